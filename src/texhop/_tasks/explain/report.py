"""Runs TGHop on a source with a stopwatch, and puts the figures on a page."""

import contextvars
import time
from collections import defaultdict
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import Progress, notice, report, running
from texhop._base.values import whole_number
from texhop._images.maps import Exemplar, Sheet, with_channels
from texhop._methods.tghop.model import Tghop, training_crops
from texhop._methods.tghop.options import TghopOptions
from texhop._pipeline.modelfile import is_model_file
from texhop._pipeline.preparation import Preparation, prepare
from texhop._pipeline.sources import Source, each_source
from texhop._tasks.explain import figures
from texhop._tasks.explain.drawing import figure, picture, table

_SIDE = 384
_LARGEST_SHOWN = 768
_PARTS = {
    "hop": "Saab kernels",
    "cor": "Spatial reduction",
    "sdr": "Spatial reduction",
    "ich": "ICHM",
}


class _Stopwatch:
    """Times the stages that progress reports name, and passes the reports on."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._outer, self._stage, self._since = contextvars.copy_context(), "", time.perf_counter()

    def __call__(self, progress: Progress) -> None:
        now = time.perf_counter()
        if self._stage:
            self.seconds[self._stage] += now - self._since
        self._stage, self._since = progress.stage, now
        self._outer.run(report, progress.stage, progress.done, progress.total)


def _costs(model: Tghop, seconds: dict[str, float]) -> str:
    sizes: dict[str, int] = defaultdict(int)
    for name, array in model.generator.to_arrays().items():
        sizes[_PARTS[name[:3]]] += array.nbytes
    facts = model.describe()
    return figure(
        "Time and size",
        "These are this run's own times and the model's stored size; the last table counts "
        "parameters by the paper's formula.",
        table(("Stage", "Seconds"), [(stage, f"{value:.2f}") for stage, value in seconds.items()]),
        table(
            ("Part", "Kilobytes"), [(part, f"{size / 1000:,.0f}") for part, size in sizes.items()]
        ),
        table(
            ("Part", "Parameters"), [(k, f"{n:,}") for k, n in facts["paper_parameters"].items()]
        ),
    )


def explanation(source: Source, seed: int, given: dict[str, Any]) -> str:
    """The page's HTML. Of a material, it explains the first map."""
    if any(map(is_model_file, each_source(source))):
        raise InputError("explain needs real patches, which a model file lacks; give the image")
    seed = whole_number("seed", seed, 0, 2**63 - 1)
    whole = prepare(source, Preparation.take_from(given))
    options = TghopOptions.build("tghop", given)
    exemplar = Exemplar(whole.infos[:1], tuple(Sheet(s.maps[:1], s.usable) for s in whole.sheets))
    watch, marks = _Stopwatch(), np.zeros((_SIDE, _SIDE), bool)
    with running(progress=watch):
        model = Tghop.fit(exemplar, options)
        quilt = model.quilter(seed, options).quilt(
            marks.shape, (True, True), np.random.default_rng(seed), marks
        )
        report("Drawing figures", 0, 1)
    patches = training_crops(exemplar, model.unit, options)[:2000]
    image = with_channels(quilt.clip(0, 1), 3)
    real = with_channels(
        model.unit.encode(exemplar.sheets[0].maps[0][:_LARGEST_SHOWN, :_LARGEST_SHOWN]), 3
    )
    if real.shape[:2] != exemplar.sheets[0].shape:
        notice(
            f"the report traces origins in the top left {_LARGEST_SHOWN} px alone; "
            "try --crop or --scale"
        )
    parts = [
        figure(
            "Your texture, and a new one",
            f"TGHop learnt from {options.patch} px patches of the left picture, then generated new "
            "patches and stitched them into the right one.",
            picture(real, "Source", min(real.shape[1], 512)),
            picture(image, "Result"),
        ),
        figures.kernels(model.generator.cascade),
        figures.subspaces(model.generator, patches),
        figures.clusters(model.generator, patches, options.rejection),
        figures.histograms(model.generator, options.rejection),
        figures.growth(model.generator, options.rejection, seed),
        figures.cuts(image, marks),
        figures.origins(real, image),
        _costs(model, watch.seconds),
    ]
    page = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return page.substitute(name=escape(exemplar.infos[0].name), figures="\n".join(parts))

"""Runs TGHop or NITES on a source with a stopwatch, and orders the figures."""

from collections import defaultdict
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice, report, running
from texhop._images.maps import Exemplar, Sheet, with_channels
from texhop._methods.protocol import Request
from texhop._methods.tghop.crops import CropChooser
from texhop._methods.tghop.model import Tghop
from texhop._methods.tghop.options import NitesOptions, TghopOptions
from texhop._pipeline.modelfile import is_model_file
from texhop._pipeline.preparation import Preparation, prepare
from texhop._pipeline.sources import Source, each_source
from texhop._tasks.explain import tghop_figures as figures
from texhop._tasks.explain.drawing import Page, figure, picture, table
from texhop._tasks.explain.stopwatch import Stopwatch

QUILT_SIDE = 384
"""Pixels of the result that are shown."""

_LARGEST_TRACED = 768
"""Pixels a side of the source that are searched for origins. Time grows with their area."""
_REAL_PATCHES = 2000
_PARTS = {
    "hop": "Saab kernels",
    "core": "Spatial reduction",
    "sdr": "Spatial reduction",
    "ichm": "ICHM",
}
"""By how the names of a generator's arrays start."""
_METHODS = {
    "tghop": (TghopOptions, "TGHop", "Lei, Zhao, Zhang and Kuo (2021)"),
    "nites": (NitesOptions, "NITES", "Lei, Zhao and Kuo (2020)"),
}


def _costs(model: Tghop, watch: Stopwatch) -> str:
    sizes: dict[str, int] = defaultdict(int)
    for name, array in model.generator.to_arrays().items():
        sizes[next(part for start, part in _PARTS.items() if name.startswith(start))] += (
            array.nbytes
        )
    parameters = model.describe()["paper_parameters"]
    return figure(
        "Time and size",
        "These are this run's own times and the model's stored size; the last table counts "
        "parameters by the paper's formula.",
        watch.table(),
        table(("Part", "Kilobytes"), [(part, f"{n / 1000:,.0f}") for part, n in sizes.items()]),
        table(("Part", "Parameters"), [(part, f"{n:,}") for part, n in parameters.items()]),
    )


def _traced_part(exemplar: Exemplar, model: Tghop) -> np.ndarray:
    part = exemplar.sheets[0].maps[0][:_LARGEST_TRACED, :_LARGEST_TRACED]
    if part.shape[:2] != exemplar.sheets[0].shape:
        notice(
            "report-partial",
            f"the report traces origins in the top left {_LARGEST_TRACED} px alone; "
            "try --crop or --scale",
        )
    return with_channels(model.unit.encode(part), 3)


def tghop_report(source: Source, method: str, request: Request, given: dict[str, Any]) -> Page:
    if any(map(is_model_file, each_source(source))):
        raise InputError("explain needs real patches, which a model file lacks; give the image")
    options_type, name, authors = _METHODS[method]
    how = Preparation.take_from(given)
    options = options_type.build(method, given)
    whole = prepare(source, how).exemplar
    exemplar = Exemplar(whole.infos[:1], tuple(Sheet(s.maps[:1], s.usable) for s in whole.sheets))
    watch, marks = Stopwatch(), np.zeros(request.shape, bool)
    with running(progress=watch):
        model = Tghop.fit(exemplar, options)
        quilt = model.quilt(request, options, marks)
        report("Drawing figures", 0, 1)
    shown = np.s_[:QUILT_SIDE, :QUILT_SIDE]
    image = with_channels(quilt[shown].clip(0, 1), 3)
    patches = CropChooser(exemplar, model.unit, options).candidates[:_REAL_PATCHES]
    real = _traced_part(exemplar, model)
    is_whole = image.shape[:2] == request.shape
    parts = [
        figure(
            "Your texture, and a new one",
            f"{name} learnt from {options.patch} px patches of the left picture, then generated "
            "new patches and stitched them into the right one.",
            picture(real, "Source", min(real.shape[1], 512)),
            picture(image, "Result" if is_whole else "The top left of the result"),
        ),
        figures.kernels(model.generator.cascade),
        figures.subspaces(model.generator, patches),
        figures.clusters(model.generator, patches, options.rejection),
        figures.histograms(model.generator, options.rejection),
        figures.growth(model.generator, options.rejection, request.seed),
        figures.cuts(image, marks[shown]),
        figures.origins(real, image),
        _costs(model, watch),
    ]
    lead = (
        "Every step is a plain statistic of your texture, so every step can be shown. "
        f"The method is by {authors}; this page was made by texhop."
    )
    return Page(f"How {name} makes {exemplar.infos[0].name}", lead, parts)

"""The papers' methods' defaults beside another texhop's: papers_speed.py OTHER_PYTHON [METHOD...].

Times are CPU seconds on one thread, with imports and kernels warm. For gram and cooc they come
from a short run, scaled up to the default's iterations or steps. A preset is set against the
other's default.
"""

import contextlib
import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import texhop

TGHOP_REPEATS = 3
GRAM_ITERATIONS = 15
COOC_STEPS = (4, 24)
"""The first and last that are timed."""


def tghop_seconds(data: Path) -> float:
    """A fit and a 256 px sample."""
    source = data / "textures/pebbles.png"
    texhop.make(source, method="tghop", size=64, crops=100, patches=50)
    start = time.process_time()
    for _ in range(TGHOP_REPEATS):
        texhop.make(source, method="tghop", size=256, threads=1)
    return (time.process_time() - start) / TGHOP_REPEATS


def gram_seconds(data: Path) -> float:
    """A 200 px sample."""
    model = texhop.fit(data / "published/pebbles.png", method="gram")
    model.sample(size=32, iterations=1)
    start = time.process_time()
    model.sample(size=200, iterations=GRAM_ITERATIONS, threads=1)
    return (time.process_time() - start) * model.info()["options"]["iterations"] / GRAM_ITERATIONS


def cooc_seconds(data: Path, preset: str | None = None) -> float:
    """A training."""
    times, totals = {}, []

    def watch(progress: texhop.Progress) -> None:
        if progress.stage == "Training":
            times[progress.done] = time.process_time()
            totals.append(progress.total)
            if progress.done == COOC_STEPS[1]:
                raise TimeoutError

    with contextlib.suppress(TimeoutError):
        texhop.fit(
            data / "large/marbled_0095.jpg", method="cooc", preset=preset, threads=1, progress=watch
        )
    first, last = COOC_STEPS
    return (times[last] - times[first]) / (last - first) * totals[0]


JOBS = {
    "tghop": tghop_seconds,
    "gram": gram_seconds,
    "cooc": cooc_seconds,
    "cooc-quick": partial(cooc_seconds, preset="quick"),
}

if sys.argv[1] == "--time":
    warnings.simplefilter("ignore")
    print(JOBS[sys.argv[2]](Path(sys.argv[3])))
else:
    from common import DATA, head, row

    head("Method", "CPU seconds", "The other's", "Times faster")
    for method in sys.argv[2:] or JOBS:
        ours, other = (
            float(subprocess.check_output([python, __file__, "--time", job, DATA]))
            for python, job in ((sys.executable, method), (sys.argv[1], method.split("-")[0]))
        )
        row(method, ours, other, other / ours)

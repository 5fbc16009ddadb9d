"""The time that the papers' methods take by default: papers_speed.py [METHOD...]

Times are CPU seconds on one thread, with imports and kernels warm. For gram and cooc they come
from a short run, scaled up to the default's iterations or steps.
"""

import contextlib
import sys
import time
import warnings
from functools import partial

from common import DATA, head, row

import texhop

TGHOP_REPEATS = 3
GRAM_ITERATIONS = 15
COOC_STEPS = (4, 24)
"""The first and last that are timed."""


def tghop_seconds() -> float:
    """A fit and a 256 px sample."""
    source = DATA / "textures/pebbles.png"
    texhop.make(source, method="tghop", size=64, crops=100, patches=50)
    start = time.process_time()
    for _ in range(TGHOP_REPEATS):
        texhop.make(source, method="tghop", size=256, threads=1)
    return (time.process_time() - start) / TGHOP_REPEATS


def gram_seconds() -> float:
    """A 200 px sample."""
    model = texhop.fit(DATA / "published/pebbles.png", method="gram")
    model.sample(size=32, iterations=1)
    start = time.process_time()
    model.sample(size=200, iterations=GRAM_ITERATIONS, threads=1)
    return (time.process_time() - start) * model.info()["options"]["iterations"] / GRAM_ITERATIONS


def cooc_seconds(preset: str | None = None) -> float:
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
            DATA / "large/marbled_0095.jpg", method="cooc", preset=preset, threads=1, progress=watch
        )
    first, last = COOC_STEPS
    return (times[last] - times[first]) / (last - first) * totals[0]


JOBS = {
    "tghop": tghop_seconds,
    "gram": gram_seconds,
    "cooc": cooc_seconds,
    "cooc-quick": partial(cooc_seconds, preset="quick"),
}

warnings.simplefilter("ignore", texhop.Notice)
head("Method", "CPU seconds")
for method in sys.argv[1:] or JOBS:
    row(method, JOBS[method]())

"""How well a running process uses its threads and its vector units."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import numba
import numpy as np
from common import DATA, OUT, head, medians, row, run, seconds, texhop_command
from threadpoolctl import threadpool_limits

import texhop
from texhop._base.jit.steps import WHOLE
from texhop._patches.describe import aligned_rows, describe
from texhop._patches.simd import feature_gap

SOURCES = (
    DATA / "textures/pebbles.png",
    DATA / "real/natural/leaves.jpg",
    DATA / "library/Bricks059",
)
PREDICTED_CORES = 16


def scaling(job: str, one: float, two: float, pair: float | None = None) -> None:
    """By Amdahl's law, two threads take (1 + serial) / 2 of the time that one does.

    `pair` is what two processes of one thread take for a job each: the most that the machine gives.
    """
    serial = max(0.0, 2 * two / one - 1)
    predicted = 1 / (serial + (1 - serial) / PREDICTED_CORES)
    row(job, one, two, one / two, 2 * one / pair if pair else "", serial, predicted)


@cache
def fitted(source: Path) -> texhop.Model:
    warnings.simplefilter("ignore", texhop.Notice)
    return texhop.fit(source)


def sample(source: Path, side: int, count: int = 1) -> None:
    fitted(source).sample(size=side, threads=count)


def threads() -> None:
    times = "One thread", "Two", "Speed-up", "Of two processes"
    head("Job", *times, "Serial share", f"Predicted on {PREDICTED_CORES}")
    with ProcessPoolExecutor(1, get_context("spawn")) as other:

        def in_two_processes(source: Path, side: int) -> None:
            started = other.submit(sample, source, side)
            sample(source, side)
            started.result()

        for source in SOURCES:
            in_two_processes(source, 512)
            for side in (2048, 4096):
                works = [partial(sample, source, side, count) for count in (1, 2)]
                works.append(partial(in_two_processes, source, side))
                scaling(f"Sampling {source.stem} at {side} px", *medians(15, *works))
    for source in SOURCES[:2]:
        words = "make", source, "--size", 4096, "-o", OUT / "cores.png", "--threads"
        works = (partial(run, texhop_command(*words, count)) for count in (1, 2))
        scaling(f"The whole command, {source.stem} at 4096 px", *medians(3, *works))


def preview() -> None:
    head("512 px from a fitted 2K material", "Seconds")
    model = texhop.fit(DATA / "materials/WoodFloor043")
    model.sample(size=512)
    row("All maps", *medians(9, partial(model.sample, size=512, seed=1)))


@numba.njit
def compare_in_cache(features: np.ndarray, repeats: int) -> float:
    """The search's distance alone, with nothing to wait for: the most that it could reach."""
    least = np.float32(np.inf)
    for count in range(repeats):
        least = min(least, feature_gap(features, count & 127, features, 128 + (count >> 7 & 127)))
    return least


def kernels() -> None:
    # The peak is that of a matrix product in BLAS. 16-bit lanes are twice as many as its 32-bit.
    square = np.ones((1024, 1024), np.float32)
    with threadpool_limits(1):
        peak = 2 * 1024**3 / min(seconds(lambda: square @ square) for _ in range(9))
    count, features = 20_000, aligned_rows(20_000)
    image, rows = np.zeros((264, 264, 4), np.uint8), np.arange(count)
    work = partial(describe, image, 2 * rows, aligned_rows(32, 256), rows, features, WHOLE)
    compare_in_cache(features, 1)
    rates = {
        "describe": count * 32 * 256 / min(seconds(work) for _ in range(9)),
        "The search's distance": 32 * 10**7 / seconds(partial(compare_in_cache, features, 10**7)),
    }
    head("Kernel", "Billion multiply-adds a second", "Share of the peak")
    row("The peak", peak / 1e9, 1.0)
    for name, rate in rates.items():
        row(name, rate / 1e9, rate / peak)


if __name__ == "__main__":
    warnings.simplefilter("ignore", texhop.Notice)
    threads()
    preview()
    kernels()

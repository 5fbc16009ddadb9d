"""Local co-occurrence statistics (Darzi et al., 2020, eqs. 1 and 2).

The functions use only operators that NumPy and PyTorch share, so training differentiates the
same code that measures images.
"""

import itertools
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from texhop._base.records import record
from texhop._base.running import parallel, spans
from texhop._subspace.kmeans import kmeans, members

Array = Any
"""A NumPy array or a PyTorch tensor."""
Operators = tuple[Array, Array]

LOOK_SIDE = 65
"""The paper's patch: pixels a side that one matrix describes."""
WINDOW = 51
VARIANCE = 51.0
"""The paper's window and Gaussian for the second pixel of a pair, in pixels and their square."""
CELL = 32
"""The paper's s: pixels to each entry of a co-occurrence tensor."""

_LEAST_DEVIATION = 0.02
"""Of a palette colour, in 0..1. Lower tells close colours apart, and counts fewer pixels at all."""
_PALETTE_PIXELS = 20_000
"""More find rarer colours, and take longer."""
_BLOCK = 160
"""Pixels along a part that is measured alone. The time for a pixel grows with it."""
_FURTHEST = 30
"""A cap on eq. 2's exponent, which keeps Z above zero."""


@record
class Palette:
    centres: np.ndarray
    """(k, channels), from dark to light."""
    deviations: np.ndarray

    @classmethod
    def fit(cls, pixels: np.ndarray, count: int) -> Self:
        """k-means on (pixels, channels) in 0..1. Fewer colours than `count` give a shorter one."""
        rng = np.random.default_rng(0)
        sample = pixels[rng.integers(len(pixels), size=_PALETTE_PIXELS)]
        centres, labels = kmeans(sample, count, rng)
        deviations = np.array([sample[group].std(0) for group in members(labels)])
        order = np.argsort(centres.sum(1))
        return cls(centres[order], np.maximum(deviations[order], _LEAST_DEVIATION))


def soft_assignment(
    image: Array, centres: Array, deviations: Array, exp: Callable[[Array], Array] = np.exp
) -> Array:
    """Eq. 2, from (..., channels, height, width) to (..., k, height, width)."""
    steps = (image[..., None, :, :, :] - centres[:, :, None, None]) / deviations[:, :, None, None]
    return exp(-(steps * steps).sum(-3).clip(max=_FURTHEST))


def line_operators(
    length: int,
    centres: np.ndarray,
    patch: int = LOOK_SIDE,
    window: int = WINDOW,
    variance: float = VARIANCE,
) -> tuple[np.ndarray, np.ndarray]:
    """Eq. 1 along one axis, as matrices: the Gaussian over q, and the sum over p at `centres`."""
    places = np.arange(length)
    gaps = np.abs(places[:, None] - places).clip(0, window)
    weights = np.exp(-(np.arange(window + 1) ** 2) / (2 * variance))
    weights[window // 2 + 1 :] = 0
    inside = np.abs(centres[:, None] - places) <= patch // 2
    return weights.astype(np.float32)[gaps], inside.astype(np.float32)


def pair_counts(assignment: Array, down: Operators, across: Operators) -> Array:
    """Eq. 1 before its division by Z, from (..., k, height, width) to (..., k, k, rows, columns).

    The Gaussian separates, so the sum over pairs is a blur, a product and a box filter.
    """
    (blur_down, sum_down), (blur_across, sum_across) = down, across
    neighbours = blur_down @ assignment @ blur_across
    pairs = assignment[..., :, None, :, :] * neighbours[..., None, :, :, :]
    return sum_down @ (pairs @ sum_across.T)


def cooccurrence(assignment: Array, down: Operators, across: Operators) -> Array:
    """Eq. 1."""
    counts = pair_counts(assignment, down, across)
    return counts / counts.sum((-4, -3))[..., None, None, :, :]


def cell_centres(length: int, cell: int = CELL) -> np.ndarray:
    return np.arange(min(cell, length) // 2, length, cell)


def count_tensor(image: np.ndarray, palette: Palette, cell: int, patch: int) -> np.ndarray:
    """The (rows, columns, k, k) pair counts of a (height, width, channels) image, one a cell."""
    centres = [cell_centres(length, cell) for length in image.shape[:2]]
    reach, count = patch // 2 + WINDOW // 2, len(palette.centres)
    counts = np.empty((*map(len, centres), count, count), np.float32)

    def measure(block: tuple[slice, ...]) -> None:
        own = [line[span] for line, span in zip(centres, block, strict=True)]
        rows, columns = (slice(max(0, line[0] - reach), line[-1] + reach + 1) for line in own)
        planes = np.ascontiguousarray(np.moveaxis(image[rows, columns], -1, 0))
        assignment = soft_assignment(planes, palette.centres, palette.deviations)
        down = line_operators(planes.shape[1], own[0] - rows.start, patch)
        across = line_operators(planes.shape[2], own[1] - columns.start, patch)
        counts[block] = pair_counts(assignment, down, across).transpose(2, 3, 0, 1)

    blocks = (spans(len(line), max(1, _BLOCK // cell)) for line in centres)
    parallel(measure, list(itertools.product(*blocks)))
    return counts


def normalised(counts: np.ndarray) -> np.ndarray:
    return counts / counts.sum((-2, -1), keepdims=True)


def cooccurrence_tensor(image: np.ndarray, palette: Palette, cell: int = CELL) -> np.ndarray:
    """The paper's tensor C, as (rows, columns, k, k)."""
    return normalised(count_tensor(image, palette, cell, LOOK_SIDE))

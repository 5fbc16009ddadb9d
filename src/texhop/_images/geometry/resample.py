"""Halving, blurring and spreading (height, width, channels) values, and the same for masks."""

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._images.maps import Region


def resized_nearest(pixels: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Each new pixel is a copy of the old one under its centre. Any dtype."""
    for axis, new in enumerate(shape):
        centres = (2 * np.arange(new) + 1) * pixels.shape[axis] // (2 * new)
        pixels = pixels.take(centres, axis)
    return pixels


def resized_mask(mask: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """True wherever a true pixel of `mask` overlaps the new pixel at all."""
    for axis, new in enumerate(shape):
        if (old := mask.shape[axis]) != new:
            edges = np.arange(new + 1) * old
            firsts, lasts = edges[:-1] // new, divide_up(edges[1:], new) - 1
            covered = mask.take(firsts, axis).astype(bool, copy=False)
            for step in range(1, int((lasts - firsts).max()) + 1):
                np.logical_or(covered, mask.take(np.minimum(firsts + step, lasts), axis), covered)
            mask = covered
    return mask


def extent(mask: np.ndarray, margin: int = 0) -> Region:
    """The box around a mask's true pixels."""
    spans = []
    for axis, side in enumerate(mask.shape):
        first, last = np.flatnonzero(mask.any(1 - axis))[[0, -1]].tolist()
        spans.append(slice(max(0, first - margin), min(side, last + 1 + margin)))
    return spans[0], spans[1]


def grown(mask: np.ndarray, radius: int) -> np.ndarray:
    """True within `radius` pixels, along rows and columns, of a true pixel."""
    return ~clear_windows(np.pad(mask, radius), 2 * radius + 1)


def clear_windows(blocked: np.ndarray, side: int) -> np.ndarray:
    """For each corner that a square of `side` fits at, whether it holds no blocked pixel."""
    for _ in range(2):
        reach = 1
        while reach < side:
            step = min(reach, side - reach)
            blocked = blocked[:-step] | blocked[step:]
            reach += step
        blocked = blocked.T
    return ~blocked


def halve(values: np.ndarray) -> np.ndarray:
    """Means of 2 x 2 blocks. An odd last row or column is repeated."""
    if values.shape[0] % 2 or values.shape[1] % 2:
        values = np.pad(values, [(0, n % 2) for n in values.shape[:2]] + [(0, 0)], "edge")
    rows = np.add(values[::2], values[1::2], dtype=np.float32)
    return (rows[:, ::2] + rows[:, 1::2]) * np.float32(0.25)


def halve_mask(mask: np.ndarray) -> np.ndarray:
    """True where all of a 2 x 2 block is. An odd last row or column is repeated."""
    even = np.pad(mask, [(0, side % 2) for side in mask.shape], "edge")
    return clear_windows(~even, 2)[::2, ::2]


def gaussian_matrix(length: int, sigma: float, wraps: bool = False) -> np.ndarray:
    """The blur of a line as a matrix. Rows sum to 1, so the ends are not darkened."""
    steps = np.arange(length, dtype=np.float32)
    gaps = np.abs(steps[:, None] - steps)
    gaps = np.minimum(gaps, np.float32(length) - gaps) if wraps else gaps
    weights = np.exp(np.maximum(-0.5 * (gaps / sigma) ** 2, -30))
    return weights / weights.sum(1, keepdims=True)


def filtered(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Apply one matrix down the rows and another along the columns."""
    down = (rows @ values.reshape(len(values), -1)).reshape(len(rows), *values.shape[1:])
    return np.moveaxis(np.tensordot(down, columns, (1, 1)), -1, 1)


def spread(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Replace what is not `known` by a smooth continuation of what is (push-pull)."""

    def fill(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
        if weights.min() >= 1 or weights.size == 1:
            return sums / np.maximum(weights, 1e-12)
        coarse_weights = halve(weights) * 4
        excess = np.maximum(coarse_weights, 1)
        coarse = fill(halve(sums) * 4 / excess, coarse_weights / excess)
        return sums + (1 - weights) * _doubled(coarse)[: sums.shape[0], : sums.shape[1]]

    weights = known[..., None].astype(np.float32)
    return fill(np.where(known[..., None], values, 0).astype(np.float32), weights)


def _doubled(values: np.ndarray) -> np.ndarray:
    for _ in range(2):
        quarter = np.concatenate([values[:1], values, values[-1:]]) * np.float32(0.25)
        result = np.empty((2 * len(values), *values.shape[1:]), np.float32)
        result[::2] = 3 * quarter[1:-1] + quarter[:-2]
        result[1::2] = 3 * quarter[1:-1] + quarter[2:]
        values = result.swapaxes(0, 1)
    return values

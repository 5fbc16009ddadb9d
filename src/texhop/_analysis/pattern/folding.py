"""Laying all of a pattern's repeats on one another, and fitting it by how well they agree.

`to_steps` is always a homography from a picture's pixels to counts of steps, and `rank` is the
number of steps: 2 for a lattice, and 1 for courses or ribs. For those, the second coordinate runs
along the lines and nothing repeats in it.
"""

import numpy as np

from texhop._base.records import record
from texhop._images.geometry.homography import applied, jacobian, pixel_centres, to_half_sides

_WIDENING = 1.6
"""Each fit looks this much farther from the middle than the last. More can slip a step."""
_SAMPLES = 14_000
"""The most pixels in one fit. More are more exact, and slower."""
_DAMPING = 1e-3
"""Levenberg-Marquardt damping, which holds back the terms that the picture says little about."""
_GOLDEN_RATIO = 0.6180339887
_LEAST_TELLING = 0.3
"""Blocks with less than this share of the best block's edges are too faint to show a shift."""
_TYPICAL_SHIFT = 0.7
"""The quantile of the blocks' shifts that stands for them all."""


@record
class Fold:
    """The mean repeat of some samples."""

    mean: np.ndarray
    """(bins, bins, channels), or (bins, 1, channels) for lines."""
    bins: np.ndarray
    """The flat index of each sample's bin."""

    def at_samples(self, table: np.ndarray) -> np.ndarray:
        return table.reshape(-1, table.shape[-1]).take(self.bins, 0)


def folded(values: np.ndarray, counts: np.ndarray, shape: tuple[int, int]) -> Fold:
    """Average (samples, channels) values by the fractions of their (samples, 2) counts of steps."""
    rows, columns = (np.floor(counts[:, n] * shape[n]).astype(np.intp) % shape[n] for n in (0, 1))
    bins = rows * shape[1] + columns
    size = shape[0] * shape[1]
    sums = [np.bincount(bins, channel, size) for channel in values.T]
    table = np.stack([*sums, np.bincount(bins, minlength=size)], -1).reshape(*shape, -1)
    for axis in (0, 1):  # a slight blur fills the bins that no sample fell in
        table = 4 * table + np.roll(table, 1, axis) + np.roll(table, -1, axis)
    return Fold((table[..., :-1] / np.maximum(table[..., -1:], 1e-3)).astype(np.float32), bins)


def bin_counts(to_steps: np.ndarray, shape: tuple[int, ...], rank: int) -> tuple[int, int]:
    """About one bin a pixel, along each of `rank` steps."""
    steps = np.linalg.inv(jacobian(to_steps, np.array(shape[:2]) / 2))
    first, second = np.ceil(np.linalg.norm(steps, axis=0)).astype(int).clip(6).tolist()
    return first, second if rank == 2 else 1


def slopes_and_errors(
    values: np.ndarray, counts: np.ndarray, bins: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """The terms of Lucas and Kanade's alignment of each sample to the mean repeat, in steps.

    They are the (samples, 2, 2) products of its gradients, and the (samples, 2) products of its
    gradients with the sample's error.
    """
    fold = folded(values, counts, bins)
    down, across = (
        (np.roll(fold.mean, -1, axis) - np.roll(fold.mean, 1, axis)) * np.float32(bins[axis] / 2)
        for axis in (0, 1)
    )
    table = np.stack([down * down, down * across, down * across, across * across], -1).sum(2)
    errors = values - fold.at_samples(fold.mean)
    pulls = [np.einsum("ij,ij->i", fold.at_samples(slope), errors) for slope in (down, across)]
    return fold.at_samples(table).reshape(-1, 2, 2), np.stack(pulls, 1)


def _samples(channels: np.ndarray, reach: float, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Centred points within `reach` half sides of the middle, and the evidence at them."""
    size = np.array(channels.shape[:2])
    spans = np.minimum(size, int(reach * size.max()))
    indices = np.arange(spans.prod())
    if len(indices) > most:  # the golden ratio spreads them evenly, and in step with no pattern
        indices = np.sort(indices[:most] * _GOLDEN_RATIO % 1 * len(indices)).astype(np.intp)
    pixels = np.stack(np.divmod(indices, spans[1])) + (size - spans)[:, None] // 2
    values = channels.reshape(-1, channels.shape[2]).take(pixels[0] * size[1] + pixels[1], 0)
    seen = np.flatnonzero(values[:, 0] + values[:, -1])
    points = (pixels.take(seen, 1) + (0.5 - size / 2)[:, None]) / (size.max() / 2)
    return np.ascontiguousarray(points.T, np.float32), values.take(seen, 0)


def refine_to_steps(channels: np.ndarray, to_steps: np.ndarray, rank: int) -> np.ndarray:
    """Adjust `to_steps` until the repeats of (rows, columns, n) evidence agree best.

    It is a Gauss-Newton fit that starts in the middle of the picture and widens from there.
    """
    centre = to_half_sides(channels.shape)
    bins = bin_counts(to_steps, channels.shape, rank)
    centred = to_steps @ np.linalg.inv(centre)
    centred /= centred[2, 2]
    reaches = [min(1, 3 * np.abs(np.linalg.inv(centred[:2, :2])[:, :rank]).max())]
    while reaches[-3:] != [1, 1, 1]:
        reaches.append(min(1, reaches[-1] * _WIDENING))
    for reach in reaches:
        points, values = _samples(channels, reach, _SAMPLES)
        counts = applied(centred.astype(np.float32), points)
        slopes, pulls = slopes_and_errors(values, counts, bins)
        # How each of the eight terms moves each count, leaving out the slight change in depth.
        moves = np.zeros((2, len(points), 8), np.float32)
        for axis in (0, 1):
            moves[axis, :, 3 * axis : 3 * axis + 2] = points
            moves[axis, :, 3 * axis + 2] = 1
            moves[axis, :, 6:] = -(counts[:, axis, None] - centred[axis, 2]) * points
        normal = sum(moves[a].T @ (moves[b] * slopes[:, a, b, None]) for a, b in np.ndindex(2, 2))
        normal = normal + np.diag(_DAMPING * np.diag(normal) + 1e-6)
        change = np.linalg.solve(normal, moves[0].T @ pulls[:, 0] + moves[1].T @ pulls[:, 1])
        centred[:2] += change[:6].reshape(2, 3) + np.outer(centred[:2, 2], [*change[6:], 0])
        centred[2, :2] += change[6:]
    return centred @ centre


def agreement(channels: np.ndarray, to_steps: np.ndarray, rank: int) -> float:
    """The share of the evidence's variance that its mean repeat explains."""
    points, values = _samples(channels, 1, 3 * _SAMPLES)
    counts = applied(to_steps @ np.linalg.inv(to_half_sides(channels.shape)), points)
    fold = folded(values, counts, bin_counts(to_steps, channels.shape, rank))
    return float((fold.at_samples(fold.mean) * values).sum() / (np.square(values).sum() + 1e-9))


def scatter(channels: np.ndarray, to_steps: np.ndarray, rank: int) -> float:
    """How far, in pixels, a typical part of the picture lies from where `to_steps` puts it."""
    bins = bin_counts(to_steps, channels.shape, rank)
    points = pixel_centres(channels.shape).reshape(-1, 2)
    counts = applied(to_steps.astype(np.float32), points)
    slopes, pulls = slopes_and_errors(channels.reshape(len(points), -1), counts, bins)
    side = max(*bins, max(channels.shape) / 6)
    blocks = (points // side).astype(np.intp) @ (max(channels.shape), 1)
    shifts = []
    for axis in range(rank):
        weights = np.bincount(blocks, slopes[:, axis, axis])
        is_told = weights > _LEAST_TELLING * weights.max()
        shifts += list(np.bincount(blocks, pulls[:, axis])[is_told] / weights[is_told] * bins[axis])
    return float(np.quantile(np.abs(shifts), _TYPICAL_SHIFT)) if shifts else 0.0

"""From a map of joints to regions that meet in the middle of those joints.

Real joints have gaps, through which faces would run together. So the faces are first split at every
neck, by a watershed on their distance from the joints. Neighbours are then joined again wherever
their border is mostly not joint.
"""

import heapq
from typing import Self

import numpy as np

from texhop._analysis.regions import (
    best_split,
    distances_to,
    labelled,
    moments,
    nearest_labels,
    smoothed,
    watershed,
)
from texhop._analysis.units.outlines import areas, inside_own_label, traced
from texhop._base.records import record

_LEAST_CLOSED = 0.55
"""The share of the border between two regions that must be joint. Higher joins more stones to
their neighbours, and lower cuts more through their faces."""
_SLIVER = 0.05
"""A region of less than this share of a typical area is a speck in a joint."""


def _borders(labels: np.ndarray, closure: np.ndarray) -> dict[int, dict[int, tuple[float, int]]]:
    """For each region and neighbour: the sum of `closure` along their border, and its length."""
    count, pairs, values = int(labels.max()) + 1, [], []
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        differs = labels[here] != labels[there]
        first, second = labels[here][differs].astype(int), labels[there][differs].astype(int)
        pairs.append(np.minimum(first, second) * count + np.maximum(first, second))
        values.append(np.maximum(closure[here][differs], closure[there][differs]))
    keys, owners, lengths = np.unique(np.hstack(pairs), return_inverse=True, return_counts=True)
    sums = np.bincount(owners, np.hstack(values))
    borders: dict[int, dict[int, tuple[float, int]]] = {region: {} for region in range(count)}
    for key, total, length in zip(keys.tolist(), sums.tolist(), lengths.tolist(), strict=True):
        low, high = divmod(key, count)
        borders[low][high] = borders[high][low] = total, length
    return borders


def _merge_open_neighbours(labels: np.ndarray, closure: np.ndarray) -> np.ndarray:
    """A new number for each region. The most open border is removed first, until all are closed."""
    borders = _borders(labels, closure)
    waiting = [
        (total / length, low, high)
        for low, own in borders.items()
        for high, (total, length) in own.items()
        if low < high and total < _LEAST_CLOSED * length
    ]
    heapq.heapify(waiting)
    merged = []
    while waiting:
        share, kept, gone = heapq.heappop(waiting)
        total, length = borders[kept].get(gone, (-1, 1))
        if total / length != share:  # that border has changed since
            continue
        if len(borders[kept]) < len(borders[gone]):
            kept, gone = gone, kept
        del borders[kept][gone], borders[gone][kept]
        for other, (total, length) in borders[gone].items():
            more, longer = borders[kept].get(other, (0, 0))
            total, length = total + more, length + longer
            del borders[other][gone]
            borders[kept][other] = borders[other][kept] = total, length
            if total < _LEAST_CLOSED * length:
                heapq.heappush(waiting, (total / length, kept, other))
        borders[gone] = {}
        merged.append((gone, kept))
    numbers = np.arange(len(borders))
    for gone, kept in reversed(merged):
        numbers[gone] = numbers[kept]
    return np.unique(numbers, return_inverse=True)[1]


@record
class Segments:
    """Lengths are in the mask's pixels. Region n has label n + 1."""

    labels: np.ndarray
    """Every pixel's region, joints included."""
    is_face: np.ndarray
    centres: np.ndarray
    spreads: np.ndarray
    """(count, 2, 2): the covariance of each region's pixels."""
    sizes: np.ndarray
    """Pixels in each."""

    @classmethod
    def of(
        cls, joints: np.ndarray, fewest: int, thinnest: float, is_rim: np.ndarray | None = None
    ) -> Self | None:
        """None unless there are `fewest` regions, typically `thinnest` pixels thick or more.

        A region that touches `is_rim` may go on unseen, so it is kept however small it is.
        """
        threshold = best_split(joints)[0]
        is_face = joints < threshold
        specks, _ = labelled(~is_face)
        is_face |= (np.bincount(specks.ravel()) < thinnest**2 / 2)[specks]
        depths = distances_to(~is_face)
        hills = watershed(smoothed(smoothed(depths - distances_to(is_face))))
        closure = np.minimum(joints / np.float32(threshold + 1e-6), 1) ** 2
        cores = (_merge_open_neighbours(hills, closure) + 1)[hills] * is_face
        count = int(cores.max())
        if count < fewest:
            return None
        sizes = np.bincount(cores.ravel())[1:].clip(1)
        # A shape's mean depth is a quarter to a sixth of its thickness.
        thickness = 5 * (np.bincount(cores.ravel(), depths.ravel())[1:] / sizes)
        order = np.argsort(sizes)
        typical = order[np.searchsorted(np.cumsum(sizes[order]), sizes.sum() / 2)]
        is_kept = (sizes > _SLIVER * sizes[typical]) & (thickness > 0.3 * thickness[typical])
        if is_kept.sum() < fewest or thickness[typical] < thinnest:
            return None
        if is_rim is not None:
            is_kept |= np.bincount(cores[is_rim], minlength=count + 1)[1:] > 2
        cores = np.append(0, np.cumsum(is_kept) * is_kept).astype(np.int32)[cores]
        labels, _ = nearest_labels(cores)
        # Specks inside a face are part of it, and specks inside a joint are not.
        is_face = cores > 0
        holes, _ = labelled(~is_face)
        is_face |= (np.bincount(holes.ravel()) < _SLIVER * sizes[typical])[holes]

        sizes, centres, spreads = moments(labels)
        return cls(labels, is_face, centres, spreads, sizes)

    def outlines(
        self, chosen: np.ndarray, frames: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The chosen regions' outlines and faces, as in `Stock`, and which are star-shaped."""
        scales = np.linalg.det(frames)
        farthest = 3 * np.sqrt(self.sizes[chosen] / scales)
        rays = self.centres[chosen], frames, farthest
        inverse_radii = traced(inside_own_label(self.labels, chosen + 1), *rays)
        faces = traced(inside_own_label(self.labels * self.is_face, chosen + 1), *rays)
        is_simple = np.abs(areas(inverse_radii) * scales / self.sizes[chosen] - 1) < 0.12
        return inverse_radii, (inverse_radii / faces).clip(0.2, 0.995), is_simple

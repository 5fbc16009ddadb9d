"""From a mask of faces to regions that meet in the middle of their joints."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from texhop._analysis.regions import distances_to, labelled, nearest_labels
from texhop._analysis.units.outlines import areas, inside_own_label, traced

_NECK = 1.5
"""Pixels. A gap in a joint that is up to twice as wide is closed. More loses thin units."""
_SLIVER = 0.08
"""A region of less than this share of a typical area is a speck in a joint."""


@dataclass(frozen=True)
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
        cls, is_face: np.ndarray, fewest: int, thinnest: float, is_rim: np.ndarray | None = None
    ) -> Self | None:
        """None unless there are `fewest` regions, typically `thinnest` pixels thick or more.

        A region that touches `is_rim` may go on unseen, so it is kept however small it is.
        """
        depths = distances_to(~is_face)
        cores, count = labelled(depths > _NECK)
        if count < fewest:
            return None
        sizes = np.bincount(cores.ravel())[1:]
        # A shape's mean depth is a quarter to a sixth of its thickness.
        thickness = 5 * (np.bincount(cores.ravel(), depths.ravel())[1:] / sizes - _NECK / 2)
        order = np.argsort(sizes)
        typical = order[np.searchsorted(np.cumsum(sizes[order]), sizes.sum() / 2)]
        is_kept = (sizes > _SLIVER * sizes[typical]) & (thickness > 0.3 * thickness[typical])
        if is_kept.sum() < fewest or thickness[typical] < thinnest:
            return None
        if is_rim is not None:
            is_kept |= np.bincount(cores[is_rim], minlength=count + 1)[1:] > 2
        cores = np.append(0, np.cumsum(is_kept) * is_kept).astype(np.int32)[cores]
        labels, distances = nearest_labels(cores)
        # Specks inside a face are part of it, and specks inside a joint are not.
        is_face = (distances <= _NECK + 0.6) & is_face
        holes, _ = labelled(~is_face)
        is_face |= (np.bincount(holes.ravel()) < _SLIVER * sizes[typical])[holes]

        flat = labels.ravel() - 1
        ys, xs = np.indices(labels.shape).reshape(2, -1) + 0.5
        sizes = np.bincount(flat)
        y, x, yy, yx, xx = (
            np.bincount(flat, v) / sizes for v in (ys, xs, ys * ys, ys * xs, xs * xs)
        )
        spreads = np.stack([yy - y * y, yx - y * x, yx - y * x, xx - x * x], 1).reshape(-1, 2, 2)
        return cls(labels, is_face, np.stack([y, x], 1), spreads, sizes)

    def outlines(
        self, chosen: np.ndarray, frames: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The chosen regions' outlines and faces, as in `Stock`, and which are star-shaped."""
        scales = np.linalg.det(frames)
        farthest = 3 * np.sqrt(self.sizes[chosen] / scales)
        rays = self.centres[chosen], frames, farthest
        inverse_radii = traced(inside_own_label(self.labels, chosen + 1), *rays)
        faces = traced(inside_own_label(self.labels * self.is_face, chosen + 1), *rays)
        is_simple = np.abs(areas(inverse_radii) * scales / self.sizes[chosen] - 1) < 0.06
        return inverse_radii, (inverse_radii / faces).clip(0.2, 0.995), is_simple

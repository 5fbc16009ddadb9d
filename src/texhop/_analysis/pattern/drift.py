"""How far a loose pattern strays from its steps, from place to place.

Ribs may be unevenly spaced, and cloth lies as it was dropped. Two pieces of such a source meet
only if that slow drift is taken out first. What differs within a repeat, or from one brick to the
next, stays as it is.
"""

from typing import Self

import numpy as np

from texhop._analysis.pattern.evidence import Evidence, usual_zoom
from texhop._analysis.pattern.folding import bin_counts, slopes_and_errors
from texhop._analysis.pattern.pattern import Pattern
from texhop._base.records import record
from texhop._images.geometry import homography
from texhop._images.geometry.resample import filtered, gaussian_matrix
from texhop._images.maps import Sheet

_REACHES = 0.35, 2.0
"""The sigma over which the drift is smoothed, in steps, and what is added to it along lines.

Higher keeps more of the source's looseness, and leaves more jogs where two pieces meet.
"""
_ROUNDS = 6
_DAMPING = 0.05
"""As a share of the mean edge strength. Higher holds the drift still where the pattern is faint."""
_NODE = 6
"""Pixels of the evidence between the drift's nodes."""


@record
class Drift:
    nodes: np.ndarray
    """(rows, columns, 2) rectified pixels, at the centres of an even grid over the sheet."""
    shape: tuple[float, float]
    """Of the rectified sheet."""
    wraps: tuple[bool, bool]

    def at(self, points: np.ndarray) -> np.ndarray:
        """From where (..., 2) points would lie in an exact pattern, to where they do."""
        return self.at_grid(points[..., 0], points[..., 1])

    def at_grid(self, ys: np.ndarray, xs: np.ndarray) -> np.ndarray:
        """The same, for positions that broadcast together."""
        corners = []
        for line, count, side, wraps in zip(
            (ys, xs), self.nodes.shape, self.shape, self.wraps, strict=False
        ):
            places = line * (count / side) - 0.5
            places = places if wraps else places.clip(0, count - 1)
            below = np.floor(places).astype(np.intp)
            share = (places - below).astype(np.float32)[..., None]
            corners.append((below % count, (below + 1) % count, share))
        (top, bottom, down), (left, right, across) = corners
        flat, width = self.nodes.reshape(-1, 2), self.nodes.shape[1]
        upper, lower = (
            flat.take(row * width + left, 0) * (1 - across)
            + flat.take(row * width + right, 0) * across
            for row in (top, bottom)
        )
        return upper * (1 - down) + lower * down

    def around(self, ring: tuple[int, int], share: float) -> "Drift":
        """A share of this drift, mirrored so that it wraps, and repeated to fill a ring exactly."""
        nodes = np.pad(
            self.nodes * np.float32(share),
            [(0, n) for n in self.nodes.shape[:2]] + [(0, 0)],
            "symmetric",
        )
        height, width = (
            length / max(1, round(length / (2 * side)))
            for length, side in zip(ring, self.shape, strict=True)
        )
        # A short ring would squeeze it into ripples.
        squeeze = min(1, height / self.shape[0], width / self.shape[1])
        return Drift(nodes * np.float32(squeeze), (height, width), (True, True))

    @classmethod
    def of(
        cls,
        sheet: Sheet,
        pattern: Pattern,
        shape: tuple[int, int],
        wraps: tuple[bool, bool],
    ) -> Self | None:
        """By Lucas and Kanade's method, between the sheet and its own mean repeat.

        The pattern's `rectifying` is the sheet's own, and takes it into a box of `shape`.
        """
        evidence = Evidence.of(sheet, max(1, usual_zoom(sheet.shape) * 2 // 3))
        if not evidence.maps:
            return None
        rank, zoom = len(pattern.steps), evidence.zoom
        bins = bin_counts(pattern.to_steps @ homography.scaling(zoom), evidence.usable.shape, rank)
        is_sampled = evidence.usable & (np.indices(evidence.usable.shape).sum(0) % 2 == 0)
        values = np.dstack(evidence.maps[:3])[is_sampled]
        centres = homography.pixel_centres(is_sampled.shape)[is_sampled] * zoom
        points = homography.applied(pattern.rectifying.astype(np.float32), centres)

        grid = np.maximum(2, np.array(shape) // (_NODE * zoom))
        nodes = (points * grid / shape).astype(np.intp).clip(0, grid - 1) @ (grid[1], 1)
        reach, along_lines = _REACHES
        reaches = np.full(2, reach * np.sqrt(abs(np.linalg.det(pattern.basis))))
        if rank == 1:
            reaches += along_lines * np.abs(pattern.basis[1])
        sigmas = reaches * grid / shape
        blurs = [blur.astype(np.float32) for blur in map(gaussian_matrix, grid, sigmas, wraps)]
        to_counts = np.linalg.inv(pattern.basis).astype(np.float32)

        drift = cls(np.zeros((*grid, 2), np.float32), shape, wraps)
        for _ in range(_ROUNDS):
            counts = (points - drift.at(points)) @ to_counts
            slopes, pulls = slopes_and_errors(values, counts, bins)
            terms = [*slopes.reshape(-1, 4).T, *pulls.T]
            sums = np.stack([np.bincount(nodes, term, grid.prod()) for term in terms], -1)
            sums = filtered(sums.reshape(*grid, -1), *blurs)
            normal = sums[..., :4].reshape(*grid, 2, 2)
            normal = normal + np.diag(_DAMPING * np.diag(normal.mean((0, 1))) + 1e-9)
            ahead = np.linalg.solve(normal, sums[..., 4:, None])[..., 0] @ pattern.basis
            drift.nodes[...] -= ahead - ahead.mean((0, 1))
        # It was measured where the points lie. Look it up by where they would lie.
        ideal = homography.pixel_centres(tuple(grid)) * shape / grid
        return cls(drift.at(ideal + drift.nodes), shape, wraps)

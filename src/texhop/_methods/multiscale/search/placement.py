"""Where each point of the output lies in the pattern, so that the pattern closes on the wrap.

The output is always a ring. Going once around it must add a whole number of the pattern's steps,
so the pattern is stretched a little, along the axes wherever it can be.
"""

from typing import Self

import numpy as np

from texhop._analysis.pattern.drift import Drift
from texhop._analysis.pattern.pattern import Pattern
from texhop._base.records import record
from texhop._images.geometry import homography

_SHEAR_COST = 6
"""How much worse a slant is than an equal stretch. Lower tilts courses to save stretch."""
LARGEST_STRETCH = 1.42
"""The square root of 2: the most stretch that an output of at least one repeat can need."""
_SEARCHED_STEPS = 6
"""Steps around the nearest lattice point, each way, among which the best period is chosen."""
_INVERSE_ROUNDS, _INVERSE_DAMPING = 16, 0.7
"""Of the fixed-point iteration that inverts an uneven placement. Undamped, it can oscillate."""

Span = tuple[float, float]
"""The part of an axis that may not stretch."""


def period_for(pattern: Pattern, natural: np.ndarray, axis: int) -> np.ndarray:
    """The sum of whole steps that is nearest to `natural`, one unstretched turn of the ring."""
    if len(pattern.steps) == 1:
        (step,) = pattern.steps
        count = natural @ step / (step @ step)
        whole = round(count) if step[axis] else 0
        if not step[1 - axis]:  # straight across the lines, so there must be at least one
            whole = np.sign(count) * _nearest_count(abs(count))
        period = natural + (whole - count) * step
        return period * (np.arange(2) == axis) if not step[1 - axis] else period
    nearby = np.indices((2 * _SEARCHED_STEPS + 1,) * 2).reshape(2, -1).T - _SEARCHED_STEPS
    periods = (np.rint(natural @ np.linalg.inv(pattern.steps)) + nearby) @ pattern.steps
    periods = periods[periods[:, axis] > 1e-6]
    stretches = np.log(periods[:, axis] / natural[axis])
    shears = (periods[:, 1 - axis] - natural[1 - axis]) / natural[axis]
    return periods[np.argmin(stretches**2 + (_SHEAR_COST * shears) ** 2)]


def _nearest_count(count: float) -> int:
    """By ratio, so that stretching and squeezing weigh alike."""
    below = int(count)
    return below if count * count < below * (below + 1) else below + 1


@record
class Placement:
    ring: tuple[int, int]
    """The height and width after which the output repeats."""
    matrix: np.ndarray
    """The homography from output pixels to the first sheet's rectified ones, before stretching."""
    periods: np.ndarray
    """(2, 2): what going once around the ring adds, downwards and across."""
    kept: tuple[Span, Span] = ((0, 0), (0, 0))
    is_locked: bool = False
    """Whether whole repeats fit around the ring, so that matches can be held to the pattern."""
    drift: Drift | None = None
    """What is added back to a pattern that was made exact, so that it looks as loose as it did."""
    corner: tuple[int, int] | None = None
    """Where the source's own corner lies in the output, if part of it is kept."""

    @classmethod
    def of(
        cls,
        ring: tuple[int, int],
        matrix: np.ndarray,
        kept: tuple[Span, Span],
        pattern: Pattern | None,
    ) -> Self:
        """A ring that is too small for the pattern is not locked to it."""
        middle = np.array([sum(span) / 2 for span in kept])
        natural = np.diag(ring) @ homography.jacobian(matrix, middle).T
        if pattern:
            periods = np.array([period_for(pattern, natural[axis], axis) for axis in (0, 1)])
            if np.abs(np.log(np.diag(periods) / np.diag(natural))).max() < np.log(LARGEST_STRETCH):
                return cls(ring, matrix, periods, kept, True)
        return cls(ring, matrix, natural, kept)

    @property
    def slopes(self) -> np.ndarray:
        """(2, 2): the mean step in the pattern for a pixel down, and for a pixel across."""
        return self.periods / np.array(self.ring)[:, None]

    def _ramp(self, places: np.ndarray, axis: int) -> np.ndarray:
        """The share of the stretch that is taken up by each place. It is 0 on the kept span."""
        (first, last), length = self.kept[axis], self.ring[axis]
        beyond = np.minimum(places - first, 0) + np.maximum(places - last, 0)
        return (beyond / max(length - last + first, 1))[..., None]

    def _unstretched(self, ys: np.ndarray | float, xs: np.ndarray | float) -> np.ndarray:
        return homography.applied(self.matrix, np.stack(np.broadcast_arrays(ys, xs), -1))

    def at(self, ys: np.ndarray, xs: np.ndarray) -> np.ndarray:
        """(..., 2) for output positions that broadcast together, on any turn of the ring."""
        points = self._stretched(ys, xs)
        if self.drift:
            points -= self.drift.at_grid(ys, xs)
        return points

    def _stretched(self, ys: np.ndarray, xs: np.ndarray) -> np.ndarray:
        height, width = self.ring
        (rings_down, ys), (rings_across, xs) = np.divmod(ys, height), np.divmod(xs, width)
        down, across = (
            rings[..., None] * period
            for rings, period in zip((rings_down, rings_across), self.periods, strict=True)
        )
        if not self.matrix[2, :2].any():  # the axes can be taken one at a time, which is quicker
            for axis, (total, places) in enumerate(((down, ys), (across, xs))):
                step = self.matrix[:2, axis]
                total += places[..., None] * step
                total += self._ramp(places, axis) * (self.periods[axis] - self.ring[axis] * step)
            across += self.matrix[:2, 2]
            # As complex numbers, the two coordinates are added in one quick pass.
            return (down.view(complex) + across.view(complex)).view(float)

        def closed_across(rows: np.ndarray | float) -> np.ndarray:
            miss = self.periods[1] - self._unstretched(rows, width) + self._unstretched(rows, 0)
            return self._unstretched(rows, xs) + self._ramp(xs, 1) * miss

        miss = self.periods[0] - closed_across(height) + closed_across(0)
        return closed_across(ys) + self._ramp(ys, 0) * miss + down + across

    def inverse(self, points: np.ndarray) -> np.ndarray:
        """The output positions of (..., 2) points of the pattern."""
        back = np.linalg.inv(self.slopes)
        places = (points - self.at(np.zeros(1), np.zeros(1))[0]) @ back
        is_even = self.kept == ((0, 0), (0, 0)) and not self.matrix[2, :2].any() and not self.drift
        for _ in range(0 if is_even else _INVERSE_ROUNDS):
            places = (
                places
                + _INVERSE_DAMPING * (points - self.at(places[..., 0], places[..., 1])) @ back
            )
        return places

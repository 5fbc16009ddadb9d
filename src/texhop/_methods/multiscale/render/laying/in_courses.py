"""Along a course, whole units are chosen one after another, then stretched a little to fit.

Positions here are along the course, in the pattern's pixels.
"""

import functools
import itertools
from dataclasses import replace

import numpy as np

from texhop._analysis.units.bond import Bond
from texhop._analysis.units.courses import Courses
from texhop._methods.multiscale.render.laying.course_lines import course_lines
from texhop._methods.multiscale.render.laying.laid import Laid, distances_to_units
from texhop._methods.multiscale.search.field import MatchField
from texhop._methods.multiscale.search.known import Known

_TRIES = 48
"""Sequences that are drawn for each run. More need less stretch, and take longer."""
_LONGEST_RUN = 16
"""Typical units. A longer course is laid in several runs, so that a window needs only its own."""
_USUAL_STRETCH = 0.04
"""The stretch that costs as much as straying from the layout. Higher follows the layout more."""
_UNLIKE_HEIGHT = 0.12
"""The share by which a unit is typically resized for an uneven course. More gives more choice."""
_STAGGER = 0.5
"""Course heights. A joint this near to one in the next course is avoided, as a mason would."""
_OFF_BOND = 0.1
"""The share of a bond's spacing by which joints may miss it, for the cost of a usual stretch."""
_RANDOMNESS = 0.15
"""The scale of the noise in a unit's cost. More gives more varied sequences to choose from."""
_STRAY_COST, _KEPT_JOINT_COST = 4, 100
"""The weights, against stretch, of straying from the layout and of a joint among given pixels."""
_KEPT_RUNS = 1 << 15


class CourseArrangement:
    overreach, spread, feather = 1.1, 0.03, 1.0

    def __init__(self, courses: Courses, known: Known | None, layout: MatchField) -> None:
        self.stock, self._courses, self.layout, self._known = courses.stock, courses, layout, known
        self._across, self._along = courses.axis, 1 - courses.axis
        placement = layout.placement
        corner = placement.at(np.zeros(1), np.zeros(1))[0]
        self._lines = course_lines(courses, layout, known)
        self._count = len(self._lines) - 1
        self._start, self._length = corner[self._along], placement.periods[self._along, self._along]
        self._bond = self._closed(courses.bond) if courses.bond else None
        self._run = functools.lru_cache(_KEPT_RUNS)(self._laid_run)
        self._bounds = functools.lru_cache(_KEPT_RUNS)(self._run_bounds)

    def _closed(self, bond: Bond) -> Bond:
        """The bond, changed a little to close on the ring, unless kept pixels hold it as it is."""
        spacing, shift, kept = bond.spacing, bond.shift, self.layout.placement.kept
        if kept[self._along] == (0, 0):
            spacing = self._length / max(1, round(self._length / spacing))
        if kept[self._across] == (0, 0):
            shift = round(self._count * shift / bond.spacing) * spacing / self._count
        return Bond(spacing, shift, bond.start)

    def _line(self, course: int) -> float:
        """Where a course begins, on any turn of the ring."""
        turns, index = divmod(course, self._count)
        return self._lines[index] + turns * (self._lines[-1] - self._lines[0])

    def _height(self, course: int) -> float:
        return self._line(course + 1) - self._line(course)

    def _course_at(self, place: float) -> int:
        turns, place = divmod(place - self._lines[0], self._lines[-1] - self._lines[0])
        return (
            int(turns) * self._count
            + int(self._lines.searchsorted(self._lines[0] + place, "right"))
            - 1
        )

    def _points(self, course: int, places: np.ndarray, share: float = 0.5) -> np.ndarray:
        points = np.empty((*places.shape, 2))
        points[..., self._across] = self._line(course) + share * self._height(course)
        points[..., self._along] = places
        return points

    def _is_kept(self, course: int, places: np.ndarray) -> np.ndarray:
        """Whether any of the course's height is given there."""
        if self._known is None:
            return np.zeros(places.shape, bool)
        points = np.array(
            [self._points(course, places, share) for share in (0.03, 0.25, 0.5, 0.75, 0.97)]
        )
        return np.logical_or.reduce(self._known.keeps(self.layout.placement, points))

    def _on_bond(self, course: int, places: np.ndarray) -> np.ndarray:
        """The nearest places at which the bond, if there is one, lets that course have a joint."""
        if not (bond := self._bond):
            return places
        number = round((self._line(course) - self._courses.lines[0]) / self._height(course))
        start = bond.start + number * bond.shift
        return start + np.rint((places - start) / bond.spacing) * bond.spacing

    def _run_bounds(self, course: int) -> np.ndarray:
        """The joints that are fixed beforehand, once around the ring and back to the first."""
        rng = np.random.default_rng([self.layout.seed, course])
        own = self._courses.lines.searchsorted(self._line(course) + self._height(course) / 2) - 1
        joints = self._courses.ends[own] if 0 <= own < len(self._courses.ends) else np.zeros(0)
        joints = joints[self._is_kept(course, joints)]
        typical = float(np.median(self._courses.lengths))
        if not len(joints):
            free = self._on_bond(course, self._start + rng.random(16) * self._length)
            joints = free[[self._is_kept(course, free).argmin()]]
        bounds = []
        for first, last in itertools.pairwise(np.append(joints, joints[0] + self._length)):
            runs = max(1, round((last - first) / (_LONGEST_RUN * typical)))
            places = self._on_bond(course, np.linspace(first, last, runs, endpoint=False))
            bounds += [first, *places[1:][~self._is_kept(course, places[1:])]]
        return np.array([*bounds, joints[0] + self._length])

    def _sequences(
        self, course: int, first: float, last: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """(tries, steps) units that overfill a run, and how far each strays from the layout."""
        lengths, spacing = self._courses.lengths, self._height(course) / 2
        places = np.arange(first, last + lengths.max() + spacing, spacing)
        distances = distances_to_units(
            self.stock, *self.layout.sources_of(self._points(course, places))
        )
        strays = np.sqrt(distances / np.ptp(self.stock.centres))
        strays += np.square(np.log(self._courses.heights / self._height(course)) / _UNLIKE_HEIGHT)
        cursors = np.zeros(_TRIES)
        units: list[np.ndarray] = []
        costs: list[np.ndarray] = []
        while cursors.min() < last - first:
            middles = (
                ((cursors[:, None] + lengths / 2) / spacing).astype(int).clip(0, len(places) - 1)
            )
            own = np.take_along_axis(strays, middles, 0)
            chances = own + _RANDOMNESS * rng.gumbel(size=own.shape)
            for back, earlier in enumerate(units[:-4:-1]):  # the same unit again would show
                chances[np.arange(_TRIES), earlier] += 2 / (1 + back)
            units.append(chances.argmin(1))
            costs.append(own[np.arange(_TRIES), units[-1]])
            cursors += lengths[units[-1]]
        return np.transpose(units), np.transpose(costs)

    def _laid_run(self, course: int, run: int) -> tuple[np.ndarray, np.ndarray]:
        """A run's units, and their joints from its first to its last."""
        first, last = self._bounds(course)[run : run + 2]
        rng = np.random.default_rng([self.layout.seed, course, run, 1])
        units, strays = self._sequences(course, first, last, rng)
        ends = np.cumsum(self._courses.lengths[units], 1)
        counts = np.abs(np.log(ends / (last - first))).argmin(1) + 1
        stretches = (last - first) / ends[np.arange(_TRIES), counts - 1]
        joints = first + ends * stretches[:, None]
        steps = np.arange(units.shape[1])
        is_inner = steps < counts[:, None] - 1

        costs = (np.log(stretches) / _USUAL_STRETCH) ** 2
        costs += _STRAY_COST * (strays * (steps < counts[:, None])).sum(1) / counts
        costs += _KEPT_JOINT_COST * (self._is_kept(course, joints) & is_inner).sum(1)
        if bond := self._bond:
            steps_on = (joints - first) / bond.spacing
            misses = (steps_on - np.rint(steps_on)) / _OFF_BOND
            costs += (np.square(misses) * is_inner).sum(1) / counts
        elif course % 2:  # odd courses give way to even ones
            beside = np.hstack(
                [
                    self._joints(course + side, first, last)
                    for side in (-1, 1)
                    if self._is_even(course + side)
                ]
            )
            is_close = np.abs(joints[..., None] - beside).min(-1) < _STAGGER * self._height(course)
            costs += (is_close & is_inner).sum(1)
        best = costs.argmin()
        return units[best, : counts[best]], np.append(first, joints[best, : counts[best]])

    def _is_even(self, course: int) -> bool:
        return course % self._count % 2 == 0

    def _runs(self, course: int, low: float, high: float) -> list[tuple[np.ndarray, np.ndarray]]:
        """The units and joints of the runs that reach between two positions, on any turn."""
        course %= self._count
        bounds, found = self._bounds(course), []
        for turn in range(
            int((low - bounds[0]) // self._length), int((high - bounds[0]) // self._length) + 1
        ):
            shift = turn * self._length
            for run in np.flatnonzero((bounds[1:] + shift >= low) & (bounds[:-1] + shift <= high)):
                units, joints = self._run(course, int(run))
                found.append((units, joints + shift))
        return found

    def _joints(self, course: int, low: float, high: float) -> np.ndarray:
        return np.hstack([joints for _, joints in self._runs(course, low, high)])

    def near(self, low: np.ndarray, high: np.ndarray) -> Laid:
        reach = 4 + 2 * self.spread * self._courses.lengths.max()
        margin = 4 + self.spread * self._courses.heights.max()
        first, last = (
            self._course_at(low[self._across] - margin),
            self._course_at(high[self._across] + margin),
        )
        parts = []
        for course in range(first, last + 1):
            for units, joints in self._runs(
                course, low[self._along] - reach, high[self._along] + reach
            ):
                laid = Laid.unchanged(
                    self.stock, units, self._points(course, (joints[1:] + joints[:-1]) / 2)
                )
                frames = laid.frames.copy()
                frames[:, self._along, self._along] = np.diff(joints) / 2
                frames[:, self._across, self._across] = self._height(course) / 2
                parts.append(replace(laid, frames=frames))
        return Laid.joined(parts)

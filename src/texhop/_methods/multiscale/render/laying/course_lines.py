"""Where the joints between courses lie, once around the ring."""

import numpy as np

from texhop._analysis.units.courses import Courses
from texhop._methods.multiscale.search.field import MatchField
from texhop._methods.multiscale.search.known import Known

_TRIES = 12
"""Sequences of heights that are drawn. More need less stretch to close the ring."""


def _given_lines(courses: Courses, layout: MatchField, known: Known) -> np.ndarray:
    """The source's own lines, around all its courses that are at least partly given."""
    lines, across = courses.lines, courses.axis
    places = lines[:-1, None] + np.linspace(0.03, 0.97, 8) * np.diff(lines)[:, None]
    length = layout.placement.periods[1 - across, 1 - across]
    points = np.stack(
        np.meshgrid(places.ravel(), np.arange(0.5, min(length, 16384), 32), indexing="ij"), -1
    )
    points = points[..., :: -1 if across else 1]
    is_given = known.keeps(layout.placement, points).reshape(len(places), -1).any(1)
    given = np.flatnonzero(is_given)
    return lines[given[0] : given[-1] + 2] if len(given) else lines[:1]


def _heights(offered: np.ndarray, room: float, seed: int) -> np.ndarray:
    """Some of those heights, stretched a little to fill `room`. Each is used about as often."""
    rng, best = np.random.default_rng(seed), np.zeros(0)
    for _ in range(_TRIES):
        heights = np.hstack(
            [rng.permutation(offered) for _ in range(int(room / offered.sum()) + 1)]
        )
        heights = heights[: np.abs(np.cumsum(heights) - room).argmin() + 1]
        best = (
            heights if abs(heights.sum() - room) < abs(best.sum() - room) or not len(best) else best
        )
    return best * room / best.sum()


def course_lines(courses: Courses, layout: MatchField, known: Known | None) -> np.ndarray:
    """Positions across the courses, in the pattern. The last is the first again, a turn on."""
    period = layout.placement.periods[courses.axis, courses.axis]
    start = layout.placement.at(np.zeros(1), np.zeros(1))[0, courses.axis]
    if courses.is_even:
        height = courses.lines[1] - courses.lines[0]
        first = start - (start - courses.lines[0]) % height
        return first + height * np.arange(round(period / height) + 1)
    offered = np.unique(courses.heights.round())
    given = _given_lines(courses, layout, known) if known else np.array([start - offered.min() / 2])
    given = given[given < given[0] + period - offered.min() / 2]
    lines = np.append(
        given, given[-1] + np.cumsum(_heights(offered, given[0] + period - given[-1], layout.seed))
    )
    lines[-1] = given[0] + period
    return lines

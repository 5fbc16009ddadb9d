"""The units of courses: boxes of any length, in rows between straight joints.

The functions here take courses to be level. Upright ones are turned on their side first.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from texhop._analysis.pattern.pattern import Pattern
from texhop._analysis.units.bond import Bond, find_bond
from texhop._analysis.units.course_joints import (
    SHORTEST,
    THINNEST_COURSE,
    bed_near,
    bed_phase,
    even_lines,
    head_joints,
    uneven_lines,
)
from texhop._analysis.units.outlines import RAY_COUNT
from texhop._analysis.units.stock import THINNEST, Stock, View
from texhop._base.records import record

_EXACT = 0.6
"""Pixels of the view. If bed joints typically stray less, that is noise, and they are left be."""
_SLIVER = 0.35
"""A box that is shorter than this share of a typical one, and than it is high, is a false one."""
_LEAST_OWN_BED = 0.45
"""A box whose top or bottom has less than this share of a typical bed joint cuts through a face."""
_FEWEST = 3
_LEAST_COVER = 0.25
"""The share of the source in whole units. With less, too little of it would be used."""
_LEAST_THIN_COVER = 0.45
"""The same for thin courses, which patches keep fairly well while using all of the source."""
_ON_STEP = 0.05
"""Two head joints are a step apart if they miss that by less than this share of it."""
_LEAST_REPEATING = 0.4
"""If this share of the head joints recur a step on, the lattice already says where they lie."""
_FACE = 0.9
"""The share of a box that is face. A box is only ever scaled as a whole, so any share would do."""


@record
class Courses:
    kind: ClassVar[str] = "courses"
    stock: Stock
    axis: int
    """0 if the courses are level, and 1 if they are upright."""
    lines: np.ndarray
    """The first sheet's bed joints, to just beyond it, in rectified pixels."""
    ends: list[np.ndarray]
    """The head joints along each of those courses."""
    is_even: bool
    """Whether the lines are evenly spaced by the pattern."""
    bond: Bond | None = None

    @property
    def heights(self) -> np.ndarray:
        return 2 * self.stock.frames[:, self.axis, self.axis]

    @property
    def lengths(self) -> np.ndarray:
        return 2 * self.stock.frames[:, 1 - self.axis, 1 - self.axis]


def _levelled(view: View, axis: int) -> View:
    if not axis:
        return view
    turned = view.guide.swapaxes(0, 1), view.usable.T
    return View(*turned, view.zoom, view.periods[::-1], view.origin[::-1], joints=view.joints.T)


def _boxes(view: View, lines: np.ndarray, ends: list[np.ndarray]) -> np.ndarray:
    """(count, 2, 2): the centre, and half the size, of each box between neighbouring joints."""
    found, beds = [], []
    for (top, bottom), joints in zip(itertools.pairwise(lines), ends, strict=True):
        if view.periods[1] and len(joints):
            joints = np.append(joints, joints[0] + view.periods[1] * view.zoom)
        for left, right in itertools.pairwise(joints):
            found.append([(top, left), (bottom, right)])
            beds.append([bed_near(view, y, left, right, bottom - top) for y in (top, bottom)])
    if not found:
        return np.zeros((0, 2, 2))
    corners, (strays, strengths) = np.array(found), np.moveaxis(np.array(beds), -1, 0)
    is_closed = np.ones(len(corners), bool)
    if np.median(np.abs(strays)) > _EXACT * view.zoom:  # a wall that was laid by hand
        corners[..., 0] += strays
        is_closed = strengths.min(1) > _LEAST_OWN_BED * np.median(strengths)
    heights, lengths = (corners[:, 1] - corners[:, 0]).T
    is_sliver = lengths < np.clip(_SLIVER * np.median(lengths), SHORTEST * heights, heights)
    return np.stack([corners.mean(1), np.stack([heights, lengths], 1) / 2], 1)[
        is_closed & ~is_sliver
    ]


def _courses(
    views: Sequence[View], axis: int, all_lines: list[np.ndarray], *, is_even: bool
) -> Courses | None:
    parts, all_ends = [], []
    for sheet, (view, lines) in enumerate(zip(views, all_lines, strict=True)):
        all_ends.append(head_joints(_levelled(view, axis), lines))
        boxes = _boxes(_levelled(view, axis), lines, all_ends[-1])[..., :: -1 if axis else 1]
        square = np.ones((len(boxes), RAY_COUNT), np.float32)
        frames = boxes[:, 1, :, None] * np.eye(2)
        stock, is_whole = Stock.measured(view, sheet, boxes[:, 0], frames, square, _FACE * square)
        parts.append(stock[is_whole])
    courses = Courses(Stock.joined(parts), axis, all_lines[0], all_ends[0], is_even)
    area = sum(view.usable.sum() * view.zoom**2 for view in views)
    if len(courses.stock) < _FEWEST:
        return None
    least = _LEAST_COVER if np.median(courses.heights) >= THINNEST else _LEAST_THIN_COVER
    if courses.lengths @ courses.heights < least * area:
        return None
    bond = find_bond(courses.ends, float(np.median(courses.lengths))) if is_even else None
    return replace(courses, bond=bond)


def _even_courses(views: Sequence[View], axis: int, height: float) -> Courses | None:
    if height < THINNEST_COURSE:
        return None
    if (phase := bed_phase(_levelled(views[0], axis), height)) is None:
        return None
    lines = [even_lines(_levelled(view, axis), phase, height) for view in views]
    return _courses(views, axis, lines, is_even=True)


def find_even_courses(pattern: Pattern, views: Sequence[View]) -> Courses | None:
    """For a pattern of one step. None unless level or upright courses have enough whole units."""
    axis = int(np.abs(pattern.steps[0]).argmax())
    if pattern.steps[0, 1 - axis]:
        return None
    return _even_courses(views, axis, abs(float(pattern.steps[0, axis])))


def find_loose_bond(pattern: Pattern, views: Sequence[View]) -> Courses | None:
    """The courses of a lattice whose head joints do not repeat with it. None for other lattices.

    A wall of headers and stretchers in no fixed order is such a lattice: its joints fall on a grid
    of half bricks, but only on some of the grid's points.
    """
    for axis in (0, 1):
        if not (spacing := pattern.step_along(1 - axis)):
            continue
        height = abs(float(np.linalg.det(pattern.steps))) / spacing
        view = _levelled(views[0], axis)
        if height < THINNEST_COURSE or (phase := bed_phase(view, height)) is None:
            continue
        ends = head_joints(view, even_lines(view, phase, height))
        if _share_repeating(ends, spacing) < _LEAST_REPEATING:
            courses = _even_courses(views, axis, height)
            if courses and courses.bond:
                return courses
    return None


def _share_repeating(ends: list[np.ndarray], spacing: float) -> float:
    """Of the head joints that have one further on, the share that have one a step further."""
    misses = []
    for joints in ends:
        ahead = joints[joints < joints.max(initial=0) - spacing / 2] + spacing
        misses += [np.abs(joints - place).min() for place in ahead]
    return float(np.mean(np.array(misses) < _ON_STEP * spacing + 2)) if misses else 1


def find_uneven_courses(views: Sequence[View]) -> Courses | None:
    """Courses of several heights. A sheet whose lines run the other way adds none."""
    for axis in (0, 1):
        if (first := uneven_lines(_levelled(views[0], axis))) is not None:
            others = (uneven_lines(_levelled(view, axis)) for view in views[1:])
            lines = [first, *(np.zeros(2) if each is None else each for each in others)]
            return _courses(views, axis, lines, is_even=False)
    return None

"""The units of courses: boxes of any length, in rows between straight joints.

The functions here take courses to be level. Upright ones are turned on their side first.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from texhop._analysis.pattern.finding import Pattern
from texhop._analysis.units.outlines import RAY_COUNT
from texhop._analysis.units.stock import THINNEST, Stock, View

_LEAST_LINE_CONTRAST = 2.0
"""Edge strength on the joints between courses over that inside them. Lower cuts wavy joints."""
_LEAST_LONE_CONTRAST = 4.0
"""The same for one joint, with no pattern to vouch for it, along most of its length."""
_LEAST_END_CONTRAST = 5.0
"""An end joint's strength over a typical column's. Lower takes cracks and grain for joints."""
_SHORTEST = 0.4
"""Of a course's height. Two edges that are closer than this belong to one joint."""
_BANDS = np.array([0.04, 0.15, 0.38, 0.62, 0.85, 0.96])
"""Shares of a course's height. An end joint must cross every inner band between them."""
_FEWEST = 3
_LEAST_COVER = 0.25
"""The share of the source in whole units. With less, too little of it would be used."""


@dataclass(frozen=True)
class Courses:
    kind: ClassVar[str] = "courses"
    stock: Stock
    axis: int
    """0 if the courses are level, and 1 if they are upright."""
    lines: np.ndarray
    """The joints between the first sheet's courses, to just beyond it, in rectified pixels."""
    ends: list[np.ndarray]
    """The end joints along each of those courses."""
    is_even: bool
    """Whether all have one height, which is the pattern's step."""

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
    return View(*turned, view.zoom, view.periods[::-1], view.origin[::-1])


def _level_edges(view: View) -> tuple[np.ndarray, np.ndarray]:
    """(rows - 1, runs): the step down, in runs of 8 columns; and how many of them can be seen."""
    width = view.usable.shape[1] // 8 * 8
    runs = sum(view.guide[:, first:width:8] for first in range(8))
    is_seen = view.usable[:, :width:8] & view.usable[:, 7:width:8]
    is_seen = is_seen[1:] & is_seen[:-1]
    return np.linalg.norm(np.diff(runs, axis=0), axis=-1) * is_seen, is_seen.sum(1)


def _joint_phase(view: View, height: float) -> float | None:
    """Where a joint between even courses lies, in rectified pixels. None if they are not clear."""
    edges, seen = _level_edges(view)
    count = round(height / view.zoom)
    bins = np.rint((np.arange(len(edges)) + 1) * view.zoom / height * count).astype(int) % count
    mean = np.bincount(bins, edges.sum(1), count) / np.maximum(np.bincount(bins, seen, count), 1)
    if mean.max() <= _LEAST_LINE_CONTRAST * np.median(mean):
        return None
    # A wide joint has two edges, so take the middle of all that stand out near the strongest.
    near = np.arange(-count // 5, count // 5 + 1) + mean.argmax()
    excess = mean[near % count] - np.median(mean)
    weights = (excess - 0.25 * excess.max()).clip(0, 0.25 * excess.max())
    return float(near @ weights / weights.sum() * height / count)


def _even_lines(view: View, phase: float, height: float) -> np.ndarray:
    first = (phase + view.origin[0]) % height
    if view.periods[0]:
        return first + height * np.arange(round(view.periods[0] * view.zoom / height) + 1)
    return first + height * np.arange(-1, len(view.usable) * view.zoom / height + 1)


def _middles(strengths: np.ndarray, floor: float, apart: float) -> np.ndarray:
    """The middle of each group of steps above `floor`. Groups are `apart` or more steps apart."""
    places = np.flatnonzero(strengths > floor)
    groups = np.split(places, np.flatnonzero(np.diff(places) > apart) + 1) if len(places) else []
    return np.array([np.average(g + 1, weights=strengths[g].clip(0, 2 * floor)) for g in groups])


def _uneven_lines(view: View) -> np.ndarray | None:
    """Joints that cross all of the view, if there are several and no wide gap between them."""
    edges, seen = _level_edges(view)
    if not seen.any():
        return None
    edges = np.maximum(edges, 0.9 * np.maximum(np.roll(edges, 1, 0), np.roll(edges, -1, 0)))
    weakest = edges.shape[1] - seen + seen // 4  # unseen runs sort first
    strengths = np.sort(edges)[np.arange(len(edges)), weakest.clip(0, edges.shape[1] - 1)]
    floor = _LEAST_LONE_CONTRAST * np.median(strengths[seen > 0]) + 8
    lines = _middles(strengths, floor, THINNEST / 2 / view.zoom) * view.zoom
    heights = np.diff(lines)
    if len(heights) < _FEWEST or heights.min() < THINNEST or heights.max() > 3 * np.median(heights):
        return None
    if view.periods[0]:
        return np.append(lines, lines[0] + view.periods[0] * view.zoom)
    before = min(lines[0] - np.median(heights), -THINNEST / 2)
    after = max(lines[-1] + np.median(heights), len(view.usable) * view.zoom + THINNEST / 2)
    return np.array([before, *lines, after])


def _end_strengths(view: View, top: float, bottom: float) -> np.ndarray:
    """After each column of a course, how plainly an edge crosses all that can be seen of it."""
    limits = np.rint((top + _BANDS * (bottom - top)) / view.zoom).astype(int)
    strengths = []
    for first, last in itertools.pairwise(limits):
        rows = np.arange(first, last)
        rows = rows % len(view.usable) if view.periods[0] else rows
        rows = rows[(rows >= 0) & (rows < len(view.usable))]
        is_seen = view.usable[rows] & np.roll(view.usable[rows], -1, 1)
        is_seen[:, -1] &= view.periods[1] > 0
        steps = (np.roll(view.guide[rows], -1, 1) - view.guide[rows]) * is_seen[..., None]
        mean = np.linalg.norm(steps.sum(0), axis=-1) / np.maximum(is_seen.sum(0), 1)
        mean = np.maximum(mean, 0.9 * np.maximum(np.roll(mean, 1), np.roll(mean, -1)))
        strengths.append(np.where(is_seen.sum(0) >= 2, mean, np.nan))
    # The outermost bands speak only for a course of which no more can be seen.
    inner = np.fmin.reduce(strengths[1:-1])
    return np.where(np.isnan(inner), np.fmin(strengths[0], strengths[-1]), inner)


def _end_joints(view: View, lines: np.ndarray) -> list[np.ndarray]:
    """For each course, their positions in rectified pixels."""
    strengths = np.array([_end_strengths(view, *edges) for edges in itertools.pairwise(lines)])
    seen = strengths[np.isfinite(strengths).any(1)]
    if not len(seen):
        return [np.zeros(0)] * len(strengths)
    floor = max(_LEAST_END_CONTRAST * np.nanmedian(seen), np.median(np.nanmax(seen, 1)) / 4, 1)
    pairs = zip(strengths, np.diff(lines) / view.zoom, strict=True)
    return [_middles(each, floor, _SHORTEST * height) * view.zoom for each, height in pairs]


def _boxes(view: View, lines: np.ndarray, ends: list[np.ndarray]) -> np.ndarray:
    """(count, 2, 2): the centre, and half the size, of each box between neighbouring joints."""
    boxes = []
    for (top, bottom), joints in zip(itertools.pairwise(lines), ends, strict=True):
        if view.periods[1] and len(joints):
            joints = np.append(joints, joints[0] + view.periods[1] * view.zoom)
        for left, right in itertools.pairwise(joints):
            if right - left > _SHORTEST * (bottom - top):
                boxes.append([(top + bottom, left + right), (bottom - top, right - left)])
    return np.reshape(boxes, (-1, 2, 2)) / 2


def _courses(
    views: Sequence[View], axis: int, all_lines: list[np.ndarray], *, is_even: bool
) -> Courses | None:
    parts, all_ends = [], []
    for sheet, (view, lines) in enumerate(zip(views, all_lines, strict=True)):
        all_ends.append(_end_joints(_levelled(view, axis), lines))
        boxes = _boxes(_levelled(view, axis), lines, all_ends[-1])[..., :: -1 if axis else 1]
        square = np.ones((len(boxes), RAY_COUNT), np.float32)
        frames = boxes[:, 1, :, None] * np.eye(2)
        stock, is_whole = Stock.measured(view, sheet, boxes[:, 0], frames, square, 0.9 * square)
        parts.append(stock[is_whole])
    courses = Courses(Stock.joined(parts), axis, all_lines[0], all_ends[0], is_even)
    area = sum(view.usable.sum() * view.zoom**2 for view in views)
    is_enough = (
        len(courses.stock) >= _FEWEST and courses.lengths @ courses.heights > _LEAST_COVER * area
    )
    return courses if is_enough else None


def find_even_courses(pattern: Pattern, views: Sequence[View]) -> Courses | None:
    """None unless straight joints divide level or upright courses into enough whole units."""
    axis = int(np.abs(pattern.steps[0]).argmax())
    height = abs(float(pattern.steps[0, axis]))
    if pattern.steps[0, 1 - axis] or height < max(THINNEST, 4 * views[0].zoom):
        return None
    if (phase := _joint_phase(_levelled(views[0], axis), height)) is None:
        return None
    lines = [_even_lines(_levelled(view, axis), phase, height) for view in views]
    return _courses(views, axis, lines, is_even=True)


def find_uneven_courses(views: Sequence[View]) -> Courses | None:
    """The same for courses of several heights. A sheet whose lines run the other way adds none."""
    for axis in (0, 1):
        if (first := _uneven_lines(_levelled(views[0], axis))) is not None:
            others = (_uneven_lines(_levelled(view, axis)) for view in views[1:])
            lines = [first, *(np.zeros(2) if each is None else each for each in others)]
            return _courses(views, axis, lines, is_even=False)
    return None

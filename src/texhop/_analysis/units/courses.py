"""The units of courses: boxes of one height and any length, between straight joints.

The functions here take courses to be level. Upright ones are turned on their side first.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from texhop._analysis.pattern import Pattern
from texhop._analysis.units.outlines import RAY_COUNT
from texhop._analysis.units.stock import THINNEST, Stock, View

_LEAST_LINE_CONTRAST = 2.0
"""Edge strength on the joints between courses over that inside them. Lower cuts wavy joints."""
_LEAST_END_CONTRAST = 5.0
"""An end joint's strength over a typical column's. Lower takes cracks and grain for joints."""
_SHORTEST = 0.4
"""Of a course's height. Two edges that are closer than this belong to one joint."""
_FEWEST = 4
_LEAST_COVER = 0.25
"""The share of the source in whole units. With less, too little of it would be used."""


@dataclass(frozen=True)
class Courses:
    stock: Stock
    axis: int
    """0 if the courses are level, and 1 if they are upright."""
    height: float
    phase: float
    """Where a joint between courses lies, in the first sheet's rectified pixels."""
    ends: dict[int, np.ndarray]
    """The first sheet's end joints, along each course. Course 0 begins at `phase`."""

    @property
    def lengths(self) -> np.ndarray:
        return 2 * self.stock.frames[:, 1 - self.axis, 1 - self.axis]


def _on_its_side(view: View) -> View:
    turned = view.guide.swapaxes(0, 1), view.usable.T
    return View(*turned, view.zoom, view.periods[::-1], view.origin[::-1])


def _joint_phase(view: View, height: float) -> float | None:
    """Where the joints between courses lie, in rectified pixels. None if they are not clear."""
    is_seen = view.usable[1:] & view.usable[:-1]
    steps = np.diff(view.guide, axis=0) * is_seen[..., None]
    runs = steps[:, : steps.shape[1] // 8 * 8].reshape(len(steps), -1, 8, steps.shape[2]).sum(2)
    profile = np.linalg.norm(runs, axis=-1).sum(1)
    count = round(height / view.zoom)
    bins = np.rint((np.arange(len(profile)) + 1) * view.zoom / height * count).astype(int) % count
    mean = np.bincount(bins, profile) / np.maximum(np.bincount(bins, is_seen.sum(1)), 1)
    if mean.max() < _LEAST_LINE_CONTRAST * np.median(mean):
        return None
    # A wide joint has two edges, so take the middle of all that stand out near the strongest.
    near = np.arange(-count // 5, count // 5 + 1) + mean.argmax()
    excess = mean[near % count] - np.median(mean)
    weights = (excess - 0.25 * excess.max()).clip(0, 0.25 * excess.max())
    return float(near @ weights / weights.sum() * height / count)


def _end_strengths(view: View, top: float, height: float) -> np.ndarray:
    """After each column of a course, how plainly an edge crosses all that can be seen of it."""
    shares = np.array([0.04, 0.15, 0.38, 0.62, 0.85, 0.96])
    limits = np.rint((top + shares * height) / view.zoom).astype(int)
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


def _end_joints(view: View, phase: float, height: float) -> dict[int, np.ndarray]:
    """By course, their positions in rectified pixels."""
    first = 0 if view.periods[0] else -1
    last = (view.periods[0] or len(view.usable)) * view.zoom / height
    courses = range(first, round(last) if view.periods[0] else int(last) + 1)
    strengths = {n: _end_strengths(view, phase + n * height, height) for n in courses}
    strengths = {n: each for n, each in strengths.items() if np.isfinite(each).any()}
    if not strengths:
        return {}
    floor = _LEAST_END_CONTRAST * np.nanmedian(np.hstack(list(strengths.values())))
    floor = max(floor, 0.25 * np.median([np.nanmax(each) for each in strengths.values()]), 1)
    ends = {}
    for course, strength in strengths.items():
        columns = np.flatnonzero(strength > floor)
        is_apart = np.diff(columns) * view.zoom > _SHORTEST * height
        groups = np.split(columns, np.flatnonzero(is_apart) + 1) if len(columns) else []
        middles = [np.average(g + 1, weights=strength[g].clip(0, 2 * floor)) for g in groups]
        ends[course] = np.array(middles) * view.zoom
    return ends


def _boxes(view: View, ends: dict[int, np.ndarray], phase: float, height: float) -> np.ndarray:
    """Rows of centre down, centre across and length, between neighbouring end joints."""
    rows = []
    for course, joints in ends.items():
        if view.periods[1] and len(joints):
            joints = np.append(joints, joints[0] + view.periods[1] * view.zoom)
        middle = phase + (course + 0.5) * height
        rows += [(middle, (a + b) / 2, b - a) for a, b in itertools.pairwise(joints)]
    boxes = np.reshape(rows, (-1, 3))
    return boxes[boxes[:, 2] > _SHORTEST * height]


def find_course_units(pattern: Pattern, views: Sequence[View]) -> Courses | None:
    """None unless straight joints divide level or upright courses into enough whole units."""
    axis = int(np.abs(pattern.steps[0]).argmax())
    height = abs(float(pattern.steps[0, axis]))
    if pattern.steps[0, 1 - axis] or height < THINNEST:
        return None
    level_views = [_on_its_side(view) if axis else view for view in views]
    if (phase := _joint_phase(level_views[0], height)) is None:
        return None
    phase %= height
    parts, all_ends = [], []
    for sheet, (view, level_view) in enumerate(zip(views, level_views, strict=True)):
        own_phase = (phase + level_view.origin[0]) % height
        all_ends.append(_end_joints(level_view, own_phase, height))
        boxes = _boxes(level_view, all_ends[-1], own_phase, height)
        halves = np.column_stack([np.full(len(boxes), height), boxes[:, 2]]) / 2
        order = slice(None, None, -1 if axis else 1)
        frames = halves[:, order, None] * np.eye(2)
        square = np.ones((len(boxes), RAY_COUNT), np.float32)
        stock, is_whole = Stock.measured(
            view, sheet, boxes[:, :2][:, order], frames, square, square
        )
        parts.append(replace(stock, faces=0.9 * square)[is_whole])
    courses = Courses(Stock.joined(parts), axis, height, phase, all_ends[0])
    area = sum(view.usable.sum() * view.zoom**2 for view in views)
    is_enough = (
        len(courses.stock) >= _FEWEST and courses.lengths.sum() * height > _LEAST_COVER * area
    )
    return courses if is_enough else None

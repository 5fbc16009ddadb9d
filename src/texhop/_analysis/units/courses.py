"""The units of courses: boxes of any length, in rows between straight joints.

*Bed joints* run between the courses, and *head joints* between the units of one course. The
functions here take courses to be level. Upright ones are turned on their side first.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from texhop._analysis.pattern.finding import Pattern
from texhop._analysis.units.bond import Bond, find_bond
from texhop._analysis.units.outlines import RAY_COUNT
from texhop._analysis.units.stock import Stock, View

_THINNEST = 20
"""Source pixels across a course. Patches keep thinner ones whole."""
_LEAST_BED = 0.15
"""How much stronger than the inside of a course its bed joints must be, in the map of joints."""
_LEAST_LONE_BED = 0.3
"""The same for a bed joint with no pattern to vouch for it, along three quarters of its length."""
_WANDER = 0.2
"""How far a bed joint may lie from where the pattern has it, in course heights."""
_EXACT = 0.6
"""Pixels of the view. If bed joints typically stray less, that is noise, and they are left be."""
_BANDS = np.array([0.04, 0.18, 0.39, 0.61, 0.82, 0.96])
"""Shares of a course's height. A head joint must cross every inner band between them."""
_LEAN = 0.03
"""How far a head joint may lean from band to band, in course heights."""
_LEAST_HEAD = 0.3
"""A head joint's strength over the strongest of a typical course. Lower takes cracks for joints."""
_TYPICAL_HEAD = 0.55
"""The least for their median. Real joints are alike, and peaks of noise mostly just pass."""
_FAINTEST_HEADS, _HEADS_OVER_BEDS = 0.4, 0.7
"""How strong that strongest one must be: in the map of joints, and over the bed joints. Boards with
no ends would otherwise get some from their knots."""
_SHORTEST = 0.4
"""Of a course's height. Two edges that are closer than this belong to one joint."""
_SLIVER = 0.35
"""A box that is shorter than this share of a typical one, and than it is high, is a false one."""
_LEAST_OWN_BED = 0.45
"""A box whose top or bottom has less than this share of a typical bed joint cuts through a face."""
_FEWEST = 3
_LEAST_COVER = 0.25
"""The share of the source in whole units. With less, too little of it would be used."""
_ON_STEP = 0.05
"""Two head joints are a step apart if they miss that by less than this share of it."""
_LEAST_REPEATING = 0.4
"""If this share of the head joints recur a step on, the lattice already says where they lie."""
_FACE = 0.9
"""The share of a box that is face. A box is only ever scaled as a whole, so any share would do."""


@dataclass(frozen=True)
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


def _on_view(view: View, axis: int, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
    """Those of the rows or columns first..last that exist: as counted, and as indices."""
    places, length = np.arange(first, last), view.usable.shape[axis]
    if not view.periods[axis]:
        places = places[(places >= 0) & (places < length)]
    return places, places % length


def _middle(places: np.ndarray, strengths: np.ndarray) -> float:
    """The middle of a joint in a profile across it. A wide one may show as its two edges."""
    weights = (strengths - (strengths.max() + strengths.min()) / 2).clip(0) + 1e-9
    return float(np.average(places + 0.5, weights=np.minimum(weights, weights.max() / 2)))


def _bed_phase(view: View, height: float) -> float | None:
    """Where a bed joint of even courses lies, in rectified pixels. None if they are not clear."""
    if (count := round(height / view.zoom)) < 4:
        return None
    bins = ((np.arange(len(view.joints)) + 0.5) * view.zoom / height * count).astype(int) % count
    seen = np.bincount(bins, view.usable.sum(1), count)
    mean = np.bincount(bins, view.joints.sum(1), count) / np.maximum(seen, 1)
    if mean.max() < np.median(mean) + _LEAST_BED:
        return None
    near = np.arange(-(count // 4), count // 4 + 1) + mean.argmax()
    return _middle(near, mean[near % count]) * height / count


def _even_lines(view: View, phase: float, height: float) -> np.ndarray:
    first = (phase + view.origin[0]) % height
    if view.periods[0]:
        return first + height * np.arange(round(view.periods[0] * view.zoom / height) + 1)
    return first + height * np.arange(-1, len(view.usable) * view.zoom / height + 1)


def _peaks(strengths: np.ndarray, floor: float, apart: float, *, wraps: bool) -> np.ndarray:
    """The middles of the joints in a profile: its peaks above `floor`, `apart` or more apart."""
    left, found = np.nan_to_num(strengths), []
    reach, length = max(1, round(apart)), len(strengths)
    while left.max() > floor:
        near = np.arange(-reach, reach + 1) + left.argmax()
        near = near if wraps else near[(near >= 0) & (near < length)]
        found.append(_middle(near, left[near % length]) % length)
        left[near % length] = 0
    return np.sort(found)


def _uneven_lines(view: View) -> np.ndarray | None:
    """Bed joints that cross all of the view, if there are several and no wide gap between them."""
    run = 8  # columns that are averaged, so that a small gap in a joint does not count
    width = view.usable.shape[1] // run * run
    runs = sum(view.joints[:, first:width:run] for first in range(run)) / run
    is_seen = view.usable[:, :width:run] & view.usable[:, run - 1 : width : run]
    if not is_seen.any():
        return None
    runs = np.maximum(runs, 0.9 * np.maximum(np.roll(runs, 1, 0), np.roll(runs, -1, 0))) * is_seen
    seen = is_seen.sum(1)
    quartile = (runs.shape[1] - seen + seen // 4).clip(0, runs.shape[1] - 1)  # unseen sort first
    strengths = np.sort(runs)[np.arange(len(runs)), quartile]
    floor = np.median(strengths[seen > 0]) + _LEAST_LONE_BED
    lines = _peaks(strengths, floor, _THINNEST / view.zoom, wraps=view.periods[0] > 0) * view.zoom
    if view.periods[0] and len(lines):
        lines = np.append(lines, lines[0] + view.periods[0] * view.zoom)
    heights = np.diff(lines)
    if (
        len(heights) < _FEWEST
        or heights.min() < _THINNEST
        or heights.max() > 3 * np.median(heights)
    ):
        return None
    if view.periods[0]:
        return lines
    before = min(lines[0] - np.median(heights), -_THINNEST / 2)
    after = max(lines[-1] + np.median(heights), len(view.usable) * view.zoom + _THINNEST / 2)
    return np.array([before, *lines, after])


def _head_strengths(view: View, top: float, bottom: float) -> np.ndarray:
    """At each column of a course, how plainly a joint crosses all that can be seen of it."""
    limits = np.rint((top + _BANDS * (bottom - top)) / view.zoom).astype(int)
    lean = max(1, round(_LEAN * (bottom - top) / view.zoom))
    strengths = []
    for first, last in itertools.pairwise(limits):
        rows = _on_view(view, 0, first, last)[1]
        seen = view.usable[rows].sum(0)
        mean = view.joints[rows].sum(0) / np.maximum(seen, 1)
        padded = np.pad(mean, lean, "wrap" if view.periods[1] else "constant")
        # Neighbouring columns count a little less, so that the peak stays on the joint.
        shifted = [padded[n : n + len(mean)] for n in range(2 * lean + 1)]
        mean = np.maximum(mean, 0.9 * np.max(shifted, 0))
        strengths.append(np.where(seen >= min(2, max(1, last - first)), mean, np.nan))
    # The outermost bands speak only for a course of which no more can be seen.
    inner = np.fmin.reduce(strengths[1:-1])
    return np.where(np.isnan(inner), np.fmin(strengths[0], strengths[-1]), inner)


def _head_joints(view: View, lines: np.ndarray) -> list[np.ndarray]:
    """For each course, their positions in rectified pixels."""
    strengths = np.array([_head_strengths(view, *edges) for edges in itertools.pairwise(lines)])
    is_seen = np.isfinite(strengths).any(1)
    if not is_seen.any():
        return [np.zeros(0)] * len(strengths)
    strengths[is_seen] -= np.nanmedian(strengths[is_seen], 1, keepdims=True)
    strongest = np.median(np.nanmax(strengths[is_seen], 1))
    rows = np.rint(lines / view.zoom).astype(int)[:, None] + np.arange(-2, 2)
    beds = np.median(view.joints.mean(1).take(rows, mode="clip").max(1))
    if strongest < max(_FAINTEST_HEADS, _HEADS_OVER_BEDS * beds):
        return [np.zeros(0)] * len(strengths)
    floor = _LEAST_HEAD * strongest
    found = [
        _peaks(each, floor, _SHORTEST * height, wraps=view.periods[1] > 0)
        for each, height in zip(strengths, np.diff(lines) / view.zoom, strict=True)
    ]
    peaks = np.hstack([each[ends.astype(int)] for each, ends in zip(strengths, found, strict=True)])
    if np.median(np.nan_to_num(peaks)) < _TYPICAL_HEAD * strongest:
        return [np.zeros(0)] * len(strengths)
    return [ends * view.zoom for ends in found]


def _bed_near(
    view: View, line: float, left: float, right: float, height: float
) -> tuple[float, float]:
    """Between two columns: how far below `line` its joint lies, and how strong that is."""
    first, last = (round((line + side * _WANDER * height) / view.zoom) for side in (-1, 1))
    places, rows = _on_view(view, 0, first, last)
    columns = _on_view(view, 1, round(left / view.zoom), round(right / view.zoom))[1]
    if len(rows) < 3 or not len(columns):
        return 0, 0
    profile = view.joints[rows][:, columns].mean(1)
    stray = _middle(places, profile) * view.zoom - line if np.ptp(profile) > _LEAST_BED else 0
    return stray, float(profile.max())


def _boxes(view: View, lines: np.ndarray, ends: list[np.ndarray]) -> np.ndarray:
    """(count, 2, 2): the centre, and half the size, of each box between neighbouring joints."""
    found, beds = [], []
    for (top, bottom), joints in zip(itertools.pairwise(lines), ends, strict=True):
        if view.periods[1] and len(joints):
            joints = np.append(joints, joints[0] + view.periods[1] * view.zoom)
        for left, right in itertools.pairwise(joints):
            found.append([(top, left), (bottom, right)])
            beds.append([_bed_near(view, y, left, right, bottom - top) for y in (top, bottom)])
    if not found:
        return np.zeros((0, 2, 2))
    corners, (strays, strengths) = np.array(found), np.moveaxis(np.array(beds), -1, 0)
    is_closed = np.ones(len(corners), bool)
    if np.median(np.abs(strays)) > _EXACT * view.zoom:  # a wall that was laid by hand
        corners[..., 0] += strays
        is_closed = strengths.min(1) > _LEAST_OWN_BED * np.median(strengths)
    heights, lengths = (corners[:, 1] - corners[:, 0]).T
    is_sliver = lengths < np.clip(_SLIVER * np.median(lengths), _SHORTEST * heights, heights)
    return np.stack([corners.mean(1), np.stack([heights, lengths], 1) / 2], 1)[
        is_closed & ~is_sliver
    ]


def _courses(
    views: Sequence[View], axis: int, all_lines: list[np.ndarray], *, is_even: bool
) -> Courses | None:
    parts, all_ends = [], []
    for sheet, (view, lines) in enumerate(zip(views, all_lines, strict=True)):
        all_ends.append(_head_joints(_levelled(view, axis), lines))
        boxes = _boxes(_levelled(view, axis), lines, all_ends[-1])[..., :: -1 if axis else 1]
        square = np.ones((len(boxes), RAY_COUNT), np.float32)
        frames = boxes[:, 1, :, None] * np.eye(2)
        stock, is_whole = Stock.measured(view, sheet, boxes[:, 0], frames, square, _FACE * square)
        parts.append(stock[is_whole])
    courses = Courses(Stock.joined(parts), axis, all_lines[0], all_ends[0], is_even)
    area = sum(view.usable.sum() * view.zoom**2 for view in views)
    is_enough = courses.lengths @ courses.heights > _LEAST_COVER * area
    if len(courses.stock) < _FEWEST or not is_enough:
        return None
    bond = find_bond(courses.ends, float(np.median(courses.lengths))) if is_even else None
    return replace(courses, bond=bond)


def _even_courses(views: Sequence[View], axis: int, height: float) -> Courses | None:
    if height < _THINNEST:
        return None
    if (phase := _bed_phase(_levelled(views[0], axis), height)) is None:
        return None
    lines = [_even_lines(_levelled(view, axis), phase, height) for view in views]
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
        if height < _THINNEST or (phase := _bed_phase(view, height)) is None:
            continue
        ends = _head_joints(view, _even_lines(view, phase, height))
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
        if (first := _uneven_lines(_levelled(views[0], axis))) is not None:
            others = (_uneven_lines(_levelled(view, axis)) for view in views[1:])
            lines = [first, *(np.zeros(2) if each is None else each for each in others)]
            return _courses(views, axis, lines, is_even=False)
    return None

"""Where the joints of level courses lie in a map of joints.

*Bed joints* run between the courses, and *head joints* between the units of one course.
"""

import itertools

import numpy as np

from texhop._analysis.units.stock import View

THINNEST_COURSE = 20
"""Source pixels across a course. Patches keep thinner ones whole."""
_LEAST_BED = 0.15
"""How much stronger than the inside of a course its bed joints must be, in the map of joints."""
_LEAST_LONE_BED = 0.3
"""The same for a bed joint with no pattern to vouch for it, along three quarters of its length."""
_WANDER = 0.2
"""How far a bed joint may lie from where the pattern has it, in course heights."""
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
SHORTEST = 0.4
"""Of a course's height. Two edges that are closer than this belong to one joint."""
_FEWEST_COURSES = 3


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


def bed_phase(view: View, height: float) -> float | None:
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


def even_lines(view: View, phase: float, height: float) -> np.ndarray:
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


def uneven_lines(view: View) -> np.ndarray | None:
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
    lines = (
        _peaks(strengths, floor, THINNEST_COURSE / view.zoom, wraps=view.periods[0] > 0) * view.zoom
    )
    if view.periods[0] and len(lines):
        lines = np.append(lines, lines[0] + view.periods[0] * view.zoom)
    heights = np.diff(lines)
    if (
        len(heights) < _FEWEST_COURSES
        or heights.min() < THINNEST_COURSE
        or heights.max() > 3 * np.median(heights)
    ):
        return None
    if view.periods[0]:
        return lines
    before = min(lines[0] - np.median(heights), -THINNEST_COURSE / 2)
    after = max(lines[-1] + np.median(heights), len(view.usable) * view.zoom + THINNEST_COURSE / 2)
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


def head_joints(view: View, lines: np.ndarray) -> list[np.ndarray]:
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
        _peaks(each, floor, SHORTEST * height, wraps=view.periods[1] > 0)
        for each, height in zip(strengths, np.diff(lines) / view.zoom, strict=True)
    ]
    peaks = np.hstack([each[ends.astype(int)] for each, ends in zip(strengths, found, strict=True)])
    if np.median(np.nan_to_num(peaks)) < _TYPICAL_HEAD * strongest:
        return [np.zeros(0)] * len(strengths)
    return [ends * view.zoom for ends in found]


def bed_near(
    view: View, line: float, left: float, right: float, height: float
) -> tuple[float, float]:
    """Between two columns: how far below `line` its joint lies, and how strong that is."""
    first, last = (round((line + side * _WANDER * height) / view.zoom) for side in (-1, 1))
    places, rows = _on_view(view, 0, first, last)
    columns = _on_view(view, 1, round(left / view.zoom), round(right / view.zoom))[1]
    if len(rows) < 3 or not len(columns) or not places[0] <= line / view.zoom <= places[-1]:
        return 0, 1  # beyond the picture, it is taken on trust
    profile = view.joints[rows][:, columns].mean(1)
    stray = _middle(places, profile) * view.zoom - line if np.ptp(profile) > _LEAST_BED else 0
    return stray, float(profile.max())

"""Finding a source's pattern, or fitting the one that a user names. Vectors are (down, across)."""

import operator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texhop._analysis.pattern.evidence import Evidence
from texhop._analysis.pattern.folding import agreement, refine_to_steps, scatter
from texhop._analysis.pattern.lattice import (
    Autocorrelation,
    Repeat,
    find_courses,
    find_lattice,
    shortest_bases,
)
from texhop._analysis.pattern.lines import levelling
from texhop._analysis.pattern.pattern import (
    DOUBTFUL_SCORE,
    Pattern,
    as_basis,
    short_vectors,
    tidy_steps,
    to_steps_of,
)
from texhop._base.running import parallel
from texhop._images.geometry import homography
from texhop._images.geometry.resize import warp
from texhop._images.maps import Sheet

_LEAST_LATTICE_SCORE = 0.2
_LEAST_COURSES_SCORE = 0.14
_LEAST_SCORE_WITH_LINES = 0.04
"""The least autocorrelation at a lattice's steps, at those of courses, and at those of courses
where long straight lines were found too. Natural textures stay under half of each."""
_LEAST_SECOND_SCORE = 0.07
"""For lines that only the colours, or only the edges, show."""
_SURE_SCORE = 0.5
"""A lattice of edges that scores this well stands, whatever the colours show."""
_LEAST_FINE_AGREEMENT = 0.25
"""The share of the whole sheet's variance that a pattern found in its middle must explain.
Lower would force weaves that wander onto a grid."""
_LATTICE_OVER_COURSES = 1.33
"""A lattice must score this many times what its courses alone do. The end joints of a few
random courses line up by chance, to about 1.2 times."""
_FINE_STEP = 5
"""Pixels of the evidence. A shorter step can make a moire in it."""
_NEGLIGIBLE = 0.5
"""Pixels of the evidence. A sheet that is nearer than this to straight is left as it is."""
_STEEPEST = np.radians(7)
"""A row of repeats that is this near to level or upright is set so."""
_EXACT = 0.55
"""Pixels of the evidence. Less scatter than this is noise, and the pattern is held exactly."""

_EXACT_LINES, _CLEAR_SCORE = 0.35, 0.55
"""The same limit for courses or ribs whose score is above the second number. Their scatter is
measured more exactly, and a jog in them shows sooner."""
_LEVELLING_GAIN = 1.1
"""A repeat on the levelled picture must score this many times as well to be preferred."""
_FIT_GAIN = 1.04
"""A fitted homography must explain this many times as much as the first guess. With few repeats,
a fit can gain less than that by bending to chance."""
_DOUBLING_GAIN = 0.4
"""The further share of a map's variance that twice the step of lines must explain to be taken."""
_AS_WELL = 0.8
"""A fine pattern replaces a coarse one if it explains at least this share of what that does."""
_NEAR_GIVEN = 0.03
"""Steps that a user gives are replaced by found ones that are within this share of them."""


def _best_repeat(correlation: Autocorrelation, *, has_lines: bool) -> Repeat | None:
    lattice, courses = find_lattice(correlation), find_courses(correlation)
    if courses and courses.score < (_LEAST_SCORE_WITH_LINES if has_lines else _LEAST_COURSES_SCORE):
        courses = None
    to_beat = _LATTICE_OVER_COURSES * courses.score if courses else 0
    if lattice and lattice.score >= max(_LEAST_LATTICE_SCORE, to_beat):
        return lattice
    return courses


class _Guess(NamedTuple):
    repeat: Repeat
    to_steps: np.ndarray
    """The homography from the evidence to counts of its steps."""
    channels: np.ndarray
    """The map that shows it best."""


def _levelled(evidence: Evidence, channels: np.ndarray, level: np.ndarray) -> Evidence:
    """One map of the evidence, moved by a homography. It is 0 where the picture ends."""
    # An unusable rim marks where that is, since a warp repeats the edge.
    usable = np.pad(evidence.usable[1:-1, 1:-1], 1)
    in_x_and_y = np.linalg.inv(level)[np.ix_((1, 0, 2), (1, 0, 2))]
    moved = warp(np.dstack([channels, usable]), in_x_and_y)
    usable = moved[..., -1] > 0.9
    return Evidence([moved[..., :-1] * usable[..., None]], usable, evidence.zoom)


def _first_guess(evidence: Evidence) -> _Guess | None:
    correlation = Autocorrelation.of(evidence)
    channels = evidence.maps[correlation.weights.argmax()]
    level = levelling(channels)
    repeat, frame = _best_repeat(correlation, has_lines=level is not None), np.eye(3)
    if level is not None and _largest_move(level, channels.shape) > 4 * _NEGLIGIBLE:
        levelled = _levelled(evidence, channels, level)
        other = _best_repeat(Autocorrelation.of(levelled), has_lines=True)
        if other and (not repeat or other.score > _LEVELLING_GAIN * repeat.score):
            repeat, frame = other, level
    if not repeat:
        return None
    return _Guess(repeat, to_steps_of(repeat.steps) @ frame, channels)


def _largest_move(matrix: np.ndarray, shape: tuple[int, ...]) -> float:
    """How far a homography moves a picture's corners, beyond shifting them all alike."""
    moves = homography.applied(matrix, homography.corners(shape)) - homography.corners(shape)
    return float(np.abs(moves - moves.mean(0)).max())


def _squared_up(steps: np.ndarray) -> np.ndarray:
    """The steps after the small turn and shear that put rows of repeats exactly on the axes."""
    for is_turned, axis in enumerate(_axes_by_shortest_row(steps)):
        vectors = short_vectors(steps, 4)
        slants = np.abs(np.arctan2(vectors[:, 1 - axis], vectors[:, axis]))
        # A long row lies near an axis by chance, so it must lie nearer.
        lengths = np.hypot(*vectors.T)
        steepest = _STEEPEST * np.where(is_turned | (lengths > 1.2 * lengths[0]), 0.5, 1)
        near = vectors[slants < steepest]
        if not len(near):
            continue
        row, change = near[0], np.eye(2)
        if is_turned:
            change[1 - axis, axis] = -row[1 - axis] / row[axis]
        else:
            change = np.array([row, (-row[1], row[0])] if axis == 0 else [(row[1], -row[0]), row])
            change /= np.hypot(*row)
        steps = steps @ change.T
    return np.where(np.abs(steps) < 1e-9, 0, steps)


def _axes_by_shortest_row(steps: np.ndarray) -> list[int]:
    """The axes that a row of repeats nearly follows, the one with the shorter repeat first."""
    vectors = short_vectors(steps, 4)
    is_near = np.abs(vectors[:, ::-1]) < np.tan(_STEEPEST) * np.abs(vectors)
    return sorted(np.flatnonzero(is_near.any(0)).tolist(), key=lambda n: is_near[:, n].argmax())


def _pattern_from(
    to_steps: np.ndarray, channels: np.ndarray, evidence: Evidence, repeat: Repeat
) -> Pattern:
    """The pattern, in the sheet's pixels, for a homography from its evidence to steps."""
    rank, middle = len(repeat.steps), np.array(channels.shape[:2]) / 2
    slopes = homography.jacobian(to_steps, middle)
    if rank == 1:  # nothing was measured along the lines, so keep right angles there
        wanted = as_basis(slopes[:1])
        to_steps = homography.affine(wanted @ np.linalg.inv(slopes)) @ to_steps
        slopes = wanted
    steps = _squared_up(np.linalg.inv(slopes).T[:rank])
    rectifying = homography.affine(as_basis(steps).T) @ to_steps
    if _largest_move(rectifying, channels.shape) < _NEGLIGIBLE:
        rectifying = np.eye(3)
    loose = scatter(channels, to_steps, rank)
    zoom = homography.scaling(evidence.zoom)
    steps = tidy_steps(shortest_bases(steps[None])[0] if rank == 2 else steps) * evidence.zoom
    exact = _EXACT_LINES if rank == 1 and repeat.score > _CLEAR_SCORE else _EXACT
    tolerance = loose * evidence.zoom if loose > exact else 0.0
    return Pattern(steps, zoom @ rectifying @ np.linalg.inv(zoom), tolerance, repeat.score)


def _fine_pattern(sheet: Sheet, zoom: int, coarse: Pattern | None) -> Pattern | None:
    """A pattern that is too fine for the first look, such as a knit's in a large scan.

    It replaces the `coarse` one if that is only its moire, and so explains no more of the sheet.
    """
    finer = max(1, zoom // 4)
    side = 128 * finer
    top, left = ((length - side) // 2 // finer * finer for length in sheet.shape)
    if zoom < 2 or min(top, left) < 0:
        return None
    middle = np.s_[top : top + side, left : left + side]
    same_size = tuple(pixels for pixels in sheet.maps if pixels.shape[:2] == sheet.shape)
    usable = None if sheet.usable is None else sheet.usable[middle]
    part = Evidence.of(Sheet(tuple(pixels[middle] for pixels in same_size), usable), finer)
    if not part.maps:
        return None
    correlation = Autocorrelation.of(part)
    repeat = _best_repeat(correlation, has_lines=False)
    if not repeat or repeat.score < 2 * _LEAST_LATTICE_SCORE:
        return None
    if coarse and np.hypot(*repeat.steps.T).max() * finer > _FINE_STEP * zoom:
        return None
    whole = Evidence.of(Sheet(same_size, sheet.usable), finer)
    channels = whole.maps[min(int(correlation.weights.argmax()), len(whole.maps) - 1)]
    to_steps = to_steps_of(repeat.steps)
    to_steps = refine_to_steps(channels, to_steps, len(repeat.steps))
    to_beat = _LEAST_FINE_AGREEMENT
    if coarse:
        coarse_to_steps = coarse.to_steps @ homography.scaling(finer)
        to_beat = max(to_beat, _AS_WELL * agreement(channels, coarse_to_steps, len(coarse.steps)))
    if agreement(channels, to_steps, len(repeat.steps)) < to_beat:
        return None
    return _pattern_from(to_steps, channels, whole, repeat)


def _plain_guess(evidence: Evidence) -> _Guess | None:
    """From evidence of one map, as it lies."""
    if not evidence.maps or not evidence.maps[0].any():
        return None
    if not (repeat := _best_repeat(Autocorrelation.of(evidence), has_lines=True)):
        return None
    return _Guess(repeat, to_steps_of(repeat.steps), evidence.maps[0])


def _best_guess(evidence: Evidence, sheet: Sheet) -> _Guess | None:
    """From all the evidence, unless the colours alone or the edges alone show much more."""
    if not evidence.maps:
        return None
    steps = [lambda: _first_guess(evidence), lambda: _plain_guess(evidence.of_colours(sheet))]
    first, by_colour = parallel(operator.call, steps)
    if first:
        is_sure = len(first.repeat.steps) == 2 and first.repeat.score > _SURE_SCORE
        if is_sure or not by_colour or len(by_colour.repeat.steps) != 2:
            return first
        is_better = by_colour.repeat.score > _LATTICE_OVER_COURSES * first.repeat.score
        return by_colour if is_better else first
    if by_colour and by_colour.repeat.score > _LEAST_SECOND_SCORE:
        return by_colour
    # The grain of parquet turns in a pattern, while the tones of its boards are random.
    by_edges = _plain_guess(replace(evidence, maps=[evidence.maps[0][..., :2]]))
    return by_edges if by_edges and by_edges.repeat.score > _LEAST_SECOND_SCORE else None


def _fitted_pattern(evidence: Evidence, guess: _Guess) -> Pattern:
    repeat, to_steps, channels = guess
    rank = len(repeat.steps)
    fitted = refine_to_steps(channels, to_steps, rank)
    if not agreement(channels, fitted, rank) > _FIT_GAIN * agreement(channels, to_steps, rank):
        fitted = to_steps
    if rank == 1:  # ridges and troughs have the same edges, so a step may span only one of them
        doubled = np.diag([0.5, 1, 1]) @ fitted
        tones = (each[..., -1:] for each in evidence.maps)
        if any(agreement(t, doubled, 1) > agreement(t, fitted, 1) + _DOUBLING_GAIN for t in tones):
            fitted = doubled
    return _pattern_from(fitted, channels, evidence, repeat)


def find_pattern(sheet: Sheet) -> Pattern | None:
    """From all of a sheet's maps. None for a natural texture."""
    evidence = Evidence.of(sheet)
    guess = _best_guess(evidence, sheet)
    if guess and guess.repeat.score < DOUBTFUL_SCORE:  # planks' seams may hide in their grain
        by_seams = _plain_guess(evidence.of_thin_edges(sheet))
        guess = by_seams if by_seams and by_seams.repeat.score > DOUBTFUL_SCORE else guess
    coarse = _fitted_pattern(evidence, guess) if guess else None
    return _fine_pattern(sheet, evidence.zoom, coarse) or coarse


def given_pattern(sheet: Sheet, steps: np.ndarray) -> Pattern:
    """The pattern that a user named, made exact where the sheet has one that is nearly the same."""
    pattern = Pattern(
        shortest_bases(steps[None].copy())[0] if len(steps) == 2 else steps, np.eye(3)
    )
    found = find_pattern(sheet)
    if not found or len(found.steps) < len(steps):
        return pattern
    if len(steps) < len(found.steps):  # courses within a lattice: the spacing of its rows
        normals = short_vectors(np.linalg.inv(found.steps).T, 3)
        offered = normals / np.square(normals).sum(1, keepdims=True)
    else:
        offered = short_vectors(found.steps)
    gaps = np.linalg.norm(pattern.steps[:, None] - offered, axis=-1)
    if (gaps.min(1) > _NEAR_GIVEN * np.hypot(*pattern.steps.T)).any():
        return pattern
    return replace(found, steps=tidy_steps(offered[gaps.argmin(1)]))


def closed_on_ring(pattern: Pattern, shape: tuple[int, int], axis: int) -> Pattern | None:
    """The pattern made to fit a sheet that wraps along an axis. None if it plainly does not."""
    ring = np.eye(2)[axis] * shape[axis]
    counts = (ring @ np.linalg.inv(pattern.basis))[: len(pattern.steps)]
    miss = (counts - counts.round()) @ pattern.steps
    # Over a few repeats, the small error of each step adds up.
    tolerance = 1 + max(shape) / 256 + pattern.tolerance
    if np.hypot(*miss) > tolerance or _largest_move(pattern.rectifying, shape) > 3 * tolerance:
        return None
    stretch = np.eye(2)
    stretch[axis, axis] = shape[axis] / (shape[axis] - miss[axis])
    return replace(pattern, steps=pattern.steps @ stretch, rectifying=np.eye(3))

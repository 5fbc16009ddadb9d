"""A source's pattern: a lattice, courses or ribs, or none. Vectors are (down, across)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from texhop._analysis.evidence import Evidence
from texhop._analysis.folding import agreement, fitted_chart, scatter
from texhop._analysis.lattice import (
    Autocorrelation,
    Repeat,
    find_courses,
    find_lattice,
    shortest_bases,
)
from texhop._analysis.lines import levelling
from texhop._analysis.plaid import LEAST_PLAID_SCORE, plaid_steps
from texhop._images import homography
from texhop._images.maps import Sheet

_LEAST_LATTICE_SCORE = 0.2
_LEAST_COURSES_SCORE = 0.14
_LEAST_SCORE_WITH_LINES = 0.04
"""Correlations. Natural textures stay under half of each; lower ones force patterns on them."""
_LEAST_FINE_AGREEMENT = 0.25
"""Of the whole sheet with a pattern found in a part. Lower locks weaves that wander."""
_LATTICE_OVER_COURSES = 1.33
"""By chance, the joints of a few courses line up to about 1.2 times their own score."""
_FINE_STEP = 5
"""Pixels of the evidence. A shorter step can make a moire in it."""
_NEGLIGIBLE = 0.5
"""Pixels of the evidence. A sheet that is nearer than this to straight is left as it is."""
_STEEPEST = np.radians(7)
"""A row of repeats that is this near to level or upright is set so."""
_EXACT = 0.55
"""Pixels of the evidence. Less scatter than this is noise, and the pattern is held exactly."""

_EXACT_LINES, _CLEAR_SCORE = 0.35, 0.55
"""The same for lines that score that well. They are measured better, and show a jog sooner."""


@dataclass(frozen=True)
class Pattern:
    steps: np.ndarray
    """(2, 2) for a lattice, or (1, 2) straight across courses or ribs. In rectified pixels."""
    rectifying: np.ndarray
    """The homography from the sheet to where its pattern is straight. Mostly the identity."""
    slack: float = 0
    """Pixels by which its repeats stray from their places, as in a wall laid by hand."""
    score: float = 1

    @property
    def is_clear_lines(self) -> bool:
        return len(self.steps) == 1 and self.score > _CLEAR_SCORE

    @property
    def kind(self) -> str:
        if len(self.steps) == 2:
            return "lattice"
        return "courses" if abs(self.steps[0, 0]) > abs(self.steps[0, 1]) else "ribs"

    @property
    def basis(self) -> np.ndarray:
        """(2, 2). With one step, the second row runs along the lines."""
        return _completed(self.steps)

    @property
    def chart(self) -> np.ndarray:
        """The homography from the sheet's pixels to counts of steps."""
        return homography.affine(np.linalg.inv(self.basis.T)) @ self.rectifying

    def step_along(self, axis: int) -> float | None:
        """The shortest repeat exactly down (0) or across (1). 0 if lines run that way."""
        if len(self.steps) == 1 and abs(self.steps[0, axis]) < 1e-6:
            return 0.0
        vectors = short_vectors(self.steps)
        lengths = np.abs(vectors[np.abs(vectors[:, 1 - axis]) < 1e-6, axis])
        return float(lengths[0]) if len(lengths) else None

    def facts(self) -> dict[str, Any]:
        """For `texhop info`. Steps are X,Y, as `--pattern` takes them."""
        turn = self.rectifying[0, 1] - self.rectifying[1, 0]
        return {
            "kind": self.kind,
            "steps": (self.steps[:, ::-1].round(1) + 0.0).tolist(),
            "tilt": round(float(np.degrees(turn / 2)), 1) + 0.0,
            "slack": round(self.slack, 1),
            "score": round(self.score, 2),
        }


def _completed(steps: np.ndarray) -> np.ndarray:
    return steps if len(steps) == 2 else np.array([steps[0], (-steps[0, 1], steps[0, 0])])


def short_vectors(steps: np.ndarray, most: int = 6) -> np.ndarray:
    """The (count, 2) sums of up to `most` of each step, shortest first."""
    counts = np.indices((2 * most + 1,) * len(steps)).reshape(len(steps), -1).T - most
    vectors = counts[counts.any(1)] @ steps
    return vectors[np.argsort(np.hypot(*vectors.T), kind="stable")]


def _best_repeat(correlation: Autocorrelation, *, has_lines: bool) -> Repeat | None:
    lattice, courses = find_lattice(correlation), find_courses(correlation)
    if courses and courses.score < (_LEAST_SCORE_WITH_LINES if has_lines else _LEAST_COURSES_SCORE):
        courses = None
    to_beat = _LATTICE_OVER_COURSES * courses.score if courses else 0
    if lattice and lattice.score >= max(_LEAST_LATTICE_SCORE, to_beat):
        return lattice
    return courses


def _first_guess(evidence: Evidence) -> tuple[Repeat, np.ndarray, np.ndarray] | None:
    """A repeat, its chart on the evidence, and the map that shows it best."""
    if not evidence.maps:
        return None
    correlation = Autocorrelation.of(evidence)
    channels = evidence.maps[correlation.weights.argmax()]
    level = levelling(channels)
    repeat, frame = _best_repeat(correlation, has_lines=level is not None), np.eye(3)
    if level is not None and _largest_move(level, channels.shape) > 4 * _NEGLIGIBLE:
        shape = evidence.usable.shape
        usable = homography.warped(evidence.usable[..., None].astype(np.float32), level, shape)
        maps = [homography.warped(channels, level, shape)]
        levelled = Evidence(maps, usable[..., 0] > 0.9, evidence.zoom)
        other = _best_repeat(Autocorrelation.of(levelled), has_lines=True)
        if other and (not repeat or other.score > 1.1 * repeat.score):
            repeat, frame = other, level
    if not repeat:
        return None
    return repeat, homography.affine(np.linalg.inv(_completed(repeat.steps).T)) @ frame, channels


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


def _from_chart(
    chart: np.ndarray, channels: np.ndarray, evidence: Evidence, repeat: Repeat
) -> Pattern:
    """The pattern, in the sheet's pixels, that a chart on its evidence stands for."""
    rank, middle = len(repeat.steps), np.array(channels.shape[:2]) / 2
    slopes = homography.jacobian(chart, middle)
    if rank == 1:  # nothing was measured along the lines, so make the chart square there
        wanted = _completed(slopes[:1])
        chart = homography.affine(wanted @ np.linalg.inv(slopes)) @ chart
        slopes = wanted
    steps = _squared_up(np.linalg.inv(slopes).T[:rank])
    rectifying = homography.affine(_completed(steps).T) @ chart
    if _largest_move(rectifying, channels.shape) < _NEGLIGIBLE:
        rectifying = np.eye(3)
    loose = scatter(channels, chart, rank)
    zoom = homography.scaling(evidence.zoom)
    steps = _tidy(shortest_bases(steps[None])[0] if rank == 2 else steps) * evidence.zoom
    exact = _EXACT_LINES if rank == 1 and repeat.score > _CLEAR_SCORE else _EXACT
    slack = loose * evidence.zoom if loose > exact else 0.0
    return Pattern(steps, zoom @ rectifying @ np.linalg.inv(zoom), slack, repeat.score)


def _tidy(steps: np.ndarray) -> np.ndarray:
    """Each step pointing right or down, and the more level one first."""
    steps = steps * np.where(steps @ (0.9, 1) < 0, -1, 1)[:, None]
    return steps[np.argsort(np.abs(steps[:, 0]) / np.hypot(*steps.T), kind="stable")]


def _fine_pattern(sheet: Sheet, zoom: int, coarse: Pattern | None) -> Pattern | None:
    """One that is too fine for the first look, such as a knit's in a large scan.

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
    chart = homography.affine(np.linalg.inv(_completed(repeat.steps).T))
    chart = fitted_chart(channels, chart, len(repeat.steps))
    to_beat = _LEAST_FINE_AGREEMENT
    if coarse:
        coarse_chart = coarse.chart @ homography.scaling(finer)
        to_beat = max(to_beat, 0.8 * agreement(channels, coarse_chart, len(coarse.steps)))
    if agreement(channels, chart, len(repeat.steps)) < to_beat:
        return None
    return _from_chart(chart, channels, whole, repeat)


def _coarse_pattern(evidence: Evidence) -> Pattern | None:
    if not (guess := _first_guess(evidence)):
        return None
    repeat, chart, channels = guess
    rank = len(repeat.steps)
    fitted = fitted_chart(channels, chart, rank)
    # With few repeats a fit can bend to chance, so it must be plainly better than the guess.
    if not agreement(channels, fitted, rank) > 1.04 * agreement(channels, chart, rank):
        fitted = chart
    return _from_chart(fitted, channels, evidence, repeat)


def find_pattern(sheet: Sheet) -> Pattern | None:
    """From all of a sheet's maps. None for a natural texture."""
    evidence = Evidence.of(sheet)
    coarse = _coarse_pattern(evidence)
    is_faint = coarse is None or (coarse.kind != "lattice" and coarse.score < _LEAST_LATTICE_SCORE)
    if is_faint and (steps := plaid_steps(sheet.maps[0])) is not None:
        return Pattern(steps, np.eye(3), slack=evidence.zoom, score=LEAST_PLAID_SCORE)
    return _fine_pattern(sheet, evidence.zoom, coarse) or coarse


def given_pattern(sheet: Sheet, steps: np.ndarray) -> Pattern:
    """The pattern that a user named, made exact where the sheet has one within 3% of it."""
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
    if (gaps.min(1) > 0.03 * np.hypot(*pattern.steps.T)).any():
        return pattern
    return replace(found, steps=_tidy(offered[gaps.argmin(1)]))


def closed_on_ring(pattern: Pattern, shape: tuple[int, int], axis: int) -> Pattern | None:
    """The pattern made to fit a sheet that wraps along an axis. None if it plainly does not."""
    ring = np.eye(2)[axis] * shape[axis]
    counts = (ring @ np.linalg.inv(pattern.basis))[: len(pattern.steps)]
    miss = (counts - counts.round()) @ pattern.steps
    tolerance = 1 + max(shape) / 256
    if np.hypot(*miss) > tolerance or _largest_move(pattern.rectifying, shape) > 3 * tolerance:
        return None
    stretch = np.eye(2)
    stretch[axis, axis] = shape[axis] / (shape[axis] - miss[axis])
    return replace(pattern, steps=pattern.steps @ stretch, rectifying=np.eye(3))

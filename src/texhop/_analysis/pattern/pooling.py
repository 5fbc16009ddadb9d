"""Bringing a further sheet's pattern into step with the first sheet's."""

from dataclasses import replace

import numpy as np

from texhop._analysis.pattern.evidence import Evidence
from texhop._analysis.pattern.finding import find_pattern
from texhop._analysis.pattern.folding import folded
from texhop._analysis.pattern.pattern import Pattern, short_vectors
from texhop._images.geometry import homography
from texhop._images.maps import Sheet

_MOST_CHANGE = 0.15
"""The share by which a sheet may be resized or sheared to fit. More distorts it visibly."""
_LEAST_LIKENESS = 0.7
"""The correlation of two sheets' mean repeats. Lower pools patterns that break where they meet."""
_BINS = 48


def mean_repeat(sheet: Sheet, pattern: Pattern) -> np.ndarray:
    """(bins, bins or 1, 3): the evidence of the sheet's first map, folded into one repeat."""
    evidence = Evidence.of(replace(sheet, maps=sheet.maps[:1]))
    shape = _BINS, _BINS if len(pattern.steps) == 2 else 1
    if not evidence.maps:
        return np.zeros((*shape, 3), np.float32)
    points = homography.pixel_centres(evidence.usable.shape).reshape(-1, 2) * evidence.zoom
    counts = homography.applied(pattern.to_steps, points)
    mean = folded(evidence.maps[0].reshape(-1, 3), counts, shape).mean
    return mean - mean.mean((0, 1))


def _on_same_steps(first: Pattern, sheet: Sheet) -> Pattern | None:
    """The sheet's own pattern, resized to the first one's steps."""
    own = find_pattern(sheet)
    if not own or len(own.steps) != len(first.steps):
        return None
    offered = short_vectors(own.steps, 2)
    gaps = np.linalg.norm(first.steps[:, None] - offered, axis=-1)
    if (gaps.min(1) > _MOST_CHANGE * np.hypot(*first.steps.T)).any():
        return None
    matching = replace(own, steps=offered[gaps.argmin(1)])
    change = first.basis.T @ np.linalg.inv(matching.basis.T)
    if np.abs(change - np.eye(2)).max() * max(sheet.shape) < 1.5:
        change = np.eye(2)
    return replace(first, rectifying=homography.affine(change) @ own.rectifying)


def in_step(
    first: Pattern, reference: np.ndarray, sheet: Sheet
) -> tuple[np.ndarray, np.ndarray] | None:
    """A sheet's rectifying homography, and where in it the first sheet's origin recurs.

    `reference` is the first sheet's `mean_repeat`. The result is None for another pattern.
    """
    pattern = _on_same_steps(first, sheet) or replace(first, rectifying=np.eye(3))
    mean = mean_repeat(sheet, pattern)
    spectra = np.fft.fft2(mean, axes=(0, 1)) * np.fft.fft2(reference, axes=(0, 1)).conj()
    fine = [8 * bins if bins > 1 else 1 for bins in mean.shape[:2]]  # to an eighth of a bin
    padded = np.zeros(fine, complex)
    padded[np.ix_(*(np.fft.fftfreq(n, 1 / n).astype(int) for n in mean.shape[:2]))] = spectra.sum(2)
    likeness = np.fft.ifft2(padded).real * padded.size / (mean.shape[0] * mean.shape[1])
    likeness /= np.linalg.norm(mean) * np.linalg.norm(reference) + 1e-12
    if likeness.max() < _LEAST_LIKENESS:
        return None
    counts = np.array(np.unravel_index(likeness.argmax(), fine)) / fine
    return pattern.rectifying, counts @ first.basis

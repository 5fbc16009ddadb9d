"""A design that is as large as the source, or half as large: strips, a plaid or a motif.

Autocorrelation needs several repeats, so it cannot find these. But each leaves another sign. Strips
run the whole length of the picture, and so show in the mean colours of its rows or columns. A motif
matches itself when it is turned by half a turn.
"""

from dataclasses import dataclass

import numpy as np

from texhop._analysis.pattern.evidence import block_sums
from texhop._analysis.pattern.finding import Pattern
from texhop._analysis.pattern.folding import folded
from texhop._analysis.regions import smoothed
from texhop._images.geometry import homography
from texhop._images.geometry.resample import filtered, gaussian_matrix, resized_mask
from texhop._images.maps import Sheet, colours

_SIDE = 128
"""Pixels along the reduced copy. More keeps more of a weave or of grain, which only disturbs."""
_SMALLEST_SIDE = 24
"""Pixels of that copy. In less, anything can look like a design."""
_SLOWEST = 0.1
"""The sigma of the high-pass filter, as a share of the side. It takes out uneven light."""
_TRUSTED_SCORE = 0.45
"""A pattern that scores this well is subtracted first, so that its own lines count for nothing."""
_LEAST_STRIPED = 0.15
"""The share of the variance that the strips of one axis must hold. Lower keeps fainter seams."""
_LEAST_UNBROKEN = 10
"""How many times stronger strips must be than streaks that change one to three times along their
length. Wood grain and bark reach about 5."""
_SURELY_STRIPED, _SURELY_PLAID = 0.7, 0.5
"""The shares, along one axis and along both together, from which nothing else keeps the design."""
_LEAST_SYMMETRY = 0.85
"""A motif's correlation with its own half turn. Natural surfaces stay under a half."""
_LEAST_MOTIF = 0.4
"""The share of the variance that must be left for a motif once the pattern is subtracted."""
_MOST_GRAINY = 0.65
"""The median over the mean of a motif's gradients. Flat shapes have less. Grain has about 0.85, so
a natural photo that was made to tile by mirroring is not taken for a motif."""
_LEAST_RECURRENCE = 0.65
"""The correlation at which a design recurs within the picture."""
_STEP_RANGE = 0.15, 0.62
"""Of the side. A shorter step would be a pattern's, and a longer one overlaps too little."""


@dataclass(frozen=True)
class Design:
    pattern: Pattern
    is_certain: bool
    """Whether it is so plain that no freer structure is worth trying."""
    reason: str


def find_design(sheet: Sheet, pattern: Pattern | None) -> Design | None:
    """The design that `pattern`, or the lack of one, would lose."""
    zoom = max(1, round(np.sqrt(sheet.shape[0] * sheet.shape[1]) / _SIDE))
    if min(sheet.shape) < _SMALLEST_SIDE * zoom:
        return None
    small = colours(block_sums(sheet.maps[0], zoom, zoom))
    small /= np.abs(small).max() + np.float32(1e-30)
    detail = _high_passed(small, sheet, zoom)
    if (total := np.square(detail).sum()) < 1e-6 * detail.size:
        return None
    found, pattern = pattern, pattern if pattern and pattern.score >= _TRUSTED_SCORE else None
    rest = _without_pattern(detail, pattern, zoom) if pattern else detail

    shares = np.array([_striped_energy(rest, axis) for axis in (0, 1)]) / total
    axes = np.flatnonzero(shares > _LEAST_STRIPED).tolist()
    if axes:
        is_certain = shares[axes].sum() > (_SURELY_PLAID if len(axes) == 2 else _SURELY_STRIPED)
        reason = f"strips that cross the whole source hold {shares[axes].sum():.0%} of its contrast"
        profiles = [detail.mean(1 - axis, keepdims=True) for axis in (0, 1)]
    if len(axes) < 2 and np.square(rest).sum() > _LEAST_MOTIF * total and _is_flat_shapes(small):
        symmetry = _symmetry(rest)
        if symmetry > _LEAST_SYMMETRY and _varies_both_ways(rest):
            axes, is_certain, profiles = [0, 1], True, [detail, detail]
            reason = f"the source is a motif, which matches its own half turn by {symmetry:.2f}"
    if not axes:
        return None

    steps = []
    for axis in (1, 0):
        if axis in axes:
            step = _recurrence(profiles[axis].swapaxes(0, axis))
            steps.append(np.eye(2)[axis] * (step * zoom if step else sheet.shape[axis]))
        elif pattern and (along := pattern.step_along(axis)):
            steps.append(np.eye(2)[axis] * along)
    if found and _has_steps(found, np.array(steps)):
        return None
    return Design(Pattern(np.array(steps), np.eye(3)), bool(is_certain), reason)


def _has_steps(pattern: Pattern, steps: np.ndarray) -> bool:
    """Whether a pattern's own shortest steps are those already, along their axes."""
    own = [pattern.step_along(int(step.argmax())) or 0 for step in steps]
    return bool(np.allclose(own, steps.max(1), rtol=0.05))


def _high_passed(small: np.ndarray, sheet: Sheet, zoom: int) -> np.ndarray:
    """With 0 where the sheet is not usable."""
    shape = small.shape[0], small.shape[1]
    weights = np.ones((*shape, 1), np.float32)
    if sheet.usable is not None:
        weights[resized_mask(~sheet.usable[: shape[0] * zoom, : shape[1] * zoom], shape)] = 0
    blurs = [gaussian_matrix(side, _SLOWEST * side) for side in shape]
    slow = filtered(small * weights, *blurs) / (filtered(weights, *blurs) + np.float32(1e-6))
    return smoothed((small - slow) * weights)


def _without_pattern(detail: np.ndarray, pattern: Pattern, zoom: int) -> np.ndarray:
    points = homography.pixel_centres(detail.shape).reshape(-1, 2) * zoom
    first, second = np.ceil(2 * np.hypot(*pattern.basis.T) / zoom).astype(int).clip(3).tolist()
    bins = first, second if len(pattern.steps) == 2 else 1
    counts = homography.applied(pattern.to_steps, points)
    fold = folded(detail.reshape(len(points), -1), counts, bins)
    return detail - fold.at_samples(fold.mean).reshape(detail.shape)


def _striped_energy(values: np.ndarray, axis: int) -> float:
    """The sum of squares in strips that follow one another along `axis`; 0 for mere streaks."""
    spectrum = np.fft.rfft(values, axis=1 - axis).swapaxes(0, 1 - axis)[:4]
    # A streak's outline wanders where a strip's is straight, so their edges tell them apart best.
    edges = np.square(np.abs(np.diff(spectrum, axis=1))).sum((1, 2))
    energy = np.square(np.abs(spectrum[0])).sum() / values.shape[1 - axis]
    return float(energy) if edges[0] > _LEAST_UNBROKEN * edges[1:].mean() else 0


def _is_flat_shapes(small: np.ndarray) -> bool:
    gradients = np.abs(np.diff(small, axis=0))[:, 1:] + np.abs(np.diff(small, axis=1))[1:]
    return bool(np.median(gradients.sum(-1)) < _MOST_GRAINY * gradients.sum(-1).mean())


def _varies_both_ways(values: np.ndarray) -> bool:
    """One strip is symmetric too, but is no motif."""
    changes = [np.square(np.diff(values, axis=axis)).sum() for axis in (0, 1)]
    return bool(min(changes) > max(changes) / 3)


def _symmetry(values: np.ndarray) -> float:
    """The best correlation with a half turn about any point that keeps 40% of the area in view."""
    size = 2 * values.shape[0], 2 * values.shape[1]
    spectra = np.fft.rfft2(values, size, (0, 1))
    energy = np.fft.rfft2(np.square(values).sum(-1), size)
    area = np.fft.rfft2(np.ones(values.shape[:2], np.float32), size)
    products, energies = np.fft.irfft2([np.square(spectra).sum(-1), energy * area])
    is_telling = energies > 0.4 * np.square(values).sum()
    return float((products[is_telling] / energies[is_telling]).max(initial=0))


def _recurrence(values: np.ndarray) -> float | None:
    """The shortest shift down (rows, columns, channels) values at which their slopes recur."""
    slopes = (values[2:] - values[:-2]).reshape(len(values) - 2, -1)
    shifts = np.arange(*(round(share * len(values)) for share in _STEP_RANGE))
    energies = np.append(0, np.square(slopes).sum(1, dtype=float).cumsum())
    products = np.array([np.vdot(slopes[n:], slopes[:-n]) for n in shifts])
    scores = products / np.sqrt((energies[-1] - energies[shifts]) * energies[-1 - shifts] + 1e-30)
    is_peak = (scores[1:-1] > scores[:-2]) & (scores[1:-1] >= scores[2:])
    good = np.flatnonzero(is_peak & (scores[1:-1] > max(_LEAST_RECURRENCE, 0.95 * scores.max())))
    if not len(good):
        return None
    before, at, after = scores[good[0] : good[0] + 3]
    return float(shifts[good[0] + 1] + (after - before) / (2 * (2 * at - before - after)))

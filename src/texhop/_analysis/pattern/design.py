"""A design that is as large as the source, or half as large: strips, a plaid or a motif.

Autocorrelation needs several repeats, so it cannot find these. But each leaves another sign. Strips
run the whole length of the picture, and so show in the mean colours of its rows or columns. A motif
matches itself when it is turned by half a turn. The colouring of a mosaic recurs at some multiple
of its lattice.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from texhop._analysis.pattern.evidence import Evidence, block_sums, usable_blocks
from texhop._analysis.pattern.folding import folded
from texhop._analysis.pattern.lattice import Autocorrelation, parabola_peak
from texhop._analysis.pattern.pattern import Pattern, short_vectors, tidy_steps
from texhop._analysis.regions import smoothed
from texhop._base.records import record
from texhop._images.geometry import homography
from texhop._images.geometry.resample import filtered, gaussian_matrix
from texhop._images.maps import Sheet, colours

_SIDE = 128
"""Pixels along the reduced copy. More keeps more of a weave or of grain, which only disturbs."""
_SMALLEST_SIDE = 24
"""Pixels of that copy. In less, anything can look like a design."""
_SLOWEST = 0.1
"""The sigma of the high-pass filter, as a share of the side. It takes out uneven light."""
_FAINTEST, _FAINTEST_COLOURING = 0.002, 0.04
"""Standard deviations, with white at 1: of any design, and of a repeat within a repeat."""
_TRUSTED_SCORE = 0.45
"""A pattern that scores this well is subtracted first, so that its own lines count for nothing."""
_LEAST_STRIPED = 0.15
"""The share of the variance that the strips of one axis must hold. Lower keeps fainter seams."""
_LEAST_UNBROKEN = 10
"""The least `_straightness` of strips."""
_SURELY_STRIPED, _SURELY_PLAID = 0.7, 0.5
"""The shares, along one axis and along both together, from which nothing else keeps the design."""
_LEAST_SYMMETRY = 0.85
"""A motif's correlation with its own half turn. Natural surfaces stay under a half."""
_LEAST_LEFT = 0.4
"""The share of the variance that a pattern must leave unexplained, for a design to lie in it."""
_MOST_GRAINY = 0.65
"""The median over the mean of a motif's gradients. Flat shapes have less. Grain has about 0.85, so
a natural photo that was made to tile by mirroring is not taken for a motif."""
_LEAST_RECURRENCE = 0.65
"""The correlation at which a design recurs within the picture."""
_FEWEST_CELLS, _MOST_MULTIPLE = 12, 8
"""The repeats that a lattice needs for a larger one to be looked for, and that one's most steps."""
_LEAST_LARGER, _AS_GOOD = 0.3, 0.85
"""The correlation at a larger step: at least the first, and the second's share of the best."""
_LEAST_HUE = 0.02
"""A hue with less than this share of the variance of brightness is noise, and is not raised."""
_STEP_RANGE = 0.15, 0.62
"""Of the side. A shorter step would be a pattern's, and a longer one overlaps too little."""


Precedence = Literal["first", "after slots", "after a trial"]
"""When a design is taken: at once, if a lattice has no whole units, or if freer structures fail."""


@record
class Design:
    pattern: Pattern
    precedence: Precedence
    reason: str


def find_design(sheet: Sheet, pattern: Pattern | None) -> Design | None:
    """The design that `pattern`, or the lack of one, would lose."""
    zoom = max(1, round(np.sqrt(sheet.shape[0] * sheet.shape[1]) / _SIDE))
    if min(sheet.shape) < _SMALLEST_SIDE * zoom:
        return None
    small = colours(block_sums(sheet.maps[0], zoom, zoom))
    small /= np.abs(small).max() + np.float32(1e-30)
    detail = _high_passed(small, usable_blocks(sheet, zoom))
    if detail.std() < _FAINTEST:
        return None
    rest = _without_pattern(detail, pattern, zoom) if pattern else detail
    trusted = pattern if pattern and pattern.score >= _TRUSTED_SCORE else None
    picture = _Picture(detail, rest if trusted else detail, zoom, sheet.shape)

    strips = _strips(picture, trusted)
    multiples = _multiples(strips.pattern, pattern) if strips and pattern else None
    if multiples is not None and (multiples == 1).all():
        strips = None  # the pattern keeps them already
    if strips and strips.precedence == "first":
        may_be_joints = multiples is not None and len(multiples) == 2
        return replace(strips, precedence="after slots") if may_be_joints else strips
    motif = _motif(picture) if _is_flat_shapes(small) else None
    is_coloured = rest.var() > _LEAST_LEFT * detail.var() and rest.std() > _FAINTEST_COLOURING
    if not motif and pattern and len(pattern.steps) == 2 and is_coloured:
        return _larger_repeat(rest, zoom, pattern) or strips
    return motif or strips


class _Picture(NamedTuple):
    detail: np.ndarray
    """(rows, columns, channels): the first map, reduced and high-passed."""
    rest: np.ndarray
    """The same, less the mean repeat of a trusted pattern."""
    zoom: int
    sheet_shape: tuple[int, int]

    def step(self, values: np.ndarray, axis: int) -> np.ndarray:
        """The (2,) step by which `values` recur along an axis, or else the sheet's whole side."""
        shift = _recurrence(values.swapaxes(0, axis))
        return np.eye(2)[axis] * (shift * self.zoom if shift else self.sheet_shape[axis])


def _strips(picture: _Picture, pattern: Pattern | None) -> Design | None:
    """Along an axis with no strips, the pattern's own step is kept, if it has one."""
    energies = np.array([_striped_energy(picture.rest, axis) for axis in (0, 1)])
    total = np.square(picture.detail).sum()
    least = _LEAST_STRIPED * total
    is_striped = energies > least
    if not is_striped.any():
        return None
    steps = []
    for axis in (1, 0):
        if is_striped[axis] or (pattern and _striped_energy(picture.detail, axis) > least):
            steps.append(picture.step(picture.detail.mean(1 - axis, keepdims=True), axis))
        elif pattern and (along := pattern.step_along(axis)):
            steps.append(np.eye(2)[axis] * along)
        else:  # a strip may hold a row of like things, such as windows or bolts
            within = picture.detail - picture.detail.mean(axis, keepdims=True)
            if shift := _recurrence(within.swapaxes(0, axis)):
                steps.append(np.eye(2)[axis] * shift * picture.zoom)
    share = energies[is_striped].sum() / total
    is_sure = share > (_SURELY_PLAID if is_striped.all() else _SURELY_STRIPED)
    reason = f"strips that cross the whole source hold {share:.0%} of its contrast"
    return Design(
        Pattern(np.array(steps), np.eye(3)), "first" if is_sure else "after a trial", reason
    )


def _motif(picture: _Picture) -> Design | None:
    if picture.rest.var() < _LEAST_LEFT * picture.detail.var() or not _varies_both_ways(
        picture.rest
    ):
        return None
    if (symmetry := _symmetry(picture.rest)) < _LEAST_SYMMETRY:
        return None
    steps = np.array([picture.step(picture.detail, axis) for axis in (1, 0)])
    reason = f"the source is a motif, which correlates at {symmetry:.2f} with its own half turn"
    return Design(Pattern(steps, np.eye(3)), "first", reason)


def _larger_repeat(rest: np.ndarray, zoom: int, lattice: Pattern) -> Design | None:
    """The two sums of a lattice's steps at which what it does not explain recurs."""
    if rest[..., 0].size * zoom**2 < _FEWEST_CELLS * abs(np.linalg.det(lattice.steps)):
        return None
    correlation = Autocorrelation.of(Evidence([rest], np.ones(rest.shape[:2], bool), zoom))
    vectors = short_vectors(lattice.steps, _MOST_MULTIPLE)
    to_rectified = homography.jacobian(lattice.rectifying, np.array(rest.shape[:2]) * zoom / 2)
    scores = np.nan_to_num(correlation.at(vectors @ np.linalg.inv(to_rectified).T / zoom))
    good = vectors[scores > max(_LEAST_LARGER, _AS_GOOD * scores.max())]
    areas = np.abs(good[:1, :1] * good[:, 1:] - good[:1, 1:] * good[:, :1]).ravel()
    is_crossing = areas > abs(np.linalg.det(lattice.steps)) / 2
    if not is_crossing.any():
        return None
    steps = tidy_steps(np.array([good[0], good[is_crossing][0]]))
    if abs(np.linalg.det(steps) / np.linalg.det(lattice.steps)) < 1.5:  # it is the same lattice
        return None
    reason = "the colours repeat only every few steps of a finer lattice"
    return Design(replace(lattice, steps=steps), "after slots", reason)


def _multiples(design: Pattern, pattern: Pattern) -> np.ndarray | None:
    """How many of a pattern's steps each of a design's is. None unless all are whole numbers."""
    own = np.array([pattern.step_along(int(step.argmax())) or np.inf for step in design.steps])
    ratios = design.steps.max(1) / own
    is_whole = (np.abs(ratios - ratios.round()) < 0.05) & (ratios > 0.5)
    return ratios.round() if is_whole.all() else None


def _high_passed(small: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """With 0 where it is not usable."""
    weights = usable[..., None].astype(np.float32)
    blurs = [gaussian_matrix(side, _SLOWEST * side) for side in usable.shape]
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
    energy = np.square(values.mean(1 - axis)).sum() * values.shape[1 - axis]
    return float(energy) if _straightness(values, axis) > _LEAST_UNBROKEN else 0


def _straightness(values: np.ndarray, axis: int) -> float:
    """How unbroken the lines are that follow one another along `axis` of a small picture.

    It is the energy of edges that cross the whole picture, over that of edges which change one to
    three times on the way. Wood grain and bark reach about 5, since their streaks wander.
    """
    spectrum = np.fft.rfft(values, axis=1 - axis).swapaxes(0, 1 - axis)[:4]
    edges = np.square(np.abs(np.diff(spectrum, axis=1))).sum((1, 2))
    return float(edges[0] / (edges[1:].mean() + 1e-30))


def _is_flat_shapes(small: np.ndarray) -> bool:
    gradients = np.abs(np.diff(small, axis=0))[:, 1:] + np.abs(np.diff(small, axis=1))[1:]
    strengths = gradients.sum(-1)
    return bool(np.median(strengths) < _MOST_GRAINY * strengths.mean())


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
    slopes = (values[4:] - values[:-4]).reshape(len(values) - 4, -1)
    shifts = np.arange(*(round(share * len(values)) for share in _STEP_RANGE))
    # Hue counts as much as brightness, since a plaid may repeat in brightness twice as often.
    flat = slopes.reshape(-1, values.shape[2])
    variances, axes = np.linalg.eigh(flat.T @ flat)
    slopes = (flat @ (axes / np.sqrt(variances + _LEAST_HUE * variances.max() + 1e-30))).reshape(
        slopes.shape
    )
    energies = np.append(0, np.square(slopes).sum(1, dtype=float).cumsum())
    products = np.array([np.vdot(slopes[n:], slopes[:-n]) for n in shifts])
    scores = products / np.sqrt((energies[-1] - energies[shifts]) * energies[-1 - shifts] + 1e-30)
    is_peak = (scores[1:-1] > scores[:-2]) & (scores[1:-1] >= scores[2:])
    good = np.flatnonzero(is_peak & (scores[1:-1] > max(_LEAST_RECURRENCE, 0.95 * scores.max())))
    if not len(good):
        return None
    before, at, after = scores[good[0] : good[0] + 3]
    return float(shifts[good[0] + 1] + parabola_peak(before, at, after))

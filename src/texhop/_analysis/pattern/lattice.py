"""Finding the one or two steps by which a picture repeats, from its autocorrelation.

Vectors are (down, across), in the pixels of the evidence.
"""

from typing import Self

import numpy as np

from texhop._analysis.pattern.evidence import Evidence
from texhop._base.arithmetic import round_up
from texhop._base.records import record

_FARTHEST = 0.72
"""The longest shift that is tried, as a share of the side."""
_LEAST_OVERLAP = 0.22
"""The share of the usable area that a shift must overlap. With less, it correlates by chance."""
_FEWEST_REPEATS = 2.3
"""How often a step must fit in the picture. With fewer, a repeat cannot be told from chance."""
_SHORTEST_STEP = 3.5
"""Pixels of the evidence. Finer patterns are looked for again in a part of the sheet."""
_PEAKS = 14
"""The highest peaks, and as many of the nearest, are paired into bases. More take longer."""
_LEAST_CONTRAST = 0.08
"""How much higher lattice points must correlate than the points halfway between them."""
_LONG_SHIFT = 0.15
"""The share of the side from which a shift says more about a pattern than about grain."""
_AS_GOOD = 0.8
"""The smallest cell wins if it scores this share of the best. Lower prefers smaller cells."""


@record
class Repeat:
    steps: np.ndarray
    """(2, 2) for a lattice. (1, 2) for courses or ribs: the step straight across the lines."""
    score: float
    """The correlation at most of its repeats, from 0 to 1."""


@record
class Autocorrelation:
    values: np.ndarray
    """By shift, with no shift in the middle. NaN where a shift overlaps too little."""
    power: np.ndarray
    """The half spectrum that it came from."""
    shape: tuple[int, int]
    """Of the evidence."""
    weights: np.ndarray
    """The weight of each map in the sum."""

    @classmethod
    def of(cls, evidence: Evidence) -> Self:
        """Normalised by the usable overlap of each shift.

        Each map is weighted by its best correlation at a long shift, so that the map which shows
        the pattern outvotes those that show only grain.
        """
        shape = evidence.usable.shape
        reach = [int(side * _FARTHEST) for side in shape]
        size = [round_up(side + far + 1, 64) for side, far in zip(shape, reach, strict=True)]
        window = np.ix_(*(np.arange(-far, far + 1) for far in reach))

        def power_of(planes: np.ndarray) -> np.ndarray:
            # With its default norm, NumPy would work in float64, which takes twice as long.
            spectra = np.fft.rfft2(planes, size, norm="ortho")
            return (spectra.real**2 + spectra.imag**2).sum(0)

        if evidence.usable.all():
            overlap = (shape[0] - np.abs(window[0])) * (shape[1] - np.abs(window[1]))
        else:
            overlap = np.fft.irfft2(power_of(evidence.usable[None].astype(np.float32)))[window]
        overlap = (overlap / overlap.max()).astype(np.float32)
        overlap[overlap < _LEAST_OVERLAP] = np.nan
        is_far = (window[0] / shape[0]) ** 2 > _LONG_SHIFT**2 - (window[1] / shape[1]) ** 2

        powers, correlations = [], []
        for channels in evidence.maps:
            power = power_of(np.ascontiguousarray(channels.transpose(2, 0, 1)))
            products = np.fft.irfft2(power)
            powers.append(power / products[0, 0])
            correlations.append(products[window] / products[0, 0] / overlap)
        weights = np.array([np.nanmax(each * is_far) + 0.01 for each in correlations]) ** 3
        weights = (weights / weights.sum()).astype(np.float32)
        values = np.tensordot(weights, correlations, 1)
        return cls(values, np.tensordot(weights, powers, 1), shape, weights)

    def at(self, shifts: np.ndarray) -> np.ndarray:
        """At the pixels nearest to (..., 2) shifts. NaN where nothing is known."""
        height, width = self.values.shape
        ys, xs = (np.rint(shifts[..., n]).astype(int) for n in (0, 1))
        inside = (np.abs(ys) <= height // 2) & (np.abs(xs) <= width // 2)
        places = ys * width + xs + self.values.size // 2
        return np.where(inside, self.values.take(places, mode="clip"), np.nan)

    def repeats(self, steps: np.ndarray) -> np.ndarray:
        """How often each of (..., 2) steps fits in the picture."""
        return 1 / np.abs(steps / self.shape).max(-1)


def _peaks(correlation: Autocorrelation) -> tuple[np.ndarray, np.ndarray]:
    """The (count, 2) shifts of the local maxima in one half plane, highest first; their heights."""
    values = np.nan_to_num(correlation.values, nan=-1)
    middle = np.array(values.shape) // 2
    half = values[middle[0] - 2 :]
    rows = np.maximum.reduce([half[n : len(half) - 4 + n] for n in range(5)])
    highest = np.maximum.reduce([rows[:, n : rows.shape[1] - 4 + n] for n in range(5)])
    is_peak = (half[2:-2, 2:-2] == highest) & (highest > _LEAST_CONTRAST)
    is_peak[0, : middle[1] - 1] = False
    ys, xs = np.nonzero(is_peak)
    ys, xs = ys + middle[0], xs + 2
    heights = values[ys, xs]
    rise = parabola_peak(values[ys - 1, xs], heights, values[ys + 1, xs])
    run = parabola_peak(values[ys, xs - 1], heights, values[ys, xs + 1])
    order = np.argsort(-heights, kind="stable")
    return (np.stack([ys + rise, xs + run], 1) - middle)[order], heights[order]


def parabola_peak(before: np.ndarray, at: np.ndarray, after: np.ndarray) -> np.ndarray:
    """How far past the middle one of three samples the parabola through them peaks."""
    return (after - before) / np.maximum(2 * (2 * at - before - after), 1e-9)


def shortest_bases(steps: np.ndarray) -> np.ndarray:
    """For (count, 2, 2) bases, the two shortest steps that span each lattice (Gauss's method)."""
    for _ in range(8):
        lengths = np.square(steps).sum(-1)
        steps = np.where((lengths[:, 0] > lengths[:, 1])[:, None, None], steps[:, ::-1], steps)
        times = (steps[:, 0] * steps[:, 1]).sum(-1) / lengths.min(1).clip(1e-9)
        steps[:, 1] -= np.rint(times)[:, None] * steps[:, 0]
    return steps


def _refitted(bases: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Each basis by least squares to the peaks that lie on it, from the nearest outwards."""
    tolerance = np.minimum(0.25 * np.linalg.norm(bases[:, :1], axis=-1), 2.5)
    for reach in (2, 6, 60):
        counts = np.rint(peaks @ np.linalg.inv(bases))
        misses = counts @ bases - peaks
        is_on = np.hypot(misses[..., 0], misses[..., 1]) < tolerance
        is_on &= np.maximum(np.abs(counts[..., 0]), np.abs(counts[..., 1])) <= reach
        used = (counts * is_on[..., None]).swapaxes(1, 2)
        # A slight pull towards the old basis keeps the equations solvable.
        bases = np.linalg.solve(used @ counts + 0.1 * np.eye(2), used @ peaks + 0.1 * bases)
    return bases


_NEAR_COUNTS = np.array([(m, n) for m in range(4) for n in range(-3, 4) if m > 0 or n > 0])
_HALVES = np.array([(0.5, 0), (0, 0.5), (0.5, 0.5)])


def _lower_quartiles(values: np.ndarray) -> np.ndarray:
    """Along the last axis, leaving NaN out."""
    places = np.isfinite(values).sum(-1, keepdims=True) // 4
    return np.take_along_axis(np.sort(values), places, -1)[..., 0]


def _lattice_scores(correlation: Autocorrelation, bases: np.ndarray) -> np.ndarray:
    """The correlation at most points of each lattice; 0 if it is as high between them."""
    # A fine lattice is also tried far out, or a weave would win over the checks woven in it.
    strides = np.maximum(1, correlation.repeats(bases[:, 1]) // 12)[:, None, None]
    counts = np.concatenate(np.broadcast_arrays(_NEAR_COUNTS, strides * _NEAR_COUNTS), 1)
    heights = correlation.at(counts @ bases)
    is_lattice = np.isfinite(heights).sum(1) >= 6
    for half in _HALVES:
        between = correlation.at((counts - np.sign(counts + 0.5) * half) @ bases)
        is_lattice &= _lower_quartiles(heights - between) >= _LEAST_CONTRAST
    return np.where(is_lattice, _lower_quartiles(heights), 0)


def find_lattice(correlation: Autocorrelation) -> Repeat | None:
    peaks, heights = _peaks(correlation)
    if len(peaks) < 3:
        return None
    strong = peaks[heights > 0.5 * heights[0]]
    nearest = strong[np.argsort(np.hypot(*strong.T), kind="stable")]
    chosen = np.unique(np.vstack([peaks[:_PEAKS], nearest[:_PEAKS]]), axis=0)
    pairs = chosen[np.transpose(np.triu_indices(len(chosen), 1))]
    bases = shortest_bases(pairs[np.abs(np.linalg.det(pairs)) > _SHORTEST_STEP**2])
    is_possible = correlation.repeats(bases).min(1) >= _FEWEST_REPEATS
    is_possible &= np.linalg.norm(bases[:, 0], axis=1) >= _SHORTEST_STEP
    bases = _refitted(bases[is_possible], np.vstack([peaks[:80], nearest[:20]]))
    scores = _lattice_scores(correlation, bases)
    if scores.max(initial=0) <= 0:
        return None
    areas = np.where(scores >= _AS_GOOD * scores.max(), np.abs(np.linalg.det(bases)), np.inf)
    best = (scores * (areas < 1.1 * areas.min())).argmax()
    return Repeat(bases[best], float(scores[best]))


def _line_normals(correlation: Autocorrelation) -> list[np.ndarray]:
    """The two unit vectors along which the spectrum has most power: straight across lines."""
    power = correlation.power
    size = power.shape[0], 2 * (power.shape[1] - 1)
    angles = np.radians(np.arange(0, 180, 0.25))
    frequencies = np.arange(_FEWEST_REPEATS / max(correlation.shape), 0.4, 1 / max(size))
    rows = np.rint(np.outer(np.cos(angles), frequencies) * size[0]).astype(int)
    columns = np.rint(np.outer(np.sin(angles), frequencies) * size[1]).astype(int)
    sums = power[rows, columns] @ frequencies
    best = angles[sums.argmax()]
    second = angles[(sums * (np.abs(np.sin(angles - best)) > 0.5)).argmax()]
    return [np.array([np.cos(angle), np.sin(angle)]) for angle in (best, second)]


def _divided(period: float, ridge: np.ndarray) -> float:
    """A whole fraction of the period, if the lines between are there too, only fainter."""

    def height(distances: np.ndarray) -> np.ndarray:
        return np.interp(distances, np.arange(len(ridge)), ridge)

    def sharp_height(distances: np.ndarray) -> np.ndarray:
        return height(distances) - (height(distances - 3) + height(distances + 3)) / 2

    for parts in (5, 4, 3, 2):
        between = np.arange(1, parts) * period / parts
        is_sharp = sharp_height(between).min() > 0.4 * sharp_height(np.array(period)) > 0
        if period / parts > 3 * _SHORTEST_STEP and is_sharp and height(between).min() > 0:
            return period / parts
    return period


def find_courses(correlation: Autocorrelation) -> Repeat | None:
    """Evenly spaced straight lines make ridges in the autocorrelation."""
    found = []
    for normal in _line_normals(correlation):
        extent = correlation.repeats(normal)
        along = np.array([normal[1], -normal[0]])
        slides = np.linspace(-0.5, 0.5, 24)[:, None] * correlation.repeats(along) * along
        distances = np.arange(int(_FARTHEST * extent))
        samples = np.sort(correlation.at(distances[:, None, None] * normal + slides))
        known = (samples == samples).sum(1)
        ridge = samples[distances, known // 2][known >= 8]  # the median along each line
        periods = np.arange(_SHORTEST_STEP, min(extent / _FEWEST_REPEATS, len(ridge) - 1), 0.05)
        if not len(periods):
            continue
        places = np.outer(periods, np.arange(1, 9))
        inside = places < len(ridge) - 1
        heights = np.interp(places, np.arange(len(ridge)), ridge)
        between = np.interp(places - periods[:, None] / 2, np.arange(len(ridge)), ridge)
        quartile = np.arange(len(periods)), inside.sum(1) // 4
        scores = np.sort(np.where(inside, heights, np.inf))[quartile]
        contrasts = np.sort(np.where(inside, heights - between, np.inf))[quartile]
        scores[contrasts < _LEAST_CONTRAST / 2] = 0
        if scores.max() > 0:
            shortest = _divided(periods[(scores >= _AS_GOOD * scores.max()).argmax()], ridge)
            fit = (
                (heights * inside).sum(1) / inside.sum(1) * (np.abs(periods / shortest - 1) < 0.05)
            )
            period = periods[fit.argmax()]
            found.append(Repeat(period * normal[None], float(scores.max())))
    return max(found, key=lambda each: each.score, default=None)

"""Finding hard shadows, such as those of leaves or railings, and lifting them.

A shadow scales all three colours about alike, while a surface's own detail mostly changes them
unequally. So some mix of the log colours shows the shadow in full, and little of the surface. If
that mix has two levels, with a sudden step between them that the surface's detail carries on
across, the lower level is shadow. Fields here are of a small copy of the photo.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from texhop._analysis.regions import (
    best_split,
    box_mean,
    distances_to,
    labelled,
    separable_median,
    smoothed,
)

ANALYSED_SIDE = 448
"""Pixels a side, by area, of that copy. Larger follows sharper edges, and is slower."""
_BLACK = 0.03
"""The share of the mean that is added before the logarithm. Lower magnifies noise in the dark."""
_SUNLIGHT = np.array([1.05, 1, 0.92])
"""How much a shadow darkens the log of red, green and blue. The sky still lights it, in blue."""
_DETAIL = 3
"""Pixels. Anything that is no wider is taken for the surface's own."""
_EDGE, _BESIDE = 1.5, (3, 8)
"""Pixels from a shadow's outline: what counts as on it, and as just to one side of it."""

# The limits within which two levels are believed to be sun and shade.
_LEAST_SEPARATION = 0.7
"""The share of the variance that lies between them. Clouds of one level have 0.64."""
_STEPS = 0.28, 1.3
"""The step in log brightness. Less is a stain, and more is black beside white."""
_LEAST_SUDDEN = 0.7
"""The share of the levels' difference that is made at the outline. A vignette's is under a half."""
_BLUENESS = -0.15, 0.5
"""How much more red than blue is darkened, as a share of the step."""
_MOST_HUE_CHANGE = 0.35
"""How much the outline may add to the local changes of hue, as a share of the step."""
_MOST_GRAIN_CHANGE, _MOST_EDGE_GRAIN = 0.45, 0.28
"""Log ratios of fine contrast: between the two sides, and of the outline over them. Two surfaces
differ in grain, and two stones have a joint between them."""
_PLAIN = 0.02
"""Added to each of those contrasts, so that noise on a smooth surface does not decide."""
_MOST_SQUARE, _SURELY_BLUE = 0.35, 0.1
"""Outlines that are more level and upright than this are checks. If they run one way only, they are
planks or stripes, unless the dark side has the second number's blueness."""
_LEAST_BROAD = 0.5
"""The share of the shadows that is not on their outline. With less they are a weave or joints."""
_MOST_PRINTED = 0.5
"""The share of the rarer level that may lie in spots that are round, or are all of one size."""

_STRAIGHT, _FEWEST_BARS = 0.55, 2
"""Outlines that keep this well to one direction, and would do for this many bars, are railings'."""
_STREAK = np.arange(-36, 37, 4)
"""Pixels along such shadows over which the median is taken. That removes whole bricks."""
_PLATEAU_REACH = 0.15
"""The share of the side over which the two levels may vary."""
_OWN_CHANGE = 1.5, 3
"""In usual deviations from a level: what is all the surface's own, and what is all light."""
_BANDS = 8
"""Degrees of shade, in each of which the colours are matched to those in the sun."""
_MOST_GAIN = 5
"""Higher restores darker shadows, and their noise."""
_DARKEST = 0.06
"""The value, with white at 1, under which no surface shows through a shadow."""


@dataclass(frozen=True)
class Shadows:
    is_shaded: np.ndarray
    """(height, width)."""
    light: np.ndarray
    """(height, width): log brightness, which is about 0 in the sun."""

    @classmethod
    def of(cls, colour: np.ndarray, known: np.ndarray) -> Self | None:
        """In (height, width, colours) floats, by the `known` pixels. None if there are none."""
        if min(known.shape) < 64 or known.mean() < 0.1 or colour.min() < 0 or not colour.any():
            return None
        logs = np.log(colour / colour.mean() + np.float32(_BLACK)) * np.ones(3, np.float32)
        mix = _least_detailed_mix(logs, known)
        levels = separable_median(mix, _DETAIL)
        threshold, separation = best_split(levels[known])
        if separation < _LEAST_SEPARATION:
            return None
        is_shaded = levels < threshold
        depths = distances_to(~is_shaded) - distances_to(is_shaded)
        if not _is_shadow(logs, levels, np.where(known, depths, np.nan)) or _is_print(is_shaded):
            return None
        is_edge = known & (np.abs(depths) < _EDGE)
        direction = _mean_direction(levels, is_edge, 2)
        if abs(direction) > _STRAIGHT and is_edge.sum() > _FEWEST_BARS * 4 * min(known.shape):
            angle = float(np.angle(direction) + math.pi) / 2
            levels = _median_along(mix, angle)
            return cls(levels < threshold, levels - np.median(levels[known & ~is_shaded]))
        return cls(is_shaded, _light(levels, depths, known))

    def correction(self, colour: np.ndarray, known: np.ndarray) -> np.ndarray:
        """(height, width, 2 * colours) gains and offsets that give every part the colours in sun.

        A camera's tone curve treats shade unlike sun, so one factor would not do.
        """
        light = self.light[known]
        in_sun = colour[known & ~self.is_shaded]
        # Within a band, the light is first taken out as if it were a plain factor.
        even = colour[known] * np.exp(-light)[:, None]
        bands = np.array_split(np.argsort(light, kind="stable"), _BANDS)
        means = np.array([even[band].mean(0) for band in bands])
        spreads = np.array([np.abs(even[band] - even[band].mean(0)).mean(0) for band in bands])
        places = [light[band].mean() for band in bands]
        is_sunny = np.greater_equal(places, min(0, places[-1]))
        gains = ((spreads[is_sunny].mean(0) + 1e-3) / (spreads + 1e-3)).clip(0.7, 1.4)
        offsets = in_sun.mean(0) - gains * means
        fields = np.dstack([np.interp(self.light, places, each) for each in (*gains.T, *offsets.T)])
        fields[..., : colour.shape[2]] *= np.exp(-self.light).clip(0, _MOST_GAIN)[..., None]
        return fields.astype(np.float32)

    def too_dark(self, colour: np.ndarray) -> np.ndarray:
        """Where the surface does not show through."""
        is_black = separable_median(colour.max(-1), _DETAIL) < _DARKEST
        return self.is_shaded & (is_black | (self.light < -math.log(_MOST_GAIN)))


def _least_detailed_mix(logs: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The mix of three log colours that shows sunlight in full, with the least fine detail."""
    detail = logs - np.dstack([box_mean(logs[..., n], _DETAIL + 1) for n in range(3)])
    covariance = np.cov(detail[known][::5].T)
    covariance += np.eye(3) * (0.01 * np.trace(covariance) + 1e-9)
    weights = np.linalg.solve(covariance, _SUNLIGHT)
    return logs @ (weights / (weights @ _SUNLIGHT)).astype(np.float32)


def _mean_direction(levels: np.ndarray, is_edge: np.ndarray, folds: int) -> complex:
    """The mean of the edges' directions as unit complex numbers, to the power of `folds`."""
    down, across = np.gradient(box_mean(smoothed(levels), 2))
    slopes = (across + 1j * down)[is_edge]
    return complex(np.average(np.exp(1j * folds * np.angle(slopes)), weights=abs(slopes) + 1e-9))


def _is_shadow(logs: np.ndarray, levels: np.ndarray, depths: np.ndarray) -> bool:
    """`depths` is the pixels inside the dark level's outline, and NaN where nothing is known."""
    is_edge = np.abs(depths) < _EDGE
    dark, lit = ((side > _BESIDE[0]) & (side < _BESIDE[1]) for side in (depths, -depths))
    if min(dark.sum(), lit.sum(), is_edge.sum()) < 50:
        return False
    steps = np.median(logs[lit], 0) - np.median(logs[dark], 0)
    step = steps.mean()
    if not _STEPS[0] < step < _STEPS[1]:
        return False
    whole = np.median(levels[depths < 0]) - np.median(levels[depths > 0])
    is_sudden = np.median(levels[lit]) - np.median(levels[dark]) > _LEAST_SUDDEN * whole
    blueness = (steps[0] - steps[2]) / step
    is_square = _mean_direction(levels, is_edge, 4).real > _MOST_SQUARE
    if is_square and abs(_mean_direction(levels, is_edge, 2)) < _STRAIGHT:
        return False
    has_hue = (_SURELY_BLUE if is_square else _BLUENESS[0]) < blueness < _BLUENESS[1]
    is_broad = (depths > _BESIDE[0]).sum() > _LEAST_BROAD * (depths > 0).sum()
    if not (is_sudden and has_hue and is_broad):
        return False
    grey = logs.mean(-1)
    hues = np.pad(logs - grey[..., None], ((2, 2), (2, 2), (0, 0)), "edge")
    changes = np.abs(hues[4:, 2:-2] - hues[:-4, 2:-2]) + np.abs(hues[2:-2, 4:] - hues[2:-2, :-4])
    if changes[is_edge].mean() - changes[dark | lit].mean() > _MOST_HUE_CHANGE * step:
        return False
    grain = np.abs(grey - separable_median(grey, _DETAIL))
    in_dark, in_lit, on_edge = (
        math.log(grain[part].mean() + _PLAIN) for part in (dark, lit, is_edge)
    )
    is_one_surface = abs(in_dark - in_lit) < _MOST_GRAIN_CHANGE
    return is_one_surface and on_edge - max(in_dark, in_lit) < _MOST_EDGE_GRAIN


def _is_print(is_dark: np.ndarray) -> bool:
    """Whether the rarer level is a print of spots. Leaves' shadows overlap, and differ in size."""
    labels, count = labelled(is_dark if is_dark.mean() < 0.5 else ~is_dark)
    if count < 6:
        return False
    ys, xs = np.nonzero(labels)
    owners = labels[ys, xs] - 1
    areas = np.bincount(owners)
    y, x, yy, yx, xx = (np.bincount(owners, v) / areas for v in (ys, xs, ys * ys, ys * xs, xs * xs))
    spreads = np.stack([yy - y * y, yx - y * x, yx - y * x, xx - x * x], 1).reshape(-1, 2, 2)
    short, long = np.sqrt(np.linalg.eigvalsh(spreads).T + 1 / 12)
    is_oval = areas > 0.93 * 4 * np.pi * short * long  # a square has 0.95 of its ellipse's area
    is_usual = np.abs(np.log(areas / np.median(areas[owners]))) < 0.25
    is_spot = is_oval & ((long < 1.25 * short) | is_usual & (long < 4 * short))
    return bool(is_spot.sum() >= 6 and areas[is_spot].sum() > _MOST_PRINTED * areas.sum())


def _median_along(values: np.ndarray, angle: float) -> np.ndarray:
    values = separable_median(values, 1)
    padded, (height, width) = np.pad(values, _STREAK[-1], constant_values=np.nan), values.shape
    corners = (
        np.rint(_STREAK[:, None] * (math.sin(angle), math.cos(angle))).astype(int) + _STREAK[-1]
    )
    moved = np.array([padded[top : top + height, left : left + width] for top, left in corners])
    middle = np.isfinite(moved).sum(0, keepdims=True) // 2
    return smoothed(np.take_along_axis(np.sort(moved, 0), middle, 0)[0])


def _light(levels: np.ndarray, depths: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The two levels, and what departs from them near an outline or by more than texture does."""
    reach = round(_PLATEAU_REACH * math.sqrt(levels.size))

    def plateau(side: np.ndarray) -> np.ndarray:
        weights = (known * np.where(side > _BESIDE[0], 1, 0.01 * (side > 0))).astype(np.float32)
        usual = np.average(levels, weights=weights)
        sums, cover = (
            box_mean(box_mean(v, reach), reach) for v in ((levels - usual) * weights, weights)
        )
        return usual + sums / (cover + 0.01)

    in_sun = plateau(-depths)
    plateaus = np.where(depths > 0, plateau(depths), in_sun)
    departures = levels - plateaus
    usual = 1.5 * np.median(np.abs(departures[known & (np.abs(depths) > _BESIDE[0])])) + 1e-6
    is_light = np.interp(np.abs(departures) / usual, _OWN_CHANGE, (0, 1))
    is_light = np.maximum(is_light, np.interp(np.abs(depths), _BESIDE, (1, 0)))
    return plateaus + is_light * departures - in_sun

"""Finding hard shadows, such as those of leaves or railings, and lifting them.

A shadow scales all three colours about alike, while a surface's own detail mostly changes them
unequally. So some mix of the log colours shows the shadow in full, and little of the surface. If
that mix has two levels, with a sudden step between them that the surface's detail carries on
across, the lower level is shadow. Fields here are of a small copy of the photo.
"""

import math
from typing import Self

import numpy as np

from texhop._analysis.lighting.shadow_signs import (
    BESIDE,
    DETAIL,
    EDGE,
    STRAIGHT,
    is_print,
    is_shadow,
    mean_direction,
)
from texhop._analysis.regions import (
    best_split,
    box_mean,
    distances_to,
    separable_median,
    smoothed,
)
from texhop._base.records import record

ANALYSED_SIDE = 448
"""Pixels a side, by area, of that copy. Larger follows sharper edges, and is slower."""
_BLACK = 0.03
"""The share of the mean that is added before the logarithm. Lower magnifies noise in the dark."""
_SUNLIGHT = np.array([1.05, 1, 0.92])
"""How much a shadow darkens the log of red, green and blue. The sky still lights it, in blue."""
_LEAST_SEPARATION = 0.7
"""The share of the variance that must lie between the levels. Plain clouds have 0.64."""
_FEWEST_BARS = 2
"""Straight outlines that would do for this many bars are those of railings."""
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


@record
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
        levels = separable_median(mix, DETAIL)
        threshold, separation = best_split(levels[known])
        if separation < _LEAST_SEPARATION:
            return None
        is_shaded = levels < threshold
        depths = distances_to(~is_shaded) - distances_to(is_shaded)
        if not is_shadow(logs, levels, np.where(known, depths, np.nan)) or is_print(is_shaded):
            return None
        is_edge = known & (np.abs(depths) < EDGE)
        direction = mean_direction(levels, is_edge, 2)
        if abs(direction) > STRAIGHT and is_edge.sum() > _FEWEST_BARS * 4 * min(known.shape):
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
        is_black = separable_median(colour.max(-1), DETAIL) < _DARKEST
        return self.is_shaded & (is_black | (self.light < -math.log(_MOST_GAIN)))


def _least_detailed_mix(logs: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The mix of three log colours that shows sunlight in full, with the least fine detail."""
    detail = logs - np.dstack([box_mean(logs[..., n], DETAIL + 1) for n in range(3)])
    covariance = np.cov(detail[known][::5].T)
    covariance += np.eye(3) * (0.01 * np.trace(covariance) + 1e-9)
    weights = np.linalg.solve(covariance, _SUNLIGHT)
    return logs @ (weights / (weights @ _SUNLIGHT)).astype(np.float32)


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
        weights = (known * np.where(side > BESIDE[0], 1, 0.01 * (side > 0))).astype(np.float32)
        usual = np.average(levels, weights=weights)
        sums, cover = (
            box_mean(box_mean(v, reach), reach) for v in ((levels - usual) * weights, weights)
        )
        return usual + sums / (cover + 0.01)

    in_sun = plateau(-depths)
    plateaus = np.where(depths > 0, plateau(depths), in_sun)
    departures = levels - plateaus
    usual = 1.5 * np.median(np.abs(departures[known & (np.abs(depths) > BESIDE[0])])) + 1e-6
    is_light = np.interp(np.abs(departures) / usual, _OWN_CHANGE, (0, 1))
    is_light = np.maximum(is_light, np.interp(np.abs(depths), BESIDE, (1, 0)))
    return plateaus + is_light * departures - in_sun

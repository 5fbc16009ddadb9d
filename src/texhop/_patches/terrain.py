"""Joining the pieces of a height map in slope, and not only in height.

Light shows a terrain's slopes, so a cut that colour would hide becomes a bank or a crease. The cure
is to copy each piece's curvature, and to find the ground that has it. A jump in curvature does not
show. The broad shape still comes from the copied heights:

    minimise  |laplacian(ground) - curvature|^2 + |ground - heights|^2 / SCALE^4

That is a convolution. It is cut off at `REACH`, so that a window depends on its surroundings alone.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from texhop._images.heights import is_heights
from texhop._images.maps import MapInfo, sampled_rows
from texhop._patches.gather import SourceMap

_SCALE = 12
"""Pixels. A step between pieces becomes a ramp of about four times this. Higher is gentler."""
REACH = 64
"""Pixels around a window that its ground depends on."""
_ROUGHEST_ALONE, _ROUGHEST_IN_MATERIAL = 1.1, 0.7
"""A terrain's curvature over its slope. Cliffs score 1.4, and noise 1.7, which hides joins anyway.
A material's height is left as it is sooner, since it has to agree with its normals."""
_LEAST_SEA = 0.005
"""The share of the pixels at the lowest height from which they are a sea."""
_KNEE = 0.06
"""The share of the range, at each end, in which overshoot is rounded off. Lower is flatter."""
_KERNEL_STEPS, _CURVATURE_STEPS = 2.0**18, 2.0**18
"""Both are rounded to whole numbers, so that the FFT's result is exact whatever the window."""


def is_terrain(pixels: np.ndarray, info: MapInfo) -> bool:
    """Whether a map holds heights that are smooth enough for a join to show."""
    is_alone = info.role != "height"
    if not is_heights(info) or info.is_labels or not (is_alone or pixels.itemsize > 1):
        return False
    slopes = np.diff(sampled_rows(pixels)[..., 0].astype(float))
    roughest = _ROUGHEST_ALONE if is_alone else _ROUGHEST_IN_MATERIAL
    return slopes.shape[1] > 1 and bool(np.diff(slopes).std() < roughest * slopes.std())


def _laplacian(values: np.ndarray) -> np.ndarray:
    """Of (height, width, channels) floats. It has a pixel less on every side."""
    middle = values[1:-1, 1:-1]
    down = (values[:-2, 1:-1] - middle) + (values[2:, 1:-1] - middle)
    return down + (values[1:-1, :-2] - middle) + (values[1:-1, 2:] - middle)


def _curvature_of(heights: np.ndarray, wraps: tuple[bool, bool]) -> np.ndarray:
    """float32, in the heights' own units. A border that does not wrap has its neighbour's."""
    around = [(int(each),) * 2 for each in (*wraps, False)]
    borders = [(int(not each),) * 2 for each in (*wraps, True)]
    return np.pad(_laplacian(np.pad(heights.astype(np.float32), around, "wrap")), borders, "edge")


@functools.cache
def _kernel() -> np.ndarray:
    """The change of the ground for a unit of missing curvature, in `_KERNEL_STEPS`."""
    side, radius = 8 * REACH, REACH - 1
    waves = 2 * np.cos(2 * np.pi * np.fft.fftfreq(side)) - 2
    laplacian = waves[:, None] + waves
    kernel = np.fft.ifft2(laplacian / (laplacian**2 + _SCALE**-4.0)).real
    offsets = np.arange(-radius, radius + 1)
    outward = (2 * np.hypot(offsets[:, None], offsets) / radius - 1).clip(0, 1)
    window = np.cos(outward * np.pi / 2) ** 2
    kernel = kernel[np.ix_(offsets, offsets)] * window
    kernel -= window * kernel.sum() / window.sum()  # so that even curvature lifts nothing
    return np.rint(kernel * _KERNEL_STEPS)


class Terrain(NamedTuple):
    """What is needed, beside one map's heights, to join its pieces."""

    curvature: SourceMap
    low: float
    high: float
    has_sea: bool
    """Whether some of it is flat at its lowest height. That must stay flat."""

    @classmethod
    def of(cls, images: Sequence[np.ndarray], wraps: Sequence[tuple[bool, bool]]) -> Self:
        curvatures = list(map(_curvature_of, images, wraps))
        curvature = SourceMap.of(curvatures, wraps, MapInfo("curvature", 1, "float32"))
        low, high = min(float(i.min()) for i in images), max(float(i.max()) for i in images)
        has_sea = bool((sampled_rows(images[0]) == low).mean() > _LEAST_SEA)
        # A reach of 0 allows no offset in tone.
        return cls(curvature._replace(contrast_reach=0), low, high, has_sea)

    def ground(self, heights: np.ndarray, curvature: np.ndarray) -> np.ndarray:
        """From two (rows, columns, 1) maps that were copied alike. It is wrong near its edges."""
        from scipy import fft

        values, unit = heights.astype(np.float64), (self.high - self.low) / _CURVATURE_STEPS
        missing = np.rint((curvature[1:-1, 1:-1] - _laplacian(values))[..., 0] / unit)
        shape = [fft.next_fast_len(side, real=True) for side in missing.shape]
        change = fft.irfft2(fft.rfft2(missing, shape) * fft.rfft2(_kernel(), shape), shape)
        change = change[2 * REACH - 2 : missing.shape[0], 2 * REACH - 2 : missing.shape[1], None]
        change = np.rint(change) * (unit / _KERNEL_STEPS)
        inner = values[REACH:-REACH, REACH:-REACH]
        if self.has_sea:
            change = change.clip(self.low - inner, inner - self.low)
        inner[...] = self._within_range(inner + change)
        return (np.rint(values) if heights.dtype.kind == "u" else values).astype(heights.dtype)

    def _within_range(self, values: np.ndarray) -> np.ndarray:
        """Peaks and pits that overshoot the source's are rounded off, since clipping would show."""
        knee = _KNEE * (self.high - self.low)
        for end, outward in [(self.high, 1), (self.low, -1)][: 1 if self.has_sea else 2]:
            beyond = (values - end) * outward + knee
            is_near = beyond > 0
            values[is_near] = end - outward * knee * knee / (knee + beyond[is_near])
        return values

"""One map of relief from another. Heights are (height, width) float32, in their own pixels."""

import math

import numpy as np

from texhop._analysis.regions import box_mean
from texhop._base.arithmetic import round_up
from texhop._base.running import parallel
from texhop._images.geometry.resize import resize, shape_within
from texhop._images.maps import Wraps, from_float, row_bands

_LONGEST_SWELL = 1 / 4
"""Of the side. Integrating leaves out longer waves, which would be mostly error."""
_OCCLUSION_SIDE = 1024
"""Pixels a side, by area, at which occlusion is worked out. More shows finer pores, more slowly."""
_OCCLUSION_REACHES = 2, 6, 18
"""The distances, in those pixels, at which the surroundings can hide the sky."""
_OCCLUSION_GAIN = 1.5
"""A box mean lies about this many times lower than the horizon that it stands for."""


def integrated(tilts: np.ndarray, wraps: Wraps = (True, True)) -> np.ndarray:
    """The heights whose normals lean by (height, width, 2) tangents, to the right and down.

    This is Frankot and Chellappa's least-squares fit, in the Fourier domain.
    """
    # Level ground beyond a border that does not wrap keeps the far side from pulling at it.
    height, width = (
        n if wraps[axis] else round_up(n + n // 8, 32) for axis, n in enumerate(tilts.shape[:2])
    )
    down = np.fft.fftfreq(height).astype(np.float32)[:, None]
    across = np.fft.rfftfreq(width).astype(np.float32)
    slowest = 1 / (_LONGEST_SWELL * max(height, width))
    spectrum = across * np.fft.rfft2(tilts[..., 0], (height, width))
    spectrum += down * np.fft.rfft2(tilts[..., 1], (height, width))
    spectrum *= 1j / (2 * np.pi) / (across**2 + down**2 + slowest**2)
    return np.fft.irfft2(spectrum, (height, width))[: tilts.shape[0], : tilts.shape[1]]


def padded(values: np.ndarray, margin: int, wraps: Wraps) -> np.ndarray:
    """Continued around each axis that wraps, and by its last pixels along any other."""
    for axis in (0, 1):
        places = np.arange(-margin, values.shape[axis] + margin)
        values = values.take(places, axis, mode="wrap" if wraps[axis] else "clip")
    return values


def local_mean(values: np.ndarray, reach: int, wraps: Wraps) -> np.ndarray:
    """Over `reach` pixels on each side, and across the borders that wrap."""
    return box_mean(padded(values, reach, wraps), reach)[reach:-reach, reach:-reach]


def gradients(
    heights: np.ndarray, wraps: Wraps, rows: slice | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Down and across, by central differences, of some rows or of all."""
    rows = rows or slice(0, len(heights))
    places = np.arange(rows.start - 1, rows.stop + 1)
    band = padded(heights.take(places, 0, mode="wrap" if wraps[0] else "clip"), 1, wraps)[1:-1]
    return (band[2:, 1:-1] - band[:-2, 1:-1]) / 2, (band[1:-1, 2:] - band[1:-1, :-2]) / 2


def steepness(heights: np.ndarray, wraps: Wraps) -> float:
    """The RMS slope along an axis, from bands of rows that are spread over the map."""
    bands = row_bands(heights)
    slopes = (gradients(heights, wraps, rows) for rows in bands[:: len(bands) // 16 + 1])
    return math.sqrt(np.mean([np.square(each, dtype=float).mean() for each in slopes]))


def normals_of(heights: np.ndarray, wraps: Wraps) -> np.ndarray:
    """(height, width, 3) uint16, with green up."""
    normals = np.empty((*heights.shape, 3), np.uint16)

    def fill(rows: slice) -> None:
        down, across = gradients(heights, wraps, rows)
        half_z = 0.5 / np.sqrt(1 + down * down + across * across)
        for channel, values in enumerate((-across * half_z, down * half_z, half_z)):
            normals[rows, :, channel] = from_float(values + 0.5, "uint16")

    parallel(fill, row_bands(heights))
    return normals


def occlusion_of(heights: np.ndarray, wraps: Wraps) -> np.ndarray:
    """(rows, columns, 1) at a reduced size: the share of the sky that each point sees."""
    shape = shape_within(heights.shape, _OCCLUSION_SIDE)
    small = resize(heights[..., None], shape, wraps=wraps)[..., 0] * (shape[0] / len(heights))

    def hidden(reach: int) -> np.ndarray:
        around = local_mean(small, reach, wraps)
        tangents = (around - small).clip(0) * (2 * _OCCLUSION_GAIN / reach)
        return tangents / np.sqrt(1 + tangents * tangents)

    return 1 - np.mean(parallel(hidden, _OCCLUSION_REACHES), 0)[..., None]

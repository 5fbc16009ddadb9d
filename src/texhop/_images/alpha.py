"""Keeping the colour that alpha hides from showing as a fringe."""

import numpy as np

from texhop._images.maps import MapInfo, colours, from_float, to_float, white
from texhop._images.resample import resized, resized_nearest, spread

_LEAST_WEIGHT = 1e-6
"""Added to alpha, so that colours still mix where all of them are hidden."""


def _varies(pixels: np.ndarray) -> bool:
    return pixels.shape[2] % 2 == 0 and bool(np.ptp(pixels[..., -1]))


def resized_map(
    pixels: np.ndarray, shape: tuple[int, int], info: MapInfo | None = None
) -> np.ndarray:
    """Within the values that it had. Labels are copied, and an opacity weighs the colours."""
    if info and info.is_labels:
        return resized_nearest(pixels, shape)
    values = to_float(pixels)
    result = resized(values, shape)
    if info.alpha_is_coverage if info else _varies(values):
        weights = values[..., -1:].clip(0, 1) + _LEAST_WEIGHT
        sums = resized(np.concatenate([colours(values) * weights, weights], -1), shape, "triangle")
        colours(result)[...] = sums[..., :-1] / sums[..., -1:]
        result[..., -1:] = resized(values[..., -1:], shape, "triangle")
    return from_float(result.clip(values.min((0, 1)), values.max((0, 1))), pixels.dtype)


def bled(pixels: np.ndarray) -> np.ndarray:
    """Carry visible colours on under alpha 0, where that hides plain black or white and no data."""
    if not _varies(pixels):
        return pixels
    hidden = pixels[..., -1] == 0
    under = colours(pixels)[hidden]
    if not hidden.any() or (under.any() and (under != white(pixels.dtype)).any()):
        return pixels
    result = pixels.copy()
    smooth = spread(to_float(colours(pixels)), ~hidden)
    colours(result)[hidden] = from_float(smooth[hidden], pixels.dtype)
    return result

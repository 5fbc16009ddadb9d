"""Keeping the colour that alpha hides from showing as a fringe."""

import numpy as np

from texhop._images.maps import colours, from_float, to_float, white
from texhop._images.resample import resized, spread


def _varies(pixels: np.ndarray) -> bool:
    return pixels.shape[2] % 2 == 0 and bool(np.ptp(pixels[..., -1]))


def resized_map(pixels: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Within the values that it had. Alpha weighs the colours, unless it hides them all."""
    values = to_float(pixels)
    result = resized(values, shape)
    if _varies(values):
        weights = values[..., -1:].clip(0, 1) + 1e-6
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

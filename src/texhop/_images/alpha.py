"""Keeping the colour that alpha hides from showing as a fringe."""

import numpy as np

from texhop._images.geometry.resample import spread
from texhop._images.maps import colours, from_float, to_float, white


def _varies(pixels: np.ndarray) -> bool:
    return pixels.shape[2] % 2 == 0 and bool(np.ptp(pixels[..., -1]))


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

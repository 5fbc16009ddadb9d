"""A small height map of a sheet, from its heights or else from its normals."""

from collections.abc import Sequence

import numpy as np

from texhop._images.geometry.resize import resize
from texhop._images.maps import MapInfo, Sheet, from_float
from texhop._images.normals import is_normal, slopes

_LONGEST_SWELL = 1 / 4
"""Of the side. Integrating leaves out longer waves, which would be mostly error."""
_FLAT = 1e-3
"""A map whose values vary by less than this share of their size holds only rounding."""


def small_relief(
    sheet: Sheet, infos: Sequence[MapInfo], shape: tuple[int, int]
) -> np.ndarray | None:
    """(*shape, 1) uint8 heights that fill their range. None if the sheet has no relief."""
    for is_wanted in (lambda info: info.role == "height", is_normal):
        for pixels, info in zip(sheet.maps, infos, strict=True):
            if not is_wanted(info):
                continue
            small = resize(pixels if is_normal(info) else pixels[..., :1], shape)
            if np.ptp(small[::3, ::3, 0]) <= _FLAT * np.abs(small[::3, ::3, 0]).max():
                continue
            heights = _integrated(slopes(small, info.role)) if is_normal(info) else small
            low, high = np.quantile(heights[::3, ::3], (0.001, 0.999))
            return from_float(((heights - low) / (high - low + 1e-30)).clip(0, 1), "uint8")
    return None


def _integrated(tilts: np.ndarray) -> np.ndarray:
    """(height, width, 1) heights whose normals lean by (height, width, 2) right and down.

    This is Frankot and Chellappa's least-squares fit, in the Fourier domain.
    """
    height, width = tilts.shape[:2]
    down = np.fft.fftfreq(height).astype(np.float32)[:, None]
    across = np.fft.rfftfreq(width).astype(np.float32)
    right, lower = np.fft.rfft2(np.moveaxis(tilts, -1, 0))
    slowest = 1 / (_LONGEST_SWELL * max(height, width))
    spectrum = 1j * (across * right + down * lower) / (across**2 + down**2 + slowest**2)
    return np.fft.irfft2(spectrum, (height, width))[..., None]

"""A small height map of a sheet, from its heights or else from its normals."""

from collections.abc import Sequence

import numpy as np

from texhop._analysis.relief.deriving import integrated
from texhop._images.geometry.resize import resize
from texhop._images.maps import MapInfo, Sheet, from_float
from texhop._images.normals import is_normal, slopes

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
            heights = integrated(slopes(small, info.role))[..., None] if is_normal(info) else small
            low, high = np.quantile(heights[::3, ::3], (0.001, 0.999))
            return from_float(((heights - low) / (high - low + 1e-30)).clip(0, 1), "uint8")
    return None

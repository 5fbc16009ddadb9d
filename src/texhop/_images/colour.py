"""Between linear light and sRGB, and between straight and premultiplied alpha."""

import numpy as np

from texhop._base.records import record
from texhop._images import cicp
from texhop._images.maps import Tags, colours, from_float, row_bands, to_float

SRGB_GAMMA = 0.45455
"""The plain exponent that stands for sRGB's curve in a file's tags."""
_TAG_TOLERANCE = 0.01
_LEAST_ALPHA = 1e-6


def has_own_primaries(tags: Tags) -> bool:
    """Whether they name a white, red, green or blue that is not sRGB's."""
    if tags.cicp:
        return tags.cicp[0] not in (cicp.BT709, cicp.UNSPECIFIED)
    points = tags.chromaticities or cicp.PRIMARIES[cicp.BT709]
    return not np.allclose(points, cicp.PRIMARIES[cicp.BT709], atol=_TAG_TOLERANCE)


def has_own_curve(tags: Tags) -> bool:
    """Whether they name a curve that is neither linear nor sRGB's."""
    if tags.space:
        return False
    return bool(tags.cicp) or abs((tags.gamma or SRGB_GAMMA) - SRGB_GAMMA) > _TAG_TOLERANCE


def linear_from_srgb(values: np.ndarray) -> np.ndarray:
    """The curve of IEC 61966-2-1."""
    curved = ((np.maximum(values, 0) + 0.055) / 1.055) ** 2.4
    return np.where(values <= 0.04045, values / 12.92, curved)


def srgb_from_linear(values: np.ndarray) -> np.ndarray:
    curved = 1.055 * np.maximum(values, 0) ** (1 / 2.4) - 0.055
    return np.where(values <= 0.0031308, values * 12.92, curved)


@record
class Conversion:
    """Steps that take a map's pixels to what a file is expected to hold, in their order."""

    divides: bool = False
    """Colours are divided by alpha."""
    to_linear: bool = False
    to_srgb: bool = False
    multiplies: bool = False
    """Colours are multiplied by alpha."""
    gamma: float = 0.0
    """The source's encoding exponent, if its curve is not sRGB's."""

    def applied(self, pixels: np.ndarray, dtype: np.dtype | str) -> np.ndarray:
        """The converted pixels in `dtype`. Floats are made for a few rows at a time."""
        has_steps = self.divides or self.to_linear or self.to_srgb or self.multiplies
        if pixels.dtype == dtype and not has_steps:
            return pixels
        result = np.empty(pixels.shape, dtype)
        for rows in row_bands(pixels):
            result[rows] = from_float(self._on_floats(to_float(pixels[rows])), dtype)
        return result

    def _on_floats(self, values: np.ndarray) -> np.ndarray:
        colour, alpha = colours(values), values[..., -1:]
        if self.divides:
            np.divide(colour, alpha, out=colour, where=alpha > _LEAST_ALPHA)
        if self.to_linear:
            colour[...] = colour ** (1 / self.gamma) if self.gamma else linear_from_srgb(colour)
        if self.to_srgb:
            colour[...] = srgb_from_linear(colour)
        if self.multiplies:
            colour *= alpha
        return values

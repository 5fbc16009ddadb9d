"""What a mask's pixels mean. It is white above half brightness, and transparent is black."""

import numpy as np

from texhop._images.maps import colours, row_bands, sampled_rows, to_float, white

_MID_TONES = 0.15, 0.85
_LEAST_MID_TONE_SHARE = 0.25
"""A picture has this share of mid-tones. Lower takes soft masks for pictures."""
_LEAST_GRAIN = 0.005
"""A picture's median second difference, in 0..1. A gradient's is lower."""


def levels_of(pixels: np.ndarray) -> np.ndarray:
    """float32 (height, width) brightness in 0..1."""
    result = np.empty(pixels.shape[:2], np.float32)
    for rows in row_bands(pixels):
        result[rows] = _brightness(pixels[rows]).clip(0, 1)
    return result


def _brightness(pixels: np.ndarray) -> np.ndarray:
    planes = np.ascontiguousarray(
        np.moveaxis(colours(pixels), -1, 0)
    )  # summed several times faster
    brightness = to_float(planes).sum(0) / np.float32(len(planes))
    return brightness * to_float(pixels[..., -1]) if pixels.shape[2] % 2 == 0 else brightness


def white_part(pixels: np.ndarray) -> np.ndarray:
    """Halfway is the threshold, so JPEG noise does not count."""
    halfway = white(pixels.dtype) / 2
    if pixels.shape[2] == 1:
        return pixels[..., 0] > (int(halfway) if pixels.dtype.kind == "u" else halfway)
    result = np.zeros(pixels.shape[:2], bool)
    for rows in row_bands(pixels):
        if pixels[rows].any():  # most of a mask is black
            result[rows] = _brightness(pixels[rows]) > 0.5
    return result


def erased_part(pixels: np.ndarray) -> np.ndarray | None:
    """Where alpha is less than opaque, which takes in an eraser's soft rim. None if nowhere."""
    if pixels.shape[2] % 2:
        return None
    erased = pixels[..., -1] < white(pixels.dtype)
    return erased if erased.any() else None


def looks_like_picture(pixels: np.ndarray) -> bool:
    """Whether what is opaque has the mid-tones and the grain that nobody paints in a mask."""
    sample = to_float(sampled_rows(pixels))
    brightness = colours(sample).mean(-1)
    is_opaque = sample[..., -1] >= 1 if sample.shape[2] % 2 == 0 else np.ones_like(brightness, bool)
    has_neighbours = is_opaque[:, :-2] & is_opaque[:, 1:-1] & is_opaque[:, 2:]
    if not has_neighbours.any():
        return False
    is_mid_tone = (brightness > _MID_TONES[0]) & (brightness < _MID_TONES[1])
    grain = np.median(np.abs(np.diff(brightness, 2))[has_neighbours])
    return bool(is_mid_tone[is_opaque].mean() > _LEAST_MID_TONE_SHARE and grain > _LEAST_GRAIN)


def is_copy_of(pixels: np.ndarray, picture: np.ndarray) -> bool:
    """Whether a mask with transparency has the picture's own colours wherever it is opaque."""
    if pixels.shape[2] % 2 or pixels.dtype != picture.dtype:
        return False
    sample, original = sampled_rows(pixels), sampled_rows(picture)
    is_opaque = sample[..., -1] == white(pixels.dtype)
    own_colours = colours(sample)[is_opaque]
    is_one_paint = not is_opaque.any() or (own_colours == own_colours[0]).all()
    return not is_one_paint and bool((own_colours == colours(original)[is_opaque]).all())

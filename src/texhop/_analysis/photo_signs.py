"""Telling quickly whether a picture shows what a camera adds to a surface.

Light, perspective and a table all make a picture change from side to side, or from its middle
outwards. A texture changes from place to place too, but in no such order.
"""

import numpy as np

from texhop._analysis.lighting.field import bowl_terms
from texhop._analysis.lighting.shadows import ANALYSED_SIDE, Shadows
from texhop._analysis.pattern.evidence import block_sums
from texhop._analysis.regions import smoothed
from texhop._analysis.wrapping import seamless_axes
from texhop._images.geometry.resize import resize, shape_within
from texhop._images.maps import colours, to_float

_SIDE, _BLOCKS = 256, 8
"""About the samples along a side that are read, and the blocks that they are summed in."""
_LEAST_EXPLAINED = 0.55
"""The share of the blocks' variance that a ramp and a bowl must explain. Chance gives about 0.2."""
_LEAST_LIGHT, _LEAST_GRAIN = 0.3, 0.6
"""The range of that fit, in log brightness and in log contrast, from which it spoils a result."""
_SMALLEST_PHOTO = 300
"""Pixels along the shorter side. Anything smaller was likelier cut out as a sample already.
A picture is taken for a photo by its shape alone only from twice this."""
_TABLE_SPREADS, _LEAST_TABLE = 6, 0.25
"""A sample differs from the rim by this many of the rim's deviations, and by this much in all."""


def looks_like_a_photo(pixels: np.ndarray) -> bool:
    """Whether it has a sign of a camera, or is large, oblong and does not wrap, as photos are."""
    height, width = pixels.shape[:2]
    if min(height, width) < _SMALLEST_PHOTO:
        return False
    has_photos_shape = height != width and min(height, width) >= 2 * _SMALLEST_PHOTO
    return bool((has_photos_shape and not any(seamless_axes([pixels]))) or sign_of_camera(pixels))


def sign_of_camera(pixels: np.ndarray) -> str | None:
    """What is wrong with (height, width, channels) pixels, as the end of a sentence."""
    if min(pixels.shape[:2]) < _SIDE // 2:
        return None
    step = max(1, min(pixels.shape[:2]) // _SIDE)
    colour = to_float(colours(pixels[::step, ::step]))
    if colour.min() < 0 or not colour.any():
        return None
    grey = colour @ np.ones((colour.shape[2], 1), np.float32)
    logs = np.log(grey / grey.mean() + np.float32(0.05))
    soft = smoothed(logs)
    edges = np.abs(soft[1:, 1:] - soft[:-1, :-1]) + np.abs(soft[1:, :-1] - soft[:-1, 1:])
    light, grain = _block_means(logs), np.log(_block_means(edges) + 0.01)
    if _has_table(light) or _has_table(grain):
        return "shows a sample on a table, or a spot of light"
    if all(seamless_axes([pixels])):
        return None
    if _trend(light) > _LEAST_LIGHT:
        return "is unevenly lit"
    if _trend(grain) > _LEAST_GRAIN:
        return "shows more detail in one part, as at a slant or in uneven light"
    step = max(1, step // 3)
    small = colours(resize(pixels[::step, ::step], shape_within(pixels.shape, ANALYSED_SIDE)))
    return "has hard shadows" if Shadows.of(small, np.ones(small.shape[:2], bool)) else None


def _has_table(blocks: np.ndarray) -> bool:
    rim = np.concatenate([blocks[0], blocks[-1], blocks[1:-1, 0], blocks[1:-1, -1]])
    gaps = np.abs(blocks[3:-3, 3:-3] - rim.mean())
    return bool(np.median(gaps) > max(_TABLE_SPREADS * rim.std(), _LEAST_TABLE))


def _block_means(values: np.ndarray) -> np.ndarray:
    tall, wide = (side // _BLOCKS for side in values.shape[:2])
    return block_sums(values, tall, wide)[..., 0] / (tall * wide)


def _trend(blocks: np.ndarray) -> float:
    """The range of the ramp and bowl that fit best, or 0 if they explain too little."""
    basis = bowl_terms(blocks.shape).reshape(blocks.size, -1)
    fit = basis @ np.linalg.lstsq(basis, blocks.ravel())[0]
    return float(np.ptp(fit)) if fit.var() > _LEAST_EXPLAINED * blocks.var() else 0.0

"""A small picture of a whole sample, from a coarse level, long before the finest is computed.

That level has to be computed anyway and is kept, so the picture costs little.
"""

import numpy as np

from texhop._images import homography
from texhop._methods.multiscale.laying.texture import UnitTexture
from texhop._methods.multiscale.texture import MatchedTexture, Window
from texhop._methods.protocol import Texture
from texhop._patches.gather import Picks, gathered

_PIXELS_A_LEVEL_PIXEL = 2
"""Of the picture, along a pixel of the level it is drawn from. More is sooner, and blockier."""


def overview(texture: Texture, shape: tuple[int, int], side: int) -> np.ndarray | None:
    """The first map of a sample of `shape`, `side` pixels long.

    None if the sample is another method's, or so small that this would save no time.
    """
    zoom = side / max(shape)
    if zoom >= 1:
        return None
    rows, columns = (np.arange(max(1, round(length * zoom))) for length in shape)
    window = Window([0], rows, columns, (zoom, zoom))
    if isinstance(texture, UnitTexture):
        whole = slice(0, shape[0]), slice(0, shape[1])
        bands = texture.draw(window, *texture.laid_in(whole))
        return np.concatenate([maps[0] for _, maps in bands])
    return _from_coarse_level(texture, window) if isinstance(texture, MatchedTexture) else None


def _from_coarse_level(texture: MatchedTexture, window: Window) -> np.ndarray:
    """Each pixel is taken from the patch of its nearest cell, with no blending."""
    field, zoom = texture.field, window.zooms[0]
    while field.parent and field.zoom * zoom < _PIXELS_A_LEVEL_PIXEL:
        field = field.parent
    ys, xs = (window.rows + 0.5) / zoom, (window.columns + 0.5) / zoom
    points = texture.placement.at(ys[:, None], xs)
    sheets, rectified = field.sources_of(points.reshape(-1, 2))
    places = np.ones((len(sheets), 4), np.float32)
    places[:, :2] = homography.applied(texture.atlas.to_maps(0)[sheets], rectified)
    places[:, 2] = sheets
    return gathered(texture.atlas.maps[0], Picks(np.ones(points.shape[:2], np.uint8), places))

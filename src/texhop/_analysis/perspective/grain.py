"""Finding how a plane leans from the way its grain shrinks and flattens with distance.

On the plane itself, every part of a texture has the same spectrum. So each tile's spectrum is read
at the frequencies that a trial keystone implies, and the best keystone leaves no trend across the
picture. See Malik and Rosenholtz, "Computing local surface orientation and shape from texture for
curved surfaces" (1997). Positions are centred, as in `camera.py`.
"""

import math

import numpy as np
from scipy import fft, ndimage, optimize

from texhop._analysis.perspective.camera import facing
from texhop._images.geometry.homography import jacobian
from texhop._images.maps import colours

_TILE_SIDE = 112
"""Pixels. Larger tiles see coarser grain, and fewer of them fit."""
_FEWEST_TILES = 16
_WAVES = np.geomspace(4, 15, 6)
"""Waves across the middle tile that are compared. Finer ones tell mostly of the lens."""
_ANGLES = np.arange(8) * np.pi / 8
_FINEST = 0.45
"""Waves a pixel, beyond which a spectrum is not read."""
_STEEPEST = 0.9
_SLIGHTEST = 0.12
"""The least keystone that grain can show. Lower takes a texture's own unevenness for a tilt."""
_MOST_LEFT = 0.3
"""The share of the trend that a tilt may leave unexplained. Higher also straightens wrongly."""
_EVEN = 0.3
"""The variance of log power between tiles, above which a texture must leave only half as much."""
_LEAST_TREND = 0.1
"""The share of the tiles' differences that the trend must hold. Lower acts on chance."""


def _tile_spectra(image: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Clear tiles' middles, (tiles, 2), and their smoothed log power, (tiles, side, side)."""
    height, width = usable.shape
    side, hop = _TILE_SIDE, _TILE_SIDE // 2
    grey = colours(image).mean(-1)
    grey = grey - min(0, grey.min())
    logs = np.log(grey + 0.1 * grey.mean() + 1e-12)  # so that light does not change the contrast
    tiles, clear = (
        np.lib.stride_tricks.sliding_window_view(each, (side, side))[::hop, ::hop]
        for each in (logs, usable)
    )
    is_clear = clear.mean((2, 3)) > 0.9
    middles = np.argwhere(is_clear)[:, ::-1] * hop + side / 2
    middles = (2 * middles - (width, height)) / math.hypot(width, height)
    tiles = tiles[is_clear]
    taper = np.hanning(side).astype(np.float32)
    tiles = (tiles - tiles.mean((1, 2), keepdims=True)) * np.outer(taper, taper)
    power = np.abs(fft.fft2(tiles)) ** 2
    # Smoothing is fair only once the steep fall that all spectra share is divided out.
    waves = fft.fftfreq(side, 1 / side)
    fall = waves[:, None] ** 2 + waves**2 + 1
    power = ndimage.gaussian_filter(power * fall, (0, 1.5, 1.5), mode="wrap") / fall
    return middles, np.log(power + 1e-12)


def keystone_of_grain(image: np.ndarray, usable: np.ndarray) -> np.ndarray | None:
    """The (2,) keystone that `facing` takes, or None if the grain shows no clear lean."""
    if min(usable.shape) < 2 * _TILE_SIDE:
        return None
    middles, spectra = _tile_spectra(image, usable)
    if len(middles) < _FEWEST_TILES:
        return None
    waves = (_WAVES[:, None, None] * np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], 1)).reshape(-1, 2)
    tiles = np.broadcast_to(np.arange(len(middles))[:, None], (len(middles), len(waves)))
    ramps = np.linalg.qr(middles - middles.mean(0))[0]

    def on_the_plane(keystone: np.ndarray) -> np.ndarray:
        """(tiles, waves): how each tile's spectrum departs in shape from the others'.

        Its level is left out, since haze and gloss change that with no tilt.
        """
        to_plane = facing(keystone)
        local = np.linalg.inv(to_plane[:2, :2]) @ jacobian(to_plane, middles)
        seen = (waves @ local).clip(-_FINEST * _TILE_SIDE, _FINEST * _TILE_SIDE)
        places = [tiles, seen[..., 1] % _TILE_SIDE, seen[..., 0] % _TILE_SIDE]
        power = ndimage.map_coordinates(spectra, places, order=1, mode="grid-wrap")
        power -= power.mean(0)
        return power - power.mean(1, keepdims=True)

    def trend(keystone: np.ndarray) -> np.ndarray:
        return (ramps.T @ on_the_plane(keystone)).ravel()

    start, bounds = np.full(2, 0.01), (-_STEEPEST, _STEEPEST)
    keystone = optimize.least_squares(trend, start, bounds=bounds, diff_step=0.02).x
    before, after = (np.square(trend(each)).sum() for each in (np.zeros(2), keystone))
    has_trend = before > _LEAST_TREND * np.square(on_the_plane(np.zeros(2))).sum()
    is_even = np.square(on_the_plane(keystone)).mean() < _EVEN
    is_explained = after < before * (_MOST_LEFT if is_even else _MOST_LEFT / 2)
    is_steep = np.linalg.norm(keystone) > _SLIGHTEST
    return keystone if has_trend and is_explained and is_steep else None

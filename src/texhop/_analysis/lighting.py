"""Finding and removing uneven lighting in a photo."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texhop._images.maps import MapInfo, Sheet, colours, from_float, to_float
from texhop._images.resample import gaussian_matrix, resized, resized_mask

_GRID = 48
_REACH = 1 / 7
"""Of the image's side. Changes slower than about this are taken for lighting."""
_BLOCKS = 8


def flattened(pixels: np.ndarray, usable: np.ndarray | None = None) -> np.ndarray:
    """Divide out each colour's slow changes, keeping its mean. Alpha is left alone."""
    values = to_float(pixels)
    colour = colours(values)
    weights = np.ones(pixels.shape[:2], np.float32) if usable is None else usable.astype(np.float32)
    if colour.shape != values.shape:
        weights = weights * values[..., -1].clip(1e-3, 1)
    floor = min(float(colour.min()), 0.0)
    grid = min(_GRID, pixels.shape[0]), min(_GRID, pixels.shape[1])
    cover = resized(weights[..., None], grid, "triangle")
    ceiling = np.quantile(colour[::3, ::3], 0.99)  # a glint in a float image is not lighting
    sums = resized((np.minimum(colour, ceiling) - floor) * weights[..., None], grid, "triangle")
    mean = sums.sum((0, 1)) / cover.sum() + 1e-6
    light = _local_planes(sums / np.maximum(cover, 1e-6), cover[..., 0])
    gain = mean / np.maximum(light, 0.1 * mean)
    colour[...] = (colour - floor) * resized(gain, pixels.shape[:2], "triangle") + floor
    return from_float(values, pixels.dtype)


def evenly_lit(sheet: Sheet, infos: Sequence[MapInfo]) -> Sheet:
    """Only colour maps hold lighting."""
    maps = list(sheet.maps)
    for index, info in enumerate(infos):
        if info.role == "color":
            shape = maps[index].shape[:2]
            usable = None if sheet.usable is None else ~resized_mask(~sheet.usable, shape)
            maps[index] = flattened(maps[index], usable)
    return replace(sheet, maps=tuple(maps))


def falloff(pixels: np.ndarray, usable: np.ndarray) -> np.ndarray | None:
    """Brightness over its mean, (height, width, 1), where a ramp or vignette plainly rules it."""
    if min(usable.shape) < 4 * _BLOCKS:
        return None
    weights = usable[..., None].astype(np.float32)
    brightness = to_float(colours(pixels)).mean(-1, keepdims=True)
    cover, sums = (
        resized(each, (_BLOCKS, _BLOCKS), "box").ravel() for each in (weights, brightness * weights)
    )
    seen = cover > 0.5
    if seen.sum() < _BLOCKS**2 / 2 or sums[seen].min() <= 0:
        return None
    logs = np.log(sums[seen] / cover[seen])
    logs -= logs.mean()
    down, across = (np.indices((_BLOCKS, _BLOCKS)).reshape(2, -1)[:, seen] + 0.5) / _BLOCKS
    basis = np.stack([np.ones_like(down), down, down**2, across, across**2], 1)
    terms = np.linalg.lstsq(basis, logs)[0].astype(np.float32)
    # A greater range than this is more likely two unlike surfaces than light.
    if not 0.1 < np.ptp(basis @ terms) < 0.9 or (logs - basis @ terms).var() > 0.4 * logs.var():
        return None
    ys, xs = ((np.arange(n, dtype=np.float32) + 0.5) / n for n in usable.shape)
    rows, columns = terms[0] + terms[1] * ys + terms[2] * ys**2, terms[3] * xs + terms[4] * xs**2
    return np.outer(np.exp(rows), np.exp(columns))[..., None]


def relit(pixels: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """As floats, so that nothing clips."""
    values = to_float(pixels)
    colours(values)[...] *= gain
    return values


def _local_planes(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Fit a plane around every point. Unlike a blur, this follows a ramp right to the edge."""
    rows, columns = weights.shape
    near = np.kron(*(gaussian_matrix(n, n * _REACH) for n in (rows, columns))) * (
        weights.ravel() + 1e-6
    )
    ys, xs = np.indices((rows, columns)).reshape(2, -1)
    basis = np.stack([np.ones(len(ys)), ys / rows, xs / columns], 1)
    normal = np.tensordot(near, basis[:, :, None] * basis[:, None, :], 1)
    moments = np.tensordot(near, basis[:, :, None] * values.reshape(len(ys), 1, -1), 1)
    planes = np.linalg.solve(normal + 1e-9 * np.eye(3), moments)
    return np.einsum("pi,pic->pc", basis, planes).reshape(values.shape)

"""Removing uneven lighting from a photo."""

import numpy as np

from texhop._images.maps import colours, from_float, to_float
from texhop._images.resample import gaussian_matrix, resized

_GRID = 48
_REACH = 1 / 7
"""Of the image's side. Changes slower than about this are taken for lighting."""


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
    sums = resized((colour - floor) * weights[..., None], grid, "triangle")
    mean = sums.sum((0, 1)) / cover.sum() + 1e-6
    light = _local_planes(sums / np.maximum(cover, 1e-6), cover[..., 0])
    gain = mean / np.maximum(light, 0.1 * mean)
    colour[...] = (colour - floor) * resized(gain, pixels.shape[:2], "triangle") + floor
    return from_float(values, pixels.dtype)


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

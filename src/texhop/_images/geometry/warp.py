"""Resizing and warping whole maps and masks, each in the way that its values need."""

import numpy as np

from texhop._images.geometry.chunks import (
    Chunk,
    Kernel,
    assembled,
    resizing,
    resizing_around,
    warping,
)
from texhop._images.geometry.homography import applied, jacobian
from texhop._images.geometry.polygons import square_to
from texhop._images.maps import MapInfo, Region, colours, from_float, to_float
from texhop._images.normals import is_normal, transformed

_LEAST_WEIGHT = 1e-6
"""Added to alpha, so that colours still mix where all of them are hidden."""


def warped_map(
    pixels: np.ndarray,
    info: MapInfo,
    shape: tuple[int, int],
    outline: np.ndarray | None = None,
    *,
    wraps: tuple[bool, bool] = (False, False),
) -> np.ndarray:
    """A map at `shape`, within the values that it had.

    `outline` holds the (4, 2) corners of the part to keep, as shares of the width and height; by
    default it is the whole. Labels are copied, an opacity weighs the colours, and normals turn.
    A whole map is filtered across the borders that it `wraps` at, and so stays seamless.
    """
    to_source = _to_source(pixels.shape, shape, outline)
    kernel: Kernel = "triangle" if info.alpha_is_coverage else "lanczos"
    lowest, highest = _limits(pixels)
    if any(wraps) and not info.is_labels:
        pixels, chunks = resizing_around(pixels, shape, kernel, wraps)
    else:
        chunks = _chunks(pixels.shape, shape, outline, kernel)

    def compute(chunk: Chunk) -> np.ndarray:
        if info.is_labels:
            return _nearest(pixels, applied(to_source, _centres(chunk.result)))
        values = to_float(pixels[chunk.source])
        values = _by_opacity(chunk, values) if info.alpha_is_coverage else chunk.resample(values)
        result = from_float(values.clip(lowest, highest), pixels.dtype)
        if outline is None or not is_normal(info):
            return result
        return transformed(result, info.role, _surface_jacobians(to_source, chunk.result))

    return assembled(chunks, np.empty((*shape, pixels.shape[2]), pixels.dtype), compute)


def warped_mask(
    mask: np.ndarray, shape: tuple[int, int], outline: np.ndarray | None = None
) -> np.ndarray:
    """True wherever a true pixel has a part in the new pixel. `outline` is as in `warped_map`."""
    if outline is None and mask.shape == shape:
        return mask

    def compute(chunk: Chunk) -> np.ndarray:
        part = mask[chunk.source]
        if not part.any():
            return np.zeros((1, 1), bool)
        return chunk.resample(part[..., None].astype(np.float32))[..., 0] > 0

    chunks = _chunks(mask.shape, shape, outline, "triangle")
    return assembled(chunks, np.empty(shape, bool), compute)


def _to_source(
    old: tuple[int, ...], new: tuple[int, int], outline: np.ndarray | None
) -> np.ndarray:
    in_shares = np.eye(3) if outline is None else square_to(outline)
    return np.diag([old[1], old[0], 1]) @ in_shares @ np.diag([1 / new[1], 1 / new[0], 1])


def _chunks(
    old: tuple[int, ...], new: tuple[int, int], outline: np.ndarray | None, kernel: Kernel
) -> list[Chunk]:
    if outline is None:
        return resizing(old, new, kernel)
    return warping(old, new, _to_source(old, new, outline), kernel)


def _limits(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's lowest and highest value. Reducing whole rows first is many times faster."""
    return to_float(pixels.min(0).min(0)), to_float(pixels.max(0).max(0))


def _centres(window: Region) -> np.ndarray:
    """The (x, y) of each pixel, (rows, columns, 2)."""
    ys, xs = np.mgrid[window]
    return np.dstack([xs, ys]) + 0.5


def _nearest(pixels: np.ndarray, points: np.ndarray) -> np.ndarray:
    rows = points[..., 1].astype(int).clip(0, pixels.shape[0] - 1)
    columns = points[..., 0].astype(int).clip(0, pixels.shape[1] - 1)
    return pixels[rows, columns]


def _by_opacity(chunk: Chunk, values: np.ndarray) -> np.ndarray:
    """Resample, so that a colour counts for as much as it shows."""
    opacity = values[..., -1:]
    weights = opacity.clip(0, 1) + _LEAST_WEIGHT
    sums = chunk.resample(np.dstack([colours(values) * weights, weights, opacity]))
    return np.dstack([sums[..., :-2] / sums[..., -2:-1], sums[..., -1:]])


def _surface_jacobians(to_source: np.ndarray, window: Region) -> np.ndarray:
    """d(result) / d(source) at each pixel, up to a positive factor: the adjugate."""
    backward = jacobian(to_source, _centres(window))
    return backward[..., ::-1, ::-1].swapaxes(-1, -2) * np.array([[1, -1], [-1, 1]])

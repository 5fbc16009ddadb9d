"""Resampling cut into chunks, so that no step needs a float copy of a whole photo."""

import functools
import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from texhop._base.records import record
from texhop._base.running import parallel, spans
from texhop._images.geometry.homography import applied, jacobian
from texhop._images.geometry.polygons import box_corners
from texhop._images.maps import Region

Kernel = Literal["box", "triangle", "lanczos"]
"""A box gives plain means. A triangle never overshoots. Lanczos, with three lobes, is sharper."""

_RADII = {"box": 1, "triangle": 1, "lanczos": 3}
_TABLE_STEPS = 1024
"""Entries a pixel in a kernel's table. More place a warp's samples more exactly."""
_BAND_ROWS, _BLOCK_COLUMNS = 32, 64
"""Result pixels in one matrix product. More multiply more zeros; fewer make more calls."""
_BAND_SOURCE_ROWS = 128
"""About the most source rows in a band. More overlap less, and take more memory."""
_TILE_SIDE = 256
"""Pixels a side of a warp's chunk, in the source or the result, whichever has more."""
_MOST_TILES = 4096
"""An extreme warp gets larger chunks instead. Fewer take more memory each."""


@record
class Chunk:
    """One window of a result, and the window of the source that it depends on."""

    source: Region
    result: Region
    resample: Callable[[np.ndarray], np.ndarray]
    """From the source's window to the result's, both float32 (rows, columns, channels)."""


def _weights(kernel: Kernel, distances: np.ndarray) -> np.ndarray:
    if kernel == "triangle":
        return np.maximum(1 - np.abs(distances), 0)
    return np.sinc(distances) * np.sinc(distances / 3) * (np.abs(distances) < 3)


def _matrix(
    span: slice, old: int, new: int, kernel: Kernel, margin: int
) -> tuple[slice, np.ndarray]:
    """For a span of a resized axis: the span that it needs, and the (new, old) weights."""
    stretch = max(1, (old - 2 * margin) / new)
    centres = margin + (np.arange(span.start, span.stop) + 0.5) * (old - 2 * margin) / new
    reach = _RADII[kernel] * stretch
    needed = slice(max(0, int(centres[0] - reach)), min(old, math.ceil(centres[-1] + reach)))
    distances = np.arange(needed.start, needed.stop) + 0.5 - centres[:, None]
    if kernel == "box":  # the part of each old pixel that the new one covers
        weights = ((stretch + 1) / 2 - np.abs(distances)).clip(0, 1)
    else:
        weights = _weights(kernel, distances / stretch)
    return needed, (weights / weights.sum(1, keepdims=True)).astype(np.float32)


def resizing(
    old: tuple[int, ...], new: tuple[int, int], kernel: Kernel, margins: tuple[int, int] = (0, 0)
) -> list[Chunk]:
    """Bands of rows that resize an image of shape `old` to `new`.

    `margins` are rows and columns, on each side of it, that the filter reads but the result omits.
    """
    blocks = [
        (span, *_matrix(span, old[1], new[1], kernel, margins[1]))
        for span in spans(new[1], _BLOCK_COLUMNS)
    ]

    def resample(down: np.ndarray, values: np.ndarray) -> np.ndarray:
        rows = (down @ values.reshape(len(values), -1)).reshape(len(down), old[1], -1)
        lines = np.ascontiguousarray(rows.transpose(0, 2, 1)).reshape(-1, old[1])
        result = np.empty((len(lines), new[1]), np.float32)
        for span, needed, across in blocks:
            result[:, span] = lines[:, needed] @ across.T
        return np.ascontiguousarray(result.reshape(len(down), -1, new[1]).transpose(0, 2, 1))

    chunks = []
    band_rows = min(_BAND_ROWS, math.ceil(_BAND_SOURCE_ROWS * new[0] / old[0]))
    for band in spans(new[0], band_rows):
        needed, down = _matrix(band, old[0], new[0], kernel, margins[0])
        source, result = (needed, slice(0, old[1])), (band, slice(0, new[1]))
        chunks.append(Chunk(source, result, functools.partial(resample, down)))
    return chunks


def resizing_around(
    pixels: np.ndarray, new: tuple[int, int], kernel: Kernel, wraps: tuple[bool, bool]
) -> tuple[np.ndarray, list[Chunk]]:
    """The pixels, continued past the borders that wrap, and the chunks that resize those."""
    down, across = (
        math.ceil(_RADII[kernel] * max(1, pixels.shape[axis] / new[axis])) * wraps[axis]
        for axis in (0, 1)
    )
    if down or across:
        pixels = np.pad(pixels, ((down, down), (across, across), (0, 0)), "wrap")
    return pixels, resizing(pixels.shape, new, kernel, (down, across))


def warping(
    old: tuple[int, ...], new: tuple[int, int], to_source: np.ndarray, kernel: Kernel
) -> list[Chunk]:
    """Tiles that warp an image of shape `old` to `new`. The homography takes result to source."""
    from texhop._images.geometry.warp_kernel import warp_tile

    radius = _RADII[kernel]
    table = _weights(kernel, np.arange(radius * _TABLE_STEPS + 1) / _TABLE_STEPS).astype(np.float32)

    def stretch_at(corners: np.ndarray) -> float:
        return max(1, np.linalg.norm(jacobian(to_source, corners), axis=-1).max())

    def resample(source: Region, result: Region, values: np.ndarray) -> np.ndarray:
        rows, columns = result
        shape = rows.stop - rows.start, columns.stop - columns.start, values.shape[2]
        tile = np.empty(shape, np.float32)
        origins = columns.start, rows.start, source[1].start, source[0].start
        lines = np.ascontiguousarray(values).reshape(len(values), -1)
        warp_tile(lines, tile, to_source, origins, table, radius)
        return tile

    to_source = np.array(to_source, np.float64, order="C")
    side = math.ceil(_TILE_SIDE / stretch_at(box_corners(0, 0, new[1], new[0])))
    side = max(side, math.isqrt(new[0] * new[1] // _MOST_TILES))
    chunks = []
    for rows in spans(new[0], side):
        for columns in spans(new[1], side):
            width, height = columns.stop - columns.start, rows.stop - rows.start
            corners = box_corners(columns.start, rows.start, width, height)
            source = _around(applied(to_source, corners), radius * stretch_at(corners) + 1, old)
            result = rows, columns
            chunks.append(Chunk(source, result, functools.partial(resample, source, result)))
    return chunks


def _around(points: np.ndarray, margin: float, shape: tuple[int, ...]) -> Region:
    """The pixels within `margin` of the box of (count, 2) points; at least one."""
    last = np.array([shape[1], shape[0]]) - 1
    left, top = (points.min(0) - margin).clip(0, last).astype(int).tolist()
    right, bottom = (points.max(0) + margin).clip(0, last).astype(int).tolist()
    return slice(top, bottom + 1), slice(left, right + 1)


def assembled(
    chunks: list[Chunk], result: np.ndarray, compute: Callable[[Chunk], np.ndarray]
) -> np.ndarray:
    """`result`, filled with what `compute` gives for each chunk."""

    def fill(chunk: Chunk) -> None:
        result[chunk.result] = compute(chunk)

    parallel(fill, chunks)
    return result

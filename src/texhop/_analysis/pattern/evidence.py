"""Small pictures of a sheet in which a pattern stands out, however thin its joints are."""

from dataclasses import replace
from typing import Self

import numpy as np

from texhop._analysis.regions import smoothed, thin_edges
from texhop._base.arithmetic import divide_up
from texhop._base.jit import kernel, kernel_module
from texhop._base.records import record
from texhop._base.running import parallel
from texhop._images.geometry.resample import gaussian_matrix, resized_mask
from texhop._images.geometry.resize import resize
from texhop._images.maps import Sheet

lanes = kernel_module("texhop._patches.lanes")

_SIDE = 256
"""The size of these pictures: the geometric mean of their sides. More finds finer patterns."""
_DETAIL = 4
"""Edges are measured at up to this many times the evidence's resolution. More sees more noise."""
_SLOWEST = 1 / 20
"""The sigma of the high-pass filter, as a share of the side. Larger keeps broad, smooth patterns,
but also stains and shadows."""
_OPPONENT_COLOURS = np.array([(1, 1, -1), (1, 0, 2), (1, -1, -1)], np.float32)
"""From red, green and blue to brightness, red against blue, and green against both."""
_CLIP = 4
"""Values are clipped at this many standard deviations. More lets a glint outweigh the joints."""


@kernel
def _add_blocks(
    lines: np.ndarray, block: tuple[int, int, int], columns: int, line: np.ndarray, sums: np.ndarray
) -> None:
    """Put the sums of (tall, wide, channels) blocks of an image, as flat rows, in flat `sums`.

    `line` is room for the sums down one row of blocks. It and `sums` have three values to spare.
    """
    tall, wide, channels = block
    for row in range(len(lines) // tall):
        for index in range(len(line)):
            line[index] = 0
        for y in range(row * tall, (row + 1) * tall):
            values = lines[y]
            for index in range(len(line) - 3):
                line[index] += values[index]
        for column in range(columns):
            for first in range(0, channels, 4):
                total = lanes.filled(0)
                for x in range(column * wide, (column + 1) * wide):
                    total = total + lanes.load(line, x * channels + first)
                lanes.store(sums, (row * columns + column) * channels + first, total)


def block_sums(pixels: np.ndarray, tall: int, wide: int) -> np.ndarray:
    """float32 sums over blocks of pixels. What is left over at the far edges is dropped."""
    height, width, channels = pixels.shape
    rows, columns = height // tall, width // wide
    dtype = pixels.dtype if pixels.dtype.kind == "u" else np.dtype(np.float32)
    lines = np.require(pixels, dtype, ["C", "W"]).reshape(height, -1)
    line = np.empty(columns * wide * channels + 3, np.float32)
    sums = np.empty(rows * columns * channels + 3, np.float32)
    _add_blocks(lines, (tall, wide, channels), columns, line, sums)
    return sums[:-3].reshape(rows, columns, channels)


def usable_blocks(sheet: Sheet, zoom: int) -> np.ndarray:
    """Which of the square blocks that `block_sums` adds up hold only usable pixels."""
    shape = sheet.shape[0] // zoom, sheet.shape[1] // zoom
    if sheet.usable is None:
        return np.ones(shape, bool)
    return ~resized_mask(~sheet.usable[: shape[0] * zoom, : shape[1] * zoom], shape)


def _edge_strength(sums: np.ndarray, factor: int) -> np.ndarray:
    """(rows, columns): how strong level edges are, from (rows * factor, columns, channels) sums.

    Steps are summed along an edge before their sign is dropped, so that grain cancels out.
    """
    steps = np.zeros_like(sums)
    np.subtract(sums[2:], sums[:-2], out=steps[1:-1])
    along = 2 * steps
    along[:, 1:] += steps[:, :-1]
    along[:, :-1] += steps[:, 1:]
    energy = np.einsum("ijc,ijc->ij", along, along)
    return np.sqrt(energy.reshape(-1, factor, energy.shape[1]).sum(1))


def _finer_factor(zoom: int) -> int:
    return max(n for n in range(1, _DETAIL + 1) if zoom % n == 0)


def _edges_and_brightness(pixels: np.ndarray, zoom: int) -> np.ndarray:
    """(3, height // zoom, width // zoom). Edges are taken before reducing, so thin ones survive."""
    inner = _finer_factor(zoom)
    pixels = pixels[: pixels.shape[0] // zoom * zoom]
    wide = block_sums(pixels, zoom // inner, zoom)
    tall = block_sums(pixels, zoom, zoom // inner)[:, : wide.shape[1] * inner]
    level, upright = _edge_strength(wide, inner), _edge_strength(tall.swapaxes(0, 1), inner).T
    return np.stack([level, upright, block_sums(wide, inner, 1) @ np.ones(pixels.shape[2], "f")])


def _standardised(planes: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """(rows, columns, 3): with no slow changes, unit variance, and 0 where it is not usable."""
    weights = usable.astype(np.float32)
    level = np.abs(planes).max()
    down, across = (gaussian_matrix(n, _SLOWEST * np.sqrt(usable.size)) for n in usable.shape)
    cover = 1 if usable.all() else np.maximum(down @ weights @ across.T, 1e-6)
    detail = np.empty_like(planes)
    for plane, result in zip(planes, detail, strict=True):
        slow = down @ (plane * weights) @ across.T / cover
        # The slight blur lets a thin joint meet the next one if it is a pixel off.
        result[...] = smoothed((plane - slow) * weights)
    spread = np.sqrt(np.square(detail).sum((1, 2), keepdims=True) / weights.sum())
    is_flat = spread <= 1e-4 * level
    detail /= np.where(is_flat, np.inf, spread)
    return np.stack(list(detail.clip(-_CLIP, _CLIP)), -1)


def usual_zoom(shape: tuple[int, int]) -> int:
    zoom = max(round(np.sqrt(shape[0] * shape[1]) / _SIDE), divide_up(max(shape), 4 * _SIDE))
    zoom = max(1, min(zoom, min(shape) // 8))
    if zoom > _DETAIL:  # it must have a small factor, to measure edges at
        zoom -= zoom % (_DETAIL if zoom > 2 * _DETAIL else 2)
    return zoom


@record
class Evidence:
    maps: list[np.ndarray]
    """(rows, columns, 3) for each map that is not flat: level edges, upright edges, brightness."""
    usable: np.ndarray
    zoom: int
    """Sheet pixels to each of its own."""

    @classmethod
    def of(cls, sheet: Sheet, zoom: int | None = None) -> Self:
        zoom = zoom or usual_zoom(sheet.shape)
        usable = usable_blocks(sheet, zoom)

        def of_map(pixels: np.ndarray) -> np.ndarray:
            if pixels.shape[:2] != sheet.shape:
                detail = min(zoom, _DETAIL)
                size = sheet.shape[0] * detail // zoom, sheet.shape[1] * detail // zoom
                shrink = max(1, min(pixels.shape[0] // size[0], pixels.shape[1] // size[1]))
                pixels = resize(block_sums(pixels, shrink, shrink), size)
                return _standardised(_edges_and_brightness(pixels, detail), usable)
            return _standardised(_edges_and_brightness(pixels, zoom), usable)

        maps = parallel(of_map, sheet.maps) if usable.any() else []
        return cls([channels for channels in maps if channels.any()], usable, zoom)

    def of_thin_edges(self, sheet: Sheet) -> Self:
        """The level and upright edges of the sheet's first map that stand out from its grain."""
        inner = _finer_factor(self.zoom)
        rows, columns = self.usable.shape
        pixels, planes = sheet.maps[0][: rows * self.zoom, : columns * self.zoom], []
        for turned in (pixels, pixels.swapaxes(0, 1)):
            edges = thin_edges(block_sums(turned, self.zoom // inner, self.zoom), 4, 3 * inner)
            planes.append(edges.reshape(-1, inner, edges.shape[1]).sum(1))
        return replace(self, maps=[_standardised(np.stack([planes[0], planes[1].T]), self.usable)])

    def of_colours(self, sheet: Sheet) -> Self:
        """In place of edges, the brightness and two hues of the sheet's first map.

        Grey mortar between red bricks, or checks with no outline, show best there.
        """
        sums = block_sums(sheet.maps[0], self.zoom, self.zoom)
        planes = sums[..., :3] @ _OPPONENT_COLOURS if sums.shape[2] >= 3 else sums[..., :1]
        tones = _standardised(np.moveaxis(planes, -1, 0), self.usable)
        return replace(self, maps=[tones] if tones.any() else [])

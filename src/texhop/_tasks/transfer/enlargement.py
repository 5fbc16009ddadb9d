"""Correcting a large texture so that, reduced again, it is a given small picture."""

import itertools
from dataclasses import dataclass

import numpy as np

from texhop._base.running import parallel, spans
from texhop._images.geometry.resample import filtered
from texhop._images.maps import MapInfo, Region, from_float, scaled, to_float, with_channels
from texhop._methods.protocol import Texture

_MARGIN = 6
"""Pixels of the small picture around a block. A correction's reach falls about fivefold in each."""
_BLOCK = 384
"""Output pixels along a block. Time grows with it, and margins cost more as it shrinks."""
_ROUNDS = 3
"""Corrections, where clipping at black or white undoes part of one."""


def enlarging(pixels: np.ndarray, cells: np.ndarray, zoom: float) -> np.ndarray:
    """(pixels, cells): Catmull-Rom weights, for large pixels `zoom` to a small one."""
    gaps = np.abs((pixels[:, None] + 0.5) / zoom - 0.5 - cells)
    near, far = (1.5 * gaps - 2.5) * gaps**2 + 1, ((2.5 - 0.5 * gaps) * gaps - 4) * gaps + 2
    weights = np.where(gaps < 1, near, np.where(gaps < 2, far, 0))
    return (weights / weights.sum(1, keepdims=True)).astype(np.float32)


def reducing(cells: np.ndarray, pixels: np.ndarray, zoom: float) -> np.ndarray:
    """(cells, pixels): each small pixel is the mean of the large ones that it covers."""
    starts = cells[:, None] * zoom
    overlaps = (np.minimum(pixels + 1, starts + zoom) - np.maximum(pixels, starts)).clip(0)
    return (overlaps / overlaps.sum(1, keepdims=True)).astype(np.float32)


@dataclass(frozen=True)
class _Line:
    """One axis of a block and its margin."""

    cells: np.ndarray
    pixels: np.ndarray
    reduce: np.ndarray
    correct: np.ndarray
    """(pixels, cells): the smooth change that moves each cell's mean by 1, and no other's."""

    @classmethod
    def over(cls, span: slice, small: int, large: int, wraps: bool) -> "_Line":
        zoom = large / small
        first, last = int(span.start // zoom) - _MARGIN, int(span.stop // zoom) + _MARGIN + 1
        cells = np.arange(first, last) if wraps else np.arange(max(first, 0), min(last, small))
        pixels = np.arange(
            int(np.floor(cells[0] * zoom + 1e-9)), int(np.ceil((cells[-1] + 1) * zoom - 1e-9))
        )
        reduce, enlarge = reducing(cells, pixels, zoom), enlarging(pixels, cells, zoom)
        return cls(cells, pixels, reduce, enlarge @ np.linalg.inv(reduce @ enlarge))


@dataclass(frozen=True)
class Enlargement:
    """The first map is corrected. The others are the texture's own."""

    texture: Texture
    picture: np.ndarray
    info: MapInfo
    """Of the picture, and so of the result's first map."""
    shape: tuple[int, int]
    wraps: tuple[bool, bool]
    scales: list[tuple[float, float]]
    """Of every map."""

    def _lines(self, region: tuple[slice, ...]) -> list[_Line]:
        sides = zip(region, self.picture.shape, self.shape, self.wraps, strict=False)
        return [_Line.over(*each) for each in sides]

    def _reach(self, axis: int) -> int:
        return int((_MARGIN + 2) * self.shape[axis] / self.picture.shape[axis])

    def render(self, region: Region) -> list[np.ndarray]:
        rows, (height, width) = region[0], self.shape
        # Rows are taken from the ring's second turn, so that those above the first exist.
        turn = height * (self._reach(0) // height + 1) * self.wraps[0]
        top = rows.start + turn - self._reach(0) if turn else max(0, rows.start - self._reach(0))
        first, *others = self.texture.render(
            (slice(top, rows.stop + turn + self._reach(0)), slice(0, width))
        )
        result = np.empty((rows.stop - rows.start, width, self.info.channels), self.info.dtype)

        def fill(block: tuple[slice, ...]) -> None:
            tall, wide = block
            down, across = self._lines(
                (slice(rows.start + tall.start, rows.start + tall.stop), wide)
            )
            values = first.take(down.pixels + turn - top, 0).take(across.pixels, 1, mode="wrap")
            values = self._corrected(
                to_float(with_channels(values, self.info.channels)), down, across
            )
            values = values[
                rows.start + tall.start - down.pixels[0] :, wide.start - across.pixels[0] :
            ]
            result[block] = from_float(
                values[: tall.stop - tall.start, : wide.stop - wide.start], self.info.dtype
            )

        parallel(fill, list(itertools.product(spans(len(result), _BLOCK), spans(width, _BLOCK))))
        maps = [result[:, region[1]]]
        for pixels, (down, across) in zip(others, self.scales[1:], strict=True):
            above = scaled(turn, down) + scaled(rows.start, down) - scaled(top, down)
            count = scaled(rows.stop, down) - scaled(rows.start, down)
            maps.append(
                pixels[
                    above : above + count,
                    scaled(region[1].start, across) : scaled(region[1].stop, across),
                ]
            )
        return maps

    def _corrected(self, values: np.ndarray, down: _Line, across: _Line) -> np.ndarray:
        wanted = self.picture.take(down.cells, 0, mode="wrap").take(across.cells, 1, mode="wrap")
        has_white = wanted.dtype.kind == "u"
        for _ in range(_ROUNDS):
            missing = to_float(wanted) - filtered(values, down.reduce, across.reduce)
            values = values + filtered(missing, down.correct, across.correct)
            if not has_white or 0 <= values.min() <= values.max() <= 1:
                break
            values = values.clip(0, 1)
        return values

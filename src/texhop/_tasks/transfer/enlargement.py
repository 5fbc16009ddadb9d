"""Correcting a large texture so that, reduced again, it is a given small picture."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from texhop._base.records import record
from texhop._base.running import parallel, spans
from texhop._images.geometry.resample import filtered
from texhop._images.heights import is_heights
from texhop._images.maps import MapInfo, Region, from_float, scaled, to_float
from texhop._images.normals import is_normal, renormalised
from texhop._methods.protocol import Texture

_MARGIN = 6
"""Pixels of the small picture around a block. A correction's reach falls about fivefold in each."""
_SMOOTH_MARGIN = 14
"""The same for the smoother correction of heights, whose reach only halves in each."""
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


def enlarging_smoothly(pixels: np.ndarray, cells: np.ndarray, zoom: float) -> np.ndarray:
    """The same with B-spline weights, whose curvature has no jumps. Slopes run on at the ends."""
    beyond = np.arange(cells[0] - 2, cells[-1] + 3)
    gaps = np.abs((pixels[:, None] + 0.5) / zoom - 0.5 - beyond)
    weights = ((2 - gaps).clip(0) ** 3 - 4 * (1 - gaps).clip(0) ** 3) / 6
    return weights @ np.pad(np.eye(len(cells)), ((2, 2), (0, 0)), "reflect", reflect_type="odd")


def reducing(cells: np.ndarray, pixels: np.ndarray, zoom: float) -> np.ndarray:
    """(cells, pixels): each small pixel is the mean of the large ones that it covers."""
    starts = cells[:, None] * zoom
    overlaps = (np.minimum(pixels + 1, starts + zoom) - np.maximum(pixels, starts)).clip(0)
    return (overlaps / overlaps.sum(1, keepdims=True)).astype(np.float32)


@record
class _Line:
    """One axis of a block and its margin."""

    cells: np.ndarray
    pixels: np.ndarray
    reduce: np.ndarray
    correct: np.ndarray
    """(pixels, cells): the smooth change that moves each cell's mean by 1, and no other's."""

    @classmethod
    def over(cls, span: slice, small: int, large: int, wraps: bool, is_smooth: bool) -> "_Line":
        zoom, margin = large / small, _SMOOTH_MARGIN if is_smooth else _MARGIN
        first, last = int(span.start // zoom) - margin, int(span.stop // zoom) + margin + 1
        cells = np.arange(first, last) if wraps else np.arange(max(first, 0), min(last, small))
        pixels = np.arange(
            int(np.floor(cells[0] * zoom + 1e-9)), int(np.ceil((cells[-1] + 1) * zoom - 1e-9))
        )
        reduce = reducing(cells, pixels, zoom)
        enlarge = (enlarging_smoothly if is_smooth else enlarging)(pixels, cells, zoom)
        return cls(cells, pixels, reduce, enlarge @ np.linalg.inv(reduce @ enlarge))


@record
class Enlargement:
    """One map is corrected. The others are the texture's own."""

    texture: Texture
    infos: Sequence[MapInfo]
    """Of the result."""
    index: int
    """Of the map that the picture stands for."""
    picture: np.ndarray
    adapt: Callable[[np.ndarray], np.ndarray]
    """From that map of the texture to floats with the picture's channels, range and convention."""
    shape: tuple[int, int]
    wraps: tuple[bool, bool]

    @property
    def _info(self) -> MapInfo:
        return self.infos[self.index]

    def render(self, region: Region) -> list[np.ndarray]:
        rows, (height, width) = region[0], self.shape
        margin = _SMOOTH_MARGIN if is_heights(self._info) else _MARGIN
        reach = int((margin + 2) * height / len(self.picture) + 2 / self._info.scale[0])
        # Rows are taken from the ring's second turn, so that those above the first exist.
        turn = height * (reach // height + 1) * self.wraps[0]
        top = rows.start + turn - reach if turn else max(0, rows.start - reach)
        drawn = self.texture.render((slice(top, rows.stop + turn + reach), slice(0, width)))
        maps = []
        for index, (pixels, info) in enumerate(zip(drawn, self.infos, strict=True)):
            own_rows, own_columns = (
                slice(scaled(span.start, scale), scaled(span.stop, scale))
                for span, scale in zip(region, info.scale, strict=True)
            )
            shift = scaled(turn, info.scale[0]) - scaled(top, info.scale[0])
            if index == self.index:
                maps.append(self._corrected_rows(pixels, own_rows, shift)[:, own_columns])
            else:
                maps.append(pixels[own_rows.start + shift : own_rows.stop + shift, own_columns])
        return maps

    def _corrected_rows(self, pixels: np.ndarray, rows: slice, shift: int) -> np.ndarray:
        """Some whole rows of the map. Its row 0 would be row `shift` of `pixels`."""
        info = self._info
        shape = info.shape_at(self.shape)
        result = np.empty((rows.stop - rows.start, shape[1], info.channels), info.dtype)

        def fill(block: tuple[slice, ...]) -> None:
            tall, wide = slice(rows.start + block[0].start, rows.start + block[0].stop), block[1]
            sides = zip((tall, wide), self.picture.shape, shape, self.wraps, strict=False)
            down, across = (_Line.over(*side, is_heights(info)) for side in sides)
            around = pixels.take(down.pixels + shift, 0).take(across.pixels, 1, mode="wrap")
            values = self._corrected(self.adapt(around), down, across)
            values = values[tall.start - down.pixels[0] : tall.stop - down.pixels[0]]
            values = values[:, wide.start - across.pixels[0] : wide.stop - across.pixels[0]]
            stored = from_float(values, info.dtype)
            result[block] = renormalised(stored, info.role) if is_normal(info) else stored

        blocks = itertools.product(spans(len(result), _BLOCK), spans(shape[1], _BLOCK))
        parallel(fill, list(blocks))
        return result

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

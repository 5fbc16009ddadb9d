"""A multiscale sample: the finest matches, replayed on each map for any region."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from texhop._base.running import parallel, spans
from texhop._images.maps import scaled, white
from texhop._images.normals import is_normal, renormalised
from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.field import MatchField
from texhop._methods.multiscale.grid import Axis
from texhop._methods.protocol import Part, Region
from texhop._patches import tone
from texhop._patches.replay import Lines, blend, lines_between
from texhop._patches.sizes import PATCH_SIDE

_ROWS_A_TASK = 64


@dataclass(frozen=True)
class _Placing:
    """One axis of a region, in the pixels of a map that has its own resolution."""

    cells: np.ndarray
    starts: np.ndarray
    lines: Lines
    zoom: float

    @classmethod
    def of(cls, axis: Axis, span: slice, scale: float, shift: int) -> Self:
        first, last, length = (scaled(end, scale) for end in (span.start, span.stop, axis.length))
        zoom = length / axis.length  # not quite `scale`, so that the map wraps exactly
        cells = axis.cells_over(first / zoom - shift, last / zoom - shift)
        cells = np.arange(cells[0] - tone.REACH, cells[-1] + tone.REACH + 2)
        starts = axis.starts(cells) + shift
        return cls(cells, starts * zoom, lines_between(np.arange(first, last), starts, zoom), zoom)

    @property
    def centres(self) -> np.ndarray:
        return self.starts + PATCH_SIDE / 2 * self.zoom


@dataclass(frozen=True)
class MatchedTexture:
    atlas: Atlas
    field: MatchField
    shift: int = 0
    """Pixels by which the picture is moved down and right."""

    def render(self, region: Region) -> list[np.ndarray]:
        return [self._replay(index, region) for index in range(len(self.atlas.maps))]

    def parts_under(self, need: Region | Part) -> list[Part]:
        if isinstance(need, Part):
            parents = self._field(need.level).parent_keys((need.row, need.column))
            return [Part(need.level + 1, *key) for key in parents]
        placings = [self._placed(need, info.scale) for info in self.atlas.exemplar.infos]
        keys = (
            key
            for rows, columns in placings
            for key in self.field.keys_over(rows.cells, columns.cells)
        )
        return [Part(0, *key) for key in dict.fromkeys(keys)]

    def compute(self, part: Part) -> np.ndarray:
        key = part.row, part.column
        return self._field(part.level).tiles([key])[key]

    def adopt(self, part: Part, value: np.ndarray) -> None:
        self._field(part.level).keep({(part.row, part.column): value})

    def _field(self, index: int) -> MatchField:
        field = self.field
        for _ in range(index):
            assert field.parent
            field = field.parent
        return field

    def _placed(self, region: Region, scale: tuple[float, float]) -> list[_Placing]:
        return [
            _Placing.of(axis, span, ratio, self.shift)
            for axis, span, ratio in zip(self.field.axes, region, scale, strict=True)
        ]

    def _replay(self, index: int, region: Region) -> np.ndarray:
        info, source = self.atlas.exemplar.infos[index], self.atlas.maps[index]
        down, across = self._placed(region, info.scale)
        ys, xs = np.divmod(self.field.window(down.cells, across.cells), self.atlas.shape[1])
        rises = np.floor(ys * info.scale[0] - down.starts[:, None] + 0.5).astype(np.int32)
        runs = np.floor(xs * info.scale[1] - across.starts + 0.5).astype(np.int32)
        result = np.empty(
            (len(down.lines.pixels), len(across.lines.pixels), info.channels), source.dtype
        )
        rounding = 0.5 if source.dtype.kind == "u" else 0.0
        opaque, bounds = float(white(source.dtype)), self.atlas.bounds[index]
        offsets = tone.offsets(
            source, rises, runs, (down.centres, across.centres), (down.zoom, across.zoom)
        )

        def blend_rows(rows: slice) -> None:
            lines = Lines(*(table[rows] for table in down.lines))
            blend(source, rises, runs, lines, across.lines, rounding, result[rows])
            tone.add_offsets(offsets, lines, across.lines, bounds, opaque, rounding, result[rows])
            if is_normal(info):
                result[rows] = renormalised(result[rows], info.role)

        parallel(blend_rows, spans(len(result), _ROWS_A_TASK))
        return result.astype(info.dtype, copy=False)

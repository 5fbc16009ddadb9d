"""A texture of patches: the finest matches, replayed on each map for any region."""

import numpy as np

from texhop._analysis.pattern.pattern import Pattern
from texhop._base.records import record
from texhop._base.running import spans
from texhop._images.geometry import homography
from texhop._images.maps import Region
from texhop._methods.multiscale.render.regions import (
    PIXELS_A_GATHER,
    MapRegion,
    Strips,
    render_region,
)
from texhop._methods.multiscale.search.field import MatchField
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._methods.protocol import Part
from texhop._patches import terrain, tone
from texhop._patches.gather import Lines, Picks, SourceMap, Tone, gathered
from texhop._patches.replay import PlacedCells, lines_between, picks_between

_PIXELS_A_LEVEL_PIXEL = 2
"""Pixels of a preview along one of the level that it is drawn from. More is sooner, but blocky."""
_EXACT = 0.9
"""Pixels. An offset this near to a whole repeat is rounding, and is made that repeat exactly."""


@record
class PatchTexture:
    atlas: Atlas
    field: MatchField
    pattern: Pattern | None
    fades_along_grain: bool
    unit_radius = 0.0

    def render(self, region: Region) -> list[np.ndarray]:
        self.field.tiles(part[1:] for part in self.parts_under(region))  # side by side, first
        return render_region(
            self.atlas, self.field.placement, region, self._draw, self.atlas.terrains
        )

    def origins(self, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        block = MapRegion.whole(shape)
        cells, centres = self._in_map(
            block, self._cells(0, 0, shape[0]), self._cells(1, 0, shape[1])
        )
        places = picks_between(
            cells, *map(lines_between, centres, (block.rows, block.columns))
        ).firsts
        return places[..., 2].astype(int), places[..., :2]

    def owners(self, region: Region) -> None:
        return None

    def preview(self, shape: tuple[int, int], zoom: float) -> np.ndarray:
        """From a coarse level, which is needed anyway. Each pixel comes from its nearest cell."""
        field, whole = self.field, MapRegion.whole(shape, zoom)
        while field.parent and field.zoom * zoom < _PIXELS_A_LEVEL_PIXEL:
            field = field.parent
        ys, xs = (whole.rows + 0.5) / zoom, (whole.columns + 0.5) / zoom
        points = field.placement.at(ys[:, None], xs)
        sheets, rectified = field.sources_of(points.reshape(-1, 2))
        places = np.ones((len(sheets), 4), np.float32)
        places[:, :2] = homography.applied(self.atlas.to_maps(0)[sheets], rectified)
        places[:, 2] = sheets
        return gathered(self.atlas.maps[0], Picks(np.ones(points.shape[:2], np.uint8), places))

    def parts_under(self, need: Region | Part) -> list[Part]:
        if isinstance(need, Part):
            parents = self._field(need.level).parent_keys((need.row, need.column))
            return [Part(need.level + 1, *key) for key in parents]
        # A coarser map's pixels reach a little past the region, and a terrain further.
        margin = (
            1 + terrain.REACH * bool(self.atlas.terrains)
        ) / self.atlas.exemplar.smallest_scale
        cells = [
            self._cells(n, span.start - margin, span.stop + margin) for n, span in enumerate(need)
        ]
        return [Part(0, *key) for key in self.field.keys_over(*cells)]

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

    def _cells(self, axis: int, first: float, last: float) -> np.ndarray:
        """Those around a span of output pixels, with the rim that tone needs."""
        low, high = self.field.axes[axis].nearest(np.array([first, last]))
        return np.arange(low - tone.RIM, high + tone.RIM + 2)

    def _rectified_places(
        self, rows: np.ndarray, columns: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The sheet of each cell, and the (rows, columns, 2) position of its centre there."""
        field, pattern = self.field, self.pattern
        sheets, offsets = field.offsets(rows, columns)
        down, across = field.axes
        places = field.placement.at(down.centres(rows)[:, None], across.centres(columns)) + offsets
        if pattern and field.placement.is_locked:
            # The offsets of cells past the wrap were rounded once more. Undo that.
            surplus = np.rint(field.placement.periods) - field.placement.periods
            turns = (rows // down.count)[:, None, None] * surplus[0]
            turns = turns + (columns // across.count)[:, None] * surplus[1]
            origins = np.array([pose.origin for pose in self.atlas.poses])[sheets]
            counts = ((offsets + turns - origins) @ np.linalg.inv(pattern.basis))[
                ..., : len(pattern.steps)
            ]
            misses = (counts - np.rint(counts)) @ pattern.steps
            places += turns - np.where(np.abs(misses) < _EXACT, misses, 0)
        return sheets, places

    def _in_map(
        self, block: MapRegion, rows: np.ndarray, columns: np.ndarray
    ) -> tuple[PlacedCells, list[np.ndarray]]:
        """The cells in a block's own pixels, and their centres along each axis."""
        placement = self.field.placement
        sheets, points = self._rectified_places(rows, columns)
        points = self.atlas.drifted(sheets, points)
        to_map = self.atlas.to_maps(block.indices[0])
        centres = [
            axis.centres(cells) * zoom
            for axis, cells, zoom in zip(self.field.axes, (rows, columns), block.zooms, strict=True)
        ]
        if not (to_map == np.eye(3)).all():
            points = homography.applied(to_map[0] if len(to_map) == 1 else to_map[sheets], points)
        if placement.is_locked or not self.atlas.poses[0].is_straight:
            middles = [np.array(pose.shape) / 2 for pose in self.atlas.poses]
            slopes = placement.slopes @ np.array(list(map(homography.jacobian, to_map, middles))).mT
            slopes /= np.array(block.zooms)[:, None]
        else:  # whole offsets, so that a map of any resolution is copied and not resampled
            slopes = np.broadcast_to(np.eye(2), (len(to_map), 2, 2))
            if block.zooms != (1, 1):
                grid = np.stack(np.meshgrid(*centres, indexing="ij"), -1)
                points = grid + np.floor(points - grid + 0.5)
        return PlacedCells.of(sheets, points, centres, slopes, max(block.zooms)), centres

    def _draw(self, block: MapRegion, sources: list[SourceMap]) -> Strips:
        rows, columns = (
            self._cells(axis, pixels[0] / zoom, (pixels[-1] + 1) / zoom)
            for axis, (pixels, zoom) in enumerate(
                zip((block.rows, block.columns), block.zooms, strict=True)
            )
        )
        cells, centres = self._in_map(block, rows, columns)
        if self.fades_along_grain:
            tone.fade_along_grain(sources[0], cells)
        offsets = [tone.offsets(source, cells) for source in sources]
        down, across = (
            lines_between(centres[0], block.rows),
            lines_between(centres[1], block.columns),
        )
        for part in spans(len(block.rows), max(1, PIXELS_A_GATHER // len(block.columns))):
            lines = Lines(down.cells[part], down.shares[part])
            picks = picks_between(cells, lines, across)
            pairs = zip(sources, offsets, strict=True)
            yield (
                part,
                [gathered(source, picks, Tone(table, lines, across)) for source, table in pairs],
            )

"""A texture of patches: the finest matches, replayed on each map for any region."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from texhop._base.running import parallel, spans
from texhop._images import homography, normals
from texhop._images.maps import MapInfo, scaled
from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.field import MatchField
from texhop._methods.multiscale.placement import Placement
from texhop._methods.protocol import Part, Region
from texhop._patches import tone
from texhop._patches.gather import Lines, Tone, gathered
from texhop._patches.replay import Cells, lines_between, picks_between

_BLOCK = 512, 1024
"""Output pixels of one task. Larger ones waste less on the rim that tone needs."""
PIXELS_A_GATHER = 1 << 16
"""Their picks then stay in the processor's cache."""
_EXACT = 0.9
"""Pixels. An offset this near to a whole repeat is rounding, and is made that repeat exactly."""


@dataclass(frozen=True)
class Window:
    """A region in the pixels of the maps that have one resolution."""

    indices: list[int]
    """Of those maps."""
    rows: np.ndarray
    columns: np.ndarray
    zooms: tuple[float, float]
    """Their pixels to an output pixel. Not quite their scale, so that they wrap exactly."""


def rendered(
    atlas: Atlas,
    placement: Placement,
    region: Region,
    draw: Callable[[Window], Iterator[tuple[slice, list[np.ndarray]]]],
) -> list[np.ndarray]:
    """Every map of a region. `draw` gives a window's maps, some rows at a time."""
    infos, by_scale = atlas.exemplar.infos, defaultdict(list)
    for index, info in enumerate(infos):
        by_scale[info.scale].append(index)
    # All sheets are straightened alike, so the first one's warp serves for every normal.
    middle = np.array(atlas.poses[0].shape) / 2
    warp = np.linalg.inv(homography.jacobian(atlas.to_maps(0)[0], middle) @ placement.slopes.T)
    results: dict[int, np.ndarray] = {}
    tasks = []
    for scale, indices in by_scale.items():
        rows, columns = (
            np.arange(scaled(span.start, ratio), scaled(span.stop, ratio))
            for span, ratio in zip(region, scale, strict=True)
        )
        down, across = (
            scaled(n, ratio) / n for n, ratio in zip(placement.ring, scale, strict=True)
        )
        for index in indices:
            shape = len(rows), len(columns), infos[index].channels
            results[index] = np.empty(shape, infos[index].dtype)
        for tall in spans(len(rows), _BLOCK[0]):
            for wide in spans(len(columns), _BLOCK[1]):
                tasks.append(
                    (tall, wide, Window(indices, rows[tall], columns[wide], (down, across)))
                )

    def fill(task: tuple[slice, slice, Window]) -> None:
        tall, wide, window = task
        for part, maps in draw(window):
            for index, pixels in zip(window.indices, maps, strict=True):
                results[index][tall, wide][part] = _finished(pixels, infos[index], warp)

    parallel(fill, tasks)
    return [results[index] for index in range(len(infos))]


def _finished(pixels: np.ndarray, info: MapInfo, warp: np.ndarray) -> np.ndarray:
    """Normals turned with the (2, 2) warp of (down, across), and of their proper length."""
    if not normals.is_normal(info):
        return pixels
    if np.allclose(warp, np.eye(2), atol=0.004):  # less than an 8-bit step
        return normals.renormalised(pixels, info.role)
    return normals.transformed(pixels, info.role, warp[::-1, ::-1])


@dataclass(frozen=True)
class MatchedTexture:
    atlas: Atlas
    field: MatchField

    @property
    def placement(self) -> Placement:
        return self.field.placement

    def render(self, region: Region) -> list[np.ndarray]:
        self.field.tiles(part[1:] for part in self.parts_under(region))  # side by side, first
        return rendered(self.atlas, self.field.placement, region, self._draw)

    def origins(self, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        """Each pixel's sheet, and its (height, width, 2) position in that sheet's first map."""
        window = Window([0], np.arange(shape[0]), np.arange(shape[1]), (1, 1))
        cells, centres = self._in_map(
            window, self._cells(0, 0, shape[0]), self._cells(1, 0, shape[1])
        )
        places = picks_between(
            cells, *map(lines_between, centres, (window.rows, window.columns))
        ).firsts
        return places[..., 2].astype(int), places[..., :2]

    def parts_under(self, need: Region | Part) -> list[Part]:
        if isinstance(need, Part):
            parents = self._field(need.level).parent_keys((need.row, need.column))
            return [Part(need.level + 1, *key) for key in parents]
        # A coarser map's pixels reach a little past the region.
        margin = 1 / self.atlas.exemplar.smallest_scale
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
        field, pattern = self.field, self.atlas.pattern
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
        self, window: Window, rows: np.ndarray, columns: np.ndarray
    ) -> tuple[Cells, list[np.ndarray]]:
        """The cells in a window's own pixels, and their centres along each axis."""
        placement = self.field.placement
        sheets, points = self._rectified_places(rows, columns)
        points = self.atlas.drifted(sheets, points)
        to_map = self.atlas.to_maps(window.indices[0])
        centres = [
            axis.centres(cells) * zoom
            for axis, cells, zoom in zip(
                self.field.axes, (rows, columns), window.zooms, strict=True
            )
        ]
        if not (to_map == np.eye(3)).all():
            points = homography.applied(to_map[0] if len(to_map) == 1 else to_map[sheets], points)
        if placement.is_locked or not self.atlas.poses[0].is_straight:
            middles = [np.array(pose.shape) / 2 for pose in self.atlas.poses]
            slopes = placement.slopes @ np.array(list(map(homography.jacobian, to_map, middles))).mT
            slopes /= np.array(window.zooms)[:, None]
        else:  # whole offsets, so that a map of any resolution is copied and not resampled
            slopes = np.broadcast_to(np.eye(2), (len(to_map), 2, 2))
            if window.zooms != (1, 1):
                grid = np.stack(np.meshgrid(*centres, indexing="ij"), -1)
                points = grid + np.floor(points - grid + 0.5)
        return Cells.of(sheets, points, centres, slopes, max(window.zooms)), centres

    def _draw(self, window: Window) -> Iterator[tuple[slice, list[np.ndarray]]]:
        rows, columns = (
            self._cells(axis, pixels[0] / zoom, (pixels[-1] + 1) / zoom)
            for axis, (pixels, zoom) in enumerate(
                zip((window.rows, window.columns), window.zooms, strict=True)
            )
        )
        cells, centres = self._in_map(window, rows, columns)
        sources = [self.atlas.maps[index] for index in window.indices]
        if self.atlas.has_long_grain:
            tone.fade_along_grain(sources[0], cells)
        offsets = [tone.offsets(source, cells) for source in sources]
        down, across = (
            lines_between(centres[0], window.rows),
            lines_between(centres[1], window.columns),
        )
        for part in spans(len(window.rows), max(1, PIXELS_A_GATHER // len(window.columns))):
            lines = Lines(down.cells[part], down.shares[part])
            picks = picks_between(cells, lines, across)
            pairs = zip(sources, offsets, strict=True)
            yield (
                part,
                [gathered(source, picks, Tone(table, lines, across)) for source, table in pairs],
            )

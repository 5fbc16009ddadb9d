"""The matches of one level of the output, computed a tile at a time and only on demand.

Tiles lie on a grid that depends on the output's size alone, and each is a function of the
coarser level around it. So any window, in any order and on any machine count, is the same.
"""

import itertools
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from texhop._base.running import parallel
from texhop._methods.multiscale.search.grid import Axis
from texhop._methods.multiscale.search.placement import Placement
from texhop._methods.multiscale.search.refine import Effort, Tile, refine
from texhop._methods.multiscale.source.level import Level
from texhop._patches.matches import copy_cells, find_homes, inherit
from texhop._patches.search import Lock, cell_keys, unit_noise
from texhop._patches.sizes import PATCH_SIDE

_KEPT_TILES = 512
"""Enough for the rows of tiles that a band of a 65,536 px image touches."""
_JITTER_BLOCK = 8
"""Level pixels along a block that moves as one. Larger blocks keep larger objects whole."""

Key = tuple[int, int]
Sketch = Callable[[tuple[int, int], int], np.ndarray]
"""Draws a wrapping guide image of a shape from a seed."""


class Influence(Protocol):
    """Something that the output must follow, besides the exemplar."""

    def prepare(self, fields: Sequence["MatchField"]) -> None:
        """Work out whatever all tiles of those levels share. By default there is nothing."""
        return

    def apply(self, field: "MatchField", tile: Tile) -> None:
        """Change a tile before it is refined."""


@dataclass
class MatchField:
    level: Level
    lock: Lock
    placement: Placement
    axes: tuple[Axis, Axis]
    effort: Effort
    seed: int
    parent: "MatchField | None" = None
    """The level to start from. The first has none, and starts from `sketch` or at random."""
    sketch: Sketch | None = None
    influences: Sequence[Influence] = ()
    _tiles: OrderedDict[Key, np.ndarray] = field(default_factory=OrderedDict)
    _mutex: threading.Lock = field(default_factory=threading.Lock)

    @property
    def zoom(self) -> int:
        """Full-size pixels to each of this level's."""
        return 2 ** self.axes[0].index

    def window(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The matches of the cells at these indices."""
        (down, ys), (across, xs) = self.axes[0].locate(rows), self.axes[1].locate(columns)
        matches = np.empty((len(rows), len(columns)), np.int32)
        for (i, j), tile in self.tiles(self.keys_over(rows, columns)).items():
            in_rows, in_columns = np.flatnonzero(down == i), np.flatnonzero(across == j)
            copy_cells(tile, ys, xs, in_rows, in_columns, matches)
        return matches

    def homes(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(rows, columns, 2): the corner of each cell's patch in the first sheet, were it endless.

        Every turn of the ring adds the same whole number, so that a piece can cross the wrap.
        """
        down, across = self.axes
        (rings_down, rows), (rings_across, columns) = (
            np.divmod(cells, axis.count)
            for cells, axis in zip((rows, columns), self.axes, strict=True)
        )
        centres = self.placement.at(down.centres(rows)[:, None], across.centres(columns))
        periods = np.rint(self.placement.periods / self.zoom).astype(np.int64)
        turns = rings_down[:, None] * periods[0], rings_across[:, None] * periods[1]
        homes = np.empty(centres.shape, np.int64)
        find_homes(centres, self.zoom, *turns, homes)
        return homes

    def offsets(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's sheet, and the (rows, columns, 2) step from its home to its match there."""
        return self.level.offsets(self.window(rows, columns), self.homes(rows, columns))

    def sources_of(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sheets and rectified positions that (count, 2) points of the pattern come from."""
        places = self.placement.inverse(points)
        (rows, in_rows), (columns, in_columns) = (
            np.unique(axis.nearest(places[:, n]), return_inverse=True)
            for n, axis in enumerate(self.axes)
        )
        sheets, offsets = self.offsets(rows, columns)
        return sheets[in_rows, in_columns], points + offsets[in_rows, in_columns] * self.zoom

    def keys_over(self, rows: np.ndarray, columns: np.ndarray) -> list[Key]:
        down, across = self.axes[0].locate(rows)[0], self.axes[1].locate(columns)[0]
        return list(itertools.product(sorted(set(down.tolist())), sorted(set(across.tolist()))))

    def parent_keys(self, key: Key) -> list[Key]:
        if self.parent is None:
            return []
        cells = (axis.tile(n, self.effort.halo)[0] for axis, n in zip(self.axes, key, strict=True))
        return self.parent.keys_over(*self._parent_cells(self.parent, *cells))

    def tiles(self, keys: Iterable[Key]) -> dict[Key, np.ndarray]:
        wanted = dict.fromkeys(keys)
        with self._mutex:
            found = {key: self._tiles[key] for key in wanted if key in self._tiles}
        missing = [key for key in wanted if key not in found]
        if missing:
            if self.parent:  # asked for together, they are computed side by side
                self.parent.tiles(parent for key in missing for parent in self.parent_keys(key))
            found.update(zip(missing, parallel(self._compute, missing), strict=True))
        self.keep(found)
        return found

    def keep(self, tiles: Mapping[Key, np.ndarray]) -> None:
        with self._mutex:
            for key, tile in tiles.items():
                self._tiles[key] = tile
                self._tiles.move_to_end(key)
            while len(self._tiles) > max(_KEPT_TILES, len(tiles)):
                self._tiles.popitem(last=False)

    def _parent_cells(
        self, parent: "MatchField", rows: np.ndarray, columns: np.ndarray
    ) -> list[np.ndarray]:
        triples = zip((rows, columns), self.axes, parent.axes, strict=True)
        return [coarse.nearest(axis.centres(cells)) for cells, axis, coarse in triples]

    def _inherited(self, parent: "MatchField", tile: Tile) -> np.ndarray:
        """First matches for a tile: each cell takes the offset of its parent cell, doubled."""
        rows, columns = self._parent_cells(parent, tile.rows, tile.columns)
        spans = [np.arange(cells[0], cells[-1] + 1) for cells in (rows, columns)]
        sheets, offsets = parent.offsets(*spans)
        parents, level = (rows - rows[0], columns - columns[0]), self.level
        matches = np.empty(tile.keys.shape, np.int32)
        inherit(
            sheets,
            offsets,
            parents,
            tile.homes,
            level.shape[1],
            level.boxes,
            level.overhang,
            matches,
        )
        return matches

    def _compute(self, key: Key) -> np.ndarray:
        down, across = self.axes
        (rows, kept_rows), (columns, kept_columns) = (
            axis.tile(index, self.effort.halo) for axis, index in zip(self.axes, key, strict=True)
        )
        homes = self.homes(*(np.arange(cells[0] - 1, cells[-1] + 2) for cells in (rows, columns)))
        keys = cell_keys(self.seed, rows % down.count, columns % across.count)
        tile = Tile(
            rows, columns, down.local_starts(rows), across.local_starts(columns), homes, keys
        )
        if self.parent:
            tile.matches = self._jittered(self._inherited(self.parent, tile), tile)
        else:
            tile.matches = self.level.places[(keys >> 8) % len(self.level.places)]
            if self.sketch:
                start = self.sketch((int(tile.tops[-1]), int(tile.lefts[-1])), int(keys[0, 0]))
                tile.start = np.pad(start, ((0, PATCH_SIDE), (0, PATCH_SIDE), (0, 0)), "wrap")
        # With no reward for continuing neighbours, a cell inside a piece may improve too.
        tile.is_always_searched[...] = not self.effort.coherence_weight
        for influence in self.influences:
            influence.apply(self, tile)
        if tile.keys.any():
            refine(self.level, self.lock, tile, self.effort)
        return tile.matches[kept_rows, kept_columns].copy()

    def _jittered(self, matches: np.ndarray, tile: Tile) -> np.ndarray:
        """Move blocks of cells a little, which breaks up long copied stretches."""
        if not self.effort.jitter:
            return matches
        block = _JITTER_BLOCK // self.effort.stride
        rows, columns = tile.rows % self.axes[0].count, tile.columns % self.axes[1].count
        keys = cell_keys(self.seed + 1, rows // block, columns // block)
        rise, run = (np.rint((2 * unit_noise(keys, n) - 1) * self.effort.jitter) for n in (0, 1))
        valid = self.level.valid
        moved = (matches + (rise * valid.shape[1] + run).astype(np.int32)).clip(0, valid.size - 1)
        return np.where(valid.ravel()[moved], moved, matches)

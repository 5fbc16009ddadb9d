"""The matches of one level of the output, computed a tile at a time and only on demand.

Tiles lie on a grid that depends on the output's size alone, and each is a function of the
coarser level around it. So any window, in any order and on any machine count, is the same.
"""

import itertools
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from texhop._base.running import parallel
from texhop._methods.multiscale.atlas import Level
from texhop._methods.multiscale.grid import Axis
from texhop._methods.multiscale.known import Known
from texhop._methods.multiscale.refine import Effort, Tile, TileGuidance, refine
from texhop._patches.search import cell_keys
from texhop._patches.sizes import PATCH_SIDE

_KEPT_TILES = 512
"""Enough for the rows of tiles that a band of a 65,536 px image touches."""
_JITTER_BLOCK = 8

Key = tuple[int, int]


class GuidanceForTile(Protocol):
    def __call__(self, down: np.ndarray, across: np.ndarray) -> TileGuidance:
        """For the cells centred at these shares of the output's height and width."""


@dataclass
class MatchField:
    level: Level
    axes: tuple[Axis, Axis]
    effort: Effort
    seed: int
    parent: "MatchField | None" = None
    """The level to start from. The first has none, and starts from `sketch`."""
    sketch: Callable[[tuple[int, int], int], np.ndarray] | None = None
    """Draws a wrapping guide image of a shape from a seed."""
    steer: GuidanceForTile | None = None
    known: Known | None = None
    _tiles: OrderedDict[Key, np.ndarray] = field(default_factory=OrderedDict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def window(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The matches of the cells at these indices."""
        (down, ys), (across, xs) = self.axes[0].locate(rows), self.axes[1].locate(columns)
        matches = np.empty((len(rows), len(columns)), np.int32)
        for (i, j), tile in self.tiles(self.keys_over(rows, columns)).items():
            in_rows, in_columns = np.flatnonzero(down == i), np.flatnonzero(across == j)
            matches[in_rows[:, None], in_columns] = tile.take(ys[in_rows], 0).take(
                xs[in_columns], 1
            )
        return matches

    def keys_over(self, rows: np.ndarray, columns: np.ndarray) -> list[Key]:
        down, across = self.axes[0].locate(rows)[0], self.axes[1].locate(columns)[0]
        return list(itertools.product(sorted(set(down.tolist())), sorted(set(across.tolist()))))

    def parent_keys(self, key: Key) -> list[Key]:
        if self.parent is None:
            return []
        (rows, _), (columns, _) = self._lineage(key, self.parent)
        return self.parent.keys_over(rows, columns)

    def tiles(self, keys: Iterable[Key]) -> dict[Key, np.ndarray]:
        wanted = dict.fromkeys(keys)
        with self._lock:
            found = {key: self._tiles[key] for key in wanted if key in self._tiles}
        missing = [key for key in wanted if key not in found]
        if self.parent and missing:  # asked for together, they are computed side by side
            self.parent.tiles(parent for key in missing for parent in self.parent_keys(key))
        found.update(zip(missing, parallel(self._compute, missing), strict=True))
        self.keep(found)
        return found

    def keep(self, tiles: Mapping[Key, np.ndarray]) -> None:
        with self._lock:
            for key, tile in tiles.items():
                self._tiles[key] = tile
                self._tiles.move_to_end(key)
            while len(self._tiles) > max(_KEPT_TILES, len(tiles)):
                self._tiles.popitem(last=False)

    def _lineage(self, key: Key, parent: "MatchField") -> list[tuple[np.ndarray, np.ndarray]]:
        return [
            axis.parents(axis.tile(index, self.effort.halo)[0], coarse)
            for axis, index, coarse in zip(self.axes, key, parent.axes, strict=True)
        ]

    def _inherited(self, key: Key, parent: "MatchField") -> np.ndarray:
        """The parents' matches, doubled. Pixels are never enlarged."""
        (rows, rises), (columns, runs) = self._lineage(key, parent)
        ys, xs = np.divmod(parent.window(rows, columns), parent.level.valid.shape[1])
        return ((2 * ys + rises[:, None]) * self.level.valid.shape[1] + 2 * xs + runs).astype(
            np.int32
        )

    def _compute(self, key: Key) -> np.ndarray:
        down, across = self.axes
        (rows, kept_rows), (columns, kept_columns) = (
            axis.tile(index, self.effort.halo) for axis, index in zip(self.axes, key, strict=True)
        )
        tops, lefts = down.local_starts(rows), across.local_starts(columns)
        rows, columns = rows % down.count, columns % across.count
        tile = Tile(tops, lefts, cell_keys(self.seed, rows, columns))
        start = None
        if self.parent:
            matches = self._jittered(self._inherited(key, self.parent), rows, columns)
        else:
            matches = self.level.places[(tile.keys >> 8) % len(self.level.places)]
            if self.sketch:
                start = self.sketch((int(tops[-1]), int(lefts[-1])), int(tile.keys[0, 0]))
                start = np.pad(start, ((0, PATCH_SIDE), (0, PATCH_SIDE), (0, 0)), "wrap")
        if self.known:
            corners = down.starts(rows), across.starts(columns)
            tile, matches = self.known.applied(
                tile, matches, corners, self.level, self.parent is None
            )
        if tile.keys.any():
            if self.steer:
                tile = replace(
                    tile, guidance=self.steer(_centres(down, rows), _centres(across, columns))
                )
            matches = refine(self.level, tile, self.effort, matches, start)
        return matches[kept_rows, kept_columns].copy()

    def _jittered(self, matches: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Move blocks of cells a little, which breaks up long copied stretches."""
        if not self.effort.jitter:
            return matches
        block = _JITTER_BLOCK // self.effort.stride
        keys = cell_keys(self.seed + 1, rows // block, columns // block)
        rise, run = (
            np.rint(((keys >> shift & 0xFFFF) / 0x8000 - 1) * self.effort.jitter).astype(np.int32)
            for shift in (8, 32)
        )
        valid = self.level.valid
        moved = (matches + rise * valid.shape[1] + run).clip(0, valid.size - 1)
        return np.where(valid.ravel()[moved], moved, matches)


def _centres(axis: Axis, cells: np.ndarray) -> np.ndarray:
    return (axis.starts(cells) + PATCH_SIDE / 2) / axis.length

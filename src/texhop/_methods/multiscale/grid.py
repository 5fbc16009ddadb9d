"""Where cells and tiles lie along one axis of the output.

The output is always a ring: cell `count` is cell 0 again, one `length` further on. Indices
outside 0..count are fine everywhere, and spare the callers any thought of the wrap.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._patches.sizes import PATCH_SIDE

TILE_CELLS = 128


@dataclass(frozen=True)
class Axis:
    length: int
    """In this level's pixels."""
    stride: int
    """Cells are a little closer than this where it does not divide the length."""
    stagger: float = 0
    """The share of a tile by which tile edges are moved, so that levels do not share edges."""

    @property
    def count(self) -> int:
        return divide_up(self.length, self.stride)

    def starts(self, cells: np.ndarray) -> np.ndarray:
        return cells * self.length // self.count

    def cells_over(self, first: float, last: float) -> np.ndarray:
        """The cells whose centres bracket the span between two positions."""
        low, high = ((place - PATCH_SIDE / 2) * self.count / self.length for place in (first, last))
        return np.arange(int(np.floor(low)), int(np.floor(high)) + 3)

    def parents(self, cells: np.ndarray, coarse: "Axis") -> tuple[np.ndarray, np.ndarray]:
        """The coarser cell most nearly centred on each cell, and how far inside it each starts."""
        zoom = self.length / coarse.length
        rings, cells = np.divmod(cells, self.count)
        starts = self.starts(cells)
        parents = np.floor((starts - PATCH_SIDE // 2) * coarse.count / self.length + 0.5).astype(
            int
        )
        inside = np.floor(starts - coarse.starts(parents) * zoom + 0.5).astype(int)
        return parents + rings * coarse.count, inside.clip(0, PATCH_SIDE)

    @cached_property
    def _edges(self) -> np.ndarray:
        tiles = max(1, round(self.count / TILE_CELLS))
        shift = int(self.stagger * self.count / tiles) if tiles > 1 else 0
        return np.arange(tiles + 1) * self.count // tiles + shift

    def locate(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The tile that holds each cell, and the cell's index within it."""
        cells = (cells - self._edges[0]) % self.count + self._edges[0]
        tiles = self._edges.searchsorted(cells, "right") - 1
        return tiles, cells - self._edges[tiles]

    def tile(self, index: int, halo: int) -> tuple[np.ndarray, slice]:
        """The cells to compute for a tile, and which of them to keep."""
        halo = halo if len(self._edges) > 2 else 0  # a lone tile is the whole ring
        cells = np.arange(self._edges[index] - halo, self._edges[index + 1] + halo)
        return cells, slice(halo, len(cells) - halo)

    def local_starts(self, cells: np.ndarray) -> np.ndarray:
        """Where consecutive cells start on a canvas of their own, then that canvas's length."""
        starts = self.starts(np.append(cells, cells[-1] + 1))
        return starts - starts[0]

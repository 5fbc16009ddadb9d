"""Where cells and tiles lie along one axis of the output.

The output is always a ring: cell `count` is cell 0 again, one `length` further on. Indices
outside 0..count are fine everywhere, and spare the callers any thought of the wrap.
"""

from functools import cached_property

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.records import record
from texhop._patches.sizes import PATCH_SIDE

_TILE_CELLS = 128
"""Cells along a tile. More waste less on halos, and share out worse among threads."""


@record
class Axis:
    ring: int
    """Its length in output pixels."""
    index: int
    """Of the level."""
    stride: int
    """Level pixels between cells. They are a little closer where it does not divide the length."""
    stagger: float = 0
    """The share of a tile by which tile edges are moved, so that levels do not share edges."""

    @cached_property
    def length(self) -> int:
        """In this level's pixels."""
        return divide_up(self.ring, 2**self.index)

    @cached_property
    def count(self) -> int:
        return divide_up(self.length, self.stride)

    def starts(self, cells: np.ndarray) -> np.ndarray:
        """In this level's pixels."""
        return cells * self.length // self.count

    def centres(self, cells: np.ndarray) -> np.ndarray:
        """In output pixels."""
        return (self.starts(cells) + PATCH_SIDE / 2) * (self.ring / self.length)

    def nearest(self, places: np.ndarray) -> np.ndarray:
        """The cells whose centres are nearest to positions in output pixels."""
        starts = places * (self.length / self.ring) - PATCH_SIDE / 2
        return np.floor(starts * (self.count / self.length) + 0.5).astype(int)

    @cached_property
    def _edges(self) -> np.ndarray:
        tiles = max(1, round(self.count / _TILE_CELLS))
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

    def canvas_places(self, cells: np.ndarray) -> np.ndarray:
        """The centres, in output pixels, of the pixels of those cells' canvas."""
        first, length = self.starts(cells)[0], self.local_starts(cells)[-1] + PATCH_SIDE
        return (np.arange(first, first + length) % self.length + 0.5) * (self.ring / self.length)

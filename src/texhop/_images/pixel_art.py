"""Recognising pixel art: its palette, and the grid of its cells if it was saved enlarged."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texhop._images.maps import sampled_rows

_LARGEST_TILE = 128
"""Pixels a side up to which a picture is as small as pixel art usually is."""
_MOST_COLOURS, _MOST_IN_A_TILE = 64, 256
"""Higher takes photos that were saved with a palette for pixel art, and shows their cuts."""
_LEAST_USES = 4
"""Pixels for each colour. A tiny photo has few colours too, but each only once or twice."""
_FEWEST_LINES = 6
"""Different rows, and columns, of enlarged art. A checkerboard has two, and may be stretched."""
_USED_LINES = 0.5
"""The share of a grid's lines at which something changes. Large drawn shapes use few of them."""


class Grid(NamedTuple):
    cell: int
    """Pixels along a cell."""
    starts: tuple[int, int]
    """A row and a column at which a cell starts."""

    def moved(self, shift: Sequence[int]) -> "Grid":
        return Grid(self.cell, (self.starts[0] + shift[0], self.starts[1] + shift[1]))

    def to_middles(self, axis: int, lines: np.ndarray) -> np.ndarray:
        """The step from each of some rows, or columns, to the middle of its cell."""
        return self.cell // 2 - (lines - self.starts[axis]) % self.cell


def distinct(pixels: np.ndarray) -> np.ndarray:
    """(count, channels): each colour once. This is several times quicker than `np.unique`."""
    colours = pixels.reshape(-1, pixels.shape[2])
    colours = colours[np.lexsort(colours.T)]
    return colours[np.append(True, (colours[1:] != colours[:-1]).any(1))]


def is_pixel_art(pixels: np.ndarray) -> bool:
    """A small palette of distinct colours, a small sprite with hard alpha, or enlarged pixels."""
    is_tile = pixels.shape[0] * pixels.shape[1] <= _LARGEST_TILE**2
    if pixels.dtype != np.uint8:
        return False
    if is_tile and pixels.shape[2] % 2 == 0 and distinct(pixels[..., -1:]).tolist() == [[0], [255]]:
        return True
    sample = sampled_rows(pixels)
    changes = np.flatnonzero((sample[:, 1:] != sample[:, :-1]).any(0).any(-1))
    if np.gcd.reduce(np.diff(changes)) > 1 and find_grid(pixels):  # the first test is quicker
        return True
    most = min(_MOST_IN_A_TILE if is_tile else _MOST_COLOURS, sample[..., 0].size // _LEAST_USES)
    if len(distinct(sample[::8])) > most:  # a few rows settle it for a photo
        return False
    palette = distinct(sample)
    if not 1 < len(palette) <= most:
        return False
    # A faint or grey photo has few colours as well, but they are neighbours.
    gaps = np.abs(palette[:, None].astype(int) - palette).max(-1)
    return bool(np.median(np.sort(gaps)[:, 1]) > 2)


def find_grid(pixels: np.ndarray, usable: np.ndarray | None = None) -> Grid | None:
    """The square cells of one colour that a picture consists of, judged where it is `usable`."""
    lines = []
    for axis in (0, 1):
        rows = pixels.swapaxes(0, axis)
        differs = (rows[1:] != rows[:-1]).any(-1)
        if usable is not None:
            known = usable.swapaxes(0, axis)
            differs &= known[1:] & known[:-1]
        starts = np.flatnonzero(differs.any(1)) + 1
        if len({rows[start].tobytes() for start in starts}) < _FEWEST_LINES:
            return None
        lines.append(starts)
    cell = int(np.gcd.reduce(np.concatenate([np.diff(starts) for starts in lines])))
    if cell == 1 or any(len(starts) * cell < _USED_LINES * np.ptp(starts) for starts in lines):
        return None
    return Grid(cell, (int(lines[0][0]) % cell, int(lines[1][0]) % cell))

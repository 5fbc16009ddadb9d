"""From where each cell lies in the source, to the picks of the pixels between the cells."""

from typing import NamedTuple, Self

import numpy as np

from texhop._base.jit import kernel
from texhop._patches.gather import Lines, Picks

_JOINED = 1.6
"""Guide pixels. Cells that agree to within this are one piece, which is bent to fit; others are
blended. More bends harder, and blurs less."""
_FAINTEST = np.float32(0.003)
"""The least weight of a pick. It cannot change an 8-bit value."""


class Cells(NamedTuple):
    """A block of cells, in the pixels of one map."""

    places: np.ndarray
    """(rows, columns, 3) float32: the down, across and sheet of each centre in the source."""
    heights: np.ndarray
    """(rows - 1) float32: from each row of centres to the next."""
    widths: np.ndarray
    slopes: np.ndarray
    """(sheets, 2, 2) float32: the step in each sheet for a step down, and for a step across."""
    is_cut: np.ndarray
    """(rows, columns, 2): whether the cell below, and the cell to the right, is another piece."""

    @classmethod
    def of(
        cls,
        places: np.ndarray,
        centres: tuple[np.ndarray, np.ndarray],
        slopes: np.ndarray,
        zoom: float,
    ) -> Self:
        """`centres` are in the output's map, which has `zoom` pixels to a guide pixel."""
        heights, widths = (np.diff(line).astype(np.float32) for line in centres)
        cells = cls(places, heights, widths, slopes, np.zeros((*places.shape[:2], 2), bool))
        _mark_cuts(cells, _JOINED * max(zoom, 1.0))
        return cells


def lines_between(centres: np.ndarray, pixels: np.ndarray) -> Lines:
    cells = centres.searchsorted(pixels + 0.5, "right") - 1
    shares = (pixels + 0.5 - centres[cells]) / (centres[cells + 1] - centres[cells])
    return Lines(cells, shares.astype(np.float32))


@kernel
def _mark_cuts(cells: Cells, limit: float) -> None:
    places, heights, widths, slopes, is_cut = cells
    for row in range(len(heights)):
        for column in range(len(widths)):
            sheet = int(places[row, column, 2])
            for axis in range(2):
                below, right = row + 1 - axis, column + axis
                step = widths[column] if axis else heights[row]
                rise = (
                    places[below, right, 0] - places[row, column, 0] - step * slopes[sheet, axis, 0]
                )
                run = (
                    places[below, right, 1] - places[row, column, 1] - step * slopes[sheet, axis, 1]
                )
                is_apart = max(abs(rise), abs(run)) > limit
                is_cut[row, column, axis] = is_apart or places[below, right, 2] != sheet


@kernel
def _pick(cells: Cells, rows: Lines, columns: Lines, picks: Picks) -> None:
    """Inside a piece, a pixel's place is interpolated. At a cut, each of four cells has a pick."""
    places, heights, widths, slopes, is_cut = cells
    counts, found = picks
    one, count = np.float32(1), 0
    for i in range(len(rows.cells)):
        row, down = rows.cells[i], rows.shares[i]
        # A steep crossover: a wide one would average unlike grain into blur.
        below = down * down / (down * down + (one - down) * (one - down))
        column, is_smooth = -1, False
        left_y = left_x = right_y = right_x = sheet_here = one
        for j in range(len(columns.cells)):
            across = columns.shares[j]
            if columns.cells[j] != column:
                column = columns.cells[j]
                is_smooth = not (
                    is_cut[row, column, 0]
                    | is_cut[row, column, 1]
                    | is_cut[row, column + 1, 0]
                    | is_cut[row + 1, column, 1]
                )
                left_y, left_x = places[row, column, 0], places[row, column, 1]
                right_y, right_x = places[row, column + 1, 0], places[row, column + 1, 1]
                left_y += down * (places[row + 1, column, 0] - left_y)
                left_x += down * (places[row + 1, column, 1] - left_x)
                right_y += down * (places[row + 1, column + 1, 0] - right_y)
                right_x += down * (places[row + 1, column + 1, 1] - right_x)
                sheet_here = places[row, column, 2]
            if is_smooth:
                found[count, 0] = left_y + across * (right_y - left_y)
                found[count, 1] = left_x + across * (right_x - left_x)
                found[count, 2], found[count, 3] = sheet_here, one
                counts[i, j] = 1
                count += 1
                continue
            right = across * across / (across * across + (one - across) * (one - across))
            first, total = count, np.float32(0)
            for corner in range(4):
                is_below, is_right = corner >> 1, corner & 1
                weight = (below if is_below else one - below) * (right if is_right else one - right)
                if weight < _FAINTEST:
                    continue
                y, x = row + is_below, column + is_right
                sheet = int(places[y, x, 2])
                rise = (down - np.float32(is_below)) * heights[row]
                run = (across - np.float32(is_right)) * widths[column]
                for axis in range(2):
                    step = rise * slopes[sheet, 0, axis] + run * slopes[sheet, 1, axis]
                    found[count, axis] = places[y, x, axis] + step
                found[count, 2], found[count, 3] = sheet, weight
                total += weight
                count += 1
            found[first, 3] += one - total
            counts[i, j] = count - first


def picks_between(cells: Cells, rows: Lines, columns: Lines) -> Picks:
    shape = len(rows.cells), len(columns.cells)
    picks = Picks(np.empty(shape, np.uint8), np.empty((4 * shape[0] * shape[1], 4), np.float32))
    _pick(cells, rows, columns, picks)
    return picks

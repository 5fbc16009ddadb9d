"""From where each cell lies in the source, to the picks of the pixels between the cells."""

from typing import NamedTuple, Self

import numpy as np

from texhop._base.jit import kernel, kernel_module, subroutine
from texhop._patches.gather import LEAST_SNAP, Lines, Picks

stack = kernel_module("texhop._base.jit.stack")

_JOINED = 2.4
"""Guide pixels. Neighbouring cells whose places agree to within this are one piece, which is bent
slightly to fit. Others are blended. More bends harder, and blurs less."""
_FAINTEST = np.float32(0.003)
"""The least weight of a pick. It cannot change an 8-bit value."""
_MOST_PICKS = 8
"""Four cells, with two layers each."""


class PlacedCells(NamedTuple):
    """A block of cells, each with its place in one map of the source.

    Layer 0 is each cell's own piece. Near a cut that fades, layer 1 is the piece beyond it.
    """

    places: np.ndarray
    """(2, rows, columns, 3) float32: the down, across and sheet of each centre in the source."""
    fades: np.ndarray
    """(rows, columns) float32: the share of layer 1, from 0 to a half."""
    heights: np.ndarray
    """(rows - 1) float32: from each row of centres to the next."""
    widths: np.ndarray
    slopes: np.ndarray
    """(sheets, 2, 2) float32: the step in each sheet for a step down, and for a step across."""
    is_cut: np.ndarray
    """(2, rows, columns, 2): whether the cell below, and the one to the right, is another piece."""
    zoom: float
    """The map's pixels to a guide pixel."""

    @classmethod
    def of(
        cls,
        sheets: np.ndarray,
        points: np.ndarray,
        centres: list[np.ndarray],
        slopes: np.ndarray,
        zoom: float,
    ) -> Self:
        """`points` are (rows, columns, 2) in the source, and `centres` along the output's axes."""
        places = np.empty((2, *sheets.shape, 3), np.float32)
        places[0, ..., 0], places[0, ..., 1], places[0, ..., 2] = (
            points[..., 0],
            points[..., 1],
            sheets,
        )
        places[1] = places[0]
        heights, widths = (np.diff(line).astype(np.float32) for line in centres)
        fades, is_cut = np.zeros(sheets.shape, np.float32), np.zeros((2, *sheets.shape, 2), bool)
        cells = cls(
            places,
            fades,
            heights,
            widths,
            np.ascontiguousarray(slopes, np.float32),
            is_cut,
            float(zoom),
        )
        mark_cuts(cells, 0)
        return cells


def lines_between(centres: np.ndarray, pixels: np.ndarray) -> Lines:
    cells = centres.searchsorted(pixels + 0.5, "right") - 1
    shares = (pixels + 0.5 - centres[cells]) / (centres[cells + 1] - centres[cells])
    return Lines(cells, shares.astype(np.float32))


@kernel
def mark_cuts(cells: PlacedCells, layer: int) -> None:
    places, is_cut, slopes = cells.places[layer], cells.is_cut[layer], cells.slopes
    limit = _JOINED * max(cells.zoom, 1.0)
    for row in range(len(cells.heights)):
        for column in range(len(cells.widths)):
            sheet = int(places[row, column, 2])
            for axis in range(2):
                below, right = row + 1 - axis, column + axis
                step = cells.widths[column] if axis else cells.heights[row]
                rise = places[below, right, 0] - places[row, column, 0]
                run = places[below, right, 1] - places[row, column, 1]
                rise, run = (
                    rise - step * slopes[sheet, axis, 0],
                    run - step * slopes[sheet, axis, 1],
                )
                is_apart = max(abs(rise), abs(run)) > limit
                is_cut[row, column, axis] = is_apart or places[below, right, 2] != sheet


@subroutine
def _is_one_piece(is_cut: np.ndarray, layer: int, row: int, column: int) -> bool:
    """Of a cell, the one below it, and the two to their right."""
    is_broken = is_cut[layer, row, column, 0] | is_cut[layer, row, column + 1, 0]
    return not is_broken | is_cut[layer, row, column, 1] | is_cut[layer, row + 1, column, 1]


@subroutine
def _is_level_run(cells: PlacedCells, row: int, column: int) -> bool:
    """Whether the pixels between those four follow rows of the source, with no bend or fade."""
    places, fades = cells.places, cells.fades
    is_run = _is_one_piece(cells.is_cut, 0, row, column)
    for y in range(row, row + 2):
        is_run &= fades[y, column] + fades[y, column + 1] == 0
        is_run &= places[0, y, column + 1, 0] == places[0, y, column, 0]
        is_run &= places[0, y, column + 1, 1] - places[0, y, column, 1] == cells.widths[column]
    return is_run


@subroutine
def _is_centred(place: float) -> bool:
    return abs(place - np.floor(place) - 0.5) < LEAST_SNAP / 2


@kernel
def _pick(cells: PlacedCells, rows: Lines, columns: Lines, picks: Picks) -> None:
    """Inside a piece, a pixel's place is interpolated. At a cut, each of four cells has a pick."""
    places, fades, heights, widths, slopes, is_cut, _ = cells
    counts, found = picks
    one, count = np.float32(1), 0
    ends = stack.empty((2, 2, 2), np.float32)  # by layer: the place at the left and at the right
    is_smooth = stack.empty((2,), np.bool_)
    is_plain = stack.empty((len(widths),), np.bool_)  # for the cells of this row
    for i in range(len(rows.cells)):
        row, down = rows.cells[i], rows.shares[i]
        for column in range(len(widths) if i == 0 or row != rows.cells[i - 1] else 0):
            is_plain[column] = _is_level_run(cells, row, column)
        # A steep crossover: a wide one would average unlike grain into blur.
        below = down * down / (down * down + (one - down) * (one - down))
        column, layers, left_fade, right_fade = -1, 1, one, one
        was_plain = False
        for j in range(len(columns.cells)):
            if was_plain and is_plain[np.uint64(columns.cells[j])]:
                counts[i, j] = 0
                continue
            across = columns.shares[j]
            if columns.cells[j] != column:
                column = columns.cells[j]
                left_fade = fades[row, column] * (one - down) + fades[row + 1, column] * down
                right_fade = (
                    fades[row, column + 1] * (one - down) + fades[row + 1, column + 1] * down
                )
                layers = 2 if left_fade + right_fade > 0 else 1
                for layer in range(layers):
                    is_smooth[layer] = _is_one_piece(is_cut, layer, row, column)
                    for side in range(2):
                        for axis in range(2):
                            upper = places[layer, row, column + side, axis]
                            lower = places[layer, row + 1, column + side, axis]
                            ends[layer, side, axis] = upper + down * (lower - upper)

            first, total = count, np.float32(0)
            fade = left_fade + across * (right_fade - left_fade)
            for layer in range(layers):
                share = fade if layer else one - fade
                if is_smooth[layer]:
                    for axis in range(2):
                        left = ends[layer, 0, axis]
                        found[count, axis] = left + across * (ends[layer, 1, axis] - left)
                    found[count, 2], found[count, 3] = places[layer, row, column, 2], share
                    total += share
                    count += 1
                    continue
                right = across * across / (across * across + (one - across) * (one - across))
                for corner in range(4):
                    is_below, is_right = corner >> 1, corner & 1
                    weight = share * (below if is_below else one - below)
                    weight *= right if is_right else one - right
                    if weight < _FAINTEST:
                        continue
                    y, x = row + is_below, column + is_right
                    sheet = int(places[layer, y, x, 2])
                    rise = (down - np.float32(is_below)) * heights[row]
                    run = (across - np.float32(is_right)) * widths[column]
                    for axis in range(2):
                        step = rise * slopes[sheet, 0, axis] + run * slopes[sheet, 1, axis]
                        found[count, axis] = places[layer, y, x, axis] + step
                    found[count, 2], found[count, 3] = sheet, weight
                    total += weight
                    count += 1
            found[first, 3] += one - total
            counts[i, j] = count - first
            was_plain = (
                is_plain[column] and _is_centred(found[first, 0]) and _is_centred(found[first, 1])
            )


def picks_between(cells: PlacedCells, rows: Lines, columns: Lines) -> Picks:
    shape = len(rows.cells), len(columns.cells)
    places = np.empty((_MOST_PICKS * shape[0] * shape[1], 4), np.float32)
    picks = Picks(np.empty(shape, np.uint8), places)
    _pick(cells, rows, columns, picks)
    return picks

"""Evening out the steps in tone where two pieces of the exemplar meet.

The last blend is steep, to stay sharp, so two pieces that differ in tone would show a block's
edge. Each cell gets an offset that cancels those steps and fades with distance: Poisson blending,
on the grid of cells and cut short, so that a window still depends on its surroundings alone.
"""

import numpy as np

from texhop._base.jit import kernel
from texhop._base.running import parallel, spans
from texhop._images.maps import colours, white
from texhop._patches.replay import Lines

REACH = 8
"""Cells. Offsets this close to the edge of a grid are wrong."""
_ROWS_A_TASK = 16


@kernel
def _at(source: np.ndarray, y: float, x: float) -> tuple[int, int]:
    return min(max(int(y), 0), source.shape[0] - 1), min(max(int(x), 0), source.shape[1] - 1)


@kernel
def _measure(
    source: np.ndarray,
    rises: np.ndarray,
    runs: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    zoom: tuple[float, float],
    opaque: float,
    found: np.ndarray,
) -> None:
    """Fill `found` with each cell's step to the cell below, step to the right, and range.

    `down` and `across` are the centres of the cells, of which `found` leaves out the last.
    """
    _, rows, columns, count = found.shape
    has_alpha = count < source.shape[2]
    for row in range(rows):
        for column in range(columns):
            rise, run = rises[row, column], runs[row, column]
            for side in range(2):
                below, right = row + 1 - side, column + side
                if rises[below, right] == rise and runs[below, right] == run:
                    continue
                for point in range(16):
                    y = (down[row] + down[below]) / 2 + ((point >> 2) - 1.5) * zoom[0]
                    x = (across[column] + across[right]) / 2 + ((point & 3) - 1.5) * zoom[1]
                    y, x = np.floor(y), np.floor(x)
                    a, b = _at(source, y + rise, x + run)
                    c, d = _at(source, y + rises[below, right], x + runs[below, right])
                    weight = 1 / 16
                    if has_alpha:
                        alpha = min(source[a, b, count], source[c, d, count])
                        weight *= min(max(alpha / opaque, 0), 1)
                    for channel in range(count):
                        step = np.float32(source[c, d, channel]) - np.float32(source[a, b, channel])
                        found[side, row, column, channel] += weight * step
            top, left = _at(
                source, down[row] - 2 * zoom[0] + rise, across[column] - 2 * zoom[1] + run
            )
            bottom, far = _at(
                source, down[row] + 2 * zoom[0] + rise, across[column] + 2 * zoom[1] + run
            )
            middle, centre = (top + bottom) >> 1, (left + far) >> 1
            for channel in range(count):
                values = (
                    source[top, left, channel],
                    source[top, far, channel],
                    source[middle, centre, channel],
                    source[bottom, left, channel],
                    source[bottom, far, channel],
                )
                found[2, row, column, channel] = max(values) - min(values)


def _diffused(found: np.ndarray) -> np.ndarray:
    """Damped Jacobi sweeps towards the offsets that cancel the steps. Each reaches a cell on."""
    down, across, ranges = found
    pull = (down + across)[1:-1, 1:-1] - down[:-2, 1:-1] - across[1:-1, :-2]
    field = np.zeros_like(down)
    for _ in range(REACH):
        total = field[1:-1, 1:-1] + pull
        for around in (field[:-2, 1:-1], field[2:, 1:-1], field[1:-1, :-2], field[1:-1, 2:]):
            total += around
        np.multiply(total, np.float32(0.2), out=field[1:-1, 1:-1])
    return np.minimum(np.maximum(field, -ranges), ranges)  # so flat areas stay exact


def offsets(
    source: np.ndarray,
    rises: np.ndarray,
    runs: np.ndarray,
    centres: tuple[np.ndarray, np.ndarray],
    zoom: tuple[float, float],
) -> np.ndarray:
    """For each cell but those of the last row and column, what to add to each colour.

    `rises` and `runs` shift a cell to its source; `zoom` is the map's pixels to a guide pixel.
    """
    opaque = float(white(source.dtype))

    def measured(rows: slice) -> np.ndarray:
        shape = 3, rows.stop - rows.start, rises.shape[1] - 1, colours(source).shape[2]
        found, onward = np.zeros(shape, np.float32), slice(rows.start, None)
        down, across = centres
        _measure(source, rises[onward], runs[onward], down[onward], across, zoom, opaque, found)
        return found

    return _diffused(np.concatenate(parallel(measured, spans(len(rises) - 1, _ROWS_A_TASK)), 1))


@kernel
def add_offsets(
    table: np.ndarray,
    rows: Lines,
    columns: Lines,
    bounds: tuple[float, float],
    opaque: float,
    rounding: float,
    result: np.ndarray,
) -> None:
    """Add offsets to a blend, with its weights. What alpha hides is left as it is."""
    count = table.shape[2]
    low, high = np.float32(bounds[0]), np.float32(bounds[1])
    line = np.empty(table.shape[1:], np.float32)
    for i in range(len(rows.pixels)):
        upper, lower, share = table[rows.cells[i]], table[rows.cells[i] + 1], rows.shares[i]
        for column in range(len(line)):
            for channel in range(count):
                change = lower[column, channel] - upper[column, channel]
                line[column, channel] = upper[column, channel] + share * change
        for j in range(len(columns.pixels)):
            column, share = columns.cells[j], columns.shares[j]
            shown = np.float32(1)
            if count < result.shape[2]:
                shown = np.float32(min(max(result[i, j, count] / opaque, 0), 1))
            for channel in range(count):
                left, right = line[column, channel], line[column + 1, channel]
                value = np.float32(result[i, j, channel]) + shown * (left + share * (right - left))
                result[i, j, channel] = min(max(value, low), high) + np.float32(rounding)

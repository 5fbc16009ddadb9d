"""Evening out the steps in tone where two pieces of the exemplar meet.

The last blend is steep, to stay sharp, so two pieces that differ in tone would show a block's
edge. Each cell gets an offset that cancels those steps and fades with distance: Poisson blending,
on the grid of cells and cut short, so that a window still depends on its surroundings alone.
"""

from typing import Any

import numpy as np

from texhop._base.jit import kernel
from texhop._patches.gather import SourceMap, inside
from texhop._patches.lanes import filled, is_zero, lane, least, load, load_near_end, most, store
from texhop._patches.replay import Cells

REACH = 8
"""Cells over which a step fades. Offsets this close to the edge of a block are wrong."""


@kernel
def _measure(
    source: SourceMap, cells: Cells, zoom: float, found: np.ndarray, is_range: bool
) -> None:
    """Add each cut's step to the cells on its two sides, in (rows, columns, 4) `found`.

    With `is_range`, limit what `found` holds to the contrast around each cell instead.
    """
    values, sheets, channels, _, opaque, _, _, _ = source
    places, heights, widths, _, is_cut = cells
    columns = found.shape[1]

    def pixel(row: int, column: int, rise: float, run: float) -> Any:
        sheet = int(places[row, column, 2])
        y = inside(int(places[row, column, 0] + rise), sheets[sheet, 1], sheets[sheet, 3])
        x = inside(int(places[row, column, 1] + run), sheets[sheet, 2], sheets[sheet, 4])
        return load_near_end(values, sheets[sheet, 0] + (y * sheets[sheet, 2] + x) * channels)

    for row in range(len(heights)):
        for column in range(len(widths)):
            here = 4 * (row * columns + column)
            if is_range:
                offset = load(found, here)
                if is_zero(offset):
                    continue
                low = high = pixel(row, column, 0, 0)
                for corner in range(4):
                    value = pixel(
                        row, column, zoom * (4 * (corner >> 1) - 2), zoom * (4 * (corner & 1) - 2)
                    )
                    low, high = least(low, value), most(high, value)
                store(found, here, least(most(offset, low - high), high - low))
                continue
            for axis in range(2):
                if not is_cut[row, column, axis]:
                    continue
                half_rise = 0.0 if axis else heights[row] / 2
                half_run = widths[column] / 2 if axis else 0.0
                step = filled(0)
                for point in range(16):  # 4 x 4 guide pixels around the middle of the cut
                    rise, run = ((point >> 2) - 1.5) * zoom, ((point & 3) - 1.5) * zoom
                    near = pixel(row, column, rise + half_rise, run + half_run)
                    far = pixel(row + 1 - axis, column + axis, rise - half_rise, run - half_run)
                    weight = 1 / 16
                    if opaque:
                        alpha = min(lane(near, channels - 1), lane(far, channels - 1))
                        weight *= min(max(alpha / opaque, 0), 1)
                    step = step + (far - near) * weight
                there = here + (4 if axis else 4 * columns)
                store(found, here, load(found, here) + step)
                store(found, there, load(found, there) - step)


@kernel
def _sweep(before: np.ndarray, pulls: np.ndarray, after: np.ndarray) -> None:
    """One damped Jacobi sweep on (rows, columns, 4) arrays. It reaches one cell further."""
    line = 4 * before.shape[1]
    for here in range(line + 4, before.size - line - 4, 4):
        total = load(before, here) + load(pulls, here) + load(before, here - line)
        total = total + load(before, here + line) + load(before, here - 4) + load(before, here + 4)
        store(after, here, total * 0.2)


def diffused(pulls: np.ndarray) -> np.ndarray:
    """The (rows, columns, 4) offsets that cancel steps between cells, and fade over `REACH`."""
    field, spare = np.zeros_like(pulls), np.zeros_like(pulls)
    for _ in range(REACH):
        _sweep(field, pulls, spare)
        field, spare = spare, field
    return field


def offsets(source: SourceMap, cells: Cells, zoom: float) -> np.ndarray:
    """(rows, columns, 4) to add to each channel. `zoom` is the map's pixels to a guide pixel."""
    pulls = np.zeros((*cells.places.shape[:2], 4), np.float32)
    _measure(source, cells, zoom, pulls, False)
    field = diffused(pulls)
    _measure(source, cells, zoom, field, True)  # so that flat areas stay exact
    return field

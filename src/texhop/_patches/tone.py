"""Hiding the cuts where two pieces of the exemplar meet.

The last blend is steep, to stay sharp, so two pieces that differ in tone would show a block's
edge. Each cell gets an offset that cancels those steps and fades with distance: Poisson blending,
on the grid of cells and cut short, so that a window still depends on its surroundings alone.

Where long grain runs into a cut, as in wood, its lines would end there in a row. Such a cut is
faded along the grain instead, so that each line dies away as another begins.
"""

from typing import Any

import numpy as np

from texhop._base.jit import kernel, kernel_module, subroutine
from texhop._patches.gather import SourceMap
from texhop._patches.interpolate import inside
from texhop._patches.replay import PlacedCells, mark_cuts

lanes = kernel_module("texhop._patches.lanes")

REACH = 8
"""Cells over which a step fades. Offsets this close to the edge of a block are wrong."""
_LONGEST_FADE = 6
"""Cells on each side of a cut. More hide jogs better, in a wider band of fainter grain."""
_ALONG, _ACROSS = 8, 3
"""Guide pixels. Grain is long where the first step along it changes less than the second across."""
_FADES_BELOW, _FADES_FULLY = 0.9, 0.6
"""The ratios of the change along to the change across at which a cut starts to fade, and fades
fully. Higher fades more cuts, and shows more outlines twice."""
_LONG_GRAIN = 0.85
"""The same ratio, for a source as a whole."""
_DAMPING = np.float32(1 / 5)
"""A cell counts as much as each of its four neighbours."""
_MEASURING_GRAIN, _MEASURING_STEPS, _LIMITING = range(3)


@subroutine
def _pixel(source: SourceMap, sheet: int, y: int, x: int) -> Any:
    start, height, width = source.sheets[sheet, 0], source.sheets[sheet, 1], source.sheets[sheet, 2]
    y, x = inside(y, height, source.sheets[sheet, 3]), inside(x, width, source.sheets[sheet, 4])
    return lanes.load_near_end(source.values, start + (y * width + x) * source.channels)


@kernel
def _measure(source: SourceMap, cells: PlacedCells, task: int, found: np.ndarray) -> None:
    """Read the source around the cells, for (rows, columns, 4) `found`. The tasks are:

    - grain: for the cut below and the one to the right, the change along and across the grain;
    - steps: add each cut's step in tone to the cells on its two sides;
    - limiting: hold the offsets in `found` to the contrast around each cell.
    """
    channels, opaque, reach = source.channels, source.opaque, source.contrast_reach
    places, is_cut, zoom = cells.places[0], cells.is_cut[0], np.float32(cells.zoom)
    columns = found.shape[1]

    def pixel(row: int, column: int, rise: float, run: float) -> Any:
        y, x, sheet = places[row, column, 0], places[row, column, 1], places[row, column, 2]
        return _pixel(source, int(sheet), int(y + rise * zoom), int(x + run * zoom))

    for row in range(len(cells.heights)):
        for column in range(len(cells.widths)):
            here = 4 * (row * columns + column)
            if task == _LIMITING:
                offset = lanes.load(found, here)
                if not lanes.is_zero(offset):
                    low, high = lanes.filled(np.inf), lanes.filled(-np.inf)
                    for rise, run in ((0, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)):
                        value = pixel(row, column, rise * reach, run * reach)
                        low, high = lanes.least(low, value), lanes.most(high, value)
                    lanes.store(
                        found, here, lanes.least(lanes.most(offset, low - high), high - low)
                    )
                continue
            for axis in range(2):
                if not is_cut[row, column, axis]:
                    continue
                if task == _MEASURING_GRAIN:
                    for point in range(12):  # six on each piece, along the cut
                        y, x = row + (point & 1) * (1 - axis), column + (point & 1) * axis
                        start, middle = 2 * (point >> 1) - 6, np.float32(0)
                        for onward, aside in ((0, 0), (_ALONG, 0), (0, _ACROSS)):
                            over, beside = onward - _ALONG // 2, start + aside
                            value = lanes.lane(
                                pixel(y, x, beside if axis else over, over if axis else beside), 0
                            )
                            if onward or aside:
                                found[row, column, 2 * axis + (aside > 0)] += abs(value - middle)
                            else:
                                middle = value
                    continue
                half_rise = 0.0 if axis else cells.heights[row] / (2 * zoom)
                half_run = cells.widths[column] / (2 * zoom) if axis else 0.0
                step = lanes.filled(0)
                for point in range(16):  # 4 x 4 guide pixels around the middle of the cut
                    down, across = (point >> 2) - 1.5, (point & 3) - 1.5
                    near = pixel(row, column, down + half_rise, across + half_run)
                    far = pixel(row + 1 - axis, column + axis, down - half_rise, across - half_run)
                    weight = 1 / 16
                    if opaque:
                        alpha = min(lanes.lane(near, channels - 1), lanes.lane(far, channels - 1))
                        weight *= min(max(alpha / opaque, 0), 1)
                    step = step + (far - near) * weight
                step = step * (
                    1 - cells.fades[row, column] - cells.fades[row + 1 - axis, column + axis]
                )
                there = here + (4 if axis else 4 * columns)
                lanes.store(found, here, lanes.load(found, here) + step)
                lanes.store(found, there, lanes.load(found, there) - step)


@kernel
def _fade(cells: PlacedCells, grain: np.ndarray, begins: float, full: float) -> None:
    """Carry each piece on past the cuts where `grain` is long, as layer 1 of the cells there."""
    places, fades, heights, widths, slopes, is_cut, _ = cells
    for row in range(1, len(heights) - 1):
        for column in range(1, len(widths) - 1):
            for axis in range(2):
                if not is_cut[0, row, column, axis]:
                    continue
                along = across = np.float32(1e-12)
                for side in range(-1, 2):  # with the cuts beside it, which steadies the ratio
                    along += grain[row + side * axis, column + side * (1 - axis), 2 * axis]
                    across += grain[row + side * axis, column + side * (1 - axis), 2 * axis + 1]
                length = _LONGEST_FADE * min(float(begins - along / across) / (begins - full), 1.0)
                steps = widths if axis else heights
                for direction in (-1, 1):
                    start = (column if axis else row) + (direction < 0)  # the piece to carry on
                    from_y, from_x = (row, start) if axis else (start, column)
                    sheet, distance = int(places[0, from_y, from_x, 2]), np.float32(0)
                    for count in range(1, int(length + 1.5)):
                        line = start + count * direction
                        if not 0 <= line <= len(steps):
                            break
                        distance += steps[line - (direction > 0)] * direction
                        y, x = (row, line) if axis else (line, column)
                        share = 0.5 - 0.5 * (count - 0.5) / length
                        if share > fades[y, x]:
                            fades[y, x], places[1, y, x, 2] = share, sheet
                            for n in range(2):
                                places[1, y, x, n] = (
                                    places[0, from_y, from_x, n] + distance * slopes[sheet, axis, n]
                                )


def has_long_grain(image: np.ndarray) -> bool:
    """Whether most of an image has it, down or across. A few long joints do not count."""
    height, width = (side - _ALONG - _ACROSS - 12 for side in image.shape[:2])
    if min(height, width) < 1:
        return False
    corners = np.random.default_rng(0).integers((height, width), size=(200, 1, 1, 2))
    ys, xs = np.moveaxis(corners + np.moveaxis(np.indices((6, 6)) * 2, 0, -1), -1, 0)

    def change(rise: int, run: int) -> np.ndarray:
        return np.abs(image[ys + rise, xs + run, 0].astype(float) - image[ys, xs, 0]).sum((1, 2))

    pairs = (change(_ALONG, 0), change(0, _ACROSS)), (change(0, _ALONG), change(_ACROSS, 0))
    return any(np.mean(along < _LONG_GRAIN * across) > 0.5 for along, across in pairs)


def fade_along_grain(source: SourceMap, cells: PlacedCells) -> None:
    grain = np.zeros((*cells.fades.shape, 4), np.float32)
    _measure(source, cells, _MEASURING_GRAIN, grain)
    _fade(cells, grain, _FADES_BELOW, _FADES_FULLY)
    mark_cuts(cells, 1)


@kernel
def _sweep(pulls: np.ndarray, line: int, field: np.ndarray, spare: np.ndarray) -> None:
    """Damped Jacobi sweeps between two flat arrays. Each reaches one cell further.

    A cell has 4 values, and a row has `line`.
    """
    first = line + 4
    for _ in range(REACH):
        own, pull, result = field[first:], pulls[first:], spare[first:]
        above, below, left, right = (
            field[4:],
            field[first + line :],
            field[line:],
            field[first + 4 :],
        )
        for n in range(len(pulls) - 2 * first):
            result[n] = (own[n] + pull[n] + above[n] + below[n] + left[n] + right[n]) * _DAMPING
        field, spare = spare, field


def diffused(pulls: np.ndarray) -> np.ndarray:
    """The (rows, columns, 4) offsets that cancel steps between cells, and fade over `REACH`."""
    fields = np.zeros((2, *pulls.shape), pulls.dtype)
    _sweep(pulls.ravel(), pulls[0].size, *fields.reshape(2, -1))
    return fields[REACH % 2]


def offsets(source: SourceMap, cells: PlacedCells) -> np.ndarray:
    """(rows, columns, 4) to add to each channel."""
    pulls = np.zeros((*cells.fades.shape, 4), np.float32)
    _measure(source, cells, _MEASURING_STEPS, pulls)
    field = diffused(pulls)
    _measure(source, cells, _LIMITING, field)  # so that flat areas stay exact
    return field


RIM = REACH + _LONGEST_FADE + 4
"""Cells around a window that its pixels depend on."""

"""The compiled steps between one level's matches and the next. `search.py` explains the terms."""

import numpy as np

from texhop._base.jit import kernel, subroutine
from texhop._patches.sizes import PATCH_SIDE

MARGIN = PATCH_SIDE
"""Pixels around each sheet of a level, so that a match may step off without reaching the next."""


@kernel
def find_homes(
    centres: np.ndarray, zoom: int, down: np.ndarray, across: np.ndarray, homes: np.ndarray
) -> None:
    """From (rows, columns, 2) full-size centres to the corners of their patches on a level.

    `down` and `across` are (rows, 2) and (columns, 2): what the turns of the ring add.
    """
    scale = 1 / zoom
    for row in range(homes.shape[0]):
        for column in range(homes.shape[1]):
            for axis in range(2):
                # A little over a half, so that rounding does not hinge on the last bit of a float.
                corner = np.floor(centres[row, column, axis] * scale + (0.501 - PATCH_SIDE / 2))
                homes[row, column, axis] = int(corner) + down[row, axis] + across[column, axis]


@kernel
def copy_cells(
    tile: np.ndarray,
    ys: np.ndarray,
    xs: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    window: np.ndarray,
) -> None:
    """Fill those `rows` and `columns` of a window. `ys` and `xs` place its cells in their tiles."""
    for row in rows:
        for column in columns:
            window[row, column] = tile[ys[row], xs[column]]


@kernel
def find_offsets(
    matches: np.ndarray,
    width: int,
    boxes: np.ndarray,
    homes: np.ndarray,
    sheets: np.ndarray,
    offsets: np.ndarray,
) -> None:
    """Fill in each match's sheet, and the step from its cell's home to its place in that sheet."""
    for row in range(matches.shape[0]):
        for column in range(matches.shape[1]):
            y = np.int64(np.uint32(matches[row, column]) // np.uint32(width))
            x, sheet = matches[row, column] - y * width, 0
            for other in range(1, len(boxes)):
                is_level = -MARGIN <= y - boxes[other, 0] < boxes[other, 2]
                if is_level and -MARGIN <= x - boxes[other, 1] < boxes[other, 3]:
                    sheet = other
            sheets[row, column] = sheet
            offsets[row, column, 0] = y - boxes[sheet, 0] - homes[row, column, 0]
            offsets[row, column, 1] = x - boxes[sheet, 1] - homes[row, column, 1]


@subroutine
def _on_sheet(place: int, length: int, wraps: int, overhang: int) -> int:
    if wraps:
        return place if 0 <= place < length else place % length
    return max(min(place, length - PATCH_SIDE + overhang), -overhang)


@kernel
def inherit(
    sheets: np.ndarray,
    offsets: np.ndarray,
    parents: tuple[np.ndarray, np.ndarray],
    homes: np.ndarray,
    width: int,
    boxes: np.ndarray,
    overhang: int,
    matches: np.ndarray,
) -> None:
    """Give each cell the sheet of its parent cell, and twice its offset.

    `parents` holds the row and the column of those in `offsets`. `homes` has a rim of one cell.
    What lies off a sheet wraps, or moves to within `overhang` of it.
    """
    for row in range(matches.shape[0]):
        for column in range(matches.shape[1]):
            above, beside = parents[0][row], parents[1][column]
            sheet = sheets[above, beside]
            y = homes[row + 1, column + 1, 0] + 2 * offsets[above, beside, 0]
            x = homes[row + 1, column + 1, 1] + 2 * offsets[above, beside, 1]
            y = boxes[sheet, 0] + _on_sheet(y, boxes[sheet, 2], boxes[sheet, 4], overhang)
            x = boxes[sheet, 1] + _on_sheet(x, boxes[sheet, 3], boxes[sheet, 5], overhang)
            matches[row, column] = y * width + x

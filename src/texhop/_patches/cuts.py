"""Minimum-error boundary cuts (Efros and Freeman, 2001)."""

import numpy as np

from texhop._base.jit import subroutine


@subroutine
def cheapest_path(error: np.ndarray, path: np.ndarray) -> None:
    """Fill in the column, in each row, of the top-to-bottom path with the least error.

    The path moves at most one column a row. `error` is (rows, columns), and is overwritten by
    running totals.
    """
    rows, columns = error.shape
    for row in range(1, rows):
        for column in range(columns):
            left = error[row - 1, max(column - 1, 0)]
            right = error[row - 1, min(column + 1, columns - 1)]
            error[row, column] += min(left, error[row - 1, column], right)
    first, last = 0, columns - 1
    for step in range(rows):
        row, best = rows - 1 - step, first
        for column in range(first + 1, last + 1):
            if error[row, column] < error[row, best]:
                best = column
        path[row] = best
        first, last = max(best - 1, 0), min(best + 1, columns - 1)


@subroutine
def _from_side(side: int, along: int, inward: int, height: int, width: int) -> tuple[int, int]:
    """The row and column of a place that is counted from the top, left, bottom or right edge."""
    if side % 2:
        return along, (width - 1 - inward if side > 1 else inward)
    return (height - 1 - inward if side > 1 else inward), along


@subroutine
def cut_side(
    error: np.ndarray,
    side: int,
    height: int,
    width: int,
    strip: np.ndarray,
    path: np.ndarray,
    shares: np.ndarray,
) -> None:
    """Lower how much of a new patch shows: to a half on the cut along one side, and 0 beyond it.

    The patch is the first `height` and `width` of `error` and `shares`. `strip` is room for its
    overlap, and has a row for each pixel along that side.
    """
    for along in range(strip.shape[0]):
        for inward in range(strip.shape[1]):
            strip[along, inward] = error[_from_side(side, along, inward, height, width)]
    cheapest_path(strip, path)
    for along in range(strip.shape[0]):
        for inward in range(path[along] + 1):
            place = _from_side(side, along, inward, height, width)
            shares[place] = min(shares[place], 0.5 if inward == path[along] else 0.0)

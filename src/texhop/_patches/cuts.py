"""Minimum-error boundary cuts (Efros and Freeman, 2001)."""

import numpy as np

from texhop._base.jit import kernel


@kernel
def cheapest_path(error: np.ndarray) -> np.ndarray:
    """The column in each row of the top-to-bottom path with the least error.

    The path moves at most one column a row. `error` is (rows, columns), and is overwritten by
    running totals.
    """
    rows, columns = error.shape
    path = np.empty(rows, np.int64)
    for row in range(1, rows):
        for column in range(columns):
            left = error[row - 1, max(column - 1, 0)]
            right = error[row - 1, min(column + 1, columns - 1)]
            error[row, column] += min(left, error[row - 1, column], right)
    first, last = 0, columns - 1
    for row in range(rows - 1, -1, -1):
        best = first
        for column in range(first + 1, last + 1):
            if error[row, column] < error[row, best]:
                best = column
        path[row] = best
        first, last = max(best - 1, 0), min(best + 1, columns - 1)
    return path


def kept_shares(error: np.ndarray, overlaps: tuple[int, int, int, int]) -> np.ndarray:
    """How much of a new patch shows at each pixel: 1 inside the cuts, a half on them, else 0.

    `overlaps` are the depths of the top, left, bottom and right strips that hold older patches.
    """
    shares = np.ones(error.shape, np.float32)
    for side, depth in enumerate(overlaps):
        if depth:
            strip, kept = (_from_side(array, side)[:, :depth] for array in (error, shares))
            beyond = np.arange(depth) - cheapest_path(strip.copy())[:, None]
            np.minimum(kept, (np.sign(beyond) + 1) / 2, out=kept)
    return shares


def _from_side(array: np.ndarray, side: int) -> np.ndarray:
    """A view in which the top, left, bottom or right edge is the first column."""
    is_upright = side in (1, 3)
    is_far = side in (2, 3)
    turned = array if is_upright else array.T
    return turned[:, ::-1] if is_far else turned

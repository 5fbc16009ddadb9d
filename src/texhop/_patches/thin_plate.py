"""The smoothest surface that fills a gap between given heights, and meets their slopes."""

from typing import Any

import numpy as np

from texhop._images.geometry.resample import grown

_MOST_AT_ONCE = 12_000
"""Unknown heights that are solved for directly. More take disproportionately long."""
_STEPS = 120
"""Of conjugate gradients, to mend what a solution at half the size gets wrong near the rim."""


def thin_plate(heights: np.ndarray, is_free: np.ndarray) -> np.ndarray:
    """(rows, columns) floats, with those that are free replaced so that curvature is least.

    It is solved at half the size first, and then refined.
    """
    from scipy.sparse.linalg import cg, spsolve

    result = heights.copy()
    if not is_free.any():
        return result
    laplacian = _laplacian_around(is_free)
    of_free = laplacian[:, np.flatnonzero(is_free)]
    matrix = (of_free.T @ of_free).tocsr()
    pulls = -of_free.T @ (laplacian @ np.where(is_free, 0, heights).ravel())
    if len(pulls) <= _MOST_AT_ONCE or is_free[::2, ::2].all():
        result[is_free] = spsolve(matrix, pulls)
        return result
    coarse = thin_plate(heights[::2, ::2], is_free[::2, ::2])
    start = _doubled(coarse)[: len(heights), : heights.shape[1]][is_free]
    result[is_free] = cg(matrix, pulls, start, rtol=1e-12, maxiter=_STEPS)[0]
    return result


def _laplacian_around(is_free: np.ndarray) -> Any:
    """A sparse (pixels on or beside a free one, all pixels) matrix. It is level at the borders."""
    from scipy.sparse import coo_array

    (height, width), (rows, columns) = is_free.shape, np.nonzero(grown(is_free, 1))
    steps = np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)])
    ys = (rows[:, None] + steps[:, 0]).clip(0, height - 1)
    xs = (columns[:, None] + steps[:, 1]).clip(0, width - 1)
    weights = np.tile([-4.0, 1, 1, 1, 1], len(rows))
    places = np.arange(len(rows)).repeat(len(steps)), (ys * width + xs).ravel()
    return coo_array((weights, places), (len(rows), is_free.size)).tocsc()


def _doubled(values: np.ndarray) -> np.ndarray:
    """With a cubic's value between each two rows, and each two columns."""
    for _ in range(2):
        rows = np.pad(values, ((1, 2), (0, 0)), "edge")
        between = (9 * (rows[1:-2] + rows[2:-1]) - rows[:-3] - rows[3:]) / 16
        values = np.stack([values, between], 1).reshape(-1, values.shape[1]).T
    return values

"""Homographies: 3 x 3 matrices that take (x, y, 1) on one plane to another plane.

Positions are continuous. The pixel in column i covers x from i to i + 1, so its centre is at
i + 0.5, and an image's corners are at (0, 0) and (width, height).
"""

import numpy as np

UNIT_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
"""Clockwise from the top left, which is the order of all corners here."""


def mapped(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Where (..., 2) points go."""
    projective = points @ homography[:, :2].T + homography[:, 2]
    return projective[..., :2] / projective[..., 2:]


def square_to(corners: np.ndarray) -> np.ndarray:
    """The homography that takes the unit square to a convex quadrilateral's (4, 2) corners."""
    origin, right, opposite, below = np.column_stack([corners, np.ones(4)])
    # The opposite corner, (1, 1, 1), is right + below - origin: this fixes each one's depth.
    depths = np.linalg.solve(np.column_stack([right, below, -origin]), opposite)
    right, below, origin = right * depths[0], below * depths[1], origin * depths[2]
    return np.column_stack([right - origin, below - origin, origin]) / depths[2]


def box_corners(x: float, y: float, width: float, height: float) -> np.ndarray:
    """(4, 2)."""
    return UNIT_SQUARE * (width, height) + (x, y)

"""Homographies: 3 x 3 matrices from one plane to another. The first pixel's centre is (0.5, 0.5).

Functions that take a shape work on (down, across, 1) vectors. The others serve (x, y, 1) as well.
"""

import numpy as np


def affine(linear: np.ndarray, shift: np.ndarray | tuple[float, float] = (0, 0)) -> np.ndarray:
    matrix = np.eye(3)
    matrix[:2, :2], matrix[:2, 2] = linear, shift
    return matrix


def scaling(factor: float) -> np.ndarray:
    return np.diag([factor, factor, 1.0])


def to_half_sides(shape: tuple[int, ...]) -> np.ndarray:
    """Takes a picture's middle to 0, and the ends of its longer side to -1 and 1."""
    half = max(shape[:2]) / 2
    return affine(np.eye(2) / half, -np.array(shape[:2]) / 2 / half)


def applied(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Where (..., 2) points go. `matrix` is (3, 3), or has the points' leading axes too."""
    down, across = points[..., 0], points[..., 1]
    y, x, w = (
        matrix[..., n, 0] * down + matrix[..., n, 1] * across + matrix[..., n, 2] for n in range(3)
    )
    return np.stack([y / w, x / w], -1)


def jacobian(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The (..., 2, 2) linear maps that a homography is near (..., 2) points."""
    depths = points @ matrix[2, :2] + matrix[2, 2]
    bend = applied(matrix, points)[..., None] * matrix[2, :2]
    return (matrix[:2, :2] - bend) / depths[..., None, None]


def corners(shape: tuple[int, ...]) -> np.ndarray:
    return np.array([(0, 0), (0, shape[1]), (shape[0], 0), shape[:2]], float)


def pixel_centres(shape: tuple[int, ...]) -> np.ndarray:
    """(height, width, 2)."""
    return np.stack(list(np.indices(shape[:2], np.float32)), -1) + np.float32(0.5)

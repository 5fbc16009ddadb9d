"""Quadrilaterals and convex polygons of (x, y) corners, as a photo is cut by them.

Positions are continuous. The pixel in column i covers x from i to i + 1, so its centre is at
i + 0.5, and an image's corners are at (0, 0) and (width, height).
"""

import numpy as np

UNIT_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
"""Clockwise from the top left, which is the order of all corners here."""

_BOX_STEPS = 513
"""Heights tried for a rectangle's top and bottom. More waste less of the polygon, more slowly."""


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


def area(corners: np.ndarray) -> float:
    """Of a polygon with (count, 2) corners: positive if they run clockwise on the screen."""
    x, y = corners.T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def borders(corners: np.ndarray) -> np.ndarray:
    """A clockwise convex polygon as (count, 3) rows (a, b, c): inside, a x + b y + c >= 0."""
    points = np.column_stack([corners, np.ones(len(corners))])
    return np.cross(points, np.roll(points, -1, 0))


def clipped(corners: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The part of a convex polygon inside all `limits`, rows as from `borders`. May be empty."""
    for limit in limits:
        heights = corners @ limit[:2] + limit[2]
        kept = []
        for index, (corner, height) in enumerate(zip(corners, heights, strict=True)):
            before, height_before = corners[index - 1], heights[index - 1]
            if height * height_before < 0:
                kept.append(corner + (before - corner) * height / (height - height_before))
            if height >= 0:
                kept.append(corner)
        corners = np.reshape(kept, (-1, 2))
    return corners


def largest_box(corners: np.ndarray) -> np.ndarray:
    """The corners of the largest upright rectangle in a clockwise convex polygon, (4, 2)."""
    ys = np.linspace(corners[:, 1].min(), corners[:, 1].max(), _BOX_STEPS)
    a, b, c = borders(corners).T[..., None]
    is_level = np.abs(a) <= 1e-9 * np.abs(b)
    crossings = -(b * ys + c) / np.where(is_level, 1, a)
    lefts = np.where((a > 0) & ~is_level, crossings, corners[:, 0].min()).max(0)
    rights = np.where((a < 0) & ~is_level, crossings, corners[:, 0].max()).min(0)
    # The polygon is convex, so a rectangle is inside if its top and bottom are.
    left, right = np.maximum.outer(lefts, lefts), np.minimum.outer(rights, rights)
    areas = (right - left).clip(0) * (ys - ys[:, None])
    best = top, bottom = divmod(int(areas.argmax()), _BOX_STEPS)
    return box_corners(left[best], ys[top], right[best] - left[best], ys[bottom] - ys[top])

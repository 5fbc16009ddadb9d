"""Radial outlines: a shape is its *inverse radius*, 1 over the distance, along each of 64 rays.

The rays point from its centre at evenly spaced places on a square. Between two rays, the inverse
radius of a straight edge is then linear, so interpolating it keeps polygons exact.
"""

from collections.abc import Callable

import numpy as np

RAY_COUNT = 64
"""More follow finer wiggles, and take longer to fit together."""
_A_SIDE = RAY_COUNT // 4


def _rays() -> np.ndarray:
    along, one = np.linspace(-1, 1, _A_SIDE, endpoint=False), np.ones(_A_SIDE)
    sides = [(along, one), (one, -along), (-along, -one), (-one, along)]
    return np.vstack([np.stack(side, 1) for side in sides]).astype(np.float32)


RAYS = _rays()
"""(64, 2) as (down, across), clockwise from the top right corner."""
RAY_LENGTHS = np.hypot(*RAYS.T)


def ray_places(offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For (..., 2) offsets: where they point, from 0 to 64, and how many rays long they are."""
    y, x = offsets[..., 0], offsets[..., 1]
    length = np.maximum(np.maximum(np.abs(y), np.abs(x)), np.float32(1e-9))
    y, x = y / length, x / length
    eighths = np.where(
        np.abs(x) >= np.abs(y), np.where(x > 0, 1 + y, 5 - y), np.where(y > 0, 3 - x, 7 + x)
    )
    return eighths * np.float32(RAY_COUNT / 8), length


def radial_share(inverse_radii: np.ndarray, owners: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """How far out (..., 2) offsets lie in the outlines of (...) `owners`: 1 on the outline."""
    places, length = ray_places(offsets)
    before = np.minimum(places.astype(np.intp), RAY_COUNT - 1)
    closed = np.hstack([inverse_radii, inverse_radii[:, :1]]).ravel()
    first = owners * (RAY_COUNT + 1) + before
    low = closed.take(first)
    return length * (low + (places - before.astype(np.float32)) * (closed.take(first + 1) - low))


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 1] * second[..., 0] - first[..., 0] * second[..., 1]


def vertices(inverse_radii: np.ndarray) -> np.ndarray:
    """(..., 64, 2) offsets from the centre."""
    return RAYS / inverse_radii[..., None]


def areas(inverse_radii: np.ndarray) -> np.ndarray:
    points = vertices(inverse_radii)
    return _cross(points, np.roll(points, -1, -2)).sum(-1) / 2


def edge_distances(points: np.ndarray) -> np.ndarray:
    """For (..., 64, 2) vertices, how far the line of the outline at each is from the centre."""
    before, after = np.roll(points, 1, -2), np.roll(points, -1, -2)
    return np.abs(_cross(before, after)) / np.linalg.norm(after - before, axis=-1)


def hull(inverse_radii: np.ndarray) -> np.ndarray:
    """With every dent filled in: no vertex lies inside the chord of two others."""
    for stride in (1, 2, 4, 8, 4, 2, 1, 3, 6, 3, 2, 1):
        before, after = np.roll(RAYS, stride, 0), np.roll(RAYS, -stride, 0)
        chord = _cross(RAYS, after) * np.roll(inverse_radii, stride, -1)
        chord += _cross(before, RAYS) * np.roll(inverse_radii, -stride, -1)
        inverse_radii = np.minimum(inverse_radii, chord / _cross(before, after))
    return inverse_radii


def traced(
    is_inside: Callable[[np.ndarray], np.ndarray],
    centres: np.ndarray,
    frames: np.ndarray,
    farthest: np.ndarray,
) -> np.ndarray:
    """The (count, 64) inverse radii of regions that hold their centres, by bisecting each ray.

    `is_inside` takes (count, 64, 2) points. `frames` are (count, 2, 2) and turn rays into pixels.
    `farthest` is, for each region, a length in rays that is sure to lie outside it.
    """
    rays = RAYS @ frames.swapaxes(1, 2)
    step = np.broadcast_to(farthest[:, None] / 2, rays.shape[:2])
    lengths = step
    for _ in range(10):
        step = step / 2
        lengths = lengths + np.where(
            is_inside(centres[:, None] + rays * lengths[..., None]), step, -step
        )
    return (1 / lengths).astype(np.float32)


def inside_own_label(labels: np.ndarray, own: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """For `traced`. It interpolates, so that outlines do not follow the pixels' staircase."""
    padded = np.pad(labels, 1)
    limit = np.array(padded.shape) - 1.001

    def is_inside(points: np.ndarray) -> np.ndarray:
        places = (points + 0.5).clip(0, limit)
        whole = places.astype(np.intp)
        (y, x), (down, across) = np.moveaxis(whole, -1, 0), np.moveaxis(places - whole, -1, 0)
        upper, lower = (
            (padded[row, x] == own[:, None]) * (1 - across)
            + (padded[row, x + 1] == own[:, None]) * across
            for row in (y, y + 1)
        )
        return upper * (1 - down) + lower * down > 0.5

    return is_inside

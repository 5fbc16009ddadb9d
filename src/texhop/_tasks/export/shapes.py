"""The shapes that a material is previewed on, in glTF's axes: x right, y up, z to the viewer."""

import numpy as np

from texhop._base.records import record

_CYLINDER_RADIUS = 0.7
"""In metres, beside a sphere of radius 1. The cylinder is 2 high."""


@record
class Mesh:
    positions: np.ndarray
    """(vertices, 3) float32."""
    normals: np.ndarray
    """(vertices, 3) float32, of unit length."""
    tangents: np.ndarray
    """(vertices, 4) float32: the texture's rightwards, and 1. Up is normal x tangent."""
    uvs: np.ndarray
    """(vertices, 2) float32. The texture's top left is 0, 0, and v runs down."""
    triangles: np.ndarray
    """(count, 3) uint32, anticlockwise from outside."""


def preview_mesh(shape: str, aspect: float, segments: int) -> Mesh:
    """A shape that shows a texture of `aspect`, width over height, unstretched.

    Round shapes hold a whole number of repeats around, so that they have no seam.
    `segments` is the number of squares along each side of the grid.
    """
    steps = np.linspace(0, 1, segments + 1)
    down, across = (grid.ravel() for grid in np.meshgrid(steps, steps, indexing="ij"))
    zero, one = np.zeros_like(down), np.ones_like(down)
    triangles = _grid_triangles(segments)
    if shape == "plane":
        width, height = 2 * min(aspect, 1), 2 * min(1 / aspect, 1)
        positions = np.stack([(across - 0.5) * width, (0.5 - down) * height, zero], axis=1)
        normals = np.stack([zero, zero, one], axis=1)
        tangents = np.stack([one, zero, zero, one], axis=1)
        return _mesh(positions, normals, tangents, np.stack([across, down], axis=1), triangles)

    longitude = (across - 0.5) * 2 * np.pi
    outwards = np.stack([np.sin(longitude), zero, np.cos(longitude)], axis=1)
    tangents = np.stack([np.cos(longitude), zero, -np.sin(longitude), one], axis=1)
    if shape == "sphere":
        from_top = down * np.pi
        normals = outwards * np.sin(from_top)[:, None]
        normals[:, 1] = np.cos(from_top)
        positions = normals
        girth, height = 2 * np.pi, np.pi
        triangles = triangles[_have_area(positions[triangles])]
    else:
        normals = outwards
        positions = outwards * _CYLINDER_RADIUS
        positions[:, 1] = 1 - 2 * down
        girth, height = 2 * np.pi * _CYLINDER_RADIUS, 2
    repeats_around = max(1, round(girth / 2 / aspect))
    repeats_down = height / girth * repeats_around * aspect
    uvs = np.stack([across * repeats_around, down * repeats_down], axis=1)
    return _mesh(positions, normals, tangents, uvs, triangles)


def _grid_triangles(segments: int) -> np.ndarray:
    vertices = np.arange((segments + 1) ** 2).reshape(segments + 1, segments + 1)
    top_left, top_right = vertices[:-1, :-1], vertices[:-1, 1:]
    bottom_left, bottom_right = vertices[1:, :-1], vertices[1:, 1:]
    corners = [top_left, bottom_left, top_right, top_right, bottom_left, bottom_right]
    return np.stack(corners, axis=-1).reshape(-1, 3)


def _have_area(corners: np.ndarray) -> np.ndarray:
    """For (count, 3, 3) corners: false for the triangles that a pole squeezes into a line."""
    spans = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return np.linalg.norm(spans, axis=1) > 1e-12


def _mesh(
    positions: np.ndarray,
    normals: np.ndarray,
    tangents: np.ndarray,
    uvs: np.ndarray,
    triangles: np.ndarray,
) -> Mesh:
    floats = (values.astype("<f4") for values in (positions, normals, tangents, uvs))
    positions, normals, tangents, uvs = floats
    return Mesh(positions, normals, tangents, uvs, triangles.astype("<u4"))

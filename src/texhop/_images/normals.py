"""Tangent-space normal maps: keeping them unit length, and turning them with their surface."""

import numpy as np

from texhop._images.maps import MapInfo, from_float, to_float, white

ROLES = ("normal-gl", "normal-dx", "normal-signed")
"""Green up, green down, and float vectors stored as they are (green up)."""


def is_normal(info: MapInfo) -> bool:
    return info.role in ROLES


def vectors(pixels: np.ndarray, role: str) -> np.ndarray:
    values = to_float(pixels[..., :3])
    return values if role == "normal-signed" else values * 2 - 1


def renormalised(pixels: np.ndarray, role: str) -> np.ndarray:
    normals = vectors(pixels, role)
    lengths = np.sqrt(np.einsum("...i,...i->...", normals, normals))
    normals /= np.maximum(lengths, 1e-6)[..., None]
    normals[lengths < 1e-6] = (0, 0, 1)
    result = pixels.copy()
    result[..., :3] = from_float(
        normals if role == "normal-signed" else normals / 2 + 0.5, pixels.dtype
    )
    return result


def _negated(channel: np.ndarray, role: str) -> np.ndarray:
    return -channel if role == "normal-signed" else white(channel.dtype) - channel


def mirrored(pixels: np.ndarray, role: str) -> np.ndarray:
    """Any map, mirrored left to right."""
    result = pixels[:, ::-1].copy()
    if role in ROLES:
        result[..., 0] = _negated(result[..., 0], role)
    return result


def turned(pixels: np.ndarray, role: str) -> np.ndarray:
    """Any map, turned a quarter anticlockwise: a slope that faced right then faces up."""
    source = np.rot90(pixels)
    result = source.copy()
    if role == "normal-dx":
        result[..., 0], result[..., 1] = source[..., 1], _negated(source[..., 0], role)
    elif role in ROLES:
        result[..., 0], result[..., 1] = _negated(source[..., 1], role), source[..., 0]
    return result


def measured_role(pixels: np.ndarray, named: str) -> str:
    """The role of a map that is `named` a normal map, or plain "normal" with no convention.

    Normals come from a surface, so their slopes have no curl, and that holds for only one sign
    of green. When the name gives no convention, this decides; a tie goes to OpenGL.
    """
    if pixels.shape[2] < 3 or to_float(pixels[::4, ::4, 2]).mean() < 0.55:
        return "other"  # such as a two-channel or object-space map: carried along unchanged
    if pixels.dtype.kind == "f" and np.abs(pixels[::4, ::4, :2].mean(dtype=float)) < 0.25:
        return "normal-signed"
    if named != "normal":
        return named
    normals = vectors(pixels[:1024, :1024], named)
    red_down = np.diff(normals[:, 1:, 0] + normals[:, :-1, 0], axis=0)
    green_across = np.diff(normals[1:, :, 1] + normals[:-1, :, 1], axis=1)
    scale = np.sqrt((red_down**2).sum() * (green_across**2).sum())
    return "normal-dx" if (red_down * green_across).sum() > 0.1 * scale else "normal-gl"

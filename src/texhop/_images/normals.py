"""Tangent-space normal maps: keeping them unit length, and turning them with their surface."""

import numpy as np

from texhop._images.maps import MapInfo, from_float, to_float, white

_SIGNED, _NO_BLUE = "-signed", "-xy"
"""A role is normal-gl (green up) or normal-dx (green down), and may end in one of these: for
float vectors stored as they are, and for maps that leave blue to the shader."""


def is_normal(info: MapInfo) -> bool:
    return info.role.startswith("normal")


def vectors(pixels: np.ndarray, role: str) -> np.ndarray:
    values = to_float(pixels[..., :3])
    return values if role.endswith(_SIGNED) else values * 2 - 1


def renormalised(pixels: np.ndarray, role: str) -> np.ndarray:
    if role.endswith(_NO_BLUE):
        return pixels
    normals = vectors(pixels, role)
    lengths = np.sqrt(np.einsum("...i,...i->...", normals, normals))
    normals /= np.maximum(lengths, 1e-6)[..., None]
    normals[lengths < 1e-6] = (0, 0, 1)
    result = pixels.copy()
    result[..., :3] = from_float(
        normals if role.endswith(_SIGNED) else normals / 2 + 0.5, pixels.dtype
    )
    return result


def _negated(channel: np.ndarray, role: str) -> np.ndarray:
    return -channel if role.endswith(_SIGNED) else white(channel.dtype) - channel


def mirrored(pixels: np.ndarray, role: str) -> np.ndarray:
    """Any map, mirrored left to right."""
    result = pixels[:, ::-1].copy()
    if role.startswith("normal"):
        result[..., 0] = _negated(result[..., 0], role)
    return result


def turned(pixels: np.ndarray, role: str) -> np.ndarray:
    """Any map, turned a quarter anticlockwise: a slope that faced right then faces up."""
    source = np.rot90(pixels)
    result = source.copy()
    if role.startswith("normal-dx"):
        result[..., 0], result[..., 1] = source[..., 1], _negated(source[..., 0], role)
    elif role.startswith("normal"):
        result[..., 0], result[..., 1] = _negated(source[..., 1], role), source[..., 0]
    return result


def measured_role(pixels: np.ndarray, named: str) -> str:
    """The role of a map that is `named` a normal map, or plain "normal" with no convention."""
    sample = to_float(pixels[::4, ::4])
    if pixels.shape[2] < 2:
        return "other"
    if pixels.shape[2] == 2 or not sample[..., 2].any():
        ending = _NO_BLUE
    elif sample[..., 2].mean() < 0.55:
        return "other"  # such as an object-space map: carried along unchanged
    else:
        signed = pixels.dtype.kind == "f" and abs(sample[..., :2].mean(dtype=float)) < 0.25
        ending = _SIGNED if signed else ""
    return (_measured_convention(pixels) if named == "normal" else named) + ending


def _measured_convention(pixels: np.ndarray) -> str:
    """A surface's slopes have no curl, which holds for one sign of green. A tie goes to OpenGL."""
    red, green = np.moveaxis(to_float(pixels[:1024, :1024, :2]), -1, 0)
    red_down = np.diff(red[:, 1:] + red[:, :-1], axis=0)
    green_across = np.diff(green[1:] + green[:-1], axis=1)
    scale = np.sqrt((red_down**2).sum() * (green_across**2).sum())
    return "normal-dx" if (red_down * green_across).sum() > 0.1 * scale else "normal-gl"


def lone_role(pixels: np.ndarray, named: str) -> str:
    """The role of an image outside a material: normals only if its name and pixels agree."""
    if named.startswith("normal") and pixels.shape[2] > 2:
        role = measured_role(pixels, named)
        lengths = np.linalg.norm(vectors(pixels[::4, ::4], role), axis=-1)
        if role != "other" and np.abs(lengths - 1).mean() < 0.05:
            return role
    return "color"

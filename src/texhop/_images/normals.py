"""Tangent-space normal maps: keeping them unit length, and turning them with their surface.

A normal map's role is normal-gl (green up) or normal-dx (green down), with any of these endings:

    -signed   floats from -1 to 1, stored as they are
    -free     the length is not 1 on purpose, and is kept
    -xy       only X and Y are stored; blue is absent, empty or holds something else
    -ag       X is in alpha and Y in green, as in DXT5nm. -agb and -argb repeat Y in blue and red
"""

import numpy as np

from texhop._base.jit import kernel
from texhop._images.maps import MapInfo, from_float, row_bands, to_float, white

_Y_CHANNELS = {"ag": [1], "agb": [1, 2], "argb": [1, 0, 2]}
ENDINGS = ("signed", "free", "xy", *_Y_CHANNELS)

_TINY = 1e-6


def is_normal(info: MapInfo) -> bool:
    return info.role.startswith("normal")


def _has(role: str, *endings: str) -> bool:
    return any(part in endings for part in role.split("-"))


def _channels(role: str) -> tuple[int, list[int]]:
    """The channel of X, and those of Y."""
    for ending, y_channels in _Y_CHANNELS.items():
        if _has(role, ending):
            return 3, y_channels
    return 0, [1]


def _stores_z(role: str) -> bool:
    return not _has(role, "xy", *_Y_CHANNELS)


def _decoded(pixels: np.ndarray, role: str) -> np.ndarray:
    values = to_float(pixels)
    return values if _has(role, "signed") else values * 2 - 1


def _encoded(values: np.ndarray, role: str, dtype: np.dtype) -> np.ndarray:
    return from_float(values if _has(role, "signed") else values / 2 + 0.5, dtype)


def lengths_of(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...i,...i->...", values, values))


def _stored_xy(pixels: np.ndarray, role: str) -> np.ndarray:
    x_channel, y_channels = _channels(role)
    return _decoded(pixels.take([x_channel, y_channels[0]], -1), role)


def vectors(pixels: np.ndarray, role: str) -> np.ndarray:
    """float32 (..., 3) X, Y and Z, with Y as the map has it. A missing Z is worked out."""
    if _stores_z(role):
        return _decoded(pixels[..., :3], role)
    xy = _stored_xy(pixels, role)
    z = np.sqrt(np.maximum(1 - np.square(xy).sum(-1, keepdims=True), 0))
    return np.concatenate([xy, z], -1)


def slopes(pixels: np.ndarray, role: str) -> np.ndarray:
    """The normals' float32 (height, width, 2) components along x (right) and y (down)."""
    xy = _stored_xy(pixels, role)
    if not _has(role, "dx"):
        xy[..., 1] *= -1
    return xy


def with_vectors(pixels: np.ndarray, role: str, normals: np.ndarray) -> np.ndarray:
    """A copy that holds (..., 3) `normals` in the map's own way, and keeps its other channels."""
    stored = _encoded(normals, role, pixels.dtype)
    x_channel, y_channels = _channels(role)
    result = pixels.copy()
    result[..., x_channel] = stored[..., 0]
    result[..., y_channels] = stored[..., 1:2]
    if _stores_z(role):
        result[..., 2] = stored[..., 2]
    return result


def renormalised(pixels: np.ndarray, role: str) -> np.ndarray:
    """Unit length again after blending, for the maps that store whole unit vectors."""
    if not _stores_z(role) or _has(role, "free"):
        return pixels
    xyz = pixels[..., :3].astype("float32" if pixels.dtype == np.float16 else pixels.dtype, "C")
    zero = 0.0 if _has(role, "signed") else white(pixels.dtype) / 2
    rounding = 0.5 if pixels.dtype.kind == "u" else 0.0
    _to_unit_length(xyz.reshape(-1), zero, zero or 1.0, rounding)
    result = xyz.astype(pixels.dtype, copy=False)
    return np.concatenate([result, pixels[..., 3:]], -1) if pixels.shape[-1] > 3 else result


@kernel
def _to_unit_length(xyz: np.ndarray, zero: float, one: float, rounding: float) -> None:
    """In place, for flat triples that store a component as `zero` + `one` times it."""
    middle, shifted, unit = np.float32(zero), np.float32(zero + rounding), np.float32(one)
    shortest = np.float32(_TINY * one)
    for index in range(len(xyz) // 3):
        x = np.float32(xyz[3 * index]) - middle
        y = np.float32(xyz[3 * index + 1]) - middle
        z = np.float32(xyz[3 * index + 2]) - middle
        length = np.sqrt(x * x + y * y + z * z)
        if length < shortest:
            z = length = unit
        scale = unit / length
        xyz[3 * index] = shifted + x * scale
        xyz[3 * index + 1] = shifted + y * scale
        xyz[3 * index + 2] = shifted + z * scale


def transformed(pixels: np.ndarray, role: str, jacobian: np.ndarray) -> np.ndarray:
    """The normals of a surface that was warped, given its pixels at their new places.

    `jacobian` is (2, 2) or (height, width, 2, 2): d(result x, y) / d(source x, y), with x right
    and y down. Relief grows with the picture, so a plain enlargement leaves the normals alone.
    Any other map is returned as it is.
    """
    if not role.startswith("normal"):
        return pixels
    jacobian = np.asarray(jacobian, np.float32)
    result = np.empty_like(pixels)
    for rows in row_bands(pixels):
        local = jacobian if jacobian.ndim == 2 else jacobian[rows]
        normals = _transformed_vectors(vectors(pixels[rows], role), role, local)
        result[rows] = with_vectors(pixels[rows], role, normals)
    return result


def _transformed_vectors(normals: np.ndarray, role: str, jacobian: np.ndarray) -> np.ndarray:
    """Slopes go by the inverse transpose, here scaled to a determinant of 1 or -1."""
    (a, b), (c, d) = np.moveaxis(jacobian, (-2, -1), (0, 1))
    determinant = a * d - b * c
    gain = np.sign(determinant) / np.sqrt(np.maximum(np.abs(determinant), _TINY**2))
    down = 1 if _has(role, "dx") else -1
    x, y = normals[..., 0], normals[..., 1] * down
    new_x = (d * x - c * y) * gain
    new_y = (a * y - b * x) * gain
    result = np.stack([new_x, new_y * down, normals[..., 2]], -1)
    length = lengths_of(normals) if _has(role, "free") else np.float32(1)
    return result * (length / np.maximum(lengths_of(result), _TINY))[..., None]


def _negated(channel: np.ndarray, role: str) -> np.ndarray:
    return -channel if _has(role, "signed") else white(channel.dtype) - channel


def mirrored(pixels: np.ndarray, role: str) -> np.ndarray:
    """Any map, mirrored left to right."""
    result = pixels[:, ::-1].copy()
    if role.startswith("normal"):
        x_channel, _ = _channels(role)
        result[..., x_channel] = _negated(result[..., x_channel], role)
    return result


def turned(pixels: np.ndarray, role: str) -> np.ndarray:
    """Any map, turned a quarter anticlockwise: a slope that faced right then faces up."""
    source = np.rot90(pixels)
    result = source.copy()
    if role.startswith("normal"):
        x_channel, y_channels = _channels(role)
        x, y = source[..., x_channel], source[..., y_channels[0]]
        new_x, new_y = (y, _negated(x, role)) if _has(role, "dx") else (_negated(y, role), x)
        result[..., x_channel] = new_x
        result[..., y_channels] = new_y[..., None]
    return result

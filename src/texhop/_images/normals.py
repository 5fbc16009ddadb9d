"""Tangent-space normal maps: keeping them unit length, and turning them with their surface.

A normal map's role is normal-gl (green up) or normal-dx (green down), with any of these endings:

    -signed   floats from -1 to 1, stored as they are
    -free     the length is not 1 on purpose, and is kept
    -xy       only X and Y are stored; blue is absent, empty or holds something else
    -ag       X is in alpha and Y in green, as in DXT5nm. -agb and -argb repeat Y in blue and red
"""

import numpy as np

from texhop._images.maps import MapInfo, from_float, row_bands, sampled_rows, to_float, white

_Y_CHANNELS = {"ag": [1], "agb": [1, 2], "argb": [1, 0, 2]}
ENDINGS = ("signed", "free", "xy", *_Y_CHANNELS)

_TINY = 1e-6
_LENGTH_TOLERANCE = 0.05
"""Mean error in length that compression and resizing may cause. Higher renormalises more maps."""
_SHORT, _SHORT_SHARE = 0.8, 0.03
"""A map with this share of vectors under this length also has its lengths on purpose."""
_LARGEST_LEAN = 0.3
"""How far the mean X or Y of tangent-space normals may be from 0. Higher admits colour maps."""
_LEAST_Z = 0.1
"""The mean Z that tangent-space normals exceed, and that object-space ones do not."""
_CURL_SIDE = 512
"""Pixels a side of the piece that the convention is measured on. Higher is surer and slower."""
_CURL_MARGIN = 0.1
"""The correlation that it takes to call a map DirectX. Higher favours OpenGL."""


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


def _lengths(values: np.ndarray) -> np.ndarray:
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
    normals = vectors(pixels, role)
    lengths = _lengths(normals)
    normals /= np.maximum(lengths, _TINY)[..., None]
    normals[lengths < _TINY] = (0, 0, 1)
    result = pixels.copy()
    result[..., :3] = _encoded(normals, role, pixels.dtype)
    return result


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
    length = _lengths(normals) if _has(role, "free") else np.float32(1)
    return result * (length / np.maximum(_lengths(result), _TINY))[..., None]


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


def measured_role(pixels: np.ndarray, named: str) -> str:
    """The role of a map that is `named` normal-gl, normal-dx, or plain "normal".

    It is "other" for what holds no tangent-space normals, such as an object-space map.
    """
    ending = _measured_ending(sampled_rows(pixels))
    if ending is None:
        return "other"
    return (_measured_convention(pixels, ending) if named == "normal" else named) + ending


def _measured_ending(sample: np.ndarray) -> str | None:
    if sample.shape[2] < 2:
        return None
    if swizzle := _measured_swizzle(sample):
        return swizzle
    xy = sample[..., :2]
    is_signed = xy.dtype.kind == "f" and (xy.min() < -_LEAST_Z or abs(xy.mean(dtype=float)) < 0.25)
    sign = "-signed" if is_signed else ""
    if sample.shape[2] == 2 or not sample[..., 2].any():
        return f"{sign}-xy"
    normals = vectors(sample, f"normal{sign}")
    lengths = _lengths(normals)
    is_unit = np.abs(lengths - 1).mean() < _LENGTH_TOLERANCE
    if is_unit and (lengths < _SHORT).mean() < _SHORT_SHARE:
        return sign if normals[..., 2].mean() > _LEAST_Z else None
    if np.abs(normals[..., :2].mean((0, 1))).max() > _LARGEST_LEAN * max(1, lengths.mean()):
        return None
    faces_out = (normals[..., 2] > 0).mean() > 1 - _SHORT_SHARE
    return f"{sign}-free" if faces_out else f"{sign}-xy"


def _measured_swizzle(sample: np.ndarray) -> str:
    """With X in alpha, red is left as a constant or as a copy of green."""
    if sample.shape[2] < 4:
        return ""
    red, green, blue, alpha = np.moveaxis(to_float(sample), -1, 0)
    noise = 0.02  # what block compression does to a value, in 0..1
    if abs(alpha.mean() * 2 - 1) > _LARGEST_LEAN or abs(green.mean() * 2 - 1) > _LARGEST_LEAN:
        return ""
    blue_repeats = np.abs(blue - green).mean() < noise
    if blue_repeats and np.abs(red - green).mean() < noise:
        return "-argb"
    if abs(red.mean() * 2 - 1) > 1 - 2 * noise:
        return "-agb" if blue_repeats else "-ag"
    return ""


def _measured_convention(pixels: np.ndarray, ending: str) -> str:
    """A surface's slopes have no curl, which holds for one sign of green. A tie goes to OpenGL."""
    top, left = (max(0, side - _CURL_SIDE) // 2 for side in pixels.shape[:2])
    piece = pixels[top : top + _CURL_SIDE, left : left + _CURL_SIDE]
    x, y = np.moveaxis(_stored_xy(piece, f"normal{ending}"), -1, 0)
    x_down = np.diff(x[:, 1:] + x[:, :-1], axis=0)
    y_across = np.diff(y[1:] + y[:-1], axis=1)
    scale = np.sqrt((x_down**2).sum(dtype=float) * (y_across**2).sum(dtype=float))
    return "normal-dx" if (x_down * y_across).sum() > _CURL_MARGIN * scale else "normal-gl"


def lone_role(pixels: np.ndarray, named: str) -> str:
    """The role of an image outside a material: normals only if its name and pixels agree."""
    if named.startswith("normal") and pixels.shape[2] > 2:
        role = measured_role(pixels, named)
        lengths = np.linalg.norm(vectors(pixels[::4, ::4], role), axis=-1)
        if role != "other" and _stores_z(role) and np.abs(lengths - 1).mean() < 0.05:
            return role
    return "color"

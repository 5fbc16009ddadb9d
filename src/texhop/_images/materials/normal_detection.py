"""Telling from its pixels whether a map holds tangent-space normals, and how it stores them."""

import numpy as np

from texhop._images.colour import SRGB_GAMMA, Conversion
from texhop._images.maps import sampled_rows, to_float
from texhop._images.normals import lengths_of, slopes, vectors

_LENGTH_TOLERANCE = 0.06
"""Mean shortfall that compression and resizing may cause. Higher renormalises more maps."""
_CALM_SHARE = 0.25
"""Share of the pixels, the least curved, on which length is judged. Resizing shortens the rest."""
_STRAY_SHARE = 0.03
"""Share of the vectors that may face inwards."""
_LARGEST_LEAN = 0.3
"""How far the mean X or Y of tangent-space normals may be from 0. Higher admits colour maps."""
_LEAST_Z = 0.1
"""The mean Z that tangent-space normals exceed, and that object-space ones do not."""
_NOISE = 0.02
"""What block compression does to a value, in 0..1."""
_LARGEST_LIKENESS = 0.9
"""X and Y that correlate more than this are the red and green of a photo."""

_CURL_SIDE = 512
"""Pixels a side of the piece that the convention is measured on. Higher is surer and slower."""
_CURL_HINT, _CURL_PROOF = 0.1, 0.4
"""Correlations that decide a convention which the name leaves open, and one that it states."""


def measured_role(pixels: np.ndarray, named: str, *, insist: bool = False) -> str:
    """The role of a map that is `named` normal-gl, normal-dx, or plain "normal".

    It is "other" for what holds no tangent-space normals, such as an object-space map. With
    `insist`, any map that has an X and a Y is taken for one.
    """
    ending = _measured_ending(pixels)
    if ending is None and not (insist and pixels.shape[2] > 1):
        return "other"
    ending = "-xy" if ending is None else ending
    if named == "normal":  # a tie goes to OpenGL
        named = "normal-dx" if _green_down(pixels, f"normal{ending}") > _CURL_HINT else "normal-gl"
    return named + ending


def sure_convention(pixels: np.ndarray, role: str) -> str:
    """normal-gl or normal-dx if the pixels leave no doubt, and else nothing."""
    evidence = _green_down(pixels, role)
    if abs(evidence) < _CURL_PROOF:
        return ""
    return "normal-dx" if evidence > 0 else "normal-gl"


def is_plainly_normals(pixels: np.ndarray) -> bool:
    """Whether it is a normal map, whatever its name: unit vectors that vary, and face out."""
    if pixels.shape[2] < 3:
        return False
    normals = vectors(sampled_rows(pixels), "normal")
    x, y, z = (normals[..., n].mean() for n in range(3))
    if not (max(abs(x), abs(y)) < _LARGEST_LEAN / 2 and z > 1 - _LARGEST_LEAN):
        return False
    return bool(max(normals[..., n].std() for n in range(2)) > _NOISE) and _is_unit(normals)


def colour_curve(pixels: np.ndarray) -> Conversion | None:
    """What turns the pixels into unit normals that face out, if only undoing a curve does so."""
    sample = sampled_rows(pixels)
    if sample.shape[2] < 3 or vectors(sample, "normal")[..., :2].mean() < _LARGEST_LEAN:
        return None
    curves = Conversion(to_linear=True), Conversion(to_linear=True, gamma=SRGB_GAMMA)
    decoded = [vectors(curve.applied(sample, "float32"), "normal") for curve in curves]
    leans = [np.abs(normals[..., :2].mean((0, 1))).max() for normals in decoded]
    best = int(np.argmin(leans))
    faces_out = leans[best] < _LARGEST_LEAN / 3 and decoded[best][..., 2].mean() > 0.5
    return curves[best] if faces_out and _is_unit(decoded[best]) else None


def is_surface(pixels: np.ndarray, role: str) -> bool:
    """Whether X and Y are the slopes of some relief, by either convention."""
    return abs(_green_down(pixels, role)) > _CURL_HINT * 2


def _measured_ending(pixels: np.ndarray) -> str | None:
    sample = sampled_rows(pixels)
    if sample.shape[2] < 2:
        return None
    if swizzle := _measured_swizzle(sample):
        return swizzle
    xy = sample[..., :2]
    is_signed = xy.dtype.kind == "f" and (xy.min() < -_LEAST_Z or abs(xy.mean(dtype=float)) < 0.25)
    sign = "-signed" if is_signed else ""
    if sample.shape[2] == 2 or not sample[..., 2].any():
        return f"{sign}-xy"
    normals = vectors(sample, f"normal{sign}").astype(np.float64)
    is_unit = _is_unit(normals)
    normals = normals.reshape(-1, 3)
    lengths = lengths_of(normals)
    if not np.ptp(normals[:, 2]) and lengths.max() > 1 + _LENGTH_TOLERANCE and normals[0, 2] == 1:
        return f"{sign}-xy" if is_surface(pixels, f"normal{sign}-xy") else None  # blue is all white
    if is_unit:
        return sign if normals[:, 2].mean() > _LEAST_Z else None
    leans = np.abs(normals[:, :2].mean(0)).max() > _LARGEST_LEAN * max(1, lengths.mean())
    (xx, xy_product), (_, yy) = np.cov(normals[:, :2].T, bias=True)
    if leans or xy_product > _LARGEST_LIKENESS * np.sqrt(xx * yy) or not xx + yy:
        return None
    if (normals[:, 2] > 0).mean() > 1 - _STRAY_SHARE:
        return f"{sign}-free"
    return f"{sign}-xy" if is_surface(pixels, f"normal{sign}-xy") else None


def _is_unit(normals: np.ndarray) -> bool:
    """Whether (rows, columns, 3) vectors were meant to be of unit length."""
    if normals.shape[1] < 3:
        return False
    lengths = lengths_of(normals)
    directions = normals / np.maximum(lengths, _NOISE)[..., None]
    bends = lengths_of(directions[:, 2:] - directions[:, :-2])
    errors = lengths[:, 1:-1][bends <= np.quantile(bends, _CALM_SHARE)] - 1
    return bool(
        -errors.mean() < _LENGTH_TOLERANCE and np.abs(errors).mean() < 2 * _LENGTH_TOLERANCE
    )


def _measured_swizzle(sample: np.ndarray) -> str:
    """With X in alpha, red is left as a constant or as a copy of green."""
    if sample.shape[2] < 4:
        return ""
    red, green, blue, alpha = np.moveaxis(to_float(sample), -1, 0)
    if max(abs(alpha.mean() * 2 - 1), abs(green.mean() * 2 - 1)) > _LARGEST_LEAN:
        return ""
    blue_repeats = np.abs(blue - green).mean() < _NOISE
    if blue_repeats and np.abs(red - green).mean() < _NOISE:
        return "-argb"
    if abs(red.mean() * 2 - 1) > 1 - 2 * _NOISE:
        return "-agb" if blue_repeats else "-ag"
    return ""


def _green_down(pixels: np.ndarray, role: str) -> float:
    """From -1 for OpenGL to 1 for DirectX: slopes have no curl, for one sign of green."""
    top, left = (max(0, side - _CURL_SIDE) // 2 for side in pixels.shape[:2])
    piece = pixels[top : top + _CURL_SIDE, left : left + _CURL_SIDE]
    x, y = np.moveaxis(slopes(piece, f"{role}-dx").astype(np.float64), -1, 0)
    x_down = np.diff(x[:, 1:] + x[:, :-1], axis=0)
    y_across = np.diff(y[1:] + y[:-1], axis=1)
    scale = np.sqrt(np.square(x_down).sum() * np.square(y_across).sum())
    return float((x_down * y_across).sum() / scale) if scale else 0.0

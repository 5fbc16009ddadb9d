"""Pairing the picture that `enhance` enlarges with one map of the sample, in the same terms."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._images import normals
from texhop._images.heights import is_heights
from texhop._images.maps import MapInfo, converted, sampled_rows, to_float, with_channels

_UNLIKE_SLOPES = 2.0
"""A sample that is this many times steeper or gentler than the picture is scaled to match it."""

Adapter = Callable[[np.ndarray], np.ndarray]


def _meaning(info: MapInfo) -> str:
    if normals.is_normal(info):
        return "normal"
    if is_heights(info):
        return "height"
    return info.kind if info.is_data else "color"


def paired_index(picture: MapInfo, infos: Sequence[MapInfo], is_material: bool) -> int:
    """Which of the sample's maps the picture is a small version of."""
    wanted, offered = _meaning(picture), [_meaning(info) for info in infos]
    if picture.kind == "emission" and "emission" in (kinds := [info.kind for info in infos]):
        return kinds.index("emission")
    if wanted in offered:
        return offered.index(wanted)
    is_unnamed = not picture.kind and wanted != "normal"
    if (is_unnamed or not is_material) and "normal" not in (wanted, offered[0]):
        return 0
    raise InputError(
        f"{picture.name} is a {wanted} map, but the sample has only "
        f"{', '.join(dict.fromkeys(filter(None, offered)))}; give a sample with such a map"
    )


def as_map_of(pixels: np.ndarray, picture: MapInfo, own: MapInfo) -> tuple[np.ndarray, MapInfo]:
    """The picture as a material's map: with its name and, for normals, its convention."""
    info = replace(picture, name=own.name, role=own.role, kind=own.kind, scale=own.scale)
    if not normals.is_normal(own):
        return pixels, info
    dtype = own.dtype if "signed" in own.role else picture.dtype
    pixels = _recoded(pixels, picture.role, replace(own, dtype=dtype))
    return pixels, replace(own, dtype=dtype)


def _recoded(pixels: np.ndarray, role: str, info: MapInfo) -> np.ndarray:
    """Normals that are stored as `role` says, stored as in `info`."""
    vectors = normals.vectors(pixels, role)
    if ("dx" in role) != ("dx" in info.role):
        vectors[..., 1] *= -1
    blank = converted(with_channels(pixels, info.channels), info.dtype)
    return normals.with_vectors(blank, info.role, vectors)


def _steepness(pixels: np.ndarray) -> float:
    return float(np.abs(np.diff(to_float(sampled_rows(pixels)), axis=1)).mean(dtype=float))


def adapter(small_sample: np.ndarray, own: MapInfo, pixels: np.ndarray, info: MapInfo) -> Adapter:
    """From the sample's map `own` to floats like the picture's.

    `small_sample` is that map at the picture's resolution.
    """
    if normals.is_normal(info):
        return lambda part: to_float(_recoded(part, own.role, replace(info, dtype="float32")))

    def plain(part: np.ndarray) -> np.ndarray:
        return to_float(with_channels(part, info.channels))

    if not (info.is_data or own.is_data) or info.has_alpha:
        return plain
    gain = _steepness(pixels) / (_steepness(small_sample) + 1e-20)
    if 1 / _UNLIKE_SLOPES < gain < _UNLIKE_SLOPES:
        gain = 1.0
    else:
        notice(
            "range-matched",
            f"the sample has another range than {info.name}, so its detail was scaled to match",
        )
    own_mean, mean = (float(plain(sampled_rows(each)).mean()) for each in (small_sample, pixels))
    return lambda part: (plain(part) - own_mean) * gain + mean

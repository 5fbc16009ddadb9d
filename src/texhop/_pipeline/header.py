"""A model file's account of its maps: writing it, and reading it with no trust in it."""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from texhop._base.values import are_numbers
from texhop._images.maps import ALPHA_KINDS, DTYPES, SMALLEST_SIDE, WIDE_DTYPES, MapInfo, Tags
from texhop._images.normals import ENDINGS

_ROLE = re.compile(rf"color|height|other|normal-(gl|dx)(-({'|'.join(ENDINGS)}))*")
_LARGEST_SCALE = 16384
"""A map is at most this many times finer or coarser than the first."""


def require(is_true: object, what: str) -> None:
    """Raises ValueError, which the reader reports as a damaged file."""
    if not is_true:
        raise ValueError(what)


def map_entry(info: MapInfo) -> dict[str, Any]:
    """Everything but the ICC profile, which is an array, and the camera, which is personal."""
    entry = dataclasses.asdict(info)
    del entry["icc"]
    entry["tags"]["camera"] = ""
    return entry


def map_info(entry: Mapping[str, Any], icc: bytes) -> MapInfo:
    """Fields that the entry lacks take their defaults."""
    fields = {name: _frozen(value) for name, value in dict(entry).items()}
    tags = Tags(**{name: _frozen(value) for name, value in dict(fields.pop("tags", {})).items()})
    info = MapInfo(**fields, icc=icc, tags=tags)
    _check_types(info, MapInfo("", 0, ""))
    _check_types(tags, Tags())
    _check_map(info)
    return info


def with_file_names(infos: Sequence[MapInfo]) -> tuple[MapInfo, ...]:
    """A map's name will name a file, so it has no folders and is not another map's."""
    named: dict[str, MapInfo] = {}
    for index, info in enumerate(infos):
        name = re.split(r"[/\\:\0]", info.name)[-1]
        while name in ("", ".", "..", *named):
            name = f"{index}_{name}"
        named[name] = dataclasses.replace(info, name=name)
    return tuple(named.values())


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _check_types(record: Any, example: Any) -> None:
    for field in dataclasses.fields(record):
        value, usual = getattr(record, field.name), getattr(example, field.name)
        require(type(value) is type(usual), f"the type of {field.name}")


def _check_map(info: MapInfo) -> None:
    require(1 <= info.channels <= 4 and 0 <= info.source_channels <= 4, "a map's channels")
    require(info.dtype in DTYPES and info.source_dtype in ("", *WIDE_DTYPES), "a map's dtype")
    if info.source_dtype:
        require(np.can_cast(WIDE_DTYPES[info.source_dtype], info.dtype), "a map's dtype")
    require(are_numbers(info.scale, [2], 1 / _LARGEST_SCALE, _LARGEST_SCALE), "a map's scale")
    require(_ROLE.fullmatch(info.role), "a map's role")
    require(info.has_alpha or not info.alpha_is_coverage, "a map's alpha")
    if info.role.startswith("normal"):
        least = 4 if "-a" in info.role else 2 if "-xy" in info.role else 3
        require(info.channels >= least, "a normal map's channels")
    require(all(type(pair) is tuple and len(pair) == 2 for pair in info.skipped), "skipped files")
    texts = [*info.reasons, *(text for pair in info.skipped for text in pair)]
    require(all(type(text) is str for text in texts), "a map's reasons")
    tags = info.tags
    require(tags.space in ("", "srgb", "linear") and tags.alpha in ALPHA_KINDS, "a map's tags")
    require(tags.are_in_range, "a map's tags")


def check_arrays(method: str, infos: Sequence[MapInfo], arrays: Mapping[str, np.ndarray]) -> None:
    """The arrays must be what the header says that they are."""
    require(infos[0].scale == (1, 1), "the first map's scale")
    if method == "multiscale":
        _check_sheets(infos, arrays)
        return
    require(len(infos) == 1, "the number of maps")
    require(arrays["limits"].shape == (2, infos[0].channels), "the map's channels")
    require(np.isfinite(arrays["limits"]).all(), "the map's limits")


def _check_sheets(infos: Sequence[MapInfo], arrays: Mapping[str, np.ndarray]) -> None:
    unclaimed = {name for name in arrays if re.fullmatch(r"sheet\d+\.map\d+", name)}
    count = len(unclaimed) // len(infos)
    require(count, "the number of sheets")
    for number in range(count):
        height, width, _ = arrays[f"sheet{number}.map0"].shape
        require(min(height, width) >= SMALLEST_SIDE, "a sheet's size")
        for index, info in enumerate(infos):
            pixels = arrays[name := f"sheet{number}.map{index}"]
            unclaimed.remove(name)
            require(pixels.shape == (*info.shape_at((height, width)), info.channels), name)
            require(pixels.dtype.name == info.dtype, name)
            require(math.isfinite(float(pixels.max()) - float(pixels.min())), name)
        if (usable := arrays.get(f"sheet{number}.usable")) is not None:
            require(usable.shape == (height, width) and usable.dtype == bool, "a sheet's mask")
    require(not unclaimed, "the number of maps")

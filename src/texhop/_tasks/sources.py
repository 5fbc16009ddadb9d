"""From what the user names to an `Exemplar`: read, pool, crop, flatten, scale, mirror and turn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._base.values import checked_mapping, real_number, whole_numbers, yes_or_no
from texhop._images.alpha import resized_map
from texhop._images.lighting import flattened
from texhop._images.maps import (
    SMALLEST_SIDE,
    Exemplar,
    MapInfo,
    Sheet,
    converted,
    from_float,
    to_float,
    with_channels,
)
from texhop._images.material import folder_maps, image_files, read_material
from texhop._images.names import parsed_name
from texhop._images.normals import lone_role, mirrored, turned
from texhop._images.read import LARGEST_INPUT, Image, is_path, read_image, read_mask
from texhop._images.resample import grown, resized_mask, spread

Source = Any
"""An image, a material's folder, a mapping of map names to images, or a list of these."""


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """What may be done to a source before any method sees it, in the order that it is done."""

    maps: Mapping[str, str] | None = None
    avoid: Image | None = None
    crop: tuple[int, int, int, int] | str | None = None
    flatten: bool = False
    scale: float = 1.0
    flip: bool = False
    rotate: bool = False

    def __post_init__(self) -> None:
        for name in ("flatten", "flip", "rotate"):
            yes_or_no(name, getattr(self, name))
        checked_mapping("maps", self.maps or {}, '{"NAME": "ROLE"}')

    @classmethod
    def take_from(cls, options: dict[str, Any]) -> "Preparation":
        """Remove the preparation's own entries from `options`."""
        return cls(**{n: options.pop(n) for n in cls.__dataclass_fields__ if n in options})


def each_source(source: Source) -> list[Source]:
    return list(source) if isinstance(source, (list, tuple)) else [source]


def is_material(source: Source) -> bool:
    return isinstance(source, Mapping) or (is_path(source) and Path(source).is_dir())


def input_files(*inputs: Any) -> list[Path]:
    """The files behind sources, masks and the like, which outputs must not overwrite."""
    files: list[Path] = []
    for item in inputs:
        if isinstance(item, (list, tuple, Mapping)):
            files += input_files(*(item.values() if isinstance(item, Mapping) else item))
        elif is_path(item):
            files += image_files(Path(item)) if is_material(item) else [Path(item)]
    return files


def read_source(source: Source, roles: Mapping[str, str] | None) -> Exemplar:
    """One image or material, as it is."""
    if is_material(source):
        named = source if isinstance(source, Mapping) else folder_maps(Path(source))
        maps, infos = read_material(named, roles or {})
    elif roles:
        raise InputError("map roles apply to a material; give a folder of maps, or drop --map")
    else:
        pixels, info = read_image(source)
        maps, infos = [pixels], [replace(info, role=lone_role(pixels, parsed_name(info.name).role))]
    _check_size(infos[0].name, maps[0].shape[:2])
    return Exemplar(tuple(infos), (Sheet(tuple(maps)),), is_material(source))


def prepare(source: Source, how: Preparation) -> Exemplar:
    sources = each_source(source)
    if not sources:
        raise InputError("no source was given; give an image or a material's folder")
    exemplar = _pooled([read_source(one, how.maps) for one in sources])
    infos, sheets = exemplar.infos, list(exemplar.sheets)
    if how.avoid is not None:
        sheets = [without(sheet, infos, avoided(how.avoid, sheet)) for sheet in sheets]
    if how.crop is not None:
        sheets = [cropped(sheet, infos, how.crop) for sheet in sheets]
    if not all(sheet.usable is None or sheet.usable.any() for sheet in sheets):
        raise InputError(
            f"avoid leaves nothing of {infos[0].name} to learn from; paint less of it white"
        )
    if how.flatten:
        if not any(info.role == "color" for info in infos):
            notice("there is no colour map to flatten; name one with --map NAME=color")
        sheets = [evenly_lit(sheet, infos) for sheet in sheets]
    if (scale := real_number("scale", how.scale, 0.01, 16)) != 1:
        sheets = [_scaled(sheet, infos, scale) for sheet in sheets]
    if how.flip:
        sheets += [_moved(sheet, infos, mirrored) for sheet in sheets]
    if how.rotate:
        count = len(sheets)
        for _ in range(3):
            sheets += [_moved(sheet, infos, turned) for sheet in sheets[-count:]]
    return replace(exemplar, sheets=tuple(sheets))


def avoided(mask: Image, sheet: Sheet) -> np.ndarray:
    unwanted = read_mask(mask, sheet.shape, "avoid")
    if not unwanted.any():
        notice("the avoid mask has no white, so nothing is avoided")
    return unwanted


def _check_size(name: str, shape: tuple[int, ...]) -> None:
    if min(shape) < SMALLEST_SIDE:
        raise InputError(
            f"{name} is {shape[1]}x{shape[0]}, too small to be a texture; "
            f"the minimum is {SMALLEST_SIDE}x{SMALLEST_SIDE}"
        )


def _kinds(exemplar: Exemplar) -> list[str]:
    """What each map is, as exactly as its role or else its name tells."""
    return [i.role if i.role != "other" else parsed_name(i.name).kind for i in exemplar.infos]


def _pooled(parts: Sequence[Exemplar]) -> Exemplar:
    """Sources are brought to the most channels and the greatest depth among them."""
    first = parts[0]
    for part in parts:
        if part.is_material != first.is_material or _kinds(part) != _kinds(first):
            raise InputError(
                f"{part.infos[0].name} and {first.infos[0].name} cannot be pooled; "
                "give only images, or only materials with the same set of maps"
            )
    infos = []
    for alike in zip(*(part.infos for part in parts), strict=True):
        channels = (3 if any(i.channels > 2 for i in alike) else 1) + any(
            i.has_alpha for i in alike
        )
        dtype = np.result_type(*(info.dtype for info in alike)).name
        icc = alike[0].icc if (channels > 2) == (alike[0].channels > 2) else b""
        infos.append(replace(alike[0], channels=channels, dtype=dtype, icc=icc))
    sheets = []
    for (sheet,) in (part.sheets for part in parts):
        pairs = zip(sheet.maps, infos, strict=True)
        maps = [
            converted(with_channels(pixels, info.channels), info.dtype) for pixels, info in pairs
        ]
        sheets.append(_sheet(maps, infos, sheet.shape, None))
    return Exemplar(tuple(infos), tuple(sheets), first.is_material)


def _sheet(
    maps: Sequence[np.ndarray],
    infos: Sequence[MapInfo],
    shape: tuple[int, int],
    usable: np.ndarray | None,
) -> Sheet:
    """A sheet of `shape`. Any map that is not at its own scale of that is resized."""
    shapes = (info.shape_at(shape) for info in infos)
    fitted = (
        np.ascontiguousarray(pixels if pixels.shape[:2] == own else resized_map(pixels, own))
        for pixels, own in zip(maps, shapes, strict=True)
    )
    return Sheet(tuple(fitted), usable)


def without(sheet: Sheet, infos: Sequence[MapInfo], unwanted: np.ndarray) -> Sheet:
    """Mark pixels as unusable, and paint over them so that no later step can leak them."""
    if not unwanted.any():
        return sheet
    maps = []
    for pixels, info in zip(sheet.maps, infos, strict=True):
        hole = resized_mask(unwanted, pixels.shape[:2])
        smooth = from_float(spread(to_float(pixels), ~hole), info.dtype)
        maps.append(np.where(hole[..., None], smooth, pixels))
    return Sheet(tuple(maps), ~unwanted)


def cropped(sheet: Sheet, infos: Sequence[MapInfo], crop: Any) -> Sheet:
    x, y, width, height = whole_numbers("crop", crop, "X,Y,WIDTH,HEIGHT")
    if min(x, y, width, height) < 0 or x + width > sheet.shape[1] or y + height > sheet.shape[0]:
        raise InputError(
            f"crop {x},{y},{width},{height} does not lie inside {infos[0].name}, which is "
            f"{sheet.shape[1]}x{sheet.shape[0]}; give X,Y,WIDTH,HEIGHT"
        )
    _check_size("crop", (height, width))
    maps = []
    for pixels, info in zip(sheet.maps, infos, strict=True):
        rows, columns = info.shape_at((height, width))
        top = min(round(y * info.scale[0]), pixels.shape[0] - rows)
        left = min(round(x * info.scale[1]), pixels.shape[1] - columns)
        maps.append(pixels[top : top + rows, left : left + columns])
    usable = None if sheet.usable is None else sheet.usable[y : y + height, x : x + width]
    return _sheet(maps, infos, (height, width), usable)


def evenly_lit(sheet: Sheet, infos: Sequence[MapInfo]) -> Sheet:
    """Only colour maps hold lighting."""
    maps = list(sheet.maps)
    for index, info in enumerate(infos):
        if info.role == "color":
            shape = maps[index].shape[:2]
            usable = None if sheet.usable is None else ~resized_mask(~sheet.usable, shape)
            maps[index] = flattened(maps[index], usable)
    return replace(sheet, maps=tuple(maps))


def _scaled(sheet: Sheet, infos: Sequence[MapInfo], scale: float) -> Sheet:
    shape = round(sheet.shape[0] * scale), round(sheet.shape[1] * scale)
    _check_size(f"{infos[0].name} at scale {scale:g}", shape)
    if shape[0] * shape[1] > LARGEST_INPUT:
        raise InputError(f"scale {scale:g} makes {infos[0].name} larger than 16384x16384; lower it")
    usable = None if sheet.usable is None else ~grown(resized_mask(~sheet.usable, shape), 1)
    return _sheet(sheet.maps, infos, shape, usable)


def _moved(sheet: Sheet, infos: Sequence[MapInfo], move: Any) -> Sheet:
    maps = [move(pixels, info.role) for pixels, info in zip(sheet.maps, infos, strict=True)]
    usable = None if sheet.usable is None else move(sheet.usable, "other")
    return _sheet(maps, infos, maps[0].shape[:2], usable)

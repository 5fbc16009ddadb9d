"""From what the user names to an `Exemplar`: read, pool, crop, flatten, scale, mirror and turn."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._base.values import checked_mapping, real_number, yes_or_no
from texhop._images.maps import (
    Exemplar,
    Sheet,
)
from texhop._images.material import folder_maps, image_files, read_material
from texhop._images.names import parsed_name
from texhop._images.normals import lone_role, mirrored, turned
from texhop._images.read import Image, is_path, read_image, read_mask
from texhop._images.sheets import check_size, cropped, evenly_lit, moved, pooled, rescaled, without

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
    check_size(infos[0].name, maps[0].shape[:2])
    return Exemplar(tuple(infos), (Sheet(tuple(maps)),), is_material(source))


def prepare(source: Source, how: Preparation) -> Exemplar:
    sources = each_source(source)
    if not sources:
        raise InputError("no source was given; give an image or a material's folder")
    exemplar = pooled([read_source(one, how.maps) for one in sources])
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
        sheets = [rescaled(sheet, infos, scale) for sheet in sheets]
    if how.flip:
        sheets += [moved(sheet, infos, mirrored) for sheet in sheets]
    if how.rotate:
        count = len(sheets)
        for _ in range(3):
            sheets += [moved(sheet, infos, turned) for sheet in sheets[-count:]]
    return replace(exemplar, sheets=tuple(sheets))


def avoided(mask: Image, sheet: Sheet) -> np.ndarray:
    unwanted = read_mask(mask, sheet.shape, "avoid")
    if not unwanted.any():
        notice("the avoid mask has no white, so nothing is avoided")
    return unwanted

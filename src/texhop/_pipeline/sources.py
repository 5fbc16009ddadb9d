"""What a user may name as a source, and reading it as it is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from texhop._base.errors import InputError
from texhop._images.maps import (
    Exemplar,
    Sheet,
)
from texhop._images.material import folder_maps, image_files, read_material
from texhop._images.meaning import understood
from texhop._images.names import parsed_name
from texhop._images.normals import lone_role
from texhop._images.read import Image, is_path, read_image
from texhop._images.sheets import check_size

OneSource = Image | Mapping[str, Image]
"""An image, a material's folder, or a mapping of map names to images."""
Source = OneSource | Sequence[OneSource]
"""One of those, or several to pool."""


def each_source(source: Any) -> list[Any]:
    return list(source) if isinstance(source, (list, tuple)) else [source]


def is_material(source: Any) -> bool:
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


def read_source(
    source: Any, roles: Mapping[str, str] | None, hidden: Image | None = None
) -> Exemplar:
    """One image or material, as it is. No-data is allowed under the white of the mask `hidden`."""
    if is_material(source):
        named = source if isinstance(source, Mapping) else folder_maps(Path(source))
        maps, infos = read_material(named, roles or {})
    elif roles:
        raise InputError("map roles apply to a material; give a folder of maps, or drop --map")
    else:
        pixels, info = read_image(source)
        role = lone_role(pixels, parsed_name(info.name).role)
        pixels, info = understood(pixels, replace(info, role=role))
        maps, infos = [pixels], [info]
    check_size(infos[0].name, maps[0].shape[:2])
    return Exemplar(tuple(infos), (Sheet(tuple(maps)),), is_material(source))

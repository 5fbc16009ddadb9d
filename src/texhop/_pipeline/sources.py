"""What a user may name as a source, and reading it as it is."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from texhop._base.errors import InputError
from texhop._images.maps import Exemplar
from texhop._images.materials.archive import is_zip
from texhop._images.materials.folders import folder_maps, image_files, zip_maps
from texhop._images.materials.material import read_lone, read_material
from texhop._images.read import Image, is_path
from texhop._images.sheets import check_size

OneSource = Image | Mapping[str, Image]
"""An image, a material's folder or zip, or a mapping of map names to images."""
Source = OneSource | Sequence[OneSource]
"""One of those, or several to pool."""


def each_source(source: Any) -> list[Any]:
    return list(source) if isinstance(source, (list, tuple)) else [source]


def is_material(source: Any) -> bool:
    if is_path(source):
        return Path(source).is_dir() or is_zip(Path(source))
    return isinstance(source, Mapping)


def input_files(*inputs: Any) -> list[Path]:
    """The files behind sources, masks and the like, which outputs must not overwrite."""
    files: list[Path] = []
    for item in inputs:
        if isinstance(item, (list, tuple, Mapping)):
            files += input_files(*(item.values() if isinstance(item, Mapping) else item))
        elif is_path(item):
            files += image_files(Path(item)) if Path(item).is_dir() else [Path(item)]
    return files


def read_source(
    source: Any, roles: Mapping[str, str] | None, hidden: Image | None = None
) -> Exemplar:
    """One image or material, as it is. NaN is allowed under the white of the mask `hidden`."""
    if is_material(source):
        exemplar = _material(source, roles or {}, hidden)
    elif roles:
        raise InputError("map roles apply to a material; give a folder of maps, or drop --map")
    else:
        exemplar = read_lone(source, hidden)
    check_size(exemplar.infos[0].name, exemplar.sheets[0].shape)
    return exemplar


def _material(source: Any, roles: Mapping[str, str], hidden: Image | None) -> Exemplar:
    if isinstance(source, Mapping):
        return read_material(source, roles, hidden)
    images, others = folder_maps(Path(source)) if Path(source).is_dir() else zip_maps(Path(source))
    return read_material(images, roles, hidden, others)

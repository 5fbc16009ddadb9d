"""Reading a PBR material: its maps, and the role of each."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice, parallel
from texhop._base.values import one_of
from texhop._images.maps import MapInfo
from texhop._images.meaning import understood
from texhop._images.names import ROLES, parsed_together
from texhop._images.normals import measured_role
from texhop._images.read import SUFFIXES, Image, read_image


def image_files(folder: Path) -> list[Path]:
    return [
        path
        for path in visible_entries(folder)
        if path.is_file() and path.suffix.lower() in SUFFIXES
    ]


def visible_entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}; check the folder") from error


def folder_maps(folder: Path) -> dict[str, Image]:
    images = image_files(folder)
    if others := [path.name for path in visible_entries(folder) if path not in images]:
        notice(f"skipped what is not an image in {folder}: {', '.join(others)}")
    if not images:
        raise InputError(f"{folder} holds no images; give a folder with one material's maps")
    return {path.name: path for path in images}


def read_material(
    maps: Mapping[str, Image], overrides: Mapping[str, str]
) -> tuple[list[np.ndarray], list[MapInfo]]:
    """Every map that is not skipped. The first is the one that sizes and positions refer to."""
    names = parsed_together(maps)
    roles = {name: parsed.role for name, parsed in names.items()}
    previews = [name for name in names if roles[name] == "skip"]
    for wanted, role in overrides.items():
        found = [n for n in names if wanted.lower() in (n.lower(), Path(n).stem.lower())]
        if not found:
            raise InputError(f"map {wanted} is not in the material; it has {', '.join(names)}")
        roles |= dict.fromkeys(found, one_of(f"the role of {wanted}", role, ROLES))
    if previews := [name for name in previews if roles[name] == "skip"]:
        notice(f"skipped as previews: {', '.join(previews)}; use --map NAME=other to keep one")
    kept = sorted(
        (name for name in names if roles[name] != "skip"),
        key=lambda name: (ROLES.index(roles[name]), names[name].kind, name.lower(), name),
    )
    colour_maps = [name for name in kept if roles[name] == "color"]
    if len({names[name].material for name in colour_maps}) > 1 or (
        len(kept) > 1 and not overrides and not any(parsed.kind for parsed in names.values())
    ):
        notice(
            f"{', '.join(colour_maps or kept)} were taken for maps of one material; to pool "
            "images, name each as a source, and for a library use texhop batch"
        )
    if not kept:
        raise InputError("the material has no maps left; use --map NAME=color to keep one")
    pixels, infos = zip(*parallel(lambda name: read_image(maps[name], name), kept), strict=True)
    height, width = pixels[0].shape[:2]
    described = []
    for name, image, info in zip(kept, pixels, infos, strict=True):
        role = measured_role(image, roles[name]) if "normal" in roles[name] else roles[name]
        scale = image.shape[0] / height, image.shape[1] / width
        info = replace(info, name=name, role=role, scale=scale, kind=names[name].kind)
        described.append(understood(image, info))
    return [image for image, _ in described], [info for _, info in described]

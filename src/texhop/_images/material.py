"""Telling a PBR material's maps apart by their file names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice, parallel
from texhop._base.values import one_of
from texhop._images.maps import MapInfo
from texhop._images.normals import measured_role
from texhop._images.read import SUFFIXES, Image, read_image

ROLES = ("color", "height", "normal", "normal-gl", "normal-dx", "other", "skip")
"""What a user may call a map. Those up to the normals guide the match, in this order."""

_WORDS = {
    "color": "color colour col basecolor basecolour albedo alb diffuse diff",
    "height": "height heightmap displacement displace disp bump depth",
    "normal": "normal normals normalmap nor norm nrm",
    "normal-gl": "normalgl normalopengl normalogl norgl",
    "normal-dx": "normaldx normaldirectx nordx",
    "other": "roughness rough gloss glossiness smoothness metallic metalness metal specular spec "
    "ao ambientocclusion occlusion arm orm rma mra opacity alpha mask emission emissive cavity",
    "skip": "preview thumb thumbnail sphere cube render",
}
_ROLE_OF_WORD = {word: role for role, words in _WORDS.items() for word in words.split()}
_UNREAL_ENDINGS = {
    "d": "color",
    "bc": "color",
    "b": "color",
    "h": "height",
    "n": "normal",
} | dict.fromkeys("rmeos", "other")


def parsed_name(name: str) -> tuple[str, str | None]:
    """The material's own name and the map's role, which is None if it is unknown.

    This knows ambientCG's, Poly Haven's, Substance's and Unreal's names. The last telling word
    decides, since the material itself may be called "rough_metal".
    """
    stem = Path(name).stem
    ending = re.fullmatch(r"(.+)_([a-z]+)", stem.lower())
    if ending and ending[2] in _UNREAL_ENDINGS:
        return ending[1], _UNREAL_ENDINGS[ending[2]]
    for text in (stem, re.sub(r"(?<=[a-z])(?=[A-Z])", "_", stem)):
        words = re.findall(r"[^\W\d_]+|\d+k?", text.lower())
        for last in range(len(words), 0, -1):
            for first in range(max(0, last - 3), last):  # "normal", "open", "gl" is one word
                if role := _ROLE_OF_WORD.get("".join(words[first:last])):
                    return "_".join(words[:first]), role
    return stem, None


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


def _is_preview(name: str, names: list[str]) -> bool:
    """ambientCG names its preview after the material alone: Bark014.png."""
    stem = Path(name).stem.lower()
    others = [
        other.lower() for other in names if other != name and Path(other).stem.lower() != stem
    ]
    has_colour = any(
        parsed_name(other)[1] == "color" and other.startswith(stem + "_") for other in others
    )
    return has_colour and all(other.startswith(stem) for other in others)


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
    names = list(maps)
    roles = {n: "skip" if _is_preview(n, names) else parsed_name(n)[1] or "other" for n in names}
    for wanted, role in overrides.items():
        found = [n for n in names if wanted.lower() in (n.lower(), Path(n).stem.lower())]
        if not found:
            raise InputError(f"map {wanted} is not in the material; it has {', '.join(names)}")
        roles |= dict.fromkeys(found, one_of(f"the role of {wanted}", role, ROLES))
    if skipped := [name for name in names if roles[name] == "skip"]:
        notice(f"skipped as previews: {', '.join(skipped)}; use --map NAME=other to keep one")
    kept = sorted(set(names) - set(skipped), key=lambda name: (ROLES.index(roles[name]), name))
    if not kept:
        raise InputError("the material has no maps left; use --map NAME=color to keep one")
    pixels, infos = zip(*parallel(lambda name: read_image(maps[name], name), kept), strict=True)
    height, width = pixels[0].shape[:2]
    described = []
    for name, image, info in zip(kept, pixels, infos, strict=True):
        role = measured_role(image, roles[name]) if "normal" in roles[name] else roles[name]
        scale = image.shape[0] / height, image.shape[1] / width
        described.append(replace(info, name=name, role=role, scale=scale))
    return list(pixels), described

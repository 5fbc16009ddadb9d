"""Reading a material's folder as its vendor ships it, without the help of texhop."""

import re
from pathlib import Path

import numpy as np
from PIL import Image

SUFFIXES = ".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff"
LARGEST_SIDE = 1024
"""Pixels. The judges' reaches are set for 1K, so larger maps are reduced to it."""
ROLES = {
    "color": "color|colour|albedo|diff|diffuse",
    "normal": "normal|nor",
    "height": "height|disp|displacement",
    "roughness": "rough|roughness",
}
"""How the name of each map ends, but for a resolution and the normals' convention."""

Maps = dict[str, np.ndarray]


def files_by_role(folder: Path) -> dict[str, Path]:
    """Of two normal maps, OpenGL's is taken."""
    images = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in SUFFIXES]
    files = {}
    for role, words in ROLES.items():
        ending = re.compile(rf"({words})[_-]?(gl|dx|opengl|directx)?([_-]\d+k)?$", re.IGNORECASE)
        if matches := [path for path in images if ending.search(path.stem)]:
            files[role] = min(matches, key=has_green_down)
    return files


def has_green_down(path: Path) -> bool:
    return bool(re.search(r"(dx|directx)([_-]\d+k)?$", path.stem, re.IGNORECASE))


def materials_in(library: Path, *roles: str) -> list[Path]:
    """The subfolders that have a map for each of those roles."""
    folders = (path for path in sorted(library.iterdir()) if path.is_dir())
    return [folder for folder in folders if files_by_role(folder).keys() >= set(roles)]


def _with_8_bits(image: Image.Image) -> Image.Image:
    """Pillow would clip 16-bit grey, and not scale it."""
    is_deep = image.mode.startswith("I")
    return Image.fromarray((np.asarray(image) >> 8).astype(np.uint8)) if is_deep else image


def load(folder: Path) -> Maps:
    """uint8 maps of one size, by their roles. Normals are OpenGL's."""
    files = files_by_role(folder)
    size = np.array(Image.open(files["color"]).size)
    size = tuple(size * min(LARGEST_SIDE, size.max()) // size.max())
    maps = {}
    for role, path in files.items():
        mode = "RGB" if role in ("color", "normal") else "L"
        maps[role] = np.array(_with_8_bits(Image.open(path)).convert(mode).resize(size))
    if "normal" in maps and has_green_down(files["normal"]):
        maps["normal"][..., 1] = 255 - maps["normal"][..., 1]
    return maps

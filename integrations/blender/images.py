"""Blender's images as files, and files as images. The user's own images are only ever read."""

import shutil
from pathlib import Path

import bpy
import numpy as np

from .command import UserError

_SUFFIXES = {"JPEG": ".jpg", "OPEN_EXR": ".exr", "TARGA": ".tga", "TARGA_RAW": ".tga"}
"""By Blender's name for a format, where that is not the suffix itself."""


def title_of(image: bpy.types.Image) -> str:
    """Its name, less the suffix of any file that it came from."""
    return image.name.removesuffix(Path(image.filepath).suffix)


def lossless_suffix(file: Path) -> str:
    """Of a format that can hold what that file does."""
    return {".exr": ".exr", ".hdr": ".exr", ".tiff": ".tif"}.get(file.suffix, ".png")


def written_map(image: bpy.types.Image, stem: Path, channel: int | None) -> None:
    """Never as a JPEG: its variation would be one too, and lose a little each time."""
    if (file := written(image, stem, channel)).suffix == ".jpg":
        file.unlink()
        _write_pixels(image, stem, channel)


def written(image: bpy.types.Image, stem: Path, channel: int | None = None) -> Path:
    """A file that holds the image, or one channel of it, as Blender shows it now."""
    if image.source not in ("FILE", "GENERATED"):
        raise UserError(f"{image.name} is a UDIM set, a movie or a render; save one image of it")
    original = Path(bpy.path.abspath(image.filepath, library=image.library))
    if not image.size[0]:  # asking for it loads the image
        raise UserError(f"{image.name} cannot be read; check that {original} is there")
    is_as_stored = image.source == "FILE" and not image.is_dirty and channel is None
    file = stem.with_suffix(_SUFFIXES.get(image.file_format, f".{image.file_format.lower()}"))
    if is_as_stored and image.packed_file:
        file.write_bytes(image.packed_file.data)
    elif is_as_stored and original.is_file():
        shutil.copyfile(original, file)
    else:
        file = _write_pixels(image, stem, channel)
    return file


def _write_pixels(image: bpy.types.Image, stem: Path, channel: int | None) -> Path:
    """Through a passing copy, since saving an image changes its path and its state."""
    pixels = np.empty((image.size[0] * image.size[1], image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    values = np.ones((len(pixels), 4), np.float32)
    if channel is not None:
        values[:, :3] = pixels[:, min(channel, image.channels - 1), None]
    elif image.channels == 1:
        values[:, :3] = pixels
    else:
        values[:, : image.channels] = pixels
    file = stem.with_suffix(".exr" if image.is_float else ".png")
    copy = bpy.data.images.new(
        "texhop", *image.size, alpha=True, float_buffer=image.is_float, is_data=True
    )
    try:
        copy.pixels.foreach_set(values.ravel())
        copy.file_format = "OPEN_EXR" if image.is_float else "PNG"
        copy.save(filepath=str(file))
    finally:
        bpy.data.images.remove(copy)
    return file


def packed(file: Path, name: str, is_data: bool) -> bpy.types.Image:
    """Kept inside the .blend, since the file is about to be deleted."""
    image = bpy.data.images.load(str(file))
    image.name = name
    if is_data:
        image.colorspace_settings.is_data = True
    image.pack()
    image.filepath_raw = f"//textures/{bpy.path.clean_name(image.name)}{file.suffix}"
    image.packed_files[0].filepath = image.filepath_raw  # where Unpack will put it
    return image

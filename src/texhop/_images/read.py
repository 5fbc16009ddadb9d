"""Image files, arrays and PIL images to upright pixels."""

import os
import tempfile
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Protocol, TypeGuard

import numpy as np

from texhop._base.errors import InputError
from texhop._base.files import PathLike
from texhop._base.running import notice
from texhop._images import masks
from texhop._images.colour import Conversion
from texhop._images.formats import icc
from texhop._images.formats.ahead import decoded_file, decoding_ahead
from texhop._images.formats.decoded import Decoded, File, sound_tags
from texhop._images.formats.pillow import decode_pillow
from texhop._images.geometry.resample import resized_mask, spread
from texhop._images.maps import (
    WIDE_DTYPES,
    MapInfo,
    checked_pixels,
    colours,
    row_bands,
    sampled_rows,
    to_float,
)
from texhop._images.materials.archive import Member
from texhop._images.materials.names import parsed_name
from texhop._images.materials.normal_detection import is_surface, measured_role
from texhop._images.normals import vectors, with_vectors


class PilImage(Protocol):
    """A Pillow image, named so that texhop need not depend on Pillow."""

    def getbands(self) -> tuple[str, ...]: ...


Image = PathLike | np.ndarray | PilImage
"""A path, a NumPy array or a PIL image."""

SUFFIXES = frozenset(
    f".{name}"
    for name in (
        *("png", "jpg", "jpeg", "jfif", "tif", "tiff", "exr", "webp", "tga", "bmp", "psd", "dds"),
        *("hdr", "gif", "jp2", "jxl", "ppm", "pgm", "pnm", "pfm", "heic", "heif", "hif", "avif"),
    )
)

_LARGEST_VALUE = 1e18
"""Beyond this a float is a marker for no data, and its square would overflow."""
_ROUNDING = 0.01
_STRAY_SHARE = 0.01
"""The share of premultiplied pixels that may be brighter than their alpha, by over rounding."""


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, (str, os.PathLike))


class ReadMap(NamedTuple):
    pixels: np.ndarray
    """(height, width, channels)."""
    info: MapInfo
    """With a role and a meaning still to be decided."""
    voids: np.ndarray | None
    """(height, width): where the file's tag says that it has no data. That is painted over."""


def read_image(image: Image | Member, label: str = "the image") -> tuple[np.ndarray, MapInfo]:
    return read_map(image, label)[:2]


def read_map(image: Image | Member, label: str, hidden: Image | None = None) -> ReadMap:
    """`label` stands for the image in errors when it has no file name.

    NaN is allowed under the white of the mask `hidden`, and comes back as ordinary numbers.
    """
    name = (
        Path(image).name if is_path(image) else image.name if isinstance(image, Member) else label
    )
    kind = parsed_name(name).kind or parsed_name(label).kind
    decoded = _decoded(image, label, kind)
    pixels = _upright(decoded.pixels, decoded.orientation)
    voids = _tagged_voids(name, pixels, decoded.no_data)
    if voids is not None:
        known = np.where(voids[..., None], 0, pixels)
        paint = spread(known, ~voids)[voids]
        known[voids] = paint if pixels.dtype.kind == "f" else np.rint(paint)
        pixels = known
    source_dtype = pixels.dtype.name if pixels.dtype.name in WIDE_DTYPES else ""
    if source_dtype:
        pixels = pixels.astype(WIDE_DTYPES[source_dtype])
    pixels = _without_voids(name, checked_pixels(name, pixels), hidden)
    if decoded.is_pair:
        pixels = _with_blue(pixels, kind)
    profile = decoded.icc if icc.describes(decoded.icc, pixels.shape[2]) else b""
    tags = sound_tags(decoded.tags)
    info = MapInfo(
        name,
        pixels.shape[2],
        pixels.dtype.name,
        icc=profile,
        channel_axis=isinstance(image, np.ndarray) and image.shape[2:] == (1,),
        is_data=decoded.is_pair,
        source_dtype=source_dtype,
        tags=replace(tags, space="linear") if icc.is_linear(profile) else tags,
    )
    return ReadMap(*_with_alpha_settled(pixels, info), voids)


def reading_ahead(paths: Iterable[Path]) -> AbstractContextManager[None]:
    """Within the block, the images among `paths` are decoded on another thread, ready for use."""
    images = (path for path in paths if path.suffix.lower() in SUFFIXES)
    return decoding_ahead(File(path, str(path), parsed_name(path.name).kind) for path in images)


def _decoded(image: Image | Member, label: str, kind: str) -> Decoded:
    if is_path(image):
        if "\0" in str(image):
            raise InputError(f"{image!r} is not a file's name; check it")
        return decoded_file(File(Path(image), str(Path(image)), kind))
    if isinstance(image, Member):
        suffix = image.path.suffix.lower()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "image" + (suffix if suffix in SUFFIXES else ""))
            with path.open("wb") as copy:
                image.copy_to(copy)
            return decoded_file(File(path, str(image), kind))
    if isinstance(image, np.ndarray):
        return Decoded(image)
    if hasattr(image, "getbands"):
        return decode_pillow(image, label)
    given = type(image).__name__
    raise InputError(f"{label} is a {given}; give a path, a NumPy array or a PIL image")


def _upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    if orientation not in range(2, 9):
        return pixels
    # Moving whole pixels is several times faster than moving their channels one by one.
    pixels = np.ascontiguousarray(np.atleast_3d(pixels))
    whole = pixels.view(f"V{pixels.shape[2] * pixels.itemsize}")[..., 0]
    if orientation in (5, 6, 7, 8):
        whole = whole.T
    if orientation in (2, 3, 6, 7):
        whole = whole[:, ::-1]
    if orientation in (3, 4, 7, 8):
        whole = whole[::-1]
    return np.ascontiguousarray(whole)[..., None].view(pixels.dtype)


def _tagged_voids(name: str, pixels: np.ndarray, no_data: float | None) -> np.ndarray | None:
    if no_data is None:
        return None
    with np.errstate(over="ignore"):  # a tag's text may round past the lowest float
        matches = np.isclose(
            pixels, np.float64(no_data), 1e-5 * (pixels.dtype.kind == "f"), 0, True
        )
    voids = np.asarray(matches.all(-1))
    if voids.all():
        raise InputError(f"{name} holds nothing but its no-data value, {no_data:g}; give another")
    if not voids.any():
        return None
    notice(
        "no-data",
        f"{voids.sum():,} pixels of {name} are tagged as holding no data; nothing is learnt from "
        "them, and results have made-up values in their place",
    )
    return voids


def _without_voids(name: str, pixels: np.ndarray, hidden: Image | None) -> np.ndarray:
    if pixels.dtype.kind != "f" or max(-float(pixels.min()), float(pixels.max())) < _LARGEST_VALUE:
        return pixels
    limit = min(_LARGEST_VALUE, float(np.finfo(pixels.dtype).max))
    voids = ~((pixels >= -limit) & (pixels <= limit)).all(-1)
    exposed = voids
    if hidden is not None:
        exposed = voids & ~resized_mask(
            masks.white_part(read_drawing(hidden, "mask")[0]), voids.shape
        )
    if exposed.any() or voids.all():
        y, x = np.unravel_index(exposed.argmax(), exposed.shape)
        where = "" if hidden is None else " outside the mask"
        raise InputError(
            f"{name} holds NaN, infinite or no-data values{where}, the first at {x},{y}; "
            "replace them with numbers, or cover them with the mask of fill or --avoid"
        )
    result = pixels.copy()
    result[voids] = pixels[np.unravel_index(voids.argmin(), voids.shape)]
    return result


def _with_blue(pixels: np.ndarray, kind: str) -> np.ndarray:
    """Red and green stay where they are. Blue is a normal's Z, and else 0."""
    role = measured_role(pixels[..., :2], "normal-gl")
    result = np.insert(pixels, 2, 0, axis=2)
    if kind.startswith("normal") or (not kind and is_surface(pixels, role)):
        for rows in row_bands(pixels):
            normals = vectors(pixels[rows], role)
            result[rows] = with_vectors(result[rows], role.removesuffix("-xy"), normals)
    return result


def _with_alpha_settled(pixels: np.ndarray, info: MapInfo) -> tuple[np.ndarray, MapInfo]:
    """Programs call alpha premultiplied that is not, so the pixels have to agree.

    Whole numbers are divided by their alpha, which multiplying undoes exactly. Floats stay.
    """
    if info.tags.alpha != "premultiplied":
        return pixels, info
    alpha_kind = "straight"
    if info.has_alpha:
        sample = to_float(sampled_rows(pixels))
        brightest, alpha = colours(sample).max(-1), sample[..., -1]
        if pixels.dtype.kind == "f":  # may be brighter than white, but not where it is invisible
            shows_hidden = (brightest[alpha == 0] > _ROUNDING).sum() > (alpha == 0).sum() / 2
            is_opacity = alpha.min() > -_ROUNDING and alpha.max() < 1 + _ROUNDING
            alpha_kind = "premultiplied" if is_opacity and not shows_hidden else "data"
        elif (brightest > alpha + _ROUNDING).sum() <= _STRAY_SHARE * (alpha < 1).sum():
            pixels, alpha_kind = Conversion(divides=True).applied(pixels, pixels.dtype), "divided"
    return pixels, replace(info, tags=replace(info.tags, alpha=alpha_kind))


def read_drawing(image: Image, label: str) -> tuple[np.ndarray, MapInfo]:
    """A mask or a layout, which unlike a texture may be an array of booleans."""
    if isinstance(image, np.ndarray) and image.dtype == bool:
        image = image * np.uint8(255)
    return read_image(image, label)


def read_levels(image: Image, label: str) -> np.ndarray:
    """A mask's (height, width) brightness in 0..1. Transparent counts as black."""
    return masks.levels_of(read_drawing(image, label)[0])


def read_mask(
    image: Image, shape: tuple[int, int], label: str, picture: np.ndarray | None = None
) -> np.ndarray:
    """True where the mask is white or, if it is a picture with a part erased, in that part.

    `picture` is what the mask is for. With it, a copy is recognised however dark or plain it is.
    """
    if isinstance(image, np.ndarray) and image.dtype == bool and image.shape == shape:
        return image.copy()
    pixels, _ = read_drawing(image, label)
    name = f"the {label} {image}" if is_path(image) else label
    if pixels.shape[:2] != shape:
        raise InputError(
            f"{image if is_path(image) else label} is {pixels.shape[1]}x{pixels.shape[0]} but the "
            f"image is {shape[1]}x{shape[0]}; save the mask at the image's size"
        )
    is_copy = picture is not None and masks.is_copy_of(pixels, picture)
    if not is_copy and not masks.looks_like_picture(pixels):
        return masks.white_part(pixels)
    if (erased := masks.erased_part(pixels)) is None:
        notice(
            "mask-guessed",
            f"{name} looks like a picture, and its bright parts were taken for white",
        )
        return masks.white_part(pixels)
    notice(
        "mask-guessed", f"{name} is a picture with a part erased, so that part was taken for white"
    )
    return erased

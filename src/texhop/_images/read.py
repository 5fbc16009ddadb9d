"""Image files, arrays and PIL images to upright pixels."""

import os
import zlib
from pathlib import Path
from typing import Any, BinaryIO, Protocol, TypeGuard

import numpy as np
import OpenImageIO as oiio

from texhop._base.errors import InputError
from texhop._base.files import PathLike
from texhop._base.running import notice
from texhop._images.maps import MapInfo, checked_pixels, colours, to_float


class PilImage(Protocol):
    """A Pillow image, named so that texhop need not depend on Pillow."""

    def getbands(self) -> tuple[str, ...]: ...


Image = PathLike | np.ndarray | PilImage
"""A path, a NumPy array or a PIL image."""

LARGEST_INPUT = 16384 * 16384
SUFFIXES = frozenset(
    f".{name}"
    for name in (
        *("png", "jpg", "jpeg", "jfif", "tif", "tiff", "exr", "webp", "tga", "bmp", "psd", "dds"),
        *("hdr", "gif", "jp2", "jxl", "ppm", "pgm", "pnm", "heic", "heif", "avif"),
    )
)

_NATIVE_DTYPES = {"uint8": "uint8", "uint16": "uint16", "half": "float16"}
_HEIF_BRANDS = (b"heic", b"heix", b"hevc", b"heim", b"heis", b"mif1", b"msf1", b"avif")
_EXIF_ORIENTATION = 274
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, (str, os.PathLike))


def utf8_name(path: Path) -> str:
    """OpenImageIO takes no other kind."""
    try:
        return str(path).encode().decode()
    except UnicodeError:
        raise InputError(f"the name {str(path)!a} is not valid UTF-8; rename it") from None


def read_image(image: Image, label: str = "the image") -> tuple[np.ndarray, MapInfo]:
    """`label` stands for the image in errors when it has no file name."""
    if is_path(image):
        name = Path(image).name
        pixels, icc = _read_file(Path(image))
    elif isinstance(image, np.ndarray):
        name, pixels, icc = label, image, b""
    elif hasattr(image, "getbands"):
        name = label
        pixels, icc = _read_pil(image, label)
    else:
        kind = type(image).__name__
        raise InputError(f"{label} is a {kind}; give a path, a NumPy array or a PIL image")
    pixels = checked_pixels(name, pixels)
    if icc[16:20] != (b"RGB " if pixels.shape[2] > 2 else b"GRAY"):
        icc = b""  # such as a CMYK profile, which no longer describes the pixels
    has_axis = isinstance(image, np.ndarray) and image.shape[2:] == (1,)
    return pixels, MapInfo(name, pixels.shape[2], pixels.dtype.name, icc=icc, channel_axis=has_axis)


def read_drawing(image: Image, label: str) -> tuple[np.ndarray, MapInfo]:
    """A mask or a layout, which unlike a texture may be an array of booleans."""
    if isinstance(image, np.ndarray) and image.dtype == bool:
        image = image * np.uint8(255)
    return read_image(image, label)


def read_levels(image: Image, label: str) -> np.ndarray:
    """A mask's (height, width) brightness in 0..1. Transparent counts as black."""
    pixels, info = read_drawing(image, label)
    values = to_float(pixels)
    levels = colours(values).mean(-1)
    return (levels * values[..., -1] if info.has_alpha else levels).clip(0, 1)


def read_mask(
    image: Image, shape: tuple[int, int], label: str, picture: np.ndarray | None = None
) -> np.ndarray:
    """True where the mask is white. Halfway is the threshold, so JPEG noise does not count."""
    levels = read_levels(image, label)
    if levels.shape != shape:
        raise InputError(
            f"{image if is_path(image) else label} is {levels.shape[1]}x{levels.shape[0]} but the "
            f"image is {shape[1]}x{shape[0]}; save the mask at the image's size"
        )
    return levels > 0.5


def _upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels


def _read_pil(image: Any, label: str) -> tuple[np.ndarray, bytes]:
    try:
        orientation = image.getexif().get(_EXIF_ORIENTATION, 1)
        if image.mode == "I":
            pixels = np.asarray(image).clip(0, 65535).astype(np.uint16)
        elif image.mode in ("L", "LA", "RGB", "RGBA", "F") or image.mode.startswith("I;16"):
            pixels = np.asarray(image)
        else:
            mode = "L" if image.mode == "1" else "RGBA" if image.has_transparency_data else "RGB"
            pixels = np.asarray(image.convert(mode))
    except OSError as error:
        raise InputError(f"{label} is damaged ({error}); export it again") from error
    return _upright(pixels, orientation), image.info.get("icc_profile") or b""


def _png_is_whole(file: BinaryIO) -> bool:
    """libpng would find the same faults, but it prints them itself."""
    file.seek(len(_PNG_SIGNATURE))
    while len(head := file.read(8)) == 8 and head[4:] != b"IEND":
        data, checksum = file.read(int.from_bytes(head[:4])), file.read(4)
        if head[4:5].isupper() and zlib.crc32(data, zlib.crc32(head[4:])) != int.from_bytes(
            checksum
        ):
            return False
    return head[4:] == b"IEND"


def _check_container(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder, but one image is needed here; name a file in it")
    try:
        with path.open("rb") as file:
            start = file.read(12)
            whole = not start.startswith(_PNG_SIGNATURE) or _png_is_whole(file)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the name") from error
    if not start:
        raise InputError(f"{path} is empty (0 bytes); export or copy it again")
    if not whole:
        raise InputError(f"{path} is truncated or damaged; export or copy it again")
    if start[4:8] == b"ftyp" and start[8:12] in _HEIF_BRANDS:
        raise InputError(
            f"{path} is a HEIC or AVIF photo, which texhop cannot read; export it as JPEG, "
            "or convert it with: magick IN.heic OUT.png"
        )


def _read_file(path: Path) -> tuple[np.ndarray, bytes]:
    _check_container(path)
    config = oiio.ImageSpec()
    config["oiio:UnassociatedAlpha"] = 1  # or colour under alpha 0 is multiplied away
    file = oiio.ImageInput.open(utf8_name(path), config)
    if file is None:
        oiio.geterror()  # an error left unread is printed at exit
        raise InputError(f"{path} is damaged or not an image; save it as PNG, JPEG, TIFF or EXR")
    try:
        spec = file.spec()
        if spec.width * spec.height > LARGEST_INPUT:
            raise InputError(
                f"{path} is {spec.width}x{spec.height}; the limit is as many pixels as "
                "16384x16384, so crop or shrink it"
            )
        if spec.nchannels > 4:
            notice(f"{path} has {spec.nchannels} channels; using the first four")
        dtype = np.dtype(_NATIVE_DTYPES.get(str(spec.format), "float32"))
        kind = "half" if dtype == np.float16 else "float" if dtype.kind == "f" else dtype.name
        pixels = file.read_image(0, 0, 0, min(spec.nchannels, 4), kind)
        # A truncated JPEG gives pixels all the same, and only records the error.
        if (problem := file.geterror()) or pixels is None:
            reason = problem.strip().partition("\n")[0] or "no pixels"
            raise InputError(f"{path} is truncated or damaged ({reason}); export or copy it again")
        icc = spec.getattribute("ICCProfile")
        upright = _upright(pixels, spec.get_int_attribute("Orientation", 1))
        return upright, b"" if icc is None else bytes(icc)
    finally:
        file.close()

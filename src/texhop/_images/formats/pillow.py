"""Pillow's images, which users may pass in place of files."""

from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._images.formats.decoded import Decoded, camera_name
from texhop._images.maps import Tags

_ORIENTATION, _MAKE, _MODEL = 274, 271, 272
_PLAIN_MODES = ("L", "LA", "RGB", "RGBA", "F")
_STRAIGHT_MODES = {"1": "L", "La": "LA", "RGBa": "RGBA"}


def decode_pillow(image: Any, label: str) -> Decoded:
    try:
        image.load()  # it turns some formats upright, and then drops their orientation
        exif = image.getexif()
        pixels = _pixels(image)
    except OSError as error:
        raise InputError(f"{label} is damaged ({error}); export it again") from error
    except ValueError as error:
        raise InputError(f"{label} cannot be read ({error}); give an open RGB image") from error
    gamma = 0.0 if "srgb" in image.info else float(image.info.get("gamma", 0))
    tags = Tags(
        space="srgb" if "srgb" in image.info else "linear" if gamma == 1 else "",
        gamma=gamma,
        dpi=tuple(round(float(dots), 2) for dots in image.info.get("dpi", ())),
        camera=camera_name(exif.get(_MAKE), exif.get(_MODEL)),
    )
    return Decoded(pixels, image.info.get("icc_profile") or b"", tags, exif.get(_ORIENTATION, 1))


def _pixels(image: Any) -> np.ndarray:
    if image.mode == "I":  # how Pillow holds 16-bit files, signed or not
        pixels = np.asarray(image)
        is_unsigned = pixels.min() >= 0 and pixels.max() <= np.iinfo(np.uint16).max
        return pixels.astype(np.uint16) if is_unsigned else pixels
    if image.mode in ("L", "RGB") and image.has_transparency_data:  # one colour is transparent
        return np.asarray(image.convert(image.mode + "A"))
    if image.mode in _PLAIN_MODES or image.mode.startswith("I;16"):
        return np.asarray(image)
    mode = _STRAIGHT_MODES.get(image.mode, "RGBA" if image.has_transparency_data else "RGB")
    return np.asarray(image.convert(mode))


def exif_camera(data: bytes | None) -> str:
    from PIL.Image import Exif

    exif = Exif()
    try:
        exif.load(data or b"")
        return camera_name(exif.get(_MAKE), exif.get(_MODEL))
    except (SyntaxError, ValueError, OSError):  # Pillow's words for bytes that it cannot parse
        return ""

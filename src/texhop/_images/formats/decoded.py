"""What a decoder gives back, and the words for the files that it cannot read."""

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import field, replace
from pathlib import Path
from typing import Self

import numpy as np

from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._images.maps import Tags

LARGEST_INPUT = 16384 * 16384
INCH = 0.0254
"""In metres."""


@record
class Decoded:
    pixels: np.ndarray
    """(height, width[, channels]): grey or RGB, then any alpha."""
    icc: bytes = b""
    tags: Tags = field(default_factory=Tags)
    orientation: int = 1
    """As in EXIF, and still to be applied."""
    is_pair: bool = False
    """Its two channels are red and green, and not grey and alpha."""
    no_data: float | None = None
    """The value that its tag says stands for no measurement."""


@record
class File:
    """A file to decode."""

    path: Path
    label: str
    """What messages call it. The path may be that of a temporary copy."""
    kind: str = ""
    """What its name says that it holds, which helps to choose among layers and channels."""

    def damaged(self, reason: str = "") -> InputError:
        detail = f" ({reason})" if reason else ""
        return InputError(f"{self.label} is truncated or damaged{detail}; export or copy it again")

    def unsupported(self, what: str, remedy: str = "save it as PNG, TIFF or EXR") -> InputError:
        return InputError(f"{self.label} is of an unsupported kind ({what}); {remedy}")

    def check_size(self, width: int, height: int) -> None:
        if width * height > LARGEST_INPUT:
            raise InputError(
                f"{self.label} is {width}x{height}; the limit is as many pixels as "
                "16384x16384, so crop or shrink it"
            )

    @contextlib.contextmanager
    def rewritten(self, data: bytes | bytearray, suffix: str) -> Iterator[Self]:
        """A temporary file that stands in for this one."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"image{suffix}")
            path.write_bytes(data)
            yield replace(self, path=path)


def utf8_name(path: Path) -> str:
    """OpenImageIO takes no other kind."""
    try:
        return str(path).encode().decode()
    except UnicodeError:
        raise InputError(f"the name {str(path)!a} is not valid UTF-8; rename it") from None


def camera_name(make: object, model: object) -> str:
    """From the two EXIF fields, of which the second often repeats the first."""
    make, model = (str(part or "").strip("\0 ") for part in (make, model))
    return model if model.lower().startswith(make.lower()) else f"{make} {model}".strip()


def sound_tags(tags: Tags) -> Tags:
    """Without the numbers that make no sense, which would be worse to pass on than to lose."""
    for name in ("gamma", "chromaticities", "cicp", "dpi"):
        if not Tags(**{name: getattr(tags, name)}).are_in_range:
            tags = replace(tags, **{name: getattr(Tags(), name)})
    if points := tags.chromaticities:  # any three of white, red, green and blue form a triangle
        corners = np.column_stack([np.reshape(points, (4, 2)), np.ones(4)])
        areas = [abs(np.linalg.det(np.delete(corners, left_out, 0))) for left_out in range(4)]
        if min(areas) < 1e-4 or points[1] <= 0:
            tags = replace(tags, chromaticities=())
    return tags

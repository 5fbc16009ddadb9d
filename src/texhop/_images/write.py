"""Pixels to image files, a band of rows at a time."""

import contextlib
import errno
import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import OpenImageIO as oiio

from texhop._base.errors import InputError
from texhop._base.files import replacing
from texhop._base.running import notice, parallel
from texhop._images.maps import MapInfo, converted, with_channels
from texhop._images.read import utf8_name


@dataclass(frozen=True)
class _Format:
    plugin: str
    dtypes: tuple[str, ...] = ("uint8",)
    """From shallow to deep."""
    channels: tuple[int, ...] = (1, 2, 3, 4)
    largest_side: int = 65536
    holds_icc: bool = True
    settings: tuple[tuple[str, str | int], ...] = ()
    fragile: bool = False
    """Its encoder exits, spins or carries on when a write fails, so room is checked beforehand."""


# Level 1 with the one "sub" filter writes three times as fast, for a file about 5% larger.
_PNG = _Format(
    "png", ("uint8", "uint16"), settings=(("png:compressionLevel", 1), ("png:filter", 16))
)
_JPEG = _Format(
    "jpeg",
    channels=(1, 3),
    largest_side=65500,
    settings=(("compression", "jpeg:95"), ("jpeg:subsampling", "4:4:4")),
    fragile=True,
)
_TIFF = _Format("tiff", ("uint8", "uint16", "float32"), settings=(("compression", "zip:1"),))
_FORMATS = {
    ".png": _PNG,
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".exr": _Format("openexr", ("float16", "float32"), holds_icc=False),
    ".webp": _Format(
        "webp",
        channels=(3, 4),
        largest_side=16383,
        settings=(("compression", "lossless:20"),),
        fragile=True,
    ),
    ".tga": _Format("targa", channels=(1, 3, 4), largest_side=65535, holds_icc=False, fragile=True),
    ".bmp": _Format("bmp", channels=(1, 3, 4), largest_side=32767, holds_icc=False, fragile=True),
}
_HOLDS = {
    "uint8": ("uint8", "uint16", "float16", "float32"),
    "uint16": ("uint16", "float32"),
    "float16": ("float16", "float32"),
    "float32": ("float32",),
    "float64": ("float32",),
}
_CLASSIC_TIFF_BYTES = 3_900_000_000


def writable_name(name: str, dtype: str) -> str:
    """`name`, with another extension if its own is one that texhop only reads."""
    if Path(name).suffix.lower() in _FORMATS:
        return name
    return name + (".png" if dtype.startswith("uint") else ".exr")


class ImageFile:
    """A planned output. Making one checks the format and tells of what it would lose."""

    def __init__(self, path: Path, info: MapInfo, shape: tuple[int, int]) -> None:
        if path.suffix.lower() not in _FORMATS:
            raise InputError(f"cannot write {path}: end its name in one of {', '.join(_FORMATS)}")
        self.path, self.shape, self._is_colour = path, shape, info.role == "color"
        self._format = form = _FORMATS[path.suffix.lower()]
        if max(shape) > form.largest_side:
            remedy = "write a .png" if max(shape) <= _PNG.largest_side else "give a smaller size"
            raise InputError(
                f"cannot write {path} at {shape[1]}x{shape[0]}: the limit for {path.suffix} is "
                f"{form.largest_side} px a side; {remedy}"
            )
        exact = [dtype for dtype in form.dtypes if dtype in _HOLDS[info.dtype]]
        self._dtype = np.dtype(exact[0] if exact else form.dtypes[-1])
        roomy = [
            n
            for n in form.channels
            if n >= info.result_channels and n % 2 == info.result_channels % 2
        ]
        self._channels = roomy[0] if roomy else info.result_channels - 1
        same_space = (self._channels > 2) == (info.result_channels > 2)
        self._icc = info.icc if form.holds_icc and same_space else b""
        depth = "16-bit depth" if info.dtype == "uint16" else "float depth and range"
        losses = {depth: not exact, "alpha": not roomy, "ICC profile": info.icc != self._icc}
        losses["colour under alpha 0"] = info.has_alpha and form.plugin == "webp"
        if lost := [what for what, is_lost in losses.items() if is_lost]:
            notice(f"{path} loses the {' and the '.join(lost)}; write a .tif to keep everything")

    def spec(self) -> oiio.ImageSpec:
        kind = {"float16": "half", "float32": "float"}.get(self._dtype.name, self._dtype.name)
        spec = oiio.ImageSpec(self.shape[1], self.shape[0], self._channels, kind)
        if self._channels <= 2:
            spec.channelnames = ("Y", "A")[: self._channels]
            spec.alpha_channel = 1 if self._channels == 2 else -1
        spec["oiio:UnassociatedAlpha"] = 1
        if self._format.plugin in ("tiff", "openexr"):  # they would stamp the present time
            spec["DateTime"] = "1970:01:01 00:00:00"
        for name, value in self._format.settings:
            spec[name] = value
        if (
            self._format is _JPEG and not self._is_colour
        ):  # blocks show in smooth heights and normals
            spec["compression"] = "jpeg:100"
        if self._format is _TIFF and spec.image_bytes() > _CLASSIC_TIFF_BYTES:
            spec["tiff:bigtiff"] = 1
        if self._icc:
            profile = np.frombuffer(self._icc, np.uint8)
            spec.attribute("ICCProfile", oiio.TypeDesc(f"uint8[{profile.size}]"), profile)
        return spec

    def open(self, temporary: Path) -> oiio.ImageOutput:
        output = oiio.ImageOutput.create(self._format.plugin)
        _check(output, output.open(utf8_name(temporary), self.spec()), temporary)
        return output

    @property
    def is_lossy(self) -> bool:
        return self._format is _JPEG

    @property
    def room(self) -> int:
        """Bytes that must be free while it is written."""
        return self._format.fragile * self.shape[0] * self.shape[1] * self._channels

    def stored(self, pixels: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(converted(with_channels(pixels, self._channels), self._dtype))


def _check_room(temporary: Path, needed: int = 8192) -> None:
    """Raise the system's own error if the file cannot grow.

    Some encoders swallow a failed write, and the rest do not pass its reason on.
    """
    with temporary.open("ab", buffering=0) as file:
        length = file.tell()
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(file.fileno(), length, max(1, needed))
        elif shutil.disk_usage(temporary).free < needed:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        file.truncate(length)


def _check(output: oiio.ImageOutput, succeeded: bool, temporary: Path) -> None:
    if not succeeded:
        problem = output.geterror().strip().partition("\n")[0]
        _check_room(temporary)
        raise OSError(errno.EIO, problem)


def _abandon(output: oiio.ImageOutput) -> None:
    output.close()
    output.geterror()


def write_bands(files: Sequence[ImageFile], bands: Iterable[Sequence[np.ndarray]]) -> None:
    """Write all the files or none. Each band holds the next rows of every file."""
    with replacing([file.path for file in files]) as temporaries, contextlib.ExitStack() as stack:
        outputs = []
        for file, temporary in zip(files, temporaries, strict=True):
            outputs.append(file.open(temporary))
            stack.callback(_abandon, outputs[-1])
        rows = [0] * len(files)

        def append(index: int, pixels: np.ndarray) -> None:
            top, rows[index] = rows[index], rows[index] + len(pixels)
            if len(pixels):
                done = outputs[index].write_scanlines(
                    top, rows[index], 0, files[index].stored(pixels)
                )
                _check(outputs[index], done, temporaries[index])

        for band in bands:
            if room := sum(file.room for file in files):
                _check_room(temporaries[0], room - sum(path.stat().st_size for path in temporaries))
            parallel(lambda entry: append(*entry), enumerate(band))
        for output, temporary in zip(outputs, temporaries, strict=True):
            _check(output, output.close(), temporary)
            _check_room(temporary)


def write_image(path: Path, pixels: np.ndarray) -> None:
    pixels = np.atleast_3d(pixels)
    info = MapInfo(path.name, pixels.shape[2], pixels.dtype.name)
    write_bands([ImageFile(path, info, pixels.shape[:2])], [[pixels]])


def write_animation(path: Path, frames: Sequence[np.ndarray], per_second: int = 12) -> None:
    """An endlessly looping GIF."""
    spec = oiio.ImageSpec(frames[0].shape[1], frames[0].shape[0], 4, "uint8")
    spec.attribute("FramesPerSecond", oiio.TypeRational, (per_second, 1))
    with replacing([path]) as (temporary,), contextlib.ExitStack() as stack:
        output = oiio.ImageOutput.create("gif")
        stack.callback(_abandon, output)
        _check(output, output.open(utf8_name(temporary), (spec,) * len(frames)), temporary)
        for index, frame in enumerate(frames):
            if index:
                _check(output, output.open(utf8_name(temporary), spec, "AppendSubimage"), temporary)
            _check(
                output, output.write_image(converted(with_channels(frame, 4), "uint8")), temporary
            )
        _check(output, output.close(), temporary)
        _check_room(temporary)


def encoded(pixels: np.ndarray, suffix: str = ".png") -> bytes:
    """The bytes of an 8-bit picture for a web page."""
    with tempfile.TemporaryDirectory() as folder:
        write_image(path := Path(folder, "picture" + suffix), converted(pixels, "uint8"))
        return path.read_bytes()

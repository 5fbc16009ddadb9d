"""Encoding with OpenImageIO, a few rows at a time."""

import errno
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from texhop._base.files import check_room
from texhop._base.running import spans
from texhop._images.formats.decoded import INCH, utf8_name
from texhop._images.formats.image_file import ImageFile
from texhop._images.formats.openimageio import oiio

_TYPE_NAMES = {"float16": "half", "float32": "float", "int32": "int", "uint32": "uint"}
_CLASSIC_TIFF_BYTES = 3_900_000_000
_ROWS_A_CALL = 256
"""Rows converted at a time. A multiple of every strip's height, so strips compress in parallel."""


def _spec(file: ImageFile) -> Any:
    type_name = _TYPE_NAMES.get(file.dtype.name, file.dtype.name)
    spec = oiio.ImageSpec(file.shape[1], file.shape[0], file.channels, type_name)
    plugin = file.format.plugin
    if file.channels <= 2:
        spec.channelnames = ("Y", "A")[: file.channels]
        spec.alpha_channel = 1 if file.channels == 2 else -1
    spec["oiio:UnassociatedAlpha"] = int(file.tags.alpha != "premultiplied")
    if plugin in ("tiff", "openexr"):  # they would stamp the present time
        spec["DateTime"] = "1970:01:01 00:00:00"
    for name, value in file.format.settings:
        spec[name] = value
    if plugin == "jpeg" and file.info.role != "color":  # blocks show in heights and normals
        spec["compression"] = "jpeg:100"
    if plugin == "tiff" and spec.image_bytes() > _CLASSIC_TIFF_BYTES:
        spec["tiff:bigtiff"] = 1
    if file.tags.dpi:
        _set_resolution(spec, plugin, *file.tags.dpi)
    if (points := file.tags.chromaticities) and plugin == "openexr":  # it lists white last
        spec.attribute("chromaticities", "float[8]", (*points[2:], *points[:2]))
    if file.icc:
        spec.attribute("ICCProfile", f"uint8[{len(file.icc)}]", np.frombuffer(file.icc, np.uint8))
    return spec


def _set_resolution(spec: Any, plugin: str, across: float, down: float) -> None:
    if plugin == "bmp":
        spec["XResolution"], spec["YResolution"] = round(across / INCH), round(down / INCH)
        spec["ResolutionUnit"] = "m"
        return
    spec["XResolution"], spec["YResolution"] = float(across), float(down)
    spec["ResolutionUnit"] = "in"
    if plugin == "tiff":  # it goes by this, and not by YResolution
        spec["PixelAspectRatio"] = down / across


class Encoder:
    """One open file. `plugin` is OpenImageIO's name for its format."""

    def __init__(self, path: Path, plugin: str) -> None:
        self._path, self._row = path, 0
        self._output = oiio.ImageOutput.create(plugin)

    def start(self, file: ImageFile) -> None:
        self._check(self._output.open(utf8_name(self._path), _spec(file)))

    def append(self, pixels: np.ndarray, stored: Callable[[np.ndarray], np.ndarray]) -> None:
        """`stored` gives some rows the file's own channels and dtype."""
        for rows in spans(len(pixels), _ROWS_A_CALL):
            top, bottom = self._row + rows.start, self._row + rows.stop
            self._check(self._output.write_scanlines(top, bottom, 0, stored(pixels[rows])))
        self._row += len(pixels)

    def append_frame(self, frame: np.ndarray, count: int, per_second: int) -> None:
        """The next of an animation's `count` frames, which are 8-bit RGBA."""
        spec = oiio.ImageSpec(frame.shape[1], frame.shape[0], 4, "uint8")
        spec.attribute("FramesPerSecond", "rational", (per_second, 1))
        if self._row:
            self._check(self._output.open(utf8_name(self._path), spec, "AppendSubimage"))
        else:
            self._check(self._output.open(utf8_name(self._path), (spec,) * count))
        self._check(self._output.write_image(frame))
        self._row += len(frame)

    def finish(self) -> None:
        self._check(self._output.close())
        check_room(self._path)

    def abandon(self) -> None:
        self._output.close()
        self._output.geterror()  # an error left unread is printed at exit

    def _check(self, succeeded: bool) -> None:
        """Some encoders swallow a failed write, and the rest do not pass its reason on."""
        if not succeeded:
            problem = self._output.geterror().strip().partition("\n")[0]
            check_room(self._path)
            raise OSError(errno.EIO, problem)

"""Choosing a layer's file format and depth, and writing it. What needs no change is copied."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import OpenImageIO as oiio

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._base.values import one_of
from texhop._images.maps import converted, to_float
from texhop._images.read import utf8_name
from texhop._images.write import ImageFile, write_bands
from texhop._tasks.export.surface import Layer
from texhop._tasks.export.targets import Target

_DTYPE_AT_DEPTH = {
    "png": {8: "uint8", 16: "uint16"},
    "jpg": {8: "uint8"},
    "tga": {8: "uint8"},
    "webp": {8: "uint8"},
    "tif": {8: "uint8", 16: "uint16", 32: "float32"},
    "exr": {16: "float16", 32: "float32"},
}
_ALIASES = {"jpeg": "jpg", "tiff": "tif"}
_FORMAT_OF_PLUGIN = {"jpeg": "jpg", "targa": "tga", "tiff": "tif", "openexr": "exr"}


@dataclass(frozen=True)
class Encoding:
    """The user's wishes for a target's files. None means: as the map is, where the target can."""

    target: Target
    format: str | None
    depth: int | None

    @classmethod
    def checked(cls, target: Target, format: object, depth: object) -> "Encoding":
        if format is not None:
            spelling = str(format).lower().lstrip(".")
            spelling = _ALIASES.get(spelling, spelling)
            format = one_of(f"format for {target.title}", spelling, target.formats)
        if depth is None:
            return cls(target, format, None)
        formats = [format] if format else target.formats
        depths = sorted({bits for name in formats for bits in _DTYPE_AT_DEPTH[name]})
        if str(depth) not in map(str, depths):
            choices = " or ".join(map(str, depths))
            holder = format or target.title
            raise InputError(f"depth is {depth!r}, but {holder} holds {choices} bits; give that")
        return cls(target, format, int(str(depth)))

    def write(self, layer: Layer, folder: Path, stem: str) -> Path:
        """Put the layer in `folder`, named `stem` and its format's extension."""
        own_format = _format_if_plain(layer.file)
        keeps_depth = self.depth in (None, _bits(layer))
        keeps_format = own_format in self.target.formats and self.format in (None, own_format)
        if layer.file and keeps_format and keeps_depth:
            return Path(shutil.copyfile(layer.file, folder / f"{stem}.{own_format}"))
        format = self._format_for(layer, stem)
        path = folder / f"{stem}.{format}"
        dtype = self._dtype_for(layer, format, path.name)
        if layer.pixels.dtype.kind == "f" and dtype.startswith("uint"):
            layer = _in_unit_range(layer, path.name)
        layer = layer.changed(converted(layer.pixels, dtype))
        write_bands([ImageFile(path, layer.info, layer.pixels.shape[:2])], [[layer.pixels]])
        return path

    def _format_for(self, layer: Layer, stem: str) -> str:
        if self.format == "jpg" and layer.info.has_alpha:
            notice(f"{stem} has a fourth channel, which JPEG cannot hold, so it is a PNG")
            return "png"
        if self.format:
            return self.format
        is_float = layer.pixels.dtype.kind == "f"
        wants_float = self.depth == 32 or (is_float and self.depth is None)
        return "exr" if wants_float and "exr" in self.target.formats else "png"

    def _dtype_for(self, layer: Layer, format: str, name: str) -> str:
        dtypes = _DTYPE_AT_DEPTH[format]
        if self.depth:
            return dtypes[self.depth]
        for dtype in dtypes.values():
            if np.can_cast(layer.pixels.dtype, dtype):
                return dtype
        deepest = max(dtypes)
        if deepest < _bits(layer):
            notice(f"{name} has {deepest} bits a channel, where its source has {_bits(layer)}")
        return dtypes[deepest]


def _bits(layer: Layer) -> int:
    return min(8 * layer.pixels.dtype.itemsize, 32)


def _format_if_plain(file: Path | None) -> str | None:
    """The format of a file that every program shows alike: upright, and grey or RGB."""
    if file is None:
        return None
    image = oiio.ImageInput.open(utf8_name(file))
    if image is None:
        oiio.geterror()  # an error left unread is printed at exit
        return None
    spec, plugin = image.spec(), image.format_name()
    image.close()
    is_upright = spec.get_int_attribute("Orientation", 1) == 1
    spaces = [spec.get_string_attribute(f"{kind}:ColorSpace") for kind in ("jpeg", "tiff")]
    is_for_print = any(space in ("CMYK", "YCbCrK") for space in spaces)
    if not is_upright or is_for_print or spec.nchannels > 4:
        return None
    return _FORMAT_OF_PLUGIN.get(plugin, plugin)


def _in_unit_range(layer: Layer, name: str) -> Layer:
    """Whole-number formats hold 0 to 1. Heights are fitted into that; the rest is clipped."""
    values = to_float(layer.pixels)
    low, high = float(values.min()), float(values.max())
    if low >= 0 and high <= 1:
        return layer
    if layer.info.role != "height" or low == high:
        notice(f"{name} is clipped to 0..1 from {low:.3g}..{high:.3g}; use --format exr to keep it")
        return layer
    notice(f"black in {name} stands for a height of {low:.4g}, and white for {high:.4g}")
    return layer.changed((values - low) / (high - low))

"""Choosing a layer's file format and depth, and writing it. What needs no change is copied."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import OpenImageIO as oiio

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._base.values import one_of
from texhop._images.colour import Conversion
from texhop._images.formats.decoded import utf8_name
from texhop._images.formats.image_file import ImageFile
from texhop._images.maps import to_float
from texhop._images.write import write_bands
from texhop._tasks.export.layers import ExportMap
from texhop._tasks.export.targets import ExportTarget

DTYPE_AT_DEPTH = {
    "png": {8: "uint8", 16: "uint16"},
    "jpg": {8: "uint8"},
    "tga": {8: "uint8"},
    "webp": {8: "uint8"},
    "tif": {8: "uint8", 16: "uint16", 32: "float32"},
    "exr": {16: "float16", 32: "float32"},
}
_ALIASES = {"jpeg": "jpg", "tiff": "tif", "targa": "tga", "openexr": "exr"}


@dataclass(frozen=True)
class Encoding:
    """The user's wishes for a target's files. None means: as the map is, where the target can."""

    target: ExportTarget
    format: str | None
    depth: int | None

    @classmethod
    def checked(cls, target: ExportTarget, format: object, depth: object) -> "Encoding":
        if format is not None:
            format = one_of(f"format for {target.title}", _spelt(str(format)), target.formats)
        if depth is None:
            return cls(target, format, None)
        formats = [format] if format else target.formats
        depths = sorted({bits for name in formats for bits in DTYPE_AT_DEPTH[name]})
        if str(depth) not in map(str, depths):
            choices = " or ".join(map(str, depths))
            holder = format or target.title
            raise InputError(f"depth is {depth!r}, but {holder} holds {choices} bits; give that")
        return cls(target, format, int(str(depth)))

    def write(self, layer: ExportMap, folder: Path, stem: str) -> Path:
        """Put the layer in `folder`, named `stem` and its format's extension."""
        if copy := self._copy(layer, folder, stem):
            return copy
        format = self._format_for(layer, stem)
        path = folder / f"{stem}.{format}"
        dtype = self._dtype_for(layer, format, path.name)
        if layer.pixels.dtype.kind == "f" and dtype.startswith("uint"):
            layer = _in_unit_range(layer, path.name)
        layer = _converted(layer, dtype, path)
        write_bands([ImageFile(path, layer.info, layer.pixels.shape[:2])], [[layer.pixels]])
        return path

    def _copy(self, layer: ExportMap, folder: Path, stem: str) -> Path | None:
        if layer.file is None or self.depth not in (None, _bits(layer)):
            return None
        own = _spelt(Path(layer.file.name).suffix)
        if own not in self.target.formats or self.format not in (None, own):
            return None
        if _is_linear_colour(layer) and own != "exr":
            return None
        path = folder / f"{stem}.{own}"
        path.write_bytes(layer.file.read_bytes())
        if _is_plain(path, layer):
            return path
        path.unlink()
        return None

    def _format_for(self, layer: ExportMap, stem: str) -> str:
        if self.format == "jpg" and layer.info.has_alpha:
            notice(
                "format-changed",
                f"{stem} has a fourth channel, which JPEG cannot hold, so it is a PNG",
            )
            return "png"
        if self.format:
            return self.format
        is_float = layer.pixels.dtype.kind == "f"
        wants_float = self.depth == 32 or (is_float and self.depth is None)
        return "exr" if wants_float and "exr" in self.target.formats else "png"

    def _dtype_for(self, layer: ExportMap, format: str, name: str) -> str:
        dtypes = DTYPE_AT_DEPTH[format]
        if self.depth:
            return dtypes[self.depth]
        for dtype in dtypes.values():
            if np.can_cast(layer.pixels.dtype, dtype):
                return dtype
        deepest = max(dtypes)
        if deepest < _bits(layer):
            notice(
                "depth-reduced",
                f"{name} has {deepest} bits a channel, where its source has {_bits(layer)}",
            )
        return dtypes[deepest]


def _bits(layer: ExportMap) -> int:
    return min(8 * layer.pixels.dtype.itemsize, 32)


def _spelt(format: str) -> str:
    name = format.lower().lstrip(".")
    return _ALIASES.get(name, name)


def _is_linear_colour(layer: ExportMap) -> bool:
    return layer.info.tags.space == "linear" and not layer.info.is_data


def _is_plain(file: Path, layer: ExportMap) -> bool:
    """Whether every program reads a file alike: it is as named, upright, and grey or RGB."""
    image = oiio.ImageInput.open(utf8_name(file))
    if image is None:
        oiio.geterror()  # an error left unread is printed at exit
        return False
    spec, plugin = image.spec(), image.format_name()
    image.close()
    is_as_named = _spelt(plugin) == _spelt(file.suffix)
    is_upright = spec.get_int_attribute("Orientation", 1) == 1
    spaces = [spec.get_string_attribute(f"{kind}:ColorSpace") for kind in ("jpeg", "tiff")]
    is_for_print = any(space in ("CMYK", "YCbCrK") for space in spaces)
    is_grey_or_rgb = spec.nchannels in ((2, 4) if layer.info.has_alpha else (1, 3))
    return is_as_named and is_upright and is_grey_or_rgb and not is_for_print


def _converted(layer: ExportMap, dtype: str, path: Path) -> ExportMap:
    """In `dtype`. Engines take an EXR's colours for linear light, and all others for sRGB."""
    info, is_exr = layer.info, path.suffix == ".exr"
    is_encoded = info.tags.space == "srgb" or layer.pixels.dtype.kind == "u"
    to_srgb = _is_linear_colour(layer) and not is_exr
    to_linear = is_exr and is_encoded and not info.is_data and not _is_linear_colour(layer)
    pixels = Conversion(to_srgb=to_srgb, to_linear=to_linear).applied(layer.pixels, dtype)
    if to_srgb or to_linear:
        notice(
            "colours-converted",
            f"the colours of {path.name} were converted to {'linear' if is_exr else 'sRGB'}",
        )
        tags = replace(info.tags, space="linear" if is_exr else "srgb", gamma=0.0, cicp=())
        info = replace(info, tags=tags, icc=b"", alpha_is_coverage=info.has_alpha)
    return ExportMap(pixels, replace(info, dtype=dtype))


def _in_unit_range(layer: ExportMap, name: str) -> ExportMap:
    """Whole-number formats hold 0 to 1. Heights are fitted into that; the rest is clipped."""
    values = to_float(layer.pixels)
    low, high = float(values.min()), float(values.max())
    if low >= 0 and high <= 1:
        return layer
    if layer.info.role != "height" or low == high:
        notice(
            "values-clipped",
            f"{name} is clipped to 0..1 from {low:.3g}..{high:.3g}; use --format exr to keep it",
        )
        return layer
    notice(
        "height-rescaled",
        f"black in {name} stands for a height of {low:.4g}, and white for {high:.4g}",
    )
    return layer.changed((values - low) / (high - low))

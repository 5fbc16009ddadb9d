"""Choosing a layer's file format and depth, and writing it. What needs no change is copied."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._base.running import notice
from texhop._base.values import one_of
from texhop._images.formats.decoded import utf8_name
from texhop._images.formats.image_file import ImageFile
from texhop._images.formats.openimageio import oiio
from texhop._images.formats.stripping import stripped
from texhop._images.gamut import has_own_space, in_srgb
from texhop._images.heights import is_heights, span_to_fit
from texhop._images.maps import Tags, converted, to_float
from texhop._images.write import write_bands
from texhop._tasks.export.layers import ExportMap
from texhop._tasks.export.targets import PLAIN, ExportTarget

DTYPE_AT_DEPTH = {
    "png": {8: "uint8", 16: "uint16"},
    "jpg": {8: "uint8"},
    "tga": {8: "uint8"},
    "webp": {8: "uint8"},
    "tif": {8: "uint8", 16: "uint16", 32: "float32"},
    "exr": {16: "float16", 32: "float32"},
}
_LOSSLESS = ("tga", "tif", "exr")
"""These are written again and never copied. That loses nothing, drops their tags and spare layers,
and replaces a compression that engines cannot open, such as DWAA."""
_ALIASES = {"jpeg": "jpg", "tiff": "tif", "targa": "tga", "openexr": "exr"}


@record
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
        own_format = self._own_format(layer)
        if own_format and self._copy(layer, path := folder / f"{stem}.{own_format}"):
            return path
        format = own_format if own_format in _LOSSLESS else self._format_for(layer, stem)
        path = folder / f"{stem}.{format}"
        if not (own_format == "tif" and layer.info.source_dtype):  # signed integers stay as such
            layer = self._converted(layer, self._dtype_for(layer, format, path.name), path)
        write_bands([ImageFile(path, layer.info, layer.pixels.shape[:2])], [[layer.pixels]])
        return path

    def _own_format(self, layer: ExportMap) -> str:
        """That of the file which holds the layer, if nothing calls for another."""
        if layer.file is None or self.depth not in (None, _bits(layer)):
            return ""
        own = _spelt(Path(layer.file.name).suffix)
        is_allowed = own in self.target.formats and self.format in (None, own)
        return own if is_allowed and (own == "exr" or not _is_linear_colour(layer)) else ""

    def _copy(self, layer: ExportMap, path: Path) -> bool:
        """Copy the file's compressed pixels, if the target reads them as texhop did."""
        is_for_engine = self.target is not PLAIN
        is_misread = is_for_engine and (has_own_space(layer.info) or self._is_too_deep(layer))
        if layer.file is None or is_misread or path.suffix[1:] in _LOSSLESS:
            return False
        original = layer.file.read_bytes()
        data = stripped(original, path.suffix[1:], keeps_colour_space=not is_for_engine)
        if data is None:
            return False
        path.write_bytes(original)
        if not _is_plain(path, layer):
            path.unlink()
            return False
        path.write_bytes(data)
        return True

    def _is_too_deep(self, layer: ExportMap, depth: int | None = None) -> bool:
        """Whether the target would take its colours for linear light, at that depth or its own."""
        is_deep_colour = not layer.info.is_data and (depth or _bits(layer)) > 8
        return is_deep_colour and self.target.reads_deep_colour_as_linear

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
        if format != "exr" and self._is_too_deep(layer, self.depth):
            if not self.depth:
                notice(
                    "depth-reduced",
                    f"{name} has 8 bits a channel, since {self.target.title} takes deeper colour "
                    "for linear light and not for sRGB; --format exr keeps the depth",
                )
                return dtypes[8]
            notice(
                "import-setting",
                f"{name} is sRGB in {self.depth} bits, which {self.target.title} takes for linear "
                "light; set the texture's Encoding Override to sRGB",
            )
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

    def _converted(self, layer: ExportMap, dtype: str, path: Path) -> ExportMap:
        """Engines ignore tags. They take an EXR's colours for linear light, and others for sRGB."""
        pixels, info = layer.pixels, replace(layer.info, source_dtype="")
        is_for_engine, is_exr = self.target is not PLAIN, path.suffix == ".exr"
        if is_for_engine and info.is_data:  # Godot would bend the numbers by a gamma tag
            info = replace(info, icc=b"", tags=Tags(dpi=info.tags.dpi, alpha=info.tags.alpha))
        if pixels.dtype.kind == "f" and dtype.startswith("uint"):
            if is_heights(info) and (span := span_to_fit([pixels], 1, path)):
                pixels = (to_float(pixels) - span[0]) / (span[1] - span[0])
            _tell_if_clipped(pixels, path.name)

        is_encoded = info.tags.space == "srgb" or pixels.dtype.kind == "u"
        is_linear = _is_linear_colour(layer) or (is_exr and not is_encoded)
        can_be_tagged = path.suffix == ".png" or (info.icc and path.suffix not in (".exr", ".tga"))
        loses_space = has_own_space(info) and (is_for_engine or not can_be_tagged)
        if loses_space or (is_linear != is_exr and not info.is_data):
            space = "linear light" if is_exr else "sRGB"
            notice("colours-converted", f"the colours of {path.name} were converted to {space}")
            pixels, info = in_srgb(pixels, info, dtype, linear=is_exr)
            info = replace(info, alpha_is_coverage=info.has_alpha)
        if is_for_engine:  # they multiply by alpha themselves, so the file must not
            info = replace(info, tags=replace(info.tags, alpha="data"))
        return ExportMap(converted(pixels, dtype), replace(info, dtype=dtype))


def _bits(layer: ExportMap) -> int:
    return min(8 * layer.pixels.dtype.itemsize, 32)


def _spelt(format: str) -> str:
    name = format.lower().lstrip(".")
    return _ALIASES.get(name, name)


def _is_linear_colour(layer: ExportMap) -> bool:
    return layer.info.tags.space == "linear" and not layer.info.is_data


def _is_plain(file: Path, layer: ExportMap) -> bool:
    """Whether every program reads a file alike: it is upright, and grey or RGB."""
    image = oiio.ImageInput.open(utf8_name(file))
    if image is None:
        oiio.geterror()  # an error left unread is printed at exit
        return False
    spec = image.spec()
    image.close()
    is_upright = spec.get_int_attribute("Orientation", 1) == 1
    is_for_print = spec.get_string_attribute("jpeg:ColorSpace") in ("CMYK", "YCbCrK")
    is_grey_or_rgb = spec.nchannels in ((2, 4) if layer.info.has_alpha else (1, 3))
    return is_upright and is_grey_or_rgb and not is_for_print


def _tell_if_clipped(pixels: np.ndarray, name: str) -> None:
    low, high = float(pixels.min()), float(pixels.max())
    if low < 0 or high > 1:
        notice(
            "values-clipped",
            f"{name} is clipped to 0..1 from {low:.3g}..{high:.3g}; use --format exr to keep it",
        )

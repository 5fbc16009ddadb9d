"""Planning an output: what its format can hold, what is converted for it, and what is lost."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._base.running import notice
from texhop._images import cicp
from texhop._images.colour import Conversion, has_own_curve, has_own_primaries
from texhop._images.formats import icc
from texhop._images.maps import WIDE_DTYPES, MapInfo, Tags, rounded, with_channels


@record
class Format:
    plugin: str
    dtypes: tuple[str, ...] = ("uint8",)
    """From shallow to deep."""
    channels: tuple[int, ...] = (1, 2, 3, 4)
    largest_side: int = 65536
    holds_icc: bool = True
    settings: tuple[tuple[str, str | int], ...] = ()
    fragile: bool = False
    """Its encoder exits, spins or carries on when a write fails, so room is checked beforehand."""


_PNG = Format("png", ("uint8", "uint16"))
_JPEG = Format(
    "jpeg",
    channels=(1, 3),
    largest_side=65500,
    settings=(("compression", "jpeg:95"), ("jpeg:subsampling", "4:4:4")),
    fragile=True,
)
_TIFF = Format(
    "tiff", ("uint8", "uint16", "float32", *WIDE_DTYPES), settings=(("compression", "zip:1"),)
)
_FORMATS = {
    ".png": _PNG,
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".exr": Format("openexr", ("float16", "float32"), holds_icc=False),
    ".webp": Format(
        "webp",
        channels=(3, 4),
        largest_side=16383,
        settings=(("compression", "lossless:20"),),
        fragile=True,
    ),
    ".tga": Format("targa", channels=(1, 3, 4), largest_side=65535, holds_icc=False, fragile=True),
    ".bmp": Format("bmp", channels=(1, 3, 4), largest_side=32767, holds_icc=False, fragile=True),
}
_HOLDS = {
    "uint8": ("uint8", "uint16", "float16", "float32"),
    "uint16": ("uint16", "float32"),
    "float16": ("float16", "float32"),
    "float32": ("float32",),
    "float64": ("float32",),
    **{dtype: (dtype,) for dtype in WIDE_DTYPES},
}
"""For a source's dtype, those that keep all of its values."""


def writable_name(name: str, dtype: str) -> str:
    """`name`, with another extension if its own is one that texhop only reads."""
    if Path(name).suffix.lower() in _FORMATS:
        return name
    if dtype in WIDE_DTYPES:
        return name + ".tif"
    return name + (".png" if dtype.startswith("uint") else ".exr")


class ImageFile:
    """A planned output. Making one checks the format and tells of what it would lose."""

    def __init__(self, path: Path, info: MapInfo, shape: tuple[int, int]) -> None:
        self.path, self.info, self.shape = path, info, shape
        self.format = _format_for(path, shape)
        self.dtype = np.dtype(_dtype_for(info, self.format))
        self.channels = _channels_for(info, self.format)
        self.conversion = _conversion_for(info, self.format, self.dtype)
        self.tags = _tags_for(info, self.conversion)
        self.icc = _profile_for(info, self.format, self.channels, self.conversion)
        self._was_clipped = False
        self._tell_losses()

    @property
    def is_lossy(self) -> bool:
        return self.format is _JPEG

    @property
    def room(self) -> int:
        """Bytes that must be free while it is written."""
        return self.format.fragile * self.shape[0] * self.shape[1] * self.channels

    def stored(self, pixels: np.ndarray) -> np.ndarray:
        """Some rows from memory, as the file holds them."""
        if not self.info.source_dtype:
            pixels = self.conversion.applied(pixels, self.dtype)
        elif self.dtype.kind == "f":
            pixels = np.rint(pixels).astype(self.dtype)
        else:
            pixels = with_channels(pixels, self.channels)  # while an opaque alpha is still 1
            limits = np.iinfo(self.dtype)
            if pixels.min() < limits.min - 0.5 or pixels.max() > limits.max + 0.5:
                self._was_clipped = True
            pixels = rounded(pixels, self.dtype.name)
        return np.ascontiguousarray(with_channels(pixels, self.channels))

    def tell_changes(self) -> None:
        """Once it is written."""
        if self._was_clipped:
            notice(
                "values-clipped",
                f"{self.path} holds 0 to {np.iinfo(self.dtype).max}, so other values of "
                f"{self.info.source_dtype} were clipped; write a .tif to keep them",
            )
        if self.conversion.to_srgb:
            notice(
                "colours-converted",
                f"{self.path} holds sRGB, so its colours were converted from linear light",
            )
        if self.conversion.to_linear:
            notice(
                "colours-converted",
                f"{self.path} holds linear light, so its colours were converted from sRGB",
            )

    def _tell_losses(self) -> None:
        if lost := [what for what, is_lost in self._losses().items() if is_lost]:
            keeper = ".png" if lost == ["colour-space tag"] else ".tif"
            notice(
                "lossy-output",
                f"{self.path} loses the {' and the '.join(lost)}; write a {keeper} to keep that",
            )

    def _losses(self) -> dict[str, bool]:
        info, plugin = self.info, self.format.plugin
        if info.source_dtype:  # they are written as they are, and any clipping is told afterwards
            depth, loses_depth = (
                "32-bit precision",
                "32" in info.source_dtype and plugin == "openexr",
            )
        else:
            depth = "16-bit depth" if info.dtype == "uint16" else "float depth and range"
            loses_depth = self.dtype.name not in _HOLDS[info.dtype]
        holds_primaries = plugin == "png" or (plugin == "openexr" and not self.tags.cicp)
        loses_primaries = has_own_primaries(self.tags) and not holds_primaries
        loses_curve = has_own_curve(self.tags) and plugin != "png"
        hides_colour = plugin == "webp" or (plugin == "openexr" and self.conversion.multiplies)
        return {
            depth: loses_depth,
            "alpha": info.has_alpha and self.channels % 2 == 1,
            "ICC profile": bool(info.icc) and not self.icc and not info.is_data,
            "colour-space tag": (loses_primaries or loses_curve) and not self.icc,
            "colour under alpha 0": info.has_alpha and hides_colour,
        }


def _format_for(path: Path, shape: tuple[int, int]) -> Format:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot write {path}: end its name in one of {', '.join(_FORMATS)}")
    form = _FORMATS[path.suffix.lower()]
    if max(shape) > form.largest_side:
        remedy = "write a .png" if max(shape) <= _PNG.largest_side else "give a smaller size"
        raise InputError(
            f"cannot write {path} at {shape[1]}x{shape[0]}: the limit for {path.suffix} is "
            f"{form.largest_side} px a side; {remedy}"
        )
    return form


def _dtype_for(info: MapInfo, form: Format) -> str:
    exact = (dtype for dtype in form.dtypes if dtype in _HOLDS[info.result_dtype])
    return next(exact, form.dtypes[-1])


def _channels_for(info: MapInfo, form: Format) -> int:
    wanted = info.result_channels
    roomy = (count for count in form.channels if count >= wanted and count % 2 == wanted % 2)
    return next(roomy, wanted - 1)


def _conversion_for(info: MapInfo, form: Format, dtype: np.dtype) -> Conversion:
    """EXR is linear and premultiplied, whole numbers are sRGB, and TIFF takes alpha either way."""
    if info.is_data:
        return Conversion()
    tags, is_float = info.tags, info.dtype.startswith("float")
    alpha = tags.alpha if info.has_alpha else "data"
    if form.plugin == "openexr":
        to_linear = tags.space == "srgb" or (tags.space != "linear" and not is_float)
        is_straight = alpha in ("straight", "divided") and (info.alpha_is_coverage or not is_float)
        recurves_premultiplied = alpha == "premultiplied" and to_linear
        return Conversion(
            divides=recurves_premultiplied,
            to_linear=to_linear,
            multiplies=is_straight or recurves_premultiplied,
            gamma=tags.gamma if has_own_curve(tags) else 0.0,
        )
    can_be_tagged = form is _PNG or (form.holds_icc and bool(info.icc))
    can_stay_linear = dtype.kind == "f" or (can_be_tagged and not is_float)
    to_srgb = tags.space == "linear" and not can_stay_linear
    if form is _TIFF:
        return Conversion(to_srgb=to_srgb, multiplies=alpha == "divided")
    return Conversion(divides=alpha == "premultiplied", to_srgb=to_srgb)


def _tags_for(info: MapInfo, conversion: Conversion) -> Tags:
    tags = info.tags
    if info.is_data:  # an sRGB tag would have some programs bend its values
        return Tags(gamma=tags.gamma if tags.space == "linear" else 0.0, dpi=tags.dpi)
    if conversion.to_srgb:
        codes = (tags.cicp[0], cicp.SRGB, *tags.cicp[2:]) if tags.cicp else ()
        primaries = tags.chromaticities if has_own_primaries(tags) else ()
        tags = replace(tags, space="srgb", gamma=0.0, chromaticities=primaries, cicp=codes)
    if conversion.to_linear:
        tags = replace(tags, space="linear", gamma=0.0)
    stays_premultiplied = (
        info.has_alpha and tags.alpha == "premultiplied" and not conversion.divides
    )
    is_premultiplied = conversion.multiplies or stays_premultiplied
    return replace(tags, alpha="premultiplied" if is_premultiplied else "straight")


def _profile_for(info: MapInfo, form: Format, channels: int, conversion: Conversion) -> bytes:
    is_same_model = (channels > 2) == (info.result_channels > 2)
    is_wrong_for_data = info.is_data and icc.names_srgb(info.icc)
    still_applies = is_same_model and not conversion.to_srgb and not is_wrong_for_data
    return info.icc if form.holds_icc and still_applies else b""

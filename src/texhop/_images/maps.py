"""Images in memory. Pixels are always (height, width, channels), in the source's dtype."""

from typing import Self

import numpy as np

from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._base.running import parallel, spans
from texhop._base.values import are_numbers

DTYPES = ("uint8", "uint16", "float16", "float32", "float64")
WIDE_DTYPES = {"int8": "float32", "int16": "float32", "int32": "float64", "uint32": "float64"}
"""Integers that count something, and have no white. Each with a float that holds it exactly."""
ALPHA_KINDS = ("straight", "premultiplied", "divided", "data")
"""Colours are "premultiplied" by alpha in memory as in the file, or were "divided" by it when they
were read. "data" is a last channel that is no opacity."""
SMALLEST_SIDE = 16

_SAMPLED_PIXELS = 1 << 16
_BAND_PIXELS = 1 << 16
_COPIED_PIXELS = 1 << 20

Wraps = tuple[bool, bool]
"""Whether a picture continues over its border: down, and across."""
Region = tuple[slice, slice]
"""Rows and columns of an image. In a material, they count the pixels of its first map."""


def scaled(length: int, scale: float) -> int:
    """A length in another map's pixels. Something never shrinks to nothing."""
    return max(min(1, length), round(length * scale))


@record
class Tags:
    """What a file says about its pixels. Outputs repeat it where their format can."""

    space: str = ""
    """Its transfer curve, "srgb" or "linear". Empty if the file names neither."""
    gamma: float = 0.0
    """The encoding exponent, such as 0.45455, or 0 if there is none."""
    chromaticities: tuple[float, ...] = ()
    """CIE x and y of white, red, green and blue."""
    cicp: tuple[int, ...] = ()
    """The four code points of ITU-T H.273."""
    dpi: tuple[float, ...] = ()
    """Pixels an inch, across and down."""
    alpha: str = "straight"
    """One of `ALPHA_KINDS`."""
    camera: str = ""
    """Make and model, if it is a photo. Outputs do not repeat this."""

    @property
    def are_in_range(self) -> bool:
        """Whether every number is one that image files can hold."""
        return (
            are_numbers([self.gamma], [1], 0, 100)
            and are_numbers(self.chromaticities, [0, 8], -100, 100)
            and are_numbers(self.cicp, [0, 4], 0, 255)
            and all(type(code) is int for code in self.cicp)
            and are_numbers(self.dpi, [0, 2], 0.01, 1e7)
        )


@record
class MapInfo:
    """All that an output inherits from its source image, besides the look."""

    name: str
    channels: int
    """In memory, where those that say nothing are left out: see `source_channels`."""
    dtype: str
    """In memory: one of `DTYPES`."""
    role: str = "color"
    icc: bytes = b""
    scale: tuple[float, float] = (1.0, 1.0)
    """Rows and columns of this map for each of the material's first map."""
    channel_axis: bool = False
    """The source was an array shaped (height, width, 1), which results should be too."""
    is_labels: bool = False
    """An ID map, a hard mask or pixel art. Its pixels are copied, and never blended."""
    alpha_is_coverage: bool = False
    """The last channel is an opacity that should weigh the colours when pixels are mixed."""
    is_data: bool = False
    """Its values are measurements and not colours, so no colour space applies to them."""
    kind: str = ""
    """What it holds, more exactly than `role` says, such as "roughness". Empty if unknown."""
    source_channels: int = 0
    """The source's count, if it had an opaque alpha or three equal colours. Results get them."""
    source_dtype: str = ""
    """One of `WIDE_DTYPES`, if the source had it. Memory holds the same numbers as floats."""
    tags: Tags = Tags()
    reasons: tuple[str, ...] = ()
    """Why it was taken for what it is, in words."""
    skipped: tuple[tuple[str, str], ...] = ()
    """On a material's first map: the name of each file that was left out, and why."""

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4)

    @property
    def result_channels(self) -> int:
        colour_count = 3 if max(self.channels, self.source_channels) > 2 else 1
        has_alpha = self.has_alpha or self.source_channels in (2, 4)
        return colour_count + has_alpha

    @property
    def result_dtype(self) -> str:
        return self.source_dtype or self.dtype

    def shape_at(self, shape: tuple[int, int]) -> tuple[int, int]:
        """This map's (height, width) when the material's first map has `shape`."""
        return scaled(shape[0], self.scale[0]), scaled(shape[1], self.scale[1])

    def restored(self, pixels: np.ndarray) -> np.ndarray:
        """Pixels from memory, with the source's own channels and dtype."""
        pixels = with_channels(pixels, self.result_channels)
        if self.source_dtype and pixels.dtype != self.source_dtype:
            return rounded(pixels, self.source_dtype)
        return pixels

    def for_user(self, pixels: np.ndarray) -> np.ndarray:
        pixels = self.restored(pixels)
        return pixels[..., 0] if self.result_channels == 1 and not self.channel_axis else pixels


@record
class Sheet:
    """One image or material to learn from: aligned maps, and where they may be used."""

    maps: tuple[np.ndarray, ...]
    usable: np.ndarray | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.maps[0].shape[:2]


@record
class Exemplar:
    """What a method learns from. Every sheet holds one map for each entry of `infos`."""

    infos: tuple[MapInfo, ...]
    sheets: tuple[Sheet, ...]
    is_material: bool = False

    @property
    def smallest_scale(self) -> float:
        """The resolution of the coarsest map, over the first map's."""
        return min(1, *(min(info.scale) for info in self.infos))


def white(dtype: np.dtype | str) -> int:
    return np.iinfo(dtype).max if np.dtype(dtype).kind == "u" else 1


def to_float(pixels: np.ndarray) -> np.ndarray:
    """float32, with white at 1."""
    return np.divide(pixels, white(pixels.dtype), dtype=np.float32)


def from_float(values: np.ndarray, dtype: np.dtype | str) -> np.ndarray:
    if np.dtype(dtype).kind == "u":
        return np.rint(np.clip(values, 0, 1) * white(dtype)).astype(dtype)
    limit = np.finfo(dtype).max if np.dtype(dtype).itemsize == 2 else None
    return (values.clip(-limit, limit) if limit else values).astype(dtype)


def rounded(values: np.ndarray, dtype: str) -> np.ndarray:
    """The nearest whole numbers that `dtype` holds, with no scaling."""
    limits = np.iinfo(dtype)
    return np.rint(values).clip(limits.min, limits.max).astype(dtype)


def converted(pixels: np.ndarray, dtype: np.dtype | str) -> np.ndarray:
    return pixels if pixels.dtype == dtype else from_float(to_float(pixels), dtype)


def sampled_rows(pixels: np.ndarray) -> np.ndarray:
    """A view of evenly spread rows, enough for statistics, whatever the picture's size."""
    step = max(1, pixels.shape[0] * pixels.shape[1] // _SAMPLED_PIXELS)
    return pixels[:: step | 1]  # an odd step does not fall in with a pattern of 2, 4, 8... rows


def row_bands(pixels: np.ndarray) -> list[slice]:
    """Rows cut so that float copies of each piece stay in the processor's cache."""
    return spans(len(pixels), max(1, _BAND_PIXELS // pixels.shape[1]))


def copy_in_parallel(target: np.ndarray, pixels: np.ndarray) -> None:
    """Most of a large copy goes into mapping new memory, which threads can do side by side."""
    bands = spans(len(pixels), max(1, _COPIED_PIXELS // max(1, pixels.shape[1])))
    parallel(lambda rows: np.copyto(target[rows], pixels[rows], "unsafe"), bands)


def colours(pixels: np.ndarray) -> np.ndarray:
    """The channels that are not alpha."""
    return pixels[..., :3] if pixels.shape[-1] >= 3 else pixels[..., :1]


def with_channels(pixels: np.ndarray, channels: int) -> np.ndarray:
    """Grey, grey and alpha, RGB or RGBA from any of them. A new alpha is opaque."""
    if pixels.shape[-1] == channels:
        return pixels
    result = np.empty((*pixels.shape[:-1], channels), pixels.dtype)
    source = colours(pixels)
    if channels < 3 and source.shape[-1] == 3:
        source = from_float(to_float(source).mean(-1, keepdims=True), pixels.dtype)
    for channel in range(colours(result).shape[-1]):  # far faster than broadcasting
        result[..., channel] = source[..., channel % source.shape[-1]]
    if channels % 2 == 0:
        result[..., -1] = white(pixels.dtype) if pixels.shape[-1] % 2 else pixels[..., -1]
    return result


def checked_pixels(name: str, pixels: np.ndarray) -> np.ndarray:
    if pixels.ndim not in (2, 3) or not pixels.size or np.atleast_3d(pixels).shape[2] > 4:
        raise InputError(
            f"{name} has shape {pixels.shape}; give (height, width[, 1 to 4 channels])"
        )
    if pixels.dtype.name not in DTYPES:
        raise InputError(f"{name} has dtype {pixels.dtype}; convert it to {', '.join(DTYPES)}")
    return np.ascontiguousarray(np.atleast_3d(pixels), pixels.dtype.name)


@record
class UnitRange:
    """Maps an image's values into 0..1 and back, for methods that work in that range.

    `limits` holds each channel's lowest and highest value. Results are clipped to them, so a
    constant channel, such as an opaque alpha, comes back constant.
    """

    limits: np.ndarray

    @classmethod
    def of(cls, exemplar: Exemplar) -> Self:
        flat = [sheet.maps[0].reshape(-1, exemplar.infos[0].channels) for sheet in exemplar.sheets]
        ends = to_float(np.array([end for rows in flat for end in (rows.min(0), rows.max(0))]))
        return cls(np.stack([ends.min(0), ends.max(0)]))

    @property
    def _offset_and_span(self) -> tuple[float, float]:
        low = min(0.0, float(self.limits.min()))
        return low, max(1.0, float(self.limits.max())) - low

    def encode(self, pixels: np.ndarray) -> np.ndarray:
        offset, span = self._offset_and_span
        return (to_float(pixels) - offset) / span

    def decode(self, values: np.ndarray, dtype: str) -> np.ndarray:
        offset, span = self._offset_and_span
        return from_float(np.clip(values * span + offset, *self.limits), dtype)

"""What a map's pixels mean: colours or data, labels or levels, and what its last channel is."""

from dataclasses import replace

import numpy as np

from texhop._images.colour import Conversion
from texhop._images.maps import MapInfo, Tags, colours, row_bands, sampled_rows, white
from texhop._images.materials.names import parsed_name
from texhop._images.materials.packing import layout
from texhop._images.pixel_art import distinct, is_pixel_art

_COLOUR_KINDS = ("color", "emission")
_TINTED_KINDS = ("translucency", "specular")
"""These are colours too, unless they are grey. All other kinds are data."""

_BRIGHTEST_GREY = 4
"""Times white. Lower takes more of the bright HDR pictures for heights."""

_MOST_LABELS = {"colour": 16, "data": 64, "id": 4096}
"""Distinct values that a map of labels may have. Higher takes smooth maps for labels."""
_FLAT_SHARE = 0.7
"""Share of a label map's pixels that equal their neighbour. Lower takes dithering for labels."""
_LEAST_HIDDEN, _LEAST_OPAQUE = 0.01, 0.05
"""Shares of the pixels. An opacity reaches one of them, and a height or a roughness hardly does."""


def understood(pixels: np.ndarray, info: MapInfo) -> tuple[np.ndarray, MapInfo]:
    """Settle what follows from a map's role and kind, and drop the channels that say nothing."""
    info = replace(info, is_data=_is_data(pixels, info))
    if info.has_alpha and (info.is_data or layout(info.kind)[3] not in ("", "opacity")):
        if info.tags.alpha == "divided":  # the file's flag was wrong: data is never premultiplied
            pixels = Conversion(multiplies=True).applied(pixels, pixels.dtype)
        info = replace(info, tags=replace(info.tags, alpha="data"))
    if not info.role.startswith("normal-") or info.channels == 4:
        pixels, info = _without_idle_channels(pixels, info)
    coverage = info.has_alpha and _is_coverage(pixels, info)
    return pixels, replace(info, is_labels=_is_labels(pixels, info), alpha_is_coverage=coverage)


def _is_data(pixels: np.ndarray, info: MapInfo) -> bool:
    first = info.kind.partition("+")[0]
    if info.source_dtype or info.is_data:
        return True
    if first in _TINTED_KINDS:
        return is_grey(pixels)
    if first or info.role != "color":
        return first not in _COLOUR_KINDS
    # Nothing is known of it. One deep channel with no colour profile is a field of heights.
    is_tagged = bool(info.icc) or info.tags.space == "srgb"
    if info.channels == 1:
        return info.dtype != "uint8" and not is_tagged
    # So is a grey picture that lies mostly below black, or far above white.
    if pixels.dtype.kind != "f" or not is_grey(pixels):
        return False
    return not 0 <= np.median(sampled_rows(pixels)[..., 0]) <= _BRIGHTEST_GREY


def guessed(info: MapInfo, pixels: np.ndarray | None) -> MapInfo:
    """For a map of which only the name, the role and perhaps the pixels are known."""
    kind = parsed_name(info.name).kind if info.role == "other" else info.role.partition("-")[0]
    is_data = kind.partition("+")[0] not in _COLOUR_KINDS
    is_linear = info.name.lower().endswith((".exr", ".hdr"))
    tags = Tags(space="linear" if is_linear else "", alpha="data" if is_data else "straight")
    info = replace(info, kind=kind, is_data=is_data, tags=tags)
    if pixels is None:
        return replace(info, alpha_is_coverage=info.has_alpha and not is_data)
    coverage = info.has_alpha and _is_coverage(pixels, info)
    return replace(info, is_labels=_is_labels(pixels, info), alpha_is_coverage=coverage)


def is_grey(pixels: np.ndarray) -> bool:
    """Whether red, green and blue are equal everywhere."""
    if pixels.shape[2] < 3:
        return True
    # Comparing each value of a row with the next is many times faster than comparing channels.
    is_red_or_green = np.tile(np.arange(pixels.shape[2]) < 2, pixels.shape[1])[:-1]
    lines = (pixels[rows].reshape(-1, pixels[0].size) for rows in row_bands(pixels))
    return not any(((each[:, :-1] != each[:, 1:]) & is_red_or_green).any() for each in lines)


def _without_idle_channels(pixels: np.ndarray, info: MapInfo) -> tuple[np.ndarray, MapInfo]:
    """So that a picture gives the same result whether or not it was saved with them."""
    kept = [0] if is_grey(pixels) and not info.role.startswith("normal") else [0, 1, 2]
    kept = kept[: colours(pixels).shape[2]]
    if info.has_alpha and (pixels[..., -1] != white(pixels.dtype)).any():
        kept.append(info.channels - 1)
    if len(kept) == info.channels:
        return pixels, info
    pixels = pixels[..., :1].copy() if kept == [0] else pixels.take(kept, 2)  # a copy is quicker
    return pixels, replace(info, channels=len(kept), source_channels=info.channels)


def _is_coverage(pixels: np.ndarray, info: MapInfo) -> bool:
    if info.tags.alpha in ("data", "premultiplied"):  # premultiplied colours are weighed already
        return False
    alpha = sampled_rows(pixels)[..., -1]
    hides = (alpha == 0).mean() >= _LEAST_HIDDEN
    covers = (alpha == white(alpha.dtype)).mean() >= _LEAST_OPAQUE
    return bool(hides or covers)


def _is_labels(pixels: np.ndarray, info: MapInfo) -> bool:
    """Pixel art, or flat areas of a few values. A map that is named as IDs needs only one of those.

    Labels are copied and never blended.
    """
    if info.role.startswith("normal") or info.role == "height":
        return False
    if not info.is_data and is_pixel_art(pixels):
        return True
    sample = sampled_rows(pixels)
    repeats = (sample[:, 1:] == sample[:, :-1]).all(-1)
    is_flat = bool(repeats.sum() > _FLAT_SHARE * repeats.size)
    if info.kind == "id":
        return is_flat or len(distinct(sample)) <= _MOST_LABELS["id"]
    if info.kind == "opacity" and len(distinct(sample)) <= 2:
        return True
    most = _MOST_LABELS["data" if info.is_data and info.channels > 2 else "colour"]
    return is_flat and len(distinct(sample)) <= most

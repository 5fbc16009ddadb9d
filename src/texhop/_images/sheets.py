"""Changes to a whole sheet, which keep its maps aligned and its mask in place."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.values import whole_numbers
from texhop._images.alpha import resized_map
from texhop._images.maps import (
    SMALLEST_SIDE,
    Exemplar,
    MapInfo,
    Sheet,
    converted,
    from_float,
    to_float,
    with_channels,
)
from texhop._images.names import parsed_name
from texhop._images.read import LARGEST_INPUT
from texhop._images.resample import grown, resized_mask, spread


def check_size(name: str, shape: tuple[int, ...]) -> None:
    if min(shape) < SMALLEST_SIDE:
        raise InputError(
            f"{name} is {shape[1]}x{shape[0]}, too small to be a texture; "
            f"the minimum is {SMALLEST_SIDE}x{SMALLEST_SIDE}"
        )


def _kinds(exemplar: Exemplar) -> list[str]:
    """What each map is, as exactly as its role or else its name tells."""
    return [i.role if i.role != "other" else parsed_name(i.name).kind for i in exemplar.infos]


def pooled(parts: Sequence[Exemplar]) -> Exemplar:
    """Sources are brought to the most channels and the greatest depth among them."""
    first = parts[0]
    for part in parts:
        if part.is_material != first.is_material or _kinds(part) != _kinds(first):
            raise InputError(
                f"{part.infos[0].name} and {first.infos[0].name} cannot be pooled; "
                "give only images, or only materials with the same set of maps"
            )
    infos = []
    for alike in zip(*(part.infos for part in parts), strict=True):
        channels = (3 if any(i.channels > 2 for i in alike) else 1) + any(
            i.has_alpha for i in alike
        )
        dtype = np.result_type(*(info.dtype for info in alike)).name
        icc = alike[0].icc if (channels > 2) == (alike[0].channels > 2) else b""
        infos.append(replace(alike[0], channels=channels, dtype=dtype, icc=icc))
    sheets = []
    for (sheet,) in (part.sheets for part in parts):
        pairs = zip(sheet.maps, infos, strict=True)
        maps = [
            converted(with_channels(pixels, info.channels), info.dtype) for pixels, info in pairs
        ]
        sheets.append(_sheet(maps, infos, sheet.shape, None))
    return Exemplar(tuple(infos), tuple(sheets), first.is_material)


def _sheet(
    maps: Sequence[np.ndarray],
    infos: Sequence[MapInfo],
    shape: tuple[int, int],
    usable: np.ndarray | None,
) -> Sheet:
    """A sheet of `shape`. Any map that is not at its own scale of that is resized."""
    shapes = (info.shape_at(shape) for info in infos)
    fitted = (
        np.ascontiguousarray(pixels if pixels.shape[:2] == own else resized_map(pixels, own))
        for pixels, own in zip(maps, shapes, strict=True)
    )
    return Sheet(tuple(fitted), usable)


def without(sheet: Sheet, infos: Sequence[MapInfo], unwanted: np.ndarray) -> Sheet:
    """Mark pixels as unusable, and paint over them so that no later step can leak them."""
    if not unwanted.any():
        return sheet
    maps = []
    for pixels, info in zip(sheet.maps, infos, strict=True):
        hole = resized_mask(unwanted, pixels.shape[:2])
        smooth = from_float(spread(to_float(pixels), ~hole), info.dtype)
        maps.append(np.where(hole[..., None], smooth, pixels))
    return Sheet(tuple(maps), ~unwanted)


def cropped(sheet: Sheet, infos: Sequence[MapInfo], crop: Any) -> Sheet:
    x, y, width, height = whole_numbers("crop", crop, "X,Y,WIDTH,HEIGHT")
    if min(x, y, width, height) < 0 or x + width > sheet.shape[1] or y + height > sheet.shape[0]:
        raise InputError(
            f"crop {x},{y},{width},{height} does not lie inside {infos[0].name}, which is "
            f"{sheet.shape[1]}x{sheet.shape[0]}; give X,Y,WIDTH,HEIGHT"
        )
    check_size("crop", (height, width))
    maps = []
    for pixels, info in zip(sheet.maps, infos, strict=True):
        rows, columns = info.shape_at((height, width))
        top = min(round(y * info.scale[0]), pixels.shape[0] - rows)
        left = min(round(x * info.scale[1]), pixels.shape[1] - columns)
        maps.append(pixels[top : top + rows, left : left + columns])
    usable = None if sheet.usable is None else sheet.usable[y : y + height, x : x + width]
    return _sheet(maps, infos, (height, width), usable)


def rescaled(sheet: Sheet, infos: Sequence[MapInfo], scale: float) -> Sheet:
    shape = round(sheet.shape[0] * scale), round(sheet.shape[1] * scale)
    check_size(f"{infos[0].name} at scale {scale:g}", shape)
    if shape[0] * shape[1] > LARGEST_INPUT:
        raise InputError(f"scale {scale:g} makes {infos[0].name} larger than 16384x16384; lower it")
    usable = None if sheet.usable is None else ~grown(resized_mask(~sheet.usable, shape), 1)
    return _sheet(sheet.maps, infos, shape, usable)


def moved(sheet: Sheet, infos: Sequence[MapInfo], move: Any) -> Sheet:
    maps = [move(pixels, info.role) for pixels, info in zip(sheet.maps, infos, strict=True)]
    usable = None if sheet.usable is None else move(sheet.usable, "other")
    return _sheet(maps, infos, maps[0].shape[:2], usable)

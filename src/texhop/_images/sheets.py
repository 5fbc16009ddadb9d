"""Changes to a whole sheet, which keep its maps aligned and its mask in place."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._base.values import whole_numbers
from texhop._images import normals
from texhop._images.alpha import bled, fit_to_mix, hidden_part
from texhop._images.gamut import for_display, has_own_space
from texhop._images.geometry.chunks import Chunk, assembled, resizing
from texhop._images.geometry.resample import extent, resized_mask, spread
from texhop._images.geometry.resize import resize_known, shape_within
from texhop._images.geometry.warp import warped_map, warped_mask
from texhop._images.maps import (
    SMALLEST_SIDE,
    Exemplar,
    MapInfo,
    Sheet,
    Tags,
    converted,
    from_float,
    with_channels,
)

_PAINTED_SIDE = 768
"""Pixels a side, by area, at which a hole's paint is mixed. Larger meets the rim more closely."""
_PAINT_MARGIN = 16
"""Pixels around a hole that its paint is mixed from."""


def check_size(name: str, shape: tuple[int, ...]) -> None:
    if min(shape) < SMALLEST_SIDE:
        raise InputError(
            f"{name} is {shape[1]}x{shape[0]}, too small to be a texture; "
            f"the minimum is {SMALLEST_SIDE}x{SMALLEST_SIDE}"
        )


def _kinds(exemplar: Exemplar) -> list[str]:
    """What each map is, as exactly as its role or else its name tells."""
    return [
        info.kind if info.role == "other" else info.role.replace("-free", "")
        for info in exemplar.infos
    ]


def _channels_for_all(counts: Sequence[int]) -> int:
    colour_count = 3 if max(counts) > 2 else 1
    has_alpha = any(count % 2 == 0 for count in counts)
    return colour_count + has_alpha


def _pooled_info(alike: Sequence[MapInfo]) -> MapInfo:
    """One map's description, with the most channels and the greatest depth among its sources."""
    first = alike[0]
    channels = _channels_for_all([info.channels for info in alike])
    result_channels = _channels_for_all([info.result_channels for info in alike])
    keeps_profile = (result_channels > 2) == (first.result_channels > 2)
    same_source_dtype = all(info.source_dtype == first.source_dtype for info in alike)
    return replace(
        first,
        channels=channels,
        dtype=np.result_type(*(info.dtype for info in alike)).name,
        icc=first.icc if keeps_profile else b"",
        is_labels=all(info.is_labels for info in alike),
        alpha_is_coverage=any(info.alpha_is_coverage for info in alike),
        source_channels=0 if result_channels == channels else result_channels,
        source_dtype=first.source_dtype if same_source_dtype else "",
    )


def pooled(parts: Sequence[Exemplar]) -> Exemplar:
    """One exemplar with the sheets of all, which each have one."""
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts:
        if part.is_material != first.is_material or _kinds(part) != _kinds(first):
            raise InputError(
                f"{part.infos[0].name} and {first.infos[0].name} cannot be pooled; "
                "give only images, or only materials with the same set of maps"
            )
    parts = _encoded_alike(parts)
    infos = [_pooled_info(alike) for alike in zip(*(part.infos for part in parts), strict=True)]
    sheets = []
    for (sheet,) in (part.sheets for part in parts):
        pairs = zip(sheet.maps, infos, strict=True)
        maps = [
            converted(with_channels(pixels, info.channels), info.dtype) for pixels, info in pairs
        ]
        sheets.append(_sheet(maps, infos, sheet.shape, sheet.usable))
    return Exemplar(tuple(infos), tuple(sheets), first.is_material)


def stored_like(source: Exemplar, picture: Exemplar) -> Sheet:
    """The source's first sheet, with the maps, channels and depths that the picture has."""
    sheet, maps = source.sheets[0], []
    stems, kinds = [Path(info.name).stem for info in source.infos], _kinds(source)
    for info, kind in zip(picture.infos, _kinds(picture), strict=True):
        if not (picture.is_material and source.is_material) and len(picture.infos) == 1:
            index = 0
        elif Path(info.name).stem in stems:
            index = stems.index(Path(info.name).stem)
        elif kind in kinds:
            index = kinds.index(kind)
        else:
            raise InputError(
                f"the source has no map like {info.name}; give the material that the picture was "
                "made from, or --pbr if it was made with that"
            )
        own = source.infos[index]
        if not info.is_data and (own.tags.space == "linear") != (info.tags.space == "linear"):
            raise InputError(
                f"only one of {info.name} and {own.name} holds linear light; convert it first"
            )
        maps.append(converted(with_channels(sheet.maps[index], info.channels), info.dtype))
    return _sheet(maps, picture.infos, sheet.shape, sheet.usable)


def _encoding(info: MapInfo) -> tuple[object, ...]:
    tags = info.tags
    own_space = has_own_space(info) and (info.icc, tags.cicp, tags.chromaticities, tags.gamma)
    return tags.space == "linear", tags.alpha == "premultiplied", own_space


def _encoded_alike(parts: Sequence[Exemplar]) -> list[Exemplar]:
    """Where the parts encode a colour map differently, make it sRGB in all."""
    infos = [list(part.infos) for part in parts]
    maps = [list(part.sheets[0].maps) for part in parts]
    for index, alike in enumerate(zip(*infos, strict=True)):
        encodings = set(map(_encoding, alike))
        if len(encodings) == 1 or any(info.is_data for info in alike):
            continue
        names = ", ".join(info.name for info in alike)
        notice(
            "colours-converted",
            f"{names} encode their colours differently, so all were pooled as plain sRGB",
        )
        for number, info in enumerate(alike):
            maps[number][index] = for_display(maps[number][index], info, info.dtype)
            infos[number][index] = replace(info, icc=b"", tags=Tags("srgb", dpi=info.tags.dpi))
    return [
        Exemplar(tuple(own_infos), (Sheet(tuple(own_maps)),), parts[0].is_material)
        for own_infos, own_maps in zip(infos, maps, strict=True)
    ]


def _sheet(
    maps: Sequence[np.ndarray],
    infos: Sequence[MapInfo],
    shape: tuple[int, int],
    usable: np.ndarray | None,
) -> Sheet:
    """A sheet of `shape`. Any map that is not at its own scale of that is resized."""
    fitted = []
    for pixels, info in zip(maps, infos, strict=True):
        own = info.shape_at(shape)
        fitted.append(pixels if pixels.shape[:2] == own else warped_map(pixels, info, own))
    return Sheet(tuple(fitted), usable)


def usable_at(sheet: Sheet, shape: tuple[int, int]) -> np.ndarray:
    """Which pixels of a copy at `shape` come from usable pixels alone."""
    if sheet.usable is None:
        return np.ones(shape, bool)
    return ~warped_mask(~sheet.usable, shape)


def without(sheet: Sheet, infos: Sequence[MapInfo], unwanted: np.ndarray) -> Sheet:
    """Mark pixels as unusable, and paint over them so that no later step can leak them."""
    if not unwanted.any():
        return sheet
    maps = []
    for index, (pixels, info) in enumerate(zip(sheet.maps, infos, strict=True)):
        hole = resized_mask(unwanted, pixels.shape[:2])
        window = extent(hole, _PAINT_MARGIN)
        result = pixels.copy()
        if info.is_labels:  # a blend would be a label that the map does not have
            result[window][hole[window]] = pixels[np.unravel_index(hole.argmin(), hole.shape)]
        elif (hidden := hidden_part(sheet.maps, infos, index)) is None:
            _paint_over(result[window], hole[window])
        else:
            paint = bled(pixels[window], (hidden | hole)[window]).copy()
            _paint_over(paint, hole[window])
            result[window][hole[window]] = paint[hole[window]]
        maps.append(result)
    return Sheet(tuple(maps), ~unwanted if sheet.usable is None else sheet.usable & ~unwanted)


def _paint_over(pixels: np.ndarray, hole: np.ndarray) -> None:
    """Replace the hole, in place, by a smooth continuation of what is around it."""
    means, cover = resize_known(pixels, ~hole, shape_within(hole.shape, _PAINTED_SIDE))
    paint = spread(means, cover > 1e-3)

    def painted(chunk: Chunk) -> np.ndarray:
        old, inside = pixels[chunk.result], hole[chunk.result]
        if not inside.any():
            return old
        new = from_float(chunk.resample(paint[chunk.source]), pixels.dtype)
        return np.where(inside[..., None], new, old)

    assembled(resizing(paint.shape, hole.shape, "triangle"), pixels, painted)


def with_bled_map(exemplar: Exemplar, index: int) -> Exemplar:
    """With one map's visible colours carried on under whatever is hidden."""
    sheets = []
    for sheet in exemplar.sheets:
        maps = list(sheet.maps)
        maps[index] = bled(maps[index], hidden_part(maps, exemplar.infos, index))
        sheets.append(replace(sheet, maps=tuple(maps)))
    return replace(exemplar, sheets=tuple(sheets))


def checked_crop(crop: Any, name: str, shape: tuple[int, int]) -> tuple[int, int, int, int]:
    """The x, y, width and height of a user's crop of the image `name`."""
    x, y, width, height = whole_numbers("crop", crop, "X,Y,WIDTH,HEIGHT")
    if min(x, y, width, height) < 0 or x + width > shape[1] or y + height > shape[0]:
        raise InputError(
            f"crop {x},{y},{width},{height} does not lie inside {name}, which is "
            f"{shape[1]}x{shape[0]}; give X,Y,WIDTH,HEIGHT"
        )
    check_size("crop", (height, width))
    return x, y, width, height


def cropped(sheet: Sheet, infos: Sequence[MapInfo], box: tuple[int, int, int, int]) -> Sheet:
    x, y, width, height = box
    maps = []
    for pixels, info in zip(sheet.maps, infos, strict=True):
        rows, columns = info.shape_at((height, width))
        top = min(round(y * info.scale[0]), pixels.shape[0] - rows)
        left = min(round(x * info.scale[1]), pixels.shape[1] - columns)
        maps.append(np.ascontiguousarray(pixels[top : top + rows, left : left + columns]))
    usable = None if sheet.usable is None else sheet.usable[y : y + height, x : x + width]
    return _sheet(maps, infos, (height, width), usable)


def warped(
    sheet: Sheet, infos: Sequence[MapInfo], shape: tuple[int, int], outline: np.ndarray | None
) -> Sheet:
    """The part within `outline`, as for `warped_map`, resampled to `shape`."""
    if outline is None and shape == sheet.shape:
        return sheet
    maps = tuple(
        warped_map(fit_to_mix(sheet.maps, infos, index), info, info.shape_at(shape), outline)
        for index, info in enumerate(infos)
    )
    usable = None if sheet.usable is None else ~warped_mask(~sheet.usable, shape, outline)
    return Sheet(maps, usable)


def mirrored(sheet: Sheet, infos: Sequence[MapInfo]) -> Sheet:
    """Left to right. Every map but normals is a view of the sheet's own."""
    return _moved(sheet, infos, np.fliplr, normals.mirrored)


def turned(sheet: Sheet, infos: Sequence[MapInfo]) -> Sheet:
    """A quarter anticlockwise. Every map but normals is a view of the sheet's own."""
    return _moved(sheet, infos, np.rot90, normals.turned)


def _moved(
    sheet: Sheet,
    infos: Sequence[MapInfo],
    move: Callable[[np.ndarray], np.ndarray],
    move_normals: Callable[[np.ndarray, str], np.ndarray],
) -> Sheet:
    maps = [
        move_normals(pixels, info.role) if normals.is_normal(info) else move(pixels)
        for pixels, info in zip(sheet.maps, infos, strict=True)
    ]
    usable = None if sheet.usable is None else move(sheet.usable)
    return _sheet(maps, infos, maps[0].shape[:2], usable)

"""Remaking part of the exemplar itself: a hole, or the borders that keep it from tiling."""

import math
from dataclasses import replace

import numpy as np

from texhop._analysis.lighting import falloff, relit
from texhop._base.running import notice
from texhop._images import homography
from texhop._images.maps import Exemplar, from_float, scaled
from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.continuation import Continuation, extent
from texhop._methods.multiscale.ring import stretches
from texhop._methods.protocol import Region, Request

_SNAP_HELPS = 0.06
"""The stretch of a pattern in the outer quarters from which cropping is suggested."""


def paste(
    maps: list[np.ndarray], exemplar: Exemplar, region: Region, parts: list[np.ndarray]
) -> None:
    """Copy each map's part of a region into it."""
    for pixels, info, part in zip(maps, exemplar.infos, parts, strict=True):
        top, left = (
            scaled(span.start, scale) for span, scale in zip(region, info.scale, strict=True)
        )
        area = pixels[top : top + part.shape[0], left : left + part.shape[1]]
        area[...] = part[: area.shape[0], : area.shape[1]]


def filled(exemplar: Exemplar, hole: np.ndarray, pattern: str, seed: int) -> list[np.ndarray]:
    """The maps of a one-sheet exemplar with `hole` replaced. The sheet must not use the hole."""
    (sheet,), info = exemplar.sheets, exemplar.infos[0]
    light = falloff(sheet.maps[0], ~hole) if info.role == "color" and not info.is_labels else None
    if light is None:
        return _filled(exemplar, hole, pattern, seed)
    # Pieces from a brighter part of the photo must take on the light of the place they go to.
    even = Exemplar(
        (replace(info, dtype="float32"), *exemplar.infos[1:]),
        (replace(sheet, maps=(relit(sheet.maps[0], 1 / light), *sheet.maps[1:])),),
    )
    colour, *others = _filled(even, hole, pattern, seed)
    box, result = extent(hole), sheet.maps[0].copy()
    new = from_float(relit(colour[box], light[box]), info.dtype)
    np.copyto(result[box], new, where=hole[box][..., None])
    return [result, *others]


def _filled(exemplar: Exemplar, hole: np.ndarray, pattern: str, seed: int) -> list[np.ndarray]:
    request = Request(hole.shape, seed, (False, False))
    continuation = Continuation.of(
        Atlas.of(exemplar, pattern, stays_in_place=True), hole, (0, 0), request
    )
    region = extent(hole, continuation.margin)
    maps = [pixels.copy() for pixels in exemplar.sheets[0].maps]
    paste(maps, exemplar, region, continuation.joined(region, covers_hole=True))
    return maps


def whole_repeats(atlas: Atlas, wraps: tuple[bool, bool]) -> tuple[int, int]:
    """The largest shape, within the first sheet's, that holds whole repeats where it wraps."""
    shape, pattern = atlas.exemplar.sheets[0].shape, atlas.pattern
    scales = np.diag(homography.jacobian(atlas.poses[0].rectifying, np.array(shape) / 2))
    sides = list(shape)
    for axis in np.flatnonzero(wraps).tolist():
        if pattern and (step := pattern.step_along(axis)):
            step /= scales[axis]
            count = math.floor(shape[axis] / step + 0.02)  # a hair short still counts
            sides[axis] = min(shape[axis], round(count * step)) if count else shape[axis]
    return sides[0], sides[1]


def seamless(atlas: Atlas, request: Request) -> list[np.ndarray]:
    """The middle of a sheet, at the request's shape, with its outer quarters made to meet.

    Whatever the sheet marks as unusable is replaced too.
    """
    sheet = atlas.exemplar.sheets[0]
    hole = np.ones(sheet.shape, bool)
    corner, kept = [], []
    for side, wanted, wraps in zip(sheet.shape, request.shape, request.wraps, strict=True):
        cut, band = (side - wanted) // 2, wanted // 4 * wraps
        corner.append(-cut)
        kept.append(slice(cut + band, cut + wanted - band))
    hole[kept[0], kept[1]] = False if sheet.usable is None else ~sheet.usable[kept[0], kept[1]]
    if hole.all():
        hole[sheet.shape[0] // 2, sheet.shape[1] // 2] = False  # to anchor the pattern
    continuation = Continuation.of(atlas, hole, (corner[0], corner[1]), request)

    stretch = np.abs(stretches(continuation.placement, request.wraps)).max()
    height, width = whole_repeats(atlas, request.wraps)
    is_bent = stretch > _SNAP_HELPS or not continuation.placement.is_locked
    if atlas.pattern and is_bent and (height, width) != request.shape:
        notice(
            f"the pattern does not fit this size, so it changes by {stretch:.0%} near the edges; "
            f"--snap would crop to whole repeats, {width}x{height}"
        )
    whole = slice(0, request.shape[0]), slice(0, request.shape[1])
    return continuation.joined(whole, covers_hole=sheet.usable is not None)

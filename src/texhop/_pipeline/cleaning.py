"""Leaving out of a sheet what is not its texture."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texhop._analysis.lighting import has_lighting
from texhop._base.errors import InputError
from texhop._base.running import notice, report
from texhop._images.maps import SMALLEST_SIDE, MapInfo, Sheet
from texhop._images.resample import clear_windows
from texhop._images.sheets import cropped, usable_at, without
from texhop._images.warp import warped_mask
from texhop._images.warp_filters import reduced, shape_within
from texhop._images.warp_geometry import box_corners, mapped, square_to
from texhop._pipeline.frame import Frame

_LEAST_KEPT = 0.05
"""The share of what was usable that must be left. Less is scraps, and no texture."""


def cleaned(
    sheet: Sheet, frame: Frame, infos: Sequence[MapInfo], allows_holes: bool
) -> tuple[Sheet, Frame]:
    """The sheet with strange places made unusable or, where holes are no use, cropped away.

    Specks are painted over and stay usable, since every hole bars the large patches around it.
    """
    from texhop._analysis.outliers import ANALYSED_SIDE, specks, strange_places

    report("Cleaning", 0, 1)
    info, shape = infos[0], shape_within(sheet.shape, ANALYSED_SIDE)
    image, usable = reduced(sheet.maps[0], shape), usable_at(sheet, shape)
    if info.alpha_is_coverage and (visible := usable & (image[..., -1] > 0.5)).any():
        usable = visible
    dots = specks(image, usable) if has_lighting(info) else np.zeros(shape, bool)
    if dots.any():
        sheet = replace(without(sheet, infos, warped_mask(dots, sheet.shape)), usable=sheet.usable)
        image = reduced(sheet.maps[0], shape)
    cells = strange_places(image, usable, is_lit=info.role == "color" and not info.is_data)
    share = (dots & ~warped_mask(cells, shape)).mean()
    if cells.any():
        before, area = sheet.usable, math.prod(sheet.shape)
        usable = _usable_without(sheet, cells, info.name)
        if allows_holes:
            sheet = replace(sheet, usable=usable)
            kept = int(np.count_nonzero(usable))
        else:
            sheet, frame = _clear_part(sheet, frame, infos, cells)
            kept = math.prod(sheet.shape)
        share += ((area if before is None else np.count_nonzero(before)) - kept) / area
    notice(_account(share, info.name, is_cropped=bool(cells.any()) and not allows_holes))
    return sheet, replace(frame, left_out=float(share))


def _account(share: float, name: str, is_cropped: bool) -> str:
    if not share:
        return f"clean found nothing in {name} to leave out"
    amount = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
    reason = ", since this method needs a whole rectangle" if is_cropped else ""
    return f"clean left out {amount} of {name}{reason}; --save-prepared FILE shows the result"


def _usable_without(sheet: Sheet, cells: np.ndarray, name: str) -> np.ndarray:
    before = usable_at(sheet, sheet.shape)
    usable = before & ~warped_mask(cells, sheet.shape)
    is_enough = np.count_nonzero(usable) >= _LEAST_KEPT * np.count_nonzero(before)
    if not is_enough or not clear_windows(~usable, SMALLEST_SIDE).any():
        raise InputError(
            f"clean would leave nothing of {name} to learn from: it is all glare, or has no "
            "one texture; drop --clean, or --crop to the texture"
        )
    return usable


def _clear_part(
    sheet: Sheet, frame: Frame, infos: Sequence[MapInfo], cells: np.ndarray
) -> tuple[Sheet, Frame]:
    """The largest rectangle of the sheet that holds no true cell."""
    size = np.array(sheet.shape[::-1])
    start, stop = largest_clear_box(cells) * size / cells.shape[::-1]
    x, y = math.ceil(start[0]), math.ceil(start[1])
    width, height = int(stop[0]) - x, int(stop[1]) - y
    if min(width, height) < SMALLEST_SIDE:
        raise InputError(
            f"clean would leave no rectangle of {infos[0].name} to learn from; "
            "use --method multiscale, or drop --clean"
        )
    corners = mapped(square_to(frame.outline()), box_corners(x, y, width, height) / size)
    return cropped(sheet, infos, (x, y, width, height)), frame.with_outline(corners)


def largest_clear_box(blocked: np.ndarray) -> np.ndarray:
    """[[left, top], [right, bottom]] of the largest rectangle of a small mask with nothing true."""
    best, box = 0, np.zeros((2, 2), int)
    columns = np.arange(blocked.shape[1])
    for top in range(len(blocked)):
        is_hit = np.logical_or.accumulate(blocked[top:])
        widths = columns - np.maximum.accumulate(np.where(is_hit, columns, -1), 1)
        areas = widths * np.arange(1, len(widths) + 1)[:, None]
        row, column = np.unravel_index(areas.argmax(), areas.shape)
        if areas[row, column] > best:
            best = areas[row, column]
            box = np.array([[column + 1 - widths[row, column], top], [column + 1, top + row + 1]])
    return box

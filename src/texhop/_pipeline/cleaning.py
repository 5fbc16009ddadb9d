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
from texhop._images.sheets import cropped, without
from texhop._images.warp import warped_mask
from texhop._images.warp_filters import reduced, shape_within
from texhop._images.warp_geometry import box_corners, mapped, square_to
from texhop._pipeline.frame import Frame

_LEAST_KEPT = 0.05
"""The share of what was usable that must be left. Less is scraps, and no texture."""


def cleaned(
    sheet: Sheet, frame: Frame, infos: Sequence[MapInfo], allows_holes: bool
) -> tuple[Sheet, Frame]:
    """The sheet with strange places made unusable or, where holes are no use, cropped away."""
    from texhop._analysis.outliers import ANALYSED_SIDE, strange_places

    report("Cleaning", 0, 1)
    info, shape = infos[0], shape_within(sheet.shape, ANALYSED_SIDE)
    image = reduced(sheet.maps[0], shape)
    usable = np.ones(shape, bool) if sheet.usable is None else ~warped_mask(~sheet.usable, shape)
    if info.alpha_is_coverage and (visible := usable & (image[..., -1] > 0.5)).any():
        usable = visible
    cells = strange_places(image, usable, has_lighting(info))
    if not cells.any():
        notice(f"clean found nothing in {info.name} to leave out")
        return sheet, replace(frame, left_out=0.0)

    unwanted = warped_mask(cells, sheet.shape)
    if sheet.usable is not None:
        unwanted = unwanted & sheet.usable
    blocked = unwanted if sheet.usable is None else unwanted | ~sheet.usable
    dropped, kept = np.count_nonzero(unwanted), blocked.size - np.count_nonzero(blocked)
    if kept < _LEAST_KEPT * (kept + dropped) or not clear_windows(blocked, SMALLEST_SIDE).any():
        raise InputError(
            f"clean would leave nothing of {info.name} to learn from: it is all glare, or has no "
            "one texture; drop --clean, or --crop to the texture"
        )
    if allows_holes:
        sheet, share = without(sheet, infos, unwanted), dropped / blocked.size
    else:
        sheet, frame = _clear_part(sheet, frame, infos, cells)
        share = 1 - sheet.shape[0] * sheet.shape[1] / blocked.size
    how = "" if allows_holes else ", since this method needs a whole rectangle"
    notice(f"clean left out {share:.1%} of {info.name}{how}; --save-prepared FILE shows the rest")
    return sheet, replace(frame, left_out=float(share))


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

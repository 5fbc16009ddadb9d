"""Leaving out of a sheet what is not its texture."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texhop._analysis.lighting.flattening import has_lighting
from texhop._base.errors import InputError
from texhop._base.running import notice, report
from texhop._images.geometry.resample import clear_windows
from texhop._images.geometry.resize import resize, shape_within
from texhop._images.geometry.warp import warped_mask
from texhop._images.maps import SMALLEST_SIDE, MapInfo, Sheet
from texhop._images.sheets import usable_at, without

_LEAST_KEPT = 0.05
"""The share of what was usable that must be left. Less is scraps, and no texture."""


def cleaned(
    sheet: Sheet, infos: Sequence[MapInfo], shadows: np.ndarray | None
) -> tuple[Sheet, float]:
    """The sheet with strange places made unusable, and the share of it that was left out.

    Specks are painted over and stay usable, since every hole bars the large patches around it.
    `shadows` is a mask, of any size, of what is left out in any case.
    """
    from texhop._analysis.outliers.finding import ANALYSED_SIDE, specks, strange_places

    report("Cleaning", 0, 1)
    info, shape = infos[0], shape_within(sheet.shape, ANALYSED_SIDE)
    image, usable = resize(sheet.maps[0], shape), usable_at(sheet, shape)
    if info.alpha_is_coverage and (visible := usable & (image[..., -1] > 0.5)).any():
        usable = visible
    shadows = np.zeros(shape, bool) if shadows is None else warped_mask(shadows, shape)
    usable = usable & ~shadows
    dots = specks(image, usable) if has_lighting(info) else np.zeros(shape, bool)
    if dots.any():
        sheet = replace(without(sheet, infos, warped_mask(dots, sheet.shape)), usable=sheet.usable)
        image = resize(sheet.maps[0], shape)
    cells = strange_places(image, usable, is_lit=info.role == "color" and not info.is_data)
    if shadows.any():
        cells = warped_mask(cells, shape) | shadows
    share = float((dots & ~warped_mask(cells, shape)).mean())
    if cells.any():
        before = usable_at(sheet, sheet.shape)
        after = before & ~warped_mask(cells, sheet.shape)
        _check_enough_is_left(before, after, info.name)
        sheet = replace(sheet, usable=after)
        share += float(before.mean() - after.mean())
    notice("cleaned", _account(share, info.name))
    return sheet, share


def _account(share: float, name: str) -> str:
    if not share:
        return f"clean found nothing in {name} to leave out"
    amount = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
    return f"clean left out {amount} of {name}; --save-prepared FILE shows the result"


def _check_enough_is_left(before: np.ndarray, after: np.ndarray, name: str) -> None:
    is_enough = np.count_nonzero(after) >= _LEAST_KEPT * np.count_nonzero(before)
    if not is_enough or not clear_windows(~after, SMALLEST_SIDE).any():
        raise InputError(
            f"clean would leave nothing of {name} to learn from: it is all glare, or has no "
            "one texture; drop --clean, or --crop to the texture"
        )

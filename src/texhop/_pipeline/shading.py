"""Dealing with a sheet's hard shadows: lifting them, or marking them to be left out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texhop._analysis.lighting.flattening import corrected_by, has_lighting
from texhop._analysis.lighting.shadows import ANALYSED_SIDE, Shadows
from texhop._base.running import notice
from texhop._images.geometry.resample import clear_windows, grown
from texhop._images.geometry.resize import resize, shape_within
from texhop._images.maps import MapInfo, Sheet, colours
from texhop._images.sheets import usable_at

_PENUMBRA = 3
"""Pixels of the analysed copy that are left out around a shadow."""
_LEAST_CLEAR, _CLEAR_SIDE = 0.03, 24
"""The share of that copy at which a square of that many pixels must fit between what is left out.
With less, there would be only scraps to learn from."""


def unshaded(
    sheet: Sheet, infos: Sequence[MapInfo], *, lifts: bool
) -> tuple[Sheet, np.ndarray | None]:
    """The sheet, with its shadows lifted if it `lifts`, and a small mask of those that are left."""
    info, shape = infos[0], shape_within(sheet.shape, ANALYSED_SIDE)
    if not has_lighting(info) or info.is_data:
        return sheet, None
    image, known = resize(sheet.maps[0], shape), usable_at(sheet, shape)
    if info.alpha_is_coverage:
        known = known & (image[..., -1] > 0.5)
    colour = colours(image)
    if (shadows := Shadows.of(colour, known)) is None:
        return sheet, None
    left = shadows.is_shaded
    if lifts:
        lifted = corrected_by(sheet.maps[0], shadows.correction(colour, known))
        sheet, left = replace(sheet, maps=(lifted, *sheet.maps[1:])), shadows.too_dark(colour)
        notice(
            "shadows-lifted",
            f"flatten lifted hard shadows from {shadows.is_shaded.mean():.0%} of {info.name}",
        )
    left = grown(left, _PENUMBRA)
    if clear_windows(left | ~known, _CLEAR_SIDE).mean() < _LEAST_CLEAR:
        if not lifts:
            notice(
                "shadows-left",
                f"shadows lie all over {info.name}, so none were left out; --flatten lifts them",
            )
        return sheet, None
    return sheet, left

"""Telling which strange regions belong to the texture after all.

Masks are of cells, and `measures` is what `measured` returns, less the light.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texhop._analysis.outliers.measures import BRIGHTNESS, CLIPPED_SHARE, COLOUR, FINE, PLAIN

LARGEST_ODD_UNIT = 0.03
"""The share of the picture that a knot or an odd brick may cover. Higher spares small shadows."""
_RIM = 3
"""Cells inside a region's edge that tell more of the edge than of the region."""
_FURTHEST_HUE = 0.3
"""How far the hue of a knot or an odd brick may be from the usual one: about from grey to
terracotta. Higher also keeps fallen leaves."""
_LEAST_GRAIN, _MOST_GRAIN = 0.7, 2.5
"""The fine contrast of a knot or an odd brick: at least the first number times a smooth place's,
and at most the second times a usual place's. A wider range also keeps stickers."""

_FEWEST_PRINTED = 8
"""Small regions of one colour that make a print. Fewer are likelier litter or stickers."""
_SAME_COLOUR = 0.3
"""The distance, in log brightness and hue, within which two of those have one colour."""
_DARK_PHOTO = 0.2
"""The mean value, with white at 1, under which a photo was exposed for its brightest part."""
_LONG, _THIN = 0.5, 0.15
"""The shares of the picture's sides that a joint spans: at least along it, and at most across."""
_LIKE_JOINT = 0.4
"""The share of a dark line's depth that another line must have, for both to be joints."""


class _Region(NamedTuple):
    window: tuple[slice, ...]
    mask: np.ndarray
    """Within the window."""
    depth: int
    """Cells from its edge to its middle."""
    core: np.ndarray
    """Its measures, away from the edge."""

    @property
    def is_clipped(self) -> bool:
        return bool(self.core[CLIPPED_SHARE] > 0.1)


def _regions(found: np.ndarray, measures: np.ndarray) -> Iterator[_Region]:
    labels, _ = ndimage.label(found)
    for label, window in enumerate(ndimage.find_objects(labels), 1):
        mask = labels[window] == label
        depths = ndimage.distance_transform_cdt(np.pad(mask, 1))[1:-1, 1:-1]
        core = np.median(measures[window][depths >= min(depths.max(), _RIM + 1)], 0)
        yield _Region(window, mask, int(depths.max()), core)


def odd_units(found: np.ndarray, measures: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The small regions that have the texture's own grain and not too far a hue.

    These are knots and odd bricks. A sticker is smoother, and glare both smoother and brighter.
    """
    usual = np.median(measures[known], 0)
    smooth = np.quantile(measures[known][:, FINE], 0.25)  # such as the faces between joints
    spared = np.zeros_like(found)
    for window, mask, depth, core in _regions(found, measures):
        brightening, *hue_change = core[COLOUR] - usual[COLOUR]
        has_grain = core[FINE] + PLAIN > _LEAST_GRAIN * (smooth + PLAIN)
        is_kindred = math.hypot(*hue_change) < _FURTHEST_HUE and has_grain
        is_small = mask.sum() <= LARGEST_ODD_UNIT * found.size
        is_knot = brightening < 0
        is_unit = depth > _RIM and core[FINE] < _MOST_GRAIN * (usual[FINE] + PLAIN)
        is_clipped = core[CLIPPED_SHARE] > usual[CLIPPED_SHARE] + 0.1
        if is_small and is_kindred and (is_knot or is_unit) and not is_clipped:
            spared[window] |= mask
    return spared


def subject(
    strange: np.ndarray, measures: np.ndarray, known: np.ndarray, exposure: float
) -> np.ndarray:
    """What the photo was taken for: a print, its best-lit part, or one of a few joints.

    `exposure` is the photo's mean value.
    """
    regions = list(_regions(strange, measures))
    usual = np.median(measures[known], 0)
    spared = np.zeros_like(strange)
    for region, is_printed in zip(regions, _printed(regions, measures, usual), strict=True):
        is_broad = region.mask.sum() > LARGEST_ODD_UNIT * strange.size
        is_best_lit = exposure < _DARK_PHOTO and is_broad and _is_best_lit(region, usual)
        if is_printed or is_best_lit or _is_joint(region, measures, known):
            spared[region.window] |= region.mask
    return spared


def _printed(regions: list[_Region], measures: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """For each region, whether many of its colour lie in every quarter of the picture."""
    shape = measures.shape[:2]
    if len(regions) < _FEWEST_PRINTED:
        return np.zeros(len(regions), bool)
    tones = np.array([_most_unusual(measures[r.window][r.mask][:, COLOUR], usual) for r in regions])
    is_small = np.array([region.mask.sum() for region in regions]) < math.prod(shape) / 16
    is_alike = (np.linalg.norm(tones[:, None] - tones, axis=-1) < _SAME_COLOUR) & is_small
    middles = np.array([[span.start + span.stop for span in each.window] for each in regions])
    quarters = np.eye(4, dtype=bool)[(middles > shape) @ (2, 1)]
    return is_small & (is_alike.sum(1) >= _FEWEST_PRINTED) & (is_alike @ quarters).all(1)


def _most_unusual(tones: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """A spot's own colour, of the (cells, 3) in a region that is mostly its surroundings."""
    return tones[np.linalg.norm(tones - usual[COLOUR], axis=1).argmax()]


def _is_best_lit(region: _Region, usual: np.ndarray) -> bool:
    """Light brings out the detail and the colour that the rest has. Glare washes both out."""
    change = region.core - usual
    hue, usual_hue = region.core[COLOUR][1:], usual[COLOUR][1:]
    is_same_hue = hue @ usual_hue > 0 or math.hypot(*change[COLOUR][1:]) < _FURTHEST_HUE / 3
    return change[BRIGHTNESS] > 0 and change[FINE] > 0 and is_same_hue and not region.is_clipped


def _is_joint(region: _Region, measures: np.ndarray, known: np.ndarray) -> bool:
    """Whether it is a long, dark line, with another beside it that was not found strange."""
    for axis in (0, 1):
        across, along = region.window[axis], region.window[1 - axis]
        length = along.stop - along.start
        is_long = length > _LONG * known.shape[1 - axis]
        is_inner = across.start > 0 and across.stop < known.shape[axis]
        if not is_long or not is_inner or region.mask.sum() > _THIN * length * known.shape[axis]:
            continue
        profile = measures[..., BRIGHTNESS].mean(1 - axis)
        depths = np.median(profile) - profile
        others = depths[known.all(1 - axis)]
        deepest = depths[across][np.abs(depths[across]).argmax()]  # below 0 for a light line
        return bool(0 < _LIKE_JOINT * deepest < others.max(initial=0))
    return False

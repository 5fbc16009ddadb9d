"""Remaking the borders that keep a source from tiling."""

import math

import numpy as np

from texhop._base.running import notice
from texhop._images.geometry import homography
from texhop._methods.multiscale.jobs.keeping import Continuation
from texhop._methods.multiscale.route import SynthesisJob
from texhop._methods.multiscale.search.known import Known
from texhop._methods.multiscale.search.ring import largest_stretch
from texhop._methods.multiscale.structure import Structure
from texhop._methods.protocol import Request

_SNAP_HELPS = 0.06
"""The stretch of a pattern in the outer quarters from which cropping is suggested."""
_NEARLY_WHOLE = 0.02
"""A repeat that is short by less than this share of a step still counts."""


def whole_repeats(structure: Structure, wraps: tuple[bool, bool]) -> tuple[int, int]:
    """The largest shape, within the first sheet's, that holds whole repeats where it wraps."""
    shape, pattern = structure.atlas.exemplar.sheets[0].shape, structure.pattern
    scales = np.diag(homography.jacobian(structure.atlas.poses[0].rectifying, np.array(shape) / 2))
    sides = list(shape)
    for axis in np.flatnonzero(wraps).tolist():
        if pattern and (step := pattern.step_along(axis)):
            step /= scales[axis]
            count = math.floor(shape[axis] / step + _NEARLY_WHOLE)
            sides[axis] = min(shape[axis], round(count * step)) if count else shape[axis]
    return sides[0], sides[1]


def make_seamless(structure: Structure, request: Request) -> list[np.ndarray]:
    """The middle of a sheet, at the request's shape, with its outer quarters made to meet.

    Whatever the sheet marks as unusable is replaced too.
    """
    sheet = structure.atlas.exemplar.sheets[0]
    hole = np.ones(sheet.shape, bool)
    corner, kept = [], []
    for side, wanted, wraps in zip(sheet.shape, request.shape, request.wraps, strict=True):
        cut, band = (side - wanted) // 2, wanted // 4 * wraps
        corner.append(-cut)
        kept.append(slice(cut + band, cut + wanted - band))
    hole[kept[0], kept[1]] = False if sheet.usable is None else ~sheet.usable[kept[0], kept[1]]
    if hole.all():
        hole[sheet.shape[0] // 2, sheet.shape[1] // 2] = False  # to anchor the pattern
    known = Known(structure.atlas, hole, (corner[0], corner[1]))
    job = SynthesisJob("tile", known=known)
    continuation = Continuation(structure, request, job)

    stretch = abs(largest_stretch(continuation.route.placement, request.wraps))
    height, width = whole_repeats(structure, request.wraps)
    is_bent = stretch > _SNAP_HELPS or not continuation.route.placement.is_locked
    if continuation.route.pattern and is_bent and (height, width) != request.shape:
        notice(
            "pattern-stretched",
            f"the pattern does not fit this size, so it changes by {stretch:.0%} near the edges; "
            f"--snap would crop to whole repeats, {width}x{height}",
        )
    whole = slice(0, request.shape[0]), slice(0, request.shape[1])
    return continuation.joined(whole, covers_hole=sheet.usable is not None)

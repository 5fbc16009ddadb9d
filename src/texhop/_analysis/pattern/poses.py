"""How each sheet of an exemplar lies in the pattern that they share."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from texhop._analysis.pattern.drift import Drift
from texhop._analysis.pattern.finding import Pattern, closed_on_ring
from texhop._analysis.pattern.pooling import in_step, mean_repeat
from texhop._analysis.wrapping import wraps_along
from texhop._base.running import parallel
from texhop._images.geometry import homography
from texhop._images.maps import Exemplar, Sheet

_LEAST_DRIFT = 1.25
"""Pixels of tolerance from which a pattern's drift is taken out. The blend hides smaller jogs."""


@dataclass(frozen=True)
class Pose:
    """How one sheet lies in the pattern."""

    rectifying: np.ndarray
    """The homography from its pixels to where its pattern is straight."""
    shape: tuple[int, int]
    """Its size there."""
    origin: np.ndarray
    """Where, there, the first sheet's corner recurs."""
    wraps: tuple[bool, bool] = (False, False)
    """The axes along which it already tiles, and has no border."""
    drift: Drift | None = None
    """What is taken out of a loose pattern, after `rectifying`."""

    @classmethod
    def of(cls, sheet: Sheet, rectifying: np.ndarray, origin: np.ndarray) -> Self:
        corners = homography.applied(rectifying, homography.corners(sheet.shape))
        low = corners.min(0)
        height, width = np.ceil(corners.max(0) - low - 1e-6).astype(int).tolist()
        return cls(homography.affine(np.eye(2), -low) @ rectifying, (height, width), origin - low)

    @property
    def is_straight(self) -> bool:
        return self.drift is None and bool(
            np.allclose(self.rectifying, np.eye(3), rtol=0, atol=1e-9)
        )


def wrapping_axes(sheet: Sheet) -> list[int]:
    """The axes along which a sheet tiles. A flat map cannot tell, so one map is enough."""
    return [axis for axis in (0, 1) if any(wraps_along(pixels, axis) for pixels in sheet.maps)]


def with_wraps_and_drift(sheet: Sheet, pose: Pose, pattern: Pattern | None) -> Pose:
    """The pose with the axes along which the sheet wraps, and with its drift."""
    axes = wrapping_axes(sheet) if pose.is_straight else []
    if pattern:
        straight = replace(pattern, rectifying=np.eye(3))
        axes = [axis for axis in axes if closed_on_ring(straight, sheet.shape, axis)]
    wraps, drift = (0 in axes, 1 in axes), None
    if pattern and pattern.tolerance > _LEAST_DRIFT:
        drift = Drift.of(sheet, replace(pattern, rectifying=pose.rectifying), pose.shape, wraps)
    return replace(pose, wraps=wraps, drift=drift)


def find_poses(exemplar: Exemplar, pattern: Pattern) -> list[Pose | None]:
    """Each sheet's pose in the first one's pattern, or None for a sheet with another pattern."""
    first, *others = exemplar.sheets
    own = replace(Pose.of(first, pattern.rectifying, np.zeros(2)), origin=np.zeros(2))
    placed = replace(pattern, rectifying=own.rectifying)
    reference = mean_repeat(first, placed) if others else np.zeros(0)

    def pose_of(sheet: Sheet) -> Pose | None:
        found = in_step(placed, reference, sheet)
        return Pose.of(sheet, *found) if found else None

    return [own, *parallel(pose_of, others)]

"""How each sheet of an exemplar lies in the pattern that they share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from texhop._analysis.pattern.drift import Drift
from texhop._analysis.pattern.finding import closed_on_ring
from texhop._analysis.pattern.pattern import Pattern
from texhop._analysis.pattern.pooling import in_step, mean_repeat
from texhop._analysis.wrapping import Borders
from texhop._base.records import record
from texhop._base.running import parallel
from texhop._images.geometry import homography
from texhop._images.maps import Sheet

_LEAST_DRIFT = 1.25
"""Pixels of tolerance from which a pattern's drift is taken out. The blend hides smaller jogs."""


@record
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

    def is_like(self, other: "Pose") -> bool:
        """Whether a sheet lies the same way in both. Two drifts never count as the same."""
        is_same = np.array_equal(self.rectifying, other.rectifying) and self.wraps == other.wraps
        return is_same and np.array_equal(self.origin, other.origin) and self.drift is other.drift

    @property
    def is_straight(self) -> bool:
        return self.drift is None and bool(
            np.allclose(self.rectifying, np.eye(3), rtol=0, atol=1e-9)
        )


def wrapping_axes(sheet: Sheet, borders: Borders, pattern: Pattern | None) -> list[int]:
    is_lattice = pattern is not None and len(pattern.steps) == 2
    is_whole = is_lattice and all(
        pattern and closed_on_ring(pattern, sheet.shape, n) for n in (0, 1)
    )
    verdicts = borders.meet(holds_whole_repeats=is_whole)
    return [axis for axis, meets in enumerate(verdicts) if meets]


def with_wraps_and_drift(
    sheet: Sheet, borders: Borders, pose: Pose, pattern: Pattern | None
) -> Pose:
    """The pose with the axes along which the sheet wraps, and with its drift."""
    axes = wrapping_axes(sheet, borders, pattern) if pose.is_straight else []
    if pattern:
        straight = replace(pattern, rectifying=np.eye(3))
        axes = [axis for axis in axes if closed_on_ring(straight, sheet.shape, axis)]
    wraps, drift = (0 in axes, 1 in axes), None
    if pattern and pattern.tolerance > _LEAST_DRIFT:
        drift = Drift.of(sheet, replace(pattern, rectifying=pose.rectifying), pose.shape, wraps)
    return replace(pose, wraps=wraps, drift=drift)


def find_poses(sheets: Sequence[Sheet], pattern: Pattern | None) -> list[Pose | None]:
    """Each sheet's pose in the first one's pattern, or None for a sheet with another pattern."""
    if pattern is None:
        return [Pose.of(sheet, np.eye(3), np.zeros(2)) for sheet in sheets]
    first, *others = sheets
    own = replace(Pose.of(first, pattern.rectifying, np.zeros(2)), origin=np.zeros(2))
    placed = replace(pattern, rectifying=own.rectifying)
    reference = mean_repeat(first, placed) if others else np.zeros(0)

    def pose_of(sheet: Sheet) -> Pose | None:
        found = in_step(placed, reference, sheet)
        return Pose.of(sheet, *found) if found else None

    return [own, *parallel(pose_of, others)]

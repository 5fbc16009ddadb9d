"""A first look at an exemplar: its pattern, and how each sheet lies in it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from texhop._analysis.drift import Drift
from texhop._analysis.pattern import Pattern, closed_on_ring, find_pattern, given_pattern
from texhop._analysis.pooling import in_step, mean_repeat
from texhop._analysis.wrapping import wraps_along
from texhop._base.running import notice, parallel
from texhop._images import homography
from texhop._images.maps import Exemplar, Sheet
from texhop._methods.multiscale.options import pattern_steps
from texhop._patches.sizes import PATCH_SIDE

_LEAST_DRIFT = 1.25
"""Pixels of slack. Less makes no jog that the last blend cannot bend away."""
_NARROWEST_RIB = 6 * PATCH_SIDE
"""Pixels. The edges of narrower ribs are too close to be followed one by one."""
_LOOSEST_RIB = 0.03
"""Slack, in steps. Looser lines, such as stripes on cloth, keep some of their sway."""
_LEAST_WOBBLE = 0.4
"""Pixels by which a rib's edges stray. Less is not worth resampling the sheet for."""
_MOST_WOBBLE = 0.018
"""In steps. More is a sign that boards of different colours were taken for edges astray."""
_FINEST_BUILT = 2 * PATCH_SIDE
"""Pixels. A finer pattern is only grain, which may turn from place to place as the sheets do."""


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


def _wrapping_axes(sheet: Sheet) -> list[int]:
    """A flat map cannot tell, so any one map that shows a wrap will do."""
    return [axis for axis in (0, 1) if any(wraps_along(pixels, axis) for pixels in sheet.maps)]


def _completed(sheet: Sheet, pose: Pose, pattern: Pattern | None) -> Pose:
    """The pose with the axes along which the sheet wraps, and with its drift."""
    axes = _wrapping_axes(sheet) if pose.is_straight else []
    if pattern:
        straight = replace(pattern, rectifying=np.eye(3))
        axes = [axis for axis in axes if closed_on_ring(straight, sheet.shape, axis)]
    wraps, drift = (0 in axes, 1 in axes), None
    if pattern and pattern.slack > _LEAST_DRIFT:
        drift = Drift.of(sheet, replace(pattern, rectifying=pose.rectifying), pose.shape, wraps)
    return replace(pose, wraps=wraps, drift=drift)


@dataclass(frozen=True)
class Survey:
    exemplar: Exemplar
    """Less the sheets that would break the pattern."""
    pattern: Pattern | None
    poses: list[Pose]
    option: str

    @classmethod
    def of(cls, exemplar: Exemplar, option: str, *, stays_in_place: bool = False) -> Self:
        """`option` is "auto", "off" or steps, as `--pattern` takes them.

        A sheet that `stays_in_place` in the output keeps its border, and its pattern's drift.
        """
        first = exemplar.sheets[0]
        steps = pattern_steps(option)
        pattern: Pattern | None
        if steps:
            pattern = given_pattern(first, np.array(steps, float)[:, ::-1])
        else:
            pattern = find_pattern(first) if option == "auto" else None
        if pattern and not stays_in_place:
            for axis in _wrapping_axes(first):
                pattern = closed_on_ring(pattern, first.shape, axis) or pattern

        poses = _poses(exemplar, pattern) if pattern else []
        if pattern and None in poses:
            if not steps and np.hypot(*pattern.steps.T).max() < _FINEST_BUILT:
                pattern = None
            else:
                notice(
                    f"{poses.count(None)} of the {len(poses)} mirrored, turned or pooled sources "
                    f"would break the {pattern.kind}, and were left out; "
                    "use --pattern off to keep them"
                )
        if not pattern:
            poses = [Pose.of(sheet, np.eye(3), np.zeros(2)) for sheet in exemplar.sheets]
        kept = [(sheet, pose) for sheet, pose in zip(exemplar.sheets, poses, strict=True) if pose]
        exemplar = replace(exemplar, sheets=tuple(sheet for sheet, _ in kept))
        if stays_in_place:
            return cls(exemplar, pattern, [pose for _, pose in kept], option)
        found = parallel(lambda pair: _completed(*pair, pattern), kept)
        return cls(exemplar, pattern, found, option)

    def with_straight_ribs(self) -> Self | None:
        """With each edge of a rib made straight, so that any two ribs join with no jog.

        None if the pattern is not one of stiff ribs, or if they are straight already.
        """
        pattern = self.pattern
        if pattern is None or not pattern.is_clear_lines:
            return None
        step = np.hypot(*pattern.steps[0])
        if step < _NARROWEST_RIB or pattern.slack > _LOOSEST_RIB * step:
            return None

        def straightened(pair: tuple[Sheet, Pose]) -> Pose:
            sheet, pose = pair
            own = replace(pattern, rectifying=pose.rectifying)
            return replace(pose, drift=Drift.of(sheet, own, pose.shape, pose.wraps, closely=True))

        poses = parallel(straightened, zip(self.exemplar.sheets, self.poses, strict=True))
        wobble = max(pose.drift.nodes.std((0, 1)).max() if pose.drift else 0 for pose in poses)
        if not _LEAST_WOBBLE < wobble < _MOST_WOBBLE * step:
            return None
        return replace(self, pattern=replace(pattern, slack=0), poses=poses)


def _poses(exemplar: Exemplar, pattern: Pattern) -> list[Pose | None]:
    """None for a sheet with another pattern."""
    first, *others = exemplar.sheets
    own = replace(Pose.of(first, pattern.rectifying, np.zeros(2)), origin=np.zeros(2))
    placed = replace(pattern, rectifying=own.rectifying)
    reference = mean_repeat(first, placed) if others else np.zeros(0)

    def pose_of(sheet: Sheet) -> Pose | None:
        found = in_step(placed, reference, sheet)
        return Pose.of(sheet, *found) if found else None

    return [own, *parallel(pose_of, others)]

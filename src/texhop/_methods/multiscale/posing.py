"""Laying an exemplar's sheets out for one pattern after another, with the work shared."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texhop._analysis.pattern.finding import closed_on_ring
from texhop._analysis.pattern.pattern import Pattern
from texhop._analysis.pattern.poses import Pose, find_poses, with_wraps_and_drift, wrapping_axes
from texhop._analysis.wrapping import Borders
from texhop._base.errors import Notice
from texhop._base.running import parallel
from texhop._images.maps import Exemplar, Sheet
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._methods.multiscale.source.guide import guide_images
from texhop._patches.sizes import PATCH_SIDE

_FINEST_BUILT = 2 * PATCH_SIDE
"""Pixels. A finer pattern is only grain, which may turn from place to place as the sheets do."""
_LARGEST_KEPT = 2_000_000
"""Pixels. The guides of a larger source are made again for each atlas, to spare memory."""


class Posed(NamedTuple):
    atlas: Atlas
    """Of the sheets that have the pattern."""
    pattern: Pattern | None
    """Made to fit the first sheet exactly, along the axes on which that wraps."""
    notices: tuple[Notice, ...]


class Poser:
    def __init__(self, exemplar: Exemplar, *, stays_in_place: bool, is_named: bool) -> None:
        """`is_named` says that the user chose the pattern. `find_structure` explains the other."""
        self._exemplar, self._stays_in_place, self.is_named = exemplar, stays_in_place, is_named
        # ID maps only ride along, so that adding one changes no other map.
        telling = [n for n, info in enumerate(exemplar.infos) if not n or not info.is_labels]
        self._sheets = [replace(s, maps=tuple(s.maps[n] for n in telling)) for s in exemplar.sheets]
        self._borders = [Borders(sheet.maps) for sheet in self._sheets]
        self._guides: list[np.ndarray] = []
        if sum(math.prod(sheet.shape) for sheet in self._sheets) <= _LARGEST_KEPT:
            self._guides = guide_images(exemplar)
        self._last: Atlas | None = None
        self._free: Posed | None = None
        """The last result, if that was for no pattern."""

    @property
    def first(self) -> Sheet:
        """The sheet that patterns are looked for in."""
        return self._sheets[0]

    def posed(self, pattern: Pattern | None) -> Posed:
        if pattern is None and self._free:
            return self._free
        self._free = None
        if pattern and not self._stays_in_place:
            for axis in wrapping_axes(self.first, self._borders[0], pattern):
                pattern = closed_on_ring(pattern, self.first.shape, axis) or pattern
        found, notices = find_poses(self._sheets, pattern), []
        if pattern and None in found:
            if not self.is_named and np.hypot(*pattern.steps.T).max() < _FINEST_BUILT:
                return self.posed(None)
            message = (
                f"{found.count(None)} of the {len(found)} mirrored, turned or pooled sources would "
                f"break the {pattern.kind}, and were left out; use --pattern off to keep them"
            )
            notices.append(Notice(message, code="sheets-left-out"))
        poses = {number: pose for number, pose in enumerate(found) if pose}

        def complete(number: int) -> Pose:
            return with_wraps_and_drift(
                self._sheets[number], self._borders[number], poses[number], pattern
            )

        final = poses.values() if self._stays_in_place else parallel(complete, poses)
        # If the sheet is one repeat, only its border can stand where two repeats meet.
        reaches_border = bool(pattern and pattern.whole_axes(self.first.shape))
        atlas = self._atlas(list(poses), tuple(final), reaches_border)
        posed = Posed(atlas, pattern, tuple(notices))
        self._free = None if pattern else posed
        return posed

    def _atlas(self, numbers: list[int], poses: tuple[Pose, ...], reaches_border: bool) -> Atlas:
        """The last one again, if its sheets lie the same way."""
        last, self._last = self._last, None
        if last and (last.reaches_border, len(last.poses)) == (reaches_border, len(poses)):
            self._last = last if all(map(Pose.is_like, poses, last.poses)) else None
        del last  # a large source's levels are not kept twice
        if self._last is None:
            used = replace(self._exemplar, sheets=tuple(self._exemplar.sheets[n] for n in numbers))
            guides = list(self._guides) if len(numbers) == len(self._sheets) else None
            self._last = Atlas(used, poses, guides, reaches_border=reaches_border)
        return self._last

"""Turns a pattern's phases and a co-occurrence target into costs that the search adds.

Each position has a vector of source guidance and each cell one of target guidance. The cost is
their squared distance, scaled here to be comparable with the distance between patches.
"""

from dataclasses import dataclass

import numpy as np

from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.period import Period, Phases
from texhop._methods.multiscale.refine import TileGuidance
from texhop._methods.multiscale.tracking import TargetTracker
from texhop._patches.sizes import GUIDANCE_COUNT, PATCH_SIDE
from texhop._statistics.looks import Looks
from texhop._statistics.target import TargetField

_PHASE_WEIGHT = 0.6
_PHASES = slice(0, 4)
"""The source_guidance that hold two waves' phasors."""


@dataclass(frozen=True)
class Goals:
    """A pattern's phases, a co-occurrence target, both or neither."""

    period: Period
    phases: Phases | None = None
    looks: Looks | None = None
    target: TargetField | None = None
    shown: tuple[float, float] = (1, 1)
    """The share of each axis that the target covers. The rest is a margin that is cut off."""


class Guidance:
    """For one level of one output."""

    def __init__(self, atlas: Atlas, index: int, stride: int, steer: Goals) -> None:
        level = atlas.levels[index]
        self._steer = steer
        self._source_guidance = np.zeros((level.valid.size, GUIDANCE_COUNT), np.float32)
        down, across = ((np.arange(n) + PATCH_SIDE // 2) << index for n in level.guide.shape[:2])
        self._phase_scale = np.sqrt(_PHASE_WEIGHT * level.variance)
        if steer.phases:
            self._put_phases(self._source_guidance, steer.period.phases(down, across))
        if steer.looks:
            self._tracker = TargetTracker(atlas, index, stride, steer.looks, (down, across))
            self._source_guidance[:, _PHASES.stop :] = self._tracker.source_guidance

    def _put_phases(self, rows: np.ndarray, phases: np.ndarray) -> None:
        parts = np.concatenate([phases.real, phases.imag], -1).reshape(len(rows), -1)
        rows[:, : parts.shape[1]] = parts * self._phase_scale

    def __call__(self, down: np.ndarray, across: np.ndarray) -> TileGuidance:
        target_guidance = np.zeros((len(down) * len(across), GUIDANCE_COUNT), np.float32)
        if self._steer.phases:
            self._put_phases(target_guidance, self._steer.phases(down, across))
        if self._steer.target is None:
            return TileGuidance(self._source_guidance, target_guidance)
        places = [
            shares % 1 / shown
            for shares, shown in zip((down, across), self._steer.shown, strict=True)
        ]
        # Each half of a margin continues the end of the target that it touches.
        ends = [
            np.where(p > (1 + 1 / shown) / 2, 0, p)
            for p, shown in zip(places, self._steer.shown, strict=True)
        ]
        target, inside = self._steer.target.at(*ends), np.outer(places[0] <= 1, places[1] <= 1)
        shares, correct = self._tracker.begin(target, inside, target_guidance[:, _PHASES.stop :])
        return TileGuidance(self._source_guidance, target_guidance, shares, correct)

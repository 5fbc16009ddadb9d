"""Turns a pattern's phases and a co-occurrence target into costs that the search adds.

Each exemplar position offers a vector of hints and each cell has a vector of wishes; the cost
is their squared distance, scaled here to be comparable with the distance between patches.
"""

from dataclasses import dataclass

import numpy as np

from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.period import Period, Phases
from texhop._methods.multiscale.pursuit import Pursuit
from texhop._methods.multiscale.refine import Steering
from texhop._patches.simd import HINTS, PATCH
from texhop._statistics.field import TargetField
from texhop._statistics.looks import Looks

_PHASE_WEIGHT = 0.6
_PHASES = slice(0, 4)
"""The hints that hold two waves' phasors."""


@dataclass(frozen=True)
class Steer:
    """A pattern's phases, a co-occurrence target, both or neither."""

    period: Period
    phases: Phases | None = None
    looks: Looks | None = None
    target: TargetField | None = None
    shown: tuple[float, float] = (1, 1)
    """The share of each axis that the target covers. The rest is a margin that is cut off."""


class Guidance:
    """For one level of one output."""

    def __init__(self, atlas: Atlas, index: int, stride: int, steer: Steer) -> None:
        level = atlas.levels[index]
        self._steer = steer
        self._hints = np.zeros((level.valid.size, HINTS), np.float32)
        down, across = ((np.arange(n) + PATCH // 2) << index for n in level.guide.shape[:2])
        self._phase_scale = np.sqrt(_PHASE_WEIGHT * level.variance)
        if steer.phases:
            self._put_phases(self._hints, steer.period.phases(down, across))
        if steer.looks:
            self._pursuit = Pursuit(atlas, index, stride, steer.looks, (down, across))
            self._hints[:, _PHASES.stop :] = self._pursuit.hints

    def _put_phases(self, rows: np.ndarray, phases: np.ndarray) -> None:
        parts = np.concatenate([phases.real, phases.imag], -1).reshape(len(rows), -1)
        rows[:, : parts.shape[1]] = parts * self._phase_scale

    def __call__(self, down: np.ndarray, across: np.ndarray) -> Steering:
        wishes = np.zeros((len(down) * len(across), HINTS), np.float32)
        if self._steer.phases:
            self._put_phases(wishes, self._steer.phases(down, across))
        if self._steer.target is None:
            return Steering(self._hints, wishes)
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
        shares, correct = self._pursuit.begin(target, inside, wishes[:, _PHASES.stop :])
        return Steering(self._hints, wishes, shares, correct)

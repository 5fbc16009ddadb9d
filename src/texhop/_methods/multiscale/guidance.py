"""Turns a pattern's phases and a co-occurrence target into costs that the search adds.

Each exemplar position offers a vector of hints and each cell has a vector of wishes; the cost
is their squared distance, scaled here to be comparable with the distance between patches.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.period import Period, Phases
from texhop._methods.multiscale.refine import Steering
from texhop._patches.simd import HINTS, PATCH
from texhop._statistics.looks import Looks
from texhop._subspace.saab import principal_axes

_PHASE_HINTS = 4
_PHASE_WEIGHT = 0.25
_LOOK_WEIGHT = 2.0
_LOOK_TOLERANCE = 0.03
"""How far, as a share of the looks' variance, a position may be from a wish and still serve it."""
_SAMPLED_WISHES = 96


@dataclass(frozen=True)
class Steer:
    """Either part may be missing. Both take shares of the output's height and width."""

    period: Period
    phases: Phases | None = None
    looks: Looks | None = None
    target: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None


class Guidance:
    """For one level of one output."""

    def __init__(self, atlas: Atlas, index: int, steer: Steer) -> None:
        level = atlas.levels[index]
        self._steer, self._valid = steer, level.valid
        self._hints = np.zeros((level.valid.size, HINTS), np.float32)
        down, across = ((np.arange(n) + PATCH // 2) << index for n in level.guide.shape[:2])
        self._phase_scale = np.sqrt(_PHASE_WEIGHT * level.variance)
        if steer.phases:
            self._put_phases(self._hints, steer.period.phases(down, across))
        if looks := steer.looks:
            rows = looks.matrices.reshape(-1, len(looks.palette.centres) ** 2)
            variances, axes = principal_axes(rows - rows.mean(0))
            self._look_variance = _LOOK_WEIGHT * level.variance + 1e-6
            scale = np.sqrt(self._look_variance / max(variances.sum(), 1e-5))
            self._axes = (axes[: HINTS - _PHASE_HINTS].T * scale).astype(np.float32)
            sheets = np.searchsorted(atlas.tops, down, "right") - 1
            matrices = [
                looks.at(y - atlas.tops[i], across, i) for y, i in zip(down, sheets, strict=True)
            ]
            self._put_looks(self._hints, np.array(matrices))

    def _put_phases(self, rows: np.ndarray, phases: np.ndarray) -> None:
        parts = np.concatenate([phases.real, phases.imag], -1).reshape(len(rows), -1)
        rows[:, : parts.shape[1]] = parts * self._phase_scale

    def _put_looks(self, rows: np.ndarray, matrices: np.ndarray) -> None:
        rows[:, _PHASE_HINTS:][:, : self._axes.shape[1]] = (
            matrices.reshape(len(rows), -1) @ self._axes
        )

    def __call__(self, down: np.ndarray, across: np.ndarray) -> Steering:
        wishes = np.zeros((len(down) * len(across), HINTS), np.float32)
        if self._steer.phases:
            self._put_phases(wishes, self._steer.phases(down, across))
        if self._steer.target is None:
            return Steering(self._hints, wishes)
        self._put_looks(wishes, self._steer.target(down, across))
        return Steering(self._hints, wishes, self._shares(wishes))

    def _shares(self, wishes: np.ndarray) -> np.ndarray:
        """Spread use over the positions that suit the wishes, so that prices do not fight them."""
        offered = self._hints[self._valid.ravel(), _PHASE_HINTS:]
        wanted = np.random.default_rng(0).choice(wishes[:, _PHASE_HINTS:], _SAMPLED_WISHES)
        gaps = np.square(offered).sum(1) - 2 * wanted @ offered.T
        excess = (gaps - gaps.min(1, keepdims=True)) / (_LOOK_TOLERANCE * self._look_variance)
        suited = np.exp(-excess.clip(0, 20))
        shares = np.zeros(self._valid.shape, np.float32)
        shares[self._valid] = (suited / suited.sum(1, keepdims=True)).sum(0)
        return shares

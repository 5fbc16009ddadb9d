"""Following a co-occurrence target on one level.

A patch is first chosen for the look of its surroundings in the exemplar. But the output gives it
new surroundings, so after each round the statistics actually reached are measured, and patches
whose own pixels would close the gap are made cheaper.
"""

from collections.abc import Callable, Sequence

import numpy as np

from texhop._methods.multiscale.atlas import Atlas
from texhop._patches.sizes import PATCH_SIDE
from texhop._statistics.cooccurrence import normalised
from texhop._statistics.looks import Looks, box_sums
from texhop._subspace.saab import principal_axes

_AXES = 6
"""Guidance numbers for the surroundings, and as many again for the patch itself."""
_WEIGHT = 0.3
_WHITENING = 0.2
"""Without it, corrections would reach only the one or two ways in which patches differ most."""
_SMOOTHING = 0.6
_MEMORY = 0.85
_CORRECTION_RATE = 0.6
_LARGEST_CORRECTION = 0.5
"""Relative to the variance of patches. With much more of either, objects break up."""
_FAINT = 0.1
"""The patch's own guidance is this small, and its target as much larger: a linear cost."""
_TOLERANCE = 0.08
"""How far, as a share of the looks' variance, a position may be from a target that it serves."""
_SAMPLED_TARGETS = 96


def _rows(matrices: np.ndarray) -> np.ndarray:
    return matrices.reshape(-1, matrices.shape[-1] ** 2)


def _leading_axes(rows: np.ndarray, variance: float, whitening: float) -> np.ndarray:
    """A projection on principal axes that, unwhitened, gives the rows that total variance."""
    variances, axes = principal_axes(rows - rows.mean(0))
    total = max(variances.sum(), 1e-5)
    scales = (variances[:_AXES] / total + 0.01) ** -whitening * np.sqrt(variance / total)
    projection = np.zeros((rows.shape[1], _AXES), np.float32)
    projection[:, : len(axes)] = axes[:_AXES].T * scales
    return projection


class TargetTracker:
    def __init__(
        self,
        atlas: Atlas,
        index: int,
        stride: int,
        looks: Looks,
        centres: tuple[np.ndarray, np.ndarray],
    ) -> None:
        """`centres` are those of the level's patches, in full-size atlas pixels."""
        level = atlas.levels[index]
        self._valid, self._variance = level.valid, _WEIGHT * level.variance + 1e-6
        self._cells_a_look = looks.reach / (stride << index)
        self._axes = _leading_axes(_rows(looks.matrices), self._variance, 0)

        def at_patches(fields: Sequence[np.ndarray]) -> np.ndarray:
            down, across = centres
            sheets = np.searchsorted(atlas.tops, down, "right") - 1
            parts = [
                field.take((down[sheets == i] - atlas.tops[i]) // looks.cell, 0, mode="clip").take(
                    across // looks.cell, 1, mode="clip"
                )
                for i, field in enumerate(fields)
            ]
            return np.vstack(parts).reshape(-1, *fields[0].shape[2:])

        side = max(1, (PATCH_SIDE // 2 << index) / looks.cell)
        self._counts = at_patches([box_sums(counts, side) for counts in looks.counts])
        around = at_patches(looks.fields)
        typical = self._counts[level.valid.ravel()].mean(0)
        # The first-order change that a patch makes to a matrix, which is a ratio of counts.
        own = (self._counts - self._counts.sum((1, 2), keepdims=True) * around) / typical.sum()
        own += around - normalised(typical)
        own = _rows(own)
        self._own_axes = _leading_axes(own[level.places], self._variance, _WHITENING)
        own = own @ self._own_axes
        spread = own[level.places].var(0).sum() + 1e-3 * self._variance
        self._gain = _CORRECTION_RATE * level.variance / spread / _FAINT
        self._limit = _LARGEST_CORRECTION * level.variance / np.sqrt(spread) / _FAINT + 1e-9
        self.source_guidance = np.hstack([_rows(around) @ self._axes, own * _FAINT])

    def begin(
        self, target: np.ndarray, shown: np.ndarray, target_guidance: np.ndarray
    ) -> tuple[np.ndarray, Callable[[np.ndarray], None]]:
        """Fill in a tile's target guidance. Return its shares, and a function that corrects it.

        `shown` marks the cells that are in the output, and not in a margin that is cut off.
        """
        target_guidance[:, :_AXES] = _rows(target) @ self._axes
        seen = np.maximum(shown, 1e-4, dtype=np.float32)[..., None, None]
        look, smoothing = self._cells_a_look, _SMOOTHING * self._cells_a_look
        cover = box_sums(seen, smoothing)

        def correct(matches: np.ndarray) -> None:
            reached = normalised(box_sums(self._counts[matches] * seen, look))
            # Pooling the gap too is what stops ripples, which one box filter would invert.
            gap = box_sums((target - reached) * seen, smoothing) / cover
            pull = _MEMORY * target_guidance[:, _AXES:] + _rows(gap) @ self._own_axes * self._gain
            excess = np.linalg.norm(pull, axis=1, keepdims=True) / self._limit
            target_guidance[:, _AXES:] = pull / np.maximum(1, excess)

        return self._shares(target_guidance[:, :_AXES]), correct

    def _shares(self, target_guidance: np.ndarray) -> np.ndarray:
        """Spread use over the positions that suit the target, so that prices do not fight it."""
        offered = self.source_guidance[self._valid.ravel(), :_AXES]
        wanted = np.random.default_rng(0).choice(target_guidance, _SAMPLED_TARGETS)
        wanted, repeats = np.unique(wanted, axis=0, return_counts=True)
        gaps = np.square(offered).sum(1) - 2 * wanted @ offered.T
        gaps -= gaps.min(1, keepdims=True)
        suited = np.exp((gaps / np.float32(-_TOLERANCE * self._variance)).clip(-20))
        shares = np.zeros(self._valid.shape, np.float32)
        shares[self._valid] = (repeats.astype(np.float32) / suited.sum(1)) @ suited
        return shares

"""Following a co-occurrence target on one level.

A patch is first chosen for the look of its surroundings in the exemplar. But the output gives it
new surroundings, so after each round the statistics actually reached are measured, and patches
whose own pixels would close the gap are made cheaper.
"""

from collections.abc import Callable, Sequence

import numpy as np

from texhop._methods.multiscale.atlas import Atlas
from texhop._patches.simd import PATCH
from texhop._statistics.cooccurrence import normalised
from texhop._statistics.looks import Looks, pooled
from texhop._subspace.saab import principal_axes

_AXES = 6
"""Hints for the surroundings, and as many again for the patch itself."""
_WEIGHT = 0.4
_CORRECTION_RATE = 0.7
_LARGEST_CORRECTION = 0.8
"""Relative to the variance of patches. With much more of either, objects break up."""
_FAINT = 0.1
"""The patch's own hints are this small, and their wishes as much larger: a linear cost."""
_TOLERANCE = 0.08
"""How far, as a share of the looks' variance, a position may be from a wish and still serve it."""
_SAMPLED_WISHES = 96


class Pursuit:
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
        rows = looks.matrices.reshape(-1, len(looks.palette.centres) ** 2)
        variances, axes = principal_axes(rows - rows.mean(0))
        self._axes = np.zeros((rows.shape[1], _AXES), np.float32)
        self._axes[:, : len(axes)] = axes[:_AXES].T * np.sqrt(
            self._variance / max(variances.sum(), 1e-5)
        )

        def at_patches(fields: Sequence[np.ndarray]) -> np.ndarray:
            down, across = centres
            sheets = np.searchsorted(atlas.tops, down, "right") - 1
            lines = (
                fields[i].take((y - atlas.tops[i]) // looks.cell, 0, mode="clip")
                for y, i in zip(down, sheets, strict=True)
            )
            return np.vstack([line.take(across // looks.cell, 0, mode="clip") for line in lines])

        side = max(1, (PATCH // 2 << index) / looks.cell)
        self._counts = at_patches([pooled(counts, side) for counts in looks.counts])
        around = at_patches(looks.fields)
        typical = self._counts[level.valid.ravel()].mean(0)
        # The first-order change that a patch makes to a matrix, which is a ratio of counts.
        own = (self._counts - self._counts.sum((1, 2), keepdims=True) * around) / typical.sum()
        own += around - normalised(typical)
        spread = self._projected(own[level.valid.ravel()]).var(0).sum() + 1e-3 * self._variance
        self._gain = _CORRECTION_RATE * level.variance / spread / _FAINT
        self._limit = _LARGEST_CORRECTION * level.variance / np.sqrt(spread) / _FAINT + 1e-9
        self.hints = np.hstack([self._projected(around), self._projected(own) * _FAINT])

    def _projected(self, matrices: np.ndarray) -> np.ndarray:
        return matrices.reshape(-1, len(self._axes)) @ self._axes

    def begin(
        self, target: np.ndarray, shown: np.ndarray, wishes: np.ndarray
    ) -> tuple[np.ndarray, Callable[[np.ndarray], None]]:
        """Fill in a tile's wishes, and return its shares and the function that corrects them.

        `shown` marks the cells that are in the output, and not in a margin that is cut off.
        """
        wishes[:, :_AXES] = self._projected(target)
        seen = np.maximum(shown, 1e-4, dtype=np.float32)[..., None, None]
        cover = pooled(seen, self._cells_a_look)

        def correct(matches: np.ndarray) -> None:
            reached = normalised(pooled(self._counts[matches] * seen, self._cells_a_look))
            # Pooling the gap too is what stops ripples, which one box filter would invert.
            gap = pooled((target - reached) * seen, self._cells_a_look) / cover
            pull = wishes[:, _AXES:]
            pull += self._projected(gap) * self._gain
            pull /= np.maximum(1, np.linalg.norm(pull, axis=1, keepdims=True) / self._limit)

        return self._shares(wishes[:, :_AXES]), correct

    def _shares(self, wishes: np.ndarray) -> np.ndarray:
        """Spread use over the positions that suit the wishes, so that prices do not fight them."""
        offered = self.hints[self._valid.ravel(), :_AXES]
        wanted = np.random.default_rng(0).choice(wishes, _SAMPLED_WISHES)
        gaps = np.square(offered).sum(1) - 2 * wanted @ offered.T
        excess = (gaps - gaps.min(1, keepdims=True)) / (_TOLERANCE * self._variance)
        suited = np.exp(-excess.clip(0, 20))
        shares = np.zeros(self._valid.shape, np.float32)
        shares[self._valid] = (suited / suited.sum(1, keepdims=True)).sum(0)
        return shares

"""Penalties on exemplar patches that make the output use all of the exemplar.

Left alone, matching spreads flat, easy patches and drops rare features. So the penalty of a
position rises while it is picked more often than its share, and falls while it is not.
"""

import numpy as np

_FLOOR = np.float32(0.3)
"""A usage that is added to every position's. Lower makes unused positions cheap sooner."""


class UsagePenalty:
    def __init__(self, shares: np.ndarray, cells: int, rate: float) -> None:
        """`shares` is an image of how much each position should be used, at any scale."""
        # With few cells to many positions, usage must be counted over wider neighbourhoods.
        self._reach = int(np.clip(np.sqrt(np.count_nonzero(shares) / cells), 1, 16))
        self._wanted = self._blurred(shares * np.float32(cells / shares.sum())) + 1e-3
        self._rate = rate
        self.penalties = np.zeros(shares.size, np.float32)

    def _blurred(self, counts: np.ndarray) -> np.ndarray:
        """A triangular blur. A box would invert fine ripples, and penalties would feed on them."""
        for _ in range(2):
            sums = counts.copy()
            for step in range(1, self._reach + 1):
                share = counts * np.float32(1 - step / (self._reach + 1))
                sums[step:] += share[:-step]
                sums[:-step] += share[step:]
            counts = sums.T
        return counts

    def update(self, matches: np.ndarray, mean_gap: float) -> None:
        picks = np.bincount(matches.ravel(), minlength=self.penalties.size).astype(np.float32)
        usage = self._blurred(picks.reshape(self._wanted.shape)) / self._wanted
        self.penalties += np.float32(self._rate * mean_gap) * np.log(usage + _FLOOR).ravel()

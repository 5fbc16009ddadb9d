"""Penalties on exemplar patches that make the output use all of the exemplar.

Left alone, matching spreads flat, easy patches and drops rare features. So the penalty of a
position rises while it is picked more often than its share, and falls while it is not.
"""

import numpy as np

from texhop._base.jit import kernel
from texhop._images.geometry.separable import correlated

_FLOOR = np.float32(0.3)
"""A usage that is added to every position's. Lower makes unused positions cheap sooner."""


@kernel
def _count(
    matches: np.ndarray, gaps: np.ndarray, keys: np.ndarray, picks: np.ndarray, mean_gap: np.ndarray
) -> None:
    total, count = 0.0, 0
    for row in range(matches.shape[0]):
        for column in range(matches.shape[1]):
            if keys[row, column]:
                picks[matches[row, column]] += 1
                total += gaps[row, column]
                count += 1
    mean_gap[0] = total / count


class UsagePenalty:
    def __init__(self, shares: np.ndarray, cells: int, rate: float) -> None:
        """`shares` is an image of how much each position should be used, at any scale."""
        # With few cells to many positions, usage must be counted over wider neighbourhoods.
        reach = int(np.clip(np.sqrt(np.count_nonzero(shares) / cells), 1, 16))
        self._triangle = 1 - np.abs(np.arange(-reach, reach + 1, dtype=np.float32)) / (reach + 1)
        self._wanted = self._blurred(shares * np.float32(cells / shares.sum())) + 1e-3
        self._rate = rate
        self.penalties = np.zeros(shares.size, np.float32)

    def _blurred(self, counts: np.ndarray) -> np.ndarray:
        """A triangular blur. A box would invert fine ripples, and penalties would feed on them."""
        return correlated(counts, self._triangle)

    def update(self, matches: np.ndarray, gaps: np.ndarray, keys: np.ndarray) -> None:
        """All three are (rows, columns). A cell whose key is 0 does not count."""
        picks, mean_gap = np.zeros_like(self.penalties), np.zeros(1)
        _count(matches, gaps, keys, picks, mean_gap)
        usage = self._blurred(picks.reshape(self._wanted.shape)) / self._wanted
        self.penalties += np.float32(self._rate * mean_gap[0]) * np.log(usage + _FLOOR).ravel()

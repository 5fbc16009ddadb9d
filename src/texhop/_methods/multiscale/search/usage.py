"""Penalties on exemplar patches that make the output use all of the exemplar.

Left alone, matching spreads flat, easy patches and drops rare features. So the penalty of a
position rises while it is picked more often than its share, and falls while it is not.
"""

import numpy as np

from texhop._base.jit import kernel
from texhop._base.jit.steps import Call
from texhop._images.geometry.separable import correlated, correlating

_FLOOR = np.float32(0.3)
"""A usage that is added to every position's. Lower makes unused positions cheap sooner."""


@kernel
def _count(
    matches: np.ndarray, gaps: np.ndarray, keys: np.ndarray, picks: np.ndarray, mean_gap: np.ndarray
) -> None:
    total, count = 0.0, 0
    for place in range(len(picks)):
        picks[place] = 0
    for row in range(matches.shape[0]):
        for column in range(matches.shape[1]):
            if keys[row, column]:
                picks[matches[row, column]] += 1
                total += gaps[row, column]
                count += 1
    mean_gap[0] = total / count


@kernel
def _adjust(
    usage: np.ndarray, wanted: np.ndarray, rate: float, mean_gap: np.ndarray, penalties: np.ndarray
) -> None:
    step = np.float32(rate * mean_gap[0])
    for place in range(len(penalties)):
        penalties[place] += step * np.log(usage[place] / wanted[place] + _FLOOR)


def penalising(
    shares: np.ndarray,
    rate: float,
    matches: np.ndarray,
    gaps: np.ndarray,
    keys: np.ndarray,
    penalties: np.ndarray,
) -> list[Call]:
    """The calls that adjust flat `penalties` after a pass.

    `shares` is a float32 image of how much each position should be used, at any scale. `matches`,
    `gaps` and `keys` are (rows, columns). A cell whose key is 0 does not count.
    """
    cells = np.count_nonzero(keys)
    # With few cells to many positions, usage must be counted over wider neighbourhoods.
    reach = int(np.clip(np.sqrt(np.count_nonzero(shares) / cells), 1, 16))
    # A box in place of this triangle would invert fine ripples, and penalties would feed on them.
    triangle = 1 - np.abs(np.arange(-reach, reach + 1, dtype=np.float32)) / (reach + 1)
    wanted = correlated(shares * np.float32(cells / shares.sum()), triangle) + 1e-3
    picks, usage, mean_gap = np.empty_like(wanted), np.empty_like(wanted), np.zeros(1)
    return [
        Call(_count, matches, gaps, keys, picks.ravel(), mean_gap),
        *correlating(picks, triangle, usage),
        Call(_adjust, usage.ravel(), wanted.ravel(), float(rate), mean_gap, penalties),
    ]

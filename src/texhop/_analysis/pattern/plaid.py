"""A plaid: stripes down and across, whose one large repeat may show only twice.

Its edges are soft and lost in the weave, but the mean colours of its rows and columns repeat.
"""

import numpy as np

from texhop._analysis.pattern.evidence import block_sums

_SIDE = 200
"""Pixels along the reduced copy. More keeps more of the weave, which only disturbs."""
_LEAST_STRIPED = 0.4
"""The share of the variance that stripes must explain. Lower looks at more sources."""
LEAST_PLAID_SCORE = 0.65
"""The correlation of the mean colours with themselves a step on, along both axes."""
_LONGEST_STEP = 0.54
"""Of the side. Longer ones leave too little overlap to tell a repeat from chance."""


def _step(profile: np.ndarray) -> float | None:
    """The shortest shift under which (length, channels) mean colours recur."""
    slopes = profile[4:] - profile[:-4]
    shifts = np.arange(8, int(_LONGEST_STEP * len(profile)))
    scores = np.array([np.corrcoef(slopes[n:].ravel(), slopes[:-n].ravel())[0, 1] for n in shifts])
    is_peak = (scores[1:-1] > scores[:-2]) & (scores[1:-1] >= scores[2:])
    good = np.flatnonzero(is_peak & (scores[1:-1] > max(LEAST_PLAID_SCORE, 0.9 * scores.max())))
    if not len(good):
        return None
    before, at, after = scores[good[0] : good[0] + 3]
    return float(shifts[good[0] + 1] + (after - before) / (2 * (2 * at - before - after)))


def plaid_steps(pixels: np.ndarray) -> np.ndarray | None:
    """(2, 2) steps of (down, across), in the pixels of a (height, width, channels) image."""
    zoom = max(1, min(pixels.shape[:2]) // _SIDE)
    thinning = max(1, zoom // 3)
    block = zoom // thinning
    small = block_sums(pixels[::thinning, ::thinning], block, block)
    small -= small.mean(0).mean(0)
    rows, columns = small.mean(1), small.mean(0)
    shares = np.array([rows.var(), columns.var()]) / (small.var() + 1e-20)
    if (
        min(small.shape[:2]) < 40
        or shares.sum() < _LEAST_STRIPED
        or shares.min() < _LEAST_STRIPED / 4
    ):
        return None
    with np.errstate(invalid="ignore", divide="ignore"):  # a flat stretch correlates with nothing
        down, across = _step(rows), _step(columns)
    return np.array([(0, across), (down, 0)]) * block * thinning if down and across else None

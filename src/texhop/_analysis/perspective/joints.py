"""Finding the vanishing point of short joints, such as the ends of planks, that form no lines.

Summing whole strips rewards joints of different courses that line up by chance. Here a strip is
compared with its next neighbour alone, so that only each joint's own direction counts.
"""

import numpy as np
from scipy import ndimage

from texhop._analysis.perspective.lines import Edges, Strips, normalised

_TURNS = np.radians(np.arange(-8, 8.01, 0.0625))
_SPREADS = np.arange(-0.4, 0.401, 0.005)
"""The changes of a guess's direction, and of its convergence, that are tried."""
_BLUR = 2.0
"""Bins of a profile. More forgives rougher joints, and is less exact."""
_PLACES = 24
"""Parts of each profile, within which the joints count as parallel. More are slower."""
_SAMPLES_A_BIN = 8
_ROUNDS = 3
"""Each strip blurs joints that lean, which pulls the result to the guess; every round less so."""
_RUN = 4
"""Strips in a row that go to the same half of the picture. Fewer share more joints between them."""
_MOST_DISAGREEMENT = np.array([np.radians(0.6), 0.03])
"""Between the halves, in turn and in spread. Higher accepts directions that are found by chance."""


def point_of_joints(edges: Edges, guess: np.ndarray) -> np.ndarray | None:
    """The point near `guess` that short edges aim at, if two halves of the picture agree on it."""
    for _ in range(_ROUNDS):
        strips = Strips(edges, guess)
        odd, even = _scores_of_halves(strips)
        guess = strips.moved(*_best(odd + even))
    is_agreed = (np.abs(_best(odd) - _best(even)) <= _MOST_DISAGREEMENT).all()
    is_settled = (np.abs(_best(odd + even)) <= _MOST_DISAGREEMENT).all()
    return normalised(guess) if is_agreed and is_settled else None


def _best(scores: np.ndarray) -> np.ndarray:
    turn, spread = np.unravel_index(scores.argmax(), scores.shape)
    return np.array([_TURNS[turn], _SPREADS[spread]])


def _scores_of_halves(strips: Strips) -> np.ndarray:
    """How well each turn and spread continues the joints, (2, turns, spreads)."""
    profiles = ndimage.gaussian_filter1d(strips.sums, _BLUR)
    bins_a_slope = (strips.middles[1] - strips.middles[0]) / strips.bin
    reach = int(bins_a_slope * (_TURNS[-1] + _SPREADS[-1])) + 1
    starts = np.arange(_PLACES) * len(strips.offsets) // _PLACES
    places = np.add.reduceat(strips.offsets, starts) / np.diff(starts, append=len(strips.offsets))
    matches = np.dstack(  # (strips, places, shifts): each strip times the next one, shifted
        [
            np.add.reduceat(profiles[:-1] * np.roll(profiles[1:], -shift, 1), starts, 1)
            for shift in range(-reach, reach + 1)
        ]
    )
    is_odd = np.arange(len(matches)) // _RUN % 2 == 1
    scores = np.zeros((2, len(_TURNS), len(_SPREADS)))
    for half, chosen in zip(scores, (is_odd, ~is_odd), strict=True):
        for place, match in zip(places, matches[chosen].sum(0), strict=True):
            smooth = ndimage.zoom(match, _SAMPLES_A_BIN)
            shifts = (_TURNS[:, None] + _SPREADS * place) * bins_a_slope
            half += np.interp(shifts, np.linspace(-reach, reach, len(smooth)), smooth)
    return scores

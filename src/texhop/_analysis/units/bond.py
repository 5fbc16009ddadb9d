"""The bond of a wall: a grid that its head joints keep to, so that courses overlap by design."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_LEAST_COHERENCE = 0.36
"""How alike the offset from each course's grid to the next must be: 1 if exactly, 0 by chance."""
_FEWEST_JOINTS = 20
"""With fewer, some spacing fits by chance."""
_SPACINGS = np.geomspace(1.2, 0.3, 500)
"""Those that are tried, in typical lengths. Headers among stretchers give a half."""


class Bond(NamedTuple):
    spacing: float
    shift: float
    """From one course's grid to the next one's."""
    start: float
    """A place on the first course's grid."""


def find_bond(ends: Sequence[np.ndarray], typical_length: float) -> Bond | None:
    """From the head joints of consecutive courses. None if they fall at random."""
    if sum(map(len, ends)) < _FEWEST_JOINTS:
        return None
    spacings = typical_length * _SPACINGS
    # (courses, spacings): the sum of a course's joints as unit vectors, at their phases on a grid.
    phases = np.array([np.exp(2j * np.pi * joints[:, None] / spacings).sum(0) for joints in ends])
    counts = np.array([len(joints) for joints in ends])
    turns = (phases[1:] * phases[:-1].conj()).sum(0) / max(counts[1:] @ counts[:-1], 1)
    best = np.abs(turns).argmax()
    if abs(turns[best]) < _LEAST_COHERENCE:
        return None
    turn = np.angle(turns[best])
    start = np.angle(phases[:, best] @ np.exp(-1j * turn * np.arange(len(ends))))
    to_pixels = spacings[best] / (2 * np.pi)
    return Bond(float(spacings[best]), float(turn * to_pixels), float(start * to_pixels))

"""Finding how far a plane leans from the way its evenly spaced lines crowd together."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from texhop._analysis.perspective.lines import Family

_MOST_CROWDING = 0.9
"""The steepest keystone that is tried, about 55 degrees with the usual lens."""
_LEAST_NEARNESS = 0.45
"""Lines whose steps have shrunk by more than the square of this are not counted."""
_SPACING_SAMPLES = 2048
_FEWEST_STEPS = 4
"""Repeats that a profile must hold. Any three lines look evenly spaced from some angle."""


@dataclass(frozen=True)
class Spacing:
    """How a family's lines crowd together with distance, if they are evenly spaced on the plane."""

    crowding: float
    """The lines are even in offset / (1 + crowding * offset)."""
    regularity: float
    """The profile's correlation with itself, one step on: 1 for a perfect repeat."""


def spacing(family: Family, pixel: float) -> Spacing:
    """The crowding that makes a family's profile most periodic."""
    crowdings = np.arange(-_MOST_CROWDING, _MOST_CROWDING, 3 * pixel)
    for _ in range(2):
        likeness = np.array([_self_likeness(family, crowding) for crowding in crowdings])
        best = int(np.square(likeness.clip(0)).sum(1).argmax())
        crowding = float(crowdings[best])
        crowdings = crowding + np.linspace(-3, 3, 31) * pixel
    return Spacing(crowding, float(likeness[best, : _SPACING_SAMPLES // _FEWEST_STEPS].max()))


def _self_likeness(family: Family, crowding: float) -> np.ndarray:
    """The evened-out profile's correlation with itself at each shift, but 0 for the smallest."""
    ends = family.offsets[1 + crowding * family.offsets > _LEAST_NEARNESS][[0, -1]]
    first, last = ends / (1 + crowding * ends)
    even = np.linspace(first, last, _SPACING_SAMPLES)
    nearness = 1 - crowding * even
    # Lines that are stretched would otherwise count for more.
    profile = np.interp(even / nearness, family.offsets, family.profile) / nearness
    power = np.abs(fft.rfft(profile - profile.mean(), 2 * _SPACING_SAMPLES)) ** 2
    likeness = fft.irfft(power)[:_SPACING_SAMPLES]
    likeness /= likeness[0] + 1e-12
    likeness[: np.argmax(likeness < 0)] = 0
    return likeness

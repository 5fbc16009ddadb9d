"""Finding how far a plane leans from the way its evenly spaced lines crowd together."""

import numpy as np
from scipy import fft

from texhop._analysis.perspective.lines import Family
from texhop._base.records import record

REGULAR = 0.55
"""The regularity from which lines count as evenly spaced."""
_USUAL_CROWDING, _MOST_CROWDING = 0.9, 1.5
"""The steepest keystones that are tried, at first and at all: 55 and 65 degrees with the usual
lens. The steeper ones leave few lines to count, so they are believed only if those are regular."""
_LEAST_NEARNESS = 0.45
"""Lines whose steps have shrunk by more than the square of this are not counted."""
_SPACING_SAMPLES = 2048
_FEWEST_STEPS = 4
"""Repeats that a profile must hold. Any three lines look evenly spaced from some angle."""


@record
class Spacing:
    """How a family's lines crowd together with distance, if they are evenly spaced on the plane."""

    crowding: float
    """The lines are even in offset / (1 + crowding * offset)."""
    regularity: float
    """The profile's correlation with itself, one step on: 1 for a perfect repeat."""
    step: float
    """From line to line, where they are even."""

    def steps_between(self, offsets: np.ndarray) -> float:
        """From the first of some offsets to the last."""
        return float(np.ptp(offsets / (1 + self.crowding * offsets))) / self.step


def spacing(family: Family, pixel: float) -> Spacing:
    """The crowding that makes a family's profile most periodic."""
    usual = _most_periodic(family, np.arange(-_USUAL_CROWDING, _USUAL_CROWDING, 3 * pixel), pixel)
    if usual.regularity >= REGULAR:
        return usual
    crowdings = np.arange(_USUAL_CROWDING, _MOST_CROWDING, 3 * pixel)
    steep = _most_periodic(family, np.append(-crowdings, crowdings), pixel)
    return steep if steep.regularity >= REGULAR else usual


def _most_periodic(family: Family, crowdings: np.ndarray, pixel: float) -> Spacing:
    for _ in range(2):
        likeness = np.array([_self_likeness(family, crowding) for crowding in crowdings])
        best = int(np.square(likeness.clip(0)).sum(1).argmax())
        crowding = float(crowdings[best])
        crowdings = crowding + np.linspace(-3, 3, 31) * pixel
    within = likeness[best, : _SPACING_SAMPLES // _FEWEST_STEPS]
    step = max(1, int(within.argmax())) * np.ptp(_even_offsets(family, crowding)) / _SPACING_SAMPLES
    return Spacing(crowding, float(within.max()), float(step))


def _even_offsets(family: Family, crowding: float) -> np.ndarray:
    ends = family.offsets[1 + crowding * family.offsets > _LEAST_NEARNESS][[0, -1]]
    first, last = ends / (1 + crowding * ends)
    return np.linspace(first, last, _SPACING_SAMPLES)


def _self_likeness(family: Family, crowding: float) -> np.ndarray:
    """The evened-out profile's correlation with itself at each shift, but 0 for the smallest."""
    even = _even_offsets(family, crowding)
    nearness = 1 - crowding * even
    # Lines that are stretched would otherwise count for more.
    profile = np.interp(even / nearness, family.offsets, family.profile) / nearness
    power = np.abs(fft.rfft(profile - profile.mean(), 2 * _SPACING_SAMPLES)) ** 2
    likeness = fft.irfft(power)[:_SPACING_SAMPLES]
    likeness /= likeness[0] + 1e-12
    likeness[: np.argmax(likeness < 0)] = 0
    return likeness

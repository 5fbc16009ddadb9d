"""On a lattice every slot's place is known, and only its unit is to be chosen."""

import numpy as np

from texhop._analysis.units.slots import Slots, lattice_counts
from texhop._methods.multiscale.render.laying.laid import Laid, distances_to_units
from texhop._methods.multiscale.search.field import MatchField
from texhop._patches.search import hashed, unit_noise

_NEAR_SHARE = 1 / 3
"""A substitute is drawn from this share of the units, nearest first. More mixes tones more."""
_FEWEST_SUBSTITUTES = 5
_EARLIER = np.array([(-1, 0), (0, -1), (-1, -1), (-1, 1)])
"""The neighbours, in steps, that a slot's unit should differ from."""


class LatticeArrangement:
    overreach, spread, feather = 1.1, 0.06, 1.0

    def __init__(self, slots: Slots, layout: MatchField) -> None:
        self.stock, self.layout = slots.stock, layout
        self._slots, self._steps = slots, slots.steps
        self._reach = np.abs(self.stock.outlines).max((0, 1)) * (1 + 2 * self.spread) + 4
        self._ring = np.rint(layout.placement.periods @ np.linalg.inv(self._steps)).astype(int)
        """(2, 2): steps around the ring, downwards and across."""

    def _on_first_turn(self, counts: np.ndarray) -> np.ndarray:
        """Whole numbers keep this exact, so that a slot is the same on every turn of the ring."""
        (a, b), (c, d) = self._ring
        turns = counts @ np.array([(d, -b), (-c, a)]) // (a * d - b * c)
        return counts - turns @ self._ring

    def _ranked(self, slot: int, counts: np.ndarray) -> np.ndarray:
        """(counts, units): the slot's units for each place, from most to least wanted."""
        units = np.flatnonzero(self._slots.slot_of_unit == slot)
        counts = self._on_first_turn(counts)
        points = self._slots.centres[slot] + counts @ self._steps
        distances = distances_to_units(self.stock[units], *self.layout.sources_of(points))
        order = np.argsort(distances, kind="stable")
        order = order[:, : max(_FEWEST_SUBSTITUTES, round(_NEAR_SHARE * len(units)))]
        keys = hashed(self.layout.seed + slot, counts[:, 0], counts[:, 1])
        chances = unit_noise(hashed(0, keys[:, None] >> 32, np.arange(order.shape[1])))
        # The layout's own unit comes first, unless that one is not whole in the source.
        chances[:, 0] -= distances.min(1) < np.hypot(*self._steps.T).min() / 2
        return units[np.take_along_axis(order, np.argsort(chances, kind="stable"), 1)]

    def near(self, low: np.ndarray, high: np.ndarray) -> Laid:
        low, high = low - self._reach, high + self._reach
        box = np.array([low, high, (low[0], high[1]), (high[0], low[1])])
        parts = []
        for slot, centre in enumerate(self._slots.centres):
            counts = lattice_counts(self._steps, box - centre)
            centres = centre + counts @ self._steps
            is_near = ((centres >= low) & (centres <= high)).all(1)
            counts, centres = counts[is_near], centres[is_near]
            ranked = self._ranked(slot, counts)
            is_taken = np.zeros(ranked.shape, bool)
            for step in _EARLIER:
                is_taken |= ranked == self._ranked(slot, counts + step)[:, :1]
            units = np.take_along_axis(ranked, is_taken.argmin(1)[:, None], 1)[:, 0]
            parts.append(Laid.unchanged(self.stock, units, centres))
        return Laid.joined(parts)

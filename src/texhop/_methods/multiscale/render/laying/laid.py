"""Units that have been given places in the output, and what a way of laying them provides."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Protocol, Self

import numpy as np

from texhop._analysis.units.stock import Stock
from texhop._base.records import record
from texhop._methods.multiscale.search.field import MatchField


@record
class Laid:
    """Each array has a row for each place. `Stock` explains them. Centres are in the pattern."""

    units: np.ndarray
    """Indices into the stock."""
    centres: np.ndarray
    frames: np.ndarray
    inverse_radii: np.ndarray
    faces: np.ndarray

    @classmethod
    def unchanged(cls, stock: Stock, units: np.ndarray, centres: np.ndarray) -> Self:
        return cls(
            units, centres, stock.frames[units], stock.inverse_radii[units], stock.faces[units]
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __getitem__(self, chosen: np.ndarray) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def moved(self, shift: np.ndarray) -> Self:
        return replace(self, centres=self.centres + shift)


class Arrangement(Protocol):
    """Decides, for an endless output, which unit lies where."""

    stock: Stock
    layout: MatchField
    """The level that suggests which unit goes where."""
    overreach: float
    """How far past its outline a unit may show its source, as a multiple of that outline."""
    spread: float
    """The share of its size by which a unit may have to cover a gap beside it."""
    feather: float
    """Pixels on each side of a cut over which two units mix."""

    def near(self, low: np.ndarray, high: np.ndarray) -> Laid:
        """At least the units that reach into a box of the pattern, always in the same order."""


def distances_to_units(stock: Stock, sheets: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(points, units) rectified pixels to each unit's centre. Other sheets count as far."""
    rises = points[:, :1] - stock.centres[:, 0]
    runs = points[:, 1:] - stock.centres[:, 1]
    distances = np.sqrt(rises * rises + runs * runs)
    return distances + (sheets[:, None] != stock.sheets) * np.ptp(stock.centres)

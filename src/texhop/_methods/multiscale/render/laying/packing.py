"""Which stones to lay where, roughly: those that the layout shows, then more in the gaps."""

import numpy as np

from texhop._analysis.units.outlines import areas, radial_share
from texhop._analysis.units.stock import Stock
from texhop._methods.multiscale.render.laying.laid import distances_to_units

_MOST_OVERLAP = 0.27
"""The share of a stone that may lie on others. Higher packs more, which must then shrink."""
_LEAST_GAP = 0.42
"""The radius of a gap that gets a stone, in typical radii. Higher leaves others more to grow."""
_POINTS_A_BATCH = 4096


def radii_of(inverse_radii: np.ndarray) -> np.ndarray:
    return np.sqrt(areas(inverse_radii) / np.pi)


class Ground:
    """A grid over a block of the pattern that wraps, and the stones that lie on it."""

    def __init__(self, stock: Stock, low: np.ndarray, size: np.ndarray) -> None:
        self._stock, self._low, self._size = stock, low, size
        self._radii = radii_of(stock.inverse_radii)
        self._reaches = np.abs(stock.outlines).max(1)
        self.typical = float(np.median(self._radii))
        self._shape = np.ceil(size / (self.typical / 4)).astype(int)
        self._spacing = size / self._shape
        self._room = np.full(self._shape, self.typical)
        """Pixels to the nearest stone; negative under one."""
        self.units: list[int] = []
        self.centres: list[np.ndarray] = []

    @property
    def points(self) -> np.ndarray:
        return self._low + (np.indices(self._shape).reshape(2, -1).T + 0.5) * self._spacing

    def _around(self, unit: int, centre: np.ndarray) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
        """The grid points near a stone, and their distances outside it."""
        reach = np.ceil((self._reaches[unit] + self.typical) / self._spacing).astype(int)
        reach = np.minimum(reach, (self._shape - 1) // 2)
        nearest = ((centre - self._low) // self._spacing).astype(int)
        rows, columns = (
            np.arange(n - far, n + far + 1) for n, far in zip(nearest, reach, strict=True)
        )
        offsets = np.stack(np.meshgrid(rows, columns, indexing="ij"), -1) + 0.5
        offsets = offsets * self._spacing + self._low - centre + 1e-3
        shares = radial_share(
            self._stock.inverse_radii[unit : unit + 1], np.zeros((), int), offsets
        )
        distances = np.hypot(offsets[..., 0], offsets[..., 1]) * (1 - 1 / shares)
        return np.ix_(rows % self._shape[0], columns % self._shape[1]), distances

    def lay(self, unit: int, centre: np.ndarray, *, if_free: bool = False) -> None:
        if (
            if_free
            and self._room[*((centre - self._low) // self._spacing).astype(int) % self._shape] < 0
        ):
            return
        area, distances = self._around(unit, centre)
        if not if_free or (self._room[area][distances < 0] < 0).mean() < _MOST_OVERLAP:
            self._room[area] = np.minimum(self._room[area], distances)
            self.units.append(unit)
            self.centres.append(centre)

    def take(self, is_taken: np.ndarray) -> None:
        """Keep new stones off some of `points`."""
        self._room[is_taken.reshape(self._shape)] = -1

    def lay_as_shown(self, sheets: np.ndarray, sources: np.ndarray) -> None:
        """`sources` are where `points` come from. The stones that are shown most fully go first."""
        batches = np.array_split(np.arange(len(sheets)), len(sheets) // _POINTS_A_BATCH + 1)
        units = np.hstack(
            [distances_to_units(self._stock, sheets[b], sources[b]).argmin(1) for b in batches]
        )
        offsets = sources - self._stock.centres[units]
        is_on = (radial_share(self._stock.inverse_radii, units, offsets) < 1) & (
            self._stock.sheets[units] == sheets
        )
        centres = (self.points - offsets - self._low)[is_on] % self._size + self._low
        units = units[is_on]
        places = ((centres - self._low) // (2 * self._spacing)).astype(int) @ (self._shape[1], 1)
        _, firsts, votes = np.unique(
            places * len(self._stock) + units, return_index=True, return_counts=True
        )
        shown = votes * self._spacing.prod() / (np.pi * self._radii[units[firsts]] ** 2)
        for index in firsts[np.argsort(-shown, kind="stable")]:
            self.lay(units[index], centres[index], if_free=True)

    def lay_largest_first(self, units: np.ndarray, centres: np.ndarray) -> None:
        """Those that have room."""
        for index in np.argsort(-self._radii[units], kind="stable"):
            self.lay(units[index], centres[index], if_free=True)

    def nearest_in_size(self, radius: float) -> int:
        return int(np.abs(self._radii - radius).argmin())

    def fill_gaps(self) -> None:
        while (room := self._room.max()) > _LEAST_GAP * self.typical:
            widest = np.array(np.unravel_index(self._room.argmax(), self._shape))
            self.lay(self.nearest_in_size(1.25 * room), self._low + (widest + 0.5) * self._spacing)

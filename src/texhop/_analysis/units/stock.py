"""A source's whole units, and the picture that they are looked for in."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np

from texhop._analysis.units.outlines import vertices

THINNEST = 32
"""Source pixels across a unit. Patches keep thinner ones whole, and recombine them more freely."""


@dataclass(frozen=True)
class View:
    """A rectified sheet's guide, reduced."""

    guide: np.ndarray
    """(height, width, 4) float32."""
    usable: np.ndarray
    zoom: int
    """Rectified pixels to each of its own."""
    periods: np.ndarray
    """Its exact height and width in its own pixels along axes that wrap, and 0 along others."""
    origin: np.ndarray
    """Where the first sheet's corner recurs in its pattern, in rectified pixels."""
    relief: np.ndarray | None = None
    """(height, width) float32 from 0 to 255, if the source has any."""
    joints: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.float32))
    """(height, width): 0 on faces and 1 in joints, once `joints.py` has filled it in."""

    def pixels_at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The row and column under (..., 2) rectified points, and whether that pixel is usable."""
        places = points / self.zoom
        places = np.where(self.periods > 0, places % np.maximum(self.periods, 1), places)
        inside = ((places >= -0.5) & (places < np.add(self.usable.shape, 0.5))).all(-1)
        rows, columns = (
            places[..., n].astype(np.intp).clip(0, self.usable.shape[n] - 1) for n in (0, 1)
        )
        return rows, columns, inside & self.usable[rows, columns]


@dataclass(frozen=True)
class Stock:
    """Whole units. Each array has a row for each of them. Lengths are in rectified pixels."""

    sheets: np.ndarray
    centres: np.ndarray
    frames: np.ndarray
    """(count, 2, 2): turns the rays of its outlines into pixels, so that a plank is a square."""
    inverse_radii: np.ndarray
    """(count, 64): its radial outline, along the middle of its joints. See `outlines.py`."""
    faces: np.ndarray
    """(count, 64): the share of the way to that outline at which the joint begins."""
    colours: np.ndarray
    """(count, 4): its mean guide."""

    def __len__(self) -> int:
        return len(self.sheets)

    def __getitem__(self, chosen: np.ndarray) -> Self:
        return type(self)(*(getattr(self, each.name)[chosen] for each in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = [each.name for each in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @classmethod
    def measured(
        cls,
        view: View,
        sheet: int,
        centres: np.ndarray,
        frames: np.ndarray,
        inverse_radii: np.ndarray,
        faces: np.ndarray,
    ) -> tuple[Self, np.ndarray]:
        """Those outlines as units, and which of them lie wholly in the view's usable part."""
        offsets = vertices(inverse_radii) @ frames.swapaxes(1, 2)
        shares = np.linspace(0, 1, 9)[:, None, None]
        rows, columns, usable = view.pixels_at(centres[:, None, None] + shares * offsets[:, None])
        colours = view.guide[rows[:, 2:7], columns[:, 2:7]].mean((1, 2))
        stock = cls(np.full(len(centres), sheet), centres, frames, inverse_radii, faces, colours)
        return stock, np.logical_and.reduce(usable, (1, 2))

    @property
    def thickness(self) -> float:
        """Pixels across a typical unit, the short way."""
        return 2 * float(np.median(np.linalg.norm(self.outlines, axis=-1).min(1)))

    @property
    def outlines(self) -> np.ndarray:
        """(count, 64, 2) pixels from each centre."""
        return vertices(self.inverse_radii) @ self.frames.swapaxes(1, 2)

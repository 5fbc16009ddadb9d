"""A source's whole units, and the picture that they are looked for in."""

import itertools
from collections.abc import Sequence
from dataclasses import field, fields, replace
from typing import Self

import numpy as np

from texhop._analysis.units.outlines import RAYS, vertices
from texhop._base.records import record

THINNEST = 32
"""Source pixels across a unit. Patches keep thinner ones whole, and recombine them more freely."""
_ENOUGH = 4
"""With fewer whole units than this, those that the border nearly spares are used too."""
_TRIMS = np.array([0, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3])
"""What such a unit may lack on one side or the other, in half sides. The rest is stretched."""
_SHARES = np.linspace(0, 1, 9)
"""The places along each ray, from a unit's centre to its outline, that must be usable."""
_RIM = np.linspace(0.85, 1, 12)
"""The places along each ray in which the width of its joint is measured."""


@record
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


@record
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
    trims: np.ndarray
    """(count, 2): what it lacks along each axis of its frame, in half sides. A positive number is
    missing from the top or the left. Mostly 0."""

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
        sheets, colours, trims = np.full(len(centres), sheet), np.zeros(len(centres)), 0 * centres
        stock = cls(sheets, centres, frames, inverse_radii, faces, colours, trims)
        rows, columns, usable = view.pixels_at(stock._along_rays(_SHARES))
        stock = replace(stock, colours=view.guide[rows[:, 2:7], columns[:, 2:7]].mean((1, 2)))
        is_whole = np.logical_and.reduce(usable, (1, 2))
        if 0 < is_whole.sum() < _ENOUGH:
            return stock._trimmed(view, is_whole)
        return stock, is_whole

    def _along_rays(self, shares: np.ndarray) -> np.ndarray:
        """(count, shares, 64, 2) points of the sheet, at those shares of the way to the outline."""
        centres, frames = self.taken
        offsets = vertices(self.inverse_radii) @ frames.mT
        return centres[:, None, None] + shares[:, None, None] * offsets[:, None]

    def _trimmed(self, view: View, is_whole: np.ndarray) -> tuple[Self, np.ndarray]:
        """Each unit less the least that makes it whole, and which of them that does."""
        rows, columns, _ = view.pixels_at(self[is_whole]._along_rays(_RIM))
        half_joint = view.joints[rows, columns].mean() * np.ptp(_RIM)
        trims, is_whole = self.trims.copy(), is_whole.copy()
        waiting = np.flatnonzero(~is_whole & view.pixels_at(self.centres)[2])
        for trim in sorted(itertools.product(_TRIMS, _TRIMS), key=lambda each: np.abs(each).sum()):
            tried = replace(self[waiting], trims=np.tile(trim, (len(waiting), 1)))
            fits = view.pixels_at(tried._along_rays(_SHARES))[2].all((1, 2))
            trims[waiting[fits]], is_whole[waiting[fits]] = trim, True
            waiting = waiting[~fits]
        # A trimmed side has no joint. It is drawn in, so that its neighbour shows all of that.
        is_trimmed = (np.sign(trims)[:, None] * RAYS == -1).any(-1)
        inverse_radii = self.inverse_radii / (1 - 2 * half_joint * is_trimmed).astype(np.float32)
        return replace(self, inverse_radii=inverse_radii, trims=trims), is_whole

    @property
    def taken(self) -> tuple[np.ndarray, np.ndarray]:
        """The centres and frames of what is taken from the sheets: each unit, less its trims."""
        centres = self.centres + np.einsum("nij,nj->ni", self.frames, self.trims / 2)
        return centres, self.frames * (1 - np.abs(self.trims[:, None]) / 2)

    @property
    def thickness(self) -> float:
        """Pixels across a typical unit, the short way."""
        return 2 * float(np.median(np.linalg.norm(self.outlines, axis=-1).min(1)))

    @property
    def outlines(self) -> np.ndarray:
        """(count, 64, 2) pixels from each centre."""
        return vertices(self.inverse_radii) @ self.frames.swapaxes(1, 2)

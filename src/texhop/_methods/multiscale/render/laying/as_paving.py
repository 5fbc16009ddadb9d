"""Stones with no pattern are packed roughly, then moved, swapped and bent until they meet."""

import functools
import itertools

import numpy as np

from texhop._analysis.units.outlines import (
    RAY_COUNT,
    RAY_LENGTHS,
    RAYS,
    hull,
    radial_share,
    vertices,
)
from texhop._analysis.units.paving import Paving
from texhop._base.running import parallel
from texhop._methods.multiscale.render.laying.given_stones import GivenStones
from texhop._methods.multiscale.render.laying.laid import Laid
from texhop._methods.multiscale.render.laying.packing import Ground, radii_of
from texhop._methods.multiscale.search.field import MatchField
from texhop._methods.multiscale.search.known import Known

_BLOCK = 40
"""Typical radii along a block that is laid in one go. Larger ones waste less on their halos."""
_HALO = 7
"""Typical radii that are laid around a block and thrown away. More hide its edges better."""
_NEIGHBOURS = 13
"""Stones that each is fitted to. An outline grows a spike towards one that is missed."""
_PACKINGS = 3
_SHUFFLES = 3
"""Rounds in which whole stones move and are swapped. More leave less to bend."""
_BENDS = 9
"""Rounds in which outlines move halfway to their neighbours'. More close the joints better."""
_FITS = 0.035
"""Typical radii. Outlines that meet this closely are left exactly as the source has them."""
_MOST_GROWTH = 2.0
"""How many times further out than its source's an outline may be bent. Less leaves gaps."""
_SIZE_WEIGHT = 2
"""How much more a wrong size counts than a wrong shape. Higher keeps grain at its scale."""
_HARMONICS = 4
"""Waves around a face that its change of shape may have. More fit closer, and bend its grain."""
_JOINT_RANGE = 0.7, 1.35
"""The least and the most width of a joint, over its width in the source."""
_LEAST_FACE = 0.3
"""The share of a radius that stays face, however much a stone shrinks."""
_KEPT_BLOCKS = 64


class _Stones:
    """The stones of one block while they are fitted. The block wraps."""

    def __init__(
        self, paving: Paving, ground: Ground, size: np.ndarray, given: GivenStones | None
    ) -> None:
        self._paving, self._stock, self._size, self._given = paving, paving.stock, size, given
        self._fits = _FITS * ground.typical
        self.units, self.centres = np.array(ground.units), np.array(ground.centres)
        self.inverse_radii = self._stock.inverse_radii[self.units]
        self._is_fixed = np.zeros(len(self.units), bool)
        if given:
            self._is_fixed[: len(given.is_whole)] = given.is_whole

    def _find_neighbours(self) -> None:
        offsets = self.centres[:, None] - self.centres
        offsets -= np.rint(offsets / self._size) * self._size
        # By the gap between two outlines, since a long stone touches others far from its centre.
        lengths = np.hypot(offsets[..., 0], offsets[..., 1])
        shares = radial_share(
            self.inverse_radii, np.arange(len(offsets)), offsets.astype(np.float32)
        )
        radii = lengths / np.maximum(shares, 1e-6)
        distances = lengths - radii - radii.T
        np.fill_diagonal(distances, np.inf)
        self._neighbours = np.argsort(distances, kind="stable")[
            :, : min(_NEIGHBOURS, len(offsets) - 1)
        ]
        self._offsets = np.take_along_axis(offsets, self._neighbours[..., None], 1).astype(
            np.float32
        )

    def _gaps(self, chosen: np.ndarray) -> np.ndarray:
        """(chosen, 64) pixels from each vertex to the nearest other stone; negative inside one."""
        offsets = self._offsets[chosen, :, None] + vertices(self.inverse_radii[chosen])[:, None]
        shares = radial_share(self.inverse_radii, self._neighbours[chosen, :, None], offsets)
        lengths = np.sqrt(offsets[..., 0] ** 2 + offsets[..., 1] ** 2)
        return (lengths * (1 - 1 / np.maximum(shares, 1e-6))).min(1)

    def _moved_out(self, chosen: np.ndarray, pixels: np.ndarray) -> np.ndarray:
        """Those stones' inverse radii, with each vertex that much further from the centre."""
        radii = RAY_LENGTHS / self.inverse_radii[chosen]
        inverse_radii = self.inverse_radii.copy()
        inverse_radii[chosen] = RAY_LENGTHS / np.clip(radii + pixels, 0.6 * radii, 1.5 * radii)
        return (self._given.held(self.centres, inverse_radii) if self._given else inverse_radii)[
            chosen
        ]

    def _best_units(self, chosen: np.ndarray, inverse_radii: np.ndarray) -> np.ndarray:
        """The units whose outlines are most like these, and that lie nowhere beside them."""
        wanted, offered = np.log(inverse_radii), np.log(self._stock.inverse_radii)
        misfits = np.square(offered).sum(1) - 2 * wanted @ offered.T
        sizes = wanted.mean(1, keepdims=True) - offered.mean(1)
        misfits += _SIZE_WEIGHT * RAY_COUNT * np.square(sizes)
        # The layout chose by colour too, and steering depends on that.
        colours = self._stock.colours / (self._stock.colours.std(0).max() + 1e-6)
        misfits += 0.1 * np.square(colours[self.units[chosen], None] - colours).sum(-1)
        np.put_along_axis(misfits, self.units[self._neighbours[chosen]], 1e6, 1)
        return misfits.argmin(1)

    def _misfits(self) -> tuple[np.ndarray, np.ndarray]:
        gaps = self._gaps(np.arange(len(self.units)))
        chosen = np.flatnonzero(np.quantile(np.abs(gaps), 0.95, axis=1) > self._fits)
        return chosen, gaps[chosen]

    def shuffle(self) -> None:
        self._find_neighbours()
        chosen, gaps = self._misfits()
        is_free = ~self._is_fixed[chosen]
        chosen, gaps = chosen[is_free], gaps[is_free]
        wanted = self._moved_out(chosen, 0.5 * gaps)
        changes = RAY_LENGTHS / wanted - RAY_LENGTHS / self.inverse_radii[chosen]
        directions = RAYS / RAY_LENGTHS[:, None]
        shifts = 2 * changes @ directions / RAY_COUNT
        radii = np.maximum(RAY_LENGTHS / wanted - shifts @ directions.T, 1)
        is_loose = np.abs(gaps).mean(1) > 2 * self._fits
        self.centres[chosen] += shifts
        self.units[chosen[is_loose]] = self._best_units(chosen, RAY_LENGTHS / radii)[is_loose]
        self.inverse_radii = self._stock.inverse_radii[self.units]

    def bend(self) -> None:
        self._find_neighbours()
        chosen, _ = self._misfits()
        own = self.inverse_radii[chosen]
        least = own / _MOST_GROWTH
        for _ in range(_BENDS):
            inverse_radii = np.maximum(self._moved_out(chosen, 0.5 * self._gaps(chosen)), least)
            # Smoothing the change, and not the outline, lets a stone keep its corners.
            change = inverse_radii / own
            smoother = own * (2 * change + np.roll(change, 1, 1) + np.roll(change, -1, 1)) / 4
            self.inverse_radii[chosen] = hull(inverse_radii) if self._paving.is_convex else smoother
        free = chosen[~self._is_fixed[chosen]]
        self.units[free] = self._best_units(free, self.inverse_radii[free])
        self._bent = chosen

    def faces(self) -> np.ndarray:
        """Where joints begin. Each keeps about its own width, and the face takes up the change."""
        faces, chosen = self._stock.faces[self.units], self._bent
        own, new = 1 / self._stock.inverse_radii[self.units[chosen]], 1 / self.inverse_radii[chosen]
        face, joint = own * faces[chosen], own * (1 - faces[chosen])
        # Only the smooth part of the change, or the face would crumple along its rays.
        growth = np.log(np.maximum(new - joint, _LEAST_FACE * new) / face)
        growth = np.fft.irfft(np.fft.rfft(growth)[:, : _HARMONICS + 1], RAY_COUNT)
        widths = np.clip(new - face * np.exp(growth), *(share * joint for share in _JOINT_RANGE))
        face_inverse_radii = self.inverse_radii / faces
        face_inverse_radii[chosen] = 1 / np.maximum(new - widths, _LEAST_FACE * new)
        if self._given:
            face_inverse_radii = self._given.held(self.centres, face_inverse_radii, on_faces=True)
        if self._paving.is_convex:
            face_inverse_radii[chosen] = hull(face_inverse_radii[chosen])
        faces[chosen] = (self.inverse_radii / face_inverse_radii)[chosen].clip(0.2, 0.995)
        return faces


class PavingArrangement:
    overreach, spread = 1.0, 0.3

    def __init__(self, paving: Paving, known: Known | None, layout: MatchField) -> None:
        self.stock, self._paving, self.layout, self._known = paving.stock, paving, layout, known
        self.feather = max(0.75, paving.narrow_joint / 2)
        typical = float(np.median(radii_of(self.stock.inverse_radii)))
        self._ring = np.array(layout.placement.ring, float)
        self._counts = np.maximum(1, np.rint(self._ring / (_BLOCK * typical))).astype(int)
        self._halo = _HALO * typical * (self._counts > 1)
        self._reach = 2.5 * np.abs(self.stock.outlines).max()
        self._block = functools.lru_cache(max(_KEPT_BLOCKS, 3 * int(self._counts[1])))(
            self._laid_block
        )

    def _laid_block(self, key: tuple[int, int]) -> Laid:
        size = self._ring / self._counts
        low = np.array(key) * size
        corner, extent = low - self._halo, size + 2 * self._halo
        given = (
            GivenStones(self._paving, self._known, self.layout.placement) if self._known else None
        )
        stones = None
        # Moving stones opens gaps and crowds others, so they are packed again as they then lie.
        for _ in range(_PACKINGS):
            ground = Ground(self.stock, corner, extent)
            if given:
                given.lay_on(ground, corner, extent)
            if stones is None:
                ground.lay_as_shown(*self.layout.sources_of(ground.points))
            else:
                first = len(ground.units)
                ground.lay_largest_first(stones.units[first:], stones.centres[first:])
            ground.fill_gaps()
            stones = _Stones(self._paving, ground, extent, given)
            for _ in range(_SHUFFLES):
                stones.shuffle()
        assert stones
        is_inside = (stones.centres >= low) & (stones.centres < low + size)
        is_own = (is_inside | (self._counts == 1)).all(1)
        stones.bend()
        frames = self.stock.frames[stones.units]
        return Laid(stones.units, stones.centres, frames, stones.inverse_radii, stones.faces())[
            is_own
        ]

    def near(self, low: np.ndarray, high: np.ndarray) -> Laid:
        low, high = low - self._reach, high + self._reach
        first, last = (np.floor(end * self._counts / self._ring).astype(int) for end in (low, high))
        blocks = np.array(list(itertools.product(*map(range, first, last + 1))))
        turns, keys = np.divmod(blocks, self._counts)
        wanted = list(dict.fromkeys(map(tuple, keys.tolist())))
        found = dict(zip(wanted, parallel(self._block, wanted), strict=True))
        pairs = zip(keys.tolist(), turns, strict=True)
        laid = Laid.joined([found[tuple(key)].moved(turn * self._ring) for key, turn in pairs])
        return laid[((laid.centres >= low) & (laid.centres <= high)).all(1)]

"""Keeping a regular pattern in step across the whole output.

Every exemplar patch has a phase in the pattern, and every output cell is asked for one. The
asked phase runs at the nearest frequency that fits the output a whole number of times, so the
pattern stretches by the few percent that close it without a dislocation.
"""

from collections.abc import Callable

import numpy as np

from texhop._analysis.lattice import carrier, drift, find_courses, find_waves, joints, wave_colour
from texhop._images.resample import grown
from texhop._methods.multiscale.atlas import Atlas

_LARGEST_ANALYSED = 384
_INSISTENCE = 4
"""A photo's own patches match it exactly, and take this much more urging to move."""

Phases = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""The phasors to ask for at shares of an output's height and width."""


class Period:
    def __init__(self, atlas: Atlas) -> None:
        sheets = atlas.exemplar.sheets
        index = next(
            (i for i in range(len(atlas.levels)) if max(sheets[0].shape) >> i <= _LARGEST_ANALYSED),
            len(atlas.levels) - 1,
        )
        level, self._zoom = atlas.levels[index], 2**index
        areas = [atlas.area(sheet, index) for sheet in range(len(sheets))]
        images = [level.guide[area][..., :3].astype(np.float32) for area in areas]
        first, usable = images[0], level.usable[areas[0]]
        waves = np.zeros((0, 2))
        if usable.any() and max(first.shape) <= 4 * _LARGEST_ANALYSED:
            first[~usable] = first[usable].mean(0)
            waves = find_waves(first)
            if not len(waves):
                images = [joints(image) for image in images]
                first = images[0]
                first[grown(~usable, 1)] = first[usable].mean(0)
                waves = find_courses(first)
        self.waves = waves / self._zoom
        """(down, across) frequencies in cycles for each full-size pixel."""
        self._drifts = np.zeros((len(waves), *level.usable.shape), np.complex64)
        for wave, drifts in zip(waves, self._drifts, strict=True):
            colour = wave_colour(first, wave)
            for area, image in zip(areas, images, strict=True):
                shift = np.exp(-2j * np.pi * wave[0] * area[0].start)
                drifts[area] = drift(image, level.usable[area], wave, colour) * shift
            # Where the pattern fades, so does the phase's say.
            strength = np.abs(drifts)
            drifts /= np.maximum(strength, 0.3 * np.median(strength[areas[0]]) + 1e-20)

    def phases(self, down: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The exemplar's phasors, (rows, columns, waves), at full-size atlas positions."""
        nearest = np.ix_(
            *(
                (places / self._zoom).astype(int).clip(0, length - 1)
                for places, length in zip((down, across), self._drifts.shape[1:], strict=True)
            )
        )
        pairs = zip(self.waves, self._drifts, strict=True)
        return np.stack([carrier(wave, down, across) * d[nearest] for wave, d in pairs], -1)

    def fitted(self, shape: tuple[int, int], wraps: tuple[bool, bool], seed: int) -> Phases | None:
        if not len(self.waves):
            return None
        repeats = np.where(wraps, np.rint(self.waves * shape), self.waves * shape)
        # An output too small for one repeat cannot hold the pattern, so it is not asked to.
        offsets = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(repeats)))
        offsets *= repeats.any(1)

        def wanted(down: np.ndarray, across: np.ndarray) -> np.ndarray:
            return np.stack([carrier(wave, down, across) for wave in repeats], -1) * offsets

        return wanted

    def closed(self, shape: tuple[int, int], bands: tuple[int, int]) -> Phases | None:
        """The first sheet's own phases on a ring of `shape`, stretched to meet across its edges.

        Only `bands` pixels at each end of an axis stretch; with 0, that axis is left as it is.
        """
        if not len(self.waves):
            return None
        lines = [np.linspace(0, length - 0.01, 32) for length in shape]  # inside the last pixel
        grid = self.phases(*lines)
        slips = [
            np.angle((grid.take(-1, axis) * grid.take(0, axis).conj()).sum(0)) for axis in (0, 1)
        ]

        def wanted(*shares: np.ndarray) -> np.ndarray:
            places = [share % 1 * length for share, length in zip(shares, shape, strict=True)]
            phases = self.phases(*places)
            for axis, band in enumerate(bands):
                if band:
                    ramp = np.interp(
                        places[axis], (0, band, shape[axis] - band, shape[axis]), (0.5, 0, 0, -0.5)
                    )
                    phases = phases * np.expand_dims(
                        np.exp(1j * np.outer(ramp, slips[axis])), 1 - axis
                    )
            return phases * _INSISTENCE

        return wanted

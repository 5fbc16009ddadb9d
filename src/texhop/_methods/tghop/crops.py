"""Choosing the patches of the source that a model learns from."""

from collections.abc import Sequence

import numpy as np

from texhop._base.errors import InputError
from texhop._images.maps import Exemplar, UnitRange
from texhop._methods.tghop.options import PAPER_CROPS, PatchOptions
from texhop._subspace.generator import Crops

_GRID_EXCESS = 1.25
"""A grid may hold this many times the crops that are wanted. Thinning it out further would leave
too few of them a neighbour."""
_GRID_SHORTFALL = 0.5
"""A grid with less than this share of them, as in a narrow mask, is no use."""


class CropChooser:
    def __init__(self, exemplar: Exemplar, unit: UnitRange, options: PatchOptions) -> None:
        self._images = [unit.encode(sheet.maps[0]) for sheet in exemplar.sheets]
        self._usable: Sequence[np.ndarray | None] = [sheet.usable for sheet in exemplar.sheets]
        self._options = options
        self.candidates = self._on_grid(options.stride, max(options.crops or 0, PAPER_CROPS))
        """In a random order."""
        if not len(self.candidates):
            height, width = exemplar.sheets[0].shape
            raise InputError(
                f"{exemplar.infos[0].name} ({width}x{height}) has no usable {options.patch} px "
                "patch; give a larger image or a smaller --patch"
            )

    def _on_grid(self, stride: int, most: int) -> Crops:
        return Crops(self._images, self._usable, self._options.patch, stride, most)

    def chosen(self, most: int, *, needs_every_phase: bool) -> Crops:
        """At most so many, which cover the source evenly.

        If they can lie on a grid that divides the quilt's step, each has a neighbour that carries
        it on, and a few patches join as well as many. But a grid can fall in with a pattern.
        """
        if most < len(self.candidates) and not needs_every_phase:
            step, finest = self._options.patch - self._options.quilt_overlap, self._options.stride
            for stride in range(2 * finest, step + 1, finest):
                if step % stride == 0:
                    crops = self._on_grid(stride, len(self.candidates))
                    if _GRID_SHORTFALL * most <= len(crops) <= _GRID_EXCESS * most:
                        return crops.spread_out(most)
        return self.candidates.spread_out(most)

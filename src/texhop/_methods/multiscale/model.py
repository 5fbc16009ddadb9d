"""The default method behind the model protocol. Its model is the exemplar: fitting is that fast."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from texhop._base.running import report
from texhop._images.maps import Exemplar, MapInfo, Sheet
from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.guidance import Goals
from texhop._methods.multiscale.options import MultiscaleOptions
from texhop._methods.multiscale.period import Period
from texhop._methods.multiscale.schedule import chain, efforts
from texhop._methods.multiscale.sketch import Sketcher
from texhop._methods.multiscale.texture import MatchedTexture
from texhop._methods.protocol import Request
from texhop._patches.sizes import PATCH_SIDE
from texhop._statistics.looks import Looks

_SMALLEST_RING = 2 * PATCH_SIDE
_OFF_GRID = 4
"""Doubled matches keep a JPEG's 8 px blocks in line. The wrapped edge should not lie on theirs."""


class Multiscale:
    def __init__(self, exemplar: Exemplar, colors: int) -> None:
        report("Learning the texture", 0, 1)
        self.exemplar, self._colors = exemplar, colors
        self._atlas = Atlas(exemplar)
        self._period = Period(self._atlas)
        self._sketcher = Sketcher(self._atlas.levels[-1])

    @classmethod
    def fit(cls, exemplar: Exemplar, options: MultiscaleOptions) -> Self:
        return cls(exemplar, options.colors)

    @functools.cached_property
    def looks(self) -> Looks:
        return Looks.of(self.exemplar, self._colors)

    def _coarsest(self, request: Request) -> int:
        """The level to start at. A wrap must hold two patches, and a patch must fit in a look."""
        top = len(self._atlas.levels) - 1
        rings = [side for side, wraps in zip(request.shape, request.wraps, strict=True) if wraps]
        limits = [(side // _SMALLEST_RING).bit_length() - 1 for side in rings]
        if request.target:
            limits.append((self.looks.reach // PATCH_SIDE).bit_length() - 1)
        return max(0, top - 3, min([top, *limits]))

    def sample(self, request: Request, options: MultiscaleOptions) -> MatchedTexture:
        top = self._coarsest(request)
        # An axis that should not wrap is cut from a longer one that does.
        height, width = (
            side if wraps else max(side + (PATCH_SIDE << top), _SMALLEST_RING << top)
            for side, wraps in zip(request.shape, request.wraps, strict=True)
        )
        steer = Goals(
            self._period, self._period.fitted((height, width), request.wraps, request.seed)
        )
        if request.target:
            shown = request.shape[0] / height, request.shape[1] / width
            steer = replace(steer, looks=self.looks, target=request.target, shown=shown)
        sketch = self._sketcher if top == len(self._atlas.levels) - 1 else None
        schedule = efforts(top + 1, options.novelty, steered=request.target is not None)
        field = chain(self._atlas, (height, width), request.seed, schedule, steer, sketch)
        return MatchedTexture(self._atlas, field, _OFF_GRID * (request.target is None))

    def describe(self) -> dict[str, Any]:
        return {
            "levels": len(self._atlas.levels),
            "sheets": len(self.exemplar.sheets),
            "periods": [round(1 / float(np.hypot(*wave)), 1) for wave in self._period.waves],
        }

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays: dict[str, np.ndarray] = {}
        for number, sheet in enumerate(self.exemplar.sheets):
            arrays |= {f"sheet{number}.map{i}": pixels for i, pixels in enumerate(sheet.maps)}
            if sheet.usable is not None:
                arrays[f"sheet{number}.usable"] = sheet.usable
        return arrays

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, np.ndarray], infos: Sequence[MapInfo], options: MultiscaleOptions
    ) -> Self:
        sheets = (
            Sheet(
                tuple(arrays[f"sheet{number}.map{index}"] for index in range(len(infos))),
                arrays.get(f"sheet{number}.usable"),
            )
            for number in range(sum(name.endswith(".map0") for name in arrays))
        )
        return cls(Exemplar(tuple(infos), tuple(sheets)), options.colors)

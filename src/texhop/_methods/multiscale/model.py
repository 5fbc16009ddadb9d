"""The default method behind the model protocol. Its model is the exemplar: fitting is that fast."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from texhop._analysis.scale import feature_size
from texhop._analysis.units.courses import Courses
from texhop._analysis.units.slots import Slots
from texhop._base.running import parallel
from texhop._images.maps import Exemplar, MapInfo, Sheet
from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.field import Influence, MatchField
from texhop._methods.multiscale.laying.texture import UnitTexture, layer_for
from texhop._methods.multiscale.options import MultiscaleOptions
from texhop._methods.multiscale.picture import PictureFollower
from texhop._methods.multiscale.ring import SMALLEST_RING, free_placement, tell_of_stretch
from texhop._methods.multiscale.schedule import chain, efforts, following_efforts
from texhop._methods.multiscale.sketch import Sketcher
from texhop._methods.multiscale.texture import MatchedTexture
from texhop._methods.multiscale.tracking import TargetFollower
from texhop._methods.protocol import Request
from texhop._patches.sizes import PATCH_SIDE
from texhop._statistics.cooccurrence import LOOK_SIDE
from texhop._statistics.looks import Looks

_FEATURES_A_LOOK = 2.5
"""Along its side. More make looks steadier, and blur the rims of strokes."""
_LOOSENESS = 0.6
"""The share of a source's drift that its outputs get. Higher looks more handmade, and less neat."""
_ROUNDS_FOR_UNITS = 8
"""Where a pattern fixes the shapes. More keep more of the source's own neighbours together."""
_MOST_SKIPPED = 3
"""Coarse levels that a small output may skip. More would make a large level the first to search."""


class Multiscale:
    def __init__(self, exemplar: Exemplar, options: MultiscaleOptions) -> None:
        self.exemplar, self._options = exemplar, options
        self.atlas = Atlas.of(exemplar, options.pattern)

    @classmethod
    def fit(cls, exemplar: Exemplar, options: MultiscaleOptions) -> Self:
        return cls(exemplar, options)

    @functools.cached_property
    def sketcher(self) -> Sketcher:
        return Sketcher(self.atlas.levels[-1])

    @functools.cached_property
    def looks(self) -> Looks:
        return Looks.of(self.atlas.exemplar, self._options.colors, self._look_size)

    @functools.cached_property
    def _look_size(self) -> int:
        """Large enough to hold a few features, and small enough for the source to have several."""
        first, pattern, units = self.exemplar.sheets[0], self.atlas.pattern, self.atlas.units
        sizes = [_FEATURES_A_LOOK * feature_size(first.maps[0]), max(first.shape) / 16]
        if pattern:
            sizes.append(float(np.hypot(*pattern.steps.T).min()))
        if units:
            sizes.append(1.5 * units.stock.thickness)
        return self._options.look_size or max(
            LOOK_SIDE, round(min(max(sizes), min(first.shape) / 4))
        )

    def _coarsest(self, request: Request) -> int:
        """The level to start at. A wrap must hold two patches, and a patch must fit in a look."""
        top = len(self.atlas.levels) - 1
        rings = [side for side, wraps in zip(request.shape, request.wraps, strict=True) if wraps]
        limits = [(side // SMALLEST_RING).bit_length() - 1 for side in rings]
        if request.target:
            limits.append((self.looks.reach // PATCH_SIDE).bit_length() - 1)
        return max(0, top - _MOST_SKIPPED, min([top, *limits]))

    def fields(self, request: Request, options: MultiscaleOptions) -> list[MatchField]:
        """The levels of an output, from coarse to fine."""
        top, pattern = self._coarsest(request), self.atlas.pattern
        placement = free_placement(
            request.shape, request.wraps, pattern, PATCH_SIDE << top, request.seed
        )
        drift = self.atlas.poses[0].drift
        if drift and pattern and pattern.slack and placement.is_locked:
            placement = replace(placement, sway=drift.around(placement.ring, _LOOSENESS))
        tell_of_stretch(placement, pattern, request.shape, request.wraps)
        influences: list[Influence] = []
        if request.target:
            influences.append(TargetFollower(self.atlas, self.looks, request.target, request.shape))
        # A sketch would know nothing of a pattern's phase, or of a target.
        has_sketch = top == len(self.atlas.levels) - 1 and not placement.is_locked
        schedule = efforts(top + 1, options.novelty, steered=request.target is not None)
        if isinstance(self.atlas.units, (Slots, Courses)) and not request.target:
            schedule = [
                replace(effort, rounds=min(effort.rounds, _ROUNDS_FOR_UNITS)) for effort in schedule
            ]
        sketch = self._sketch if has_sketch and not request.target else None
        return chain(self.atlas, placement, request.seed, schedule, influences, sketch)

    def _sketch(self, shape: tuple[int, int], seed: int) -> np.ndarray:
        return self.sketcher(shape, seed)

    def _prepare(self, fields: list[MatchField]) -> None:
        """Build side by side the tables that those levels will need."""
        names = [(self, "sketcher")] * (fields[0].sketch is not None)
        tables = [
            (field.level, "subspace") for field in reversed(fields) if field.effort.in_subspace
        ]
        parallel(lambda pair: getattr(*pair), [*names, *tables, (self.atlas, "maps")])

    def sample(self, request: Request, options: MultiscaleOptions) -> MatchedTexture | UnitTexture:
        return self.texture_of(self.fields(request, options))

    def texture_of(self, fields: list[MatchField]) -> MatchedTexture | UnitTexture:
        layer = layer_for(self.atlas, fields)
        self._prepare([field for field in fields if not layer or field.zoom >= layer.layout.zoom])
        if layer:
            return UnitTexture(self.atlas, layer)
        return MatchedTexture(self.atlas, fields[-1])

    def following(
        self, sources: Sequence[np.ndarray], target: np.ndarray, request: Request, weight: float
    ) -> MatchedTexture:
        """A texture that follows a picture, whatever the pattern. `PictureFollower` has more."""
        top = self._coarsest(replace(request, wraps=(True, True)))
        placement = free_placement(
            request.shape, request.wraps, None, PATCH_SIDE << top, request.seed
        )
        follower = PictureFollower(
            self.atlas, sources, target, request.shape, request.wraps, weight
        )
        fields = chain(self.atlas, placement, request.seed, following_efforts(top + 1), [follower])
        return MatchedTexture(self.atlas, fields[-1])

    def describe(self) -> dict[str, Any]:
        pattern, units, wraps = self.atlas.pattern, self.atlas.units, self.atlas.poses[0].wraps
        spacings = 1 / np.linalg.norm(np.linalg.pinv(pattern.steps), axis=0) if pattern else []
        return {
            "levels": len(self.atlas.levels),
            "sheets": len(self.exemplar.sheets),
            "pattern": pattern.facts() if pattern else None,
            "periods": [round(float(spacing), 1) for spacing in spacings],
            "look_size": self._look_size,
            "units": len(units.stock) if units else 0,
            "wraps": "x" * wraps[1] + "y" * wraps[0] or "none",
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
        return cls(Exemplar(tuple(infos), tuple(sheets)), options)

"""The default method behind the model protocol. Its model is the exemplar: fitting is that fast."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from texhop._base.values import DEFAULT_SEED, DEFAULT_SIZE
from texhop._images.maps import Exemplar, MapInfo, Sheet
from texhop._methods.multiscale.build import build
from texhop._methods.multiscale.jobs.steer import default_look_size, steering_job
from texhop._methods.multiscale.options import MultiscaleOptions
from texhop._methods.multiscale.route import Route, SynthesisJob, plan
from texhop._methods.multiscale.search.ring import tell_of_stretch
from texhop._methods.multiscale.structure import find_structure
from texhop._methods.protocol import Request, Texture
from texhop._statistics.looks import Looks


class Multiscale:
    def __init__(self, exemplar: Exemplar, options: MultiscaleOptions) -> None:
        self.exemplar, self.options = exemplar, options
        self.structure = find_structure(exemplar, options.pattern)

    @classmethod
    def fit(cls, exemplar: Exemplar, options: MultiscaleOptions) -> Self:
        return cls(exemplar, options)

    @functools.cached_property
    def looks(self) -> Looks:
        return Looks.of(self.structure.atlas.exemplar, self.options.colors, self.look_size)

    @functools.cached_property
    def look_size(self) -> int:
        return self.options.look_size or default_look_size(self.structure)

    def route(self, request: Request, options: MultiscaleOptions) -> Route:
        """The route of a new texture, with a notice if the pattern does not fit its size."""
        job = SynthesisJob("make", options.novelty)
        if request.target:
            job = steering_job(self.structure, self.looks, request, options.novelty)
        route = plan(self.structure, request, job)
        tell_of_stretch(route.placement, route.pattern, request.shape, request.wraps)
        return route

    def sample(self, request: Request, options: MultiscaleOptions) -> Texture:
        return build(self.structure, self.route(request, options))

    def describe(self) -> dict[str, Any]:
        """The route is that of `make` at its default size."""
        structure = self.structure
        pattern, units, wraps = structure.pattern, structure.units, structure.poses[0].wraps
        spacings = pattern.spacings.tolist() if pattern else []
        request = Request((DEFAULT_SIZE, DEFAULT_SIZE), DEFAULT_SEED, (True, True))
        route = plan(structure, request, SynthesisJob("make", self.options.novelty))
        return {
            "levels": len(structure.atlas.levels),
            "sheets": len(self.exemplar.sheets),
            "pattern": pattern.facts() if pattern else None,
            "periods": [round(float(spacing), 1) for spacing in spacings],
            "look_size": self.look_size,
            "units": len(units.stock) if units else 0,
            "wraps": "x" * wraps[1] + "y" * wraps[0] or "none",
            "route": [decision._asdict() for decision in route.reasons],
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

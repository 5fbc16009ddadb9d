"""The trained generator, and the field of statistics that it is asked to draw."""

import copy
import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import torch
from torch import nn

from texhop._base.arithmetic import divide_up
from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._images.maps import Exemplar, MapInfo, Region, UnitRange
from texhop._methods.cooc.canvas import TILE, Shift, WindowCanvas
from texhop._methods.cooc.correction import Corrector
from texhop._methods.cooc.networks import Conditioner, make_generator
from texhop._methods.cooc.options import CoocOptions
from texhop._methods.cooc.training import Trainer
from texhop._methods.cooc.variation import Variation
from texhop._methods.protocol import Request
from texhop._statistics.cooccurrence import CELL
from texhop._statistics.looks import Looks
from texhop._statistics.tensors import planes
from texhop._statistics.torch_setting import parallel, torch_on
from texhop._subspace.generator import Crops

_CROP_SIDES = (128, 64, 32)
"""The paper's, then what smaller exemplars must do with."""


def training_crops(images: list[np.ndarray], exemplar: Exemplar, most: int) -> Crops:
    for side in _CROP_SIDES:
        if len(crops := Crops(images, [sheet.usable for sheet in exemplar.sheets], side, 1, most)):
            return crops
    raise InputError(
        f"{exemplar.infos[0].name} has no usable {side} px square, which cooc needs; "
        "give a larger image, or use --method multiscale"
    )


@record
class Cooc:
    generator: nn.Module
    looks: Looks
    unit: UnitRange
    info: MapInfo

    @classmethod
    def fit(cls, exemplar: Exemplar, options: CoocOptions) -> Self:
        unit = UnitRange.of(exemplar)
        images = [unit.encode(sheet.maps[0]) for sheet in exemplar.sheets]
        crops = training_crops(images, exemplar, options.crops)
        looks = Looks.of(exemplar, options.colors)
        with torch_on(options.device) as device:
            condition = Conditioner(looks.matrices, options.ablate)
            trainer = Trainer(images, crops, looks.palette, condition, options, device)
            trainer.run()
        return cls(trainer.averaged.cpu(), looks, unit, exemplar.infos[0])

    @cached_property
    def _variation(self) -> Variation:
        return Variation.of(self.looks)

    def sample(self, request: Request, options: CoocOptions) -> "GeneratedTexture":
        rows, columns = (divide_up(length, CELL) for length in request.shape)
        target = request.target or self.looks.arranged(request.shape, request.wraps, request.seed)
        centres = ((np.arange(count) + 0.5) / count for count in (rows, columns))
        statistics = target.at(*centres).reshape(rows, columns, -1)
        if request.target:
            statistics = self._variation.added_to(statistics, request.wraps, request.seed)
        return self.drawn(statistics, request, options)

    def drawn(
        self, statistics: np.ndarray, request: Request, options: CoocOptions
    ) -> "GeneratedTexture":
        """What the generator makes of exactly these (rows, columns, bins) looks, one a cell."""
        with torch_on(options.device) as device:
            return GeneratedTexture(self, planes(statistics[None], device), request, options)

    def describe(self) -> dict[str, Any]:
        return {"generator_parameters": sum(p.numel() for p in self.generator.parameters())}

    def to_arrays(self) -> dict[str, np.ndarray]:
        weights = {
            f"generator.{k}": v.cpu().numpy() for k, v in self.generator.state_dict().items()
        }
        return {**weights, **self.looks.to_arrays(), "limits": self.unit.limits}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, np.ndarray], infos: Sequence[MapInfo], options: CoocOptions
    ) -> Self:
        looks = Looks.from_arrays(arrays)
        bins = len(looks.palette.centres) ** 2
        generator = make_generator(options, bins, torch.zeros(1, infos[0].channels))
        names = generator.state_dict()
        generator.load_state_dict(
            {name: torch.tensor(arrays[f"generator.{name}"]) for name in names}
        )
        return cls(
            generator.eval().requires_grad_(False), looks, UnitRange(arrays["limits"]), infos[0]
        )


class GeneratedTexture:
    def __init__(
        self, model: Cooc, looks: torch.Tensor, request: Request, options: CoocOptions
    ) -> None:
        """`looks` is (1, bins, rows, columns), on the device to draw on."""
        self._model, self._request = model, request
        # `to` rewrites weights in place, which would scramble them if two threads sampled at once.
        self._generator = copy.deepcopy(model.generator)
        self._generator.to(looks.device, memory_format=torch.channels_last)  # type: ignore[call-overload]
        self._conditions = Conditioner(model.looks.matrices, options.ablate)(looks, "generator")
        self._limits = looks.new_tensor(model.unit.encode(model.unit.limits) * 2 - 1)
        self._corrector = None
        if steps := options.correction_steps:
            self._corrector = Corrector(self._draft, model.looks.palette, looks, request, steps)

    def render(self, region: Region) -> list[np.ndarray]:
        """Always through the same tiles, since rounding depends on a convolution's size."""
        rows, columns = (
            [
                slice(start, min(start + TILE, length))
                for start in range(span.start // TILE * TILE, span.stop, TILE)
            ]
            for span, length in zip(region, self._request.shape, strict=True)
        )
        whole = slice(rows[0].start, rows[-1].stop), slice(columns[0].start, columns[-1].stop)
        with torch_on(str(self._conditions.device)):
            shift = self._corrector.shift_for(whole) if self._corrector else None
            tiles = parallel(partial(self._tile, shift=shift), itertools.product(rows, columns))
        pixels = np.vstack(
            [np.hstack(tiles[i : i + len(columns)]) for i in range(0, len(tiles), len(columns))]
        )
        top, left = region[0].start - rows[0].start, region[1].start - columns[0].start
        return [
            pixels[top : region[0].stop - rows[0].start, left : region[1].stop - columns[0].start]
        ]

    def _generated(self, region: Region, shift: Shift | None) -> torch.Tensor:
        shape, wraps, seed = self._request.shape, self._request.wraps, self._request.seed
        canvas = WindowCanvas(self._conditions, shape, wraps, region, seed, shift)
        return self._generator(canvas)

    def _draft(self, region: Region, shift: Shift) -> torch.Tensor:
        """Held to the source's range, as the result will be."""
        return self._generated(region, shift).clamp(*self._limits[..., None, None])

    def _tile(self, region: Region, shift: Shift | None) -> np.ndarray:
        image = self._generated(region, shift)[0].movedim(0, -1).cpu().numpy()
        return self._model.unit.decode(image / 2 + 0.5, self._model.info.dtype)

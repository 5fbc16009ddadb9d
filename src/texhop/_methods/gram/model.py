"""Fitting records the exemplar's Gram matrices; sampling descends from noise to match them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import torch
from scipy import ndimage

from texhop._base.arithmetic import divide_up
from texhop._base.errors import InputError
from texhop._base.running import notice, report
from texhop._images.maps import Exemplar, MapInfo, UnitRange, colours, to_float, with_channels
from texhop._images.read import SUFFIXES, read_image
from texhop._methods.gram.descent import Descent, Evaluator
from texhop._methods.gram.objective import BankObjective, Objective, VggObjective, Wraps
from texhop._methods.gram.options import GramOptions
from texhop._methods.protocol import FinishedTexture, Interrupted, Request
from texhop._statistics.banks import MEAN, SIDE, Layer, build_bank, sample_patches
from texhop._statistics.gram import Target
from texhop._statistics.tensors import planes, torch_on
from texhop._statistics.vgg import Weights, read_weights

_MOST_PHOTOS = 1000
_GRAIN = 0.03
_WHITENING = 0.5


def _photo_patches(options: GramOptions) -> np.ndarray:
    if not options.photos:
        raise InputError(f"bank {options.bank} learns from photos; name a folder with --photos")
    paths = sorted(p for p in Path(options.photos).rglob("*") if p.suffix.lower() in SUFFIXES)
    paths = paths[:: len(paths) // _MOST_PHOTOS + 1]
    found = []
    for index, path in enumerate(paths):
        report("Reading photos", index, len(paths))
        try:
            image = with_channels(to_float(read_image(path)[0]), 3)
        except InputError as error:
            notice(f"skipped a photo: {error}")
        else:
            found.append(sample_patches([image], SIDE, divide_up(options.bank_patches, len(paths))))
    if not sum(map(len, found)):
        raise InputError(f"photos is {options.photos}, which holds no image; name another folder")
    return np.vstack(found)


def _objective(
    filters: Sequence[Layer] | Weights, wraps: Wraps, border: str, device: torch.device
) -> Objective:
    if isinstance(filters, dict):
        return VggObjective(filters, wraps, border, device)
    return BankObjective(filters, wraps, border, device)


def _enlarged(image: np.ndarray, shape: tuple[int, int], wraps: Wraps) -> np.ndarray:
    zoom = shape[0] / image.shape[0], shape[1] / image.shape[1], 1
    mode = "grid-wrap" if any(wraps) else "reflect"
    return (
        image
        if zoom == (1, 1, 1)
        else ndimage.zoom(image, zoom, mode=mode, grid_mode=True).clip(0, 1)
    )


@dataclass(frozen=True)
class Gram:
    filters: Sequence[Layer] | Weights
    targets: Sequence[np.ndarray]
    unit: UnitRange
    info: MapInfo

    @classmethod
    def fit(cls, exemplar: Exemplar, options: GramOptions) -> Self:
        unit, info = UnitRange.of(exemplar), exemplar.infos[0]
        if info.has_alpha and np.ptp(unit.limits[:, -1]):
            raise InputError(f"gram cannot make the alpha of {info.name}; use --method multiscale")
        images = [with_channels(unit.encode(sheet.maps[0]), 3) for sheet in exemplar.sheets]
        with torch_on(options.device) as device:
            report("Measuring statistics", 0, 1)
            filters: Sequence[Layer] | Weights
            if options.bank != "vgg":
                filters = build_bank(
                    options.bank, images, lambda: _photo_patches(options), options.bank_patches
                )
            elif options.weights:
                filters = read_weights(options.weights)
            else:
                raise InputError("bank vgg needs a weights file; name one with --weights")
            objective = _objective(filters, (False, False), options.border, device)
            grams = [objective.grams(planes(image, device)) for image in images]
        areas = [image.size for image in images]
        targets = [
            np.average([gram.cpu().numpy() for gram in layer], 0, areas).astype(np.float32)
            for layer in zip(*grams, strict=True)
        ]
        return cls(filters, targets, unit, info)

    def _given_start(self, shape: tuple[int, int], init: str) -> np.ndarray:
        pixels = read_image(init)[0]
        if pixels.shape[:2] != shape:
            size = f"{pixels.shape[1]}x{pixels.shape[0]}"
            raise InputError(
                f"init {init} is {size}, which is not the output's size; add --size {size}"
            )
        return with_channels(self.unit.encode(colours(pixels)), 3).clip(0, 1)

    def sample(self, request: Request, options: GramOptions) -> FinishedTexture:
        """A pyramid bank grows its image: the coarse levels, which are cheap, settle first."""
        growing = options.bank == "pyramid" and not options.init
        shapes = [
            (divide_up(request.shape[0], 2**skipped), divide_up(request.shape[1], 2**skipped))
            for skipped in range(len(self.targets) if growing else 1)
        ]
        rng = np.random.default_rng(request.seed)
        if options.init:
            image = self._given_start(request.shape, options.init)
        elif options.bank == "vgg":  # it barely sees strong noise, so would leave it in
            image = np.float32(MEAN) + _GRAIN * rng.standard_normal((*shapes[-1], 3), np.float32)
        else:
            image = rng.random((*shapes[-1], 3), np.float32)
        with torch_on(options.device) as device:
            for skipped, shape in reversed(list(enumerate(shapes))):
                evaluate = self._evaluator(skipped, request.wraps, options, device)
                if image.shape[:2] != shape:  # detail cannot grow from none at all
                    grain = _GRAIN * rng.standard_normal((*shape, 1), np.float32)
                    image = (_enlarged(image, shape, request.wraps) + grain).clip(0, 1)
                descent = Descent(evaluate, image)
                try:
                    descent.run(options.iterations, f"Matching statistics at {shape[1]}x{shape[0]}")
                except KeyboardInterrupt:
                    best = _enlarged(descent.best, request.shape, request.wraps)
                    raise Interrupted(self._texture(best)) from None
                image = descent.best
        return self._texture(image)

    def _evaluator(
        self, skipped: int, wraps: Wraps, options: GramOptions, device: torch.device
    ) -> Evaluator:
        """For an image that has been halved `skipped` times, so the first layers do not apply."""
        filters = self.filters
        if not isinstance(filters, dict):
            filters = [replace(f, halvings=f.halvings - skipped) for f in filters[skipped:]]
        objective = _objective(filters, wraps, options.border, device)
        targets = [
            Target(torch.tensor(gram, device=device), power=_WHITENING * options.whitens)
            for gram in self.targets[skipped:]
        ]

        def evaluate(image: np.ndarray) -> tuple[float, np.ndarray]:
            loss, gradient = objective.loss_and_gradient(planes(image, device), targets)
            return loss, gradient.movedim(0, -1).cpu().numpy()

        return evaluate

    def _texture(self, image: np.ndarray) -> FinishedTexture:
        own = with_channels(image, self.info.channels)
        return FinishedTexture(self.unit.decode(own, self.info.dtype))

    def describe(self) -> dict[str, Any]:
        return {"filters": [len(target) for target in self.targets]}

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {f"gram{index}": target for index, target in enumerate(self.targets)}
        arrays["limits"] = self.unit.limits
        if isinstance(self.filters, dict):
            return arrays | self.filters
        for layer in self.filters:
            arrays |= {f"layer{layer.halvings}.filters{i}": g for i, g in enumerate(layer.groups)}
            if layer.bias is not None:
                arrays[f"layer{layer.halvings}.bias"] = layer.bias
        return arrays

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, np.ndarray], infos: Sequence[MapInfo], options: GramOptions
    ) -> Self:
        def numbered(prefix: str) -> tuple[np.ndarray, ...]:
            count = max(1, sum(name.startswith(prefix) for name in arrays))
            return tuple(arrays[f"{prefix}{index}"] for index in range(count))

        targets = numbered("gram")
        filters: Sequence[Layer] | Weights
        if options.bank == "vgg":
            filters = {
                name: array for name, array in arrays.items() if name.startswith("features.")
            }
        else:
            filters = [
                Layer(numbered(f"layer{index}.filters"), index, arrays.get(f"layer{index}.bias"))
                for index in range(len(targets))
            ]
        return cls(filters, targets, UnitRange(arrays["limits"]), infos[0])

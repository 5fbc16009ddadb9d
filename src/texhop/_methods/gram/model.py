"""Fitting records the exemplar's Gram matrices; sampling descends from noise to match them."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import torch
from scipy import ndimage

from texhop._base.arithmetic import divide_up
from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._base.running import notice, report
from texhop._images.maps import Exemplar, MapInfo, UnitRange, Wraps, with_channels
from texhop._images.read import read_image
from texhop._methods.durations import in_words
from texhop._methods.gram.colours import SourceColours, alpha_levels, matched_alpha
from texhop._methods.gram.descent import Descent, Evaluator, PreconditionedDescent
from texhop._methods.gram.fitting import chosen_filters, mean_grams, unit_images
from texhop._methods.gram.objective import Filters, objective_for, products_a_pixel
from texhop._methods.gram.options import GramOptions
from texhop._methods.protocol import FinishedTexture, Interrupted, Request
from texhop._statistics.banks import MEAN, FilterLayer, usable_crops
from texhop._statistics.gram import GramTarget
from texhop._statistics.tensors import planes
from texhop._statistics.torch_setting import torch_on

_GRAIN = 0.03
"""Deviation of the noise that detail grows from, for pixels in 0..1. More of it stays as grain."""
_WHITENING = 0.62
"""See `GramTarget`. Higher weighs rare features up, and contrast down."""
_UNCONDITIONED_WHITENING = 0.5
"""The same for models that descend by L-BFGS-B."""
_LEVEL_WEIGHTS = (6, 3, 1, 0.3)
"""From fine to coarse. A coarse level has few pixels, so much of its error is chance."""
_COLOUR_PATCHES = 10_000
_LONG_RUN = 1e12
"""Multiplications. A run with more, which is about a minute's worth, is announced."""
_TIMED_SIDE = 256
"""Pixels. A long run's time is estimated from one iteration of at most this size."""


def _enlarged(image: np.ndarray, shape: tuple[int, int], wraps: Wraps) -> np.ndarray:
    if image.shape[:2] == shape:
        return image
    zoom = shape[0] / image.shape[0], shape[1] / image.shape[1], 1
    mode = "grid-wrap" if any(wraps) else "reflect"
    return ndimage.zoom(image, zoom, mode=mode, grid_mode=True).clip(0, 1)


def _halved_shape(shape: tuple[int, int], halvings: int) -> tuple[int, int]:
    return divide_up(shape[0], 2**halvings), divide_up(shape[1], 2**halvings)


@record
class Gram:
    filters: Filters
    targets: Sequence[np.ndarray]
    """A Gram matrix for each layer."""
    unit: UnitRange
    info: MapInfo
    colours: SourceColours | None
    alpha_levels: np.ndarray | None
    """None if the source has no alpha."""

    @classmethod
    def fit(cls, exemplar: Exemplar, options: GramOptions) -> Self:
        unit, info = UnitRange.of(exemplar), exemplar.infos[0]
        images = unit_images(exemplar, unit)
        usable = [sheet.usable for sheet in exemplar.sheets]
        with torch_on(options.device) as device:
            report("Measuring statistics", 0, 1)
            filters = chosen_filters(images, usable, options)
            targets = mean_grams(filters, images, usable, options.border, device)
        patches = usable_crops(images, usable, 2, _COLOUR_PATCHES)[:]
        colours = SourceColours.of(patches) if options.bank == "pyramid" else None
        levels = alpha_levels(patches[..., 3]) if info.has_alpha else None
        return cls(filters, targets, unit, info, colours, levels)

    @property
    def _channels(self) -> int:
        """Of the image that the descent works on."""
        return 3 if self.alpha_levels is None else 4

    def _given_start(self, shape: tuple[int, int], init: str) -> np.ndarray:
        pixels = read_image(init)[0]
        if pixels.shape[:2] != shape:
            size = f"{pixels.shape[1]}x{pixels.shape[0]}"
            raise InputError(
                f"init {init} is {size}, which is not the output's size; add --size {size}"
            )
        return self.unit.encode(with_channels(pixels, self._channels)).clip(0, 1)

    def _noise(self, shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
        if self.colours:
            return self.colours.noise(shape, rng)
        if isinstance(self.filters, dict):  # VGG barely sees strong noise, so would leave it in
            return MEAN + _GRAIN * rng.standard_normal((*shape, 3), np.float32)
        return rng.random((*shape, self._channels), np.float32)

    def sample(self, request: Request, options: GramOptions) -> FinishedTexture:
        """A pyramid bank grows its image: the coarse levels, which are cheap, settle first."""
        rng = np.random.default_rng(request.seed)
        if options.init:
            stages = 1
            image = self._given_start(request.shape, options.init)
        else:
            stages = len(self.targets) if options.bank == "pyramid" else 1
            image = self._noise(_halved_shape(request.shape, stages - 1), rng)
        with torch_on(options.device) as device:
            self._announce(request, stages, options, device)
            for halvings in reversed(range(stages)):
                shape = _halved_shape(request.shape, halvings)
                if image.shape[:2] != shape:  # detail cannot grow from none at all
                    grain = _GRAIN * rng.standard_normal((*shape, 1), np.float32)
                    image = (_enlarged(image, shape, request.wraps) + grain).clip(0, 1)
                evaluate = self._evaluator(halvings, request.wraps, options, device)
                descent = self._descent(evaluate, image)
                try:
                    descent.run(
                        options.most_iterations, f"Matching statistics at {shape[1]}x{shape[0]}"
                    )
                except KeyboardInterrupt:
                    best = _enlarged(descent.best, request.shape, request.wraps)
                    raise Interrupted(self._texture(best)) from None
                image = descent.best
        return self._texture(image)

    def _descent(self, evaluate: Evaluator, start: np.ndarray) -> Descent | PreconditionedDescent:
        if self.colours:
            return PreconditionedDescent(evaluate, start, self.colours.steps)
        return Descent(evaluate, start)

    def _announce(
        self, request: Request, stages: int, options: GramOptions, device: torch.device
    ) -> None:
        """Before a long run, say how long it will take and what is quicker."""
        height, width = request.shape
        products_at_full_size = products_a_pixel(self.filters) * height * width
        products = options.most_iterations * sum(
            products_a_pixel(self._filters_after(halvings)) * height * width / 4**halvings
            for halvings in range(stages)
        )
        if products < _LONG_RUN:
            return
        shape = min(height, _TIMED_SIDE), min(width, _TIMED_SIDE)
        trial = self._noise(shape, np.random.default_rng(0))
        evaluate = self._evaluator(0, request.wraps, options, device)
        evaluate(trial)  # the first call also prepares spectra and threads
        start = time.perf_counter()
        evaluate(trial)
        seconds_at_full_size = (time.perf_counter() - start) * height * width / trial[..., 0].size
        seconds = seconds_at_full_size * products / products_at_full_size
        notice(
            "slow",
            f"gram will take about {in_words(seconds)} for {width}x{height}; half the --size takes "
            "a quarter of that, fewer --iterations less, and --method multiscale seconds",
        )

    def _filters_after(self, halvings: int) -> Filters:
        """For an image that has been halved so often, to which the first layers do not apply."""
        if isinstance(self.filters, dict):
            return self.filters
        return [replace(f, halvings=f.halvings - halvings) for f in self.filters[halvings:]]

    def _targets(self, options: GramOptions, device: torch.device) -> list[GramTarget]:
        grams = [torch.tensor(gram, device=device) for gram in self.targets]
        if not options.whitens:
            return [GramTarget(gram) for gram in grams]
        if not self.colours:
            return [GramTarget(gram, power=_UNCONDITIONED_WHITENING) for gram in grams]
        weighed = zip(grams, _LEVEL_WEIGHTS, strict=False)
        return [GramTarget(gram, power=_WHITENING, weight=weight) for gram, weight in weighed]

    def _evaluator(
        self, halvings: int, wraps: Wraps, options: GramOptions, device: torch.device
    ) -> Evaluator:
        objective = objective_for(self._filters_after(halvings), wraps, options.border, device)
        targets = self._targets(options, device)[halvings:]

        def evaluate(image: np.ndarray) -> tuple[float, np.ndarray]:
            loss, gradient = objective.loss_and_gradient(planes(image, device), targets)
            return loss, gradient.movedim(0, -1).contiguous().cpu().numpy()

        return evaluate

    def _texture(self, image: np.ndarray) -> FinishedTexture:
        if self.alpha_levels is not None:
            image = np.dstack([image[..., :3], matched_alpha(image[..., 3], self.alpha_levels)])
        own = with_channels(image, self.info.channels)
        return FinishedTexture(self.unit.decode(own, self.info.dtype))

    def describe(self) -> dict[str, Any]:
        return {"filters": [len(target) for target in self.targets]}

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {f"gram{index}": target for index, target in enumerate(self.targets)}
        arrays["limits"] = self.unit.limits
        if self.colours:
            arrays |= self.colours.to_arrays()
        if self.alpha_levels is not None:
            arrays["alpha_levels"] = self.alpha_levels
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
            """At least one, so that a file with none fails here."""
            count = max(1, sum(name.startswith(prefix) for name in arrays))
            return tuple(arrays[f"{prefix}{index}"] for index in range(count))

        targets = numbered("gram")
        filters: Filters
        if options.bank == "vgg":
            filters = {name: a for name, a in arrays.items() if name.startswith("features.")}
        else:
            filters = [
                FilterLayer(
                    numbered(f"layer{index}.filters"), index, arrays.get(f"layer{index}.bias")
                )
                for index in range(len(targets))
            ]
        unit, colours = UnitRange(arrays["limits"]), SourceColours.from_arrays(arrays)
        return cls(filters, targets, unit, infos[0], colours, arrays.get("alpha_levels"))

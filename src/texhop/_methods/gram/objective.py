"""The loss that synthesis minimises (eq. 4), over a bank's layers or over VGG's."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import torch
from torch import Tensor

from texhop._images.maps import Wraps
from texhop._statistics.banks import FilterLayer, mean_colour
from texhop._statistics.gram import GramLayer, GramTarget
from texhop._statistics.tensors import clear_positions, halve, padded
from texhop._statistics.vgg import Vgg, Weights, vgg_loss

Filters = Sequence[FilterLayer] | Weights

_VGG_PRODUCTS = 600_000
"""About how many multiplications a pixel takes, forwards and back."""


class Objective(Protocol):
    """Images are (channels, height, width) in 0..1."""

    def grams(self, image: Tensor, usable: Tensor | None = None) -> list[Tensor]:
        """`usable` is (1, height, width): 1 where pixels count and 0 where they are avoided."""

    def loss_and_gradient(
        self, image: Tensor, targets: Sequence[GramTarget]
    ) -> tuple[float, Tensor]: ...


class BankObjective:
    def __init__(
        self, layers: Sequence[FilterLayer], wraps: Wraps, border: str, device: torch.device
    ) -> None:
        self._layers = [GramLayer(layer, device) for layer in layers]
        self._wraps, self._border = wraps, border

    def _levels(self, image: Tensor) -> Iterator[Tensor]:
        """The image at each layer's resolution."""
        halvings = 0
        for layer in self._layers:
            while halvings < layer.halvings:
                image = halve(image, self._wraps)
                halvings += 1
            yield image

    def _inputs(self, image: Tensor) -> list[Tensor]:
        centred = image - image.new_tensor(mean_colour(len(image)))[:, None, None]
        return [
            padded(level, layer.reach, self._wraps, self._border)
            for layer, level in zip(self._layers, self._levels(centred), strict=True)
        ]

    def grams(self, image: Tensor, usable: Tensor | None = None) -> list[Tensor]:
        counted: Sequence[Tensor | None] = [None] * len(self._layers)
        if usable is not None:
            levels = zip(self._layers, self._levels(usable), strict=True)
            counted = [clear_positions(level, layer.reach) for layer, level in levels]
        inputs = zip(self._layers, self._inputs(image), counted, strict=True)
        return [layer.gram(level, mask) for layer, level, mask in inputs]

    def loss_and_gradient(
        self, image: Tensor, targets: Sequence[GramTarget]
    ) -> tuple[float, Tensor]:
        """Autograd sees only the padding and halving, which are no larger than the image."""
        image = image.detach().requires_grad_()
        levels = self._inputs(image)
        total, slopes = 0.0, []
        for layer, level, target in zip(self._layers, levels, targets, strict=True):
            loss, slope = layer.loss_and_gradient(level.detach(), target)
            total += loss
            slopes.append(slope)
        (gradient,) = torch.autograd.grad(levels, image, slopes)
        return total / len(levels), gradient / len(levels)


class VggObjective:
    def __init__(self, weights: Weights, wraps: Wraps, border: str, device: torch.device) -> None:
        self._vgg, self._wraps, self._border = Vgg(weights, device), wraps, border

    def grams(self, image: Tensor, usable: Tensor | None = None) -> list[Tensor]:
        return self._vgg.grams(image, self._wraps, self._border, usable)

    def loss_and_gradient(
        self, image: Tensor, targets: Sequence[GramTarget]
    ) -> tuple[float, Tensor]:
        image = image.detach().requires_grad_()
        loss = vgg_loss(self.grams(image), targets)
        return loss.item(), torch.autograd.grad(loss, image)[0]


def objective_for(filters: Filters, wraps: Wraps, border: str, device: torch.device) -> Objective:
    if isinstance(filters, dict):
        return VggObjective(filters, wraps, border, device)
    return BankObjective(filters, wraps, border, device)


def products_a_pixel(filters: Filters) -> float:
    """Roughly how many multiplications one evaluation of the loss takes, for each pixel."""
    if isinstance(filters, dict):
        return _VGG_PRODUCTS
    return sum(2 * layer.count**2 / 4**layer.halvings for layer in filters)

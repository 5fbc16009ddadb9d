"""The loss that synthesis minimises (eq. 4), over a bank's layers or over VGG's."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import torch
from torch import Tensor

from texhop._statistics.banks import MEAN, Layer
from texhop._statistics.gram import GramLayer, Target
from texhop._statistics.tensors import halved, padded
from texhop._statistics.vgg import Vgg, Weights, vgg_loss

Wraps = tuple[bool, bool]


class Objective(Protocol):
    def grams(self, image: Tensor) -> list[Tensor]: ...

    def loss_and_gradient(
        self, image: Tensor, targets: Sequence[Target]
    ) -> tuple[float, Tensor]: ...


class BankObjective:
    def __init__(
        self, layers: Sequence[Layer], wraps: Wraps, border: str, device: torch.device
    ) -> None:
        self._layers = [GramLayer(layer, device) for layer in layers]
        self._wraps, self._border = wraps, border

    def _inputs(self, image: Tensor) -> Iterator[tuple[GramLayer, Tensor]]:
        level, halvings = image - image.new_tensor(MEAN)[:, None, None], 0
        for layer in self._layers:
            while halvings < layer.halvings:
                level, halvings = halved(level, self._wraps), halvings + 1
            yield layer, padded(level, layer.reach, self._wraps, self._border)

    def grams(self, image: Tensor) -> list[Tensor]:
        return [layer.gram(level) for layer, level in self._inputs(image)]

    def loss_and_gradient(self, image: Tensor, targets: Sequence[Target]) -> tuple[float, Tensor]:
        """Autograd sees only the padding and halving, which are no larger than the image."""
        image = image.detach().requires_grad_()
        layers, levels = zip(*self._inputs(image), strict=True)
        losses, slopes = zip(
            *(
                layer.loss_and_gradient(level.detach(), target)
                for layer, level, target in zip(layers, levels, targets, strict=True)
            ),
            strict=True,
        )
        (gradient,) = torch.autograd.grad(levels, image, slopes)
        return sum(losses) / len(losses), gradient / len(losses)


class VggObjective:
    def __init__(self, weights: Weights, wraps: Wraps, border: str, device: torch.device) -> None:
        self._vgg, self._wraps, self._border = Vgg(weights, device), wraps, border

    def grams(self, image: Tensor) -> list[Tensor]:
        return self._vgg.grams(image, self._wraps, self._border)

    def loss_and_gradient(self, image: Tensor, targets: Sequence[Target]) -> tuple[float, Tensor]:
        image = image.detach().requires_grad_()
        loss = vgg_loss(self.grams(image), targets)
        return loss.item(), torch.autograd.grad(loss, image)[0]

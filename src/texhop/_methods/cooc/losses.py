"""The objectives of the two networks (eqs. 3 and 4). Crops are (batch, channels, side, side)."""

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from texhop._images.maps import with_channels
from texhop._methods.cooc.networks import Critic
from texhop._statistics.banks import MEAN, pyramid_layers
from texhop._statistics.cooccurrence import (
    Palette,
    cell_centres,
    cooccurrence,
    line_operators,
    soft_assignment,
)
from texhop._statistics.gram import Target
from texhop._statistics.tensors import halved

_GRAM_FILTERS = 160


def _colours(crops: Tensor) -> Tensor:
    """The colour channels of crops in -1..1, in 0..1."""
    return crops[:, : 3 if crops.shape[1] > 2 else 1] / 2 + 0.5


class CropStatistics:
    """The differentiable co-occurrence tensor of crops, (batch, k * k, cells, cells)."""

    def __init__(self, palette: Palette, side: int, device: torch.device) -> None:
        self._centres = torch.tensor(palette.centres, device=device)
        self._deviations = torch.tensor(palette.deviations, device=device)
        blur, total = (
            torch.tensor(a, device=device) for a in line_operators(side, cell_centres(side))
        )
        self._operators = blur, total

    def __call__(self, crops: Tensor) -> Tensor:
        assignment = soft_assignment(
            _colours(crops).contiguous(), self._centres, self._deviations, torch.exp
        )
        return cooccurrence(assignment, self._operators, self._operators).flatten(1, 2)


class GramLoss:
    """Random-filter statistics of generated crops against real ones. Not in the paper.

    It gives a short training a steady signal for grain and edges from the first step.
    """

    def __init__(self, images: list[np.ndarray], typical: Tensor) -> None:
        device = typical.device
        layers = pyramid_layers([with_channels(image, 3) for image in images])
        self._filters = [
            [
                torch.tensor(part[-_GRAM_FILTERS:], device=device)
                for part in (layer.groups[0], layer.bias)
            ]
            for layer in layers
            if layer.bias is not None
        ]
        self._targets = [Target(gram, power=0.75) for gram in self._grams(typical)]
        pixels = typical.movedim(1, 0).flatten(1)
        variances, axes = torch.linalg.eigh(torch.atleast_2d(pixels.cov()))
        shares = variances.clamp_min(0) / (variances[-1] + 1e-12)
        self._hues = axes * (shares + 0.003) ** -0.4 @ axes.T
        """Makes a difference of hue count for as much as one of brightness."""

    def _grams(self, crops: Tensor) -> list[Tensor]:
        x = _colours(crops) - crops.new_tensor(MEAN)[:, None, None]
        grams = []
        for level, (filters, bias) in enumerate(self._filters):
            if min(x.shape[2:]) >= filters.shape[-1]:
                x = x.contiguous(memory_format=torch.channels_last)
                responses = F.conv2d(x, filters, bias, stride=max(1, 3 - level)).relu()
                rows = responses.movedim(1, -1).flatten(0, 2)
                grams.append(rows.T @ rows / len(rows))
                x = halved(x, (False, False))
        return grams

    def __call__(self, fake: Tensor, real: Tensor) -> Tensor:
        levels = zip(self._targets, self._grams(fake), self._grams(real), strict=True)
        errors = torch.stack([target.error(new - old) for target, new, old in levels])
        # Whitening all but hides mean colour, and far from the palette eq. 2 has no slope.
        side = min(fake.shape[-1], 64)
        tint = (F.avg_pool2d(fake - real, side, side // 2).movedim(1, -1) @ self._hues).abs().mean()
        return (errors.clamp_min(0) + 1e-8).sqrt().mean() + 2 * tint


def critic_loss(
    critic: Critic, real: Tensor, fake: Tensor, condition: Tensor, mix: Tensor, weight: float
) -> Tensor:
    """Eq. 4, with the usual WGAN-GP signs: those printed disagree with eq. 3."""
    between = torch.lerp(fake, real, mix).requires_grad_()
    (slope,) = torch.autograd.grad(critic(between, condition).sum(), between, create_graph=True)
    penalty = (torch.linalg.vector_norm(slope, dim=(1, 2, 3)) - 1).square().mean()
    return (critic(fake, condition) - critic(real, condition)).mean() + weight * penalty

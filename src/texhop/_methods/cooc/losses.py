"""The objectives of the two networks (eqs. 3 and 4). Crops are (batch, channels, side, side)."""

from collections.abc import Sequence

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from texhop._images.maps import with_channels
from texhop._methods.cooc.networks import Critic
from texhop._statistics.banks import MEAN, pyramid_layers, whitening
from texhop._statistics.cooccurrence import (
    Palette,
    cooccurrence,
    line_operators,
    soft_assignment,
)
from texhop._statistics.tensors import halved_inside
from texhop._statistics.torch_setting import low_precision

_GRAM_STRIDES = (3, 2, 1, 1)
"""Pixels between the responses that are counted on each level. Higher is quicker and noisier."""
_GRAM_WHITENING = 0.75
"""See `GramTarget`. Higher weighs rare features up, and contrast down."""
_TINT_SIDE = 64
"""Pixels over which colours are averaged and compared. Smaller dictates the layout too."""
_TINT_WEIGHT = 2
_HUE_WHITENING = 0.4
"""At 0.5, a faint difference of hue would count for as much as a strong one of brightness."""
_LEAST_HUE_VARIANCE = 0.003
"""As a share of the largest, so that hues which the source lacks do not count without limit."""


def _colours(crops: Tensor) -> Tensor:
    """The colour channels of crops in -1..1, in 0..1."""
    count = 3 if crops.shape[1] > 2 else 1
    return crops[:, :count] / 2 + 0.5


class LookMeter:
    """The differentiable co-occurrence tensor of crops, (batch, k * k, rows, columns)."""

    def __init__(
        self,
        palette: Palette,
        shape: Sequence[int],
        cells: Sequence[np.ndarray],
        device: torch.device,
    ) -> None:
        """`cells` are the rows and the columns of the pixels to measure around."""
        self._centres = torch.tensor(palette.centres, device=device)
        self._deviations = torch.tensor(palette.deviations, device=device)
        self._operators = [
            (torch.tensor(blur, device=device), torch.tensor(total, device=device))
            for blur, total in map(line_operators, shape, cells)
        ]

    def __call__(self, crops: Tensor) -> Tensor:
        colours = _colours(crops).contiguous()
        assignment = soft_assignment(colours, self._centres, self._deviations, torch.exp)
        return cooccurrence(assignment, *self._operators).flatten(1, 2)


def look_error(first: Tensor, second: Tensor) -> Tensor:
    """The mean L1 distance between two co-occurrence tensors' matrices, as in eq. 3."""
    return (first - second).abs().sum(1).mean()


def _gram(rows: Tensor) -> Tensor:
    """Of (pixels, filters) responses."""
    return (rows.T @ rows).float() / len(rows)


def _hue_metric(crops: Tensor) -> Tensor:
    """A (channels, channels) matrix that makes a change of hue count like one of brightness."""
    pixels = crops.movedim(1, 0).flatten(1)
    variances, axes = torch.linalg.eigh(torch.atleast_2d(pixels.cov()))
    shares = variances.clamp_min(0) / (variances[-1] + 1e-12)
    scales = (shares + _LEAST_HUE_VARIANCE) ** -_HUE_WHITENING
    return (axes * scales) @ axes.T


class GramLoss:
    """Random-filter statistics of generated crops against real ones. Not in the paper.

    It gives a short training a steady signal for grain and edges from the first step. Responses
    are whitened before their products are summed: bfloat16 would round away the weak directions
    of a Gram matrix that is whitened afterwards.
    """

    def __init__(self, images: list[np.ndarray], typical: Tensor, filters: int) -> None:
        """`typical` is a batch of real crops, and `filters` the count on each level."""
        self._filters = []
        colours = [with_channels(image, 3) for image in images]
        for layer in pyramid_layers(colours, counts=[filters] * len(_GRAM_STRIDES)):
            self._filters.append(
                (typical.new_tensor(layer.groups[0]), typical.new_tensor(layer.bias))
            )
        self._whiteners, self._sizes = [], []
        for rows in self._responses(self._levels(typical)):
            whitener = rows.new_tensor(whitening(_gram(rows).cpu().numpy(), _GRAM_WHITENING / 2))
            self._whiteners.append(whitener)
            self._sizes.append(_gram(rows @ whitener).square().sum().clamp_min(1e-30))
        self._hue_metric = _hue_metric(typical)

    def _levels(self, crops: Tensor) -> list[Tensor]:
        """A pyramid of the crops, as deep as the filters fit."""
        level = _colours(crops) - crops.new_tensor(MEAN)[:, None, None]
        levels = [level.contiguous(memory_format=torch.channels_last)]
        for filters, _ in self._filters[1:]:
            smaller = halved_inside(levels[-1])
            if smaller.shape[-1] < filters.shape[-1]:
                break
            levels.append(smaller)
        return levels

    def _responses(self, levels: list[Tensor]) -> list[Tensor]:
        """(pixels, filters) for each level."""
        responses = []
        for level, (filters, bias), stride in zip(
            levels, self._filters, _GRAM_STRIDES, strict=False
        ):
            maps = F.conv2d(level, filters, bias, stride).relu_()
            responses.append(maps.movedim(1, -1).flatten(0, 2))
        return responses

    def _whitened_grams(self, crops: Tensor) -> list[Tensor]:
        levels = self._levels(crops)
        with low_precision(crops.device):
            pairs = zip(self._responses(levels), self._whiteners, strict=True)
            return [_gram(rows @ whitener) for rows, whitener in pairs]

    def _tint_error(self, fake: Tensor, real: Tensor) -> Tensor:
        """Whitening all but hides mean colour, and far from the palette eq. 2 has no slope."""
        side = min(fake.shape[-1], _TINT_SIDE)
        gaps = F.avg_pool2d(fake - real, side, side // 2)
        return (gaps.movedim(1, -1) @ self._hue_metric).abs().mean()

    def __call__(self, fake: Tensor, real: Tensor) -> Tensor:
        levels = zip(
            self._whitened_grams(fake), self._whitened_grams(real), self._sizes, strict=True
        )
        errors = torch.stack([(new - old).square().sum() / size for new, old, size in levels])
        return (errors + 1e-8).sqrt().mean() + _TINT_WEIGHT * self._tint_error(fake, real)


def wasserstein_loss(critic: Critic, real: Tensor, fake: Tensor, condition: Tensor) -> Tensor:
    """The first two terms of eq. 4, with the usual signs: those printed disagree with eq. 3."""
    scores = critic(torch.cat([fake, real]), torch.cat([condition, condition]))
    fake_scores, real_scores = scores.chunk(2)
    return (fake_scores - real_scores).mean()


def gradient_penalty(critic: Critic, between: Tensor, condition: Tensor) -> Tensor:
    """The last term of eq. 4, on blends of real and generated crops."""
    between = between.requires_grad_()
    (slope,) = torch.autograd.grad(critic(between, condition).sum(), between, create_graph=True)
    steepness = torch.linalg.vector_norm(slope, dim=(1, 2, 3))
    return (steepness - 1).square().mean()

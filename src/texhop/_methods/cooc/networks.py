"""The generator and the critic (section 4.1).

The generator's convolutions have no padding. It is given a margin of real input in their place,
so it never learns where a crop ends, and any window of a large image can be made alone.
"""

from typing import Protocol

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from texhop._methods.cooc.options import CoocOptions

LAYERS = 5
"""Each doubles the resolution, from one value a cell to one a pixel."""
MARGIN = 3
"""How far every layer's output runs past the image, in that layer's pixels."""

_NOISE = 16
_FINE_NOISE = 4
_SLOPE = 0.2
_MEAN_ACTIVATION = (1 - _SLOPE) / (2 * np.pi) ** 0.5


class Canvas(Protocol):
    """Where the generator draws. Level 0 is the cells and level `LAYERS` the pixels."""

    def noise(self, level: int, channels: int, margin: int) -> Tensor: ...

    def condition(self, level: int, margin: int) -> Tensor: ...

    def doubled(self, x: Tensor, level: int, margin: int, smooth: bool) -> Tensor:
        """The whole of the level below, margin and all, enlarged to `level`."""


class Conditioner:
    """Normalises (batch, bins, rows, columns) statistics to zero mean and unit variance."""

    def __init__(self, matrices: np.ndarray, ablate: str) -> None:
        bins = matrices.reshape(len(matrices), -1, 1, 1)
        self._mean, self._deviation, self._ablate = bins.mean(0), bins.std(0) + 0.01, ablate

    def __call__(self, statistics: Tensor, network: str) -> Tensor:
        """The condition for the "generator" or the "critic"; zeros if that one is ablated."""
        centred = statistics - statistics.new_tensor(self._mean)
        return centred / statistics.new_tensor(self._deviation) * (network != self._ablate)


class PaperGenerator(nn.Module):
    def __init__(self, bins: int, channels: int, width: int) -> None:
        super().__init__()
        sizes = [bins + _NOISE, 8 * width, 4 * width, 2 * width, width, channels]
        self.convolutions = nn.ModuleList(
            nn.Conv2d(sizes[i], sizes[i + 1], 5) for i in range(LAYERS)
        )
        self.norms = nn.ModuleList(nn.BatchNorm2d(size) for size in sizes[1:-1])

    def forward(self, canvas: Canvas) -> Tensor:
        x = torch.cat([canvas.condition(0, MARGIN), canvas.noise(0, _NOISE, MARGIN)], 1)
        for level, norm in enumerate(self.norms, 1):
            x = F.relu(
                norm(self.convolutions[level - 1](canvas.doubled(x, level, MARGIN + 2, False)))
            )
        return self.convolutions[-1](canvas.doubled(x, LAYERS, 2, False)).tanh()


def _activated(x: Tensor) -> Tensor:
    """Normalised at each pixel alone: that sharpens edges, and ties no pixel to its crop.

    The result has no mean and the convolutions have no bias. Otherwise a constant grows from layer
    to layer in the first steps, drowns the coarse noise, and leaves nothing but grain for good.
    """
    normal = F.layer_norm(x.movedim(1, -1), x.shape[1:2]).movedim(-1, 1)
    return F.leaky_relu(normal, _SLOPE).sub_(_MEAN_ACTIVATION)


class SmoothGenerator(nn.Module):
    """Against grid artefacts: bilinear enlarging, and fresh noise and condition at each level."""

    def __init__(self, bins: int, mean_colour: Tensor, width: int) -> None:
        super().__init__()
        sizes = [4 * width, 4 * width, 4 * width, 3 * width, 2 * width, width]
        self.start = nn.Conv2d(bins + _NOISE, sizes[0], 1, bias=False)
        # Narrowing before enlarging does the same work on a quarter of the pixels.
        self.narrow = nn.ModuleList(
            nn.Conv2d(sizes[i] + bins, sizes[i + 1], 1, bias=False) for i in range(LAYERS)
        )
        self.first = nn.ModuleList(nn.Conv2d(n + _FINE_NOISE, n, 3, bias=False) for n in sizes[1:])
        self.second = nn.ModuleList(nn.Conv2d(n, n, 3, bias=False) for n in sizes[1:-1])
        self.finish = nn.Conv2d(width, len(mean_colour), 3)
        with torch.no_grad():
            self.finish.get_parameter("bias").copy_(mean_colour)
            for level, layer in enumerate(self.first):  # grain is easy, and would crowd out shapes
                layer.get_parameter("weight")[:, -_FINE_NOISE:] *= 0.5**level

    def forward(self, canvas: Canvas) -> Tensor:
        x = self.start(torch.cat([canvas.condition(0, MARGIN), canvas.noise(0, _NOISE, MARGIN)], 1))
        for level in range(1, LAYERS + 1):
            margin = 2 + MARGIN * (level < LAYERS)
            x = self.narrow[level - 1](torch.cat([x, canvas.condition(level - 1, MARGIN)], 1))
            x = canvas.doubled(x, level, margin, True)
            noise = canvas.noise(level, _FINE_NOISE, margin)
            x = _activated(self.first[level - 1](torch.cat([x, noise], 1)))
            if level < LAYERS:
                x = _activated(self.second[level - 1](x))
        return self.finish(x)


def make_generator(options: CoocOptions, bins: int, mean_colour: Tensor) -> nn.Module:
    if options.network == "paper":
        return PaperGenerator(bins, len(mean_colour), options.width)
    return SmoothGenerator(bins, mean_colour, options.width)


class Critic(nn.Module):
    """Five strided convolutions, with the condition joined after the third.

    It has leaky ReLUs and no sigmoid, like the authors' code and unlike their text.
    """

    def __init__(self, options: CoocOptions, bins: int, channels: int) -> None:
        super().__init__()
        paper = options.network == "paper"
        self._sharpened = not paper
        widths = [options.width * n for n in ((1, 2, 4, 8) if paper else (1, 2, 4, 4))]
        inputs = [channels, widths[0], widths[1], widths[2] + bins, widths[3]]
        side, padding = (5, 2) if paper else (4, 1)
        self.convolutions = nn.ModuleList(
            nn.Conv2d(before, after, side, 2, padding)
            for before, after in zip(inputs, [*widths, 1], strict=True)
        )

    def forward(self, x: Tensor, condition: Tensor) -> Tensor:
        """A score for each crop."""
        if self._sharpened:  # or it would chase overall colour, which the other losses settle
            x = 3 * x - 2.4 * F.interpolate(F.avg_pool2d(x, 8), scale_factor=8, mode="bilinear")
        for index, convolution in enumerate(self.convolutions):
            if index == 3:
                x = torch.cat([x, F.interpolate(condition, x.shape[2:])], 1)
            x = convolution(F.leaky_relu(x, _SLOPE) if index else x)
        return x.mean((1, 2, 3))

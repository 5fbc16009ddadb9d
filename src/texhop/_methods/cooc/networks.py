"""The generators and the critic (section 4.1).

A generator's convolutions have no padding. It is given a margin of real input in their place,
so it never learns where a crop ends, and any window of a large image can be made alone.

Model files hold a generator's weights by name, so its layers may never change. Add another.
"""

from typing import Protocol

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from texhop._methods.cooc.options import CoocOptions
from texhop._statistics.torch_setting import low_precision

LAYERS = 5
"""Each doubles the resolution, from one value a cell to one a pixel."""
MARGIN = 3
"""How far every layer's output runs past the image, in that layer's pixels."""

_NOISE = 16
"""Channels of noise."""
_FINE_NOISE = 4
"""Channels of the noise that joins at a level's full resolution."""
_NOISE_FALLOFF = 0.5
"""How loud each level's noise is, against the last's. Higher lets grain crowd out shapes."""
_CONDITION_GAIN = 0.2
"""Of the condition where it rejoins the lean generator. Higher drowns the coarser shapes."""
_SLOPE = 0.2
"""Of the leaky ReLUs below zero."""
_MEAN_ACTIVATION = (1 - _SLOPE) / (2 * np.pi) ** 0.5
"""Of a leaky ReLU on a standard normal."""
_LEAST_DEVIATION = 0.01
"""Added to each bin's deviation, so that a bin that hardly varies is not blown up."""
_CRITIC_DETAIL = 8
"""Pixels. The critic sees detail finer than this at full gain."""
_CRITIC_GAIN = 3
_CRITIC_COARSE_GAIN = 0.6
"""For what is coarser. Higher sends the critic after overall colour, which other losses settle."""


class Canvas(Protocol):
    """Where the generator draws. Level 0 is the cells and level `LAYERS` the pixels.

    Tensors are (batch, channels, rows, columns), and run `margin` past the image on every side.
    """

    def noise(self, level: int, channels: int, margin: int) -> Tensor: ...

    def condition(self, level: int, margin: int) -> Tensor: ...

    def doubled(self, x: Tensor, level: int, margin: int, smooth: bool) -> Tensor:
        """The whole of the level below, margin and all, enlarged to `level`."""


class Conditioner:
    """Normalises (batch, bins, rows, columns) statistics to zero mean and unit variance."""

    def __init__(self, matrices: np.ndarray, ablate: str) -> None:
        bins = matrices.reshape(len(matrices), -1, 1, 1)
        self._mean = bins.mean(0)
        self._deviation = bins.std(0) + _LEAST_DEVIATION
        self._ablate = ablate

    def __call__(self, statistics: Tensor, network: str) -> Tensor:
        """The condition for the "generator" or the "critic"; zeros if that one is ablated."""
        if network == self._ablate:
            return torch.zeros_like(statistics)
        centred = statistics - statistics.new_tensor(self._mean)
        return centred / statistics.new_tensor(self._deviation)


class _Convolution(nn.Conv2d):
    def reset_parameters(self) -> None:
        """Leave that to `_randomise`: PyTorch would draw on the host program's random numbers."""


def _randomise(network: nn.Module, seed: int) -> None:
    """Give the convolutions PyTorch's usual starting weights."""
    rng = torch.Generator().manual_seed(seed)
    for layer in network.modules():
        if isinstance(layer, _Convolution):
            limit = layer.weight[0].numel() ** -0.5
            for weights in layer.parameters():
                weights.detach().uniform_(-limit, limit, generator=rng)


def _coarsest_input(canvas: Canvas, margin: int) -> Tensor:
    return torch.cat([canvas.condition(0, margin), canvas.noise(0, _NOISE, margin)], 1)


def margin_before_convolving(level: int) -> int:
    """A level's convolutions use up 2 px, and all levels but the last must leave `MARGIN`."""
    return 2 if level == LAYERS else 2 + MARGIN


def _activated(x: Tensor) -> Tensor:
    """Normalised at each pixel alone: that sharpens edges, and ties no pixel to its crop.

    The result has no mean and the convolutions have no bias. Otherwise a constant grows from layer
    to layer in the first steps, drowns the coarse noise, and leaves nothing but grain for good.
    """
    normal = F.layer_norm(x.movedim(1, -1), x.shape[1:2]).movedim(-1, 1)
    return F.leaky_relu(normal, _SLOPE).sub_(_MEAN_ACTIVATION)


class PaperGenerator(nn.Module):
    def __init__(self, bins: int, colours: Tensor, width: int) -> None:
        super().__init__()
        sizes = [bins + _NOISE, 8 * width, 4 * width, 2 * width, width, colours.shape[1]]
        self.convolutions = nn.ModuleList(
            _Convolution(sizes[i], sizes[i + 1], 5) for i in range(LAYERS)
        )
        self.norms = nn.ModuleList(nn.BatchNorm2d(size) for size in sizes[1:-1])
        _randomise(self, seed=0)

    def forward(self, canvas: Canvas) -> Tensor:
        x = _coarsest_input(canvas, MARGIN)
        for level in range(1, LAYERS + 1):
            x = canvas.doubled(x, level, margin_before_convolving(level), smooth=False)
            x = self.convolutions[level - 1](x)
            if level < LAYERS:
                x = F.relu(self.norms[level - 1](x))
        return x.tanh()


class SmoothGenerator(nn.Module):
    """Against grid artefacts: bilinear enlarging, and fresh noise and condition at each level."""

    def __init__(self, bins: int, colours: Tensor, width: int) -> None:
        super().__init__()
        sizes = [4 * width, 4 * width, 4 * width, 3 * width, 2 * width, width]
        self.start = _Convolution(bins + _NOISE, sizes[0], 1, bias=False)
        # Narrowing before enlarging does the same work on a quarter of the pixels.
        self.narrow = nn.ModuleList(
            _Convolution(sizes[i] + bins, sizes[i + 1], 1, bias=False) for i in range(LAYERS)
        )
        self.first = nn.ModuleList(
            _Convolution(n + _FINE_NOISE, n, 3, bias=False) for n in sizes[1:]
        )
        self.second = nn.ModuleList(_Convolution(n, n, 3, bias=False) for n in sizes[1:-1])
        self.finish = _Convolution(width, colours.shape[1], 3)
        _randomise(self, seed=0)
        for level, layer in enumerate(self.first):
            layer.get_parameter("weight").detach()[:, -_FINE_NOISE:] *= _NOISE_FALLOFF**level
        self.finish.get_parameter("bias").detach().copy_(colours.mean(0))

    def forward(self, canvas: Canvas) -> Tensor:
        x = self.start(_coarsest_input(canvas, MARGIN))
        for level in range(1, LAYERS + 1):
            margin = margin_before_convolving(level)
            x = self.narrow[level - 1](torch.cat([x, canvas.condition(level - 1, MARGIN)], 1))
            x = canvas.doubled(x, level, margin, smooth=True)
            noise = canvas.noise(level, _FINE_NOISE, margin)
            x = _activated(self.first[level - 1](torch.cat([x, noise], 1)))
            if level < LAYERS:
                x = _activated(self.second[level - 1](x))
        with torch.autocast("cpu", enabled=False):  # bfloat16 would round faint hues away
            return self.finish(x.float())


def _colour_axes(colours: Tensor) -> Tensor:
    """The principal axes of (pixels, channels) as rows, each as long as the spread along it."""
    variances, axes = torch.linalg.eigh(torch.atleast_2d(colours.T.cov(correction=0)))
    return (axes * variances.clamp_min(0).sqrt()).T.contiguous()


class LeanGenerator(nn.Module):
    """The smooth generator, made quicker to run and quicker to learn.

    - Noise joins before each enlarging, so at a width of 16 every 3 x 3 convolution fills whole
      vector registers.
    - Fine noise stays quiet by a fixed gain, which training cannot undo in a few steps. Otherwise
      the network can settle on grain, and shut off the coarse levels for good.
    - The first layer sees the cells around it: their windows overlap, so only together do they
      say what each cell should hold.
    - It draws along the source's principal colour axes, so no steps go to unlearning false hues.
    """

    mean_colour: Tensor
    colour_axes: Tensor

    def __init__(self, bins: int, colours: Tensor, width: int) -> None:
        super().__init__()
        sizes = [6 * width, 4 * width, 4 * width, 3 * width, 2 * width, width]
        channels = colours.shape[1]
        self.start = _Convolution(bins + _NOISE, sizes[0], 3, bias=False)
        noises = [0] + [_NOISE] * (LAYERS - 1)
        self.narrow = nn.ModuleList(
            _Convolution(sizes[i] + bins + noises[i], sizes[i + 1], 1, bias=False)
            for i in range(LAYERS)
        )
        self.first = nn.ModuleList(_Convolution(n, n, 3, bias=False) for n in sizes[1:])
        self.second = nn.ModuleList(_Convolution(n, n, 3, bias=False) for n in sizes[1:-1])
        self.finish = _Convolution(width, channels, 3, bias=False)
        self.grain = _Convolution(_FINE_NOISE, width, 1, bias=False)
        self.tint = nn.Parameter(torch.zeros(channels))
        self.register_buffer("mean_colour", colours.mean(0))
        self.register_buffer("colour_axes", _colour_axes(colours))
        _randomise(self, seed=0)

    def _level_input(self, x: Tensor, canvas: Canvas, level: int) -> Tensor:
        """A level's features, with its condition and noise beside them."""
        extras = [_CONDITION_GAIN * canvas.condition(level, MARGIN)]
        if level > 0:  # the cells have had their noise
            extras.append(_NOISE_FALLOFF ** (level + 1) * canvas.noise(level, _NOISE, MARGIN))
        return torch.cat([x, *(extra.to(x.dtype) for extra in extras)], 1)

    def forward(self, canvas: Canvas) -> Tensor:
        x = _activated(self.start(_coarsest_input(canvas, MARGIN + 1)))
        for level in range(1, LAYERS + 1):
            margin = margin_before_convolving(level)
            x = self.narrow[level - 1](self._level_input(x, canvas, level - 1))
            x = canvas.doubled(x, level, margin, smooth=True)
            if level == LAYERS:
                noise = canvas.noise(level, _FINE_NOISE, margin)
                x = x + self.grain(_NOISE_FALLOFF ** (level + 1) * noise)
            x = _activated(self.first[level - 1](x))
            if level < LAYERS:
                x = _activated(self.second[level - 1](x))
        amounts = self.finish(x).float().movedim(1, -1) + self.tint
        with torch.autocast("cpu", enabled=False):  # bfloat16 would round faint hues away
            return (amounts @ self.colour_axes + self.mean_colour).movedim(-1, 1)


_GENERATORS = {"lean": LeanGenerator, "smooth": SmoothGenerator, "paper": PaperGenerator}


def make_generator(options: CoocOptions, bins: int, colours: Tensor) -> nn.Module:
    """A network from a `Canvas` to (batch, channels, height, width) pixels in -1..1.

    `colours` is (pixels, channels), a sample of the source that sets the starting weights.
    """
    return _GENERATORS[options.network](bins, colours, options.width)


def _detail_stressed(crops: Tensor) -> Tensor:
    coarse = F.avg_pool2d(crops, _CRITIC_DETAIL)
    coarse = F.interpolate(coarse, scale_factor=_CRITIC_DETAIL, mode="bilinear")
    return _CRITIC_GAIN * crops - (_CRITIC_GAIN - _CRITIC_COARSE_GAIN) * coarse


class Critic(nn.Module):
    """Five strided convolutions, with the condition joined after the third.

    It has leaky ReLUs and no sigmoid, like the authors' code and unlike their text.
    """

    def __init__(self, options: CoocOptions, bins: int, channels: int) -> None:
        super().__init__()
        self._is_papers = options.network == "paper"
        if self._is_papers:
            multiples, side, padding = (1, 2, 4, 8), 5, 2
        else:
            multiples, side, padding = (1, 2, 4, 4), 4, 1
        widths = [options.width * multiple for multiple in multiples]
        inputs = [channels, widths[0], widths[1], widths[2] + bins, widths[3]]
        self.convolutions = nn.ModuleList(
            _Convolution(before, after, side, 2, padding)
            for before, after in zip(inputs, [*widths, 1], strict=True)
        )
        _randomise(self, seed=1)

    def forward(self, crops: Tensor, condition: Tensor) -> Tensor:
        """A score for each crop."""
        if self._is_papers:
            return self._scores(crops, condition)
        stressed = _detail_stressed(crops)
        with low_precision(crops.device):
            return self._scores(stressed, condition)

    def _scores(self, x: Tensor, condition: Tensor) -> Tensor:
        x = self.convolutions[0](x)
        for index in range(1, LAYERS):
            if index == 3:
                x = torch.cat([x, F.interpolate(condition, x.shape[2:]).to(x.dtype)], 1)
            x = self.convolutions[index](F.leaky_relu(x, _SLOPE))
        return x.float().mean((1, 2, 3))

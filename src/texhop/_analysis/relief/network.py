"""The small U-Net that guesses relief, written once for NumPy and for PyTorch.

`forward` takes its few operations from a `Layers`: `numpy_layers.py` runs it, and
`training/train.py` trains it. Arrays are (..., channels, height, width), with sides that are
multiples of `STRIDE`.
"""

from typing import Any, Protocol

import numpy as np

WIDTHS = 16, 32, 48, 64, 96
"""The channels on each level. Every level is half the size of the one before."""
STRIDE = 2 ** (len(WIDTHS) - 1)
HEIGHT, ROUGHNESS, SHADING, STRENGTH = 2, 3, 4, 5
"""The outputs after the first two, which are the height's slopes down and across, at any scale.
Shading is in log brightness. The mean of the last is the log2 of `FLAT` plus the true slopes' RMS.
"""
OUTPUTS = 6
FLAT = 0.03
"""The RMS slope of a surface that looks flat."""
CROSSOVER = 0.2
"""Radians a pixel. Finer relief comes from the guessed slopes, and broader from the guessed height.
Light shows slopes directly, while joints and stones show as heights."""

BLACK = 0.03
"""Added to colours before their logarithm, with white at 1."""
USUAL_ROUGHNESS, USUAL_STRENGTH = 0.62, -2.6
"""What the outputs for roughness and strength are added to."""

Array = Any


class Layers(Protocol):
    def convolve(self, name: str, values: Array, outputs: int, side: int) -> Array:
        """With the weights and the bias of that name, over squares of `side`."""

    def rectify(self, values: Array) -> Array: ...

    def halve(self, values: Array) -> Array:
        """Means of 2 x 2 blocks."""

    def double(self, values: Array) -> Array:
        """Bilinear."""

    def mean(self, values: Array) -> Array:
        """Over the picture, as (..., channels, 1, 1)."""


def _limited(values: Array, limit: float) -> Array:
    """Smoothly within plus and minus `limit`. Without that, a few glints can wreck the training."""
    return values / (1 + abs(values) / limit)


def inputs(layers: Layers, logs: Array, stack: Any, log: Any) -> Array:
    """What the network sees of (..., 3, height, width) log colours.

    That is brightness and two hues, less their local means and over their local contrast; then
    that contrast, and the local brightness. `stack` joins channels, and `log` is the logarithm.
    """

    def broad(values: Array) -> Array:
        for _ in WIDTHS[1:]:
            values = layers.halve(values)
        for _ in range(3):
            values = layers.halve(layers.double(values))
        for _ in WIDTHS[1:]:
            values = layers.double(values)
        return values

    red, green, blue = (logs[..., n : n + 1, :, :] for n in range(3))
    tones = stack([(red + green + blue) / 3, (red - blue) / 2, green - (red + blue) / 2])
    means = broad(tones)
    detail = tones - means
    sizes = abs(detail)
    contrast = (
        broad(sizes[..., :1, :, :] + (sizes[..., 1:2, :, :] + sizes[..., 2:, :, :]) / 2) + 0.01
    )
    return stack([_limited(detail / contrast, 5), log(contrast) + 2.2, means[..., :1, :, :] + 1])


def forward(layers: Layers, values: Array) -> Array:
    def block(name: str, values: Array, outputs: int, side: int = 3) -> Array:
        return layers.rectify(layers.convolve(name, values, outputs, side))

    skips = [block("in", values, WIDTHS[0])]
    for level, width in enumerate(WIDTHS[1:], 1):
        values = block(f"down{level}a", layers.halve(skips[-1]), width)
        skips.append(values + block(f"down{level}b", values, width))
    values = skips.pop()
    # The light's direction, and the kind of surface, are the same all over a picture.
    context = block("context", layers.mean(values), WIDTHS[-1], 1)
    for level in reversed(range(len(skips))):
        width = WIDTHS[level]
        values = layers.double(layers.convolve(f"narrow{level}", values, width, 1)) + skips.pop()
        gains = 1 + _limited(layers.convolve(f"gains{level}", context, width, 1), 2)
        values = block(f"up{level}", values * gains, width)
    return layers.convolve("out", values, OUTPUTS, 3)


def fusing_gains(shape: tuple[int, int]) -> np.ndarray:
    """What the half spectra of the two slopes and of the height are weighted by, and then summed.

    The sum is the spectrum of the height that fits all three best, by least squares.
    """
    down = 2 * np.pi * np.fft.fftfreq(shape[0])[:, None]
    across = 2 * np.pi * np.fft.rfftfreq(shape[1])
    gains = np.broadcast_arrays(-1j * down, -1j * across, CROSSOVER)
    gains = np.array(gains) / (down**2 + across**2 + CROSSOVER**2)
    # A wave of two pixels has no slope at the pixels themselves, so no loss would hold it down.
    return (gains * np.sqrt(np.abs(np.cos(down / 2) * np.cos(across / 2)))).astype(np.complex64)

"""Guessing a picture's relief, roughness and shading with the network, and at full size.

The network sees a reduced copy. Finer relief is then taken from the picture's finer brightness, but
only as far as the network has found that brightness shows relief there. So a print stays flat.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np

from texhop._analysis.relief import network
from texhop._analysis.relief.deriving import gradients, local_mean, steepness
from texhop._analysis.relief.numpy_layers import NumpyLayers
from texhop._base.records import record
from texhop._images.geometry.chunks import Chunk, assembled, resizing_around
from texhop._images.geometry.resample import spread
from texhop._images.geometry.warp import warped_map
from texhop._images.maps import MapInfo, Wraps, colours, from_float, to_float

_SIDES = 384, 768
"""Pixels a side, by area. The network learnt 1K materials at half size, so a picture is halved,
but not to below the first number. The second is the most that is quick."""
_GAMMA = 2.2
_FAINTEST_GUESS = 0.12
"""The RMS slope of the network's own output, under which it is not raised to the full strength."""
_PLAIN = 0.002
"""The contrast, in log brightness, under which a picture is one flat colour."""
_MARGIN = 24
"""Pixels past a border that does not wrap, over which the fusing of slopes and heights dies out."""
_DETAIL_REACH = 6
"""Pixels of the reduced copy over which relief is regressed on brightness."""
_DETAIL_GAIN = 0.5
"""Finer relief, over what that regression gives. Higher looks crisper, and noisier."""
_SUN_TRUSTED = 0.5
"""The share of the brightness that follows the slopes which counts as shading. The slopes were
guessed from the brightness, so they explain some of the surface's own colour too."""


@record
class Guess:
    """The arrays are (rows, columns), of the reduced copy."""

    pixels: np.ndarray
    """The picture itself, (height, width, channels)."""
    info: MapInfo
    wraps: Wraps
    to_logs: Callable[[np.ndarray], np.ndarray]
    """From its pixels to log colours, as a display would show them."""
    brightness: np.ndarray
    outputs: np.ndarray
    """(`network.OUTPUTS`, rows, columns)."""

    @classmethod
    def of(cls, pixels: np.ndarray, info: MapInfo, wraps: Wraps) -> Self:
        side = math.sqrt(pixels.shape[0] * pixels.shape[1])
        zoom = side / min(max(side / 2, min(side, _SIDES[0])), _SIDES[1])
        rows, columns = (
            max(1, round(n / zoom / network.STRIDE)) * network.STRIDE for n in pixels.shape[:2]
        )
        small = to_float(
            warped_map(pixels, replace(info, is_labels=False), (rows, columns), wraps=wraps)
        )
        if info.alpha_is_coverage and (is_visible := small[..., -1] > 0.1).any():
            small = np.where(is_visible[..., None], small, spread(small, is_visible))
        black = min(float(colours(small).min()), 0)
        white = max(float(np.quantile(colours(small)[::3, ::3], 0.99)) - black, 1)

        def to_logs(part: np.ndarray) -> np.ndarray:
            values = ((to_float(colours(part)) - black) / white).clip(0, 1)
            return np.log((values ** (1 / _GAMMA) if _is_linear(info) else values) + network.BLACK)

        logs = np.moveaxis(to_logs(small), -1, 0) * np.ones((3, 1, 1), np.float32)
        layers = NumpyLayers(wraps)
        outputs = network.forward(layers, network.inputs(layers, logs, np.concatenate, np.log))
        return cls(pixels, info, wraps, to_logs, logs.mean(0), outputs)

    @property
    def strength(self) -> float:
        """The RMS slope along an axis that the surface seems to have."""
        if self.brightness.std() < _PLAIN:
            return 0
        logarithm = float(self.outputs[network.STRENGTH].mean()) + network.USUAL_STRENGTH
        sine = min(max(2**logarithm - network.FLAT, 0), 0.45)
        return sine / math.sqrt(1 - 3 * sine**2)  # slopes exceed sines most where they are steep

    @property
    def roughness(self) -> np.ndarray:
        """(rows, columns, 1)."""
        return (self.outputs[network.ROUGHNESS, ..., None] + network.USUAL_ROUGHNESS).clip(0.05, 1)

    @functools.cached_property
    def _small_heights(self) -> np.ndarray:
        margins = [(0, 0), *((0, 0) if wraps else (_MARGIN, _MARGIN) for wraps in self.wraps)]
        parts = np.pad(self.outputs[: network.HEIGHT + 1], margins, "edge")
        shape = parts.shape[1], parts.shape[2]
        heights = np.fft.irfft2((np.fft.rfft2(parts) * network.fusing_gains(shape)).sum(0), shape)
        (top, _), (left, _), (rows, columns) = margins[1], margins[2], self.brightness.shape
        heights = heights[top : top + rows, left : left + columns]
        gain = self.strength / max(steepness(heights, self.wraps), _FAINTEST_GUESS)
        return (heights - heights.mean()) * np.float32(gain)

    def heights(self) -> np.ndarray:
        """(height, width) float32, in the picture's pixels."""
        small, shape = self._small_heights, self.pixels.shape[:2]
        zoom = math.sqrt(shape[0] * shape[1] / small.size)
        mean = functools.partial(local_mean, wraps=self.wraps)
        relief, tone = (values - mean(values, 1) for values in (small, self.brightness))
        energy = mean(tone * tone, _DETAIL_REACH)
        gains = mean(relief * tone, _DETAIL_REACH) / (energy + 0.1 * energy.mean() + _PLAIN**2)
        gains *= _DETAIL_GAIN * math.sqrt(zoom)
        fields = np.dstack([zoom * small, gains, self.brightness])
        fields, chunks = resizing_around(fields, shape, "lanczos", self.wraps)

        def with_detail(chunk: Chunk) -> np.ndarray:
            heights, gains, blurred = np.moveaxis(chunk.resample(fields[chunk.source]), -1, 0)
            part = self.pixels[chunk.result]
            logs = self.to_logs(part)
            detail = logs @ np.full(logs.shape[2], 1 / logs.shape[2], np.float32) - blurred
            if self.info.alpha_is_coverage:
                detail *= to_float(part[..., -1]).clip(0, 1)
            return heights + gains * detail

        return assembled(chunks, np.empty(shape, np.float32), with_detail)

    def unshaded(self) -> np.ndarray:
        """The picture without the light and shade that its own relief gave it."""
        # The network hedges, since half of what it learnt from was unlit. Whatever brightness
        # still follows the slopes in one direction is likely the rest of the sun's.
        shading = self.outputs[network.SHADING]
        slopes = np.dstack(gradients(self._small_heights, self.wraps))
        rest = (self.brightness - shading).ravel()
        sun = np.linalg.lstsq(slopes.reshape(-1, 2), rest - rest.mean())[0]
        shading = (shading + _SUN_TRUSTED * (slopes @ sun))[..., None]
        gains = np.exp((shading.mean() - shading) * (_GAMMA if _is_linear(self.info) else 1))
        gains, chunks = resizing_around(gains, self.pixels.shape[:2], "lanczos", self.wraps)

        def relit(chunk: Chunk) -> np.ndarray:
            part = self.pixels[chunk.result].copy()
            values = to_float(colours(part)) * chunk.resample(gains[chunk.source])
            colours(part)[...] = from_float(values, part.dtype)
            return part

        return assembled(chunks, np.empty_like(self.pixels), relit)


def _is_linear(info: MapInfo) -> bool:
    return info.tags.space == "linear"

"""The network's few operations in NumPy, on one (channels, height, width) float32 picture."""

import functools
from pathlib import Path

import numpy as np
import safetensors.numpy

from texhop._base.records import record
from texhop._base.running import parallel, spans

_NUMBERS_A_TASK = 1 << 18
"""Of a convolution's unfolded input. This many stay in the processor's cache."""


@functools.cache
def _weights() -> dict[str, np.ndarray]:
    """For each layer, (outputs, side * side * inputs), and its bias."""
    stored = safetensors.numpy.load(Path(__file__).with_name("weights.safetensors").read_bytes())
    return {name: values.astype(np.float32) for name, values in stored.items()}


@record
class NumpyLayers:
    wraps: tuple[bool, bool]
    """Down and across. Past any other border, its last pixels are repeated."""

    def _around(self, places: np.ndarray, length: int, axis: int) -> np.ndarray:
        return places % length if self.wraps[axis] else places.clip(0, length - 1)

    def convolve(self, name: str, values: np.ndarray, outputs: int, side: int) -> np.ndarray:
        weights, bias = _weights()[name], _weights()[f"{name}_bias"][:, None]
        channels, height, width = values.shape
        if side == 1:
            return (weights @ values.reshape(channels, -1) + bias).reshape(outputs, height, width)
        result = np.empty((outputs, height, width), np.float32)
        left, right = self._around(np.array([-1, width]), width, 1)

        def convolve_band(rows: slice) -> None:
            count = rows.stop - rows.start
            band = values.take(self._around(np.arange(rows.start - 1, rows.stop + 1), height, 0), 1)
            band = np.concatenate([band[..., left, None], band, band[..., right, None]], 2)
            unfolded = np.array(
                [band[:, y : y + count, x : x + width] for y, x in np.ndindex(3, 3)]
            )
            sums = weights @ unfolded.reshape(9 * channels, -1) + bias
            result[:, rows] = sums.reshape(outputs, count, width)

        parallel(convolve_band, spans(height, max(2, _NUMBERS_A_TASK // (9 * channels * width))))
        return result

    def rectify(self, values: np.ndarray) -> np.ndarray:
        return np.maximum(values, 0, out=values)

    def halve(self, values: np.ndarray) -> np.ndarray:
        rows = values[:, ::2] + values[:, 1::2]
        return (rows[..., ::2] + rows[..., 1::2]) / 4

    def double(self, values: np.ndarray) -> np.ndarray:
        for axis in (1, 0):
            length, quarters = values.shape[axis + 1], values / 4
            before, after = (
                quarters.take(self._around(np.arange(length) + step, length, axis), axis + 1)
                for step in (-1, 1)
            )
            quarters *= 3
            before += quarters
            after += quarters
            shape = list(values.shape)
            shape[axis + 1] *= 2
            values = np.stack([before, after], axis + 2).reshape(shape)
        return values

    def mean(self, values: np.ndarray) -> np.ndarray:
        return values.mean((1, 2), keepdims=True)

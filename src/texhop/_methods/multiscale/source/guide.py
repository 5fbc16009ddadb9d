"""The image that matching looks at: the first four principal components of a material."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.jit import kernel, kernel_module, subroutine
from texhop._base.running import parallel, spans
from texhop._images.geometry.resize import resize
from texhop._images.maps import Exemplar, MapInfo, Sheet, row_bands, to_float, white
from texhop._images.normals import is_normal, slopes
from texhop._patches.sizes import GUIDE_CHANNELS
from texhop._subspace.saab import principal_axes

lanes = kernel_module("texhop._patches.lanes")

_SAMPLES = 20_000
"""Pixels of each sheet that the projection is learnt from. More heed rarer colours."""
_RELIEF_WEIGHT = 0.55
"""The contrast of height, and of normals, over the colour's. Higher joins relief before colour."""
_EXTENT = 120
"""The guide is scaled so that 99.5% of its pixels lie within this many levels of mid-grey."""
_PIXELS_A_TASK = 50_000
"""Few enough for their floats to stay in the processor's cache."""
_EVEN_BYTES = np.uint32(0x00FF00FF)


def guide_images(exemplar: Exemplar) -> list[np.ndarray]:
    """A (height, width, GUIDE_CHANNELS) uint8 image for each sheet, from one shared projection."""
    infos = exemplar.infos
    guiding = [
        i for i, info in enumerate(infos) if not i or info.role == "height" or is_normal(info)
    ]
    if not any(np.ptp(sheet.maps[i]) for sheet in exemplar.sheets for i in guiding):
        guiding = list(range(len(infos)))
    stacks = [[_aligned(sheet, i, infos[i]) for i in guiding] for sheet in exemplar.sheets]
    samples = np.vstack([_samples(*pair) for pair in zip(stacks, exemplar.sheets, strict=True)])
    mean = samples.mean(0)
    centred = samples - mean

    # Each map is scaled to the same contrast, whatever its units. The first then weighs most.
    blocks = np.split(centred, np.cumsum([pixels.shape[2] for pixels in stacks[0]])[:-1], axis=1)
    weights = np.concatenate(
        [
            np.full(block.shape[1], _weight(block) * (_RELIEF_WEIGHT if index else 1))
            for index, block in enumerate(blocks)
        ]
    )
    axes = principal_axes(centred * weights)[1][:GUIDE_CHANNELS]
    projection = np.zeros((len(mean), GUIDE_CHANNELS), np.float32)
    projection[:, : len(axes)] = (axes * weights).T
    projection *= _EXTENT / max(np.quantile(np.abs(centred @ projection).max(1), 0.995), 1e-3)

    offset = (128.5 - mean @ projection).astype(np.float32)
    parts = np.split(projection, np.cumsum([pixels.shape[2] for pixels in stacks[0]])[:-1])

    def packed(stack: list[np.ndarray]) -> np.ndarray:
        guide = np.empty((*stack[0].shape[:2], GUIDE_CHANNELS), np.uint8)

        def pack(rows: slice) -> None:
            sums = np.zeros(guide[rows].shape, np.float32)
            for pixels, part in zip(stack, parts, strict=True):
                values = pixels[rows] if pixels.dtype.kind == "u" else to_float(pixels[rows])
                values = np.ascontiguousarray(values).reshape(-1, pixels.shape[2])
                _add_projected(values, part / np.float32(white(values.dtype)), sums)
            _round_to_bytes(sums.reshape(-1), offset, guide[rows].reshape(-1))

        parallel(pack, spans(len(guide), divide_up(_PIXELS_A_TASK, guide.shape[1])))
        return guide

    return [packed(stack) for stack in stacks]


@kernel
def _add_projected(pixels: np.ndarray, projection: np.ndarray, sums: np.ndarray) -> None:
    """Add (count, channels) pixels times a (channels, 4) projection to as many sums of 4."""
    for index in range(len(pixels)):
        total = lanes.load(sums, 4 * index)
        for channel in range(pixels.shape[1]):
            total = total + lanes.load(projection, 4 * channel) * pixels[index, channel]
        lanes.store(sums, 4 * index, total)


@kernel
def _round_to_bytes(sums: np.ndarray, offset: np.ndarray, guide: np.ndarray) -> None:
    for index in range(len(sums) // GUIDE_CHANNELS):
        for channel in range(GUIDE_CHANNELS):
            value = sums[GUIDE_CHANNELS * index + channel] + offset[channel]
            value = min(max(value, np.float32(0)), np.float32(255))
            guide[GUIDE_CHANNELS * index + channel] = np.int32(value)


@subroutine
def _mean_of_four(first: Any, second: Any, third: Any, fourth: Any) -> Any:
    """Of uint32 pixels, byte by byte. Every other byte is added at once, with room to carry."""
    mean = np.uint32(0)
    for shift in (np.uint32(0), np.uint32(8)):
        total = (first >> shift & _EVEN_BYTES) + (second >> shift & _EVEN_BYTES)
        total += (third >> shift & _EVEN_BYTES) + (fourth >> shift & _EVEN_BYTES)
        mean |= ((total + np.uint32(0x00020002)) >> np.uint32(2) & _EVEN_BYTES) << shift
    return mean


@kernel
def _halve_into(guide: np.ndarray, box: tuple[int, int, int, int], result: np.ndarray) -> None:
    """Each pixel of `guide` and `result` is one uint32."""
    top, left, height, width = box
    for row in range(len(result)):
        upper, lower = guide[top + 2 * row, left:], guide[top + min(2 * row + 1, height - 1), left:]
        means = result[row]
        for x in range(width // 2):
            means[x] = _mean_of_four(upper[2 * x], upper[2 * x + 1], lower[2 * x], lower[2 * x + 1])
        if width % 2:
            above, below = upper[width - 1], lower[width - 1]
            means[-1] = _mean_of_four(above, above, below, below)


def halve_guide(guide: np.ndarray, box: Sequence[int] | None = None) -> np.ndarray:
    """Means of 2 x 2 blocks of (height, width, 4) uint8. An odd last row or column is repeated.

    `box` is the top, left, height and width of the part to take; by default all.
    """
    top, left, height, width = (0, 0, *guide.shape[:2]) if box is None else box
    result = np.empty((divide_up(height, 2), divide_up(width, 2), GUIDE_CHANNELS), np.uint8)
    pixels, means = (each.view(np.uint32)[..., 0] for each in (np.ascontiguousarray(guide), result))
    _halve_into(pixels, (top, left, height, width), means)
    return result


def _weight(centred: np.ndarray) -> float:
    contrast = float(np.sqrt(centred.var(0, np.float64).sum()))
    return 1 / contrast if contrast > 1e-6 else 0


def _aligned(sheet: Sheet, index: int, info: MapInfo) -> np.ndarray:
    pixels = sheet.maps[index]
    if is_normal(info):  # its two slopes, in a byte each
        pixels = np.empty((*pixels.shape[:2], 2), np.uint8)

        def fill(rows: slice) -> None:
            pixels[rows] = (slopes(sheet.maps[index][rows], info.role) * 127 + 128.5).clip(0, 255)

        parallel(fill, row_bands(pixels))
    if pixels.shape[:2] == sheet.shape:
        return pixels
    return resize(pixels, sheet.shape)


def _samples(stack: list[np.ndarray], sheet: Sheet) -> np.ndarray:
    rng = np.random.default_rng(0)
    if sheet.usable is None:
        places = rng.integers(sheet.shape[0] * sheet.shape[1], size=_SAMPLES)
    else:
        places = rng.choice(np.flatnonzero(sheet.usable), _SAMPLES)
    rows, columns = np.divmod(places, sheet.shape[1])
    return np.hstack([to_float(pixels[rows, columns]) for pixels in stack]).astype(np.float64)

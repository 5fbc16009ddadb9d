"""The image that matching looks at: the first four principal components of a material."""

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.jit import kernel
from texhop._base.running import parallel, spans
from texhop._images.geometry.resize import resize
from texhop._images.maps import Exemplar, MapInfo, Sheet, row_bands, to_float
from texhop._images.normals import is_normal, slopes
from texhop._patches.sizes import GUIDE_CHANNELS
from texhop._subspace.saab import principal_axes

_SAMPLES = 20_000
"""Pixels of each sheet that the projection is learnt from. More heed rarer colours."""
_RELIEF_WEIGHT = 0.55
"""The contrast of height, and of normals, over the colour's. Higher joins relief before colour."""
_EXTENT = 120
"""The guide is scaled so that 99.5% of its pixels lie within this many levels of mid-grey."""
_PIXELS_A_TASK = 50_000
"""Few enough for their floats to stay in the processor's cache."""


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

    def packed(stack: list[np.ndarray]) -> np.ndarray:
        guide = np.empty((*stack[0].shape[:2], GUIDE_CHANNELS), np.uint8)

        # Adding a whole row at a time is several times quicker than four numbers at a time.
        offsets = np.tile(128.5 - mean @ projection, guide.shape[1]).astype(np.float32)

        def pack(rows: slice) -> None:
            values = np.concatenate([to_float(pixels[rows]) for pixels in stack], -1)
            projected = (values.reshape(-1, len(mean)) @ projection).reshape(len(values), -1)
            projected += offsets
            guide[rows] = projected.clip(0, 255, out=projected).reshape(guide[rows].shape)

        parallel(pack, spans(len(guide), divide_up(_PIXELS_A_TASK, guide.shape[1])))
        return guide

    return [packed(stack) for stack in stacks]


@kernel
def _halve_into(guide: np.ndarray, result: np.ndarray) -> None:
    height, width, _ = guide.shape
    for row in range(result.shape[0]):
        upper, lower = 2 * row, min(2 * row + 1, height - 1)
        for column in range(result.shape[1]):
            left, right = 2 * column, min(2 * column + 1, width - 1)
            for channel in range(GUIDE_CHANNELS):
                total = guide[upper, left, channel] + guide[upper, right, channel]
                total += guide[lower, left, channel] + guide[lower, right, channel]
                result[row, column, channel] = (total + 2) >> 2


def halve_guide(guide: np.ndarray) -> np.ndarray:
    """Means of 2 x 2 blocks of (height, width, 4) uint8. An odd last row or column is repeated."""
    result = np.empty((*(divide_up(side, 2) for side in guide.shape[:2]), GUIDE_CHANNELS), np.uint8)
    _halve_into(guide, result)
    return result


def _weight(centred: np.ndarray) -> float:
    contrast = float(np.sqrt(centred.var(0, np.float64).sum()))
    return 1 / contrast if contrast > 1e-6 else 0


def _aligned(sheet: Sheet, index: int, info: MapInfo) -> np.ndarray:
    pixels = sheet.maps[index]
    if is_normal(info):  # its two slopes, in a byte each
        pixels = np.empty((*pixels.shape[:2], 2), np.uint8)
        for rows in row_bands(pixels):
            pixels[rows] = (slopes(sheet.maps[index][rows], info.role) * 127 + 128.5).clip(0, 255)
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

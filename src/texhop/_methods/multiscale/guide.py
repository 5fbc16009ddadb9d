"""The image that matching looks at: a material's telling channels, packed into four bytes."""

import numpy as np

from texhop._base.running import parallel, spans
from texhop._images.maps import Exemplar, MapInfo, Sheet, to_float
from texhop._images.normals import is_normal
from texhop._images.resample import resized
from texhop._patches.sizes import GUIDE_CHANNELS
from texhop._subspace.saab import principal_axes

_SAMPLES = 20_000
_RELIEF_WEIGHT = 0.5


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

    # Each map has a say by its own contrast, whatever its units; the first map has the most.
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
    projection *= 120 / max(np.quantile(np.abs(centred @ projection).max(1), 0.995), 1e-3)

    def packed(stack: list[np.ndarray]) -> np.ndarray:
        guide = np.empty((*stack[0].shape[:2], GUIDE_CHANNELS), np.uint8)

        def pack(rows: slice) -> None:
            values = np.concatenate([to_float(pixels[rows]) for pixels in stack], -1)
            projected = values.reshape(-1, len(mean)) @ projection + (128.5 - mean @ projection)
            guide[rows] = projected.clip(0, 255).reshape(guide[rows].shape)

        parallel(pack, spans(len(guide), 64))
        return guide

    return [packed(stack) for stack in stacks]


def _weight(centred: np.ndarray) -> float:
    contrast = float(np.sqrt(centred.var(0, np.float64).sum()))
    return 1 / contrast if contrast > 1e-6 else 0


def _aligned(sheet: Sheet, index: int, info: MapInfo) -> np.ndarray:
    pixels = sheet.maps[index][..., :2] if is_normal(info) else sheet.maps[index]
    if pixels.shape[:2] == sheet.shape:
        return pixels
    return resized(to_float(pixels), sheet.shape, "triangle")


def _samples(stack: list[np.ndarray], sheet: Sheet) -> np.ndarray:
    rng = np.random.default_rng(0)
    if sheet.usable is None:
        places = rng.integers(sheet.shape[0] * sheet.shape[1], size=_SAMPLES)
    else:
        places = rng.choice(np.flatnonzero(sheet.usable), _SAMPLES)
    rows, columns = np.divmod(places, sheet.shape[1])
    return np.hstack([to_float(pixels[rows, columns]) for pixels in stack]).astype(np.float64)

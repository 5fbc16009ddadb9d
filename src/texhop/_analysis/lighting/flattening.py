"""Finding and removing uneven lighting in a photo."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texhop._analysis.lighting.field import correction
from texhop._images.alpha import hidden_part
from texhop._images.geometry.chunks import Chunk, assembled, resizing
from texhop._images.geometry.resize import resize, resize_known, shape_within
from texhop._images.maps import MapInfo, Region, Sheet, colours, from_float, to_float
from texhop._images.sheets import usable_at

_ANALYSED_SIDE = 384
"""Pixels a side, by area, of the copy whose contrast is measured. Larger hears finer grain."""

_BLOCKS = 8
"""Blocks along each side, to whose mean brightness `falloff` fits its ramp or vignette."""
_FALLOFF_RANGE = (0.1, 0.9)
"""The least and the most change in log brightness that counts as a falloff. Less is not worth
following, and more is likelier two surfaces than light."""
_MOST_UNEXPLAINED = 0.4
"""The share of the blocks' variance that a falloff may leave. Higher sees light more often."""


def has_lighting(info: MapInfo) -> bool:
    return info.role == "color" and not info.is_labels


def evenly_lit(sheet: Sheet, infos: Sequence[MapInfo]) -> Sheet:
    """The sheet with its colour maps flattened, judged by its usable pixels."""
    maps = list(sheet.maps)
    for index, info in enumerate(infos):
        if has_lighting(info):
            shape = maps[index].shape[:2]
            usable = None if sheet.usable is None else usable_at(sheet, shape)
            maps[index] = flattened(maps[index], usable, hidden_part(maps, infos, index))
    return replace(sheet, maps=tuple(maps))


def flattened(
    pixels: np.ndarray, usable: np.ndarray | None = None, hidden: np.ndarray | None = None
) -> np.ndarray:
    """Give every part of a map the same mean and contrast in each colour. Alpha is left alone."""
    shape = shape_within(pixels.shape, _ANALYSED_SIDE)
    if hidden is not None:
        usable = ~hidden if usable is None else usable & ~hidden
    if usable is None:
        small, weights = resize(pixels, shape), np.ones(shape, np.float32)
    else:
        small, weights = resize_known(pixels, usable, shape)
    black = min(float(colours(small).min()), 0.0)
    return corrected_by(
        pixels, np.dstack(correction(colours(small) - black, weights[..., None])), black
    )


def corrected_by(pixels: np.ndarray, fields: np.ndarray, black: float = 0) -> np.ndarray:
    """A map's colours times a gain, plus an offset. `fields` holds both, at any smaller size."""

    def corrected(chunk: Chunk) -> np.ndarray:
        gain, offset = np.split(chunk.resample(fields[chunk.source]), 2, -1)
        result = pixels[chunk.result].copy()
        values = (to_float(colours(result)) - black) * gain + offset
        colours(result)[...] = from_float(np.maximum(values, 0) + black, pixels.dtype)
        return result

    chunks = resizing(fields.shape, pixels.shape[:2], "triangle")
    return assembled(chunks, np.empty_like(pixels), corrected)


def falloff(
    pixels: np.ndarray, usable: np.ndarray, window: Region = np.s_[:, :]
) -> np.ndarray | None:
    """Brightness over its mean, where a ramp or vignette plainly rules it.

    The whole map is judged, from a grid of samples. The result is (rows, columns, 1) for `window`.
    """
    if min(usable.shape) < 4 * _BLOCKS:
        return None
    step = max(1, min(usable.shape) // _ANALYSED_SIDE)
    weights = usable[::step, ::step]
    brightness = np.where(weights, to_float(colours(pixels[::step, ::step])).mean(-1), 0)
    cover, sums = _block_means(weights), _block_means(brightness)
    seen = cover > 0.5
    if seen.sum() < _BLOCKS**2 / 2 or sums[seen].min() <= 0:
        return None
    logs = np.log(sums[seen] / cover[seen])
    logs -= logs.mean()
    down, across = (np.indices((_BLOCKS, _BLOCKS))[:, seen] + 0.5) / _BLOCKS
    basis = np.stack([np.ones_like(down), down, down**2, across, across**2], 1)
    terms = np.linalg.lstsq(basis, logs)[0].astype(np.float32)
    least, most = _FALLOFF_RANGE
    unexplained = (logs - basis @ terms).var()
    if not least < np.ptp(basis @ terms) < most or unexplained > _MOST_UNEXPLAINED * logs.var():
        return None
    ys, xs = (
        (np.arange(side, dtype=np.float32)[span] + 0.5) / side
        for side, span in zip(usable.shape, window, strict=True)
    )
    rows = terms[0] + terms[1] * ys + terms[2] * ys**2
    columns = terms[3] * xs + terms[4] * xs**2
    return np.outer(np.exp(rows), np.exp(columns))[..., None]


def _block_means(values: np.ndarray) -> np.ndarray:
    """(height, width) to `_BLOCKS` a side."""
    for axis, side in enumerate(values.shape):
        edges = np.arange(_BLOCKS + 1) * side // _BLOCKS
        sums = np.add.reduceat(values, edges[:-1], axis, float)
        values = sums / np.expand_dims(np.diff(edges), 1 - axis)
    return values


def relit(pixels: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """As floats, so that nothing clips."""
    values = to_float(pixels)
    colours(values)[...] *= gain
    return values

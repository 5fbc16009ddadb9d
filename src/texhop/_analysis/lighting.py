"""Finding and removing uneven lighting in a photo."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texhop._images.maps import MapInfo, Sheet, colours, from_float, to_float
from texhop._images.resample import filtered, gaussian_matrix
from texhop._images.warp import warped_mask
from texhop._images.warp_filters import (
    Piece,
    Window,
    assembled,
    reduced,
    reduced_where,
    resizing,
    shape_within,
)

_ANALYSED_SIDE = 384
"""Pixels a side, by area, of the copy whose contrast is measured. Larger hears finer grain."""
_GRID = 48
"""Points a side at which the light is worked out."""
_REACH = 1 / 7
"""Of the image's side. Changes slower than about this are taken for lighting."""
_TINT_REACH = 1 / 4
"""The same for changes of hue. Lower washes out a large pattern's colours."""
_HOT_SPOT_REACH = 1 / 24
"""The same, inside a flash's hot spot. Lower follows it more closely, and the texture too."""
_HOT_SPOT = (0.1, 0.45)
"""Log brightness above the mean, over which a place comes to count as a hot spot."""
_UNEVEN = (0.05, 0.15)
"""The deviation of log brightness, over which a photo comes to count as unevenly lit. Only then is
each colour's contrast evened out apart."""
_FAINTEST = 1e-3
"""Contrast, as a share of the mean, below which a place is simply plain."""
_DIMMEST = 0.1
"""Of the mean: the least light that is divided by. Lower lifts dark corners, and their noise."""
_MOST_CONTRAST_GAIN = 2.5
"""Higher restores more of what glare has veiled, and its noise."""
_OWN_CONTRAST = 0.08
"""Changes in log contrast up to about this are the texture's own. Higher corrects less."""

_BLOCKS = 8
"""A side, for `falloff`."""
_FALLOFF_RANGE = (0.1, 0.9)
"""In log brightness. Less is not worth following; more is likelier two surfaces than light."""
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
            usable = None if sheet.usable is None else ~warped_mask(~sheet.usable, shape)
            maps[index] = flattened(maps[index], usable, info.alpha_is_coverage)
    return replace(sheet, maps=tuple(maps))


def flattened(
    pixels: np.ndarray, usable: np.ndarray | None = None, alpha_is_coverage: bool = False
) -> np.ndarray:
    """Give every part of a map the same mean and contrast in each colour. Alpha is left alone."""
    shape = shape_within(pixels.shape, _ANALYSED_SIDE)
    if usable is None:
        small, weights = reduced(pixels, shape), np.ones(shape, np.float32)
    else:
        small, weights = reduced_where(pixels, usable, shape)
    if alpha_is_coverage:
        weights = weights * small[..., -1].clip(1e-3, 1)
    black = min(float(colours(small).min()), 0.0)
    correction = np.dstack(_correction(colours(small) - black, weights + np.float32(1e-6)))

    def corrected(piece: Piece) -> np.ndarray:
        gain, offset = np.split(piece.resample(correction[piece.source]), 2, -1)
        result = pixels[piece.result].copy()
        values = (to_float(colours(result)) - black) * gain + offset
        colours(result)[...] = from_float(np.maximum(values, 0) + black, pixels.dtype)
        return result

    pieces = resizing(correction.shape, pixels.shape[:2], "triangle")
    return assembled(pieces, np.empty_like(pixels), corrected)


def _correction(colour: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gain and offset that even out a small image, each (grid rows, grid columns, colours).

    Dividing by the light evens out the mean. Glare adds white, though, so under it the texture is
    then too faint, and most so in its darkest colour; stretching each about its mean mends that.
    """
    grid = min(_GRID, colour.shape[0]), min(_GRID, colour.shape[1])
    cover = reduced(weights[..., None], grid)

    def gridded(values: np.ndarray) -> np.ndarray:
        return reduced(values * weights[..., None], grid) / cover

    def mean_of(values: np.ndarray) -> np.ndarray:
        return (values * cover).sum((0, 1)) / cover.sum()

    # A glint in a float image is not lighting.
    colour = np.minimum(colour, max(1, np.quantile(colour[::3, ::3], 0.99)))
    mean = mean_of(gridded(colour)) + 1e-12
    relative = (colour / mean).astype(np.float32)
    level = gridded(relative)
    light = _vignette(level, cover)
    rest = level / light
    brightness = _slow_part(rest.mean(-1, keepdims=True), cover, _REACH)
    light *= brightness * _slow_part(rest / brightness, cover, _TINT_REACH)
    log_brightness = np.log(light.mean(-1, keepdims=True))
    heat = np.interp(log_brightness, _HOT_SPOT, (0, 1))
    unevenness = np.interp(log_brightness.std(), _UNEVEN, (0, 1))
    light *= _slow_part(level / light, cover, _HOT_SPOT_REACH) ** heat
    light = np.maximum(light, _DIMMEST).astype(np.float32)

    spread = gridded(np.abs(relative / reduced(light, colour.shape[:2]) - 1)) + _FAINTEST
    spread /= mean_of(spread)
    contrast = _slow_part(spread, cover, _REACH)
    contrast *= _slow_part(spread / contrast, cover, _HOT_SPOT_REACH) ** heat
    change = -np.log(contrast)
    shared = change.mean(-1, keepdims=True)
    change = shared + (change - shared) * unevenness
    change -= _OWN_CONTRAST * np.tanh(change / _OWN_CONTRAST)
    stretch = np.exp(change).clip(1 / _MOST_CONTRAST_GAIN, _MOST_CONTRAST_GAIN)
    return (stretch / light).astype(np.float32), (mean * (1 - stretch)).astype(np.float32)


def _vignette(ratios: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The bowl that best fits the brightness of (rows, columns, channels) values around 1.

    Local planes would cut across its curve, and leave the middle bright and the corners dark.
    """
    ys, xs = np.meshgrid(*(np.linspace(-1, 1, side) for side in weights.shape[:2]), indexing="ij")
    basis = np.dstack([np.ones(ys.shape), ys, xs, ys**2, xs**2])
    logs = np.log(np.maximum(ratios.mean(-1, keepdims=True), _DIMMEST))
    roots = np.sqrt(weights + 1e-6)
    terms = np.linalg.lstsq((basis * roots).reshape(-1, 5), (logs * roots).ravel())[0]
    bowl = np.exp((basis @ terms).clip(logs.min(), logs.max()))
    return bowl[..., None] * np.ones(ratios.shape[2])


def _slow_part(ratios: np.ndarray, weights: np.ndarray, reach: float) -> np.ndarray:
    """Of (rows, columns, channels) values around 1. It is positive, and keeps the local mean."""
    blurs = [gaussian_matrix(side, side * reach) for side in weights.shape[:2]]
    slow = np.exp(local_planes(np.log(np.maximum(ratios, _DIMMEST)), weights, reach))
    rest = filtered(ratios / slow * weights, *blurs) / filtered(weights, *blurs)
    return slow * np.maximum(rest, _DIMMEST)


def local_planes(values: np.ndarray, weights: np.ndarray, reach: float) -> np.ndarray:
    """Fit a plane around every point. Unlike a blur, this follows a ramp right to the edge.

    `values` is (rows, columns, channels) and `weights` (rows, columns, 1). `reach` is the standard
    deviation of the neighbourhood, as a share of each side.
    """
    rows, columns = weights.shape[:2]
    blurs = [gaussian_matrix(side, side * reach).astype(float) for side in (rows, columns)]
    ys, xs = np.indices((rows, columns))
    basis = np.dstack([np.ones(ys.shape), ys / rows, xs / columns])
    weighted = basis * (weights + 1e-6)

    def moments(factors: np.ndarray) -> np.ndarray:
        products = weighted[..., :, None] * factors[..., None, :]
        return filtered(products.reshape(rows, columns, -1), *blurs).reshape(products.shape)

    normal = moments(basis)
    # Damping the slopes keeps a plane from running away across a hole.
    normal += normal[..., :1, :1] * np.diag([0, 1, 1]) * (0.1 * reach) ** 2
    planes = np.linalg.solve(normal, moments(values))
    return np.einsum("...i,...ic->...c", basis, planes)


def falloff(
    pixels: np.ndarray, usable: np.ndarray, window: Window = np.s_[:, :]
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

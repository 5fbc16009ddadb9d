"""Working out, on a small copy of a photo, the gain and offset that even out its light.

Dividing by the light evens out the mean. Glare adds white, though, so under it the texture is then
too faint, and most so in its darkest colour; stretching each colour about its mean mends that.
Fields here are (rows, columns, channels) on a coarse grid, and are ratios that lie around 1.
"""

import numpy as np

from texhop._images.geometry.resample import filtered, gaussian_matrix
from texhop._images.geometry.resize import resize
from texhop._subspace.kmeans import kmeans

_GRID = 48
"""Points a side at which the light is worked out."""
_REACH = 1 / 7
"""A blur's sigma, as a share of the side. Changes broader than that are taken for lighting."""
_TINT_REACH = 1 / 4
"""The same for changes of hue. Lower washes out a large pattern's colours."""
_FLASH_REACH, _HOT_SPOT_REACH = 1 / 10, 1 / 24
"""The same under a flash, and in its hot spot. Lower follows it closer, and the texture too."""
_HOT_SPOT = (0.1, 0.45)
"""Log brightness above the mean, over which a place comes to count as a hot spot."""
_FLASH = (1.3, 2.6)
"""How many times the light's changes outweigh the texture's own, as a photo comes to count as lit
by a flash. Only then is the light followed closely, and each colour's contrast evened out apart."""
_FAINTEST_LIGHT = 0.02
"""Changes in log brightness that count as the texture's own, however plain it is."""
_TONES = (2, 4)
"""Flat colours that stand for the texture, in each pass. More leave a pattern more alone, but also
split one colour into its lit and its dim part."""
_TONE_SAMPLES = 96
"""Pixels a side, at least, that the flat colours are fitted to."""
_FAINTEST = 1e-3
"""Contrast, as a share of the mean, below which a place is simply plain."""
_DIMMEST = 0.1
"""The least light that is divided by, as a share of the mean. Lower lifts dark corners more."""
_MOST_CONTRAST_GAIN = 2.5
"""Higher restores more of what glare has veiled, and its noise."""
_OWN_CONTRAST = 0.08
"""With no flash, changes in log contrast up to this are the texture's. Higher corrects less."""
_SLOPE_DAMPING = 0.1
"""The ridge penalty on a local plane's slope, as a share of its reach. Higher keeps the plane
flatter across a hole, but bends a ramp at its ends."""


def correction(colour: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The float32 gain and offset fields for a small image.

    `colour` is (height, width, colours) with black at 0, and `weights` is (height, width, 1).
    """
    weights = weights + np.float32(1e-6)
    cover = _gridded(weights)
    # A glint in a float image is not lighting.
    colour = np.minimum(colour, max(np.quantile(colour[::3, ::3], 0.99), 1))
    mean = _mean(_gridded(colour * weights) / cover, cover) + 1e-12
    relative = (colour / mean).astype(np.float32)
    level = _gridded(relative * weights) / cover

    light = _light(level, cover)
    for count in _TONES:
        light = _light_past_pattern(relative, weights, light, count)
    flash = _flash(level, light, cover)
    heat = flash * np.interp(np.log(light.mean(-1, keepdims=True)), _HOT_SPOT, (0, 1))
    if flash:
        light *= _slow_part(level / light, cover, _FLASH_REACH) ** flash
        light *= _slow_part(level / light, cover, _HOT_SPOT_REACH) ** heat
    light = np.maximum(light, _DIMMEST)
    light *= np.maximum(_mean(level / light, cover), _DIMMEST)

    deviations = np.abs(relative / _enlarged(light, colour.shape) - 1)
    spread = _gridded(deviations * weights) / cover + _FAINTEST
    spread /= _mean(spread, cover)
    contrast = _slow_part(spread, cover, _REACH)
    if flash:
        contrast *= _slow_part(spread / contrast, cover, _FLASH_REACH) ** flash
        contrast *= _slow_part(spread / contrast, cover, _HOT_SPOT_REACH) ** heat
    stretch = _stretch(contrast, flash)
    return (stretch / light).astype(np.float32), (mean * (1 - stretch)).astype(np.float32)


def _gridded(values: np.ndarray) -> np.ndarray:
    return resize(values, (min(_GRID, values.shape[0]), min(_GRID, values.shape[1])))


def _enlarged(field: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return resize(field.astype(np.float32), (shape[0], shape[1]))


def _mean(field: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (field * weights).sum((0, 1)) / weights.sum()


def _light(level: np.ndarray, weights: np.ndarray) -> np.ndarray:
    vignette = _vignette(level.mean(-1, keepdims=True), weights)
    rest = level / vignette
    brightness = _slow_part(rest.mean(-1, keepdims=True), weights, _REACH)
    return vignette * brightness * _slow_part(rest / brightness, weights, _TINT_REACH)


def _light_past_pattern(
    relative: np.ndarray, weights: np.ndarray, light: np.ndarray, count: int
) -> np.ndarray:
    """A better `light`, from comparing each pixel with those of its own colour.

    Local means also follow a large pattern, most of all where the border cuts it.
    """
    even = relative / _enlarged(light, relative.shape)
    step = max(1, min(relative.shape[:2]) // _TONE_SAMPLES)
    samples = even[::step, ::step][weights[::step, ::step, 0] >= weights[::step, ::step].max() / 2]
    tones = kmeans(samples, count, np.random.default_rng(0))[0].astype(np.float32)
    nearest = (2 * even @ tones.T - np.square(tones).sum(1)).argmax(-1)
    expected = _gridded(tones[nearest] * weights) + _gridded(weights) * _FAINTEST
    seen = _gridded((relative + _FAINTEST) * weights)
    return _light(seen / expected, expected.mean(-1, keepdims=True))


def _flash(level: np.ndarray, light: np.ndarray, weights: np.ndarray) -> float:
    """From 0 to 1, how far the light's changes outweigh the texture's own broad ones."""
    is_seen = weights[..., 0] >= weights.max() / 2
    rest = _slow_part(level / light, weights, _HOT_SPOT_REACH)
    own = np.median(np.abs(np.log(rest[is_seen])).max(-1)) + _FAINTEST_LIGHT
    return float(np.interp(np.log(light.mean(-1)[is_seen]).std() / own, _FLASH, (0, 1)))


def _stretch(contrast: np.ndarray, flash: float) -> np.ndarray:
    change = -np.log(contrast)
    shared = change.mean(-1, keepdims=True)
    change = shared + (change - shared) * flash
    change -= (1 - flash) * _OWN_CONTRAST * np.tanh(change / _OWN_CONTRAST)
    return np.exp(change).clip(1 / _MOST_CONTRAST_GAIN, _MOST_CONTRAST_GAIN)


def bowl_terms(shape: tuple[int, ...]) -> np.ndarray:
    """(rows, columns, 5): 1, y, x, y squared and x squared, with y and x from -1 to 1."""
    ys, xs = np.meshgrid(np.linspace(-1, 1, shape[0]), np.linspace(-1, 1, shape[1]), indexing="ij")
    return np.dstack([np.ones(ys.shape), ys, xs, ys**2, xs**2])


def _vignette(brightness: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The bowl that fits best. Local planes would cut across its curve."""
    basis, roots = bowl_terms(weights.shape), np.sqrt(weights)
    logs = np.log(np.maximum(brightness, _DIMMEST))
    terms = np.linalg.lstsq((basis * roots).reshape(logs.size, -1), (logs * roots).ravel())[0]
    return np.exp((basis @ terms).clip(logs.min(), logs.max()))[..., None]


def _slow_part(field: np.ndarray, weights: np.ndarray, reach: float) -> np.ndarray:
    """A smooth, positive field with the same local mean. `reach` is a share of each side."""
    blurs = [gaussian_matrix(side, side * reach).astype(float) for side in weights.shape[:2]]
    logs = np.log(np.maximum(field, _DIMMEST))
    planes = _local_planes(logs, weights, blurs, (_SLOPE_DAMPING * reach) ** 2)
    slow = np.exp(planes.clip(logs.min(), logs.max()))
    rest = filtered(field / slow * weights, *blurs) / filtered(weights, *blurs)
    return slow * np.maximum(rest, _DIMMEST)


def _local_planes(
    values: np.ndarray, weights: np.ndarray, blurs: list[np.ndarray], damping: float
) -> np.ndarray:
    """Fit a plane around every point. Unlike a blur, this follows a ramp right to the edge."""
    rows, columns = weights.shape[:2]
    ys, xs = np.indices((rows, columns))
    basis = np.dstack([np.ones(ys.shape), ys / rows, xs / columns])

    def moments(factors: np.ndarray) -> np.ndarray:
        products = (basis * weights)[..., :, None] * factors[..., None, :]
        return filtered(products.reshape(rows, columns, -1), *blurs).reshape(products.shape)

    normal = moments(basis)
    normal += normal[..., :1, :1] * np.diag([0, damping, damping])
    planes = np.linalg.solve(normal, moments(values))
    return np.einsum("...i,...ic->...c", basis, planes)

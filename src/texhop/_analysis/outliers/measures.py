"""Describing each place of a small picture by its colour and grain, whatever the light on it."""

import numpy as np
from scipy import ndimage

from texhop._analysis.lighting.field import bowl_terms
from texhop._images.geometry.resize import resize
from texhop._images.maps import colours

# The channels of what `measured` returns.
BRIGHTNESS, COLOUR, FINE, COARSE, CLIPPED_SHARE = 0, slice(0, 3), 3, 4, 5

_CELL = 4
"""Pixels between the places that are described."""
BROAD = 4.5
"""The standard deviation, in cells, of the window in which light and shade are judged."""
_BLACK = 0.15
"""The share of the mean that is added before the logarithm. Lower magnifies noise in the dark."""
_GRAIN_BLURS = (1, 3)
"""Pixels. Fine contrast is what the first blur removes, and coarse what the second does."""
_LEAST_SPREADS = np.array([0.07, 0.025, 0.025, 0.25, 0.12, 0.08], np.float32)
"""The least usual spread of each entry of a description, so that in a plain texture a difference
that nobody would see does not count. Higher spares more."""
_CLIPPED = 0.975
"""The value, in every colour, from which a pixel is a clipped highlight."""
PLAIN = 1e-3
"""Contrast, in log brightness, that counts as none."""

_REFITS, _THINNING = 8, 5
"""How often the light is refitted, and to one cell in how many."""
_WILD = 2.0
"""Places further from the light than this many usual steps count little. Higher follows shadows."""
_STIFFNESS, _LIGHT_COST = 0.005, 0.1
"""Both favour even light: while it is fitted, and as a share of the picture that it must explain
for each unit of log brightness. Higher takes a vignette for a shadow."""


def in_cells(values: np.ndarray) -> np.ndarray:
    """(height, width, channels) reduced to one value a cell."""
    height, width = values.shape[:2]
    return resize(values, (max(1, height // _CELL), max(1, width // _CELL)))


def relative_colours(image: np.ndarray) -> np.ndarray:
    """Positive red, green and blue, (3, height, width), the same at any exposure."""
    colour = colours(image) - min(0, float(colours(image).min()))
    colour = colour / (float(colour.mean()) + 1e-12) + np.float32(_BLACK)
    return np.broadcast_to(np.moveaxis(colour, -1, 0), (3, *image.shape[:2]))


def measured(image: np.ndarray, is_lit: bool) -> np.ndarray:
    """For each cell: log brightness, two hues, fine and coarse contrast, and its clipped share."""
    can_clip = is_lit and colours(image).max() <= 1 + 1e-3
    clipped = (colours(image).min(-1) >= _CLIPPED) & can_clip
    red, green, blue = relative_colours(image)
    total = red + green + blue
    brightness = np.log(total)
    soft, softer = (ndimage.gaussian_filter(brightness, sigma) for sigma in _GRAIN_BLURS)
    hues = 1.5 * (red - green) / total, ((red + green) / 2 - blue) * 1.5 / total
    contrasts = np.abs(brightness - soft), np.abs(soft - softer)
    return in_cells(np.dstack([brightness, *hues, *contrasts, clipped]).astype(np.float32))


def lighting(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """A ramp and a vignette in (rows, columns, channels) values, blind to what stands out."""
    basis = bowl_terms(known.shape)
    broad = local_means(values, known, BROAD)
    lag = min(round(3 * BROAD), min(known.shape) // 2)
    steps = [broad[lag:] - broad[:-lag], broad[:, lag:] - broad[:, :-lag]]
    noise = np.max([np.median(np.abs(step), (0, 1)) for step in steps], 0)
    tolerance = _WILD * noise + _LEAST_SPREADS[COLOUR]
    seen, rows = broad[known][::_THINNING], basis[known][::_THINNING]

    def agreement(terms: np.ndarray) -> np.ndarray:
        return np.exp(-np.square((seen - rows @ terms) / tolerance).sum(1, keepdims=True))

    def refitted(terms: np.ndarray) -> np.ndarray:
        for _ in range(_REFITS):
            weighted = rows * (agreement(terms) + 1e-9)
            stiffness = np.diag([0, 1, 1, 1, 1]) * _STIFFNESS * weighted[:, 0].sum()
            terms = np.linalg.solve(weighted.T @ rows + stiffness, weighted.T @ seen)
        return terms

    # A fit to everything bends into a broad shadow, and even light misses a strong vignette.
    even = np.zeros((basis.shape[2], values.shape[2]))
    even[0] = np.median(seen, 0)
    fits = [refitted(even), refitted(np.linalg.lstsq(rows, seen)[0])]
    return basis @ max(fits, key=lambda terms: agreement(terms).mean() - _cost(terms))


def _cost(terms: np.ndarray) -> float:
    return _LIGHT_COST * float(np.abs(terms[1:, BRIGHTNESS]).sum())


def local_means(values: np.ndarray, known: np.ndarray, blur: float) -> np.ndarray:
    weights = known[..., None] + np.float32(1e-6)
    sums = ndimage.gaussian_filter(values * weights, blur, axes=(0, 1))
    return sums / ndimage.gaussian_filter(weights, blur, axes=(0, 1))


def described(measures: np.ndarray, known: np.ndarray, blur: float) -> np.ndarray:
    """Each cell's surroundings, (rows, columns, 6), in units of their usual spread."""
    means = local_means(measures, known, blur)
    floor = 0.1 * means[..., FINE][known].mean() + PLAIN
    fine, coarse = np.log(means[..., FINE] + floor), np.log(means[..., COARSE] + floor)
    descriptions = np.dstack([means[..., COLOUR], fine, fine - coarse, means[..., CLIPPED_SHARE]])
    middle = np.median(descriptions[known], 0)
    spreads = 1.5 * np.median(np.abs(descriptions[known] - middle), 0)
    return (descriptions - middle) / np.hypot(spreads, _LEAST_SPREADS)

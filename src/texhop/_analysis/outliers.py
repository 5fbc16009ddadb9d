"""Finding what is not the texture: glare, shadows, litter, sky and blur.

What belongs to a texture recurs all over it. So each place is described by its colour and grain,
at three sizes, and compared with the most alike place in each block of the picture. A place is
strange if most blocks hold nothing like it. Odd bricks and knots have kin in many blocks, or differ
too little; a sticker, a strip of sky or a shadow has kin only in the few blocks that it covers.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from texhop._base.running import spans
from texhop._images.maps import colours
from texhop._images.warp_filters import reduced

ANALYSED_SIDE = 512
"""Pixels a side, by area, of the copy to analyse. Larger sees slighter blur, and is slower."""
_CELL = 4
"""Pixels between the places that are described."""
_BLOCKS = 6
"""Along each side. More make a thing need more kin to belong."""
_KIN_SHARE = 0.4
"""The share of the blocks in which a place must have kin. Higher leaves out more."""
_MOST_KIN = 96
"""Places in each block that are compared with. More are slower, and miss fewer kin."""
_BATCH = 1024
"""Places compared at a time, so that their distances stay in the processor's cache."""


@dataclass(frozen=True)
class _Size:
    blur: float
    """The standard deviation, in cells, of the window that describes a place."""
    strange: float
    """The distance from its kin, in usual spreads, at which a place starts a strange region."""
    doubtful: float
    """The distance up to which such a region grows."""


_SIZES = (_Size(0.7, 5.0, 2.5), _Size(2.0, 3.5, 1.8), _Size(4.5, 3.5, 2.2))
_LEAST_SPREADS = np.array([0.07, 0.025, 0.025, 0.25, 0.12, 0.08], np.float32)
"""The least usual spread of each entry of a description, so that in a plain texture a difference
that nobody would see does not count. Higher spares more."""
_CLIPPED = 0.975
"""The value, in every colour, from which a pixel is a clipped highlight."""
_BLOWN_SIDE = 0.3
"""A clipped square of this share of the picture's side is glare, however many there are."""
_FEWEST_CELLS = 12
"""Along a side. A smaller picture cannot show what is usual in it."""
_PLAIN = 1e-3
"""Contrast, in log brightness, that counts as none."""

_REFITS, _THINNING = 8, 5
"""How often the light is refitted, and to one cell in how many."""
_WILD = 2.0
"""Places further from the light than this many usual steps count little. Higher follows shadows."""
_STIFFNESS, _LIGHT_COST = 0.005, 0.1
"""Both favour even light: while it is fitted, and as a share of the picture that it must explain
for each unit of log brightness. Higher takes a vignette for a shadow."""

_LARGEST_ODD_UNIT = 0.03
"""The share of the picture that a knot or an odd brick may cover. Higher spares small shadows."""
_RIM = 3
"""Cells inside a region's edge that tell more of the edge than of the region."""
_FURTHEST_HUE = 0.3
"""From the usual hue, for a knot or an odd brick: grey to terracotta. Higher spares leaves."""
_ODD_GRAIN = (0.65, 2.5)
"""Their fine contrast, over the usual one. A wider range spares stickers and glare."""

_FAINTEST_SHADOW = 0.28
"""In log brightness. Lower finds fainter shadows, and dark patches of the texture."""
_SHADOW_SPREADS = 3.5
"""How many spreads of the lit part's brightness a shadow must be darker. Higher spares more."""
_MOST_SHADOWS = 2
"""More broad, dark places than this are a pattern."""

_HALO, _WIDEST_HALO = 1.5, 0.06
"""Glare reaches this many radii past its clipped core, taking the radius as at most this share of
the picture's side."""
_MARGIN = 2
"""Cells added around all that is left out, for its soft rim."""

# The channels of what `_measures` returns.
_BRIGHTNESS, _COLOUR, _FINE, _COARSE, _CLIPPED_SHARE = 0, slice(0, 3), 3, 4, 5


def strange_places(image: np.ndarray, usable: np.ndarray, is_lit: bool = True) -> np.ndarray:
    """What to leave out of a small (height, width, channels) float image, as a mask of cells.

    The mask is smaller than the image and covers all of it. Only `usable` pixels are judged.
    Glare and shadows are looked for only if the image `is_lit`, and does not hold data.
    """
    seen = _cells(usable[..., None].astype(np.float32))[..., 0] > 0.5
    measures = _measures(image, is_lit)
    strange = _blown(measures[..., _CLIPPED_SHARE]) & seen
    if min(seen.shape) < _FEWEST_CELLS or (seen & ~strange).sum() < _FEWEST_CELLS**2:
        return strange
    measures[..., _COLOUR] -= _lighting(measures[..., _COLOUR], seen & ~strange)
    for size in _SIZES:
        known = seen & ~strange
        if not known.any():
            break
        distances = _strangeness(_described(measures, known, size.blur), known)
        found = _regions(known & (distances > size.strange), seen & (distances > size.doubtful))
        strange |= found & ~_belonging(found & ~strange, measures, known)
    if is_lit and (seen & ~strange).any():
        strange |= _shadows(measures[..., _BRIGHTNESS], seen & ~strange)
    return _widened(strange, measures[..., _CLIPPED_SHARE])


def _regions(seeds: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    return ndimage.binary_propagation(seeds, mask=allowed)


def _cells(values: np.ndarray) -> np.ndarray:
    """(height, width, channels) reduced to one value a cell."""
    height, width = values.shape[:2]
    return reduced(values, (max(1, height // _CELL), max(1, width // _CELL)))


def _measures(image: np.ndarray, is_lit: bool) -> np.ndarray:
    """For each cell: log brightness, two hues, fine and coarse contrast, and its clipped share."""
    colour = np.broadcast_to(colours(image), (*image.shape[:2], 3))
    lowest, highest = float(colour.min()), float(np.quantile(colour[::3, ::3], 0.9))
    clipped = (colour.min(-1) >= _CLIPPED) & is_lit & (highest <= 1)
    colour = colour - min(0, lowest)
    colour = colour / (float(colour.mean()) + 1e-12) + np.float32(0.15)
    red, green, blue = np.moveaxis(colour, -1, 0)
    total = red + green + blue
    brightness = np.log(total)
    soft, softer = (ndimage.gaussian_filter(brightness, sigma) for sigma in (1, 3))
    hues = 1.5 * (red - green) / total, ((red + green) / 2 - blue) * 1.5 / total
    contrasts = np.abs(brightness - soft), np.abs(soft - softer)
    return _cells(np.dstack([brightness, *hues, *contrasts, clipped]).astype(np.float32))


def _blown(clipped: np.ndarray) -> np.ndarray:
    side = max(1, round(_BLOWN_SIDE * min(clipped.shape)))
    return ndimage.grey_opening(clipped, side) > 0.99


def _lighting(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """A ramp and a vignette in (rows, columns, channels) values, blind to what stands out."""
    ys, xs = np.meshgrid(*(np.linspace(-1, 1, side) for side in known.shape), indexing="ij")
    basis = np.dstack([np.ones(known.shape), ys, xs, ys**2, xs**2])
    broad = _local_means(values, known, _SIZES[-1].blur)
    lag = min(round(3 * _SIZES[-1].blur), min(known.shape) // 2)
    steps = [broad[lag:] - broad[:-lag], broad[:, lag:] - broad[:, :-lag]]
    noise = np.max([np.median(np.abs(step), (0, 1)) for step in steps], 0)
    tolerance = _WILD * noise + _LEAST_SPREADS[_COLOUR]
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
    return _LIGHT_COST * float(np.abs(terms[1:, _BRIGHTNESS]).sum())


def _local_means(values: np.ndarray, known: np.ndarray, blur: float) -> np.ndarray:
    weights = known[..., None] + np.float32(1e-6)
    sums = ndimage.gaussian_filter(values * weights, blur, axes=(0, 1))
    return sums / ndimage.gaussian_filter(weights, blur, axes=(0, 1))


def _described(measures: np.ndarray, known: np.ndarray, blur: float) -> np.ndarray:
    """Each cell's surroundings, (rows, columns, 6), in units of their usual spread."""
    means = _local_means(measures, known, blur)
    floor = 0.1 * means[..., _FINE][known].mean() + _PLAIN
    fine, coarse = np.log(means[..., _FINE] + floor), np.log(means[..., _COARSE] + floor)
    descriptions = np.dstack([means[..., _COLOUR], fine, fine - coarse, means[..., _CLIPPED_SHARE]])
    middle = np.median(descriptions[known], 0)
    spreads = 1.5 * np.median(np.abs(descriptions[known] - middle), 0)
    return (descriptions - middle) / np.hypot(spreads, _LEAST_SPREADS)


def _strangeness(descriptions: np.ndarray, known: np.ndarray) -> np.ndarray:
    """For each cell, the distance within which it has kin in `_KIN_SHARE` of the blocks."""
    rows, columns = np.indices(known.shape)
    blocks = rows * _BLOCKS // known.shape[0] * _BLOCKS + columns * _BLOCKS // known.shape[1]
    places = descriptions.reshape(-1, descriptions.shape[2]).astype(np.float32)
    # With a 1 after each place, one product gives its squared distances, less its own square.
    extended = np.column_stack([places, np.ones(len(places), np.float32)])
    batches = [extended[span].T.copy() for span in spans(len(places), _BATCH)]
    nearest = []
    rng = np.random.default_rng(0)
    for block in np.unique(blocks[known]):
        kin = rng.permutation(descriptions[known & (blocks == block)])[:_MOST_KIN]
        terms = np.column_stack([-2 * kin, np.square(kin).sum(1)]).astype(np.float32)
        nearest.append(np.concatenate([(terms @ batch).min(0) for batch in batches]))
    rank = int(_KIN_SHARE * len(nearest))
    squares = np.partition(nearest, rank, 0)[rank] + np.square(places).sum(1)
    return np.sqrt(squares.clip(0)).reshape(known.shape)


def _belonging(found: np.ndarray, measures: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The small regions that have the texture's own grain and not too far a hue.

    These are knots and odd bricks. A sticker is smoother, and glare both smoother and brighter.
    """
    usual = np.median(measures[known], 0)
    labels, count = ndimage.label(found)
    belongs = np.zeros(count + 1, bool)
    for label, window in enumerate(ndimage.find_objects(labels), 1):
        region = labels[window] == label
        if region.sum() > _LARGEST_ODD_UNIT * found.size:
            continue
        depths = ndimage.distance_transform_cdt(np.pad(region, 1))[1:-1, 1:-1]
        core = np.median(measures[window][depths >= min(depths.max(), _RIM + 1)], 0)
        brightening, *hue_change = core[_COLOUR] - usual[_COLOUR]
        grain = (core[_FINE] + _PLAIN) / (usual[_FINE] + _PLAIN)
        is_kindred = math.hypot(*hue_change) < _FURTHEST_HUE and grain > _ODD_GRAIN[0]
        is_knot = brightening < 0
        is_unit = depths.max() > _RIM and grain < _ODD_GRAIN[1]
        is_clipped = core[_CLIPPED_SHARE] > usual[_CLIPPED_SHARE] + 0.1
        belongs[label] = is_kindred and (is_knot or is_unit) and not is_clipped
    return belongs[labels]


def _shadows(brightness: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Broad places that are plainly darker than the rest, in a texture of any contrast."""
    broad = _local_means(brightness[..., None], known, _SIZES[-1].blur)[..., 0]
    broad -= np.median(broad[known])
    lit_spread = 1.5 * np.median(broad[known & (broad >= 0)])
    depth = max(_FAINTEST_SHADOW, _SHADOW_SPREADS * lit_spread)
    labels, _ = ndimage.label(_regions(known & (broad < -depth), broad < -depth / 2))
    shares = np.bincount(labels.ravel()) / labels.size
    is_broad = shares > _LARGEST_ODD_UNIT
    is_broad[0] = False
    if is_broad.sum() > _MOST_SHADOWS:
        return np.zeros_like(known)
    return is_broad[labels]


def _widened(strange: np.ndarray, clipped: np.ndarray) -> np.ndarray:
    """With a margin for soft rims, and a wider one for the halo of each clipped highlight."""
    result = ndimage.binary_dilation(strange, np.ones((3, 3), bool), _MARGIN)
    labels, _ = ndimage.label(strange)
    for label in np.unique(labels[strange & (clipped > 0.5)]):
        core = (labels == label) & (clipped > 0.5)
        radius = min(math.sqrt(core.sum() / math.pi), _WIDEST_HALO * min(strange.shape))
        result |= ndimage.distance_transform_edt(~core) < _HALO * radius
    return result

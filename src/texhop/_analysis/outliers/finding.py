"""Finding what is not the texture: glare, shadows, litter, sky and blur.

What belongs to a texture recurs all over it. So each place is described by its colour and grain,
at three sizes, and compared with the most alike place in each block of the picture. A place is
strange if most blocks hold nothing like it. Odd bricks and knots have such *kin* in many blocks, or
differ too little; a sticker, a strip of sky or a shadow has kin only in the blocks that it covers.
"""

import math

import numpy as np
from scipy import ndimage

from texhop._analysis.outliers.measures import (
    BRIGHTNESS,
    BROAD,
    CLIPPED_SHARE,
    COLOUR,
    described,
    in_cells,
    lighting,
    local_means,
    measured,
    relative_colours,
)
from texhop._analysis.outliers.sparing import LARGEST_ODD_UNIT, odd_units, subject
from texhop._base.records import record
from texhop._base.running import spans
from texhop._images.maps import colours

ANALYSED_SIDE = 512
"""Pixels a side, by area, of the copy to analyse. Larger sees slighter blur, and is slower."""
_BLOCKS = 6
"""Along each side. More make a thing need more kin to belong."""
_KIN_SHARE = 0.4
"""The share of the blocks in which a place must have kin. Higher leaves out more."""
_MOST_KIN = 96
"""Places in each block that are compared with. More are slower, and miss fewer kin."""
_BATCH = 1024
"""Places compared at a time, so that their distances stay in the processor's cache."""


@record
class _Size:
    blur: float
    """The standard deviation, in cells, of the window that describes a place."""
    strange: float
    """The distance from its kin, in usual spreads, at which a place starts a strange region."""
    doubtful: float
    """The distance up to which such a region grows."""

    @property
    def width(self) -> int:
        """The cells that hold most of the window's weight."""
        return 2 * int(1.4 * self.blur) + 1


_SIZES = (_Size(0.7, 5.0, 2.5), _Size(2.0, 3.5, 1.8), _Size(BROAD, 3.5, 2.2))
_BLOWN_SIDE = 0.3
"""A clipped square of this share of the picture's side is glare, however many there are."""
_FEWEST_CELLS = 12
"""Along a side. A smaller picture cannot show what is usual in it."""

_FAINTEST_SHADOW = 0.28
"""In log brightness. Lower finds fainter shadows, and dark patches of the texture."""
_SHADOW_SPREADS = 3.5
"""How many spreads of the lit part's brightness a shadow must be darker. Higher spares more."""
_UNDEREXPOSED = 0.85
"""Log brightness below the usual light, from which a vignette's corners hold more noise than
texture. Higher keeps more of them."""
_MOST_SHADOWS = 2
"""More broad, dark places than this are a pattern."""

_HALO, _WIDEST_HALO = 1.5, 0.06
"""Glare reaches this many radii past its clipped core, taking the radius as at most this share of
the picture's side."""
_SCRAP = 0.12
"""What is cut off from the largest part, and is under this share of it, is left out as well."""

_SPECK_SIDE = 7
"""Pixels. A speck is brighter than its surroundings, and narrower than this."""
_SPECK_QUANTILE, _SPECK_FACTOR, _FAINTEST_SPECK = 0.995, 1.75, 0.35
"""A speck stands out from its surroundings by this many times what that share of the picture stays
under, and at least by this much log brightness. Higher spares more."""
_LARGEST_SPECK = 40
"""Pixels. Higher also paints over the rims of bright things."""
_MOST_SPECKS = 12
"""More than this belong to the texture."""
_MARGIN = 2
"""Cells added around a region, and pixels around a speck, for its soft rim."""


def strange_places(image: np.ndarray, usable: np.ndarray, is_lit: bool = True) -> np.ndarray:
    """What to leave out of a small (height, width, channels) float image, as a mask of cells.

    The mask is smaller than the image and covers all of it. Only `usable` pixels are judged.
    Glare and shadows are looked for only if the image `is_lit`, and does not hold data.
    """
    seen = in_cells(usable[..., None].astype(np.float32))[..., 0] > 0.5
    measures = measured(image, is_lit)
    blown = _blown(measures[..., CLIPPED_SHARE]) & seen
    strange = blown.copy()
    if min(seen.shape) < _FEWEST_CELLS or (seen & ~strange).sum() < _FEWEST_CELLS**2:
        return strange
    light = lighting(measures[..., COLOUR], seen & ~strange)
    measures[..., COLOUR] -= light - np.median(light, (0, 1))  # the usual hue stays as it is
    for size in _SIZES:
        known = seen & ~strange
        if not known.any():
            break
        distances = _strangeness(described(measures, known, size.blur), known)
        # A window that the border cuts sees only part of a pattern, so it starts no region.
        is_whole = ndimage.minimum_filter(seen, size.width, mode="constant")
        seeds = known & is_whole & (distances > size.strange)
        found = _regions(seeds, seen & (distances > size.doubtful))
        strange |= found & ~odd_units(found & ~strange, measures, known)
    if is_lit and (seen & ~strange).any():
        strange |= _shadows(measures[..., BRIGHTNESS], seen & ~strange)
    if (seen & ~strange).any():
        spared = subject(strange, measures, seen & ~strange, float(colours(image).mean()))
        strange &= blown | ~spared
    if is_lit:
        exposure = light[..., BRIGHTNESS]
        strange |= seen & (exposure < np.median(exposure[seen]) - _UNDEREXPOSED)
    strange = _widened(strange, measures[..., CLIPPED_SHARE])
    return strange | _scraps(~strange)


def _regions(seeds: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    return ndimage.binary_propagation(seeds, mask=allowed)


def _blown(clipped: np.ndarray) -> np.ndarray:
    side = max(1, round(_BLOWN_SIDE * min(clipped.shape)))
    return ndimage.grey_opening(clipped, side) > 0.99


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


def _shadows(brightness: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Broad places that are plainly darker than the rest, in a texture of any contrast."""
    broad = local_means(brightness[..., None], known, BROAD)[..., 0]
    broad -= np.median(broad[known])
    lit_spread = 1.5 * np.median(broad[known & (broad >= 0)])
    depth = max(_FAINTEST_SHADOW, _SHADOW_SPREADS * lit_spread)
    labels, _ = ndimage.label(_regions(known & (broad < -depth), broad < -depth / 2))
    shares = np.bincount(labels.ravel()) / labels.size
    is_broad = shares > LARGEST_ODD_UNIT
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


def _scraps(kept: np.ndarray) -> np.ndarray:
    """Such as the strip of wall beyond a pillar."""
    labels, _ = ndimage.label(kept)
    areas = np.bincount(labels[kept], minlength=1)
    return kept & (areas < _SCRAP * areas.max())[labels]


def specks(image: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The pixels of a few lone glints and crumbs, too small for `strange_places` to see."""
    brightness = np.log(relative_colours(image).sum(0))
    excess = ndimage.white_tophat(brightness, _SPECK_SIDE) * usable
    threshold = max(_FAINTEST_SPECK, _SPECK_FACTOR * float(np.quantile(excess, _SPECK_QUANTILE)))
    found = _regions(excess > threshold, excess > threshold / 2)
    labels, count = ndimage.label(found)
    if count > _MOST_SPECKS:
        return np.zeros_like(found)
    is_small = np.bincount(labels.ravel()) <= _LARGEST_SPECK
    return ndimage.binary_dilation(found & is_small[labels], iterations=_MARGIN)

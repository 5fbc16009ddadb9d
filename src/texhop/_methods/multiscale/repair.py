"""Remaking part of the exemplar itself: a hole, or the borders that keep it from tiling."""

import functools
import math
from dataclasses import replace

import numpy as np

from texhop._analysis.lighting import falloff, relit
from texhop._base.arithmetic import divide_up
from texhop._base.running import report
from texhop._images.maps import Exemplar, MapInfo, from_float, scaled, to_float
from texhop._images.normals import is_normal, renormalised
from texhop._images.resample import clear_windows, grown, resized_mask, spread
from texhop._methods.multiscale.atlas import LARGEST_DESCRIBED, Atlas
from texhop._methods.multiscale.guidance import Goals
from texhop._methods.multiscale.known import Known
from texhop._methods.multiscale.period import Period
from texhop._methods.multiscale.schedule import chain, repair_efforts
from texhop._methods.multiscale.sketch import Sketcher
from texhop._methods.multiscale.texture import MatchedTexture
from texhop._patches.sizes import PATCH_SIDE

_FADE = 24
"""Pixels over which a step in colour at the hole's rim is evened out."""


def filled(exemplar: Exemplar, hole: np.ndarray, seed: int) -> list[np.ndarray]:
    """The maps of a one-sheet exemplar with `hole` replaced. The sheet must not use the hole."""
    (sheet,), info = exemplar.sheets, exemplar.infos[0]
    light = falloff(sheet.maps[0], ~hole) if info.role == "color" else None
    if light is None:
        return _repaired(exemplar, hole, (0, 0), seed)
    # Pieces from a brighter part of the photo must take on the light of the place they go to.
    even = Exemplar(
        (replace(info, dtype="float32"), *exemplar.infos[1:]),
        (replace(sheet, maps=(relit(sheet.maps[0], 1 / light), *sheet.maps[1:])),),
    )
    colour, *others = _repaired(even, hole, (0, 0), seed)
    colour = from_float(relit(colour, light), info.dtype)
    return [np.where(hole[..., None], colour, sheet.maps[0]), *others]


def seamless(exemplar: Exemplar, wraps: tuple[bool, bool], seed: int) -> list[np.ndarray]:
    """The maps with the outer quarters of each wrapping axis made to meet."""
    shape = exemplar.sheets[0].shape
    down, across = (side // 4 * wrap for side, wrap in zip(shape, wraps, strict=True))
    hole = np.ones(shape, bool)
    hole[down : shape[0] - down, across : shape[1] - across] = False
    return _repaired(exemplar, hole, (down, across), seed)


def _coarsest(atlas: Atlas, hole: np.ndarray) -> int:
    """The first level on which a patch spans the hole, and that is small enough to search well."""
    top, core = 0, hole
    while top < len(atlas.levels) - 1 and (
        atlas.levels[top].valid.size > LARGEST_DESCRIBED // 4 or clear_windows(~core, 3).any()
    ):
        top, core = top + 1, core[::2, ::2]
    return top


def _repaired(
    exemplar: Exemplar, hole: np.ndarray, bands: tuple[int, int], seed: int
) -> list[np.ndarray]:
    """An axis wraps if it has a band; the others get a free margin, so their ends are not tied."""
    report("Learning the texture", 0, 1)
    atlas = Atlas(exemplar)
    top = _coarsest(atlas, hole)
    if any(bands):  # the bands are a quarter of the image, and a patch should fit in them
        top = max(0, min(top, (min(filter(None, bands)) // PATCH_SIDE).bit_length() - 1))
    height, width = (
        side if band else (divide_up(side, 2**top) + PATCH_SIDE) << top
        for side, band in zip(hole.shape, bands, strict=True)
    )

    period = Period(atlas)
    steer = Goals(period, period.closed((height, width), bands))
    # A seam starts from the photo, to keep what it can. A hole starts from a new layout.
    sketch = None if any(bands) or top < len(atlas.levels) - 1 else Sketcher(atlas.levels[top])
    schedule = repair_efforts(top + 1)
    known = functools.partial(Known.of, atlas, hole, (height, width))
    field = chain(atlas, (height, width), seed, schedule, steer, sketch, known)
    report("Synthesising", 0, 1)
    return _pasted(MatchedTexture(atlas, field), exemplar, hole, cover=not any(bands))


def _extent(hole: np.ndarray, margin: int) -> slice:
    first, last = np.flatnonzero(hole.any(1))[[0, -1]].tolist()
    return slice(max(0, first - margin), min(len(hole), last + 1 + margin))


def _pasted(
    texture: MatchedTexture, exemplar: Exemplar, hole: np.ndarray, *, cover: bool
) -> list[np.ndarray]:
    """`cover` says whether to replace a coarser map's pixel that is only partly in the hole."""
    margin = math.ceil(4 / min(min(info.scale) for info in exemplar.infos))
    region = _extent(hole, margin), _extent(hole.T, margin)
    results = [pixels.copy() for pixels in exemplar.sheets[0].maps]
    for info, pixels, new in zip(exemplar.infos, results, texture.render(region), strict=True):
        (top, bottom), (left, right) = (
            [scaled(end, scale) for end in (span.start, span.stop)]
            for span, scale in zip(region, info.scale, strict=True)
        )
        box, shape = np.s_[top:bottom, left:right], pixels.shape[:2]
        inside = resized_mask(hole, shape) if cover else ~resized_mask(~hole, shape)
        pixels[box] = _joined(pixels[box], new, inside[box], info)
    return results


def _joined(old: np.ndarray, new: np.ndarray, inside: np.ndarray, info: MapInfo) -> np.ndarray:
    """`new` inside and `old` outside, with their difference at the rim faded out inwards."""
    if inside.all() or not inside.any():
        return new if inside.any() else old
    rim = grown(inside, 2) & ~inside
    deep = ~grown(~inside, max(1, min(_FADE, min(inside.shape) // 8)))
    values, original = to_float(new), to_float(old)
    limits = np.minimum(values, original).min((0, 1)), np.maximum(values, original).max((0, 1))
    values += spread((original - values) * rim[..., None], rim | deep)
    joined = from_float(values.clip(*limits), info.dtype)
    return np.where(
        inside[..., None], renormalised(joined, info.role) if is_normal(info) else joined, old
    )

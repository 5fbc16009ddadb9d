"""Trying a structure: making the coarse levels under it, to see if the source's order survives."""

import numpy as np

from texhop._analysis.pattern.order import Order
from texhop._analysis.pattern.pattern import Pattern
from texhop._methods.multiscale.search.chain import chain
from texhop._methods.multiscale.search.field import MatchField
from texhop._methods.multiscale.search.ring import free_placement
from texhop._methods.multiscale.search.schedule import trial_efforts
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._methods.multiscale.source.level import LARGEST_DESCRIBED
from texhop._patches.sizes import PATCH_SIDE

_LEVELS = 3
"""The finest of these has 96 to 192 px along the source."""
_GROWTH = 1.5
"""The trial's side over the source's. At the source's own size, a plain copy would pass."""


def order_kept(atlas: Atlas, pattern: Pattern | None) -> float:
    """The share of the source's order that an output would keep. It is 1 if there is none."""
    top, count = len(atlas.levels) - 1, min(_LEVELS, len(atlas.levels))
    level = atlas.levels[top - count + 1]
    if level.valid.size > LARGEST_DESCRIBED:  # a mask has kept it from being reduced
        return 1
    source = level.guide[level.area(0)]
    order = Order.of(source[..., :-1], level.usables[0])
    if not order.is_plain:
        return 1
    height, width = (round(_GROWTH * side) for side in atlas.poses[0].shape)
    placement = free_placement((height, width), (False, False), pattern, PATCH_SIDE << top, 0)
    made = _picture(chain(atlas, pattern, placement, 0, top, trial_efforts(count))[-1])
    rows, columns = source.shape[:2]
    windows = made[:rows, :columns], made[rows // 2 :, columns // 2 :][:rows, :columns]
    return order.share_kept([Order.of(each[..., :-1], level.usables[0]) for each in windows])


def _picture(field: MatchField) -> np.ndarray:
    """A level's guide pixels, each from its nearest cell. Blending would blur cuts away."""
    cells, offsets = [], []
    for axis in field.axes:
        pixels = np.arange(axis.length)
        cells.append(axis.nearest((pixels + 0.5) * axis.ring / axis.length))
        offsets.append(pixels - axis.starts(cells[-1]))
    guide = field.level.guide
    places = field.window(*cells) + offsets[0][:, None] * guide.shape[1] + offsets[1]
    return guide.reshape(-1, guide.shape[2])[places]

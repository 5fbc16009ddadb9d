"""Distance to the nearest edge, as a guide channel (after Kaspar et al., 2015).

Inside a pebble every patch is the same grey, so by colour alone two pebbles can melt into one.
The distance tells a patch how far it is from the outline, and outlines then close.
"""

from collections.abc import Sequence

import numpy as np

from texhop._analysis.regions import distances_to, smoothed
from texhop._analysis.units.paving import Paving
from texhop._images.geometry.resample import halve
from texhop._methods.multiscale.source.level import Level

_EDGE_SHARE = 0.25
"""The share of pixels that count as edges. Higher marks grain too."""
_FARTHEST = 14
"""Pixels. Higher tells the middles of larger objects apart."""
_EDGE_WEIGHT = 0.7
_JOINT_WEIGHT = 2.0
"""The channel's spread over the first channel's. Higher keeps shapes, and heeds colour less."""


def _put(levels: Sequence[Level], channels: list[np.ndarray], weight: float) -> None:
    """Replace the last guide channel of all levels but the first, whose size `channels` have."""
    first = levels[0]
    spread = first.guide[..., 0][first.valid].std()
    values = np.concatenate([channel.ravel() for channel in channels])
    scale = weight * spread / max(values.std(), 0.1)
    channels = [(channel[..., None] - values.mean()) * scale for channel in channels]
    for level in levels[1:]:
        channels = [halve(channel) for channel in channels]
        level.guide[..., -1:] = (128.5 + level.laid_out(channels)).clip(0, 255)


def _edge_distances(guide: np.ndarray, usable: np.ndarray | None) -> np.ndarray:
    down, across = np.gradient(smoothed(smoothed(guide[..., :3].astype(np.float32))), axis=(0, 1))
    strength = np.square(down).sum(-1) + np.square(across).sum(-1)
    known = strength if usable is None or not usable.any() else strength[usable]
    return np.minimum(distances_to(strength >= np.quantile(known, 1 - _EDGE_SHARE)), _FARTHEST)


def mark_edges(levels: Sequence[Level]) -> None:
    """Mark the two coarsest levels with the edges of the one below them, if there is one."""
    if len(levels) < 3:
        return
    levels = levels[-3:]
    first = levels[0]
    guides = (first.guide[first.area(sheet)] for sheet in range(len(first.boxes)))
    _put(levels, list(map(_edge_distances, guides, first.usables)), _EDGE_WEIGHT)


def mark_joints(levels: Sequence[Level], paving: Paving) -> None:
    """Mark joints on every level that is coarser than the one they were found on."""
    found_on = paving.zoom.bit_length() - 1
    _put(levels[found_on:], [np.sqrt(depths) for depths in paving.depths], _JOINT_WEIGHT)

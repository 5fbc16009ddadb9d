"""Distance to the nearest edge, as a guide channel (after Kaspar et al., 2015).

Inside a pebble every patch is the same grey, so by colour alone two pebbles can melt into one.
The distance tells a patch how far it is from the outline, and outlines then close.
"""

from collections.abc import Sequence

import numpy as np

from texhop._images.resample import halved

_EDGE_SHARE = 0.25
_FARTHEST = 14
_WEIGHT = 0.7


def mark_edges(guides: Sequence[np.ndarray], usable: np.ndarray) -> None:
    """Find edges in the first guide, and put them in the last channel of the coarser ones."""
    smooth: np.ndarray = guides[0][..., :3].astype(np.float32)
    for _ in range(2):
        rows = np.pad(smooth, ((2, 2), (0, 0), (0, 0)), "edge")
        smooth = (rows[:-4] + rows[4:] + 4 * (rows[1:-3] + rows[3:-1]) + 6 * smooth).swapaxes(
            0, 1
        ) / 16
    down, across = np.gradient(smooth, axis=(0, 1))
    strength = np.square(down).sum(-1) + np.square(across).sum(-1)
    distance = np.where(
        strength >= np.quantile(strength[usable], 1 - _EDGE_SHARE), 0, np.float32(_FARTHEST)
    )
    for _ in range(_FARTHEST):
        around = np.pad(distance, 1, "edge")
        beside = np.minimum(around[:, :-2], around[:, 2:])
        straight = np.minimum(beside[1:-1], np.minimum(around[:-2, 1:-1], around[2:, 1:-1])) + 1
        distance = np.minimum(
            distance, np.minimum(straight, np.minimum(beside[:-2], beside[2:]) + 1.4)
        )
    scale = _WEIGHT * smooth[usable][:, 0].std() / max(distance[usable].std(), 0.1)
    channel = (distance - distance[usable].mean())[..., None] * scale
    for guide in guides[1:]:
        channel = halved(channel)
        guide[..., -1:] = (128.5 + channel).clip(0, 255)

"""An output that is partly given, as when a hole is filled."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._images.resample import clear_windows, grown
from texhop._methods.multiscale.atlas import Atlas, Level
from texhop._methods.multiscale.refine import Tile
from texhop._patches.sizes import PATCH_SIDE

_SNAP = 2


@dataclass(frozen=True)
class Known:
    """One level of it. Its top left corner is that of the atlas, whose first sheet it shows."""

    guide: np.ndarray
    hole: np.ndarray

    @classmethod
    def of(cls, atlas: Atlas, hole: np.ndarray, ring: tuple[int, int], index: int) -> Self:
        """The first sheet on a ring of that full size. What lies past the sheet is free too."""
        guide, step = atlas.levels[index].guide[atlas.area(0, index)], 1 << index
        whole = np.pad(hole, [(0, -side % step) for side in hole.shape], "edge")
        free = ~clear_windows(whole, step)[::step, ::step]
        padding = [
            (0, divide_up(side, 2**index) - n) for side, n in zip(ring, free.shape, strict=True)
        ]
        guide = np.pad(guide, [*padding, (0, 0)], "edge")
        return cls(guide, np.pad(free, padding, constant_values=True))

    def applied(
        self,
        tile: Tile,
        matches: np.ndarray,
        corners: tuple[np.ndarray, np.ndarray],
        level: Level,
        first: bool,
    ) -> tuple[Tile, np.ndarray]:
        """Fix the given pixels, rest the cells far from the hole, and start cells at themselves."""
        area = np.ix_(
            *(
                (starts[0] + np.arange(length)) % ring
                for starts, length, ring in zip(
                    corners, tile.canvas_shape, self.hole.shape, strict=True
                )
            )
        )
        hole = self.hole[area]
        cells = np.ix_(tile.tops[:-1], tile.lefts[:-1])
        resting = clear_windows(grown(hole, PATCH_SIDE // 2), PATCH_SIDE)[cells]
        touching = ~clear_windows(~hole, PATCH_SIDE)[cells]
        height, width = level.guide.shape[:2]
        ys, xs = corners[0].clip(0, height - 1)[:, None], corners[1].clip(0, width - 1)
        # Odd sizes shift inherited matches by a pixel, which would blur what should be kept.
        close = (np.abs(matches // width - ys) <= _SNAP) & (np.abs(matches % width - xs) <= _SNAP)
        own = np.where(
            level.valid[ys, xs] & (first | close & touching | resting), ys * width + xs, matches
        )
        keys = np.where(resting, 0, tile.keys)
        return replace(tile, keys=keys, known=(self.guide[area], ~hole)), own.astype(np.int32)

"""Following a picture, as in Hertzmann et al.'s image analogies.

One picture lies over the source and another over the output. A patch costs more the more the two
pictures differ under it.
"""

import threading
from collections.abc import Sequence

import numpy as np

from texhop._images.maps import MapInfo
from texhop._methods.multiscale.search.field import Influence, MatchField
from texhop._methods.multiscale.search.refine import Tile
from texhop._methods.multiscale.source.atlas import Atlas, rectified
from texhop._methods.multiscale.source.guide import halve_guide
from texhop._methods.multiscale.source.level import Level
from texhop._patches.blender import patches_at
from texhop._patches.gather import Picks, SourceMap, gathered
from texhop._patches.sizes import GUIDE_CHANNELS, PATCH_SIDE

_SAMPLED_PATCHES = 512
_BIN_SHIFT = 5
"""Places are of one kind if a picture's first two channels fall in the same bins of 32 levels."""
_LEAST_SHARE = 0.002
"""Added to each kind's share of a picture, so that the ratio for a rare kind stays moderate."""


def _bins(picture: np.ndarray) -> np.ndarray:
    return (picture[..., 0] >> _BIN_SHIFT) << 8 - _BIN_SHIFT | picture[..., 1] >> _BIN_SHIFT


class PictureFollower(Influence):
    """Pictures are (height, width, 4) uint8, and alike where the texture should be alike."""

    def __init__(
        self,
        atlas: Atlas,
        sources: Sequence[np.ndarray],
        target: np.ndarray,
        shape: tuple[int, int],
        wraps: tuple[bool, bool],
        weight: float,
    ) -> None:
        """`sources` has a picture for each sheet. `target`, of any size, stretches over `shape`.

        At a `weight` of 1, a typical difference in the picture counts as one in the texture does.
        """
        self._shape, self._wraps, self._weight = shape, wraps, weight
        self._targets, self._sources = [target], []
        pictures = [
            rectified(picture, None, pose)[0]
            for picture, pose in zip(sources, atlas.poses, strict=True)
        ]
        for level in atlas.levels:
            self._sources.append(level.laid_out(pictures))
            pictures = list(map(halve_guide, pictures))
            self._targets.append(halve_guide(self._targets[-1]))
        info = MapInfo("target", GUIDE_CHANNELS, "uint8")
        # Targets are always interpolated, as they may be much smaller than the output.
        self._targets_to_pick = [
            SourceMap.of([each], [wraps], info)._replace(snap=0.0) for each in self._targets
        ]
        self._weights: dict[int, float] = {}
        self._mutex = threading.Lock()

    def _weight_on(self, level: Level, index: int) -> float:
        with self._mutex:
            if index not in self._weights:
                corners = level.places[:: len(level.places) // _SAMPLED_PATCHES + 1].copy()
                variance = patches_at(self._sources[index], corners).var(0).sum()
                # The floor is a difference of 4 levels, below which a picture is only noise.
                floor = 16 * PATCH_SIDE**2
                self._weights[index] = self._weight * (level.variance + 1) / (variance + floor)
            return self._weights[index]

    def _canvas(self, field: MatchField, tile: Tile) -> np.ndarray:
        """The target under a tile, from the reduced copy that is nearest to the level's size."""
        fineness = len(self._targets[0]) / self._shape[0] * field.zoom
        reduction = max(0, min(round(np.log2(fineness)), len(self._targets) - 1))
        lines = []
        for axis, cells in enumerate((tile.rows, tile.columns)):
            places, side = field.axes[axis].canvas_places(cells), self._shape[axis]
            # Each half of a margin mirrors the end of the target that it touches.
            ring = field.axes[axis].ring
            places = np.where(
                places > (side + ring) / 2, ring - places, np.minimum(places, 2 * side - places)
            )
            lines.append(places * self._targets[0].shape[axis] / side / 2**reduction)
        source = self._targets_to_pick[reduction]
        return gathered(source, Picks.at(np.stack(np.meshgrid(*lines, indexing="ij"), -1), 0))

    def apply(self, field: MatchField, tile: Tile) -> None:
        level, index = field.level, field.axes[0].index
        tile.picture, tile.source_picture = self._canvas(field, tile), self._sources[index]
        tile.picture_weight = self._weight_on(level, index)
        tile.is_always_searched[...] = field.effort.far_tries > 0
        if field.effort.penalty_rate:  # each kind of place is used as much as the tile asks for it
            offered = np.roll(_bins(tile.source_picture), (-PATCH_SIDE // 2,) * 2, (0, 1))
            wanted, available = (
                np.bincount(bins.ravel(), minlength=256)
                for bins in (_bins(tile.picture), offered[level.valid])
            )
            ratios = (wanted / wanted.sum() + _LEAST_SHARE) / (
                available / available.sum() + _LEAST_SHARE
            )
            tile.shares = ratios[offered] * level.valid

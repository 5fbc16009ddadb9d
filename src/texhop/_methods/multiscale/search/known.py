"""An output that is partly given, as when a hole is filled or a picture is expanded."""

import numpy as np

from texhop._images.geometry.resample import clear_windows, grown, halve_mask
from texhop._methods.multiscale.search.field import Influence, MatchField
from texhop._methods.multiscale.search.placement import Placement
from texhop._methods.multiscale.search.refine import Tile
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._methods.multiscale.source.guide import halve_guide
from texhop._patches.sizes import GUIDE_CHANNELS, PATCH_SIDE


class Known(Influence):
    """The first sheet lies in the output at `corner`, and all of it but `hole` is to be kept."""

    def __init__(self, atlas: Atlas, hole: np.ndarray, corner: tuple[int, int]) -> None:
        self.hole, self.corner = hole, corner
        self._kept = [~hole]
        guides = [level.guide[level.area(0)] for level in atlas.levels]
        if atlas.plain_guide is not None:  # the output shows the sheet as it was, not straightened
            guides = [atlas.plain_guide]
            for level in atlas.levels[1:]:
                guides.append(halve_guide(guides[-1]))
                if len(guides) > len(atlas.levels) - 2:  # its distances to edges are not known
                    guides[-1][..., -1] = level.guide[..., -1][level.valid].mean()
        self._guides = guides
        for _ in guides[1:]:
            self._kept.append(halve_mask(self._kept[-1]))

    def _pixels(self, places: np.ndarray, axis: int, index: int) -> tuple[np.ndarray, np.ndarray]:
        """The level's pixels at output positions on an axis, and which are on the sheet."""
        on_sheet = places - self.corner[axis]
        pixels = (on_sheet // 2**index).astype(int).clip(0, self._kept[index].shape[axis] - 1)
        return pixels, (on_sheet >= 0) & (on_sheet < self._kept[0].shape[axis])

    def keeps(self, placement: Placement, points: np.ndarray) -> np.ndarray:
        """Whether the output's pixels at (..., 2) points of the pattern are given."""
        places = placement.inverse(points) % placement.ring
        (rows, in_rows), (columns, in_columns) = (
            self._pixels(places[..., n], n, 0) for n in (0, 1)
        )
        return self._kept[0][rows, columns] & in_rows & in_columns

    def apply(self, field: MatchField, tile: Tile) -> None:
        """Fix the given pixels, skip the cells far from the hole, and start cells at home."""
        index, level = field.axes[0].index, field.level
        (rows, in_rows), (columns, in_columns) = (
            self._pixels(axis.canvas_places(cells), n, index)
            for n, (axis, cells) in enumerate(
                zip(field.axes, (tile.rows, tile.columns), strict=True)
            )
        )
        is_given = self._kept[index].take(rows, 0).take(columns, 1) & in_rows[:, None] & in_columns
        if not is_given.any():
            return
        cells = np.ix_(tile.tops[:-1], tile.lefts[:-1])
        is_skipped = clear_windows(grown(~is_given, PATCH_SIDE // 2), PATCH_SIDE)[cells]
        touches_given = ~clear_windows(is_given, PATCH_SIDE)[cells]

        # A cell on the sheet lies at its home on the ring's first turn.
        homes = field.homes(tile.rows % field.axes[0].count, tile.columns % field.axes[1].count)
        # The sheet does not wrap, since it stays in place.
        top, left, height, width = level.boxes[0, :4]
        ys = homes[..., 0].clip(-level.overhang, height - PATCH_SIDE + level.overhang)
        xs = homes[..., 1].clip(-level.overhang, width - PATCH_SIDE + level.overhang)
        own = ((top + ys) * level.shape[1] + left + xs).astype(np.int32)
        can_stay = level.valid.ravel()[own] & (ys == homes[..., 0]) & (xs == homes[..., 1])
        starts_at_home = is_skipped | (field.parent is None)
        tile.matches = np.where(can_stay & starts_at_home, own, tile.matches)
        tile.keys = np.where(is_skipped, 0, tile.keys)
        tile.is_always_searched |= touches_given & (tile.matches != own)
        tile.given = self._guides[index].take(rows, 0).take(columns, 1)
        tile.is_given = (is_given * np.uint8(255))[..., None].repeat(GUIDE_CHANNELS, 2)

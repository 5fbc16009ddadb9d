"""The exemplar as the search sees it: each sheet's guide, straightened, at every level."""

import functools
from collections.abc import Sequence

import numpy as np

from texhop._analysis.pattern.poses import Pose
from texhop._base.arithmetic import divide_up
from texhop._base.errors import InputError
from texhop._base.running import parallel, spans
from texhop._images.alpha import fit_to_mix
from texhop._images.geometry import homography
from texhop._images.geometry.resample import halve_mask
from texhop._images.maps import Exemplar, MapInfo
from texhop._images.pixel_art import Grid, find_grid
from texhop._images.sheets import usable_at
from texhop._methods.multiscale.source.guide import guide_images, halve_guide
from texhop._methods.multiscale.source.level import Level
from texhop._methods.multiscale.source.sketch import Sketcher
from texhop._patches.gather import Picks, SourceMap, gathered
from texhop._patches.sizes import PATCH_SIDE
from texhop._patches.terrain import Terrain, is_terrain

_COARSEST_SIDE = 24
"""Pixels. Halving stops before a sheet gets smaller. Lower keeps larger shapes, and copies more."""
_LEAST_VALID = 0.15
"""Halving stops once whole patches fit at less than this share of the pixels that a mask leaves."""
_OVERHANG = 2
"""Pixels by which a coarse patch may cross a border. At 0, the outer part is hardly ever used."""
_ROWS_A_TASK = 64


def rectified(
    pixels: np.ndarray, usable: np.ndarray | None, pose: Pose, zoom: int = 1
) -> tuple[np.ndarray, np.ndarray | None]:
    """uint8 pixels and their mask, made straight. Both are the sheet reduced by `zoom`."""
    if pose.is_straight:
        return pixels, usable
    source = SourceMap.of([pixels], [pose.wraps], MapInfo("guide", pixels.shape[2], "uint8"))
    height, width = (divide_up(side, zoom) for side in pose.shape)
    result = np.empty((height, width, pixels.shape[2]), np.uint8)
    is_inside = np.empty((height, width), bool)
    inverse = np.linalg.inv(pose.rectifying).astype(np.float32)

    def fill(rows: slice) -> None:
        centres = homography.pixel_centres((rows.stop - rows.start, width))
        centres[..., 0] += rows.start
        centres *= zoom
        points = homography.applied(
            inverse, centres + pose.drift.at(centres) if pose.drift else centres
        )
        points /= zoom
        result[rows] = gathered(source, Picks.at(points, 0))
        ys, xs = points[..., 0], points[..., 1]
        is_inside[rows] = pose.wraps[0] | (ys >= 0) & (ys < pixels.shape[0])
        is_inside[rows] &= pose.wraps[1] | (xs >= 0) & (xs < pixels.shape[1])
        if usable is not None:
            is_inside[rows] &= usable.take(
                ys.astype(int) * usable.shape[1] + xs.astype(int), mode="clip"
            )

    parallel(fill, spans(len(result), _ROWS_A_TASK))
    return result, is_inside


class Atlas:
    """`levels[0]` is at full size, and each later level is half the one before."""

    def __init__(
        self,
        exemplar: Exemplar,
        poses: tuple[Pose, ...],
        guides: list[np.ndarray] | None = None,
        *,
        reaches_border: bool = False,
    ) -> None:
        """`guides` are the sheets' own, if they are at hand. The list is emptied to free them.

        An atlas that `reaches_border` has a patch centred on every pixel of a sheet, on all levels.
        """
        self.reaches_border = reaches_border
        self.exemplar, self.poses = exemplar, poses
        guides = guides or guide_images(self.exemplar)
        self.plain_guide = None if self.poses[0].is_straight else guides[0]
        """The first sheet's guide as it was before straightening. None if it needed none."""
        rows = zip(guides, self.exemplar.sheets, self.poses, strict=True)
        pairs = [rectified(guide, sheet.usable, pose) for guide, sheet, pose in rows]
        self.levels = [self._level(*zip(*pairs, strict=True))]
        guides.clear()
        del pairs  # a large source's guides are not kept twice
        if not self.levels[0].valid.any():
            raise InputError(
                f"the mask leaves no clear {PATCH_SIDE}x{PATCH_SIDE} px of "
                f"{self.exemplar.infos[0].name} to learn from; paint less of it white"
            )
        self._add_coarser_levels()

    def _level(
        self, guides: Sequence[np.ndarray], usables: Sequence[np.ndarray | None], overhang: int = 0
    ) -> Level:
        overhang = PATCH_SIDE // 2 if self.reaches_border else overhang
        return Level(guides, usables, [pose.wraps for pose in self.poses], overhang)

    def _add_coarser_levels(self) -> None:
        shapes = [sheet.shape for sheet in self.exemplar.sheets]
        side = max(min(1.5 * min(shape), np.sqrt(shape[0] * shape[1])) for shape in shapes)
        for _ in range(int(np.log2(side / _COARSEST_SIDE))):
            finer = self.levels[-1]
            guides = parallel(
                functools.partial(halve_guide, finer.guide), finer.boxes[:, :4].tolist()
            )
            usables = [None if mask is None else halve_mask(mask) for mask in finer.usables]
            level = self._level(guides, usables, _OVERHANG)
            areas = [
                g[..., 0].size if u is None else u.sum()
                for g, u in zip(guides, usables, strict=True)
            ]
            if np.count_nonzero(level.valid) < max(1, _LEAST_VALID * sum(areas)):
                break
            self.levels.append(level)

    @functools.cached_property
    def maps(self) -> list[SourceMap]:
        """The exemplar's own pixels, each map at its resolution."""
        wraps, sheets = [pose.wraps for pose in self.poses], self.exemplar.sheets
        infos = self.exemplar.infos
        return [
            SourceMap.of([fit_to_mix(sheet.maps, infos, index) for sheet in sheets], wraps, info)
            for index, info in enumerate(infos)
        ]

    @functools.cached_property
    def terrains(self) -> dict[int, Terrain]:
        """By index, the height maps whose pieces are joined in slope."""
        wraps, sheets = [pose.wraps for pose in self.poses], self.exemplar.sheets
        return {
            index: Terrain.of([sheet.maps[index] for sheet in sheets], wraps)
            for index, info in enumerate(self.exemplar.infos)
            if is_terrain(sheets[0].maps[index], info)
        }

    @functools.cached_property
    def grids(self) -> list[Grid | None]:
        """For each map, the cells of its first sheet, if it is pixel art that was enlarged."""
        sheet, infos = self.exemplar.sheets[0], self.exemplar.infos
        if not infos[0].is_labels:
            return [None] * len(infos)
        return [find_grid(pixels, usable_at(sheet, pixels.shape[:2])) for pixels in sheet.maps]

    @functools.cached_property
    def sketcher(self) -> Sketcher:
        return Sketcher(self.levels[-1])

    def drifted(self, sheets: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Where (..., 2) points of the exact pattern lie in their sheets, before `to_maps`."""
        points = points.copy()
        for sheet, pose in enumerate(self.poses):
            if pose.drift:
                chosen = sheets == sheet if len(self.poses) > 1 else ...
                points[chosen] += pose.drift.at(points[chosen])
        return points

    def to_maps(self, index: int) -> np.ndarray:
        """(sheets, 3, 3): from each sheet's rectified pixels to those of one of its maps."""
        matrices = []
        for sheet, pose in zip(self.exemplar.sheets, self.poses, strict=True):
            scale = np.diag([*np.divide(sheet.maps[index].shape[:2], sheet.shape), 1])
            matrices.append(scale @ np.linalg.inv(pose.rectifying))
        return np.array(matrices)

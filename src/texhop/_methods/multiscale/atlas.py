"""The exemplar as the search sees it: straightened guides at every level, and what was found."""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from texhop._analysis.pattern import Pattern
from texhop._analysis.units.courses import Courses, find_even_courses, find_uneven_courses
from texhop._analysis.units.paving import Paving, find_paving
from texhop._analysis.units.slots import Slots, find_slots
from texhop._analysis.units.stock import View
from texhop._base.errors import InputError
from texhop._base.running import parallel, report, spans
from texhop._images import homography
from texhop._images.maps import Exemplar, MapInfo
from texhop._images.resample import halved_mask
from texhop._methods.multiscale.edges import mark_edges, mark_joints
from texhop._methods.multiscale.guide import guide_images, halved_guide
from texhop._methods.multiscale.level import Level
from texhop._methods.multiscale.survey import Pose, Survey
from texhop._patches.gather import Picks, SourceMap, gathered
from texhop._patches.search import NO_LOCK, Lock
from texhop._patches.sizes import GUIDE_CHANNELS, PATCH_SIDE
from texhop._patches.tone import has_long_grain

_COARSEST_SIDE = 24
"""Pixels. Halving stops before a sheet gets smaller. Lower keeps larger shapes, and copies more."""
_LEAST_VALID = 0.15
"""The share of usable pixels that patches must fit at. Masks that leave less stop the halving."""
_OVERHANG = 2
"""Pixels by which a coarse patch may cross a border. At 0, the outer part is hardly ever used."""
_UNEVEN = 0.2
"""The share by which courses must differ in height to be laid as they come, with no pattern."""
_LARGEST_VIEW = 400_000
"""Pixels of a sheet that units are looked for in. More finds thinner joints, and takes longer."""
_LARGEST_SIDE_BY_SIDE = 2_000_000
"""Pixels. A smaller sheet's guide is made during its survey. A larger one needs every thread."""
_ROWS_A_TASK = 64

Units = Slots | Courses | Paving


def rectified(
    pixels: np.ndarray, usable: np.ndarray | None, pose: Pose
) -> tuple[np.ndarray, np.ndarray | None]:
    """Four uint8 channels and their mask, with the sheet's pattern made straight."""
    if pose.is_straight:
        return pixels, usable
    source = SourceMap.of([pixels], [pose.wraps], MapInfo("guide", GUIDE_CHANNELS, "uint8"))
    result = np.empty((*pose.shape, GUIDE_CHANNELS), np.uint8)
    is_inside = np.empty(pose.shape, bool)
    inverse = np.linalg.inv(pose.rectifying).astype(np.float32)

    def fill(rows: slice) -> None:
        centres = homography.pixel_centres((rows.stop - rows.start, pose.shape[1]))
        centres[..., 0] += rows.start
        points = homography.applied(
            inverse, centres + pose.drift.at(centres) if pose.drift else centres
        )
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

    def __init__(self, survey: Survey, guides: list[np.ndarray] | None = None) -> None:
        """`guides` are those of the survey's sheets, if they are at hand. The list is emptied."""
        self.exemplar: Exemplar = survey.exemplar
        self.pattern: Pattern | None = survey.pattern
        self.poses = survey.poses
        guides = guides or guide_images(self.exemplar)
        self.plain_guide = None if self.poses[0].is_straight else guides[0]
        """The first sheet's before it was straightened, if it was."""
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
        self.units = (
            None if survey.option == "off" else self._found_units(is_named=survey.option != "auto")
        )
        if isinstance(self.units, Paving):
            mark_joints(self.levels, self.units)
        elif len(self.levels) > 2:
            mark_edges(self.levels[-3:])

    @classmethod
    def of(cls, exemplar: Exemplar, pattern: str, *, stays_in_place: bool = False) -> "Atlas":
        """`Survey.of` explains the arguments."""
        report("Learning the texture", 0, 1)
        find = functools.partial(Survey.of, exemplar, pattern, stays_in_place=stays_in_place)
        if len(exemplar.sheets) > 1 or math.prod(exemplar.sheets[0].shape) > _LARGEST_SIDE_BY_SIDE:
            survey, guides = find(), None
        else:
            steps: list[Callable[[], Any]] = [find, functools.partial(guide_images, exemplar)]
            survey, guides = parallel(operator.call, steps)
        atlas = cls(survey, guides)
        # Only now is it known whether the lines are joints between units, which are never cut.
        if atlas.units or stays_in_place or not (ribs := survey.with_straight_ribs()):
            return atlas
        del atlas  # a large source's levels are not kept twice
        return cls(ribs)

    def _level(
        self, guides: Sequence[np.ndarray], usables: Sequence[np.ndarray | None], overhang: int = 0
    ) -> Level:
        return Level(guides, usables, [pose.wraps for pose in self.poses], overhang)

    def _add_coarser_levels(self) -> None:
        shapes = [sheet.shape for sheet in self.exemplar.sheets]
        side = max(min(1.5 * min(shape), np.sqrt(shape[0] * shape[1])) for shape in shapes)
        for _ in range(int(np.log2(side / _COARSEST_SIDE))):
            finer = self.levels[-1]
            guides = parallel(
                halved_guide, [finer.guide[finer.area(n)] for n in range(len(shapes))]
            )
            usables = [None if mask is None else halved_mask(mask) for mask in finer.usables]
            level = self._level(guides, usables, _OVERHANG)
            areas = [
                g[..., 0].size if u is None else u.sum()
                for g, u in zip(guides, usables, strict=True)
            ]
            if np.count_nonzero(level.valid) < max(1, _LEAST_VALID * sum(areas)):
                break
            self.levels.append(level)

    def _found_units(self, *, is_named: bool) -> Units | None:
        is_small = [level.boxes[:, 2:4].prod(1).max() <= _LARGEST_VIEW for level in self.levels]
        if not any(is_small):
            return None
        level, zoom = self.levels[is_small.index(True)], 2 ** is_small.index(True)
        views = []
        for sheet, (usable, pose) in enumerate(zip(level.usables, self.poses, strict=True)):
            guide = level.guide[level.area(sheet)].astype(np.float32)
            usable = np.ones(guide.shape[:2], bool) if usable is None else usable
            periods = np.multiply(pose.shape, pose.wraps) / zoom
            views.append(View(guide, usable, zoom, periods, pose.origin))
        if self.pattern is None:
            return find_uneven_courses(views) or find_paving(views)
        if len(self.pattern.steps) == 2:
            return find_slots(self.pattern, views)
        even, uneven = find_even_courses(self.pattern, views), find_uneven_courses(views)
        # Courses of several heights can seem to repeat, every two or three of them.
        if is_named or not uneven or np.ptp(uneven.heights) < _UNEVEN * uneven.heights.mean():
            return even
        if even and np.median(uneven.heights) > (1 - _UNEVEN) * even.heights[0]:
            return even
        self.pattern = None
        return uneven

    def lock(self, index: int) -> Lock:
        """The pattern in a level's pixels."""
        if self.pattern is None:
            return NO_LOCK
        zoom, rank = 2**index, len(self.pattern.steps)
        steps = np.zeros((2, 2))
        steps[:rank] = self.pattern.steps / zoom
        to_counts = np.ascontiguousarray(np.linalg.inv(self.pattern.basis / zoom))
        origins = self.levels[index].boxes[:, :2] + [pose.origin / zoom for pose in self.poses]
        slack = 0.0 if self.poses[0].drift else self.pattern.slack
        return Lock(steps, to_counts, slack / zoom, origins)

    @functools.cached_property
    def maps(self) -> list[SourceMap]:
        """The exemplar's own pixels, each map at its resolution."""
        wraps, sheets = [pose.wraps for pose in self.poses], self.exemplar.sheets
        return [
            SourceMap.of([sheet.maps[index] for sheet in sheets], wraps, info)
            for index, info in enumerate(self.exemplar.infos)
        ]

    @functools.cached_property
    def has_long_grain(self) -> bool:
        return has_long_grain(self.exemplar.sheets[0].maps[0])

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

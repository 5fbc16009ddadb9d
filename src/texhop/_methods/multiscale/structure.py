"""Deciding what a source is: its pattern, how its sheets lie in it, and its whole units.

`_analysis` measures. This file weighs those measurements against one another and against the
user's `--pattern`, and records the reason for each choice. Nothing downstream asks again.
"""

import functools
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from texhop._analysis.pattern.drift import Drift
from texhop._analysis.pattern.finding import Pattern, closed_on_ring, find_pattern, given_pattern
from texhop._analysis.pattern.poses import Pose, find_poses, with_wraps_and_drift, wrapping_axes
from texhop._analysis.units.courses import Courses, find_even_courses, find_uneven_courses
from texhop._analysis.units.paving import Paving, find_paving
from texhop._analysis.units.slots import Slots, find_slots
from texhop._analysis.units.stock import THINNEST, View
from texhop._base.running import notice, parallel, report
from texhop._images.maps import Exemplar, Sheet
from texhop._methods.multiscale.decision import Decision
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._methods.multiscale.source.edges import mark_edges, mark_joints
from texhop._methods.multiscale.source.guide import guide_images
from texhop._methods.pattern_option import pattern_steps
from texhop._patches.sizes import PATCH_SIDE
from texhop._patches.tone import has_long_grain

Units = Slots | Courses | Paving

_FINEST_BUILT = 2 * PATCH_SIDE
"""Pixels. A finer pattern is only grain, which may turn from place to place as the sheets do."""
_UNEVEN = 0.2
"""The share by which courses must differ in height to be laid as they come, with no pattern."""
_LARGEST_VIEW = 400_000
"""Pixels of a sheet that units are looked for in. More finds thinner joints, and takes longer."""
_LARGEST_SIDE_BY_SIDE = 2_000_000
"""Pixels. A smaller sheet's guide is made on one thread while another looks for its pattern."""

_NARROWEST_RIB = 6 * PATCH_SIDE
"""Pixels. The edges of narrower ribs are too close to be straightened one by one."""
_LOOSEST_RIB = 0.03
"""The most tolerance of stiff ribs, in steps. Looser lines, such as stripes on cloth, stay wavy."""
_LEAST_WOBBLE = 0.4
"""Pixels by which a rib's edges must stray for the sheet to be worth resampling."""
_MOST_WOBBLE = 0.018
"""In steps. More is a sign that boards of different colours were mistaken for straying edges."""


@dataclass(frozen=True)
class Structure:
    atlas: Atlas
    """The sheets that are used, each in its pose, as the search sees them."""
    pattern: Pattern | None
    units: Units | None
    """The bricks, planks or stones that can be moved whole."""
    has_long_grain: bool
    """Whether it has lines, as wood does, that a cut across them would end in a row."""
    reasons: tuple[Decision, ...]

    @property
    def poses(self) -> tuple[Pose, ...]:
        return self.atlas.poses


@dataclass(frozen=True)
class _Survey:
    """What is known before the atlas is built."""

    exemplar: Exemplar
    """Without the sheets that would break the pattern."""
    pattern: Pattern | None
    poses: tuple[Pose, ...]
    reason: str
    """Why the pattern is what it is."""


def find_structure(
    exemplar: Exemplar, option: str = "auto", *, stays_in_place: bool = False
) -> Structure:
    """`option` is "auto", "off" or steps, as `--pattern` takes them.

    A source that `stays_in_place` in the output keeps its border, and its pattern's drift.
    """
    report("Learning the texture", 0, 1)
    look = functools.partial(_survey, exemplar, option, stays_in_place)
    if len(exemplar.sheets) > 1 or math.prod(exemplar.sheets[0].shape) > _LARGEST_SIDE_BY_SIDE:
        survey, guides = look(), None
    else:
        steps: list[Callable[[], Any]] = [look, functools.partial(guide_images, exemplar)]
        survey, guides = parallel(operator.call, steps)
    structure = _structure(survey, option, guides)
    # Only now is it known whether the lines are joints between units, which are never cut.
    if structure.units or stays_in_place or not (ribs := _with_straight_ribs(survey)):
        return structure
    del structure  # a large source's levels are not kept twice
    return _structure(ribs, option, None)


def _choose_pattern(sheet: Sheet, option: str) -> tuple[Pattern | None, str]:
    if option == "off":
        return None, "--pattern is off"
    if steps := pattern_steps(option):
        return given_pattern(sheet, np.array(steps, float)[:, ::-1]), "--pattern names it"
    if pattern := find_pattern(sheet):
        return pattern, f"the source's edges correlate at {pattern.score:.2f} a step apart"
    return None, "the source's edges do not repeat at any step"


def _survey(exemplar: Exemplar, option: str, stays_in_place: bool) -> _Survey:
    first = exemplar.sheets[0]
    pattern, reason = _choose_pattern(first, option)
    if pattern and not stays_in_place:
        for axis in wrapping_axes(first):
            pattern = closed_on_ring(pattern, first.shape, axis) or pattern

    poses = find_poses(exemplar, pattern) if pattern else []
    if pattern and None in poses:
        if option == "auto" and np.hypot(*pattern.steps.T).max() < _FINEST_BUILT:
            pattern, reason = None, "its repeat is as fine as grain, and its copies lack it"
        else:
            notice(
                "sheets-left-out",
                f"{poses.count(None)} of the {len(poses)} mirrored, turned or pooled sources "
                f"would break the {pattern.kind}, and were left out; "
                "use --pattern off to keep them",
            )
    if not pattern:
        poses = [Pose.of(sheet, np.eye(3), np.zeros(2)) for sheet in exemplar.sheets]
    kept = [(sheet, pose) for sheet, pose in zip(exemplar.sheets, poses, strict=True) if pose]
    exemplar = replace(exemplar, sheets=tuple(sheet for sheet, _ in kept))
    if stays_in_place:
        return _Survey(exemplar, pattern, tuple(pose for _, pose in kept), reason)
    completed = parallel(lambda pair: with_wraps_and_drift(*pair, pattern), kept)
    return _Survey(exemplar, pattern, tuple(completed), reason)


def _with_straight_ribs(survey: _Survey) -> _Survey | None:
    """With each edge of a rib made straight, so that any two ribs join with no jog.

    None if the pattern is not one of stiff ribs, or if they are straight already.
    """
    pattern = survey.pattern
    if pattern is None or not pattern.is_clear_lines:
        return None
    step = np.hypot(*pattern.steps[0])
    if step < _NARROWEST_RIB or pattern.tolerance > _LOOSEST_RIB * step:
        return None

    def straighten(pair: tuple[Sheet, Pose]) -> Pose:
        sheet, pose = pair
        own = replace(pattern, rectifying=pose.rectifying)
        return replace(pose, drift=Drift.of(sheet, own, pose.shape, pose.wraps, closely=True))

    poses = parallel(straighten, zip(survey.exemplar.sheets, survey.poses, strict=True))
    wobble = max(pose.drift.nodes.std((0, 1)).max() if pose.drift else 0 for pose in poses)
    if not _LEAST_WOBBLE < wobble < _MOST_WOBBLE * step:
        return None
    return replace(survey, pattern=replace(pattern, tolerance=0), poses=tuple(poses))


def _structure(survey: _Survey, option: str, guides: list[np.ndarray] | None) -> Structure:
    atlas = Atlas(survey.exemplar, survey.poses, guides)
    pattern, why_pattern = survey.pattern, survey.reason
    units, why_units = _choose_units(atlas, pattern, option)
    if pattern and isinstance(units, Courses) and not units.is_even:
        pattern, why_pattern = None, "its courses differ in height, and only seem to repeat"
    if isinstance(units, Paving):
        mark_joints(atlas.levels, units)
    elif len(atlas.levels) > 2:
        mark_edges(atlas.levels[-3:])
    reasons = (
        Decision("pattern", pattern.kind if pattern else "none", why_pattern),
        Decision("units", units.kind if units else "none", why_units),
    )
    is_grained = has_long_grain(survey.exemplar.sheets[0].maps[0])
    return Structure(atlas, pattern, units, is_grained, reasons)


def _views(atlas: Atlas) -> list[View]:
    """The sheets on the finest level that is small enough to find units in. It may be none."""
    for index, level in enumerate(atlas.levels):
        if level.boxes[:, 2:4].prod(1).max() > _LARGEST_VIEW:
            continue
        views = []
        for sheet, (usable, pose) in enumerate(zip(level.usables, atlas.poses, strict=True)):
            guide = level.guide[level.area(sheet)].astype(np.float32)
            usable = np.ones(guide.shape[:2], bool) if usable is None else usable
            periods = np.multiply(pose.shape, pose.wraps) / 2**index
            views.append(View(guide, usable, 2**index, periods, pose.origin))
        return views
    return []


def _choose_units(atlas: Atlas, pattern: Pattern | None, option: str) -> tuple[Units | None, str]:
    if option == "off":
        return None, "--pattern is off"
    units: Units | None
    if not (views := _views(atlas)):
        return None, "the mask keeps the source from being reduced enough to look for them"
    if pattern is None:
        units = find_uneven_courses(views) or find_paving(views)
    elif len(pattern.steps) == 2:
        units = find_slots(pattern, views)
    else:
        units = _choose_courses(pattern, views, is_named=option != "auto")
    if units is None:
        return None, f"no clear joints divide it into plain shapes {THINNEST} px thick or more"
    return units, f"clear joints outline {len(units.stock)} whole units"


def _choose_courses(pattern: Pattern, views: list[View], *, is_named: bool) -> Courses | None:
    """Even courses, unless they are of several heights and only seem to repeat every few."""
    even, uneven = find_even_courses(pattern, views), find_uneven_courses(views)
    if is_named or not uneven or np.ptp(uneven.heights) < _UNEVEN * uneven.heights.mean():
        return even
    if even and np.median(uneven.heights) > (1 - _UNEVEN) * even.heights[0]:
        return even
    return uneven

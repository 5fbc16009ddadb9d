"""Deciding how to do a job: the level to start at, the placement, the schedule and the renderer.

`plan` takes those decisions in order, one function each. It searches and draws nothing.
"""

import functools
from dataclasses import replace
from typing import Literal

import numpy as np

from texhop._analysis.pattern.pattern import Pattern
from texhop._analysis.units.courses import Courses
from texhop._analysis.units.paving import Paving
from texhop._analysis.units.slots import Slots
from texhop._base.records import record
from texhop._images.geometry import homography
from texhop._images.geometry.resample import clear_windows, extent
from texhop._methods.multiscale.decision import Decision
from texhop._methods.multiscale.render.laying.as_paving import PavingArrangement
from texhop._methods.multiscale.render.laying.in_courses import CourseArrangement
from texhop._methods.multiscale.render.laying.on_lattice import LatticeArrangement
from texhop._methods.multiscale.render.patches import PatchTexture
from texhop._methods.multiscale.render.protocol import Renderer
from texhop._methods.multiscale.render.units import unit_renderer
from texhop._methods.multiscale.search import schedule as schedules
from texhop._methods.multiscale.search.field import Influence
from texhop._methods.multiscale.search.known import Known
from texhop._methods.multiscale.search.placement import Placement, Span
from texhop._methods.multiscale.search.refine import Effort
from texhop._methods.multiscale.search.ring import (
    NOTICED_STRETCH,
    SMALLEST_RING,
    free_placement,
    largest_stretch,
    ring_for,
)
from texhop._methods.multiscale.source.level import LARGEST_DESCRIBED
from texhop._methods.multiscale.structure import Structure
from texhop._methods.protocol import Request
from texhop._patches.sizes import PATCH_SIDE

_MOST_SKIPPED = 3
"""Coarse levels that a small output may skip. More would make a large level the first to search."""
_MOST_SKIPPED_FOR_BAND = 2
"""The same, for a narrow band of new pixels across a wrap."""
_DRIFT_KEPT = 0.6
"""The share of a source's drift that its outputs get. Higher looks more handmade, and less neat."""
_SURELY_NO_GRAIN = 0.25
"""The score of lines above which they are not the chance repeat of wood grain."""
_ROUNDS_FOR_UNITS = 8
"""The most rounds of a level where a pattern fixes the units' shapes. More take longer, and keep
more of the source's own neighbours together."""
_LEVELS_FOR_UNITS = {"courses": 2, "lattice": 2, "paving": 3}
"""Levels that are searched before units are laid. Paving takes its shapes from the search too."""
_LEAST_COURSE = 1.8
"""The length of a course around the ring, in typical units, that leaves a choice of units."""
_LEAST_PAVING = 4
"""The ring's side, in radii of the largest stone, at which no two stones meet on both sides."""


@record
class SynthesisJob:
    """What a texture is for, and what that adds to its route. The modules in `jobs` make these."""

    name: Literal["make", "steer", "follow", "fill", "tile", "expand"]
    novelty: float = 0
    influence: Influence | None = None
    """For steer, follow and a painted fill: the target that the search must heed."""
    look_size: int | None = None
    """With a target of looks: the pixels over which it is measured."""
    known: Known | None = None
    """For fill, tile and expand: the part of the source that stays in the output."""


@record
class Route:
    seed: int
    pattern: Pattern | None
    """The structure's, unless the job cannot be done under it."""
    top_level: int
    """The index of the coarsest level that is searched."""
    placement: Placement
    has_sketch: bool
    """Whether that level starts from TGHop's sketch, and not from random patches."""
    schedule: tuple[Effort, ...]
    """One for each level that is searched, from `top_level` downwards."""
    influences: tuple[Influence, ...]
    renderer: Renderer
    reasons: tuple[Decision, ...]
    """The structure's, and then the route's own."""


def plan(structure: Structure, request: Request, job: SynthesisJob) -> Route:
    top, on_top = _choose_top_level(structure, request, job)
    pattern, why_none = _choose_pattern(structure, job)
    placement = _place(structure, pattern, request, job, top)
    if _would_stretch_grain(structure, placement, request):
        pattern, why_none = None, "its faint lines may be grain, which is not worth stretching for"
        placement = _place(structure, None, request, job, top)
    if placement.is_locked:
        on_placement = Decision("placement", "locked", "whole repeats fit around the output")
    else:
        reason = "the output is too small for the pattern" if pattern else why_none
        on_placement = Decision("placement", "free", reason)
    schedule, on_schedule = _choose_schedule(structure, job, top)
    on_start = _choose_start(structure, job, top, placement, schedule[0])
    renderer, on_renderer = _choose_renderer(structure, job, placement)
    return Route(
        request.seed,
        pattern,
        top,
        placement,
        has_sketch=on_start.choice == "sketch",
        schedule=schedule[: _LEVELS_FOR_UNITS.get(on_renderer.choice)],
        influences=tuple(filter(None, (job.influence, job.known))),
        renderer=renderer,
        reasons=(*structure.reasons, on_top, on_placement, on_start, on_schedule, on_renderer),
    )


def _highest_level_within(pixels: int, least: int) -> int:
    """The coarsest level on which that many full-size pixels are still `least` or more."""
    return (pixels // least).bit_length() - 1


def _level_that_spans(structure: Structure, hole: np.ndarray) -> int:
    """The finest level that is small enough to search well, and on which a patch spans the hole."""
    levels, top = structure.atlas.levels, 0
    while top < len(levels) - 1:
        is_large = levels[top].valid.size > LARGEST_DESCRIBED // 4
        if not is_large and not clear_windows(~hole, 3).any():
            break
        top, hole = top + 1, hole[::2, ::2]
    return top


def _choose_top_level(
    structure: Structure, request: Request, job: SynthesisJob
) -> tuple[int, Decision]:
    coarsest = len(structure.atlas.levels) - 1
    limits = [(coarsest, "it is the source's coarsest level")]
    lowest = coarsest - _MOST_SKIPPED
    if job.look_size:
        level = _highest_level_within(job.look_size, PATCH_SIDE)
        limits.append((max(level, lowest), "a patch of it must fit in a look"))
    if job.known is None:
        for side, wraps in zip(request.shape, request.wraps, strict=True):
            if wraps or job.name == "follow":
                level = _highest_level_within(side, SMALLEST_RING)
                limits.append((max(level, lowest), "the output must hold two patches of it"))
    elif job.name == "fill":
        limits.append((_level_that_spans(structure, job.known.hole), "its patches span the hole"))
    else:
        kept = extent(~job.known.hole)
        for span, side, wraps in zip(kept, request.shape, request.wraps, strict=True):
            if wraps:
                level = _highest_level_within(side - (span.stop - span.start), SMALLEST_RING)
                lowest = min(limits)[0] - _MOST_SKIPPED_FOR_BAND
                limits.append((max(level, lowest), "the new band must hold two patches of it"))
    top, reason = min(limits, key=lambda limit: limit[0])
    top = max(top, 0)
    return top, Decision("top level", f"1/{2**top} size", reason)


def _choose_pattern(structure: Structure, job: SynthesisJob) -> tuple[Pattern | None, str]:
    """The pattern to hold, and the reason if there is none."""
    pattern = structure.pattern
    if job.name == "follow":
        return None, "the picture to follow says where things go"
    if job.name == "steer" and pattern and pattern.whole_axes(structure.poses[0].shape):
        return None, "a design as large as the source would hold every look in its place"
    return pattern, "there is no pattern"


def _would_stretch_grain(structure: Structure, placement: Placement, request: Request) -> bool:
    """Long streaks can repeat by chance as plainly as the faint seams of planks do."""
    pattern = structure.pattern
    if not pattern or pattern.score > _SURELY_NO_GRAIN or len(pattern.steps) == 2:
        return False
    is_stretched = abs(largest_stretch(placement, request.wraps)) > NOTICED_STRETCH
    may_be_grain = structure.has_long_grain and not structure.units
    return may_be_grain and (is_stretched or not placement.is_locked)


def _place(
    structure: Structure, pattern: Pattern | None, request: Request, job: SynthesisJob, top: int
) -> Placement:
    margin = PATCH_SIDE << top
    if job.known is None:
        # Strips keep their places, so that a trim sheet still fits the UVs that were made for it.
        anchored = pattern.whole_axes(structure.poses[0].shape) if pattern else []
        shape, wraps, seed = request.shape, request.wraps, request.seed
        placement = free_placement(shape, wraps, pattern, margin, seed, anchored)
        drift = structure.poses[0].drift
        if drift and pattern and pattern.tolerance and placement.is_locked:
            placement = replace(placement, drift=drift.around(placement.ring, _DRIFT_KEPT))
    else:
        corner, kept = job.known.corner, list[Span]()
        for axis, span in enumerate(extent(~job.known.hole)):
            on_canvas = span.start + corner[axis], span.stop + corner[axis]
            kept.append(on_canvas if request.wraps[axis] else (0, request.shape[axis]))
        to_sheet = homography.affine(np.eye(2), np.negative(corner))
        ring = ring_for(request.shape, request.wraps, pattern, margin)
        matrix = structure.poses[0].rectifying @ to_sheet
        placement = replace(Placement.of(ring, matrix, (kept[0], kept[1]), pattern), corner=corner)
    return placement


def _choose_schedule(
    structure: Structure, job: SynthesisJob, top: int
) -> tuple[tuple[Effort, ...], Decision]:
    if job.known:
        efforts = schedules.keeping_efforts(top + 1)
        choice, reason = "keeping", "new pixels must meet kept ones exactly on the fine levels"
    elif job.name == "follow":
        efforts = schedules.following_efforts(top + 1)
        choice, reason = "following", "the picture gives the layout, so fine levels get the work"
    elif job.name == "steer":
        efforts = schedules.new_texture_efforts(top + 1, job.novelty, steered=True)
        choice, reason = "steered", "the target is corrected between many short rounds"
    else:
        efforts = schedules.new_texture_efforts(top + 1, job.novelty, steered=False)
        choice, reason = "full", "the coarse levels must find a whole new layout"
        if structure.units and structure.units.kind != "paving":
            efforts = [replace(e, rounds=min(e.rounds, _ROUNDS_FOR_UNITS)) for e in efforts]
            choice, reason = "short", "the units have their shapes already"

    for step, level in enumerate(structure.atlas.levels[top::-1]):
        if level.valid.size > LARGEST_DESCRIBED:  # too large for tables by position
            efforts[step] = replace(
                efforts[step], stride=PATCH_SIDE // 2, in_subspace=False, penalty_rate=0
            )
    return tuple(efforts), Decision("schedule", choice, reason)


def _choose_start(
    structure: Structure, job: SynthesisJob, top: int, placement: Placement, first: Effort
) -> Decision:
    if job.influence:
        reason = "a sketch would know nothing of the target"
    elif job.name == "tile":
        reason = "the border should keep what it can of the source"
    elif placement.is_locked:
        reason = "a sketch would be out of step with the pattern"
    elif top < len(structure.atlas.levels) - 1 or not first.in_subspace:
        reason = "TGHop sketches only a small, coarsest level"
    else:
        return Decision("start", "sketch", "nothing else suggests a layout")
    return Decision("start", "patches", reason)


def _choose_renderer(
    structure: Structure, job: SynthesisJob, placement: Placement
) -> tuple[Renderer, Decision]:
    """Whole units wherever they can be laid, since every cut then follows a joint."""
    units, pattern = structure.units, structure.pattern
    reason = "the output is too small to lay the units in"
    if units is None:
        reason = "the source has no whole units"
    elif job.name == "follow":
        reason = "the picture to follow may cut through units"
    elif job.name == "fill" and job.known and _is_narrow(job.known.hole, units.stock.thickness):
        reason = "the hole is smaller than a unit, whose own grain patches can continue"
    elif placement.is_locked or not pattern:
        match units:
            case Courses() if _has_room_for_courses(units, placement):
                lay = unit_renderer(functools.partial(CourseArrangement, units, job.known))
                return lay, Decision("renderer", "courses", "the units lie in straight rows")
            case Slots():
                lay = unit_renderer(functools.partial(LatticeArrangement, units))
                return lay, Decision("renderer", "lattice", "every repeat has the same slots")
            case Paving() if _has_room_for_paving(units, placement):
                lay = unit_renderer(functools.partial(PavingArrangement, units, job.known))
                return lay, Decision("renderer", "paving", "the units lie in no rows")
    patches = functools.partial(
        PatchTexture, pattern=pattern, fades_along_grain=structure.has_long_grain
    )
    return patches, Decision("renderer", "patches", reason)


def _is_narrow(hole: np.ndarray, side: float) -> bool:
    """Whether no square of that side fits in the hole. Eight samples along it are enough."""
    step = max(1, int(side) // 8)
    return not clear_windows(~hole[::step, ::step], max(1, int(side) // step)).any()


def _has_room_for_courses(courses: Courses, placement: Placement) -> bool:
    periods = placement.periods
    height, length = np.diag(periods)[:: -1 if courses.axis else 1]
    is_slanted = periods[0, 1] or periods[1, 0]
    if not courses.is_even and (height < 2 * courses.heights.max() or is_slanted):
        return False
    return bool(length > _LEAST_COURSE * np.median(courses.lengths))


def _has_room_for_paving(paving: Paving, placement: Placement) -> bool:
    return bool(min(placement.ring) > _LEAST_PAVING * np.abs(paving.stock.outlines).max())

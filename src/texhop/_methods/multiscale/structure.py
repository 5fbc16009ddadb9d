"""Deciding what a source is: its pattern, how its sheets lie in it, and its whole units.

`_analysis` proposes. This file chooses among its proposals, by a trial where they are in doubt,
and records the reason for each choice. Nothing downstream asks again.
"""

from dataclasses import replace

import numpy as np

from texhop._analysis.pattern.design import Design, find_design
from texhop._analysis.pattern.finding import find_pattern, given_pattern
from texhop._analysis.pattern.pattern import Pattern
from texhop._analysis.pattern.poses import Pose
from texhop._analysis.units.finding import Units, find_units, pattern_of
from texhop._analysis.units.paving import Paving
from texhop._analysis.wrapping import Borders
from texhop._base.errors import Notice
from texhop._base.records import record
from texhop._base.running import pass_on, report
from texhop._images.maps import Exemplar, Sheet
from texhop._methods.multiscale.decision import Decision
from texhop._methods.multiscale.posing import Posed, Poser
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._methods.multiscale.source.edges import mark_edges, mark_joints
from texhop._methods.multiscale.source.views import views_of
from texhop._methods.multiscale.trial import order_kept
from texhop._methods.pattern_option import pattern_steps
from texhop._patches.tone import has_long_grain

_NO_JOINTS = "no joints divide it into enough whole, plain shapes"
_SURE_SCORE = 0.5
"""A pattern that scores this well, and has no rival, needs no trial."""
_ENOUGH_ORDER = 0.7
"""The share of the source's order that a trial must keep for its structure to be taken."""
_LEAST_GAIN = 0.2
"""How much more of it a doubtful pattern must keep than none does. Trials vary by about 0.1."""
_LOST_ORDER = 0.5
"""If the strictest structure keeps less than this share, the user is told."""


@record
class Structure:
    atlas: Atlas
    """The sheets that are used, each in its pose, as the search sees them."""
    pattern: Pattern | None
    units: Units | None
    """The bricks, planks or stones that can be moved whole."""
    has_long_grain: bool
    """Whether it has lines, as wood does, that a cut across them would end in a row."""
    reasons: tuple[Decision, ...]
    notices: tuple[Notice, ...]
    """What the user should know about it."""

    @property
    def poses(self) -> tuple[Pose, ...]:
        return self.atlas.poses


def find_structure(
    exemplar: Exemplar, option: str = "auto", *, stays_in_place: bool = False
) -> Structure:
    """`option` is "auto", "off" or steps, as `--pattern` takes them.

    A source that `stays_in_place` in the output keeps its border, and its pattern's drift.
    """
    report("Learning the texture", 0, 1)
    poser = Poser(exemplar, stays_in_place=stays_in_place, is_named=option != "auto")
    if option == "off":
        structure = _of_patches(poser.posed(None), "--pattern is off", "--pattern is off")
    elif steps := pattern_steps(option):
        named = given_pattern(poser.first, np.array(steps)[:, ::-1])
        reason = "--pattern names it"
        structure = _of_units(poser, named, reason) or _of_patches(poser.posed(named), reason)
    else:
        structure = _found(poser)
    for each in structure.notices:
        pass_on(each)
    return structure


def _proposals(sheet: Sheet) -> tuple[Pattern | None, Design | None]:
    pattern = find_pattern(sheet)
    if pattern and len(pattern.steps) == 1 and not pattern.steps.all():
        # Level or upright lines that continue over the border cannot lean, whatever a fit found.
        along = int(np.abs(pattern.steps[0]).argmin())
        if not np.allclose(pattern.rectifying, np.eye(3)) and Borders(sheet.maps).meet()[along]:
            pattern = replace(pattern, rectifying=np.eye(3))
    return pattern, find_design(sheet, pattern)


def may_repeat(sheet: Sheet, option: str) -> bool:
    """Whether `find_structure` would have any pattern to consider. This is much quicker."""
    return any(_proposals(sheet)) if option == "auto" else option != "off"


def _found(poser: Poser) -> Structure:
    """A plain design, else whole units, else the freest pattern that keeps the source's order."""
    pattern, design = _proposals(poser.first)
    if design and design.precedence == "first":
        return _of_design(poser, design)

    reason = "the source does not repeat at any step"
    if pattern:
        reason = f"the source correlates with itself at {pattern.score:.2f} a step on"
    structure = _of_units(poser, pattern, reason)
    has_slots = structure and structure.units and structure.units.kind == "slots"
    if design and design.precedence == "after slots" and not has_slots:
        return _of_design(poser, design)
    return structure or _by_trial(poser, pattern, reason, design)


def _by_trial(
    poser: Poser, pattern: Pattern | None, reason: str, design: Design | None
) -> Structure:
    """The first to keep enough order: no pattern, then the one that was found, then the design."""
    free, free_share = None, 0.0
    if pattern and pattern.is_doubtful:
        free = _of_patches(poser.posed(None), "its faint lines are no more than grain")
        if free.has_long_grain or (free_share := order_kept(free.atlas, None)) >= _ENOUGH_ORDER:
            return free
    structure = _of_patches(poser.posed(pattern), reason)
    if pattern and pattern.score > _SURE_SCORE and not design:
        return structure
    share = order_kept(structure.atlas, structure.pattern)
    if free and share < max(_ENOUGH_ORDER, free_share + _LEAST_GAIN):
        structure, share = free, free_share
    if design and share < _ENOUGH_ORDER:
        return _of_design(poser, design)
    if share < _LOST_ORDER:
        return replace(structure, notices=(*structure.notices, _order_lost(poser.first, share)))
    return structure


def _of_units(poser: Poser, pattern: Pattern | None, reason: str) -> Structure | None:
    """None if the source has no whole units."""
    # Each unit of a course is found where it lies. Taking out the drift would only bend it.
    is_lines = pattern is not None and len(pattern.steps) == 1
    posed = poser.posed(replace(pattern, tolerance=0) if pattern and is_lines else pattern)
    views = views_of(posed.atlas)
    if not views:
        return None
    units = find_units(views, posed.pattern, may_drop_pattern=not poser.is_named)
    if units is None:
        return None
    if (left := pattern_of(units, posed.pattern)) is not posed.pattern:
        reason = "its courses repeat, but not their joints" if left else "its units are irregular"
        if not posed.atlas.poses[0].is_straight or left:  # they were found in a needless pose
            return _of_units(poser, left, reason)
    if isinstance(units, Paving):
        mark_joints(posed.atlas.levels, units)
    else:
        mark_edges(posed.atlas.levels)
    why_units = f"joints outline {len(units.stock)} whole units"
    return _structure(posed._replace(pattern=left), units, reason, why_units)


def _of_patches(posed: Posed, why_pattern: str, why_units: str = _NO_JOINTS) -> Structure:
    mark_edges(posed.atlas.levels)
    return _structure(posed, None, why_pattern, why_units)


def _of_design(poser: Poser, design: Design) -> Structure:
    posed = poser.posed(design.pattern)
    structure = _of_patches(posed, design.reason, "moving them would scramble the design")
    if len(design.pattern.whole_axes(poser.first.shape)) < 2:
        return structure
    message = (
        "the source is one repeat of its design, so results repeat it and little can vary; "
        "--pattern off would rearrange it"
    )
    return replace(structure, notices=(*structure.notices, Notice(message, code="one-repeat")))


def _structure(posed: Posed, units: Units | None, why_pattern: str, why_units: str) -> Structure:
    atlas, pattern, notices = posed
    reasons = (
        Decision("pattern", pattern.kind if pattern else "none", why_pattern),
        Decision("units", units.kind if units else "none", why_units),
    )
    is_grained = has_long_grain(atlas.exemplar.sheets[0].maps[0])
    return Structure(atlas, pattern, units, is_grained, reasons, notices)


def _order_lost(sheet: Sheet, share: float) -> Notice:
    height, width = sheet.shape
    return Notice(
        f"the source has lines or a pattern, of which a trial kept only {share:.0%}; give its "
        f"steps with --pattern, or try --pattern {width},0,0,{height} to repeat it whole",
        code="order-lost",
    )

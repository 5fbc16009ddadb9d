"""Finding a source's whole units, of whichever kind its pattern allows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texhop._analysis.pattern.pattern import Pattern
from texhop._analysis.units.courses import (
    Courses,
    find_even_courses,
    find_loose_bond,
    find_uneven_courses,
)
from texhop._analysis.units.joints import clear_joints, connectedness, faint_joints, wide_joints
from texhop._analysis.units.paving import Paving, find_paving
from texhop._analysis.units.slots import Slots, find_slots
from texhop._analysis.units.stock import View

Units = Slots | Courses | Paving

_WEAK_SCORE = 0.2
"""Lines that score less, and give no courses, may be a chance alignment of irregular stones."""
_LEAST_NETWORK = 0.38
"""The share of paving's joints that lie in long lines. Cracks and gravel have up to 0.3."""
_UNEVEN = 0.2
"""The share by which courses must differ in height to be laid as they come, with no pattern."""


def find_units(
    views: Sequence[View], pattern: Pattern | None, *, may_drop_pattern: bool
) -> Units | None:
    """From clear joints if they give any units, and else from faint ones.

    With `may_drop_pattern`, units that do not follow the pattern are returned too.
    """
    units: Units | None = None
    clear = clear_joints(views, float(pattern.spacings.min()) if pattern else np.inf)
    if clear:
        if pattern and len(pattern.steps) == 2:
            bond = find_loose_bond(pattern, clear) if may_drop_pattern else None
            units = bond or find_slots(pattern, clear)
        else:
            units = _best_courses(clear, pattern, may_drop_pattern)
        if not units and (not pattern or (may_drop_pattern and pattern.score < _WEAK_SCORE)):
            units = find_paving(wide_joints(views))
            if not units and connectedness(clear[0]) > _LEAST_NETWORK:
                units = find_paving(clear)
    if not units and pattern and len(pattern.steps) == 2:
        units = find_slots(pattern, faint_joints(views))
    elif not units:
        units = _best_courses(faint_joints(views), pattern, may_drop_pattern)
    return units


def pattern_of(units: Units, pattern: Pattern | None) -> Pattern | None:
    """What is left of a pattern once the units are known: only what they really keep to."""
    if pattern is None or isinstance(units, Slots):
        return pattern
    if isinstance(units, Paving) or not units.is_even:
        return None
    if len(pattern.steps) == 1:
        return pattern
    steps = np.eye(2)[None, units.axis] * (units.lines[1] - units.lines[0])
    return replace(pattern, steps=steps)


def _best_courses(
    views: Sequence[View], pattern: Pattern | None, may_drop_pattern: bool
) -> Courses | None:
    """Even courses, unless they are of several heights and only seem to repeat every few."""
    if pattern is None:
        return find_uneven_courses(views)
    even = find_even_courses(pattern, views)
    uneven = find_uneven_courses(views) if may_drop_pattern else None
    if not uneven or np.ptp(uneven.heights) < _UNEVEN * uneven.heights.mean():
        return even or uneven
    if even and np.median(uneven.heights) > (1 - _UNEVEN) * np.median(even.heights):
        return even
    return uneven

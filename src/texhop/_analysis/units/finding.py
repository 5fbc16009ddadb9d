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
_PLAIN_NETWORK = 0.7
"""With this share, the joints are known. If they give no units, faint edges would cut up faces."""
_UNEVEN = 0.2
"""The share by which courses must differ in height to be laid as they come, with no pattern."""


def find_units(
    views: Sequence[View], pattern: Pattern | None, *, may_drop_pattern: bool
) -> Units | None:
    """From clear joints if they give any units, and else from faint ones.

    With `may_drop_pattern`, units that do not follow the pattern are returned too.
    """
    clear = clear_joints(views, float(pattern.spacings.min()) if pattern else np.inf)
    if pattern and len(pattern.steps) == 2:
        return _on_lattice(views, clear, pattern, may_drop_pattern)
    units: Units | None = _best_courses(clear, pattern, may_drop_pattern) if clear else None
    is_free = not pattern or (may_drop_pattern and pattern.score < _WEAK_SCORE)
    if clear and not units and is_free:
        units = find_paving(wide_joints(views))
        if not units and connectedness(clear[0]) > _LEAST_NETWORK:
            units = find_paving(clear)
    return units or _best_courses(faint_joints(views), pattern, is_free)


def _on_lattice(
    views: Sequence[View], clear: Sequence[View], lattice: Pattern, may_drop_pattern: bool
) -> Units | None:
    if clear:
        bond = find_loose_bond(lattice, clear) if may_drop_pattern else None
        if units := bond or find_slots(lattice, clear):
            return units
        if connectedness(clear[0]) > _PLAIN_NETWORK:
            return None
    # A lattice that strays is likelier cloth than tiles, and its checks are no units.
    return None if lattice.tolerance else find_slots(lattice, faint_joints(views))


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

"""How hard each level works, and the chain of levels that makes one output.

`Effort` says what raising each number trades. The coarse levels decide what goes where, and cost
little, so they get most of the rounds. The fine ones only move the cuts to where they show least.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.field import Influence, MatchField, Sketch
from texhop._methods.multiscale.grid import Axis
from texhop._methods.multiscale.level import LARGEST_DESCRIBED
from texhop._methods.multiscale.placement import Placement
from texhop._methods.multiscale.refine import Effort
from texhop._patches.search import NO_LOCK
from texhop._patches.sizes import PATCH_SIDE

_LAYOUT = Effort(
    stride=2,
    rounds=28,
    passes=2,
    far_tries=12,
    halo=8,
    coherence_weight=3,
    stutter_weight=2,
    in_subspace=True,
    penalty_rate=1.2,
)
_SHAPES = replace(_LAYOUT, rounds=6, far_tries=8, coherence_weight=2, penalty_rate=0.55)
_PARTS = replace(
    _SHAPES, stride=4, rounds=3, far_tries=4, halo=6, stutter_weight=1, penalty_rate=0.5
)
_DETAIL = Effort(stride=4, rounds=3, passes=1, far_tries=0, halo=4, coherence_weight=1)
_GRAIN = replace(_DETAIL, rounds=1, halo=2)

# Where a target or given pixels have a say, even use of the source matters less.
_BOUND_LAYOUT = replace(_LAYOUT, rounds=14, coherence_weight=1, penalty_rate=0.7)
_BOUND_SHAPES = replace(_SHAPES, coherence_weight=1, penalty_rate=0.25)

_NOVEL_JITTER = 1.5
"""Level pixels, at full novelty. Higher copies less, and bends outlines more."""
_GOLDEN_SECTION = 0.382
"""Each level's tiles are moved by this share of a tile, so that no two levels share an edge."""


def _steered(novelty: float) -> tuple[Effort, Effort, Effort]:
    """A target is corrected between rounds, so many short ones serve it best."""
    return (
        replace(_BOUND_LAYOUT, coherence_weight=1 - novelty),
        replace(_BOUND_SHAPES, passes=1, coherence_weight=1 - novelty),
        replace(_PARTS, rounds=4, passes=1, far_tries=8, coherence_weight=1, penalty_rate=0.25),
    )


def efforts(count: int, novelty: float, *, steered: bool) -> list[Effort]:
    """For `count` levels, from coarse to fine."""
    if steered:
        layout, shapes, parts = _steered(novelty)
    else:
        layout = replace(_LAYOUT, coherence_weight=_LAYOUT.coherence_weight * (1 - novelty) ** 2)
        shapes = replace(_SHAPES, coherence_weight=_SHAPES.coherence_weight * (1 - novelty) ** 2)
        parts = replace(_PARTS, coherence_weight=_PARTS.coherence_weight * (1 - novelty / 2))
    shapes = replace(shapes, jitter=_NOVEL_JITTER * novelty**0.75)
    if count > 3:
        return [layout, shapes, parts, *[_DETAIL] * (count - 4), _GRAIN]
    # A small exemplar's coarse levels are nearly the output's size, and have little to search.
    layout = replace(layout, rounds=3 * count + 1, stride=2 if count > 1 else 4)
    shapes = replace(shapes, rounds=3, stride=2 if count > 2 else 4)
    return [layout, shapes, _DETAIL][:count]


def repair_efforts(count: int) -> list[Effort]:
    """New pixels must meet given ones exactly, which takes more work on the fine levels."""
    fine = replace(_DETAIL, rounds=5, far_tries=6, halo=6)
    return [_BOUND_LAYOUT, _BOUND_SHAPES, *[fine] * count][:count]


def following_efforts(count: int) -> list[Effort]:
    """A picture decides the layout, so the work goes into the finer levels instead."""
    coarse = replace(_PARTS, far_tries=16, coherence_weight=2, penalty_rate=0.5)
    fine = replace(_DETAIL, rounds=4, far_tries=6, coherence_weight=2)
    return [
        *[coarse] * min(4, count - 1),
        *[fine] * (count - 5),
        replace(_GRAIN, coherence_weight=2),
    ]


def chain(
    atlas: Atlas,
    placement: Placement,
    seed: int,
    schedule: Sequence[Effort],
    influences: Sequence[Influence] = (),
    sketch: Sketch | None = None,
) -> list[MatchField]:
    """The levels of one output, from coarse to fine. None is computed yet."""
    fields: list[MatchField] = []
    for step, effort in enumerate(schedule):
        index = len(schedule) - 1 - step
        level = atlas.levels[index]
        if level.valid.size > LARGEST_DESCRIBED:
            effort = replace(effort, stride=PATCH_SIDE // 2, in_subspace=False, penalty_rate=0)
        stagger = step * _GOLDEN_SECTION % 1
        down, across = (Axis(length, index, effort.stride, stagger) for length in placement.ring)
        field = MatchField(
            level,
            atlas.lock(index) if placement.is_locked else NO_LOCK,
            placement,
            (down, across),
            effort,
            int(np.random.default_rng([seed, step]).integers(1 << 62)),
            fields[-1] if fields else None,
            sketch if effort.in_subspace else None,
            influences,
        )
        fields.append(field)
    return fields

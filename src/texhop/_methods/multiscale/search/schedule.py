"""How hard each level works, for each kind of job.

`Effort` says what raising each number trades. The coarse levels decide what goes where, and cost
little, so they get most of the rounds. The fine ones only move the cuts to where they show least.
"""

from dataclasses import replace

from texhop._methods.multiscale.search.refine import Effort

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

# Where a target or given pixels constrain the search, even use of the source matters less.
_CONSTRAINED_LAYOUT = replace(_LAYOUT, rounds=14, coherence_weight=1, penalty_rate=0.7)
_CONSTRAINED_SHAPES = replace(_SHAPES, coherence_weight=1, penalty_rate=0.25)

_JITTER_ONSET = 0.75
"""An exponent of novelty. Below 1, a little novelty already moves blocks by whole pixels."""
_NOVEL_JITTER = 1.5
"""Level pixels, at full novelty. Higher copies less, and bends outlines more."""


def _steered(novelty: float) -> tuple[Effort, Effort, Effort]:
    """A target is corrected between rounds, so many short ones serve it best."""
    return (
        replace(_CONSTRAINED_LAYOUT, coherence_weight=1 - novelty),
        replace(_CONSTRAINED_SHAPES, passes=1, coherence_weight=1 - novelty),
        replace(_PARTS, rounds=4, passes=1, far_tries=8, coherence_weight=1, penalty_rate=0.25),
    )


def new_texture_efforts(count: int, novelty: float, *, steered: bool) -> list[Effort]:
    """For `count` levels, from coarse to fine."""
    if steered:
        layout, shapes, parts = _steered(novelty)
    else:
        layout = replace(_LAYOUT, coherence_weight=_LAYOUT.coherence_weight * (1 - novelty) ** 2)
        shapes = replace(_SHAPES, coherence_weight=_SHAPES.coherence_weight * (1 - novelty) ** 2)
        parts = replace(_PARTS, coherence_weight=_PARTS.coherence_weight * (1 - novelty / 2))
    shapes = replace(shapes, jitter=_NOVEL_JITTER * novelty**_JITTER_ONSET)
    if count > 3:
        return [layout, shapes, parts, *[_DETAIL] * (count - 4), _GRAIN]
    # A small exemplar's coarse levels are nearly the output's size, and have little to search.
    layout = replace(layout, rounds=3 * count + 1, stride=2 if count > 1 else 4)
    shapes = replace(shapes, rounds=3, stride=2 if count > 2 else 4)
    return [layout, shapes, _DETAIL][:count]


def trial_efforts(count: int) -> list[Effort]:
    """Up to three coarse levels, with just enough rounds to show what becomes of the layout."""
    return [replace(_LAYOUT, rounds=10), replace(_PARTS, rounds=3), _DETAIL][:count]


def keeping_efforts(count: int) -> list[Effort]:
    """New pixels must meet given ones exactly, which takes more work on the fine levels."""
    fine = replace(_DETAIL, rounds=5, far_tries=6, halo=6)
    return [_CONSTRAINED_LAYOUT, _CONSTRAINED_SHAPES, *[fine] * count][:count]


def following_efforts(count: int) -> list[Effort]:
    """A picture decides the layout, so the work goes into the finer levels instead."""
    coarse = replace(_PARTS, far_tries=16, coherence_weight=2, penalty_rate=0.5)
    fine = replace(_DETAIL, rounds=4, far_tries=6, coherence_weight=2)
    return [
        *[coarse] * min(4, count - 1),
        *[fine] * (count - 5),
        replace(_GRAIN, coherence_weight=2),
    ]

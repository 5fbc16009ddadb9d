"""How hard each level works, and the chain of levels that makes one output."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._methods.multiscale.atlas import LARGEST_DESCRIBED, Atlas
from texhop._methods.multiscale.field import MatchField
from texhop._methods.multiscale.grid import Axis
from texhop._methods.multiscale.guidance import Goals, Guidance
from texhop._methods.multiscale.known import Known
from texhop._methods.multiscale.refine import Effort

_LAYOUT = Effort(
    stride=2,
    rounds=14,
    passes=2,
    far_tries=32,
    halo=8,
    coherence_weight=1,
    in_subspace=True,
    price_rate=0.3,
)
_SHAPES = replace(_LAYOUT, rounds=8, far_tries=8)
_PARTS = replace(_LAYOUT, stride=4, rounds=3, far_tries=4, halo=6)
_DETAIL = Effort(stride=4, rounds=2, passes=2, far_tries=0, halo=4, coherence_weight=1)
_GRAIN = replace(_DETAIL, rounds=1, passes=1)

_GOLDEN_SECTION = 0.382


def efforts(count: int, novelty: float, *, steered: bool) -> list[Effort]:
    """For `count` levels, from coarse to fine."""
    layout = replace(_LAYOUT, coherence_weight=1 - novelty, price_rate=0.3 + 0.2 * novelty)
    jitter = 0.55 + 2.65 * novelty  # moves are rounded, so the least shifts one block in six
    shapes = replace(
        _SHAPES, coherence_weight=1 - novelty, price_rate=layout.price_rate, jitter=jitter
    )
    parts = _PARTS
    if steered:  # a target is corrected between rounds, so many short ones serve it best
        shapes = replace(shapes, rounds=6, passes=1)
        parts = replace(parts, rounds=4, passes=1, far_tries=8)
    if count > 3:
        return [layout, shapes, parts, *[_DETAIL] * (count - 4), _GRAIN]
    # A small exemplar's coarse levels are nearly the output's size, and have little to search.
    layout = replace(layout, rounds=3 * count + 1, far_tries=16, stride=2 if count > 1 else 4)
    shapes = replace(shapes, rounds=3, stride=2 if count > 2 else 4)
    return [layout, shapes, _DETAIL][:count]


def repair_efforts(count: int) -> list[Effort]:
    """New pixels must meet given ones exactly, which takes more work on the fine levels."""
    return [_LAYOUT, _SHAPES, *[replace(_DETAIL, rounds=4, far_tries=8, halo=8)] * count][:count]


def chain(
    atlas: Atlas,
    shape: tuple[int, int],
    seed: int,
    schedule: list[Effort],
    steer: Goals,
    sketch: Callable[[tuple[int, int], int], np.ndarray] | None = None,
    known: Callable[[int], Known] | None = None,
) -> MatchField:
    """The finest level of an output of `shape` that wraps on both axes."""
    field = None
    for step, effort in enumerate(schedule):
        index = len(schedule) - 1 - step
        level = atlas.levels[index]
        if (
            level.valid.size > LARGEST_DESCRIBED
        ):  # tables with a row for each position cost too much
            effort = replace(effort, in_subspace=False, price_rate=0)
        down, across = (
            Axis(divide_up(n, 2**index), effort.stride, step * _GOLDEN_SECTION % 1) for n in shape
        )
        guided = effort.in_subspace and (steer.phases or steer.target)
        field = MatchField(
            level,
            (down, across),
            effort,
            int(np.random.default_rng([seed, step]).integers(1 << 62)),
            field,
            sketch,
            Guidance(atlas, index, effort.stride, steer) if guided else None,
            known(index) if known else None,
        )
    assert field
    return field

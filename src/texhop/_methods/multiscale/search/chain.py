"""Chaining the levels of one output, each of which starts from the one before."""

from collections.abc import Sequence

import numpy as np

from texhop._analysis.pattern.pattern import Pattern
from texhop._methods.multiscale.search.field import Influence, MatchField
from texhop._methods.multiscale.search.grid import Axis
from texhop._methods.multiscale.search.placement import Placement
from texhop._methods.multiscale.search.refine import Effort
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._patches.search import NO_LOCK, Lock

_GOLDEN_SECTION = 0.382
"""Each level's tiles are moved by this share of a tile, so that no two levels share an edge."""


def chain(
    atlas: Atlas,
    pattern: Pattern | None,
    placement: Placement,
    seed: int,
    top_level: int,
    schedule: Sequence[Effort],
    influences: Sequence[Influence] = (),
) -> list[MatchField]:
    """One field for each effort, from `top_level` downwards. No match is computed yet."""
    fields: list[MatchField] = []
    for step, effort in enumerate(schedule):
        index = top_level - step
        stagger = step * _GOLDEN_SECTION % 1
        down, across = (Axis(side, index, effort.stride, stagger) for side in placement.ring)
        field = MatchField(
            atlas.levels[index],
            _lock(atlas, pattern, index) if pattern and placement.is_locked else NO_LOCK,
            placement,
            (down, across),
            effort,
            seed=int(np.random.default_rng([seed, step]).integers(1 << 62)),
            parent=fields[-1] if fields else None,
            influences=influences,
        )
        fields.append(field)
    return fields


def _lock(atlas: Atlas, pattern: Pattern, index: int) -> Lock:
    """The pattern, in the pixels of one level."""
    zoom = 2**index
    steps = np.zeros((2, 2))
    steps[: len(pattern.steps)] = pattern.steps / zoom
    to_counts = np.ascontiguousarray(np.linalg.inv(pattern.basis / zoom))
    corners = atlas.levels[index].boxes[:, :2]
    origins = corners + [pose.origin / zoom for pose in atlas.poses]
    # Once the drift has been taken out, the pattern is exact.
    tolerance = 0.0 if atlas.poses[0].drift else pattern.tolerance
    return Lock(steps, to_counts, tolerance / zoom, origins)

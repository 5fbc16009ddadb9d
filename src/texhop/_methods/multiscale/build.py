"""Running a route: the one builder of every texture that the default method makes."""

import numpy as np

from texhop._base.running import parallel
from texhop._methods.multiscale.render.protocol import MultiscaleTexture
from texhop._methods.multiscale.route import Route
from texhop._methods.multiscale.search.field import MatchField
from texhop._methods.multiscale.search.grid import Axis
from texhop._methods.multiscale.structure import Structure
from texhop._patches.search import NO_LOCK, Lock

_GOLDEN_SECTION = 0.382
"""Each level's tiles are moved by this share of a tile, so that no two levels share an edge."""


def build(structure: Structure, route: Route) -> MultiscaleTexture:
    """Chain the route's levels, and give the last to its renderer. No match is computed yet."""
    atlas, fields = structure.atlas, list[MatchField]()
    for step, effort in enumerate(route.schedule):
        index = route.top_level - step
        stagger = step * _GOLDEN_SECTION % 1
        down, across = (Axis(side, index, effort.stride, stagger) for side in route.placement.ring)
        field = MatchField(
            atlas.levels[index],
            _lock(structure, index) if route.placement.is_locked else NO_LOCK,
            route.placement,
            (down, across),
            effort,
            seed=int(np.random.default_rng([route.seed, step]).integers(1 << 62)),
            parent=fields[-1] if fields else None,
            influences=route.influences,
        )
        fields.append(field)

    # These cached tables will all be needed, and are quicker to fill side by side.
    tables: list[tuple[object, str]] = [(atlas, "sketcher")] if route.has_sketch else []
    tables += [(field.level, "subspace") for field in reversed(fields) if field.effort.in_subspace]
    parallel(lambda table: getattr(*table), [*tables, (atlas, "maps")])
    if route.has_sketch:
        fields[0].sketch = atlas.sketcher
    return route.renderer(atlas, fields[-1])


def _lock(structure: Structure, index: int) -> Lock:
    """The pattern, in the pixels of one level."""
    pattern, zoom = structure.pattern, 2**index
    assert pattern
    steps = np.zeros((2, 2))
    steps[: len(pattern.steps)] = pattern.steps / zoom
    to_counts = np.ascontiguousarray(np.linalg.inv(pattern.basis / zoom))
    corners = structure.atlas.levels[index].boxes[:, :2]
    origins = corners + [pose.origin / zoom for pose in structure.poses]
    # Once the drift has been taken out, the pattern is exact.
    tolerance = 0.0 if structure.poses[0].drift else pattern.tolerance
    return Lock(steps, to_counts, tolerance / zoom, origins)

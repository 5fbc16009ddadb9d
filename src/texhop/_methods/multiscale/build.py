"""Running a route: the one builder of every texture that the default method makes."""

from texhop._base.running import parallel
from texhop._methods.multiscale.render.protocol import MultiscaleTexture
from texhop._methods.multiscale.route import Route
from texhop._methods.multiscale.search.chain import chain
from texhop._methods.multiscale.structure import Structure


def build(structure: Structure, route: Route) -> MultiscaleTexture:
    """Chain the route's levels, and give the last to its renderer. No match is computed yet."""
    atlas, pattern = structure.atlas, route.pattern
    levels = route.top_level, route.schedule
    fields = chain(atlas, pattern, route.placement, route.seed, *levels, route.influences)

    # These cached tables will all be needed, and are quicker to fill side by side.
    tables: list[tuple[object, str]] = [(atlas, "sketcher")] if route.has_sketch else []
    tables += [(field.level, "subspace") for field in reversed(fields) if field.effort.in_subspace]
    parallel(
        lambda table: getattr(*table),
        [*tables, (atlas, "maps"), (atlas, "terrains"), (atlas, "grids")],
    )
    for influence in route.influences:
        influence.prepare(fields)
    if route.has_sketch:
        fields[0].sketch = atlas.sketcher
    return route.renderer(atlas, fields[-1])

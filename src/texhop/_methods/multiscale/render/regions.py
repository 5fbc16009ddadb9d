"""Drawing a region of every map in blocks, side by side, for either kind of texture."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from texhop._base.records import record
from texhop._base.running import parallel, spans, thread_count
from texhop._images import normals
from texhop._images.geometry import homography
from texhop._images.maps import MapInfo, Region, scaled
from texhop._images.pixel_art import Grid
from texhop._methods.multiscale.search.placement import Placement
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._patches.gather import SourceMap
from texhop._patches.terrain import REACH, Terrain

_BLOCKS = (512, 1024), (512, 512), (256, 512)
"""Output pixels of one task. Larger ones waste less on the rim that evening out tone needs."""
PIXELS_A_GATHER = 1 << 16
"""Pixels that are drawn in one call: few enough for their picks to stay in the cache."""
_UNSEEN_WARP = 0.004
"""A warp that is this near to the identity turns no normal by an 8-bit step."""


@record
class MapRegion:
    """A region in the pixels of the maps that have one resolution."""

    indices: list[int]
    """Which of the exemplar's maps those are."""
    rows: np.ndarray
    columns: np.ndarray
    zooms: tuple[float, float]
    """Their pixels to an output pixel. Not quite their scale, so that they wrap exactly."""

    @classmethod
    def whole(cls, shape: tuple[int, int], zoom: float = 1) -> Self:
        """All of the first map of an output of `shape`, resized by `zoom`."""
        rows, columns = (np.arange(max(1, round(side * zoom))) for side in shape)
        return cls([0], rows, columns, (zoom, zoom))


Strips = Iterator[tuple[slice, list[np.ndarray]]]
"""One block's maps, some rows at a time."""
Draw = Callable[[MapRegion, list[SourceMap]], Strips]


def render_region(
    atlas: Atlas,
    placement: Placement,
    region: Region,
    draw: Draw,
    terrains: Mapping[int, Terrain],
) -> list[np.ndarray]:
    """Every map of a region. Those among `terrains` are joined in slope."""
    infos, by_scale = atlas.exemplar.infos, defaultdict(list)
    for index, info in enumerate(infos):
        by_scale[info.scale].append(index)
    # All sheets are straightened alike, so the first one's warp serves for every normal.
    middle = np.array(atlas.poses[0].shape) / 2
    warp = np.linalg.inv(homography.jacobian(atlas.to_maps(0)[0], middle) @ placement.slopes.T)
    results: dict[int, np.ndarray] = {}
    tasks = []
    for scale, indices in by_scale.items():
        rows, columns = (
            np.arange(scaled(span.start, ratio), scaled(span.stop, ratio))
            for span, ratio in zip(region, scale, strict=True)
        )
        down, across = (
            scaled(n, ratio) / n for n, ratio in zip(placement.ring, scale, strict=True)
        )
        for index in indices:
            shape = len(rows), len(columns), infos[index].channels
            results[index] = np.empty(shape, infos[index].dtype)
        block = _block_shape(len(rows) * len(columns))
        for tall in spans(len(rows), block[0]):
            for wide in spans(len(columns), block[1]):
                tasks.append(
                    (tall, wide, MapRegion(indices, rows[tall], columns[wide], (down, across)))
                )

    def fill(task: tuple[slice, slice, MapRegion]) -> None:
        tall, wide, block = task
        for part, maps in _finished(atlas, placement, block, draw, terrains):
            for index, pixels in zip(block.indices, maps, strict=True):
                results[index][tall, wide][part] = _turn_normals(pixels, infos[index], warp)

    parallel(fill, tasks)
    return [results[index] for index in range(len(infos))]


def _block_shape(pixels: int) -> tuple[int, int]:
    """The largest that gives each thread two blocks of a region. No pixel depends on it."""
    fitting = (each for each in _BLOCKS if 2 * thread_count() * each[0] * each[1] <= pixels)
    return next(fitting, _BLOCKS[-1])


def _finished(
    atlas: Atlas,
    placement: Placement,
    block: MapRegion,
    draw: Draw,
    terrains: Mapping[int, Terrain],
) -> Strips:
    """Terrain is joined in slope, and enlarged pixel art gets whole cells. Both need a margin."""
    sources = [atlas.maps[index] for index in block.indices]
    terrains = {index: terrains[index] for index in block.indices if index in terrains}
    grids = {index: grid for index in block.indices if (grid := atlas.grids[index])}
    margin = max([REACH * bool(terrains), *(grid.cell for grid in grids.values())])
    if not margin:
        yield from draw(block, sources)
        return
    lines = block.rows, block.columns
    sources += [terrain.curvature for terrain in terrains.values()]
    rows, columns = (np.arange(line[0] - margin, line[-1] + 1 + margin) for line in lines)
    strips = [maps for _, maps in draw(replace(block, rows=rows, columns=columns), sources)]
    wholes = [np.vstack(parts) for parts in zip(*strips, strict=True)]
    drawn = dict(zip(block.indices, wholes, strict=False))
    for index, curvature in zip(terrains, wholes[len(drawn) :], strict=True):
        drawn[index] = terrains[index].ground(drawn[index], curvature)

    def own_part(index: int) -> np.ndarray:
        ys, xs = lines
        if grid := grids.get(index):
            ys, xs = _middles(grid, placement, block)
        return drawn[index].take(ys - rows[0], 0).take(xs - columns[0], 1)

    yield slice(None), [own_part(index) for index in block.indices]


def _middles(grid: Grid, placement: Placement, block: MapRegion) -> Iterator[np.ndarray]:
    """For the block's rows, and then its columns: the one in the middle of the same cell."""
    if placement.corner is None:
        grid = grid._replace(starts=(0, 0))
    else:
        grid = grid.moved(np.rint(np.multiply(placement.corner, block.zooms)).astype(int).tolist())
    for axis, lines in enumerate((block.rows, block.columns)):
        ring = round(placement.ring[axis] * block.zooms[axis])
        yield lines + grid.to_middles(axis, lines % ring)


def _turn_normals(pixels: np.ndarray, info: MapInfo, warp: np.ndarray) -> np.ndarray:
    """Normals turned with the (2, 2) warp of (down, across), and of their proper length."""
    if not normals.is_normal(info) or info.is_labels:
        return pixels
    if np.abs(warp - np.eye(2)).max() <= _UNSEEN_WARP:
        return normals.renormalised(pixels, info.role)
    return normals.transformed(pixels, info.role, warp[::-1, ::-1])

"""A texture of whole units, drawn on each map for any region."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from texhop._analysis.units.outlines import edge_distances, vertices
from texhop._base.records import record
from texhop._base.running import spans
from texhop._images.geometry import homography
from texhop._images.maps import Region
from texhop._methods.multiscale.render.laying.laid import Arrangement, Laid
from texhop._methods.multiscale.render.protocol import Renderer
from texhop._methods.multiscale.render.regions import (
    PIXELS_A_GATHER,
    MapRegion,
    Strips,
    render_region,
)
from texhop._methods.multiscale.search.field import MatchField
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._patches.gather import Picks, SourceMap, gathered
from texhop._patches.stamp import Stamps, stamped


def unit_renderer(arrange: Callable[[MatchField], Arrangement]) -> Renderer:
    """A renderer that lays units as `arrange` decides from the finest level that is searched."""
    return lambda atlas, field: UnitTexture(atlas, arrange(field))


@record
class UnitTexture:
    atlas: Atlas
    arrangement: Arrangement

    @property
    def field(self) -> MatchField:
        return self.arrangement.layout

    @property
    def unit_radius(self) -> float:
        return float(np.abs(self.arrangement.stock.outlines).max())

    def _laid_in(self, region: Region) -> tuple[Laid, np.ndarray]:
        """The units that may show in a region, and their (count, 2, 2) first and last corners."""
        cells = [grid.cell for grid in self.atlas.grids if grid]
        margin = max([2, *cells]) / self.atlas.exemplar.smallest_scale
        ys, xs = (np.linspace(span.start - margin, span.stop + margin, 9) for span in region)
        points = self.field.placement.at(ys[:, None], xs).reshape(-1, 2)
        laid = self.arrangement.near(points.min(0), points.max(0))
        outlines = vertices(laid.inverse_radii) @ laid.frames.mT * (1 + self.arrangement.spread)
        places = self.field.placement.inverse(laid.centres[:, None] + outlines)
        return laid, np.stack([places.min(1) - 2, places.max(1) + 2], 1)

    def render(self, region: Region) -> list[np.ndarray]:
        laid, boxes = self._laid_in(region)
        draw = functools.partial(self._draw, laid=laid, boxes=boxes)
        return render_region(self.atlas, self.field.placement, region, draw, {})

    def _stamps(self, block: MapRegion, laid: Laid, boxes: np.ndarray) -> Stamps:
        corner = block.rows[0], block.columns[0]
        boxes = np.floor(boxes * block.zooms).astype(int) + np.array([(0, 0), (1, 1)]) - corner
        is_near = ((boxes[:, 1] > 0) & (boxes[:, 0] < (len(block.rows), len(block.columns)))).all(1)
        laid, boxes = laid[is_near], boxes[is_near]
        stock = self.arrangement.stock[laid.units]
        reaches = edge_distances(vertices(laid.inverse_radii) @ laid.frames.mT)
        outlines = np.stack(
            [laid.inverse_radii, laid.faces, reaches, stock.inverse_radii, stock.faces], -1
        )
        outlines = np.concatenate([outlines, outlines[:, :1]], 1, dtype=np.float32)
        from_rays = np.tile(np.eye(3), (len(stock), 1, 1))
        # Any drift is taken to be even across a unit, between the ends of its frame's axes.
        centres, frames = stock.taken
        ends = centres[:, None, None] + frames.mT[:, :, None] * [[1], [-1]]
        ends = self.atlas.drifted(
            np.broadcast_to(stock.sheets[:, None, None], ends.shape[:3]), ends
        )
        from_rays[:, :2, :2] = (ends[:, :, 0] - ends[:, :, 1]).mT / 2
        from_rays[:, :2, 2] = ends.mean((1, 2))
        to_source = self.atlas.to_maps(block.indices[0])[stock.sheets] @ from_rays
        boxes = np.ascontiguousarray(boxes.mT).reshape(-1, 4)
        return Stamps(
            boxes, laid.centres, np.linalg.inv(laid.frames), outlines, to_source, stock.sheets
        )

    def _picks(self, block: MapRegion, stamps: Stamps) -> Iterator[tuple[slice, Picks]]:
        arrangement, first = self.arrangement, self.arrangement.stock[np.zeros(1, int)]
        to_map = self.atlas.to_maps(block.indices[0])[first.sheets[0]]
        spare = np.append(
            homography.applied(to_map, first.centres + first.outlines[:, 0]), first.sheets
        )
        xs = (block.columns + 0.5) / block.zooms[1]
        for part in spans(len(block.rows), max(1, PIXELS_A_GATHER // len(xs))):
            points = self.field.placement.at((block.rows[part, None] + 0.5) / block.zooms[0], xs)
            shifted = stamps._replace(boxes=stamps.boxes - (part.start, part.start, 0, 0))
            yield part, stamped(shifted, points, arrangement.overreach, arrangement.feather, spare)

    def _draw(
        self, block: MapRegion, sources: list[SourceMap], laid: Laid, boxes: np.ndarray
    ) -> Strips:
        for part, picks in self._picks(block, self._stamps(block, laid, boxes)):
            yield part, [gathered(source, picks) for source in sources]

    def preview(self, shape: tuple[int, int], zoom: float) -> np.ndarray:
        laid = self._laid_in((slice(0, shape[0]), slice(0, shape[1])))
        bands = self._draw(MapRegion.whole(shape, zoom), self.atlas.maps[:1], *laid)
        return np.concatenate([maps[0] for _, maps in bands])

    def origins(self, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        block = MapRegion.whole(shape)
        stamps = self._stamps(block, *self._laid_in((slice(0, shape[0]), slice(0, shape[1]))))
        places = np.vstack([picks.firsts for _, picks in self._picks(block, stamps)])
        return places[..., 2].astype(int), places[..., :2]

    def owners(self, region: Region) -> np.ndarray:
        rows, columns = (np.arange(span.start // 2, (span.stop + 1) // 2) for span in region)
        block = MapRegion([0], rows, columns, (0.5, 0.5))
        stamps = self._stamps(block, *self._laid_in(region))
        # A unit that crosses the wrap is one unit.
        places = self.field.placement.inverse(stamps.centres)
        places = np.rint(places % self.field.placement.ring) % self.field.placement.ring
        stamps = stamps._replace(sheets=np.unique(places, axis=0, return_inverse=True)[1].ravel())
        dtype = np.min_scalar_type(len(places))
        strips = self._picks(block, stamps)
        return np.vstack([picks.firsts[..., 2].astype(dtype) for _, picks in strips])

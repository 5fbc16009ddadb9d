"""A texture of whole units, drawn on each map for any region."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from texhop._analysis.units.courses import Courses
from texhop._analysis.units.outlines import edge_distances, vertices
from texhop._analysis.units.paving import Paving
from texhop._analysis.units.slots import Slots
from texhop._base.running import spans
from texhop._images import homography
from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.field import MatchField
from texhop._methods.multiscale.known import Known
from texhop._methods.multiscale.laying.as_paving import PavingLayer
from texhop._methods.multiscale.laying.in_courses import CourseLayer
from texhop._methods.multiscale.laying.laid import Laid, Layer
from texhop._methods.multiscale.laying.on_lattice import LatticeLayer
from texhop._methods.multiscale.placement import Placement
from texhop._methods.multiscale.texture import PIXELS_A_GATHER, Window, rendered
from texhop._methods.protocol import Region
from texhop._patches.gather import Picks, gathered
from texhop._patches.stamp import Stamps, stamped


def layer_for(atlas: Atlas, fields: list[MatchField], known: Known | None = None) -> Layer | None:
    """None if the source has no units, or the output no room for them."""
    units = atlas.units
    # A pattern fixes the units' shapes, so the layout need only say roughly which goes where.
    layout = fields[: 3 if isinstance(units, Paving) else 2][-1]
    if isinstance(units, Paving):
        return PavingLayer(units, layout, known) if PavingLayer.fits(units, layout) else None
    if atlas.pattern and not layout.placement.is_locked:
        return None
    if isinstance(units, Courses) and CourseLayer.fits(units, layout):
        return CourseLayer(units, layout, known)
    if isinstance(units, Slots) and atlas.pattern:
        return LatticeLayer(units, atlas.pattern, layout)
    return None


@dataclass(frozen=True)
class UnitTexture:
    atlas: Atlas
    layer: Layer

    @property
    def placement(self) -> Placement:
        return self.layer.layout.placement

    def laid_in(self, region: Region) -> tuple[Laid, np.ndarray]:
        """The units that may show in a region, and their (count, 2, 2) first and last corners."""
        margin = 2 / self.atlas.exemplar.smallest_scale
        ys, xs = (np.linspace(span.start - margin, span.stop + margin, 9) for span in region)
        points = self.placement.at(ys[:, None], xs).reshape(-1, 2)
        laid = self.layer.near(points.min(0), points.max(0))
        outlines = vertices(laid.gauges) @ laid.frames.mT * (1 + self.layer.spread)
        places = self.placement.inverse(laid.centres[:, None] + outlines)
        return laid, np.stack([places.min(1) - 2, places.max(1) + 2], 1)

    def render(self, region: Region) -> list[np.ndarray]:
        laid, boxes = self.laid_in(region)
        return rendered(
            self.atlas, self.placement, region, lambda window: self.draw(window, laid, boxes)
        )

    def _stamps(self, window: Window, laid: Laid, boxes: np.ndarray) -> Stamps:
        corner = window.rows[0], window.columns[0]
        boxes = np.floor(boxes * window.zooms).astype(int) + np.array([(0, 0), (1, 1)]) - corner
        is_near = ((boxes[:, 1] > 0) & (boxes[:, 0] < (len(window.rows), len(window.columns)))).all(
            1
        )
        laid, boxes = laid[is_near], boxes[is_near]
        stock = self.layer.stock[laid.units]
        reaches = edge_distances(vertices(laid.gauges) @ laid.frames.mT)
        outlines = np.stack([laid.gauges, laid.faces, reaches, stock.gauges, stock.faces], -1)
        outlines = np.concatenate([outlines, outlines[:, :1]], 1, dtype=np.float32)
        from_rays = np.tile(np.eye(3), (len(stock), 1, 1))
        # Any drift is taken to be even across a unit, between the ends of its frame's axes.
        ends = stock.centres[:, None, None] + stock.frames.mT[:, :, None] * [[1], [-1]]
        ends = self.atlas.drifted(
            np.broadcast_to(stock.sheets[:, None, None], ends.shape[:3]), ends
        )
        from_rays[:, :2, :2] = (ends[:, :, 0] - ends[:, :, 1]).mT / 2
        from_rays[:, :2, 2] = ends.mean((1, 2))
        to_source = self.atlas.to_maps(window.indices[0])[stock.sheets] @ from_rays
        boxes = np.ascontiguousarray(boxes.mT).reshape(-1, 4)
        return Stamps(
            boxes, laid.centres, np.linalg.inv(laid.frames), outlines, to_source, stock.sheets
        )

    def _picks(self, window: Window, stamps: Stamps) -> Iterator[tuple[slice, Picks]]:
        layer, first = self.layer, self.layer.stock[np.zeros(1, int)]
        to_map = self.atlas.to_maps(window.indices[0])[first.sheets[0]]
        spare = np.append(
            homography.applied(to_map, first.centres + first.outlines[:, 0]), first.sheets
        )
        xs = (window.columns + 0.5) / window.zooms[1]
        for part in spans(len(window.rows), max(1, PIXELS_A_GATHER // len(xs))):
            points = self.placement.at((window.rows[part, None] + 0.5) / window.zooms[0], xs)
            shifted = stamps._replace(boxes=stamps.boxes - (part.start, part.start, 0, 0))
            yield part, stamped(shifted, points, layer.overreach, layer.feather, spare)

    def draw(
        self, window: Window, laid: Laid, boxes: np.ndarray
    ) -> Iterator[tuple[slice, list[np.ndarray]]]:
        for part, picks in self._picks(window, self._stamps(window, laid, boxes)):
            yield part, [gathered(self.atlas.maps[index], picks) for index in window.indices]

    def origins(self, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        """Each pixel's sheet, and its (height, width, 2) position in that sheet's first map."""
        window = Window([0], np.arange(shape[0]), np.arange(shape[1]), (1, 1))
        stamps = self._stamps(window, *self.laid_in((slice(0, shape[0]), slice(0, shape[1]))))
        places = np.vstack([picks.firsts for _, picks in self._picks(window, stamps)])
        return places[..., 2].astype(int), places[..., :2]

    def owners(self, region: Region) -> np.ndarray:
        """(height, width) at half the region's resolution: a number for the unit at each pixel."""
        rows, columns = (np.arange(span.start // 2, (span.stop + 1) // 2) for span in region)
        window = Window([0], rows, columns, (0.5, 0.5))
        stamps = self._stamps(window, *self.laid_in(region))
        # A unit that crosses the wrap is one unit.
        places = self.placement.inverse(stamps.centres)
        places = np.rint(places % self.placement.ring) % self.placement.ring
        stamps = stamps._replace(sheets=np.unique(places, axis=0, return_inverse=True)[1].ravel())
        return np.vstack([picks.firsts[..., 2] for _, picks in self._picks(window, stamps)]).astype(
            int
        )

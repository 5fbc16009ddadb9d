"""What fill, tile and expand share: part of the source stays in place, and is continued."""

import math

import numpy as np

from texhop._base.running import report
from texhop._images.alpha import hidden_part
from texhop._images.geometry.resample import resized_mask
from texhop._images.maps import Region, scaled
from texhop._methods.multiscale.build import build
from texhop._methods.multiscale.jobs.joining import (
    FADE,
    TERRAIN_FADE,
    joined,
    joined_in_cells,
    joined_in_slope,
    match_units,
)
from texhop._methods.multiscale.route import SynthesisJob, plan
from texhop._methods.multiscale.structure import Structure
from texhop._methods.protocol import Request

_UNIT_RADII = 3
"""Radii of the largest unit that are joined around the border, so that cut units are all there."""


class Continuation:
    """A texture that carries on from the kept pixels of a job's `known`."""

    def __init__(self, structure: Structure, request: Request, job: SynthesisJob) -> None:
        assert job.known
        self._known = job.known
        self._atlas, self._wraps = structure.atlas, request.wraps
        self.route = plan(structure, request, job)
        self.texture = build(structure, self.route)
        """New pixels everywhere, even under the kept ones."""

    @property
    def margin(self) -> int:
        """Pixels around the kept ones, or around the hole, that joining them looks at."""
        fade = (
            (TERRAIN_FADE if self._atlas.terrains else FADE) + 4
        ) / self._atlas.exemplar.smallest_scale
        cells = (grid.cell for grid in self._atlas.grids if grid)
        return math.ceil(max(fade, *cells, _UNIT_RADII * self.texture.unit_radius))

    def joined(self, region: Region, *, covers_hole: bool) -> list[np.ndarray]:
        """A region of every map, kept pixels and new ones. It must hold all of their border.

        A region that reaches past the ring shows the sheet on its second turn.
        `covers_hole` says whether to replace a coarser map's pixel that is only partly in the hole.
        """
        report("Synthesising", 0, 1)
        owners = self.texture.owners(region)
        return [
            self._joined_map(index, new, region, owners, covers_hole)
            for index, new in enumerate(self.texture.render(region))
        ]

    def _joined_map(
        self,
        index: int,
        new: np.ndarray,
        region: Region,
        owners: np.ndarray | None,
        covers_hole: bool,
    ) -> np.ndarray:
        infos, maps = self._atlas.exemplar.infos, self._atlas.exemplar.sheets[0].maps
        info, shape, hole = infos[index], maps[index].shape[:2], self._known.hole
        hole = resized_mask(hole, shape) if covers_hole else ~resized_mask(~hole, shape)
        shift = [
            round(start * scale)
            - scaled(span.start, scale)
            + scaled(ring, scale) * (span.start > start >= 0 and span.stop > ring)
            for start, span, scale, ring in zip(
                self._known.corner, region, info.scale, self.route.placement.ring, strict=True
            )
        ]
        old = _moved(maps[index], shift, new.shape, 0)
        is_new = _moved(hole, shift, new.shape[:2], True)

        if grid := self._atlas.grids[index]:
            return joined_in_cells(old, new, is_new, grid.moved(shift))
        if owners is None and index in self._atlas.terrains:
            return joined_in_slope(old, new, is_new, self._wraps, self._atlas.terrains[index])
        hidden = hidden_part(maps, infos, index)
        if hidden is not None:
            hidden = _moved(hidden, shift, new.shape[:2], False)
            hidden = hidden | (new[..., -1] <= 0) if info.alpha_is_coverage else hidden
        elif owners is not None and not info.is_labels:
            rows, columns = (
                np.arange(n) * full // n for n, full in zip(new.shape, owners.shape, strict=False)
            )
            match_units(old, new, is_new, owners.take(rows, 0).take(columns, 1))
        return joined(old, new, is_new, info, hidden)


def _moved(image: np.ndarray, shift: list[int], shape: tuple[int, ...], outside: int) -> np.ndarray:
    """An image of `shape` that shows `image` with its corner at `shift`. It may be a view."""
    shown = image[max(0, -shift[0]) :, max(0, -shift[1]) :]
    top, left = max(0, shift[0]), max(0, shift[1])
    shown = shown[: max(0, shape[0] - top), : max(0, shape[1] - left)]
    if shown.shape == shape:
        return shown
    moved = np.full(shape, outside, image.dtype)
    moved[top : top + shown.shape[0], left : left + shown.shape[1]] = shown
    return moved

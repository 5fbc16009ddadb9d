"""What fill, tile and expand share: part of the source stays in place, and is continued."""

import math

import numpy as np

from texhop._base.running import report
from texhop._images.geometry.resample import resized_mask
from texhop._images.maps import Region, scaled
from texhop._methods.multiscale.build import build
from texhop._methods.multiscale.jobs.joining import FADE, joined, match_units
from texhop._methods.multiscale.route import SynthesisJob, plan
from texhop._methods.multiscale.structure import Structure
from texhop._methods.protocol import Request

_UNIT_RADII = 3
"""Radii of the largest unit that are joined around the border, so that cut units are all there."""


class Continuation:
    """A texture that carries on from the kept pixels of a job's `known`."""

    def __init__(self, structure: Structure, request: Request, job: SynthesisJob) -> None:
        assert job.known
        self._exemplar, self._known = structure.atlas.exemplar, job.known
        self.route = plan(structure, request, job)
        self.texture = build(structure, self.route)
        """New pixels everywhere, even under the kept ones."""

    @property
    def margin(self) -> int:
        """Pixels around the kept ones, or around the hole, that joining them looks at."""
        fade = (FADE + 4) / self._exemplar.smallest_scale
        return math.ceil(max(fade, _UNIT_RADII * self.texture.unit_radius))

    def joined(self, region: Region, *, covers_hole: bool) -> list[np.ndarray]:
        """A region of every map, kept pixels and new ones. It must hold all of their border.

        A region that reaches past the ring shows the sheet on its second turn.
        `covers_hole` says whether to replace a coarser map's pixel that is only partly in the hole.
        """
        report("Synthesising", 0, 1)
        exemplar, results = self._exemplar, []
        owners = self.texture.owners(region)
        for info, pixels, new in zip(
            exemplar.infos, exemplar.sheets[0].maps, self.texture.render(region), strict=True
        ):
            shape = pixels.shape[:2]
            hole = (
                resized_mask(self._known.hole, shape)
                if covers_hole
                else ~resized_mask(~self._known.hole, shape)
            )
            shift = [
                round(start * scale)
                - scaled(span.start, scale)
                + scaled(ring, scale) * (span.start > start >= 0 and span.stop > ring)
                for start, span, scale, ring in zip(
                    self._known.corner, region, info.scale, self.route.placement.ring, strict=True
                )
            ]
            old, is_new = (
                _moved(pixels, shift, new.shape, 0),
                _moved(hole, shift, new.shape[:2], True),
            )
            if owners is not None and not info.is_labels:
                rows, columns = (
                    np.arange(n) * full // n
                    for n, full in zip(new.shape, owners.shape, strict=False)
                )
                match_units(old, new, is_new, owners.take(rows, 0).take(columns, 1))
            results.append(joined(old, new, is_new, info))
        return results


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

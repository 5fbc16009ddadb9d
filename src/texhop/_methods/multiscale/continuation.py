"""A texture that keeps part of its source in place, and continues it: fill, tile and expand."""

import math
from dataclasses import dataclass

import numpy as np

from texhop._base.running import report
from texhop._images import homography
from texhop._images.maps import scaled
from texhop._images.resample import clear_windows, resized_mask
from texhop._methods.multiscale.atlas import Atlas
from texhop._methods.multiscale.joining import FADE, joined, match_units
from texhop._methods.multiscale.known import Known
from texhop._methods.multiscale.laying.texture import UnitTexture, layer_for
from texhop._methods.multiscale.level import LARGEST_DESCRIBED
from texhop._methods.multiscale.placement import Placement, Span
from texhop._methods.multiscale.ring import SMALLEST_RING, ring_for
from texhop._methods.multiscale.schedule import chain, repair_efforts
from texhop._methods.multiscale.sketch import Sketcher
from texhop._methods.multiscale.texture import MatchedTexture
from texhop._methods.protocol import Region, Request
from texhop._patches.sizes import PATCH_SIDE


def extent(mask: np.ndarray, margin: int = 0) -> Region:
    """The box around a mask's true pixels."""
    spans = []
    for axis, side in enumerate(mask.shape):
        first, last = np.flatnonzero(mask.any(1 - axis))[[0, -1]].tolist()
        spans.append(slice(max(0, first - margin), min(side, last + 1 + margin)))
    return spans[0], spans[1]


def _level_that_spans(atlas: Atlas, hole: np.ndarray) -> int:
    """The first on which a patch spans the hole, and that is small enough to search well."""
    top, core = 0, hole
    while top < len(atlas.levels) - 1 and (
        atlas.levels[top].valid.size > LARGEST_DESCRIBED // 4 or clear_windows(~core, 3).any()
    ):
        top, core = top + 1, core[::2, ::2]
    return top


@dataclass(frozen=True)
class Continuation:
    """The first sheet of the atlas lies at `corner` of the output. All of it but `hole` is kept."""

    atlas: Atlas
    hole: np.ndarray
    corner: tuple[int, int]
    texture: MatchedTexture | UnitTexture
    """New pixels, for the kept ones too."""

    @property
    def placement(self) -> Placement:
        return self.texture.placement

    @classmethod
    def of(
        cls, atlas: Atlas, hole: np.ndarray, corner: tuple[int, int], request: Request
    ) -> "Continuation":
        kept: list[Span] = []
        top = len(atlas.levels) - 1
        is_fill = request.shape == hole.shape and not any(request.wraps)
        if is_fill:
            top = _level_that_spans(atlas, hole)
        for span, start, side, wraps in zip(
            extent(~hole), corner, request.shape, request.wraps, strict=True
        ):
            kept.append((span.start + start, span.stop + start) if wraps else (0, side))
            if wraps:  # the free band across the wrap should hold two patches
                free = side - (span.stop - span.start)
                top = max(0, min(top, max(top - 2, (free // SMALLEST_RING).bit_length() - 1)))
        ring = ring_for(request.shape, request.wraps, atlas.pattern, PATCH_SIDE << top)
        matrix = atlas.poses[0].rectifying @ homography.affine(np.eye(2), np.negative(corner))
        placement = Placement.of(ring, matrix, (kept[0], kept[1]), atlas.pattern)

        # A border starts from the photo, to keep what it can. A hole starts from a new layout.
        is_border = (
            any(request.wraps) and min(corner) <= 0 and max(request.shape) <= max(hole.shape)
        )
        has_sketch = top == len(atlas.levels) - 1 and not is_border and not placement.is_locked
        sketch = Sketcher(atlas.levels[top]) if has_sketch else None
        known = Known(atlas, hole, corner)
        fields = chain(atlas, placement, request.seed, repair_efforts(top + 1), [known], sketch)
        layer = layer_for(atlas, fields, known)
        # Patches mend a hole in a unit better than another unit could, as they follow its grain.
        if layer and not (is_fill and _is_smaller_than(hole, layer.stock.thickness)):
            return cls(atlas, hole, corner, UnitTexture(atlas, layer))
        return cls(atlas, hole, corner, MatchedTexture(atlas, fields[-1]))

    @property
    def margin(self) -> int:
        """Pixels around the kept ones, or around the hole, that joining them looks at."""
        smallest_scale = self.atlas.exemplar.smallest_scale
        units = self.texture.layer.stock if isinstance(self.texture, UnitTexture) else None
        return math.ceil(
            max((FADE + 4) / smallest_scale, 3 * np.abs(units.outlines).max() if units else 0)
        )

    def joined(self, region: Region, *, covers_hole: bool) -> list[np.ndarray]:
        """A region of every map, kept pixels and new ones. It must hold all of their border.

        A region that reaches past the ring shows the sheet on its second turn.
        `covers_hole` says whether to replace a coarser map's pixel that is only partly in the hole.
        """
        report("Synthesising", 0, 1)
        exemplar, results = self.atlas.exemplar, []
        owners = self.texture.owners(region) if isinstance(self.texture, UnitTexture) else None
        for info, pixels, new in zip(
            exemplar.infos, exemplar.sheets[0].maps, self.texture.render(region), strict=True
        ):
            shape = pixels.shape[:2]
            hole = (
                resized_mask(self.hole, shape) if covers_hole else ~resized_mask(~self.hole, shape)
            )
            shift = [
                round(start * scale)
                - scaled(span.start, scale)
                + scaled(ring, scale) * (span.start > start >= 0 and span.stop > ring)
                for start, span, scale, ring in zip(
                    self.corner, region, info.scale, self.placement.ring, strict=True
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


def _is_smaller_than(hole: np.ndarray, side: float) -> bool:
    step = max(1, int(side) // 8)
    return not clear_windows(~hole[::step, ::step], max(1, int(side) // step)).any()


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

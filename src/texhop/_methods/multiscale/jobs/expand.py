"""A source on a larger canvas, with new texture around it."""

import itertools

import numpy as np

from texhop._base.running import notice
from texhop._images.maps import Exemplar, Region, scaled
from texhop._methods.multiscale.jobs.keeping import Continuation
from texhop._methods.multiscale.route import SynthesisJob
from texhop._methods.multiscale.search.known import Known
from texhop._methods.multiscale.search.ring import NOTICED_STRETCH, largest_stretch, remedy_for_size
from texhop._methods.multiscale.structure import find_structure
from texhop._methods.protocol import Request


class ExpandedTexture:
    """Only the source and its surroundings are held in memory. The rest is made on demand."""

    def __init__(
        self, exemplar: Exemplar, pattern: str, corner: tuple[int, int], request: Request
    ) -> None:
        structure = find_structure(exemplar, pattern, stays_in_place=True)
        shape = exemplar.sheets[0].shape
        known = Known(structure.atlas, np.zeros(shape, bool), corner)
        job = SynthesisJob("expand", known=known)
        continuation = Continuation(structure, request, job)
        stretch = abs(largest_stretch(continuation.route.placement, request.wraps))
        if (held := continuation.route.pattern) and stretch > NOTICED_STRETCH:
            remedy = remedy_for_size(held, request.shape, request.wraps)
            notice(
                "pattern-stretched",
                f"the new part's pattern changes by {stretch:.0%} to wrap; {remedy}",
            )
        rows, columns = (
            _around(start, side, continuation.margin, limit, wraps)
            for start, side, limit, wraps in zip(
                corner, shape, request.shape, request.wraps, strict=True
            )
        )
        self._infos, self._shape, self._new = exemplar.infos, request.shape, continuation.texture
        self._middle = rows, columns
        self._joined = continuation.joined(self._middle, covers_hole=False)

    def render(self, region: Region) -> list[np.ndarray]:
        maps = self._new.render(region)
        for info, middle, pixels in zip(self._infos, self._joined, maps, strict=True):
            overlaps = [
                _overlaps(
                    *(
                        scaled(n, scale)
                        for n in (here.start, here.stop, there.start, there.stop, side)
                    )
                )
                for here, there, side, scale in zip(
                    self._middle, region, self._shape, info.scale, strict=True
                )
            ]
            for (taken_rows, rows), (taken_columns, columns) in itertools.product(*overlaps):
                pixels[rows, columns] = middle[taken_rows, taken_columns]
        return maps


def _around(start: int, length: int, margin: int, side: int, wraps: bool) -> slice:
    """The source's span on the canvas and a margin. On a wrap it may run on past the far edge."""
    if not wraps:
        return slice(max(0, start - margin), min(side, start + length + margin))
    margin = min(margin, (side - length) // 2)
    first = (start - margin) % side
    return slice(first, first + length + 2 * margin)


def _overlaps(start: int, stop: int, first: int, last: int, side: int) -> list[tuple[slice, slice]]:
    """What start..stop, on a ring of `side`, shares with first..last: as a slice of each."""
    found = []
    for shift in (0, side):
        low, high = max(start - shift, first), min(stop - shift, last)
        if low < high:
            found.append(
                (slice(low + shift - start, high + shift - start), slice(low - first, high - first))
            )
    return found

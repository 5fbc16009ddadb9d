"""Filling every hole of a mask: each from its own surroundings, and across the wrap.

Each hole is filled in a *window* of the source. If the source wraps, a window may run over its
border, so that a hole which the border cuts lies whole in the window's middle.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from texhop._analysis.regions import labelled
from texhop._analysis.wrapping import seamless_axes
from texhop._base.arithmetic import divide_up
from texhop._base.records import record
from texhop._images.geometry.resample import grown, resized_mask
from texhop._images.maps import Exemplar, MapInfo, Sheet, Wraps
from texhop._images.sheets import without
from texhop._methods.multiscale.jobs.fill import fill_hole
from texhop._methods.multiscale.structure import may_repeat

_SMALLEST_WINDOW, PATTERN_WINDOW = 256, 1280
"""Pixels along the window of a small hole. A pattern needs the second number, and more is slower.
Any other source gets half its own side, so that what lies further off has no say."""
_SURROUNDINGS = 3.5
"""A window's side over its hole's, where that is more."""
_NEAR = 1 / 16
"""The share of a side within which a hole counts as near its end."""
_CELL = 16
"""Pixels. Holes within about this of each other are one, and windows start at its multiples."""

Window = tuple[range, range]
"""Rows and columns, which go on past the border where the source wraps."""
Remake = Callable[[Exemplar, np.ndarray], list[np.ndarray]]
"""Gives the maps of a one-sheet exemplar, with a hole in it replaced."""


def fill_holes(
    exemplar: Exemplar, hole: np.ndarray, wraps: Wraps | None, pattern: str, seed: int
) -> list[np.ndarray]:
    """The maps of a one-sheet exemplar, with `hole` replaced. The sheet must not use the hole.

    By default it `wraps` along the axes on which the source does.
    """
    (sheet,) = exemplar.sheets
    least = max(round(math.sqrt(hole.size) / 2), _SMALLEST_WINDOW)
    if least >= min(PATTERN_WINDOW, max(hole.shape)) or may_repeat(sheet, pattern):
        least = PATTERN_WINDOW

    def remake(window: Exemplar, its_hole: np.ndarray) -> list[np.ndarray]:
        (part,) = window.sheets
        part = replace(without(part, window.infos, its_hole), usable=part.usable)
        return fill_hole(replace(window, sheets=(part,)), its_hole, pattern, seed)

    return remade_in_windows(exemplar, hole, wraps, remake, least, _SURROUNDINGS)


def remade_in_windows(
    exemplar: Exemplar,
    hole: np.ndarray,
    wraps: Wraps | None,
    remake: Remake,
    least_window: int,
    surroundings: float,
) -> list[np.ndarray]:
    """As `fill_holes`, but `remake` does the work in each window.

    A window's side is `surroundings` times its hole's, and at least `least_window` pixels.
    """
    (sheet,) = exemplar.sheets
    wraps = wraps or (_wraps(sheet, hole, 0), _wraps(sheet, hole, 1))
    maps = [pixels.copy() for pixels in sheet.maps]
    _Filler(exemplar, wraps, least_window, surroundings, remake).fill(maps, hole)
    return maps


def _near_ends(length: int) -> np.ndarray:
    """Which places along a side are near one of its ends."""
    places = np.arange(length)
    return np.minimum(places, places[::-1]) < _NEAR * length


def _wraps(sheet: Sheet, hole: np.ndarray, axis: int) -> bool:
    """Judged beside the holes, unless they leave little of the border. It matters only near one."""
    is_clear = ~np.logical_or.reduce(hole.compress(_near_ends(hole.shape[axis]), axis), axis)
    if is_clear.all():
        return False
    maps = [pixels for pixels in sheet.maps if pixels.shape[:2] == hole.shape]
    if is_clear.mean() > 0.1:
        maps = [pixels.compress(is_clear, 1 - axis) for pixels in maps]
    return seamless_axes(maps)[axis]


def _numbered(hole: np.ndarray, wraps: Wraps) -> np.ndarray:
    """The number of the hole at each pixel, and 0 elsewhere."""
    shape = divide_up(hole.shape[0], _CELL), divide_up(hole.shape[1], _CELL)
    cells, count = labelled(grown(resized_mask(hole, shape), 1))
    for axis in np.flatnonzero(wraps):
        lines = cells.swapaxes(0, axis)
        for place in range(lines.shape[1]):
            if (first := lines[0, place]) and (last := lines[-1, place]):
                cells[cells == max(first, last)] = min(first, last)
    rows, columns = (np.arange(side) * n // side for side, n in zip(hole.shape, shape, strict=True))
    return cells.astype(np.min_scalar_type(count))[np.ix_(rows, columns)] * hole


@record
class _Filler:
    exemplar: Exemplar
    wraps: Wraps
    least_window: int
    surroundings: float
    remake: Remake

    def fill(self, maps: list[np.ndarray], hole: np.ndarray) -> None:
        """In place. The largest hole goes first, with any that lie well within its window."""
        numbers = _numbered(hole, self.wraps)
        while (areas := np.bincount(numbers[numbers > 0], minlength=1)).any():
            largest = numbers == areas.argmax()
            window = self._window(largest)
            inner = numbers[_at(self._inner(window), hole.shape)]
            is_done = (np.bincount(inner[inner > 0], minlength=len(areas)) == areas) & (areas > 0)
            is_done[areas.argmax()] = True
            done = is_done[numbers]
            self._fill_window(maps, window, numbers > 0, done)
            numbers[done] = 0
            # A hole that goes all the way around has been cut open, and is joined there now.
            for axis in (0, 1):
                if self.wraps[axis] and self._span(largest, axis) is None:
                    is_near = np.expand_dims(_near_ends(hole.shape[axis]), 1 - axis)
                    if (largest & is_near).any():
                        self.fill(maps, largest & is_near)

    def _span(self, hole: np.ndarray, axis: int) -> range | None:
        """The rows or columns that a hole takes up. None if it goes all the way around."""
        places, side = np.flatnonzero(hole.any(1 - axis)), hole.shape[axis]
        gaps = np.diff(places, append=places[0] + side)
        if not self.wraps[axis]:
            return range(places[0], places[-1] + 1)
        if gaps.max() < 2 * _NEAR * side:
            return None
        first = places[(gaps.argmax() + 1) % len(places)]
        return range(first, first + side - gaps.max() + 1)

    def _window(self, hole: np.ndarray) -> Window:
        spans = [self._span(hole, axis) for axis in (0, 1)]
        longest = max(
            len(span) if span else side for span, side in zip(spans, hole.shape, strict=True)
        )
        window = self._around(spans, max(self.least_window, round(self.surroundings * longest)))
        usable = self.exemplar.sheets[0].usable
        if usable is not None and usable[_at(window, hole.shape)].mean() < 0.5:
            return self._around(spans, max(hole.shape))
        return window

    def _around(self, spans: list[range | None], wanted: int) -> Window:
        window = []
        for span, side, wraps in zip(spans, self.exemplar.sheets[0].shape, self.wraps, strict=True):
            length = min(side, wanted)
            first = (span.start + span.stop - length) // 2 // _CELL * _CELL if span else 0
            if not (wraps and span and min(span.start, side - span.stop) < _NEAR * side):
                first = min(max(0, first), side - length)
            elif first + length <= span.stop:  # a cell is much of so small a source
                first = (span.start + span.stop - length) // 2
            window.append(range(first, first + length))
        return window[0], window[1]

    def _inner(self, window: Window) -> Window:
        """Less a margin, but for where the source itself ends."""
        inner = []
        for span, side, wraps in zip(
            window, self.exemplar.sheets[0].shape, self.wraps, strict=True
        ):
            margin = round(_NEAR * (side if len(span) == side else 2 * len(span)))
            before, after = (margin * (wraps or end) for end in (span.start > 0, span.stop < side))
            inner.append(range(span.start + before, span.stop - after))
        return inner[0], inner[1]

    def _fill_window(
        self, maps: list[np.ndarray], window: Window, hole: np.ndarray, done: np.ndarray
    ) -> None:
        """All of `hole` that is in the window is made anew, but only `done` is kept."""
        infos, usable = self.exemplar.infos, self.exemplar.sheets[0].usable
        here = _at(window, hole.shape)
        places = [_on_map(window, hole.shape, *pair) for pair in zip(maps, infos, strict=True)]
        part = Sheet(tuple(pixels[place] for pixels, place in zip(maps, places, strict=True)))
        part = replace(part, usable=~hole[here] if usable is None else usable[here])
        filled = self.remake(replace(self.exemplar, sheets=(part,)), hole[here])
        for pixels, place, new in zip(maps, places, filled, strict=True):
            is_new = resized_mask(done[here], new.shape[:2])
            pixels[place] = np.where(is_new[..., None], new, pixels[place])


def _at(window: Window, shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    """The index of a window in an array of that shape."""
    return np.ix_(
        *(np.arange(s.start, s.stop) % side for s, side in zip(window, shape, strict=False))
    )


def _on_map(
    window: Window, shape: tuple[int, ...], pixels: np.ndarray, info: MapInfo
) -> tuple[np.ndarray, ...]:
    """The same for a map that may be finer or coarser than the sheet, which has `shape`."""
    spans = []
    for axis, length in enumerate(info.shape_at((len(window[0]), len(window[1])))):
        first = round(window[axis].start * info.scale[axis])
        if window[axis].stop <= shape[axis]:
            first = min(first, pixels.shape[axis] - length)
        spans.append(range(first, first + length))
    return _at((spans[0], spans[1]), pixels.shape)

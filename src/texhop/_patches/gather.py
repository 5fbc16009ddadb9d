"""Making a map's pixels from *picks*: weighted places in the source, one or a few to a pixel.

Picks depend on the layout alone, so all maps of one resolution share them.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from texhop._base.jit import kernel, kernel_module, subroutine
from texhop._images.maps import MapInfo, white

lanes = kernel_module("texhop._patches.lanes")
stack = kernel_module("texhop._base.jit.stack")

_SHARPNESS = np.float32(0.65)
"""Keys's cubic parameter, negated. 0.5 is the smoothest fit, but softens grain; more rings."""
_SNAPS = 0.02, 0.5
_GRAININESS = 0.42, 0.55
"""A map's graininess is its step to the next pixel over its step to the fourth. Over this range,
the distance within which a pick snaps to a whole pixel grows over the range of `_SNAPS`.

Interpolating would soften grain as fine as a pixel, and such grain hides a shift of half a pixel.
"""
_CONTRAST_REACH, _HEIGHT_CONTRAST_REACH = 2, 12
"""Guide pixels within which the contrast is measured that limits an offset in tone. Higher evens
out larger steps, but tints flat areas. A height map gets more, since a step there is a cliff."""
_ONE, _HALF = np.float32(1), np.float32(0.5)


def _snap_for(image: np.ndarray) -> float:
    rows = image[:: len(image) // 32 + 1, :1024, 0].astype(np.float32)
    near, far = (np.square(rows[:, gap:] - rows[:, :-gap]).sum(dtype=float) for gap in (1, 4))
    return float(np.interp(np.sqrt(near / (far + 1e-20)), _GRAININESS, _SNAPS))


class SourceMap(NamedTuple):
    """One map of every sheet."""

    values: np.ndarray
    """Flat: sheet after sheet, row after row."""
    sheets: np.ndarray
    """(sheets, 5): first index, height, width, and whether it wraps down and across."""
    channels: int
    is_labels: bool
    snap: float
    """Pixels. A pick this near to a row or column of the source moves onto it."""
    opaque: float
    """Full alpha, if the last channel is an opacity that weighs the others; else 0."""
    limits: np.ndarray
    """(2, 4) float32: the lowest and the highest value of each channel."""
    rounding: float
    contrast_reach: int
    """Guide pixels within which the contrast is measured that limits an offset in tone."""

    @classmethod
    def of(
        cls, images: Sequence[np.ndarray], wraps: Sequence[tuple[bool, bool]], info: MapInfo
    ) -> Self:
        dtype = np.dtype("float32" if info.dtype == "float16" else info.dtype)
        starts = np.cumsum([0, *(image.size for image in images)])
        if len(images) == 1 and starts[-1] >= 4:
            values = np.require(images[0], dtype, ["C", "W"]).reshape(-1)
        else:
            values = np.full(max(starts[-1], 4), images[0].flat[0], dtype)
            for start, image in zip(starts, images, strict=False):
                values[start : start + image.size].reshape(image.shape)[...] = image
        rows = zip(starts, images, wraps, strict=False)
        sheets = np.array([(start, *image.shape[:2], *wrap) for start, image, wrap in rows])
        opaque = float(white(dtype)) if info.alpha_is_coverage else 0.0
        limits = np.zeros((2, 4), np.float32)
        # Reducing whole rows first is many times faster.
        limits[0, : info.channels] = np.min([image.min(0).min(0) for image in images], 0)
        limits[1, : info.channels] = np.max([image.max(0).max(0) for image in images], 0)
        snap = 0.5 if info.is_labels else _snap_for(images[0])
        rounding = 0.5 if dtype.kind == "u" else 0.0
        reach = _HEIGHT_CONTRAST_REACH if info.role == "height" else _CONTRAST_REACH
        return cls(
            values, sheets, info.channels, info.is_labels, snap, opaque, limits, rounding, reach
        )


class Picks(NamedTuple):
    counts: np.ndarray
    """(height, width) uint8: how many picks each pixel has. Their weights sum to 1.

    0 stands for one pick, a pixel to the right of the last pixel's. Most pixels are like that.
    """
    places: np.ndarray
    """(picks, 4) float32, pixel after pixel: down, across, sheet and weight."""

    @property
    def firsts(self) -> np.ndarray:
        """(height, width, 4): each pixel's first pick."""
        counts, pixels = self.counts.ravel(), np.arange(self.counts.size)
        leaders = np.maximum.accumulate(pixels * (counts > 0))
        firsts = self.places[(np.cumsum(counts, dtype=int) - counts)[leaders]]
        firsts[:, 1] += pixels - leaders
        return firsts.reshape(*self.counts.shape, 4)

    @classmethod
    def at(cls, points: np.ndarray, sheet: int) -> Self:
        """One for each of (height, width, 2) points."""
        places = np.empty((*points.shape[:2], 4), np.float32)
        places[..., :2], places[..., 2:] = points, (sheet, 1)
        return cls(np.ones(points.shape[:2], np.uint8), places.reshape(-1, 4))


class Lines(NamedTuple):
    """For each row of pixels, or each column: the two cells whose centres it lies between."""

    cells: np.ndarray
    """The first of the two."""
    shares: np.ndarray
    """float32: how far it is on the way to the second."""


class Tone(NamedTuple):
    """Offsets to add to the colours, given at the centres of cells."""

    offsets: np.ndarray
    """(rows, columns, 4) float32, or empty."""
    rows: Lines
    columns: Lines


_NO_LINES = Lines(np.zeros(0, np.intp), np.zeros(0, np.float32))
NO_TONE = Tone(np.zeros((0, 0, 4), np.float32), _NO_LINES, _NO_LINES)


@subroutine
def inside(index: int, length: int, wraps: int) -> int:
    if 0 <= index < length:
        return index
    return index % length if wraps else min(max(index, 0), length - 1)


@subroutine
def _weights(share: Any, is_linear: bool) -> tuple[Any, Any, Any, Any]:
    """Of four pixels in a row, for a place that is `share` of the way from second to third."""
    rest = _ONE - share
    if is_linear:
        return np.float32(0), rest, share, np.float32(0)
    first, last = -_SHARPNESS * share * rest * rest, -_SHARPNESS * share * share * rest
    third = share * share * (np.float32(3) - share - share) - first
    return first, _ONE - first - third - last, third, last


@subroutine
def _within(pixel: Any, low: Any, high: Any) -> Any:
    return lanes.least(lanes.most(pixel, low), high)


@subroutine
def _end_of_run(
    counts: np.ndarray, line: np.ndarray, cells: np.ndarray, start: int, most: int
) -> int:
    """The first column from `start` that has a pick of its own, or any offset in tone."""
    plain_cell = -1
    for column in range(start, most):
        if counts[column]:
            return column
        if len(line) and cells[column] != plain_cell:
            plain_cell = cells[column]
            left, right = lanes.load(line, 4 * plain_cell), lanes.load(line, 4 * plain_cell + 4)
            if not (lanes.is_zero(left) and lanes.is_zero(right)):
                return column
    return max(start, most)


@kernel
def _gather(source: SourceMap, picks: Picks, tone: Tone, result: np.ndarray) -> None:
    """Fill flat `result`, which has the picks' height and width and the source's channels.

    Four values are stored at a time, so it needs three to spare.

    Alpha weighs the colours, so that what it hides cannot darken a fringe. Where all picks are
    transparent, their colours mix as usual and survive.
    """
    values, sheets, channels, is_labels, snap, opaque, limits, rounding, _ = source
    low, high = lanes.load(limits, 0), lanes.load(limits, 4)
    counts, places = picks
    offsets, (tone_rows, tone_downs), (tone_columns, tone_acrosses) = tone
    has_alpha, margin, cell_count = opaque > 0, np.float32(snap), offsets.shape[1]
    line = stack.empty((cell_count, 4), np.float32)  # the offsets on this row of pixels
    pick = out = first = last = 0
    for row in range(counts.shape[0]):
        for cell in range(cell_count):
            upper = lanes.load(offsets, 4 * (tone_rows[row] * cell_count + cell))
            lower = lanes.load(offsets, 4 * ((tone_rows[row] + 1) * cell_count + cell))
            lanes.store(line, 4 * cell, upper + (lower - upper) * tone_downs[row])
        onward, plain, plain_end, copied_to = np.float32(0), 0, 0, 0
        for column in range(counts.shape[1]):
            if column < copied_to:
                continue
            offset = lanes.filled(0)
            if cell_count:
                cell = tone_columns[column]
                before, after = lanes.load(line, 4 * cell), lanes.load(line, 4 * cell + 4)
                offset = before + (after - before) * tone_acrosses[column]

            if counts[row, column]:
                first, last, onward = pick, pick + counts[row, column], np.float32(0)
                pick, plain_end = last, 0
            else:
                onward += _ONE
                plain += channels
                if plain < plain_end:  # the quick way: the next pixel of a row of the source
                    if lanes.is_zero(offset):  # and all after it that are as plain
                        most = min(counts.shape[1], column + (plain_end - plain) // channels)
                        copied_to = _end_of_run(counts[row], line, tone_columns, column + 1, most)
                        plains, onto = values[plain:], result[out:]
                        extra = (copied_to - column - 1) * channels
                        for index in range(extra + channels):
                            onto[index] = plains[index]
                        onward += np.float32(copied_to - column - 1)
                        plain, out = plain + extra, out + extra
                    else:
                        total = lanes.load_near_end(values, plain) + offset
                        lanes.store(result, out, _within(total, low, high) + rounding)
                    out += channels
                    continue
            if is_labels:  # the heaviest pick alone
                for other in range(first + 1, last):
                    first = other if places[other, 3] > places[first, 3] else first
                last = first + 1

            total, weight_sum, alpha, copied = lanes.filled(0), np.float32(0), np.float32(0), -1
            for index in range(first, last):
                sheet, weight = int(places[index, 2]), places[index, 3]
                start, height, width = sheets[sheet, 0], sheets[sheet, 1], sheets[sheet, 2]
                y, x = places[index, 0] - _HALF, places[index, 1] + onward - _HALF
                top, left = np.floor(y + margin), np.floor(x + margin)
                down = y - top if y - top > margin else np.float32(0)
                across = x - left if x - left > margin else np.float32(0)
                top, left = int(top), int(left)
                is_whole = down + across == 0
                if is_whole and not has_alpha:
                    top = inside(top, height, sheets[sheet, 3])
                    left = inside(left, width, sheets[sheet, 4])
                    place = start + (top * width + left) * channels
                    if last == first + 1 and 0 <= x < width:
                        plain, plain_end = place, start + (top + 1) * width * channels
                    if last == first + 1 and lanes.is_zero(offset):
                        copied = place
                    else:
                        total = total + lanes.load_near_end(values, place) * weight
                    continue
                downs, acrosses = _weights(down, has_alpha), _weights(across, has_alpha)
                if not has_alpha and 1 <= top < height - 3 and 1 <= left < width - 2 and width > 12:
                    place = start + ((top - 1) * width + left - 1) * channels
                    taps = lanes.filtered(
                        values, place, width * channels, channels, downs, acrosses
                    )
                    total = total + taps * weight
                    continue
                for tap in range(16):  # at an edge, or with alpha
                    share = downs[tap >> 2] * acrosses[tap & 3] * weight
                    if share:
                        tap_y = inside(top - 1 + (tap >> 2), height, sheets[sheet, 3])
                        tap_x = inside(left - 1 + (tap & 3), width, sheets[sheet, 4])
                        place = start + (tap_y * width + tap_x) * channels
                        pixel = lanes.load_near_end(values, place)
                        if has_alpha:
                            alpha += share * lanes.lane(pixel, channels - 1)
                            share *= abs(lanes.lane(pixel, channels - 1)) + np.float32(1e-9)
                            weight_sum += share
                        total = total + pixel * share
                        is_copy = is_whole and last == first + 1 and lanes.is_zero(offset)
                        copied = place if is_copy else -1

            if 0 <= copied <= len(values) - 4:
                lanes.copy(values, copied, result, out)
            elif copied >= 0:
                for channel in range(channels):
                    result[out + channel] = values[copied + channel]
            elif has_alpha:
                total = total * (_ONE / weight_sum) + offset * min(max(alpha / opaque, 0), 1)
                lanes.store(result, out, _within(total, low, high) + rounding)
                opacity = _within(lanes.filled(alpha), low, high) + rounding
                result[out + channels - 1] = lanes.lane(opacity, channels - 1)
            else:
                lanes.store(result, out, _within(total + offset, low, high) + rounding)
            out += channels


def gathered(source: SourceMap, picks: Picks, tone: Tone = NO_TONE) -> np.ndarray:
    """(height, width, channels) in the source's dtype."""
    size = picks.counts.size * source.channels
    result = np.empty(size + 3, source.values.dtype)
    _gather(source, picks, NO_TONE if source.is_labels else tone, result)
    return result[:size].reshape(*picks.counts.shape, source.channels)

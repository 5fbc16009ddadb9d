"""Making a map's pixels from *picks*: weighted places in the source, one or a few to a pixel.

Picks depend on the layout alone, so all maps of one resolution share them.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from texhop._base.jit import kernel, kernel_module, subroutine
from texhop._images.maps import MapInfo, white
from texhop._patches.interpolate import BATCH, Batch, inside, locate, look_up

lanes = kernel_module("texhop._patches.lanes")
stack = kernel_module("texhop._base.jit.stack")

LEAST_SNAP = 0.02
"""Pixels. In every map, a pick this near to a pixel's centre takes that pixel as it is."""
_SNAPS = LEAST_SNAP, 0.5
_GRAININESS = 0.42, 0.55
"""A map's graininess is its step to the next pixel over its step to the fourth. Over this range,
the distance within which a pick snaps to a whole pixel grows over the range of `_SNAPS`.

Interpolating would soften grain as fine as a pixel, and such grain hides a shift of half a pixel.
"""
_CONTRAST_REACH, _HEIGHT_CONTRAST_REACH = 2, 12
"""Guide pixels within which the contrast is measured that limits an offset in tone. Higher evens
out larger steps, but tints flat areas. A height map gets more, since a step there is a cliff."""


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

    0 stands for one pick, a pixel to the right of the last pixel's. That must be a lone pick within
    `LEAST_SNAP` of a pixel's centre. Most pixels are like that.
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
def _held(source: SourceMap, pixel: Any) -> Any:
    """Within the source's range, and ready to be rounded down."""
    low, high = lanes.load(source.limits, 0), lanes.load(source.limits, 4)
    return lanes.least(lanes.most(pixel, low), high) + source.rounding


@subroutine
def _tone_of_row(tone: Tone, row: int, line: np.ndarray, is_toned: np.ndarray) -> None:
    """Fill in each cell's offset on a row of pixels, and whether it or the next cell has any."""
    cells = len(line)
    for cell in range(cells):
        upper = lanes.load(tone.offsets, 4 * (tone.rows.cells[row] * cells + cell))
        lower = lanes.load(tone.offsets, 4 * ((tone.rows.cells[row] + 1) * cells + cell))
        offset = upper + (lower - upper) * tone.rows.shares[row]
        lanes.store(line, 4 * cell, offset)
        is_toned[cell] = not lanes.is_zero(offset)
    for cell in range(cells - 1):
        is_toned[cell] |= is_toned[cell + 1]


@subroutine
def _end_of_run(
    counts: np.ndarray, is_toned: np.ndarray, cells: np.ndarray, start: Any, most: Any
) -> int:
    """The first column from `start` that has a pick of its own, or any offset in tone."""
    for column in range(start, most):
        index = np.uint64(column)
        if counts[index] or (len(is_toned) and is_toned[np.uint64(cells[index])]):
            return column
    return most


@subroutine
def _heaviest(places: np.ndarray, first: int, count: int) -> int:
    """Of some picks, counted from the first."""
    best = 0
    for other in range(1, count):
        best = other if places[4 * (first + other) + 3] > places[4 * (first + best) + 3] else best
    return best


@subroutine
def _mix(
    source: SourceMap,
    batch: Batch,
    first: int,
    count: int,
    index: int,
    offset: Any,
    result: np.ndarray,
    out: int,
) -> None:
    """Store the sum of some picks, plus an offset. With no picks, it is the pixel at `index`."""
    last = source.channels - 1
    total = lanes.filled(0) if count else lanes.load_near_end(source.values, index)
    for pick in range(first, first + count):
        total = total + lanes.load(batch.colours, 4 * pick)
    if not source.opaque:
        lanes.store(result, out, _held(source, total + offset))
        return
    alpha, weight = lanes.lane(total, last) * np.float32(not count), np.float32(not count)
    for pick in range(first, first + count):
        alpha, weight = alpha + batch.alphas[0, pick], weight + batch.alphas[1, pick]
    total = total * (np.float32(1) / weight) + offset * min(max(alpha / source.opaque, 0), 1)
    lanes.store(result, out, _held(source, total))
    result[out + last] = lanes.lane(_held(source, lanes.filled(alpha)), last)


@kernel
def _gather(source: SourceMap, picks: Picks, tone: Tone, result: np.ndarray) -> None:
    """Fill flat `result`, which has the picks' height and width and the source's channels.

    Four values are stored at a time, so it needs three to spare. The picks' places are flat too.
    """
    values, sheets, channels, is_labels, snap, opaque, _, _, _ = source
    (all_counts, places), (cells, shares) = picks, tone.columns
    has_alpha, cell_count = opaque > 0, tone.offsets.shape[1]
    line, is_toned = stack.empty((cell_count, 4), np.float32), stack.empty((cell_count,), np.bool_)
    batch = Batch(
        stack.empty((4 * BATCH,), np.int32),
        stack.empty((4, 4 * BATCH), np.float32),
        stack.empty((4 * BATCH,), np.float32),
        stack.empty((2, BATCH), np.float32),
        stack.empty((BATCH,), np.int64),
    )
    pick_count = 0
    for row in range(all_counts.shape[0]):
        for column in range(all_counts.shape[1]):
            pick_count += all_counts[row, column]
    batch_start, pick = -BATCH, BATCH  # `pick` counts from the batch's start
    out = left = index = 0  # the last pixel was at `left` in its row, and at `index` in `values`
    for row in range(len(all_counts)):
        _tone_of_row(tone, row, line, is_toned)
        counts, next_column = all_counts[row], 0
        while next_column < len(counts):
            column = next_column
            count: Any = np.int64(counts[np.uint64(column)])
            if pick + count > BATCH:
                batch_start, pick = batch_start + pick, 0
                own = places[4 * batch_start : 4 * min(batch_start + BATCH, pick_count)]
                locate(own, np.float32(snap), has_alpha, batch)
                look_up(values, sheets, channels, has_alpha, own, batch)

            if count:
                chosen = pick + (_heaviest(places, batch_start + pick, count) if is_labels else 0)
                index = batch.indices[np.uint64(chosen)] if count == 1 or is_labels else -1
                left = batch.corners[np.uint64(4 * pick + 1)]
            else:  # the next pixel of a row of the source
                sheet = np.uint32(places[4 * (batch_start + pick) - 2])
                width, wraps, left = sheets[sheet, 2], sheets[sheet, 4], left + 1
                index += (inside(left, width, wraps) - inside(left - 1, width, wraps)) * channels
                most = np.int64(min(len(counts), column + width - left) if left >= 0 else 0)
                length = _end_of_run(counts, is_toned, cells, np.int64(column), most) - column
                if length > 0:  # the quick way, for all that are as plain
                    plains, onto = values[index:], result[out:]
                    for step in range(length * channels):
                        onto[step] = plains[step]
                    left, index = left + length - 1, index + (length - 1) * channels
                    next_column, out = column + length, out + length * channels
                    continue

            offset = lanes.filled(0)
            if cell_count:
                cell = cells[np.uint64(column)]
                before, after = lanes.load(line, 4 * cell), lanes.load(line, 4 * cell + 4)
                offset = before + (after - before) * shares[np.uint64(column)]
            if index < 0 or not lanes.is_zero(offset):
                _mix(source, batch, pick, count, index, offset, result, out)
            elif index <= len(values) - 4:
                lanes.copy(values, index, result, out)
            else:
                for channel in range(channels):
                    result[out + channel] = values[index + channel]
            next_column, pick, out = column + 1, pick + count, out + channels


def gathered(source: SourceMap, picks: Picks, tone: Tone = NO_TONE) -> np.ndarray:
    """(height, width, channels) in the source's dtype."""
    size = picks.counts.size * source.channels
    result = np.empty(size + 3, source.values.dtype)
    flat = picks._replace(places=picks.places.reshape(-1))
    _gather(source, flat, NO_TONE if source.is_labels else tone, result)
    return result[:size].reshape(*picks.counts.shape, source.channels)

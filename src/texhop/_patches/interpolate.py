"""Reading a source map at a batch of places between its pixels, for use inside kernels.

A place is four float32: down, across, sheet and weight. The work is done in two short stages, since
the processor can overlap many picks in each, where one long chain of steps would leave it waiting.
"""

from typing import Any, NamedTuple

import numpy as np

from texhop._base.jit import kernel_module, subroutine

lanes = kernel_module("texhop._patches.lanes")

BATCH = 128
"""Picks that go through each stage together: few enough to stay in the nearest cache."""
_SHARPNESS = np.float32(0.65)
"""Keys's cubic parameter, negated. 0.5 is the smoothest fit, but softens grain; more rings."""
_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)


class Batch(NamedTuple):
    """What is worked out for the picks. The first three have four numbers a pick, like places."""

    corners: np.ndarray
    """int32: the row and the column of the pixel at or before a pick."""
    weights: np.ndarray
    """(4, ...) float32: of the four rows around it, and of the four columns."""
    colours: np.ndarray
    """float32: its value, times its weight."""
    alphas: np.ndarray
    """(2, picks): its alpha, and the sum of the weights in its colour, if the map has alpha."""
    indices: np.ndarray
    """Of its pixel in the source's values, if it is right on one; else -1."""


@subroutine
def inside(index: Any, length: int, wraps: int) -> int:
    if 0 <= index < length:
        return index
    return index % length if wraps else min(max(index, 0), length - 1)


@subroutine
def _weights(share: Any, is_linear: bool) -> tuple[Any, Any, Any, Any]:
    """Of four pixels in a row, for a place that is `share` of the way from second to third."""
    rest = _ONE - share
    if is_linear:
        return _ZERO, rest, share, _ZERO
    first, last = -_SHARPNESS * share * rest * rest, -_SHARPNESS * share * share * rest
    third = share * share * (np.float32(3) - share - share) - first
    return first, _ONE - first - third - last, third, last


@subroutine
def locate(places: np.ndarray, snap: Any, is_linear: bool, batch: Batch) -> None:
    """The first stage. It treats all four numbers of a place alike, and so becomes vector code."""
    corners, weights = batch.corners, batch.weights
    for n in range(len(places)):
        place = places[n] - _HALF
        corner = np.floor(place + snap)
        share = place - corner if place - corner > snap else _ZERO
        corners[n] = np.int32(corner)
        weights[0, n], weights[1, n], weights[2, n], weights[3, n] = _weights(share, is_linear)


@subroutine
def _column(weights: np.ndarray, n: Any) -> tuple[Any, Any, Any, Any]:
    return weights[0, n], weights[1, n], weights[2, n], weights[3, n]


@subroutine
def look_up(
    values: np.ndarray,
    sheets: np.ndarray,
    channels: int,
    has_alpha: bool,
    places: np.ndarray,
    batch: Batch,
) -> None:
    """The second stage. `values` and `sheets` are those of a `SourceMap`.

    Alpha weighs the colours, so that what it hides cannot darken a fringe. Where all picks are
    transparent, their colours mix as usual and survive.
    """
    corners, weights, colours, alphas, indices = batch
    sheet, start, height, width, wraps_down, wraps_across = -_ONE, 0, 0, 0, 0, 0
    for n in range(len(places) // 4):
        # An unsigned index spares Numba the check for a negative one.
        down, across, weight = np.uint64(4 * n), np.uint64(4 * n + 1), places[4 * n + 3]
        if places[4 * n + 2] != sheet:
            sheet = places[4 * n + 2]
            row = sheets[int(sheet)]
            start, height, width, wraps_down, wraps_across = row[0], row[1], row[2], row[3], row[4]
        top, left, indices[n] = np.int64(corners[down]), np.int64(corners[across]), -1
        if weights[2, down] + weights[2, across] == 0:  # it is right on a pixel
            y, x = inside(top, height, wraps_down), inside(left, width, wraps_across)
            indices[n] = start + (y * width + x) * channels
            if not has_alpha:
                lanes.store(colours, 4 * n, lanes.load_near_end(values, indices[n]) * weight)
                continue
        if not has_alpha and 1 <= top < height - 3 and 1 <= left < width - 2 and width > 12:
            downs, acrosses = _column(weights, down), _column(weights, across)
            index = start + ((top - 1) * width + left - 1) * channels
            taps = lanes.filtered(values, index, width * channels, channels, downs, acrosses)
            lanes.store(colours, 4 * n, taps * weight)
            continue
        total, alphas[0, n], alphas[1, n] = lanes.filled(0), 0, 0
        for tap in range(16):  # at an edge, or with alpha
            share = weights[tap >> 2, down] * weights[tap & 3, across] * weight
            if share:
                y = inside(top - 1 + (tap >> 2), height, wraps_down)
                x = inside(left - 1 + (tap & 3), width, wraps_across)
                pixel = lanes.load_near_end(values, start + (y * width + x) * channels)
                if has_alpha:
                    alphas[0, n] += share * lanes.lane(pixel, channels - 1)
                    share *= abs(lanes.lane(pixel, channels - 1)) + np.float32(1e-9)
                    alphas[1, n] += share
                total = total + pixel * share
        lanes.store(colours, 4 * n, total)

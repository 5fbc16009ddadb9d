"""The compiled steps of quilting. The canvas is (height, width, channels) float32, and wraps."""

from typing import NamedTuple

import numpy as np

from texhop._base.jit import kernel, kernel_module
from texhop._patches.cuts import cut_side

stack = kernel_module("texhop._base.jit.stack")

Strip = tuple[int, int, int, int]
"""The top, bottom, left and right of a part of a patch that older patches overlap."""


class Pool(NamedTuple):
    patches: np.ndarray
    """(count, side, side, channels) float32."""
    groups: np.ndarray
    shares: np.ndarray
    """Of the pool, for each group."""
    quota: float
    """How many times its fair share a group may be used. 0 stands for no limit."""


@kernel
def outline(canvas: np.ndarray, corners: np.ndarray, strip: Strip, outlines: np.ndarray) -> None:
    """Fill a row of `outlines` with the strip of the patch at each of (count, 2) corners.

    They are at half resolution: grain cannot be matched, and only favours blur.
    """
    height, width, channels = canvas.shape
    top, bottom, left, right = strip
    for index in range(len(corners)):
        out = 0
        for y in range(top, bottom, 2):
            upper = (corners[index, 0] + y) % height
            lower = (corners[index, 0] + min(y + 1, bottom - 1)) % height
            for x in range(left, right, 2):
                first = (corners[index, 1] + x) % width
                second = (corners[index, 1] + min(x + 1, right - 1)) % width
                for channel in range(channels):
                    total = canvas[upper, first, channel] + canvas[lower, first, channel]
                    total += canvas[upper, second, channel] + canvas[lower, second, channel]
                    outlines[index, out] = total * np.float32(0.25)
                    out += 1


@kernel
def add_gaps(
    wanted: np.ndarray,
    products: np.ndarray,
    norms: np.ndarray,
    rows: np.ndarray,
    errors: np.ndarray,
) -> None:
    """Add squared distances to those rows of `errors`, given the products with all patches."""
    for index in range(len(rows)):
        own = np.float32(0)
        for value in wanted[index]:
            own += value * value
        for patch in range(len(norms)):
            gap = norms[patch] - np.float32(2) * products[index, patch] + own
            errors[rows[index], patch] += max(gap, np.float32(0))


@kernel
def paste_cheapest(
    pool: Pool,
    cells: np.ndarray,
    costs: np.ndarray,
    used: np.ndarray,
    canvas: np.ndarray,
    marks: np.ndarray,
) -> None:
    """Join the cheapest patch that is within its quota on to each cell, along its cheapest cuts.

    A row of `cells` is a top, left, height and width, and then how deep older patches overlap the
    top, left, bottom and right. `used` counts each group's uses. `marks` is set where cuts show.
    """
    patches, groups, fair_shares, quota = pool
    side, channels = patches.shape[2], patches.shape[3]
    error, shares = stack.empty((side, side), np.float32), stack.empty((side, side), np.float32)
    room, path = stack.empty((side, side), np.float32), stack.empty((side,), np.int64)
    rows, columns = stack.empty((side,), np.int64), stack.empty((side,), np.int64)
    count = 0.0
    for uses in used:
        count += uses
    for cell in range(len(cells)):
        choice, least = 0, np.inf
        for patch in range(len(patches)):
            group = groups[patch]
            is_over_quota = quota > 0 and used[group] > quota * count * fair_shares[group] + 1
            if costs[cell, patch] < least and not is_over_quota:
                choice, least = patch, costs[cell, patch]
        used[groups[choice]] += 1
        count += 1

        height, width = cells[cell, 2], cells[cell, 3]
        for step in range(side):
            rows[step] = (cells[cell, 0] + step) % canvas.shape[0]
            columns[step] = (cells[cell, 1] + step) % canvas.shape[1]
        for y in range(height):
            for x in range(width):
                error[y, x], shares[y, x] = 0, 1
                for channel in range(channels):
                    change = patches[choice, y, x, channel] - canvas[rows[y], columns[x], channel]
                    error[y, x] += change * change
        for edge in range(4):
            depth = cells[cell, 4 + edge]
            if depth:
                length = height if edge % 2 else width
                cut_side(error, edge, height, width, room[:length, :depth], path, shares)
        for y in range(height):
            for x in range(width):
                if shares[y, x] > 0:
                    marks[rows[y], columns[x]] = shares[y, x] < 1
                for channel in range(channels):
                    old = canvas[rows[y], columns[x], channel]
                    new = old + shares[y, x] * (patches[choice, y, x, channel] - old)
                    canvas[rows[y], columns[x], channel] = new

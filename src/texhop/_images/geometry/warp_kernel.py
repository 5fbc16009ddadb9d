"""The compiled loop that resamples one tile through a homography."""

import math

import numpy as np

from texhop._base.jit import kernel, kernel_module, subroutine

stack = kernel_module("texhop._base.jit.stack")


@subroutine
def _taps(
    weights: np.ndarray, centre: float, stretch: float, table: np.ndarray, radius: int
) -> tuple[int, int]:
    """Fill in one axis's weights, which sum to 1. Returns the first pixel and the count."""
    reach = radius * stretch
    centre = min(max(centre, 0.5), len(weights) - 0.5)
    first = max(0, math.ceil(centre - 0.5 - reach))
    count = min(len(weights) - 1, math.floor(centre - 0.5 + reach)) - first + 1
    entries_a_pixel = (len(table) - 1) / reach
    total = np.float32(0)
    for tap in range(count):
        weights[tap] = table[int(abs(first + tap + 0.5 - centre) * entries_a_pixel + 0.5)]
        total += weights[tap]
    inverse = np.float32(1) / total
    for tap in range(count):
        weights[tap] *= inverse
    return first, count


@kernel
def warp_tile(
    lines: np.ndarray,
    tile: np.ndarray,
    to_source: np.ndarray,
    origins: tuple[int, int, int, int],
    table: np.ndarray,
    radius: int,
) -> None:
    """Fill `tile`, (rows, columns, channels), from a source's `lines`, (rows, columns * channels).

    Both are float32. `origins` holds the x and y of the tile in the whole result, then those of the
    source in the whole image. `table` samples the filter from 0 to `radius`. The filter widens
    wherever the warp shrinks the image, so nothing aliases.
    """
    channels = tile.shape[2]
    height, width = len(lines), lines.shape[1] // channels
    down, across = stack.empty((height,), np.float32), stack.empty((width,), np.float32)
    sums = stack.empty((width * channels,), np.float32)
    h = to_source
    for row in range(tile.shape[0]):
        y = origins[1] + row + 0.5
        for column in range(tile.shape[1]):
            x = origins[0] + column + 0.5
            nearness = 1 / (h[2, 0] * x + h[2, 1] * y + h[2, 2])
            u = (h[0, 0] * x + h[0, 1] * y + h[0, 2]) * nearness
            v = (h[1, 0] * x + h[1, 1] * y + h[1, 2]) * nearness
            u_step = math.sqrt((h[0, 0] - u * h[2, 0]) ** 2 + (h[0, 1] - u * h[2, 1]) ** 2)
            v_step = math.sqrt((h[1, 0] - v * h[2, 0]) ** 2 + (h[1, 1] - v * h[2, 1]) ** 2)
            u_stretch = max(1.0, u_step * abs(nearness))
            v_stretch = max(1.0, v_step * abs(nearness))
            left, columns = _taps(across, u - origins[2], u_stretch, table, radius)
            top, rows = _taps(down, v - origins[3], v_stretch, table, radius)

            length = columns * channels
            for index in range(length):
                sums[index] = 0
            for tap in range(rows):
                line = lines[top + tap, left * channels :]
                weight = down[tap]
                for index in range(length):
                    sums[index] += weight * line[index]
            for channel in range(channels):
                total = np.float32(0)
                for tap in range(columns):
                    total += across[tap] * sums[tap * channels + channel]
                tile[row, column, channel] = total

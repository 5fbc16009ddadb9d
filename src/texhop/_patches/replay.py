"""The last blend: replay the finished matches on a map of any depth and resolution."""

from typing import NamedTuple

import numpy as np

from texhop._base.jit import kernel
from texhop._patches.sizes import PATCH_SIDE


class Lines(NamedTuple):
    """For each output row, or each column: the two cells whose centres it lies between."""

    pixels: np.ndarray
    cells: np.ndarray
    """The first of the two."""
    shares: np.ndarray
    """The weight of the second."""


def lines_between(pixels: np.ndarray, starts: np.ndarray, scale: float) -> Lines:
    """Place the pixels of a map, which has `scale` of them to a guide pixel, among the cells."""
    centres = starts + PATCH_SIDE / 2
    places = (pixels + 0.5) / scale
    cells = centres.searchsorted(places, "right") - 1
    along = (places - centres[cells]) / (centres[cells + 1] - centres[cells])
    # A steep crossover: a wide one would average unlike grain into blur.
    near, far = (1 - along) ** 2, along**2
    return Lines(pixels, cells, (far / (near + far)).astype(np.float32))


@kernel
def blend(
    source: np.ndarray,
    rises: np.ndarray,
    runs: np.ndarray,
    rows: Lines,
    columns: Lines,
    rounding: float,
    result: np.ndarray,
) -> None:
    """Mix, for each pixel, the source pixels that its four nearest cells shift it to.

    Where there is alpha it weighs the colours, so that what it hides cannot darken a fringe;
    where all four are transparent, their colours mix as usual and survive.
    """
    height, width, channels = source.shape
    colours = channels - 1 + channels % 2
    sums = np.empty(channels, np.float64)
    for i in range(len(rows.pixels)):
        row, down = rows.cells[i], rows.shares[i]
        for j in range(len(columns.pixels)):
            column, across = columns.cells[j], columns.shares[j]
            rise, run = rises[row, column], runs[row, column]
            alike = (
                rise
                == rises[row, column + 1]
                == rises[row + 1, column]
                == rises[row + 1, column + 1]
                and run
                == runs[row, column + 1]
                == runs[row + 1, column]
                == runs[row + 1, column + 1]
            )
            if alike:
                y = min(max(rows.pixels[i] + rise, 0), height - 1)
                x = min(max(columns.pixels[j] + run, 0), width - 1)
                for channel in range(channels):
                    result[i, j, channel] = source[y, x, channel]
                continue
            total = 0.0
            for channel in range(channels):
                sums[channel] = 0
            for corner in range(4):
                below, right = corner >> 1, corner & 1
                y = min(max(rows.pixels[i] + rises[row + below, column + right], 0), height - 1)
                x = min(max(columns.pixels[j] + runs[row + below, column + right], 0), width - 1)
                weight = (down if below else 1.0 - down) * (across if right else 1.0 - across)
                if colours < channels:
                    sums[colours] += weight * source[y, x, colours]
                    weight *= abs(source[y, x, colours]) + 1e-9
                total += weight
                for channel in range(colours):
                    sums[channel] += weight * source[y, x, channel]
            for channel in range(channels):
                result[i, j, channel] = (
                    sums[channel] / (total if channel < colours else 1) + rounding
                )

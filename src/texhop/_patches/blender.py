"""From matches to a guide image, and from a guide image to patches."""

import numpy as np

from texhop._base.jit import kernel, kernel_module
from texhop._base.jit.steps import Call, Turn, own_share
from texhop._patches.sizes import GUIDE_CHANNELS, PATCH_SIDE

simd = kernel_module("texhop._patches.simd")

_HANN = (np.sin((np.arange(PATCH_SIDE) + 0.5) * np.pi / PATCH_SIDE) ** 2).astype(np.float32)
_WINDOW = np.repeat(np.outer(_HANN, _HANN)[..., None], GUIDE_CHANNELS, 2)


def blending(
    guide: np.ndarray,
    matches: np.ndarray,
    starts: tuple[np.ndarray, np.ndarray],
    canvas: np.ndarray,
    parts: int = 1,
) -> Call:
    """Fills `canvas` with the matched patches, under a Hann window, on a wrapping grid of cells.

    `starts` are the tops and the lefts of the cells. The canvas runs a patch past the last of each.
    """
    tops, lefts = starts
    sums = np.empty((tops[-1] + 2 * PATCH_SIDE * parts, *canvas.shape[1:]), np.float32)
    scales = _inverse_weights(tops), np.repeat(_inverse_weights(lefts), GUIDE_CHANNELS)
    lines = sums.reshape(len(sums), -1), canvas.reshape(len(canvas), -1)
    return Call(_blend, guide, matches, starts, _WINDOW, scales, sums, lines, parts=parts)


def _inverse_weights(starts: np.ndarray) -> np.ndarray:
    covered = (starts[:-1, None] + np.arange(PATCH_SIDE)) % starts[-1]
    return 1 / np.bincount(covered.ravel(), np.tile(_HANN, len(covered))).astype(np.float32)


@kernel
def _blend(
    guide: np.ndarray,
    matches: np.ndarray,
    starts: tuple[np.ndarray, np.ndarray],
    window: np.ndarray,
    scales: tuple[np.ndarray, np.ndarray],
    sums: np.ndarray,
    lines: tuple[np.ndarray, np.ndarray],
    turn: Turn,
) -> None:
    """Each part blends a band of the canvas, in rows of `sums` with a patch's room on both sides.

    `lines` are `sums` and the canvas again, with their rows flat.
    """
    (tops, lefts), (down, across), (sum_lines, canvas) = starts, scales, lines
    height, width = len(down), len(across)
    first, last = own_share(turn, height)
    shift = (2 * turn.part + 1) * PATCH_SIDE
    for y in range(first - PATCH_SIDE, last + PATCH_SIDE):
        for x in range(sum_lines.shape[1]):
            sum_lines[y + shift, x] = 0
    for lap in range(-PATCH_SIDE // height, 1):  # earlier turns of the ring reach the first rows
        for row in range(matches.shape[0]):
            top = tops[row] + lap * height
            for column in range(matches.shape[1] if first - PATCH_SIDE < top < last else 0):
                corner = (top + shift) * sums.shape[1] + lefts[column]
                simd.add_patch(sums, corner, guide, matches[row, column], window)
    for y in range(first, last):
        line, scale = sum_lines[y + shift], down[y]
        for x in range(width, len(line)):
            line[x % width] += line[x]
        for copy in range(y, len(canvas), height):
            pixels = canvas[copy]
            for x in range(width):
                pixels[x] = np.int32(line[x] * across[x] * scale + np.float32(0.5))
            for x in range(width, len(line)):
                pixels[x] = pixels[x - width]


def patches_at(guide: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The float32 patches of a guide image at some positions, one in each row."""
    rows = np.lib.stride_tricks.sliding_window_view(guide.ravel(), PATCH_SIDE * GUIDE_CHANNELS)
    firsts = corners.reshape(-1, 1) + np.arange(PATCH_SIDE) * guide.shape[1]
    return rows[firsts * GUIDE_CHANNELS].reshape(len(corners), -1).astype(np.float32)

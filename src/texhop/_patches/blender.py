"""From matches to a guide image, and from a guide image to patches."""

import numpy as np

from texhop._base.jit import kernel, kernel_module
from texhop._patches.sizes import GUIDE_CHANNELS, PATCH_SIDE

simd = kernel_module("texhop._patches.simd")

_HANN = (np.sin((np.arange(PATCH_SIDE) + 0.5) * np.pi / PATCH_SIDE) ** 2).astype(np.float32)
_WINDOW = np.repeat(np.outer(_HANN, _HANN)[..., None], GUIDE_CHANNELS, 2)


class PatchBlender:
    """Blends matched patches under a Hann window, on one wrapping grid of cells."""

    def __init__(self, tops: np.ndarray, lefts: np.ndarray) -> None:
        self._tops, self._lefts = tops, lefts
        self._sums = np.empty(
            (tops[-1] + PATCH_SIDE, lefts[-1] + PATCH_SIDE, GUIDE_CHANNELS), np.float32
        )
        self._down = _inverse_weights(tops)
        self._across = np.repeat(_inverse_weights(lefts), GUIDE_CHANNELS)

    def blend(self, guide: np.ndarray, matches: np.ndarray, canvas: np.ndarray) -> None:
        """Fill `canvas`, which runs a patch past the grid's bottom and right edges."""
        self._sums.fill(0)
        _gather_votes(self._sums, guide, matches, self._tops, self._lefts, _WINDOW)
        rows = len(canvas)
        _count_votes(
            self._sums.reshape(rows, -1), self._down, self._across, canvas.reshape(rows, -1)
        )


def _inverse_weights(starts: np.ndarray) -> np.ndarray:
    covered = (starts[:-1, None] + np.arange(PATCH_SIDE)) % starts[-1]
    return 1 / np.bincount(covered.ravel(), np.tile(_HANN, len(covered))).astype(np.float32)


@kernel
def _gather_votes(
    sums: np.ndarray,
    guide: np.ndarray,
    matches: np.ndarray,
    tops: np.ndarray,
    lefts: np.ndarray,
    window: np.ndarray,
) -> None:
    for row in range(matches.shape[0]):
        for column in range(matches.shape[1]):
            corner = tops[row] * sums.shape[1] + lefts[column]
            simd.add_patch(sums, corner, guide, matches[row, column], window)


@kernel
def _count_votes(
    sums: np.ndarray, down: np.ndarray, across: np.ndarray, canvas: np.ndarray
) -> None:
    """Fold the overhang back onto the grid, divide by the weights, and repeat the overhang."""
    height, width = len(down), len(across)
    for y in range(height, len(sums)):
        into, overhang = sums[y % height], sums[y]
        for x in range(sums.shape[1]):
            into[x] += overhang[x]
    for y in range(len(sums)):
        line, pixels, scale = sums[y % height], canvas[y], down[y % height]
        for x in range(width, len(line) if y < height else 0):
            line[x % width] += line[x]
        for x in range(width):
            pixels[x] = np.int32(line[x] * across[x] * scale + np.float32(0.5))
        for x in range(width, len(line)):
            pixels[x] = pixels[x - width]


def patches_at(guide: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The float32 patches of a guide image at some positions, one in each row."""
    patches = np.zeros((len(corners) * PATCH_SIDE, PATCH_SIDE, GUIDE_CHANNELS), np.float32)
    column = np.arange(len(corners) + 1) * PATCH_SIDE
    _gather_votes(patches, guide, corners.reshape(-1, 1), column, column[:1], _ONES)
    return patches.reshape(len(corners), -1)


_ONES = np.ones_like(_WINDOW)

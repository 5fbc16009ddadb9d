"""A patch's Saab coefficients, in 16-bit whole numbers, so that 32 of them fill one cache line."""

import numpy as np

from texhop._base.jit import kernel, kernel_module
from texhop._base.jit.steps import Turn, own_share
from texhop._patches.sizes import FEATURE_COUNT, KERNEL_BITS

simd = kernel_module("texhop._patches.simd")
stack = kernel_module("texhop._base.jit.stack")

_LINE_BYTES = 64
_MOST_GAIN = 3
"""The most that a coefficient is scaled up to make good what blending took. More adds noise."""


def aligned_rows(count: int, length: int = FEATURE_COUNT) -> np.ndarray:
    """int16 zeros that begin on a cache line. A row across two lines loads half as fast."""
    room = np.zeros(count * length + _LINE_BYTES // 2, np.int16)
    start = -room.ctypes.data % _LINE_BYTES // 2
    return room[start : start + count * length].reshape(count, length)


def packed_kernels(kernels: np.ndarray) -> np.ndarray:
    """From (256, 32) floats to the (32, 256) int16 that `describe` takes."""
    packed = aligned_rows(*kernels.T.shape)
    packed[...] = np.rint(kernels.T * 2**KERNEL_BITS)
    return packed


@kernel
def describe(
    image: np.ndarray,
    corners: np.ndarray,
    kernels: np.ndarray,
    rows: np.ndarray,
    features: np.ndarray,
    turn: Turn,
) -> None:
    """Put the coefficients of an image's patches at `corners` in those `rows` of `features`."""
    first, last = own_share(turn, len(corners))
    for index in range(first, last):
        simd.project(features, rows[index], image, corners[index], kernels)


@kernel
def restore_contrast(features: np.ndarray, means: np.ndarray, deviations: np.ndarray) -> None:
    """Give each column of (cells, 32) features that mean and spread, which blending wears down."""
    sums, squares = (
        stack.empty((FEATURE_COUNT,), np.float32),
        stack.empty((FEATURE_COUNT,), np.float32),
    )
    for column in range(FEATURE_COUNT):
        sums[column] = squares[column] = 0
    for row in range(len(features)):
        for column in range(FEATURE_COUNT):
            offset = np.float32(features[row, column]) - means[column]
            sums[column] += offset
            squares[column] += offset * offset
    gains, shifts = squares, sums
    for column in range(FEATURE_COUNT):
        excess = sums[column] / len(features)
        spread = np.sqrt(max(squares[column] / len(features) - excess * excess, 0))
        gains[column] = deviations[column] / max(spread, deviations[column] / _MOST_GAIN)
        shifts[column] = means[column] - gains[column] * (means[column] + excess)
    for row in range(len(features)):
        for column in range(FEATURE_COUNT):
            value = np.float32(features[row, column]) * gains[column] + shifts[column]
            features[row, column] = np.int32(value)

"""A separable filter of a few taps, compiled. Beyond the border there is nothing."""

from typing import Any

import numpy as np

from texhop._base.jit import kernel
from texhop._base.jit.steps import Call

_RUN = 1024
"""Values that take all their taps before the next ones do, and so stay in the cache."""


@kernel
def _filter_lines(lines: np.ndarray, step: int, weights: np.ndarray, result: np.ndarray) -> None:
    """Each of (count, length) lines, with its taps `step` values apart."""
    length, reach = lines.shape[1], len(weights) // 2
    for index in range(len(lines)):
        for start in range(0, length, _RUN):
            stop = min(start + _RUN, length)
            for place in range(start, stop):
                result[index, place] = 0
            for tap in range(len(weights)):
                shift, weight = (tap - reach) * step, weights[tap]
                first, last = max(start, -shift), min(stop, length - shift)
                sums, values = result[index, first:], lines[index, first + shift :]
                for place in range(last - first):
                    sums[place] += weight * values[place]


def _passes(values: np.ndarray, weights: np.ndarray, result: np.ndarray) -> list[tuple[Any, ...]]:
    """The arguments of `_filter_lines` for the pass down, and for the pass across."""
    rows, down = values.reshape(len(values), -1), np.empty_like(values).reshape(len(values), -1)
    return [
        (rows.reshape(1, -1), rows.shape[1], weights, down.reshape(1, -1)),
        (down, values[0, 0].size, weights, result.reshape(rows.shape)),
    ]


def correlating(values: np.ndarray, weights: np.ndarray, result: np.ndarray) -> list[Call]:
    """The calls that put `correlated` in `result`. All three arrays are contiguous float32."""
    return [Call(_filter_lines, *arguments) for arguments in _passes(values, weights, result)]


def correlated(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """float32: (height, width, ...) values, filtered down and across by an odd count of weights."""
    values, result = np.ascontiguousarray(values, np.float32), np.empty(values.shape, np.float32)
    for arguments in _passes(values, np.asarray(weights, np.float32), result):
        _filter_lines(*arguments)
    return result

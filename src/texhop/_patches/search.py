"""One pass of the search for each cell's best exemplar patch.

A cell is a patch of the output, on a grid that wraps. A match is the position of an exemplar
patch's corner, counted in pixels from the start of the exemplar. A pass reads only the pass
before it and hashes its random numbers from the cell's place in the whole output, so neither
thread order nor tiling can change it.
"""

from typing import Any, NamedTuple

import numpy as np

from texhop._base.jit import kernel
from texhop._patches.simd import feature_gap, guidance_gap, patch_gap

NEAR_TRIES = 6
_DOWN = np.array([0, 0, 0, -1, 1, -1, -1, 1, 1])
_ACROSS = np.array([0, -1, 1, 0, 0, -1, 1, -1, 1])


class SourcePatches(NamedTuple):
    """The exemplar's patches at one level. Unused tables are empty."""

    guide: np.ndarray
    valid: np.ndarray
    """For each position, whether a patch may start there."""
    places: np.ndarray
    """Valid positions to draw random tries from."""
    features: np.ndarray
    """Each position's Saab coefficients. Without them, pixels are compared."""
    source_guidance: np.ndarray
    """What each position offers to guidance."""
    prices: np.ndarray


class Cells(NamedTuple):
    """A wrapping grid of output patches."""

    tops: np.ndarray
    """Where each row of cells starts, then the height of the canvas."""
    lefts: np.ndarray
    keys: np.ndarray
    """A random number for each cell; 0 for a cell to leave alone."""
    canvas: np.ndarray
    """The guide image so far, continued by a patch past its bottom and right edges."""
    features: np.ndarray
    target_guidance: np.ndarray
    """The source_guidance that guidance asks of each cell."""


@kernel
def _next(index: int, direction: int, count: int) -> int:
    index += direction
    return count - 1 if index < 0 else 0 if index == count else index


@kernel
def _step(starts: np.ndarray, index: int, neighbour: int, direction: int) -> int:
    """Pixels from a cell to its neighbour, across the wrap too."""
    first = neighbour if direction < 0 else index
    return (starts[first + 1] - starts[first]) * direction


@kernel
def search(
    source: SourcePatches,
    cells: Cells,
    before: np.ndarray,
    after: np.ndarray,
    gaps: np.ndarray,
    first_row: int,
    last_row: int,
    far_tries: int,
    salt: int,
    coherence_weight: float,
) -> None:
    """Try a cell's own match, its neighbours' continuations, far places, then near the best.

    `gaps` gets the chosen distances. A distance counts up to `coherence_weight` times more,
    the fewer neighbours continue the same piece of the exemplar. That keeps objects together.
    """
    guide, valid, places, features, source_guidance, prices = source
    tops, lefts, keys, canvas, queries, target_guidance = cells
    rows, columns = before.shape
    width = guide.shape[1]
    offers = np.empty(9, np.int64)
    for row in range(first_row, last_row):
        for column in range(columns):
            best = offers[0] = before[row, column]
            best_cost, best_gap = np.float32(np.inf), np.float32(0)
            settled = not len(prices)
            for index in range(1, 9):
                down, across = _DOWN[index], _ACROSS[index]
                y, x = _next(row, down, rows), _next(column, across, columns)
                rise, run = _step(tops, row, y, down), _step(lefts, column, x, across)
                offers[index] = before[y, x] - rise * width - run
                settled &= offers[index] == best
            cell = row * columns + column
            corner = tops[row] * canvas.shape[1] + lefts[column]
            state = keys[row, column] * np.uint64(2 * salt + 1)
            for attempt in range(0 if settled or not state else 9 + far_tries + NEAR_TRIES):
                if attempt < 9:
                    place = offers[attempt]
                else:
                    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
                    bits: Any = np.int64(state >> np.uint64(33))
                    if attempt < 9 + far_tries:
                        place = places[bits * len(places) >> 31]
                    else:
                        reach = 1 if attempt & 1 else 3
                        rise = ((bits >> 16) * (2 * reach + 1) >> 15) - reach
                        run = ((bits & 0xFFFF) * (2 * reach + 1) >> 16) - reach
                        place = best + rise * width + run
                if attempt and (place == offers[0] or place == best):
                    continue
                if place < 0 or place >= len(valid) or not valid[place]:
                    continue
                if len(features):
                    gap = feature_gap(features, place, queries, cell)
                else:
                    gap = patch_gap(guide, place, canvas, corner)
                strangers = 8
                for index in range(1, 9 if attempt < 9 else 0):
                    strangers -= offers[index] == place
                cost = gap * np.float32(1 + coherence_weight / 8 * strangers)
                if len(prices):
                    cost += prices[place]
                if len(source_guidance):
                    cost += guidance_gap(source_guidance, place, target_guidance, cell)
                if cost < best_cost:
                    best, best_cost, best_gap = place, cost, gap
            after[row, column], gaps[row, column] = best, best_gap


def cell_keys(seed: int, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A random odd number for each cell that depends only on the seed and the cell's indices."""
    keys = (rows.astype(np.uint64)[:, None] << 32 | columns.astype(np.uint64)) + np.uint64(seed)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):  # SplitMix64
        keys = (keys ^ keys >> shift) * np.uint64(factor)
    return keys ^ keys >> 31 | 1

"""One pass of the search for each cell's best patch.

A pass reads only the pass before it, and hashes its random numbers from the cell's place in the
whole output, so neither thread order nor tiling can change it.

Each cell has a *home*: where it would lie in the first sheet if that went on for ever. Cells whose
matches are equally far from their homes belong to one piece. With a pattern, that offset must be
a whole number of its steps.
"""

from typing import Any, NamedTuple

import numpy as np

from texhop._base.jit import kernel, kernel_module, subroutine
from texhop._base.jit.steps import Turn, own_share
from texhop._patches.sizes import GUIDE_CHANNELS, PATCH_SIDE

simd = kernel_module("texhop._patches.simd")
stack = kernel_module("texhop._base.jit.stack")

_AROUND = 9
"""A cell and its eight neighbours, in reading order."""
_OWN = 4
"""The cell's own place among those."""
_NEAR_TRIES = 6
"""Small random moves from the best match. More align edges better, at the cost of one try each."""
_NEAR_REACHES = 3, 1
"""Pixels, used in turn."""
_FEWEST_FAR_TRIES = 4
"""For a cell with no valid match, which must be able to find one whatever the effort."""
_SIDES = (-1, 0), (1, 0), (0, -1), (0, 1)
_STUTTER = 7
"""Pixels. A step back of up to this, from one cell to the next, repeats a detail in a row."""
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
"""Knuth's 64-bit linear congruential generator."""


class Lock(NamedTuple):
    """The pattern that offsets are held to, in one level's pixels."""

    steps: np.ndarray
    """(2, 2). A row of zeros stands for a step that the pattern lacks."""
    to_counts: np.ndarray
    """(2, 2): from an offset to counts of those steps."""
    tolerance: float
    origins: np.ndarray
    """(sheets, 2): where the first sheet's corner recurs in the atlas. Empty with no pattern."""


NO_LOCK = Lock(np.zeros((2, 2)), np.zeros((2, 2)), 0.0, np.zeros((0, 2)))


class SourcePatches(NamedTuple):
    """One level of the atlas. A position counts pixels from its start. Unused tables are empty."""

    guide: np.ndarray
    """(height, width, 4) uint8."""
    boxes: np.ndarray
    """(sheets, 6): top, left, height, width, and whether it wraps down and across."""
    valid: np.ndarray
    """(positions): whether a patch may start there."""
    places: np.ndarray
    """Valid positions to draw random tries from."""
    features: np.ndarray
    """(positions, 32) int16 Saab coefficients. Without them, pixels are compared."""
    guidance: np.ndarray
    """(positions, 16) float32."""
    picture: np.ndarray
    """Like `guide`: what is compared with the cells' `picture`."""
    penalties: np.ndarray
    """(positions) float32, added to the cost."""


class Cells(NamedTuple):
    """A block of cells that wraps. Its canvas reaches a patch past its bottom and right edges."""

    tops: np.ndarray
    """(rows + 1): where each row of cells starts on the canvas."""
    lefts: np.ndarray
    homes: np.ndarray
    """(rows + 2, columns + 2, 2), with a rim of one cell."""
    keys: np.ndarray
    """(rows, columns) uint64: a random number for each cell, or 0 for one to leave alone."""
    features: np.ndarray
    """(cells, 32) int16: the blend so far."""
    guidance: np.ndarray
    """(cells, 16) float32."""
    picture: np.ndarray
    """A canvas for the source's `picture` to follow."""
    given: np.ndarray
    """A canvas of guide pixels that are fixed."""
    is_given: np.ndarray
    """A canvas of 255 where they are, and 0 elsewhere."""
    is_always_searched: np.ndarray
    """(rows, columns): cells to search even when all their neighbours agree with them."""


class Pass(NamedTuple):
    far_tries: int
    coherence_weight: float
    """Extra cost for a match that its neighbours do not continue. Higher copies longer pieces."""
    stutter_weight: float
    """Extra cost for one that shows again what a neighbour has just shown."""
    picture_weight: float


@subroutine
def _allowed(
    place: Any, home: tuple[int, int], width: int, valid: np.ndarray, boxes: np.ndarray, lock: Lock
) -> Any:
    """The nearest position that keeps the pattern, and lies on a wrapping sheet; or -1."""
    if not 0 <= place < len(valid):
        return -1
    steps, to_counts, tolerance, origins = lock
    is_locked = len(origins) > 0
    if not is_locked and valid[place]:
        return place
    y: Any = np.int64(np.uint32(place) // np.uint32(width))  # quicker than in 64 bits
    x = place - y * width
    sheet = 0
    while sheet < len(boxes) - 1 and not (
        -PATCH_SIDE <= y - boxes[sheet, 0] < boxes[sheet, 2] + PATCH_SIDE
        and -PATCH_SIDE <= x - boxes[sheet, 1] < boxes[sheet, 3] + PATCH_SIDE
    ):
        sheet += 1
    if is_locked:
        rise = y - home[0] - origins[sheet, 0]
        run = x - home[1] - origins[sheet, 1]
        first = rise * to_counts[0, 0] + run * to_counts[1, 0]
        second = rise * to_counts[0, 1] + run * to_counts[1, 1]
        first, second = first - np.rint(first), second - np.rint(second)
        rise = first * steps[0, 0] + second * steps[1, 0]
        run = first * steps[0, 1] + second * steps[1, 1]
        y -= int(np.rint(rise - min(max(rise, -tolerance), tolerance)))
        x -= int(np.rint(run - min(max(run, -tolerance), tolerance)))
    if boxes[sheet, 4] and not 0 <= y - boxes[sheet, 0] < boxes[sheet, 2]:
        y = (y - boxes[sheet, 0]) % boxes[sheet, 2] + boxes[sheet, 0]
    if boxes[sheet, 5] and not 0 <= x - boxes[sheet, 1] < boxes[sheet, 3]:
        x = (x - boxes[sheet, 1]) % boxes[sheet, 3] + boxes[sheet, 1]
    is_on_sheet = -PATCH_SIDE <= y - boxes[sheet, 0] < boxes[sheet, 2]
    is_on_sheet &= -PATCH_SIDE <= x - boxes[sheet, 1] < boxes[sheet, 3]
    return y * width + x if is_on_sheet and valid[y * width + x] else -1


@subroutine
def _random_bits(state: Any) -> Any:
    """The generator's best 31."""
    return np.int64(state >> np.uint64(33))


@subroutine
def _near_step(state: Any, attempt: int, width: int) -> Any:
    """A small random move, as a change of position."""
    bits, reach = _random_bits(state), _NEAR_REACHES[attempt & 1]
    rise = ((bits >> 16) * (2 * reach + 1) >> 15) - reach
    run = ((bits & 0xFFFF) * (2 * reach + 1) >> 16) - reach
    return rise * width + run


@subroutine
def _prefetch(source: SourcePatches, place: Any) -> None:
    if len(source.features):
        simd.prefetch(source.features, place)
    if len(source.guidance):
        simd.prefetch(source.guidance, place)
        simd.prefetch(source.penalties, place)


@subroutine
def _stutters(place: int, continuations: np.ndarray, width: int) -> int:
    """The number of a cell's four sides on which `place` steps back over its neighbour's patch."""
    count = 0
    for rise, run in _SIDES:
        slip = place - continuations[_OWN + 3 * rise + run]
        if slip and abs(slip) < (_STUTTER + 1) * width:
            down = int(np.rint(slip / width))
            across = slip - down * width
            count += abs(across) <= _STUTTER and down * rise + across * run > 0
    return count


@kernel
def search(
    source: SourcePatches,
    lock: Lock,
    cells: Cells,
    settings: Pass,
    before: np.ndarray,
    after: np.ndarray,
    gaps: np.ndarray,
    turn: Turn,
) -> None:
    """Try a cell's own match, its neighbours' continuations, far places, then near the best.

    A cell that all its neighbours continue is left as it is, so only the cuts cost time.
    `before` and `after` are (rows, columns) int32 matches. `gaps` gets the chosen distances.
    The number of the `turn` counts the passes.
    """
    guide, boxes, valid, places, features, source_guidance, source_picture, penalties = source
    (
        tops,
        lefts,
        homes,
        keys,
        queries,
        target_guidance,
        picture,
        given,
        is_given,
        is_always_searched,
    ) = cells
    rows, columns = before.shape
    width, canvas_width = guide.shape[1], lefts[-1] + PATCH_SIDE
    is_locked = len(lock.origins) > 0
    continuations, offers = stack.empty((_AROUND,), np.int64), stack.empty((_AROUND,), np.int64)
    blend = stack.empty((PATCH_SIDE, PATCH_SIDE, GUIDE_CHANNELS), np.uint8)
    most_far_tries = max(settings.far_tries, _FEWEST_FAR_TRIES)
    far_places = stack.empty((most_far_tries,), np.int64)
    apart_cost = np.float32(settings.coherence_weight / (_AROUND - 1))

    first_row, last_row = own_share(turn, rows)
    for row in range(first_row, last_row):
        near_rows = (row - 1 if row else rows - 1), row, (row + 1 if row + 1 < rows else 0)
        for column in range(columns):
            after[row, column], gaps[row, column] = before[row, column], 0
            if not keys[row, column]:
                continue
            left, right = column - 1 if column else columns - 1, column + 1
            near_columns = left, column, (right if right < columns else 0)
            home = homes[row + 1, column + 1, 0], homes[row + 1, column + 1, 1]
            is_settled = not is_always_searched[row, column]
            for down in range(3):
                for across in range(3):
                    y, x = row + down, column + across
                    step = (homes[y, x, 0] - home[0]) * width + homes[y, x, 1] - home[1]
                    place = before[near_rows[down], near_columns[across]] - step
                    continuations[3 * down + across] = place
                    is_settled &= place == before[row, column]
            own = _allowed(np.int64(before[row, column]), home, width, valid, boxes, lock)
            if is_settled and own >= 0:
                after[row, column] = own
                if len(penalties) and len(features):
                    gaps[row, column] = simd.feature_gap(
                        features, own, queries, row * columns + column
                    )
                continue

            # Far tries miss the cache, so their tables are asked for well before they are needed.
            state = keys[row, column] * np.uint64(2 * turn.number + 1)
            far_tries = settings.far_tries if own >= 0 else most_far_tries
            for index in range(far_tries):
                state = state * _MULTIPLIER + _INCREMENT
                place = np.int64(places[_random_bits(state) * len(places) >> 31])
                if is_locked:
                    place = _allowed(place, home, width, valid, boxes, lock)
                far_places[index] = place
                _prefetch(source, place)
            if len(source_guidance):  # then the tables are too large even for near tries
                ahead = state
                for attempt in range(_AROUND + far_tries, _AROUND + far_tries + _NEAR_TRIES):
                    ahead = ahead * _MULTIPLIER + _INCREMENT
                    _prefetch(source, own + _near_step(ahead, attempt, width))

            for index in range(_AROUND):
                offers[index] = own
                if continuations[index] != continuations[_OWN]:
                    offers[index] = _allowed(continuations[index], home, width, valid, boxes, lock)
                _prefetch(source, offers[index])
            corner = tops[row] * canvas_width + lefts[column]
            cell = row * columns + column
            if not len(features):
                simd.blend_offers(blend, guide, continuations)
                if len(given):
                    simd.lay_over(blend, given, is_given, corner)

            best, best_cost, best_gap = before[row, column], np.float32(np.inf), np.float32(0)
            for attempt in range(_AROUND + far_tries + _NEAR_TRIES):
                apart = _AROUND - 1
                if attempt < _AROUND:
                    # Its own match comes first, so that it wins ties.
                    place = offers[(attempt + _OWN) % _AROUND]
                    if place < 0 or (attempt and place in (own, best)):
                        continue
                    for index in range(_AROUND):
                        apart -= offers[index] == place
                    apart += place == own
                elif attempt < _AROUND + far_tries:
                    place = far_places[attempt - _AROUND]
                    if is_locked and (place < 0 or place == best):
                        continue
                else:
                    state = state * _MULTIPLIER + _INCREMENT
                    place = best + _near_step(state, attempt, width)
                    place = _allowed(place, home, width, valid, boxes, lock)
                    if place < 0 or place == best:
                        continue
                if len(features):
                    gap = simd.feature_gap(features, place, queries, cell)
                else:
                    gap = simd.patch_gap(guide, place, blend, 0)
                if len(picture):
                    picture_gap = simd.patch_gap(source_picture, place, picture, corner)
                    gap += np.float32(settings.picture_weight) * picture_gap
                cost = gap + gap * apart_cost * np.float32(apart)
                if len(penalties):
                    cost += penalties[place]
                if len(source_guidance):
                    cost += simd.guidance_cost(source_guidance, place, target_guidance, cell)
                if cost < best_cost and settings.stutter_weight:
                    cost += gap * np.float32(
                        settings.stutter_weight * _stutters(place, continuations, width)
                    )
                if cost < best_cost:
                    best, best_cost, best_gap = place, cost, gap
            after[row, column], gaps[row, column] = best, best_gap


def hashed(seed: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A random odd uint64 for each pair of whole numbers, which broadcast together."""
    keys = (first.astype(np.uint64) << 32 ^ second.astype(np.uint64)) + np.uint64(seed)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):  # SplitMix64
        keys = (keys ^ keys >> shift) * np.uint64(factor)
    return keys ^ keys >> 31 | 1


def cell_keys(seed: int, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """(rows, columns) `hashed` keys, which depend only on the seed and each cell's indices."""
    return hashed(seed, rows[:, None], columns)


def unit_noise(keys: np.ndarray, part: int = 0) -> np.ndarray:
    """One of the three independent numbers in 0..1 that each of `hashed`'s keys holds."""
    return (keys >> 8 + 16 * part & 0xFFFF) / 0x10000

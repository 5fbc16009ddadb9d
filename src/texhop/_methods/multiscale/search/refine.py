"""Improving the matches of one tile: blend, search, and adjust penalties, in turns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.jit import kernel
from texhop._base.jit.steps import Call, Step, run_steps, team_size
from texhop._base.records import record
from texhop._methods.multiscale.search.usage import penalising
from texhop._methods.multiscale.source.level import Level
from texhop._patches.blender import blending
from texhop._patches.describe import aligned_rows, describe, restore_contrast
from texhop._patches.search import Cells, Lock, Pass, SourcePatches, search
from texhop._patches.sizes import GUIDANCE_COUNT, GUIDE_CHANNELS, PATCH_SIDE

_FEWEST_CELLS_A_PART = 256
"""Fewer blend more rows twice, where parts meet, than another thread is worth."""


@record
class Effort:
    """How hard one level works. Time grows in step with each count, and as 1 / `stride` squared."""

    stride: int
    """Level pixels between cells. 2 bends outlines more finely than 4, but needs `in_subspace`."""
    rounds: int
    """Blends, each followed by `passes` of search. More close outlines and heal cuts."""
    passes: int
    """More carry a good match further before the next blend."""
    far_tries: int
    """Random positions a cell tries in each pass. More find better joins."""
    halo: int
    """Cells computed around a tile and thrown away. More hide its edges better."""
    coherence_weight: float
    """Extra cost for a match that its neighbours do not continue. Higher copies longer pieces."""
    stutter_weight: float = 0
    """Extra cost for repeating what a neighbour shows. Higher repeats less, and joins worse."""
    in_subspace: bool = False
    """Compare leading Saab coefficients, not pixels."""
    penalty_rate: float = 0
    """How fast the penalty on an overused source position grows, in mean patch distances a pass."""
    jitter: float = 0
    """Level pixels by which blocks of cells are moved first. Higher copies less, and bends more."""


def _no_canvas() -> np.ndarray:
    return np.zeros((0, 0, GUIDE_CHANNELS), np.uint8)


def _no_guidance() -> np.ndarray:
    return np.zeros((0, GUIDANCE_COUNT), np.float32)


@dataclass
class Tile:
    """A block of cells, and all that they are asked to follow. `search.Cells` gives the shapes."""

    rows: np.ndarray
    """The indices of its cells in the whole level. So are `columns`."""
    columns: np.ndarray
    tops: np.ndarray
    lefts: np.ndarray
    homes: np.ndarray
    keys: np.ndarray
    matches: np.ndarray = field(init=False)
    start: np.ndarray | None = None
    """A canvas for the first round to match, in place of a blend."""
    is_always_searched: np.ndarray = field(init=False)

    given: np.ndarray = field(default_factory=_no_canvas)
    is_given: np.ndarray = field(default_factory=_no_canvas)

    picture: np.ndarray = field(default_factory=_no_canvas)
    source_picture: np.ndarray = field(default_factory=_no_canvas)
    picture_weight: float = 0

    source_guidance: np.ndarray = field(default_factory=_no_guidance)
    target_guidance: np.ndarray = field(default_factory=_no_guidance)
    shares: np.ndarray | None = None
    """How much each position should be used, where that is not evenly."""
    correct: Callable[[np.ndarray], None] | None = None
    """Adjusts `target_guidance` in place, given the matches so far."""

    def __post_init__(self) -> None:
        self.is_always_searched = np.zeros(self.keys.shape, bool)

    @property
    def is_free(self) -> bool:
        """Whether nothing constrains it, so that it should have the source's own contrast."""
        return not len(self.given) and not len(self.picture) and self.shares is None


@kernel
def _copy(values: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(values)):
        target[index] = values[index]


@kernel
def _lay_over(given: np.ndarray, is_given: np.ndarray, canvas: np.ndarray) -> None:
    for index in range(len(canvas)):
        canvas[index] = given[index] if is_given[index] else canvas[index]


def _describing(level: Level, tile: Tile, features: np.ndarray, parts: int) -> list[Call]:
    """Calls that fill (cells, 32) `features` with the Saab coefficients of the tile's blend.

    Only the first call blends. Without it, they describe the tile's `start`.
    """
    shape = tile.tops[-1] + PATCH_SIDE, tile.lefts[-1] + PATCH_SIDE, GUIDE_CHANNELS
    canvas = np.empty(shape, np.uint8) if tile.start is None else tile.start.copy()
    corners = (tile.tops[:-1, None] * shape[1] + tile.lefts[:-1]).ravel()
    cells, subspace = np.arange(len(corners)), level.subspace
    calls = [blending(level.guide, tile.matches, (tile.tops, tile.lefts), canvas, parts)]
    if len(tile.given):
        calls.append(Call(_lay_over, tile.given.ravel(), tile.is_given.ravel(), canvas.ravel()))
    calls.append(Call(describe, canvas, corners, subspace.kernels, cells, features, parts=parts))
    if tile.is_free:
        calls.append(Call(restore_contrast, features, subspace.means, subspace.deviations))
    return calls


def _searching(
    level: Level, lock: Lock, tile: Tile, effort: Effort, queries: np.ndarray, parts: int
) -> list[Call]:
    """The calls of one pass, which leave its result in the tile's `matches`."""
    penalties = np.zeros(level.valid.size if effort.penalty_rate else 0, np.float32)
    source = SourcePatches(
        level.guide,
        level.boxes,
        level.valid.ravel(),
        level.places,
        level.subspace.features if effort.in_subspace else queries,
        tile.source_guidance,
        tile.source_picture,
        penalties,
    )
    cells = Cells(
        tile.tops,
        tile.lefts,
        tile.homes,
        tile.keys,
        queries,
        tile.target_guidance,
        tile.picture,
        tile.given,
        tile.is_given,
        tile.is_always_searched,
    )
    weights = effort.coherence_weight, effort.stutter_weight, tile.picture_weight
    settings = Pass(effort.far_tries, *map(float, weights))  # an int would compile the kernel again
    before, after = tile.matches, np.empty_like(tile.matches)
    gaps = np.empty(before.shape, np.float32)
    calls = [
        Call(search, source, lock, cells, settings, before, after, gaps, parts=parts),
        Call(_copy, after.ravel(), before.ravel()),
    ]
    if effort.penalty_rate:
        shares = (level.valid if tile.shares is None else tile.shares).astype(np.float32)
        calls += penalising(shares, effort.penalty_rate, before, gaps, tile.keys, penalties)
    return calls


def refine(level: Level, lock: Lock, tile: Tile, effort: Effort) -> None:
    """Improve a tile's `matches`."""
    tile.matches = np.ascontiguousarray(tile.matches)
    # Parts cannot change the result. A thread that has a tile to itself does it in one.
    parts = min(team_size(), divide_up(tile.matches.size, _FEWEST_CELLS_A_PART))
    queries = aligned_rows(tile.matches.size if effort.in_subspace else 0)
    describing = _describing(level, tile, queries, parts) if effort.in_subspace else []
    searching = _searching(level, lock, tile, effort, queries, parts)
    steps: list[Step] = []
    for index in range(effort.rounds):
        if index and tile.correct:
            run_steps(steps)
            steps.clear()
            tile.correct(tile.matches)
        is_from_start = index == 0 and tile.start is not None
        steps += [(call, 0) for call in describing[is_from_start:]]
        for number in range(index * effort.passes, (index + 1) * effort.passes):
            steps += [(call, number) for call in searching]
    run_steps(steps)

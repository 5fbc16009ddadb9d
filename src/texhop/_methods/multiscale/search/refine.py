"""Improving the matches of one tile: blend, search, and adjust penalties, in turns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.records import record
from texhop._base.running import parallel, spans, thread_count
from texhop._methods.multiscale.search.usage import UsagePenalty
from texhop._methods.multiscale.source.level import Level
from texhop._patches.blender import PatchBlender
from texhop._patches.describe import aligned_rows, describe, restore_contrast
from texhop._patches.search import Cells, Lock, Pass, SourcePatches, search
from texhop._patches.sizes import GUIDANCE_COUNT, GUIDE_CHANNELS, PATCH_SIDE

_FEWEST_CELLS_A_TASK = 1024
"""Fewer take less time than it takes to wake a thread."""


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


class _Describer:
    """Blends a tile's matches, and gives each cell's patch of the blend as Saab coefficients."""

    def __init__(self, level: Level, tile: Tile, bands: list[slice]) -> None:
        self._level, self._tile, self._bands = level, tile, bands
        shape = tile.tops[-1] + PATCH_SIDE, tile.lefts[-1] + PATCH_SIDE
        self._canvas = np.empty((*shape, GUIDE_CHANNELS), np.uint8)
        self._corners = tile.tops[:-1, None] * shape[1] + tile.lefts[:-1]
        self._cells = np.arange(tile.keys.size).reshape(tile.keys.shape)
        self._blender = PatchBlender(tile.tops, tile.lefts)

    def __call__(self, matches: np.ndarray | None, features: np.ndarray) -> None:
        """Fill (cells, 32) `features`. With no matches, it describes the tile's `start`."""
        tile, subspace = self._tile, self._level.subspace
        if matches is None:
            self._canvas[...] = tile.start
        else:
            self._blender.blend(self._level.guide, matches, self._canvas)
        if len(tile.given):
            np.copyto(self._canvas, tile.given, where=tile.is_given > 0)

        def describe_band(rows: slice) -> None:
            corners, cells = self._corners[rows].ravel(), self._cells[rows].ravel()
            describe(self._canvas, corners, subspace.kernels, cells, features)

        parallel(describe_band, self._bands)
        if tile.is_free:
            restore_contrast(features, subspace.means, subspace.deviations)


def refine(level: Level, lock: Lock, tile: Tile, effort: Effort) -> np.ndarray:
    """Better matches for a tile."""
    matches = tile.matches
    # Bands cannot change the result. A thread that has a tile to itself does it in one call.
    count = min(thread_count(), divide_up(matches.size, _FEWEST_CELLS_A_TASK))
    bands = spans(len(matches), divide_up(len(matches), count))
    describer = _Describer(level, tile, bands) if effort.in_subspace else None
    queries = aligned_rows(matches.size if describer else 0)
    usage = None
    if effort.penalty_rate:
        shares = level.valid if tile.shares is None else tile.shares
        cell_count = int(np.count_nonzero(tile.keys))
        usage = UsagePenalty(shares.astype(np.float32), cell_count, effort.penalty_rate)
    source = SourcePatches(
        level.guide,
        level.boxes,
        level.valid.ravel(),
        level.places,
        level.subspace.features if describer else queries,
        tile.source_guidance,
        tile.source_picture,
        usage.penalties if usage else np.zeros(0, np.float32),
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
    spare, gaps = np.empty_like(matches), np.empty(matches.shape, np.float32)

    def search_band(rows: slice) -> None:
        search(source, lock, cells, settings, matches, spare, gaps, rows.start, rows.stop)

    for number in range(effort.rounds * effort.passes):
        if number % effort.passes == 0:
            if number and tile.correct:
                tile.correct(matches)
            if describer:
                describer(matches if number or tile.start is None else None, queries)
        # A kernel is compiled again for an int in place of a float.
        weights = (
            float(effort.coherence_weight),
            float(effort.stutter_weight),
            float(tile.picture_weight),
        )
        settings = Pass(number, effort.far_tries, *weights)
        parallel(search_band, bands)
        matches, spare = spare, matches
        if usage:
            usage.update(matches, gaps, tile.keys)
    return matches

"""Improving the matches of one tile: blend, search, and adjust prices, in turns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from texhop._base.running import parallel, spans
from texhop._methods.multiscale.atlas import Level
from texhop._methods.multiscale.usage import UsagePenalty
from texhop._patches.blender import PatchBlender
from texhop._patches.search import Cells, SourcePatches, search
from texhop._patches.sizes import FEATURE_COUNT, GUIDANCE_COUNT, PATCH_SIDE

_CELLS_A_TASK = 2048


@dataclass(frozen=True)
class Effort:
    stride: int
    rounds: int
    """Blends, each followed by `passes` of search."""
    passes: int
    far_tries: int
    halo: int
    coherence_weight: float
    in_subspace: bool = False
    """Compare leading Saab coefficients, not pixels."""
    price_rate: float = 0
    jitter: float = 0


@dataclass(frozen=True)
class TileGuidance:
    """What guidance asks of one tile."""

    source_guidance: np.ndarray
    target_guidance: np.ndarray
    shares: np.ndarray | None = None
    """How much each position should be used, where that is not evenly."""
    correct: Callable[[np.ndarray], None] | None = None
    """Adjusts `target_guidance` in place, given the matches so far."""


@dataclass(frozen=True)
class Tile:
    tops: np.ndarray
    lefts: np.ndarray
    keys: np.ndarray
    guidance: TileGuidance | None = None
    known: tuple[np.ndarray, np.ndarray] | None = None
    """Guide pixels that are given, and a mask of them, both the size of the canvas."""

    @property
    def canvas_shape(self) -> tuple[int, int]:
        return self.tops[-1] + PATCH_SIDE, self.lefts[-1] + PATCH_SIDE


def refine(
    level: Level, tile: Tile, effort: Effort, matches: np.ndarray, start: np.ndarray | None = None
) -> np.ndarray:
    """Better matches. With `start`, the first round matches that canvas in place of a blend."""
    subspace = level.subspace if effort.in_subspace else None
    guidance = tile.guidance
    active = tile.keys != 0
    usage = None
    if effort.price_rate:
        shares = level.valid if guidance is None or guidance.shares is None else guidance.shares
        usage = UsagePenalty(shares.astype(np.float32), int(active.sum()), effort.price_rate)
    nothing = np.zeros((0, GUIDANCE_COUNT), np.float32)
    source = SourcePatches(
        level.guide,
        level.valid.ravel(),
        level.places,
        subspace.features if subspace else nothing,
        guidance.source_guidance if guidance else nothing,
        usage.prices if usage else nothing.ravel(),
    )
    canvas = np.empty((*tile.canvas_shape, level.guide.shape[2]), np.uint8)
    queries = np.empty((matches.size if subspace else 0, FEATURE_COUNT), np.float32)
    cells = Cells(
        tile.tops,
        tile.lefts,
        tile.keys,
        canvas,
        queries,
        guidance.target_guidance if guidance else nothing,
    )
    corners = (tile.tops[:-1, None] * canvas.shape[1] + tile.lefts[:-1]).astype(np.int32)
    bands = spans(len(matches), max(1, _CELLS_A_TASK // matches.shape[1]))
    blender = PatchBlender(tile.tops, tile.lefts)
    spare, gaps = np.empty_like(matches), np.empty(matches.shape, np.float32)

    # Where the output is meant to differ from the exemplar, so may its statistics.
    even = tile.known is None and (guidance is None or guidance.shares is None)

    def describe_band(rows: slice) -> None:
        assert subspace
        span = slice(rows.start * matches.shape[1], rows.stop * matches.shape[1])
        queries[span] = subspace.describe(canvas, corners[rows].ravel())

    def search_band(rows: slice) -> None:
        settings = (
            effort.far_tries,
            step,
            float(effort.coherence_weight),
        )  # an int would compile again
        search(source, cells, matches, spare, gaps, rows.start, rows.stop, *settings)

    for step in range(effort.rounds * effort.passes):
        if step % effort.passes == 0:
            if step == 0 and start is not None:
                canvas[...] = start
            else:
                blender.blend(level.guide, matches, canvas)
            if tile.known:
                np.copyto(canvas, tile.known[0], where=tile.known[1][..., None])
            if step and guidance and guidance.correct:
                guidance.correct(matches)
            if subspace:
                parallel(describe_band, bands)
                if even:
                    subspace.restore_contrast(queries)
        parallel(search_band, bands)
        matches, spare = spare, matches
        if usage:
            usage.update(matches[active], float(gaps[active].mean()))
    return matches

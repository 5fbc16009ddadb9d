"""Correcting the generator's input until it draws the looks that were asked for. Not in the paper.

A short training leaves a bias towards the looks that are easiest to draw. So a draft is drawn and
measured, and a shift that is added to the condition takes a few steps down the gradient of the
co-occurrence error. The weights and the noise stay as they are.

Each tile finds its own shift, from a draft of itself and a rim. That depends on nothing but the
request, so every window of a texture gets the same shifts. The final picture is drawn from all of
them together, and so has no seams between tiles.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from texhop._images.maps import Region
from texhop._methods.cooc.canvas import TILE, Line, Shift, lines_of
from texhop._methods.cooc.losses import LookMeter
from texhop._methods.cooc.networks import MARGIN
from texhop._methods.protocol import Request
from texhop._statistics.cooccurrence import Palette
from texhop._statistics.torch_setting import low_precision, parallel

_LEVEL = 2
"""Where the shift joins, at 8 px to a value. A finer one meets the request with speckles, and a
coarser one cannot place a colour closely enough."""
_RIM = 32
"""Pixels drawn around a tile, so that the looks at its edge are measured whole."""
_RATE = 0.45
"""The first step, in deviations of the condition. Higher overshoots, and roughens the texture."""
_DECAY = 0.6
"""The share by which the steps shrink over the run, so that the last ones settle."""
_MOMENTUM = 0.5
"""Higher smooths out more of the gradient's jitter, and overshoots further."""
_ROUNDING = 0.003
"""The error is eq. 3's L1, with its corner rounded over this gap so that the steps can settle."""
_HALF_STEP_ERROR = 0.1
"""The L1 error at which a step is halved. Lower jolts a place that is nearly right already."""

Tile = tuple[int, int]
Draw = Callable[[Region, Shift], Tensor]
"""Gives a region's (1, channels, height, width) pixels, in -1..1."""


def _places(line: Line) -> np.ndarray:
    """All those on the shift's level that the line is drawn from, once each and in order."""
    return np.unique(line.places(_LEVEL, MARGIN))


def _places_by_tile(line: Line) -> dict[int, np.ndarray]:
    places = _places(line)
    tiles = (line.centres(_LEVEL, places) // TILE).astype(int)
    return {tile: places[tiles == tile] for tile in np.unique(tiles).tolist()}


def _with_rim(tile: int, length: int, wraps: bool) -> slice:
    start, stop = tile * TILE - _RIM, min((tile + 1) * TILE, length) + _RIM
    return slice(start, stop) if wraps else slice(max(start, 0), min(stop, length))


def _cells_in(line: Line) -> tuple[np.ndarray, np.ndarray]:
    """The cells whose centres lie in the line's span, and how many pixels into it those lie."""
    cells = line.pixels(0, 0)
    cells = np.arange(cells[0] - MARGIN, cells[-1] + MARGIN + 1)
    centres = line.centres(0, cells).astype(int)
    is_inside = (centres >= line.span.start) & (centres < line.span.stop)
    return cells[is_inside] % line.ring(0), centres[is_inside] - line.span.start


def _nearest(line: Line, cells: np.ndarray) -> np.ndarray:
    """For each of the line's places, the index of the nearest of those cells."""
    gaps = line.centres(_LEVEL, _places(line))[:, None] - line.centres(0, cells)
    return np.abs(gaps).argmin(1)


class Corrector:
    def __init__(
        self, draw: Draw, palette: Palette, looks: Tensor, request: Request, steps: int
    ) -> None:
        """`looks` is (1, bins, rows, columns): what is wanted in each cell."""
        self._draw, self._palette, self._looks = draw, palette, looks
        self._request, self._steps = request, steps
        self._kept: dict[Tile, Shift] = {}
        """Those of the last region, since the next band of rows needs many of them again."""

    def shift_for(self, region: Region) -> Shift:
        """The shift of all the conditions that a region is drawn from."""
        lines = lines_of(self._request.shape, self._request.wraps, region)
        downs, acrosses = map(_places_by_tile, lines)
        tiles = list(itertools.product(downs, acrosses))
        shifts = {tile: shift for tile, shift in self._kept.items() if tile in tiles}
        missing = [tile for tile in tiles if tile not in shifts]
        shifts |= zip(missing, parallel(self._best, missing, "Correcting"), strict=True)
        self._kept = shifts
        bands = [
            torch.cat([shifts[y, x].at(rows, columns) for x, columns in acrosses.items()], 3)
            for y, rows in downs.items()
        ]
        return Shift(_LEVEL, _places(lines[0]), _places(lines[1]), torch.cat(bands, 2))

    def _best(self, tile: Tile) -> Shift:
        """Not simply the last, since a step can overshoot and be worse than no shift at all."""
        return min(self._descent(tile), key=lambda trial: trial[0])[1]

    def _descent(self, tile: Tile) -> Iterator[tuple[float, Shift]]:
        """The error and the shift at the start, and after each step.

        The steps follow Adam's rule, but are smaller where little error is left.
        """
        shape, wraps, device = self._request.shape, self._request.wraps, self._looks.device
        top_to_bottom, left_to_right = map(_with_rim, tile, shape, wraps)
        region = top_to_bottom, left_to_right
        down, across = lines_of(shape, wraps, region)
        (rows, row_centres), (columns, column_centres) = _cells_in(down), _cells_in(across)
        sides = [span.stop - span.start for span in region]
        measure = LookMeter(self._palette, sides, (row_centres, column_centres), device)
        wanted = self._looks[:, :, rows[:, None], columns]
        nearest = _nearest(down, rows)[:, None], _nearest(across, columns)

        values = wanted.new_zeros(*wanted.shape[:2], len(nearest[0]), len(nearest[1]))
        shift = Shift(_LEVEL, _places(down), _places(across), values.requires_grad_())
        momentum, squares = torch.zeros_like(values), torch.zeros_like(values)
        for step in itertools.count(1):
            with low_precision(device):
                draft = self._draw(region, shift)
            gaps = measure(draft) - wanted
            loss = (gaps.square() + _ROUNDING**2).sqrt().sum()
            yield loss.item(), replace(shift, values=values.detach().clone())
            if step > self._steps:
                return
            (slope,) = torch.autograd.grad(loss, values)
            momentum.lerp_(slope, 1 - _MOMENTUM)
            squares.lerp_(slope.square(), 1 / step)
            direction = momentum / (1 - _MOMENTUM**step) / (squares.sqrt() + 1e-9)
            errors = gaps.detach().abs().sum(1, keepdim=True)
            errors = F.avg_pool2d(errors, 3, 1, 1, count_include_pad=False)[:, :, *nearest]
            rate = _RATE * (1 - _DECAY * (step - 1) / self._steps)
            values.detach().sub_(rate * errors / (errors + _HALF_STEP_ERROR) * direction)

"""Image quilting (Efros and Freeman, 2001) to any size, wrapping on either axis."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.running import parallel, report, spans
from texhop._images.geometry.resample import halve
from texhop._patches.cuts import kept_shares

_BALANCE = 0.5
"""A group's price is its use, over its fair use, to this power. Higher keeps the pool's mix more
exactly, with worse joins."""
_NOISE = 0.1
"""Errors are raised at random by up to this share. Higher repeats less, with worse joins."""
_QUOTA = 1.1
"""Under `quotas`, a group may be used this many times its fair share. Higher gives better joins."""
_LEAST_ERROR = 1e-4
"""Added to every error, so that prices and noise also decide where nothing overlaps."""
_PATCHES_A_TASK = 256

Surcharge = Callable[[np.ndarray], np.ndarray]
"""From the (cells, 2) top left corners of some cells to (cells, patches) factors on the errors."""


class _Strip(NamedTuple):
    """A part of a patch that older patches overlap."""

    top: int
    bottom: int
    left: int
    right: int

    def of(self, patches: np.ndarray) -> np.ndarray:
        return patches[..., self.top : self.bottom, self.left : self.right, :]


@dataclass(frozen=True)
class _Axis:
    """Where patches start along one axis. Steps shrink a little so that a wrap closes."""

    starts: np.ndarray
    """One more than there are patches: the last is where the next one would start."""
    overlap: int
    wraps: bool

    @classmethod
    def over(cls, length: int, side: int, overlap: int, wraps: bool) -> "_Axis":
        count = divide_up(length, side - overlap)
        if not wraps or length < 2:
            return cls(np.arange(count + 1) * (side - overlap), overlap, False)
        count = max(count, 2)
        return cls(np.arange(count + 1) * length // count, min(overlap, length // count), True)

    @property
    def count(self) -> int:
        return len(self.starts) - 1

    @property
    def length(self) -> int:
        return int(self.starts[-1]) + (0 if self.wraps else self.overlap)

    @property
    def shortest_patch(self) -> int:
        return int(np.diff(self.starts).min()) + self.overlap

    def covered(self, index: int) -> np.ndarray:
        return np.arange(self.starts[index], self.starts[index + 1] + self.overlap) % self.length

    def overlaps(self, index: int) -> tuple[int, int]:
        """The depth of older patches at the near end and, where the wrap closes, the far end."""
        near = self.overlap if index > 0 else 0
        far = self.overlap if self.wraps and index == self.count - 1 else 0
        return near, far


class _Cell:
    """A place on the canvas that takes one patch."""

    def __init__(self, down: _Axis, across: _Axis, row: int, column: int) -> None:
        rows, columns = down.covered(row), across.covered(column)
        top, bottom = down.overlaps(row)
        left, right = across.overlaps(column)
        self.corner = rows[0], columns[0]
        self.area = rows[:, None], columns
        self.depths = top, left, bottom, right
        # Cells differ in size by a pixel. Strips do not, so that they can be compared together.
        tall, wide = down.shortest_patch, across.shortest_patch
        strips = (
            _Strip(0, top, 0, wide),
            _Strip(0, tall, 0, left),
            _Strip(len(rows) - bottom, len(rows), 0, wide),
            _Strip(0, tall, len(columns) - right, len(columns)),
        )
        self.strips = [strip for strip, depth in zip(strips, self.depths, strict=True) if depth]


class Quilter:
    """Stitches patches of one pool, shaped (count, side, side, channels), into images."""

    def __init__(
        self, patches: np.ndarray, groups: np.ndarray, overlap: int, *, quotas: bool = False
    ) -> None:
        """`groups` labels like patches, each to be used about as often as it is in the pool.

        Prices see to that where it costs little. `quotas` insist, however bad the join.
        """
        self._patches, self._groups, self._overlap, self._quotas = patches, groups, overlap, quotas
        self._shares = np.bincount(groups) / len(groups)
        self._outlines: dict[_Strip, tuple[np.ndarray, np.ndarray]] = {}

    def quilt(
        self,
        shape: tuple[int, int],
        wraps: tuple[bool, bool],
        rng: np.random.Generator,
        cuts: np.ndarray | None = None,
        surcharge: Surcharge | None = None,
    ) -> np.ndarray:
        """An image of `shape`. A boolean image passed as `cuts` is marked where cuts show."""
        side, channels = self._patches.shape[2:]
        down, across = (_Axis.over(shape[i], side, self._overlap, wraps[i]) for i in (0, 1))
        canvas = np.zeros((down.length, across.length, channels), np.float32)
        marks = np.zeros(canvas.shape[:2], bool)
        used = np.zeros(len(self._shares))
        diagonals = down.count + across.count - 1
        for diagonal in range(diagonals):  # the cells of an anti-diagonal are chosen together
            report("Quilting", diagonal, diagonals)
            rows = range(max(0, diagonal - across.count + 1), min(diagonal + 1, down.count))
            cells = [_Cell(down, across, row, diagonal - row) for row in rows]
            errors = self._errors(canvas, cells)
            errors *= self._prices(used)
            errors *= 1 + _NOISE * rng.random(errors.shape, np.float32)
            if surcharge:
                errors *= surcharge(np.array([cell.corner for cell in cells]))
            for cell, costs in zip(cells, errors, strict=True):
                choice = self._cheapest(costs, used)
                used[self._groups[choice]] += 1
                shares = _paste(canvas, cell, self._patches[choice])
                if cuts is not None:
                    marks[cell.area] = np.where(shares > 0, shares < 1, marks[cell.area])
        # Let a wrapped edge cross the middle of patches, like any other line of the image.
        shift = [-(side // 2) if axis.wraps else 0 for axis in (down, across)]
        if cuts is not None:
            cuts[...] = np.roll(marks, shift, (0, 1))[: shape[0], : shape[1]]
        return np.roll(canvas, shift, (0, 1))[: shape[0], : shape[1]]

    def _prices(self, used: np.ndarray) -> np.ndarray:
        """For each patch. The flattest always fit best; without a price they crowd out the rest."""
        fair = used.sum() * self._shares
        prices = ((used + 1) / (fair + 1)) ** _BALANCE
        return prices.astype(np.float32)[self._groups]

    def _cheapest(self, costs: np.ndarray, used: np.ndarray) -> int:
        if self._quotas:
            is_over_quota = used > _QUOTA * used.sum() * self._shares + 1
            costs[is_over_quota[self._groups]] = np.inf
        return int(costs.argmin())

    def _errors(self, canvas: np.ndarray, cells: list[_Cell]) -> np.ndarray:
        """(cells, patches): the squared error where they overlap, by one product for each strip."""
        windows = [canvas[cell.area] for cell in cells]
        users: dict[_Strip, list[int]] = defaultdict(list)
        for index, cell in enumerate(cells):
            for strip in cell.strips:
                users[strip].append(index)
        errors = np.full((len(cells), len(self._patches)), _LEAST_ERROR, np.float32)
        for strip, indices in users.items():
            wanted = _outline(np.array([strip.of(windows[index]) for index in indices]))
            offered, norms = self._pool_outlines(strip)
            gaps = norms - 2 * wanted @ offered + (wanted**2).sum(1, keepdims=True)
            errors[indices] += np.maximum(gaps, 0)
        return errors

    def _pool_outlines(self, strip: _Strip) -> tuple[np.ndarray, np.ndarray]:
        """That strip of every patch as (values, patches), and each one's squared length."""
        if strip not in self._outlines:
            pool = strip.of(self._patches)
            tasks = spans(len(pool), _PATCHES_A_TASK)
            outlines = np.hstack(parallel(lambda span: _outline(pool[span]).T.copy(), tasks))
            self._outlines[strip] = outlines, np.einsum("ij,ij->j", outlines, outlines)
        return self._outlines[strip]


def _paste(canvas: np.ndarray, cell: _Cell, patch: np.ndarray) -> np.ndarray:
    """Join a patch on along its cheapest cuts, and return how much of it shows at each pixel."""
    old = canvas[cell.area]
    change = patch[: old.shape[0], : old.shape[1]] - old
    shares = kept_shares(np.einsum("ijk,ijk->ij", change, change), cell.depths)
    canvas[cell.area] = old + shares[..., None] * change
    return shares


def _outline(strips: np.ndarray) -> np.ndarray:
    """Strips at half resolution, flattened: grain cannot be matched, and only favours blur."""
    count, height, width, channels = strips.shape
    if height % 2:
        strips = np.concatenate([strips, strips[:, -1:]], 1)
    return halve(strips.reshape(-1, width, channels)).reshape(count, -1)

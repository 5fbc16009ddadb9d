"""Image quilting (Efros and Freeman, 2001) to any size, wrapping on either axis."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.records import record
from texhop._base.running import report
from texhop._patches.quilt_kernels import Pool, Strip, add_gaps, outline, paste_cheapest

_BALANCE = 0.5
"""A group's price is its use, over its fair use, to this power. Higher keeps the pool's mix more
exactly, with worse joins."""
_NOISE = 0.1
"""Errors are raised at random by up to this share. Higher repeats less, with worse joins."""
_QUOTA = 1.1
"""Under `quotas`, a group may be used this many times its fair share. Higher gives better joins."""
_LEAST_ERROR = 1e-4
"""Added to every error, so that prices and noise also decide where nothing overlaps."""

Surcharge = Callable[[np.ndarray], np.ndarray]
"""From the (cells, 2) top left corners of some cells to (cells, patches) factors on the errors."""


@record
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

    def cells(self) -> np.ndarray:
        """(count, 4): each patch's start and length, and how deep older ones overlap its two ends.

        The far end is overlapped only where the wrap closes.
        """
        index = np.arange(self.count)
        near, far = index > 0, (index == self.count - 1) & self.wraps
        lengths = np.diff(self.starts) + self.overlap
        return np.column_stack([self.starts[:-1], lengths, near * self.overlap, far * self.overlap])


def _strips(cells: np.ndarray, tall: int, wide: int) -> np.ndarray:
    """(..., 4, 4): the top, bottom, left and right, within a cell, of each side's overlap.

    Cells differ in size by a pixel. Strips do not, so that they can be compared together.
    """
    height, width, top, left, bottom, right = np.moveaxis(cells[..., 2:], -1, 0)
    sides = (
        (0, top, 0, wide),
        (0, tall, 0, left),
        (height - bottom, height, 0, wide),
        (0, tall, width - right, width),
    )
    return np.stack([np.stack(np.broadcast_arrays(*side), -1) for side in sides], -2)


class Quilter:
    """Stitches patches of one pool, shaped (count, side, side, channels), into images."""

    def __init__(
        self, patches: np.ndarray, groups: np.ndarray, overlap: int, *, quotas: bool = False
    ) -> None:
        """`groups` labels like patches, each to be used about as often as it is in the pool.

        Prices see to that where it costs little. `quotas` insist, however bad the join.
        """
        self._patches = np.ascontiguousarray(patches, np.float32)
        self._groups, self._overlap, self._quotas = groups.astype(np.intp), overlap, quotas
        self._shares = np.bincount(groups) / len(groups)
        self._outlines: dict[Strip, tuple[np.ndarray, np.ndarray]] = {}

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
        pool = Pool(self._patches, self._groups, self._shares, _QUOTA * self._quotas)
        rows, columns = np.broadcast_arrays(down.cells()[:, None], across.cells())
        grid = np.stack([rows, columns], -1).reshape(down.count, across.count, 8)
        strips = _strips(grid, down.shortest_patch, across.shortest_patch)
        diagonals = down.count + across.count - 1
        for diagonal in range(diagonals):  # the cells of an anti-diagonal are chosen together
            report("Quilting", diagonal, diagonals)
            ys = np.arange(max(0, diagonal - across.count + 1), min(diagonal + 1, down.count))
            cells = grid[ys, diagonal - ys]
            errors = self._errors(canvas, cells, strips[ys, diagonal - ys])
            errors *= self._prices(used)
            errors *= 1 + _NOISE * rng.random(errors.shape, np.float32)
            if surcharge:
                errors *= surcharge(cells[:, :2])
            paste_cheapest(pool, cells, errors, used, canvas, marks)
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

    def _errors(self, canvas: np.ndarray, cells: np.ndarray, strips: np.ndarray) -> np.ndarray:
        """(cells, patches): the squared error where they overlap, by one product for each strip."""
        users: dict[Strip, list[int]] = defaultdict(list)
        for index, sides in enumerate(strips.tolist()):
            for top, bottom, left, right in sides:
                if top < bottom and left < right:
                    users[top, bottom, left, right].append(index)
        errors = np.full((len(cells), len(self._patches)), _LEAST_ERROR, np.float32)
        for strip, indices in users.items():
            offered, norms = self._pool_outlines(strip)
            wanted = np.empty((len(indices), len(offered)), np.float32)
            outline(canvas, cells[indices, :2], strip, wanted)
            add_gaps(wanted, wanted @ offered, norms, np.array(indices), errors)
        return errors

    def _pool_outlines(self, strip: Strip) -> tuple[np.ndarray, np.ndarray]:
        """That strip of every patch as (values, patches), and each one's squared length."""
        if strip not in self._outlines:
            count, side, _, channels = self._patches.shape
            top, bottom, left, right = strip
            size = divide_up(bottom - top, 2) * divide_up(right - left, 2) * channels
            outlines = np.empty((count, size), np.float32)
            corners = np.arange(count)[:, None] * (side, 0)
            outline(self._patches.reshape(-1, side, channels), corners, strip, outlines)
            self._outlines[strip] = outlines.T.copy(), np.einsum("ij,ij->i", outlines, outlines)
        return self._outlines[strip]

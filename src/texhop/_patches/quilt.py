"""Image quilting (Efros and Freeman, 2001) to any size, wrapping on either axis."""

from dataclasses import dataclass

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.running import parallel, report, spans
from texhop._images.resample import halved
from texhop._patches.cuts import kept_shares

_BALANCE = 0.5
_NOISE = 0.1
_QUOTA = 1.1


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

    def covered(self, index: int) -> np.ndarray:
        return np.arange(self.starts[index], self.starts[index + 1] + self.overlap) % self.length

    def overlaps(self, index: int) -> tuple[int, int]:
        """The depth of older patches at the near end and, where the wrap closes, the far end."""
        return self.overlap * (index > 0), self.overlap * (self.wraps and index == self.count - 1)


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
        self._strips: dict[tuple[int, int, int, int], tuple[np.ndarray, np.ndarray]] = {}

    def quilt(
        self,
        shape: tuple[int, int],
        wraps: tuple[bool, bool],
        rng: np.random.Generator,
        cuts: np.ndarray | None = None,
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
            cells = [(row, diagonal - row) for row in rows]
            areas = [np.ix_(down.covered(row), across.covered(column)) for row, column in cells]
            ends = [(down.overlaps(row), across.overlaps(column)) for row, column in cells]
            depths = [(top, left, bottom, right) for (top, bottom), (left, right) in ends]
            errors = self._errors([canvas[area] for area in areas], depths, down, across)
            # The flattest patches always fit best; without a price they crowd out the rest.
            price = ((used + 1) / (used.sum() * self._shares + 1)) ** _BALANCE
            errors *= price.astype(np.float32)[self._groups]
            errors *= 1 + _NOISE * rng.random(errors.shape, np.float32)
            for costs, area, depth in zip(errors, areas, depths, strict=True):
                if self._quotas:
                    costs[(used > _QUOTA * used.sum() * self._shares + 1)[self._groups]] = np.inf
                choice = costs.argmin()
                used[self._groups[choice]] += 1
                old = canvas[area]
                change = self._patches[choice, : old.shape[0], : old.shape[1]] - old
                shares = kept_shares(np.einsum("ijk,ijk->ij", change, change), depth)
                canvas[area] = old + shares[..., None] * change
                if cuts is not None:
                    marks[area] = np.where(shares > 0, shares < 1, marks[area])
        # Let a wrapped edge cross the middle of patches, like any other line of the image.
        shift = [-(side // 2) * axis.wraps for axis in (down, across)]
        if cuts is not None:
            cuts[...] = np.roll(marks, shift, (0, 1))[: shape[0], : shape[1]]
        return np.roll(canvas, shift, (0, 1))[: shape[0], : shape[1]]

    def _errors(
        self,
        windows: list[np.ndarray],
        depths: list[tuple[int, int, int, int]],
        down: _Axis,
        across: _Axis,
    ) -> np.ndarray:
        """The overlap error of every patch in every window, by one product for each strip."""
        tall, wide = (int(np.diff(axis.starts).min()) + axis.overlap for axis in (down, across))
        users: dict[tuple[int, int, int, int], list[int]] = {}
        for index, (window, (top, left, bottom, right)) in enumerate(
            zip(windows, depths, strict=True)
        ):
            height, width = window.shape[:2]
            for y0, y1, x0, x1 in (
                (0, top, 0, wide),
                (0, tall, 0, left),
                (height - bottom, height, 0, wide),
                (0, tall, width - right, width),
            ):
                if y1 > y0 and x1 > x0:
                    users.setdefault((y0, y1, x0, x1), []).append(index)
        errors = np.full((len(windows), len(self._patches)), 1e-4, np.float32)
        for box, indices in users.items():
            y0, y1, x0, x1 = box
            wanted = _outline(np.array([windows[index][y0:y1, x0:x1] for index in indices]))
            strips, norms = self._strip(box)
            gaps = norms - 2 * wanted @ strips + (wanted**2).sum(1, keepdims=True)
            errors[indices] += np.maximum(gaps, 0)
        return errors

    def _strip(self, box: tuple[int, int, int, int]) -> tuple[np.ndarray, np.ndarray]:
        if box not in self._strips:
            y0, y1, x0, x1 = box
            pool = self._patches[:, y0:y1, x0:x1]
            parts = parallel(lambda span: _outline(pool[span]).T.copy(), spans(len(pool), 256))
            strips = np.hstack(parts)
            self._strips[box] = strips, np.einsum("ij,ij->j", strips, strips)
        return self._strips[box]


def _outline(strips: np.ndarray) -> np.ndarray:
    """Strips at half resolution, flattened: grain cannot be matched, and only favours blur."""
    count, height, width, channels = strips.shape
    if height % 2:
        strips = np.concatenate([strips, strips[:, -1:]], 1)
    return halved(strips.reshape(-1, width, channels)).reshape(count, -1)

"""The two places that the generator draws on: training crops, and windows of a large output."""

from typing import Any

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from texhop._base.arithmetic import divide_up
from texhop._base.records import record
from texhop._images.maps import Region
from texhop._methods.cooc.networks import LAYERS, MARGIN, margin_before_convolving
from texhop._patches.search import cell_keys
from texhop._statistics.tensors import binomial_filters

TILE = 256
"""Pixels a side that are drawn at once. Larger wastes less on margins, and takes more memory."""

_UNWRAPPED_RING = 1 << 24
"""Longer than any output, so that a margin's negative positions hash to noise of their own."""
_RANDOM_BITS = 23
"""As many as a float32 holds exactly with a half added."""


def _trimmed(x: Tensor, amount: int) -> Tensor:
    return x[..., amount : x.shape[-2] - amount, amount : x.shape[-1] - amount]


class _BilinearDoubling(torch.autograd.Function):
    """Doubling and then trimming at least 1 px, with a gradient far quicker than PyTorch's own."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, trim: int) -> Tensor:
        ctx.trim = trim
        return _trimmed(F.interpolate(x, scale_factor=2, mode="bilinear"), trim)

    @staticmethod
    def backward(ctx: Any, *slopes: Tensor) -> tuple[Tensor, None]:
        (slope,) = slopes
        filters = 4 * binomial_filters(slope)
        return F.conv2d(slope, filters, stride=2, padding=1 + ctx.trim, groups=len(filters)), None


@record
class CropCanvas:
    conditions: Tensor
    """(batch, bins, rows, columns)."""
    generator: torch.Generator

    def noise(self, level: int, channels: int, margin: int) -> Tensor:
        batch, _, rows, columns = self.conditions.shape
        shape = batch, (rows << level) + 2 * margin, (columns << level) + 2 * margin, channels
        return (
            torch.randn(shape, generator=self.generator).movedim(-1, 1).to(self.conditions.device)
        )

    def condition(self, level: int, margin: int) -> Tensor:
        x = F.pad(self.conditions, (margin,) * 4, "replicate")
        x = x.contiguous(memory_format=torch.channels_last)
        x = F.interpolate(x, scale_factor=2**level, mode="bilinear")
        return _trimmed(x, (margin << level) - margin)

    def doubled(self, x: Tensor, level: int, margin: int, smooth: bool) -> Tensor:
        trim = 2 * MARGIN - margin
        if smooth:
            return _BilinearDoubling.apply(x, trim)
        return _trimmed(F.interpolate(x, scale_factor=2, mode="nearest"), trim)


@record
class Line:
    """One axis of a window. Every level is a ring, about half as long as the next."""

    length: int
    span: slice
    wraps: bool

    def ring(self, level: int) -> int:
        return divide_up(self.length, 2 ** (LAYERS - level))

    def pixels(self, level: int, margin: int) -> np.ndarray:
        """The positions on a level that the window depends on, and `margin` more on each side."""
        first, last = self.span.start, self.span.stop - 1
        for above in range(LAYERS, level, -1):
            reach = margin_before_convolving(above)
            first, last = self.below(np.array([first - reach, last + reach]), above, above - 1)
            first, last = int(np.floor(first)) + MARGIN, int(np.floor(last)) + 1 - MARGIN
        return np.arange(first - margin, last + margin + 1)

    def below(self, pixels: np.ndarray, level: int, lower: int) -> np.ndarray:
        """Where those pixels' centres lie on a coarser level."""
        return (pixels + 0.5) * self.ring(lower) / self.ring(level) - 0.5

    def span_in_doubled(self, level: int, margin: int) -> slice:
        """Where `pixels` lie in those of the level below, doubled and then trimmed by 1 px."""
        pixels = self.pixels(level, margin) - 2 * self.pixels(level - 1, MARGIN)[0] - 1
        return slice(pixels[0], pixels[-1] + 1)

    def centres(self, level: int, pixels: np.ndarray) -> np.ndarray:
        """Where those pixels' centres lie in the output, measured from its border."""
        return (pixels + 0.5) * self.length / self.ring(level)

    def on_ring(self, level: int, pixels: np.ndarray) -> np.ndarray:
        """Past a border, positions come round again if it wraps, and stop at it if not."""
        return pixels % self.ring(level) if self.wraps else pixels.clip(0, self.ring(level) - 1)

    def places(self, level: int, margin: int) -> np.ndarray:
        return self.on_ring(level, self.pixels(level, margin))


def lines_of(shape: tuple[int, int], wraps: tuple[bool, bool], region: Region) -> list[Line]:
    return [Line(*line) for line in zip(shape, region, wraps, strict=True)]


@record
class Shift:
    """What is added to the condition of one level, at some of its rows and columns."""

    level: int
    rows: np.ndarray
    """In order, as the columns are."""
    columns: np.ndarray
    values: Tensor
    """(1, bins, rows, columns)."""

    def at(self, rows: np.ndarray, columns: np.ndarray) -> Tensor:
        down, across = np.searchsorted(self.rows, rows), np.searchsorted(self.columns, columns)
        return self.values[:, :, down[:, None], across]


def _mixed(x: Tensor, axis: int, ends: np.ndarray, share: np.ndarray) -> Tensor:
    """Interpolate along an axis, `share` of the way between the (2, count) indices `ends`."""
    pixels = x.movedim(1, -1)  # with channels last, whole pixels are copied at a time
    before, after = (
        pixels.index_select(axis - 1, torch.tensor(end, device=x.device)) for end in ends
    )
    return torch.lerp(before, after, x.new_tensor(share).view(-1, *[1] * (4 - axis))).movedim(-1, 1)


class WindowCanvas:
    """Noise is hashed from position, so windows agree where they meet and the whole wraps."""

    def __init__(
        self,
        conditions: Tensor,
        shape: tuple[int, int],
        wraps: tuple[bool, bool],
        region: Region,
        seed: int,
        shift: Shift | None = None,
    ) -> None:
        """`conditions` is (1, bins, rows, columns), with a cell for every 32 px begun."""
        self._conditions, self._seed, self._shift = conditions, seed, shift
        self._lines = lines_of(shape, wraps, region)

    def noise(self, level: int, channels: int, margin: int) -> Tensor:
        rows, columns = (
            line.pixels(level, margin) % (line.ring(level) if line.wraps else _UNWRAPPED_RING)
            for line in self._lines
        )
        seed = int(np.random.default_rng([self._seed, level]).integers(1 << 63))
        keys = cell_keys(seed, rows, (columns[:, None] * channels + np.arange(channels)).ravel())
        whole_numbers = (keys >> (64 - _RANDOM_BITS)).astype(np.float32)
        uniform = torch.tensor((whole_numbers + 0.5) / (1 << _RANDOM_BITS))
        normal = torch.special.ndtri(uniform).view(1, len(rows), len(columns), channels)
        return normal.movedim(-1, 1).to(self._conditions.device)

    def condition(self, level: int, margin: int) -> Tensor:
        x = self._conditions
        for axis, line in enumerate(self._lines, 2):
            whole, share = np.divmod(line.below(line.pixels(level, margin), level, 0), 1)
            x = _mixed(x, axis, line.on_ring(0, whole.astype(int) + np.array([[0], [1]])), share)
        if self._shift and self._shift.level == level:
            x = x + self._shift.at(*(line.places(level, margin) for line in self._lines))
        return x

    def doubled(self, x: Tensor, level: int, margin: int, smooth: bool) -> Tensor:
        if smooth and all(line.ring(level) == 2 * line.ring(level - 1) for line in self._lines):
            rows, columns = (line.span_in_doubled(level, margin) for line in self._lines)
            return _BilinearDoubling.apply(x, 1)[..., rows, columns]  # the same, only quicker
        for axis, line in enumerate(self._lines, 2):
            whole, share = np.divmod(line.below(line.pixels(level, margin), level, level - 1), 1)
            before = whole.astype(int) - line.pixels(level - 1, MARGIN)[0]
            x = _mixed(x, axis, np.stack([before, before + 1]), share if smooth else share.round())
        return x.contiguous(memory_format=torch.channels_last)

"""Gram matrices of one filter layer, with a hand-written gradient (random filters, eqs. 1 and 5).

Small filters are applied as matrix products and large ones by FFT. The image is taken a tile at
a time, so memory grows with the image and not with image x filters. Tensors are
(channels, height, width).
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import torch
import torch.nn.functional as F
from scipy.fft import next_fast_len
from torch import Tensor

from texhop._base.arithmetic import divide_up
from texhop._base.running import parallel, spans
from texhop._statistics.banks import Layer, whitening

_LARGEST_DIRECT = 11
_TILE_SIDE = 256
_KEPT_RESPONSES = 100_000_000
_ROWS_A_TASK = 16
_FILTERS_A_TASK = 8
_PIXELS_A_TASK = 4096

Box = tuple[slice, slice]


class Target:
    """A Gram matrix to match, and the error of others against it (eqs. 5 and 6).

    A few directions of a Gram matrix hold nearly all its size, and say only what the power
    spectrum does. Whitening by a `power` above 0 weighs the rest up, and descent then converges
    far sooner. At 1, all directions count alike and contrast is neglected.
    """

    def __init__(self, gram: Tensor, *, power: float = 0) -> None:
        self.gram = gram
        self._metric = gram.new_tensor(whitening(gram.cpu().numpy(), power)) if power else None
        self._size = (self._weighed(gram) * gram).sum().clamp_min(1e-30)

    def _weighed(self, change: Tensor) -> Tensor:
        return change if self._metric is None else self._metric @ change @ self._metric

    def pull(self, change: Tensor) -> Tensor:
        """Half the gradient of `error`."""
        return self._weighed(change) / self._size

    def error(self, change: Tensor) -> Tensor:
        """Of a Gram matrix that differs by `change` from what it should be."""
        return (self.pull(change) * change).sum()


@dataclass
class _Direct:
    """Filters applied as one matrix product on unfolded patches."""

    filters: Tensor

    def respond(self, padded: Tensor, responses: Tensor) -> None:
        side, flat = self.filters.shape[-1], self.filters.flatten(1)

        def band(rows: slice) -> None:
            patches = F.unfold(padded[:, rows.start : rows.stop + side - 1], side)
            torch.mm(flat, patches, out=responses[:, rows].flatten(1))

        parallel(band, spans(responses.shape[1], _ROWS_A_TASK))

    def add_gradient(self, slopes: Tensor, gradient: Tensor) -> None:
        side, flat = self.filters.shape[-1], self.filters.flatten(1)

        def band(rows: slice) -> Tensor:
            shape = rows.stop - rows.start + side - 1, gradient.shape[2]
            return F.fold(flat.T @ slopes[:, rows].flatten(1), shape, side)

        bands = spans(slopes.shape[1], _ROWS_A_TASK)
        for rows, part in zip(bands, parallel(band, bands), strict=True):
            gradient[:, rows.start : rows.stop + side - 1] += part


@dataclass
class _Spectral:
    """Filters applied as products of spectra, whose cost does not depend on their size."""

    filters: Tensor
    _size: tuple[int, ...] = ()
    _spectra: Tensor = field(init=False)

    def _fit(self, shape: torch.Size) -> None:
        if not self._size or any(n > room for n, room in zip(shape, self._size, strict=True)):
            self._size = tuple(8 * next_fast_len(divide_up(n, 8), real=True) for n in shape)
            self._spectra = torch.fft.rfft2(self.filters, self._size).conj_physical_()

    def respond(self, padded: Tensor, responses: Tensor) -> None:
        self._fit(padded.shape[1:])
        image = torch.fft.rfft2(padded, self._size)

        def batch(some: slice) -> None:
            product = self._spectra[some, 0] * image[0]
            for channel in range(1, len(image)):
                product.addcmul_(self._spectra[some, channel], image[channel])
            full = torch.fft.irfft2(product, self._size)
            responses[some] = full[:, : responses.shape[1], : responses.shape[2]]

        parallel(batch, spans(len(responses), _FILTERS_A_TASK))

    def add_gradient(self, slopes: Tensor, gradient: Tensor) -> None:
        def batch(some: slice) -> Tensor:
            total = torch.zeros_like(self._spectra[0])
            slope_spectra = torch.fft.rfft2(slopes[some], self._size).conj_physical_()
            for spectra, slope in zip(self._spectra[some], slope_spectra, strict=True):
                total.addcmul_(spectra, slope)
            return total

        total = torch.stack(parallel(batch, spans(len(slopes), _FILTERS_A_TASK))).sum(0)
        full = torch.fft.irfft2(total.conj(), self._size)
        gradient += full[:, : gradient.shape[1], : gradient.shape[2]]


def _upper_products(responses: Tensor, pixels: slice) -> Tensor:
    """Only blocks on or above the diagonal: the Gram matrix is symmetric."""
    part = responses[:, pixels]
    products = part.new_zeros(len(part), len(part))
    for block in spans(len(part), 128):
        torch.mm(part[block], part[block.start :].T, out=products[block, block.start :])
    return products


class GramLayer:
    """Images come already padded by `reach` on every side."""

    def __init__(self, layer: Layer, device: torch.device) -> None:
        self.reach, self.halvings, self._count = layer.reach, layer.halvings, layer.count
        self._groups = [
            (_Direct if group.shape[-1] <= _LARGEST_DIRECT else _Spectral)(
                torch.tensor(group, device=device)
            )
            for group in layer.groups
        ]
        self._bias = (
            None if layer.bias is None else torch.tensor(layer.bias, device=device)[:, None]
        )

    def _tiles(self, padded: Tensor) -> list[Box]:
        side = min(_TILE_SIDE, int((_KEPT_RESPONSES / self._count) ** 0.5))
        lengths = (n - 2 * self.reach for n in padded.shape[1:])
        rows, columns = (spans(n, divide_up(n, divide_up(n, side))) for n in lengths)
        return [(down, across) for down in rows for across in columns]

    def _each_group(self, image: Tensor, tile: Box, responses: Tensor) -> zip:
        """Every group, with the part of a padded image that it sees and its own responses."""
        margins = [group.filters.shape[-1] // 2 for group in self._groups]
        seen = [
            image[:, *(slice(s.start + self.reach - m, s.stop + self.reach + m) for s in tile)]
            for m in margins
        ]
        own = responses.split([len(group.filters) for group in self._groups])
        return zip(self._groups, seen, own, strict=True)

    def responses(self, padded: Tensor, tile: Box) -> Tensor:
        """The paper's F, as (filters, height, width)."""
        responses = padded.new_empty(self._count, *(span.stop - span.start for span in tile))
        for group, seen, own in self._each_group(padded, tile, responses):
            group.respond(seen, own)
        flat = responses.flatten(1)

        def rectify(some: slice) -> None:
            if self._bias is not None:
                flat[some] += self._bias[some]
            flat[some].relu_()

        parallel(rectify, spans(self._count, 16))
        return responses

    def gram(self, padded: Tensor, keep: Callable[[Tensor], object] = id) -> Tensor:
        """Eq. 1. `keep` is offered the responses of each tile."""
        total, pixels = padded.new_zeros(self._count, self._count), 0
        for tile in self._tiles(padded):
            keep(responses := self.responses(padded, tile))
            flat = responses.flatten(1)
            pixels += flat.shape[1]
            for part in parallel(
                partial(_upper_products, flat), spans(flat.shape[1], _PIXELS_A_TASK)
            ):
                total += part
        return (total.triu() + total.triu(1).T) / pixels

    def loss_and_gradient(self, padded: Tensor, target: Target) -> tuple[float, Tensor]:
        """Eq. 5 and its gradient. Responses that do not fit in memory are computed twice."""
        kept: list[Tensor] = []
        pixels = (padded.shape[1] - 2 * self.reach) * (padded.shape[2] - 2 * self.reach)
        gram = self.gram(padded, kept.append if pixels * self._count <= _KEPT_RESPONSES else id)
        pull = target.pull(gram - target.gram) * (4 / pixels)

        def to_slopes(flat: Tensor, some: slice) -> None:
            part = flat[:, some]
            torch.mul(pull @ part, part.sign(), out=part)

        gradient = torch.zeros_like(padded)
        for tile in self._tiles(padded):
            slopes = kept.pop(0) if kept else self.responses(padded, tile)
            flat = slopes.flatten(1)
            parallel(partial(to_slopes, flat), spans(flat.shape[1], _PIXELS_A_TASK // 4))
            for group, seen, own in self._each_group(gradient, tile, slopes):
                group.add_gradient(own, seen)
        return float(target.error(gram - target.gram)), gradient

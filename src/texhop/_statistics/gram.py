"""Gram matrices of one filter layer, with a hand-written gradient (random filters, eqs. 1 and 5).

Small filters are applied as matrix products and large ones by FFT. The image is taken a tile at
a time, so memory grows with the image and not with image x filters. Tensors are
(channels, height, width).
"""

from collections.abc import Iterator
from functools import partial

import torch
from torch import Tensor

from texhop._base.arithmetic import divide_up
from texhop._base.running import spans
from texhop._statistics.banks import FilterLayer, whitening
from texhop._statistics.filtering import Filters, filters_for
from texhop._statistics.tensors import product
from texhop._statistics.torch_setting import parallel

_TILE_SIDE = 256
"""Pixels. Larger tiles waste less of each FFT on margins, and take more memory."""
_KEPT_RESPONSES = 100_000_000
"""Most responses held for the gradient, at 4 bytes each. Beyond it they are computed twice."""
_PIXELS_A_TASK = 2048
"""More lowers the cost of handing work to threads, until a task outgrows the processor's cache."""
_FILTERS_A_TASK = 16

Box = tuple[slice, slice]


class GramTarget:
    """A Gram matrix to match, and the error of others against it (eqs. 5 and 6).

    A few directions of a Gram matrix hold nearly all its size, and say only what the power
    spectrum does. Whitening by a `power` above 0 weighs the rest up, and descent then converges
    far sooner. At 1, all directions count alike and contrast is neglected.
    """

    def __init__(self, gram: Tensor, *, power: float = 0, weight: float = 1) -> None:
        self.gram = gram
        self._metric = None
        if power:
            self._metric = gram.new_tensor(whitening(gram.cpu().numpy(), power))
        self._size = (self._weighed(gram) * gram).sum().clamp_min(1e-30) / weight

    def _weighed(self, change: Tensor) -> Tensor:
        if self._metric is None:
            return change
        return product(product(self._metric, change), self._metric)

    def pull(self, change: Tensor) -> Tensor:
        """Half the gradient of `error`."""
        return self._weighed(change) / self._size

    def error(self, change: Tensor) -> Tensor:
        """Of a Gram matrix that differs by `change` from what it should be."""
        return (self.pull(change) * change).sum()


def _summed_products(responses: Tensor) -> Tensor:
    """From (filters, height, width) to the (filters, filters) sums over all pixels."""
    flat = responses.flatten(1)
    parts = [flat[:, some] for some in spans(flat.shape[1], _PIXELS_A_TASK)]
    total, *others = parallel(lambda part: product(part, part.T), parts)
    for other in others:
        total += other
    return total


def _to_slopes(pull: Tensor, flat: Tensor, some: slice) -> None:
    """Overwrite some pixels' rectified responses by the loss's slope before rectifying."""
    part = flat[:, some]
    torch.mul(product(pull, part), part.sign(), out=part)


class GramLayer:
    """Images come already padded by `reach` on every side."""

    def __init__(self, layer: FilterLayer, device: torch.device) -> None:
        self.reach, self.halvings, self._count = layer.reach, layer.halvings, layer.count
        self._groups = [filters_for(torch.tensor(group, device=device)) for group in layer.groups]
        self._bias = None
        if layer.bias is not None:
            self._bias = torch.tensor(layer.bias, device=device)[:, None]

    def _inner_shape(self, padded: Tensor) -> tuple[int, int]:
        return padded.shape[1] - 2 * self.reach, padded.shape[2] - 2 * self.reach

    def _tiles(self, padded: Tensor) -> list[Box]:
        """Of nearly equal sizes, so that one set of spectra serves them all."""
        longest = min(_TILE_SIDE, int((_KEPT_RESPONSES / self._count) ** 0.5))
        rows, columns = (
            spans(length, divide_up(length, divide_up(length, longest)))
            for length in self._inner_shape(padded)
        )
        return [(down, across) for down in rows for across in columns]

    def _each_group(
        self, image: Tensor, tile: Box, responses: Tensor
    ) -> Iterator[tuple[Filters, Tensor, Tensor]]:
        """Every group, with the part of a padded image that it sees and its own responses."""
        counts = [len(group.filters) for group in self._groups]
        for group, own in zip(self._groups, responses.split(counts), strict=True):
            margin = group.filters.shape[-1] // 2
            rows, columns = (
                slice(span.start + self.reach - margin, span.stop + self.reach + margin)
                for span in tile
            )
            yield group, image[:, rows, columns], own

    def responses(self, padded: Tensor, tile: Box) -> Tensor:
        """The paper's F, as (filters, height, width)."""
        responses = padded.new_empty(self._count, *(span.stop - span.start for span in tile))
        for group, seen, own in self._each_group(padded, tile, responses):
            group.respond(seen, own)
        flat = responses.flatten(1)

        def rectify(some: slice) -> None:
            if self._bias is not None:
                flat[some].add_(self._bias[some])
            flat[some].relu_()

        parallel(rectify, spans(self._count, _FILTERS_A_TASK))
        return responses

    def gram(self, padded: Tensor, counted: Tensor | None = None) -> Tensor:
        """Eq. 1, over all pixels or those where the (height, width) mask `counted` is true."""
        if counted is None:
            counted = padded.new_ones(self._inner_shape(padded), dtype=torch.bool)
        total = padded.new_zeros(self._count, self._count)
        for tile in self._tiles(padded):
            total += _summed_products(self.responses(padded, tile).mul_(counted[tile]))
        return total / counted.sum()

    def loss_and_gradient(self, padded: Tensor, target: GramTarget) -> tuple[float, Tensor]:
        """Eq. 5 and its gradient. Responses that do not fit in memory are computed twice."""
        tiles = self._tiles(padded)
        height, width = self._inner_shape(padded)
        total = padded.new_zeros(self._count, self._count)
        kept: list[Tensor] = []
        room = _KEPT_RESPONSES
        for tile in tiles:
            responses = self.responses(padded, tile)
            total += _summed_products(responses)
            room -= responses.numel()
            if room >= 0:
                kept.append(responses)
        change = total / (height * width) - target.gram
        pull = target.pull(change)
        loss = float((pull * change).sum())

        pull = pull * (4 / (height * width))
        gradient = torch.zeros_like(padded)
        for tile in tiles:
            slopes = kept.pop(0) if kept else self.responses(padded, tile)
            flat = slopes.flatten(1)
            parallel(partial(_to_slopes, pull, flat), spans(flat.shape[1], _PIXELS_A_TASK // 2))
            for group, seen, own in self._each_group(gradient, tile, slopes):
                group.add_gradient(own, seen)
        return loss, gradient

"""Applying many filters of one size to an image, and carrying slopes back through them.

Filters are (count, channels, side, side). Images are (channels, height, width), already padded,
and their responses are (count, height - side + 1, width - side + 1).
"""

from dataclasses import dataclass, field

import torch
from scipy.fft import next_fast_len
from torch import Tensor

from texhop._base.arithmetic import divide_up
from texhop._base.running import spans
from texhop._statistics.tensors import product
from texhop._statistics.torch_setting import parallel

_LARGEST_DIRECT = 11
"""Pixels a side. Larger filters are quicker by FFT."""
_ROWS_A_TASK = 16
_FILTERS_A_TASK = 8
_FFT_MULTIPLE = 8
"""Transforms whose size is a multiple of this are markedly quicker."""


@dataclass
class DirectFilters:
    """Applied as one matrix product on unfolded patches."""

    filters: Tensor

    def respond(self, padded: Tensor, responses: Tensor) -> None:
        side = self.filters.shape[-1]
        height, width = responses.shape[1:]
        # (channels, side, side, height, width): what each weight of a filter sees.
        shifted = padded.unfold(1, height, 1).unfold(2, width, 1)

        def band(rows: slice) -> None:
            patches = shifted[..., rows, :].reshape(len(padded) * side * side, -1)
            product(self.filters.flatten(1), patches, out=responses[:, rows].flatten(1))

        parallel(band, spans(height, _ROWS_A_TASK))

    def add_gradient(self, slopes: Tensor, gradient: Tensor) -> None:
        side = self.filters.shape[-1]
        height, width = slopes.shape[1:]

        def band(rows: slice) -> Tensor:
            count = rows.stop - rows.start
            patches = product(self.filters.flatten(1).T, slopes[:, rows].flatten(1))
            patches = patches.view(-1, side, side, count, width)
            across = patches.new_zeros(len(gradient), side, count, width + side - 1)
            for x in range(side):
                across[..., x : x + width].add_(patches[:, :, x])
            total = patches.new_zeros(len(gradient), count + side - 1, width + side - 1)
            for y in range(side):
                total[:, y : y + count].add_(across[:, y])
            return total

        bands = spans(height, _ROWS_A_TASK)
        for rows, part in zip(bands, parallel(band, bands), strict=True):
            gradient[:, rows.start : rows.stop + side - 1] += part


@dataclass
class SpectralFilters:
    """Applied as products of spectra, whose cost does not depend on the filters' size."""

    filters: Tensor
    _size: tuple[int, ...] = ()
    _spectra: Tensor = field(init=False)

    def _make_room(self, shape: torch.Size) -> None:
        if self._size and all(n <= room for n, room in zip(shape, self._size, strict=True)):
            return
        self._size = tuple(
            _FFT_MULTIPLE * next_fast_len(divide_up(n, _FFT_MULTIPLE), real=True) for n in shape
        )
        self._spectra = torch.fft.rfft2(self.filters, self._size).conj_physical_()

    def respond(self, padded: Tensor, responses: Tensor) -> None:
        self._make_room(padded.shape[1:])
        image = torch.fft.rfft2(padded, self._size)

        def batch(some: slice) -> None:
            total = self._spectra[some, 0] * image[0]
            for channel in range(1, len(image)):
                total.addcmul_(self._spectra[some, channel], image[channel])
            full = torch.fft.irfft2(total, self._size)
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


Filters = DirectFilters | SpectralFilters


def filters_for(weights: Tensor) -> Filters:
    """Whichever way is quicker for their size."""
    if weights.shape[-1] <= _LARGEST_DIRECT:
        return DirectFilters(weights)
    return SpectralFilters(weights)

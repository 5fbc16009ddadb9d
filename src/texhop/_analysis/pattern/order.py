"""How orderly a small picture is over long distances, which patches alone cannot keep."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from texhop._analysis.regions import smoothed
from texhop._base.records import record

_PEAKS = 1 / 400
"""The share of all frequencies that count as a pattern's peaks."""
_SLOWEST = 2.5
"""Waves along the picture. Slower ones are stains and light."""
_PLAIN = np.array([0.33, 0.25, 0.25])
"""The shares from which order is plain to see. Most natural surfaces have under half of each."""
_SMALLEST_SIDE = 40
"""Pixels. In less, a few frequencies stand out by chance."""


@record
class Order:
    shares: np.ndarray
    """Of its edges' energy: in a few frequencies, in whole rows, and in whole columns."""

    @classmethod
    def of(cls, picture: np.ndarray, usable: np.ndarray | None) -> Self:
        """For (height, width, channels) pixels."""
        if min(picture.shape[:2]) < _SMALLEST_SIDE:
            return cls(np.zeros(3))
        tones = smoothed(picture.astype(np.float32))
        down, across = np.gradient(tones, axis=(0, 1))
        edges = _power(np.dstack([np.abs(down).sum(-1), np.abs(across).sum(-1)]), usable)
        count = round(_PEAKS * edges.size)
        peaks = np.partition(edges, -count, None)[-count:].sum()
        slopes = _power(np.dstack([down, across]), usable)
        return cls(np.array([peaks, slopes[:, 0].sum(), slopes[0].sum()]))

    @property
    def is_plain(self) -> bool:
        return bool((self.shares > _PLAIN).any())

    def share_kept(self, others: Sequence[Self]) -> float:
        """The least share of any plain kind of this order that others have, on average."""
        theirs, is_plain = np.mean([other.shares for other in others], 0), self.shares > _PLAIN
        return float((theirs[is_plain] / self.shares[is_plain]).min(initial=1))


def _power(values: np.ndarray, usable: np.ndarray | None) -> np.ndarray:
    """The share of the energy at each frequency, but for the slowest."""
    weights = np.ones(values.shape[:2], np.float32) if usable is None else usable
    mean = (values * weights[..., None]).sum((0, 1)) / max(weights.sum(), 1)
    spectra = np.fft.fft2((values - np.float32(mean)) * weights[..., None], axes=(0, 1))
    down, across = (np.fft.fftfreq(side, 1 / side) for side in weights.shape)
    power = np.square(np.abs(spectra)).sum(-1) * (np.hypot(down[:, None], across) > _SLOWEST)
    return power / (power.sum() + 1e-3)

"""Spatial dimension reduction, SDR (TGHop, section IV.C): a PCA over each core channel's map."""

from typing import Self

import numpy as np

from texhop._base.records import record
from texhop._subspace.saab import principal_axes


@record
class SpatialPca:
    mean: np.ndarray
    """The mean core sample, (side, side, channels)."""
    axes: tuple[np.ndarray, ...] | None
    """For each channel, (kept components, side * side). None passes everything through."""

    @classmethod
    def fit(cls, core: np.ndarray, gamma: float | None) -> Self:
        """Drop components whose variance is below `gamma`, for pixel values in 0..1.

        Every transform up to here is orthonormal, so a component of variance gamma adds
        gamma / (values in a patch) to the patch's mean squared error when it is dropped.
        """
        mean = core.mean(0, np.float64).astype(np.float32)
        if gamma is None:
            return cls(mean, None)
        found = [principal_axes(maps) for maps in _by_channel(core - mean)]
        counts = [int((variances >= gamma).sum()) for variances, _ in found]
        counts[0] = max(counts[0], 1)
        kept = (axes[:n].astype(np.float32) for (_, axes), n in zip(found, counts, strict=True))
        return cls(mean, tuple(kept))

    @property
    def dimension(self) -> int:
        """The paper's D_r."""
        return self.mean.size if self.axes is None else sum(map(len, self.axes))

    def forward(self, core: np.ndarray) -> np.ndarray:
        if self.axes is None:
            return (core - self.mean).reshape(len(core), -1)
        channels = zip(_by_channel(core - self.mean), self.axes, strict=True)
        return np.hstack([maps @ axes.T for maps, axes in channels])

    def inverse(self, vectors: np.ndarray) -> np.ndarray:
        if self.axes is None:
            return vectors.reshape(-1, *self.mean.shape) + self.mean
        maps = np.empty((len(self.axes), len(vectors), self.mean[..., 0].size), np.float32)
        start = 0
        for channel, axes in enumerate(self.axes):
            np.matmul(vectors[:, start : start + len(axes)], axes, out=maps[channel])
            start += len(axes)
        maps += _by_channel(self.mean[None])
        return maps.transpose(1, 2, 0).reshape(-1, *self.mean.shape)


def _by_channel(core: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(core.reshape(len(core), -1, core.shape[3]).transpose(2, 0, 1))

"""The Saab and channel-wise Saab transforms (TGHop, sections IV.B and IV.D).

Patches are (count, height, width, channels). Each hop cuts them into non-overlapping windows and
projects every window on orthonormal kernels, so it is lossless when all channels are kept.
"""

import functools
from functools import cached_property
from typing import Literal, Self

import numpy as np

from texhop._base.errors import InputError
from texhop._base.records import record

Keep = int | Literal["knee", "all"]


def principal_axes(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Variances, falling, and their unit axes as rows."""
    variances, axes = np.linalg.eigh((centred.T @ centred).astype(np.float64) / len(centred))
    return variances[::-1].clip(0), axes.T[::-1]


@functools.lru_cache(4)
def _dc_and_complement(length: int) -> tuple[np.ndarray, np.ndarray]:
    """Working in a basis of DC's complement keeps the kernels orthonormal for flat input too."""
    dc = np.full((1, length), length**-0.5)
    return dc, np.linalg.qr(dc.T, "complete").Q[:, 1:]


def saab_kernels(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The DC kernel, then the PCA of what it leaves; and the energy of each."""
    dc, complement = _dc_and_complement(centred.shape[1])
    energies, axes = principal_axes(centred @ complement.astype(centred.dtype))
    return np.vstack([dc, axes @ complement.T]), np.append((centred @ dc[0]).var(), energies)


def knee(energies: np.ndarray) -> int:
    """How many of the falling `energies` come before the curve flattens.

    The curve is the share of amplitude gathered so far; its knee is where it stands furthest
    above the straight line between its ends. Cube roots weigh fine detail about as eyes do:
    on raw energies the knee would fall after the first channel or two.
    """
    gathered = np.cbrt(energies).cumsum()
    line = np.arange(1, len(energies) + 1) / len(energies) * gathered[-1]
    return int(np.argmax(gathered - line)) + 1 if len(energies) else 0


def _windows(patches: np.ndarray, side: int) -> np.ndarray:
    """(count, rows, columns, side * side * channels)."""
    count, height, width, channels = patches.shape
    grid = patches.reshape(count, height // side, side, width // side, side * channels)
    return grid.swapaxes(2, 3).reshape(count, height // side, width // side, -1)


@record
class Hop:
    """One stage. A channel-wise hop's kernels are zero outside their own input channel."""

    window: int
    mean: np.ndarray
    kernels: np.ndarray
    """(kept channels, window * window * input channels), the DC kernels first."""
    bias: float
    """Lifts every training response above zero."""
    energies: np.ndarray
    """Of all channels, kept ones first."""

    @classmethod
    def fit(cls, patches: np.ndarray, window: int, keep: Keep, *, channelwise: bool) -> Self:
        """Keep every DC channel and the strongest AC channels, `keep` in all."""
        groups = patches.shape[3] if channelwise else 1
        samples = _windows(patches, window).reshape(-1, window * window * patches.shape[3])
        mean = samples.mean(0, np.float64).astype(np.float32)
        centred = samples - mean
        kernels, energies = np.zeros((len(mean), len(mean))), np.zeros(len(mean))
        for group in range(groups):
            own = slice(group, None, groups)
            kernels[own, own], energies[own] = saab_kernels(np.ascontiguousarray(centred[:, own]))
        ac = groups + np.argsort(-energies[groups:], kind="stable")
        order = np.append(np.arange(groups), ac)
        if keep == "knee":
            count = groups + knee(energies[ac])
        elif keep == "all":
            count = len(order)
        else:
            count = keep
        if not groups <= count <= len(order):
            raise InputError(
                f"channels asks a hop for {count}; it can keep {groups} to {len(order)}"
            )
        bias = float(np.sqrt(np.einsum("ij,ij->i", centred, centred).max()))
        return cls(window, mean, kernels[order[:count]].astype(np.float32), bias, energies[order])

    def forward(self, patches: np.ndarray) -> np.ndarray:
        windows = _windows(patches, self.window)
        responses = windows.reshape(-1, len(self.mean)) @ self.kernels.T
        responses += self.bias - self.kernels @ self.mean
        return responses.reshape(*windows.shape[:3], -1)

    def inverse(self, responses: np.ndarray) -> np.ndarray:
        count, rows, columns, _ = responses.shape
        windows = responses.reshape(-1, len(self.kernels)) @ self.kernels
        windows += self.mean - self.bias * self.kernels.sum(0)
        grid = windows.reshape(count, rows, columns, self.window, -1).swapaxes(2, 3)
        return grid.reshape(count, rows * self.window, columns * self.window, -1)


@record
class Cascade:
    """A Saab hop followed by channel-wise hops: from the source space to the core."""

    hops: tuple[Hop, ...]

    @classmethod
    def fit(cls, patches: np.ndarray, window: int, keep: list[Keep]) -> Self:
        hops: list[Hop] = []
        for count in keep:
            hops.append(Hop.fit(patches, window, count, channelwise=bool(hops)))
            patches = hops[-1].forward(patches)
        return cls(tuple(hops))

    def forward(self, patches: np.ndarray) -> np.ndarray:
        for hop in self.hops:
            patches = hop.forward(patches)
        return patches

    def inverse(self, core: np.ndarray) -> np.ndarray:
        return self._merged.inverse(core)

    @cached_property
    def _merged(self) -> Hop:
        """All hops as one, since each core position decodes to its own block of pixels."""
        channels = len(self.hops[-1].kernels)
        blocks = np.eye(channels + 1, channels)[:, None, None]  # each unit response, then none
        for hop in reversed(self.hops):
            blocks = hop.inverse(blocks)
        flat = blocks.reshape(channels + 1, -1)
        mean, kernels = flat[-1].astype(np.float32), (flat[:-1] - flat[-1]).astype(np.float32)
        return Hop(blocks.shape[1], mean, kernels, 0, self.hops[-1].energies)

"""What a model keeps of the source's colours, besides its Gram matrices."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from texhop._base.records import record

_KEPT_COLOURS = 256
_STEP_POWER = 0.6
"""0 steps alike along all colours, and 1 in proportion to their variance. Between is quickest."""
_LEAST_VARIANCE = 0.003
"""As a share of the largest, so that hues which the source lacks can still be stepped away from."""
_ALPHA_LEVELS = 1024
"""Quantiles of alpha that are kept."""


@record
class SourceColours:
    """The pyramid bank's starting point and preconditioner."""

    sample: np.ndarray
    """(count, channels): colours picked at random."""
    steps: np.ndarray
    """(channels, channels): how far the descent should step along each colour."""

    @classmethod
    def of(cls, patches: np.ndarray) -> Self:
        """From (count, side, side, channels) patches in a random order."""
        channels = patches.shape[-1]
        differences = (patches[:, 0, 0] - patches[:, 1, 1]).astype(np.float64)
        variances, axes = np.linalg.eigh(differences.T @ differences)
        shares = variances.clip(0) / max(variances[-1], 1e-30)
        steps = (axes * (shares + _LEAST_VARIANCE) ** _STEP_POWER) @ axes.T
        sample = patches[:_KEPT_COLOURS, 0, 0].reshape(-1, channels)
        return cls(sample, steps.astype(np.float32))

    def noise(self, shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
        return self.sample[rng.integers(len(self.sample), size=shape)]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"colours.sample": self.sample, "colours.steps": self.steps}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self | None:
        """None for the papers' banks and for format 1 files, which descend by L-BFGS-B."""
        if "colours.sample" not in arrays:
            return None
        return cls(arrays["colours.sample"], arrays["colours.steps"])


def alpha_levels(alpha: np.ndarray) -> np.ndarray:
    """Evenly spaced quantiles of the source's alpha values."""
    return np.quantile(alpha, np.linspace(0, 1, _ALPHA_LEVELS), method="nearest")


def matched_alpha(alpha: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Give alpha the source's histogram, keeping its order.

    The descent leaves a faint haze on what should be clear or solid. This removes it, and keeps
    the source's coverage.
    """
    shares = (np.arange(alpha.size) + 0.5) / alpha.size
    result = np.empty(alpha.size, np.float32)
    result[np.argsort(alpha, None, "stable")] = np.interp(
        shares, np.linspace(0, 1, len(levels)), levels
    )
    return result.reshape(alpha.shape)

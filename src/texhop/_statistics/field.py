"""Co-occurrence statistics that vary over an output: what paint, morph and editing ask for."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class TargetField:
    """A mixture of a few matrices at every place. It stretches to an output of any size."""

    matrices: np.ndarray
    """(count, k, k)."""
    weights: np.ndarray
    """(rows, columns, count): how much of each matrix. Negative weights extrapolate."""

    def at(self, down: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The (rows, columns, k, k) matrices on a grid of positions given as shares of a side."""
        weights = self.weights
        for axis, positions in enumerate((down, across)):
            length = weights.shape[axis]
            place = (positions * length - 0.5).clip(0, length - 1)
            below = place.astype(int)
            share = np.expand_dims(place - below, (1, 2) if axis == 0 else 1)
            above = np.minimum(below + 1, length - 1)
            weights = weights.take(below, axis) * (1 - share) + weights.take(above, axis) * share
        return normalised(np.tensordot(weights, self.matrices, 1).clip(0)).astype(np.float32)


def normalised(matrices: np.ndarray) -> np.ndarray:
    """Each matrix scaled to sum to 1."""
    return matrices / np.maximum(matrices.sum((-2, -1), keepdims=True), 1e-30)

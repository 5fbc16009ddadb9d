"""Co-occurrence statistics that vary over an output: what paint, morph and edit ask for."""

from dataclasses import dataclass

import numpy as np

from texhop._statistics.cooccurrence import normalised


@dataclass(frozen=True)
class TargetField:
    """A grid of matrices that stretches over an output of any size."""

    matrices: np.ndarray
    """(rows, columns, k, k)."""

    def at(self, down: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The matrices on a grid of positions, which are shares of the height and width.

        Extrapolation can make a bin negative and editing changes the sum; both are mended here.
        """
        values = self.matrices
        for axis, positions in enumerate((down, across)):
            length = values.shape[axis]
            place = (positions * length - 0.5).clip(0, length - 1)
            below = place.astype(int)
            share = (place - below).astype(np.float32).reshape(-1, *[1] * (3 - axis))
            above = np.minimum(below + 1, length - 1)
            values = values.take(below, axis) * (1 - share) + values.take(above, axis) * share
        return normalised(values.clip(1e-12).astype(np.float32))

"""Co-occurrence statistics that vary over an output: what paint, morph and edit ask for."""

import numpy as np

from texhop._base.records import record
from texhop._statistics.cooccurrence import normalised


@record
class TargetField:
    """A grid of matrices that stretches over an output of any size."""

    matrices: np.ndarray
    """(rows, columns, k, k)."""
    tones: np.ndarray | None = None
    """(rows, columns, colours): mean colours to go with them, as `Looks.tones` has them.

    Two matrices blend into one that says "some of each". Their tones say what lies between.
    """

    def at(self, down: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The matrices on a grid of positions, which are shares of the height and width.

        Extrapolation can make a bin negative and editing changes the sum; both are mended here.
        """
        return normalised(_interpolated(self.matrices, down, across).clip(1e-12))

    def tones_at(self, down: np.ndarray, across: np.ndarray) -> np.ndarray:
        """(rows, columns, colours) likewise, with no colours if there are no tones."""
        if self.tones is None:
            return np.zeros((len(down), len(across), 0), np.float32)
        return _interpolated(self.tones, down, across)


def _interpolated(values: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    for axis, positions in enumerate((down, across)):
        length = values.shape[axis]
        place = (positions * length - 0.5).clip(0, length - 1)
        below = place.astype(int)
        share = (place - below).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1 - axis))
        above = np.minimum(below + 1, length - 1)
        values = values.take(below, axis) * (1 - share) + values.take(above, axis) * share
    return values.astype(np.float32)

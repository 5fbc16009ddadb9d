"""Whether a picture already tiles."""

import numpy as np

_LINES = 12
"""Lines on each side that the wrapped edge is compared with."""
_FAR = 6
"""Lines this far apart stand for lines that have nothing to do with each other."""
_ALLOWED = 0.4
"""0 if the two borders differ as adjacent rows do, and 1 if as unrelated rows do. Below this, the
source wraps."""
_LEAST_TELLING = 1.15
"""Unrelated rows must differ this many times as much as adjacent ones, or nothing can be told."""


def wraps_along(pixels: np.ndarray, axis: int) -> bool:
    """Whether the far edge of (height, width, channels) pixels continues into the near one."""
    lines = np.moveaxis(pixels, axis, 0)
    reach = min(_LINES, len(lines) // 2)
    if reach <= _FAR:
        return False
    ends = np.array([lines[-reach:], lines[:reach]], np.float32)

    def typical_step(gap: int) -> float:
        return float(np.median(np.abs(ends[:, gap:] - ends[:, :-gap]).mean((2, 3))))

    near, far = typical_step(1), typical_step(_FAR)
    across = np.abs(ends[1, 0] - ends[0, -1]).mean()
    return bool(far > _LEAST_TELLING * near and across < near + _ALLOWED * (far - near))


def has_seam(pixels: np.ndarray, axis: int) -> bool:
    """Whether the wrapped edge plainly shows. In plain noise it does not, and is no ring either."""
    lines = np.moveaxis(pixels, axis, 0)
    reach = min(_LINES, len(lines) // 2)
    steps = np.abs(
        np.diff(np.concatenate([lines[-reach:], lines[:reach]]).astype(np.float32), axis=0)
    )
    sizes = steps.mean((1, 2))
    return bool(sizes[reach - 1] > _LEAST_TELLING * np.delete(sizes, reach - 1).max())

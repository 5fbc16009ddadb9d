"""Height maps, whose numbers may be metres, and must be fitted into a format that has a white."""

from pathlib import Path

import numpy as np

from texhop._base.running import notice
from texhop._images.maps import MapInfo


def is_heights(info: MapInfo) -> bool:
    """A material's height map, or a lone map of measurements that is not named as another kind."""
    is_lone = info.role == "color" and info.is_data and info.kind in ("", "height")
    return (info.role == "height" or is_lone) and not info.has_alpha


def span_to_fit(parts: list[np.ndarray], white: int, path: Path) -> tuple[float, float] | None:
    """The heights that black and white must stand for, with a notice. None if all fit as they are.

    `parts` hold the lowest and the highest of them.
    """
    low, high = min(float(part.min()) for part in parts), max(float(part.max()) for part in parts)
    # Whole metres keep their numbers if only some are below the sea.
    is_too_low = low < 0 if white == 1 else high <= 0
    if low == high or not (is_too_low or high > white):
        return None
    notice(
        "height-rescaled",
        f"black in {path} stands for a height of {low:.6g}, and white for {high:.6g}; a .tif "
        "would keep the numbers",
    )
    return low, high

"""How large a source's features are, and the scale at which an output holds enough of them."""

import math

import numpy as np

from texhop._base.values import DEFAULT_SIZE
from texhop._images.geometry.resample import halve
from texhop._images.maps import colours, to_float

_SAMPLED_SIDE = 384
"""About the samples a side that are read. More see smaller features in a large photo, slowly."""
_FEWEST_SAMPLES = 6
"""Samples along the short side of the coarsest octave. Fewer take lighting for a feature."""
_PIXELS_A_FEATURE = 3.0
"""A blob stirs the Laplacian most in the octave where it is about this many pixels wide."""

_WANTED_FEATURES = 12
"""Features along a side of an output of the default size. More shrink a photo further."""
_LARGEST_SIDE = 1.5 * DEFAULT_SIZE
"""Pixels a side, by area, that a photo is at least shrunk to, so an output shows much of it."""
_SMALLEST_SIDE = 0.625 * DEFAULT_SIZE
"""Pixels a side, by area, that a photo is never shrunk below. Higher keeps more detail."""
_FEW_FEATURES = 5
"""Features along a side, below which an output gets a notice. Higher gives more notices."""
_WORTH_SHRINKING = 0.8
"""Above this scale a source is left at its own size, rather than softened for little gain."""


def feature_size(pixels: np.ndarray) -> float:
    """About how many pixels wide the features are that hold most of a map's contrast.

    It is the mean of the octaves of a Laplacian pyramid, weighed by their squared variance. Only a
    grid of samples is read, so any (height, width, channels) map takes a few milliseconds.
    """
    height, width = pixels.shape[:2]
    step = max(1, min(round(math.sqrt(height * width) / _SAMPLED_SIDE), min(height, width) // 64))
    samples = to_float(colours(pixels[::step, ::step]))
    level = (samples @ np.ones(samples.shape[2], np.float32))[..., None]
    level /= max(float(np.abs(level).max()), 1e-30)
    variances = []
    while min(level.shape[:2]) >= _FEWEST_SAMPLES:
        neighbours = level[:-2, 1:-1] + level[2:, 1:-1] + level[1:-1, :-2] + level[1:-1, 2:]
        variances.append(float((4 * level[1:-1, 1:-1] - neighbours).var()))
        level = halve(level)
    weights = np.square(variances)
    if not weights.any():
        return _PIXELS_A_FEATURE
    octave = np.average(np.arange(len(weights)), weights=weights)
    return float(_PIXELS_A_FEATURE * step * 2**octave)


def fitting_scale(feature: float, shape: tuple[float, ...]) -> float:
    """What `scale="auto"` means: a factor of at most 1, to two digits.

    It aims at an output of the default size, so that it depends on the source alone, and a model
    that is fitted with it gives what `make` does.
    """
    side = math.sqrt(shape[0] * shape[1])
    scale = min(DEFAULT_SIZE / _WANTED_FEATURES / feature, _LARGEST_SIDE / side)
    scale = max(scale, _SMALLEST_SIDE / side, _SMALLEST_SIDE / 4 / min(shape[:2]))
    return 1.0 if scale > _WORTH_SHRINKING else float(f"{scale:.2g}")


def too_few_features(pixels: np.ndarray, output: tuple[int, int]) -> str | None:
    """A notice, if an output of that shape holds few of a map's features and auto would help."""
    if fitting_scale(math.inf, pixels.shape) == 1:
        return None
    feature = feature_size(pixels)
    scale = fitting_scale(feature, pixels.shape)
    if scale == 1 or max(*output, DEFAULT_SIZE) / feature >= _FEW_FEATURES:
        return None
    return (
        f"the source's features are about {feature:.0f} px wide, so {output[1]}x{output[0]} holds "
        f"only a few; --scale auto would shrink them by {scale:g}"
    )

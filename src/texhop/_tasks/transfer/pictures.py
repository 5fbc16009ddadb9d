"""Turning guides into the four bytes a pixel that the search compares."""

from collections.abc import Callable, Sequence

import numpy as np

from texhop._base.running import notice, parallel, spans
from texhop._images.geometry.warp import warped_map
from texhop._images.layout import hex_colour, other_colours, unmixed
from texhop._images.maps import MapInfo, colours, sampled_rows, to_float, with_channels
from texhop._patches.sizes import GUIDE_CHANNELS

_SPREAD = 36
"""Levels of a byte to a standard deviation. More tells finer steps apart, and clips sooner."""
_LABELLED_SHARE = 0.8
"""The share of a guide's pixels in a few flat colours from which it is a label map."""
_CUBE = 32
"""Steps along each colour of the table that finds labels."""
_CODES = 128 + 100 * np.array(
    [
        *((-1, -1, -1, -1), (1, 1, 1, 1), (1, -1, 1, -1), (-1, 1, -1, 1)),
        *((1, 0, -1, -1), (-1, 0, 1, 1), (0, 1, 1, -1), (0, -1, -1, 1)),
        *((0.5, 0.5, -1, 0), (-0.5, -0.5, 1, 0), (0.5, -0.5, 0, 1), (-0.5, 0.5, 0, -1)),
    ]
)
"""One for each label, far from all the others however alike their colours are."""
_OPPONENTS = np.array([(1, 1, 1), (1, -1, 0), (0.5, 0.5, -1)], np.float32).T / (3, 2, 2)
"""From red, green and blue to brightness and two hues."""

Encoder = Callable[[np.ndarray], np.ndarray]
"""From (rows, columns, channels) pixels to up to four floats in standard deviations."""


def encoded(pixels: np.ndarray, encode: Encoder) -> np.ndarray:
    """(height, width, 4) uint8, made a band at a time."""
    picture = np.full((*pixels.shape[:2], GUIDE_CHANNELS), 128, np.uint8)

    def fill(rows: slice) -> None:
        values = encode(pixels[rows])
        picture[rows, :, : values.shape[2]] = (128.5 + _SPREAD * values).clip(0, 255)

    parallel(fill, spans(len(pixels), 64))
    return picture


def softened(picture: np.ndarray, reach: float) -> np.ndarray:
    """(height, width, channels) uint8, without what is finer than `reach` pixels."""
    info = MapInfo("picture", picture.shape[2], "uint8")
    small = max(1, round(len(picture) / reach)), max(1, round(picture.shape[1] / reach))
    return warped_map(warped_map(picture, info, small), info, picture.shape[:2])


def with_detail(picture: np.ndarray, reach: float, gain: float) -> np.ndarray:
    """A copy whose last channel shows what is finer than `reach` pixels in its first, enlarged."""
    first = np.ascontiguousarray(picture[..., :1])
    levels = (128.5 + gain * np.arange(-255, 256)).clip(0, 255).astype(np.uint8)
    result = picture.copy()
    result[..., -1:] = levels[first.astype(np.int16) - softened(first, reach) + 255]
    return result


def opaque(pixels: np.ndarray, has_alpha: bool) -> np.ndarray:
    """float32 (..., 4): red, green and blue times alpha, and alpha."""
    values = to_float(with_channels(pixels if has_alpha else colours(pixels), 4))
    values[..., :3] *= values[..., 3:]
    return values


def brightness_and_hues(pixels: np.ndarray) -> np.ndarray:
    return opaque(pixels, pixels.shape[2] % 2 == 0)[..., :3] @ _OPPONENTS.astype(np.float32)


def samples_of(images: Sequence[np.ndarray], convert: Encoder) -> np.ndarray:
    """(count, channels): some of the images' pixels, converted."""
    rows = [convert(sampled_rows(image)) for image in images]
    return np.vstack([each.reshape(-1, each.shape[2]) for each in rows])


def standardiser(samples: np.ndarray, convert: Encoder) -> Encoder:
    """All channels are divided alike, so that a faint one stays faint."""
    mean, spread = samples.mean(0), float(np.sqrt(samples.var(0).max())) + 1e-6
    return lambda pixels: (convert(pixels) - mean) / spread


def matched_to(source: np.ndarray, target: np.ndarray, convert: Encoder) -> Encoder:
    """Gives a target the source's spread in every channel, and its whole histogram in the first."""
    shares = np.linspace(0.002, 0.998, 64)
    # Flat areas have one value at many quantiles, and must go to the middle of them.
    steps, groups = np.unique(np.quantile(target[:, 0], shares), return_inverse=True)
    levels = np.bincount(groups, np.quantile(source[:, 0], shares)) / np.bincount(groups)
    gains = np.minimum(source.std(0) / (target.std(0) + 1e-6), 1)
    shifts = source.mean(0) - gains * target.mean(0)

    def match(pixels: np.ndarray) -> np.ndarray:
        values = convert(pixels)
        matched = values * gains + shifts
        matched[..., 0] = np.interp(values[..., 0], steps, levels)
        return matched

    return match


def labels_in(samples: np.ndarray) -> list[np.ndarray]:
    """The flat colours in (count, 3) samples of a label map; none for another kind of image."""
    codes = np.rint(samples.clip(0, 1) * 63) @ (1 << 12, 1 << 6, 1)
    _, firsts, counts = np.unique(codes, return_index=True, return_counts=True)
    labels: list[np.ndarray] = []
    for index in np.argsort(-counts)[: len(_CODES)]:
        colour = samples[firsts[index]]
        is_new = all(np.abs(colour - label).max() > 0.06 for label in labels)
        if is_new and counts[index] > 0.004 * len(samples):
            labels.append(colour)
    gaps = [np.abs(samples - label).max(1) for label in labels]
    is_labelled = len(labels) > 1 and (np.min(gaps, 0) < 0.012).mean() > _LABELLED_SHARE
    return labels if is_labelled else []


def label_encoder(labels: list[np.ndarray], wanted: np.ndarray, convert: Encoder) -> Encoder:
    """Soft edges become blends of codes. `wanted` are (count, 3) samples of the target."""
    for missing in other_colours(wanted, labels) if len(wanted) else ():
        nearest = labels[np.abs(np.array(labels) - missing).sum(1).argmin()]
        notice(
            "label-missing",
            f"the target has label {hex_colour(missing)}, which the guide lacks; it was drawn "
            f"like {hex_colour(nearest)}",
        )
    cube = np.indices((_CUBE,) * 3).reshape(3, -1).T / np.float32(_CUBE - 1)
    table = (unmixed(cube, labels)[0] @ _CODES[: len(labels)] - 128) / _SPREAD
    steps = _CUBE * _CUBE, _CUBE, 1
    return lambda pixels: table[
        np.rint(convert(pixels)[..., :3].clip(0, 1) * (_CUBE - 1)).astype(int) @ steps
    ]

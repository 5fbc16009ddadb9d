"""Turning guides into the four bytes a pixel that the search compares."""

from collections.abc import Callable, Sequence

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.running import notice, parallel, spans
from texhop._images.geometry.resize import resize
from texhop._images.geometry.warp import warped_map
from texhop._images.layout import hex_colour, other_colours, unmixed
from texhop._images.maps import MapInfo, colours, row_bands, sampled_rows, to_float, with_channels
from texhop._patches.sizes import GUIDE_CHANNELS

_SPREAD = 36
"""Levels of a byte to a standard deviation. More tells finer steps apart, and clips sooner."""
_LABELLED_SHARE = 0.8
"""The share of a guide's pixels in a few flat colours from which it is a label map."""
_MEASURED_SIDE = 1024
"""Pixels of a source that are enough to tell how much detail it has."""
_GRAIN_REACH, _FLAT_BLOCK = 24, 40
"""Pixels. With more reach, or smaller blocks, a band of flat texture follows each outline. With
less, outlines and a photo's shapes are lost in the texture."""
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


def flatness(target: np.ndarray, source: np.ndarray) -> np.ndarray:
    """(rows, columns, 1) float32: the share of each block of the target that has no grain.

    Half of the source's grain is enough to count. An outline takes up little of a block.
    """

    def grain(picture: np.ndarray) -> np.ndarray:
        return np.abs(with_detail(picture, _GRAIN_REACH, 1)[..., -1:] - np.float32(128))

    enough = grain(source[:_MEASURED_SIDE, :_MEASURED_SIDE]).mean() / 2 + 1e-6
    rows, columns = (divide_up(side, _FLAT_BLOCK) for side in target.shape[:2])
    return 1 - resize(np.minimum(grain(target) / enough, 1), (rows, columns), "box")


def lay_over(picture: np.ndarray, other: np.ndarray, shares: np.ndarray) -> None:
    """Add to a picture how far another is from mid-grey, times `shares` stretched over both."""
    weights = resize(shares, picture.shape[:2]).clip(0, 1)
    for rows in row_bands(picture):
        picture[rows] = (picture[rows] + weights[rows] * (other[rows] - 128.0) + 0.5).clip(0, 255)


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

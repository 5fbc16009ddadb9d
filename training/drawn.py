"""Drawn walls, floors and prints, dressed in the library's natural materials."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, spatial
from surfaces import COLOUR, HEIGHT, ROUGHNESS, Surface, stacked

SIDE = 288
_PRINTS = 0.18
"""The share that is flat, and has its pattern in colour alone."""

Rng = np.random.Generator


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def noise(rng: Rng, sigma: float, side: int = SIDE) -> np.ndarray:
    waves = 2 * np.pi * sigma * np.fft.fftfreq(side)
    gains = np.exp(-(waves[:, None] ** 2 + waves[: side // 2 + 1] ** 2) / 2)
    values = np.fft.irfft2(np.fft.rfft2(rng.normal(size=(side, side))) * gains)
    return ((values - values.mean()) / values.std()).astype(np.float32)


def _layout(rng: Rng, size: float, wobble: float) -> np.ndarray:
    """The number of the unit at each pixel of a picture of twice the side."""
    down, across = np.indices((2 * SIDE, 2 * SIDE)) / 2
    for places in (down, across):
        bends = wobble * (noise(rng, size / 3) + 0.3 * noise(rng, 2))
        places += ndimage.zoom(bends, 2, order=1)
    kind = rng.choice(["bond", "bond", "grid", "random", "herringbone", "hexagons", "stones"])
    if kind == "bond":
        course = down // size
        return course * 999 + (across / (size * rng.uniform(1.2, 4)) + course % 2 / 2) // 1
    if kind == "grid":
        return down // size * 999 + across // (size * rng.choice([1, 1, 2]))
    if kind == "random":
        course = (down // size).astype(int) + 2
        lengths = size * log_uniform(rng, 1, 10) * rng.uniform(0.6, 1.4, course.max() + 1)
        return course * 999 + (across / lengths[course] + rng.random(len(lengths))[course]) // 1
    if kind == "herringbone":
        row, column, length = down // size, across // size, rng.integers(2, 6)
        place = (column - row) % (2 * length)
        lying, standing = row * 999 + column - place, (row + place) * 999 + column + 0.5
        return np.where(place < length, lying, standing)
    rows, columns = np.indices((round(SIDE / size) + 4,) * 2) - 1.0
    points = size * 1.3 * np.stack([0.87 * rows, columns + rows % 2 / 2], -1).reshape(-1, 2)
    points += rng.normal(0, 0.4 * size * (kind == "stones"), points.shape)
    return spatial.KDTree(points).query(np.stack([down, across], -1))[1]


def _dressing(rng: Rng, surfaces: Sequence[Surface], units: np.ndarray) -> np.ndarray:
    """A material's maps, of which each unit shows another part."""
    maps = surfaces[rng.integers(len(surfaces))].maps
    down, across = np.indices(units.shape) + rng.integers(512, size=(2, units.max() + 1))[:, units]
    return maps[:, down % maps.shape[1], across % maps.shape[2]]


def _recoloured(rng: Rng, colour: np.ndarray, level: float, saturation: float) -> np.ndarray:
    relative = (colour / colour.mean((1, 2), keepdims=True)) ** rng.choice([0.1, 0.4, 0.7, 1])
    return relative * level * np.exp(rng.normal(0, saturation, (3, 1, 1)))


def _printed(rng: Rng, colour: np.ndarray) -> np.ndarray:
    """With a plaid, stripes, dots or blots in a few inks."""
    down, across = np.indices((SIDE, SIDE))
    step, kind = (
        log_uniform(rng, 24, 140),
        rng.choice(["plaid", "plaid", "stripes", "dots", "blots"]),
    )
    for _ in range(rng.integers(2, 5) if kind == "plaid" else rng.integers(1, 3)):
        ink, width = rng.uniform(0.05, 0.95, (3, 1, 1)), log_uniform(rng, 0.04, 0.45)
        rows, columns = ((places / step + rng.random()) % 1 for places in (down, across))
        if kind == "dots":
            cover = (
                np.linalg.norm([rows - 0.5, columns - 0.5], rng.choice([1, 2]), 0) < 0.1 + width / 2
            )
        elif kind == "blots":
            cover = noise(rng, step / 8) > 0.8
        else:
            cover = (
                ((rows < width) * 1.0 + (columns < width)) / 2 if kind == "plaid" else rows < width
            )
        colour = colour + cover * (ink * colour / colour.mean((1, 2), keepdims=True) - colour)
    return colour


def drawn_surface(rng: Rng, naturals: Sequence[Surface]) -> Surface:
    size, is_rough = log_uniform(rng, 14, 130), rng.random() < 0.45
    layout = _layout(rng, size, is_rough * size * rng.uniform(0.005, 0.05))
    is_edge = (layout != np.roll(layout, 1, 0)) | (layout != np.roll(layout, 1, 1))
    inward = ndimage.distance_transform_edt(~is_edge)[::2, ::2] / 2
    if is_rough:  # this rounds the corners
        inward = np.minimum(inward, 2 * ndimage.gaussian_filter(inward, size / 14) - size / 18)
    units = np.unique(layout[::2, ::2], return_inverse=True)[1].reshape(SIDE, SIDE)
    half_joint = log_uniform(rng, 0.3, 1 + size / 12)
    is_face = (inward - half_joint + 0.5).clip(0, 1)

    face, mortar = _dressing(rng, naturals, units), _dressing(rng, naturals, 0 * units)
    level, count = rng.uniform(0.15, 0.8), units.max() + 1
    tones = rng.normal(0, log_uniform(rng, 0.02, 0.3), count) + rng.normal(0, 0.02, (3, count))
    if is_print := rng.random() < _PRINTS:
        tones = rng.normal(0, 0.4, (3, 3))[:, rng.integers(3, size=count)]
        is_face = np.ones_like(is_face)
    colour = _recoloured(rng, face[COLOUR], level, 0.2) * np.exp(tones[:, units])
    if is_print and rng.random() < 0.7:
        colour = _printed(rng, _recoloured(rng, face[COLOUR], level, 0.3))
        units, count = 0 * units, 1
        face = _dressing(rng, naturals, units)
    mortar_level = np.clip(level * np.exp(rng.normal(-0.15, 0.6)), 0.04, 0.9)
    colour += (1 - is_face) * (_recoloured(rng, mortar[COLOUR], mortar_level, 0.06) - colour)

    bevel = log_uniform(rng, 1, size / 3 if is_rough else 2 + size / 20)
    rise = ((inward - half_joint * rng.uniform(0.2, 1)) / bevel).clip(0)
    depth = 0 if is_print else bevel**0.7 * log_uniform(rng, 0.25, 2)
    profile = 1 - np.exp(-2 * rise) if is_rough else np.minimum(rise, 1)
    steps = 1 + rng.normal(0, 0.25 * is_rough + 0.03, count)[units]
    own = face[HEIGHT] - ndimage.mean(face[HEIGHT], units, np.arange(count))[units]
    own *= log_uniform(rng, 0.03, 0.1 if is_print else 1 if is_rough else 0.4)
    height = ndimage.gaussian_filter((depth * steps + own) * (is_print or profile), 0.5)
    colour *= 1 - rng.choice([0, 0, 0.2, 0.4]) * (not is_print) * (1 - profile)  # dirt

    slopes = np.array(np.gradient(height))
    tilt = slopes / np.sqrt(1 + np.square(slopes).sum(0))
    roughness = is_face * face[ROUGHNESS] * rng.uniform(0.4 + 0.5 * is_rough, 1)
    roughness += (1 - is_face) * rng.uniform(0.65, 0.95)
    colour = ndimage.gaussian_filter(colour.clip(0, 1), (0, 0.4, 0.4))
    return Surface(stacked(colour, tilt, height, roughness, 0 * is_face, 1))

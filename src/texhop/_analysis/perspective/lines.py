"""Finding families of lines that are parallel on a photographed plane, with no line detector.

A family meets in a vanishing point. Small tiles vote for likely points by the directions of their
edges. Each is then refined on the whole picture: cut into strips across the lines, every strip sums
its edges along them, and at the true point all strips show the same profile. Joints, stripes and
the rows of a pattern all count as lines.

Positions are centred, as in `camera.py`. A vanishing point is a homogeneous (x, y, w).
"""

import functools
import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import fft, ndimage

from texhop._base.records import record
from texhop._base.running import parallel

_EDGE_BLUR = 0.8
"""Pixels. More hears less grain and JPEG blocking, and loses the thinnest joints."""
_SURROUND = 33
"""Pixels a side over which edges are compared with their neighbours. More admits broader bands."""
_TILE_SIDES = (80, 176)
"""Pixels. Larger tiles see the rows of larger patterns, but blur the directions of a steep view."""
_MOST_WAVES = 28
"""Waves across a tile, up to which its spectrum votes. More hear finer grain."""
_DIRECTIONS = 180
_CONVERGENCES = np.linspace(-1.2, 1.2, 81)
"""One over the distances of the vanishing points that are voted on."""
_CANDIDATES = 4
"""Points refined for each size of tile. More find fainter families, each at about 40 ms."""
_STRIPS = 24
"""More keep each strip's profile sharp further from the true point, and are slower."""
_BINS_A_PIXEL = 2
_SAMPLES_A_STEP = 8
"""How much finer than a search's step the profiles are looked up. More are exacter and slower."""
_LEAST_NEARNESS = 0.3
"""Pixels closer to a vanishing point than this share of the middle's distance are not counted."""
_ONE_LINE = 24
"""Pixels on each side of a line that its trace in a profile reaches."""
_WIDE_SEARCH = (3.0, 18)
"""As in `_SEARCHES`. This reaches about 7 degrees, and a keystone of a fifth."""
_SEARCHES = ((2.0, 6), (1.0, 3), (0.35, 3))
"""Each round's step, in pixels at the picture's corner, and the steps that it takes each way."""


@record
class Edges:
    """How much stronger than its surroundings each pixel's edge is, in any direction."""

    terms: np.ndarray
    """(3, height, width): the strength, and it times the cosine and sine of twice its angle."""
    x: np.ndarray
    """(width,)."""
    y: np.ndarray
    """(height, 1)."""
    pixel: float
    """A pixel's side, in centred units."""

    @classmethod
    def of(cls, images: Sequence[np.ndarray], usable: np.ndarray) -> Self:
        """From (height, width, channels) floats, which all count the same."""
        xx, xy, yy = np.sum([_structure(image, usable) for image in images], 0)
        strength = np.sqrt(xx + yy) + np.float32(1e-6)
        terms = np.stack([strength, (xx - yy) / strength, 2 * xy / strength]) * usable
        cover = ndimage.uniform_filter(usable.astype(np.float32), _SURROUND) + np.float32(1e-3)
        around = ndimage.uniform_filter(terms, (1, _SURROUND, _SURROUND)) / cover
        terms = (terms - around) * usable / (around[0] + terms[0].mean() + np.float32(1e-6))
        height, width = usable.shape
        pixel = 2 / math.hypot(height, width)
        x = (np.arange(width, dtype=np.float32) + 0.5 - width / 2) * pixel
        y = (np.arange(height, dtype=np.float32) + 0.5 - height / 2) * pixel
        return cls(terms, x, y[:, None], pixel)


def _structure(image: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The products xx, xy and yy of the gradients, (3, height, width), at a mean size of 1."""
    planes = np.ascontiguousarray(np.moveaxis(image, -1, 0))
    planes = planes / max(float(np.abs(planes).max()), 1e-30)
    across = ndimage.gaussian_filter(planes, _EDGE_BLUR, (0, 1), axes=(1, 2))
    down = ndimage.gaussian_filter(planes, _EDGE_BLUR, (1, 0), axes=(1, 2))
    products = np.stack([(across**2).sum(0), (across * down).sum(0), (down**2).sum(0)])
    return products / (np.sqrt(products[0] + products[2])[usable].mean() ** 2 + np.float32(1e-9))


@record
class Family:
    """Lines through one point, and how plainly the picture shows them."""

    point: np.ndarray
    """(cos, sin, -convergence): the lines' direction at the middle, and 1 / distance."""
    agreement: float
    """The mean correlation between strips: near 0 by chance, and 1 for perfect, unbroken lines."""
    profile: np.ndarray
    """The edges summed along the lines, at each of `offsets`."""
    offsets: np.ndarray
    """Where each line passes the middle of the picture."""

    def offsets_at(self, points: np.ndarray) -> np.ndarray:
        """Those of the lines through (count, 2) points."""
        cos, sin, w = self.point
        return points @ (-sin, cos) / (1 - w * (points @ (cos, sin)))


def normalised(point: np.ndarray) -> np.ndarray:
    return point / math.hypot(point[0], point[1])


class Strips:
    """The profiles of the strips for one point. Those for points close to it are only shifted."""

    def __init__(self, edges: Edges, point: np.ndarray) -> None:
        self.point, self.pixel = normalised(point), edges.pixel
        cos, sin, w = self.point.tolist()
        along = edges.x * cos + edges.y * sin
        nearness = 1 - w * along
        counted = nearness > _LEAST_NEARNESS
        nearness = np.maximum(nearness, _LEAST_NEARNESS)
        along /= nearness
        across = (edges.y * cos - edges.x * sin) / nearness

        dx, dy = cos - w * edges.x, sin - w * edges.y
        strength, cosine, sine = edges.terms
        crosswise = (cosine * (dx**2 - dy**2) + sine * (2 * dx * dy)) / (dx**2 + dy**2 + 1e-6)
        weights = (strength - crosswise) * counted

        self.bin = edges.pixel / _BINS_A_PIXEL
        first, start, length = float(across.min()), float(along.min()), float(np.ptp(along))
        bins = ((across - first) / self.bin + 0.5).astype(np.int32)
        strips = ((along - start) * (_STRIPS / length * 0.9999)).astype(np.int32)
        count = int(bins.max()) + 1
        sums = np.bincount((strips * count + bins).ravel(), weights.ravel(), _STRIPS * count)
        self.sums = sums.reshape(_STRIPS, count).astype(np.float32)
        self.offsets = first + np.arange(count) * self.bin
        self.middles = start + (np.arange(_STRIPS) + 0.5) * length / _STRIPS

    def _smoothed(self, pixels: float) -> np.ndarray:
        return ndimage.gaussian_filter1d(self.sums, pixels * _BINS_A_PIXEL, mode="constant")

    def family(self) -> Family:
        profiles = self._smoothed(1)
        whole = profiles.sum(0)
        # One line makes no family: any point along it would do as well.
        is_other = np.abs(self.offsets - self.offsets[whole.argmax()]) > _ONE_LINE * self.pixel
        sizes = np.linalg.norm(profiles[:, is_other], axis=1)
        own = float(sizes @ sizes)
        shared = float(np.square(whole[is_other]).sum()) - own
        agreement = shared / (float(sizes.sum()) ** 2 - own + 1e-12)
        return Family(self.point, agreement, whole, self.offsets)

    def best_nearby(self, step: float, count: int) -> np.ndarray:
        """The point whose strips add up best, within `count` steps of `step` pixels."""
        profiles = self._smoothed(max(0.75, step * 0.7))
        offsets = self.offsets[:: max(1, int(step * _BINS_A_PIXEL))].astype(np.float32)
        # Looking up the nearest of finer samples is several times faster than interpolating.
        spacing = step * self.pixel / _SAMPLES_A_STEP
        first = float(self.offsets[0] - spacing)
        finer = np.arange(first, self.offsets[-1] + 2 * spacing, spacing)
        steps = np.arange(-count, count + 1, dtype=np.float32) * (step * self.pixel)
        turns, spreads = steps[:, None, None], 2 * steps[:, None]
        totals = np.zeros((len(steps), len(steps), len(offsets)), np.float32)
        for middle, profile in zip(self.middles.tolist(), profiles, strict=True):
            samples = np.interp(finer, self.offsets, profile, 0, 0).astype(np.float32)
            widening = 1 + spreads * middle
            places = (offsets * widening - first) / spacing + (turns * middle / spacing + 0.5)
            totals += samples.take(places.astype(np.intp), mode="clip") * np.sqrt(widening.clip(0))
        turn, spread = (
            (_summit(np.square(totals).sum(-1, float)) - count) * step * self.pixel * (1, 2)
        )
        return self.moved(turn, spread)

    def moved(self, turn: float, spread: float) -> np.ndarray:
        """The point whose lines lean by turn + spread * offset against these."""
        cos, sin, w = self.point
        return np.array([cos - turn * sin, sin + turn * cos, w - spread])


def _summit(scores: np.ndarray) -> np.ndarray:
    """The row and column of a grid's highest value, between its entries where they allow."""
    place = np.array(np.unravel_index(scores.argmax(), scores.shape))
    if place.min() == 0 or (place == np.array(scores.shape) - 1).any():
        return place.astype(float)
    around = scores[place[0] - 1 : place[0] + 2, place[1] - 1 : place[1] + 2]
    slope = np.array([around[2, 1] - around[0, 1], around[1, 2] - around[1, 0]]) / 2
    down, across = np.diff(around[:, 1], 2)[0], np.diff(around[1], 2)[0]
    mixed = (around[0, 0] + around[2, 2] - around[0, 2] - around[2, 0]) / 4
    shift = -np.linalg.lstsq(np.array([[down, mixed], [mixed, across]]), slope)[0]
    return place + shift.clip(-1, 1)


def refined(edges: Edges, point: np.ndarray) -> Family:
    for step, count in _SEARCHES:
        point = Strips(edges, point).best_nearby(step, count)
    return Strips(edges, point).family()


def found_near(edges: Edges, guess: np.ndarray) -> Family:
    """The plainest family within a hand-held camera's error of a guess."""
    return refined(edges, Strips(edges, guess).best_nearby(*_WIDE_SEARCH))


def _tile_directions(edges: Edges, side: int) -> tuple[np.ndarray, np.ndarray]:
    """Each tile's middle, (tiles, 2), and its votes for lines' directions, (tiles, directions)."""
    side = min(side, min(edges.terms.shape[1:]) // 2)
    windows = np.lib.stride_tricks.sliding_window_view(edges.terms, (side, side), (1, 2))
    hop = side // 2
    taper = np.hanning(side).astype(np.float32)
    spectra = fft.rfft2(windows[:, ::hop, ::hop] * np.outer(taper, taper))
    spectra = spectra.reshape(3, -1, *spectra.shape[-2:])
    xs = edges.x[: windows.shape[2] : hop] + (side - 1) / 2 * edges.pixel
    ys = edges.y[: windows.shape[1] : hop, 0] + (side - 1) / 2 * edges.pixel
    middles = np.stack(np.meshgrid(xs, ys), -1).reshape(-1, 2)

    # A line's spectrum lies across it, so each frequency hears the edges that face its way.
    twice = 2 * np.arctan2(fft.fftfreq(side)[:, None], fft.rfftfreq(side), dtype=np.float32)
    power = np.abs(spectra[0] + np.cos(twice) * spectra[1] + np.sin(twice) * spectra[2]) ** 2
    angles = np.arange(_DIRECTIONS)[:, None] * np.pi / _DIRECTIONS
    radii = np.arange(3, min(side / 3, _MOST_WAVES))
    places = np.array([-radii * np.cos(angles) % side, radii * np.sin(angles)])
    rays = np.array([ndimage.map_coordinates(p, places, order=1, mode="grid-wrap") for p in power])
    votes = np.log((rays / (rays.mean(1, keepdims=True) + 1e-12)).mean(2) + 0.1)
    return middles, votes - ndimage.gaussian_filter1d(votes, _DIRECTIONS / 18, mode="wrap")


def _likely_points(edges: Edges, side: int) -> list[np.ndarray]:
    middles, votes = _tile_directions(edges, side)
    angles = np.arange(2 * _DIRECTIONS)[:, None] * np.pi / _DIRECTIONS
    cos, sin = np.cos(angles), np.sin(angles)
    scores = np.zeros((len(angles), len(_CONVERGENCES)))
    for (x, y), vote in zip(middles, votes, strict=True):
        towards = np.arctan2(sin + _CONVERGENCES * y, cos + _CONVERGENCES * x)
        scores += vote[np.rint(towards * (_DIRECTIONS / np.pi)).astype(int) % _DIRECTIONS]
    scores = ndimage.gaussian_filter(scores, 0.7, mode=("wrap", "nearest"))
    # Half a turn on, the same points come again; they are only there as neighbours.
    is_peak = scores == ndimage.maximum_filter(scores, (13, 21), mode=("wrap", "nearest"))
    peaks = np.argwhere(is_peak[:_DIRECTIONS])
    best = peaks[np.argsort(-scores[tuple(peaks.T)], kind="stable")[:_CANDIDATES]]
    return [np.array([cos[row, 0], sin[row, 0], -_CONVERGENCES[column]]) for row, column in best]


def families(edges: Edges) -> list[Family]:
    """The likeliest families, plainest first. Most pictures' last few are there by chance."""
    voted = parallel(lambda side: _likely_points(edges, side), _TILE_SIDES)
    searches = [functools.partial(found_near, edges, axis) for axis in np.eye(3)[:2]]
    searches += [functools.partial(refined, edges, point) for points in voted for point in points]
    found = parallel(lambda search: search(), searches)
    return sorted(found, key=lambda family: -family.agreement)

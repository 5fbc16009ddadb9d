"""Letting a requested look vary from place to place, as the source's own looks do.

A look that is half red and half white comes from where a red area meets a white one. Asked for in
every cell, it can be met only by blobs the size of a cell. So the generator is asked instead for a
field that wanders through the looks found around that one, and has it as its mean.

The field changes continuously with the request, so the frames of a morph do not flicker.
"""

from typing import Self

import numpy as np
from scipy import ndimage

from texhop._base.records import record
from texhop._images.maps import Wraps
from texhop._statistics.cooccurrence import CELL
from texhop._statistics.looks import Looks
from texhop._subspace.kmeans import kmeans, members

_TYPICAL_LOOKS = 24
"""More tell the surroundings of similar looks apart, and rest each on fewer places."""
_SURROUNDINGS = 2
"""Cells. How far around a spot its surroundings reach. Further brings in unrelated looks."""
_KINSHIP = 0.1
"""As a share of the looks' variance. Higher mixes in the surroundings of less similar looks, and
lower makes the field change faster from one frame of a morph to the next."""
_MOST_SPOTS = 4000
_BLURS = (0.7, 2.0)
"""Cells. The least and most that the noise is blurred by. More gives larger areas of one look."""
_MEAN_REACH = 4.0
"""Cells over which the mean is held to the request. Fewer follow it closer, in smaller blobs."""
_MEAN_ROUNDS = 4
_STRENGTH = 2.2
"""Above 1, since clipping at zero and holding the mean both take variation away."""
_RARE_BIN = 0.03
"""A bin with less of the request than this hardly varies. Lower lets in colours from around a
swatch that it does not hold itself, which eat into a painted shape."""
_BUSY_SHARE = 0.4
"""A request with this share of the source's roughness is left alone. Higher roughens edges more."""
_LEAST_ROUGHNESS = 1e-3
"""L1 distance. It keeps rounding error from passing for detail."""
_TINY = 1e-6


def _blurred(field: np.ndarray, cells: float, wraps: Wraps) -> np.ndarray:
    modes = ["wrap" if wrap else "reflect" for wrap in wraps]
    return ndimage.gaussian_filter(field, cells, mode=modes, axes=(0, 1))


def _roughness(field: np.ndarray, wraps: Wraps) -> np.ndarray:
    """(rows, columns, 1): how far looks are from their neighbours' mean. 0 on an even ramp."""
    return np.abs(field - _blurred(field, 1, wraps)).sum(2, keepdims=True)


def _square_root(covariance: np.ndarray) -> np.ndarray:
    variances, axes = np.linalg.eigh(covariance)
    return (axes * variances.clip(0) ** 0.5) @ axes.T


def _spots_and_neighbours(looks: Looks, step: int) -> tuple[np.ndarray, np.ndarray]:
    """Usable looks, (spots, bins), and a square of cells around each, (spots, side, side, bins).

    Where a neighbour is not usable, the spot's own look stands in for it.
    """
    rng = np.random.default_rng(0)
    offsets = step * np.arange(-_SURROUNDINGS, _SURROUNDINGS + 1)
    spots, squares = [], []
    for field, usable in zip(looks.fields, looks.usable, strict=True):
        field = field.reshape(*usable.shape, -1)
        places = rng.permutation(np.argwhere(usable))[: _MOST_SPOTS // len(looks.fields) + 1]
        rows = (places[:, :1] + offsets).clip(0, field.shape[0] - 1)[:, :, None]
        columns = (places[:, 1:] + offsets).clip(0, field.shape[1] - 1)[:, None, :]
        own = field[places[:, 0], places[:, 1]]
        is_usable = usable[rows, columns, None]
        spots.append(own)
        squares.append(np.where(is_usable, field[rows, columns], own[:, None, None]))
    return np.vstack(spots), np.vstack(squares)


def _matching_blur(spots: np.ndarray, squares: np.ndarray) -> float:
    """The blur, in cells, under which noise forgets itself over the same distance as the looks."""
    mean = spots.mean(0)
    sides = squares[:, [0, -1, _SURROUNDINGS, _SURROUNDINGS], [_SURROUNDINGS, _SURROUNDINGS, 0, -1]]
    covariance = ((spots - mean) * (sides.mean(1) - mean)).mean()
    correlation = np.clip(covariance / (spots.var(0).mean() + _TINY**2), 0.01, 0.99)
    return float(np.clip(_SURROUNDINGS / (2 * np.sqrt(-np.log(correlation))), *_BLURS))


def _smooth_noise(shape: tuple[int, ...], blur: float, seed: int) -> np.ndarray:
    """Of about unit variance. It wraps."""
    white = np.random.default_rng(seed).standard_normal(shape, np.float32)
    return _blurred(white, blur, (True, True)) * float(2 * np.sqrt(np.pi) * blur)


def _valid(field: np.ndarray) -> np.ndarray:
    """With no negative bin, and each look summing to 1."""
    field = field.clip(_TINY)
    return field / field.sum(2, keepdims=True)


def _with_means_of(
    request: np.ndarray, field: np.ndarray, room: np.ndarray, wraps: Wraps
) -> np.ndarray:
    """The field made valid, and with the request's mean over every few cells that have room."""

    def means(values: np.ndarray) -> np.ndarray:
        return _blurred(room * values, _MEAN_REACH, wraps) + _TINY

    wanted = means(request)
    for _ in range(_MEAN_ROUNDS):
        field = field + wanted - means(_valid(field))
    # Shifting is slow to empty a bin, so a pure look would keep specks of its surroundings.
    field = _valid(field)
    return _valid(field * np.minimum(wanted / means(field), 1) ** room)


@record
class Variation:
    typical: np.ndarray
    """(count, bins): looks that stand for all of the source's."""
    spreads: np.ndarray
    """(count, bins, bins): the root of the covariance of the looks around each."""
    closeness: float
    """The squared distance within which a look borrows a typical one's surroundings."""
    blur: float
    roughness: float

    @classmethod
    def of(cls, looks: Looks) -> Self:
        spots, squares = _spots_and_neighbours(looks, max(1, CELL // looks.cell))
        typical, labels = kmeans(spots, _TYPICAL_LOOKS, np.random.default_rng(0))
        spreads = []
        for group in members(labels):
            around = squares[group].reshape(-1, spots.shape[1])
            spreads.append(_square_root(np.atleast_2d(np.cov(around.T))))
        closeness = _KINSHIP * spots.var(0).sum()
        local_means = ndimage.gaussian_filter(squares, 1, axes=(1, 2))[
            :, _SURROUNDINGS, _SURROUNDINGS
        ]
        roughness = np.abs(spots - local_means).sum(1).mean()
        return cls(
            typical,
            np.array(spreads, np.float32),
            float(closeness) + _TINY,
            _matching_blur(spots, squares),
            max(float(roughness), _LEAST_ROUGHNESS),
        )

    def _kinship(self, field: np.ndarray) -> np.ndarray:
        """(rows, columns, count): weights, summing to 1, of the typical looks near each one."""
        nearness = 2 * field @ self.typical.T - np.square(self.typical).sum(1)
        weights = np.exp((nearness - nearness.max(2, keepdims=True)) / (2 * self.closeness))
        return weights / weights.sum(2, keepdims=True)

    def _room(self, field: np.ndarray, wraps: Wraps) -> np.ndarray:
        """(rows, columns, 1): 1 where a request is even, and 0 where it has detail of its own."""
        own = _roughness(field, wraps) / self.roughness
        overall = np.clip(1 - np.median(own) / _BUSY_SHARE, 0, 1)
        return overall / np.maximum(own, 1)

    def added_to(self, request: np.ndarray, wraps: Wraps, seed: int) -> np.ndarray:
        """`request` and the result are (rows, columns, bins), with a look for every cell."""
        room = self._room(request, wraps)
        if not room.any():
            return request
        noise = _STRENGTH * room * _smooth_noise(request.shape, self.blur, seed)
        kinship = self._kinship(request)
        change = np.zeros_like(request)
        for index, spread in enumerate(self.spreads):
            change += kinship[..., index, None] * (noise @ spread)
        presence = request / (request + _RARE_BIN)
        return _with_means_of(request, request + presence * change, room, wraps)

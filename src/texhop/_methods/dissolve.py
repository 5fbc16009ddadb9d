"""Passing from one texture to another by letting patches of the second spread over the first."""

from collections.abc import Sequence

import numpy as np

from texhop._base.records import record
from texhop._images.maps import MapInfo, Region, from_float, scaled, to_float
from texhop._images.normals import is_normal, renormalised
from texhop._methods.protocol import Texture
from texhop._patches.search import cell_keys, unit_noise

_SOFTNESS = 0.06
"""The share of the picture in which both show at once. More hides the fronts, but blurs them."""
_RANKED, _MOST_BLOBS = 97, 100
"""Along a side: the samples that ranks are taken from, and the patches that spread."""
_OCTAVES = (1, 1.0), (3, 0.4), (9, 0.15)
"""Each one's frequency and weight. The finer ones fray the fronts."""


def _smooth_noise(seed: int, shares: Sequence[np.ndarray], counts: Sequence[int]) -> np.ndarray:
    """On a grid of shares of a wrapping picture with `counts` blobs a side."""
    places = [share * count for share, count in zip(shares, counts, strict=True)]
    nodes = [np.arange(int(line[0]), int(line[-1]) + 2) for line in places]
    values = unit_noise(cell_keys(seed, nodes[0] % counts[0], nodes[1] % counts[1]))
    for line, node in zip(places, nodes, strict=True):
        index, along = line.astype(int) - node[0], (line % 1)[:, None]
        along = along * along * (3 - 2 * along)
        values = (values[index] * (1 - along) + values[index + 1] * along).T
    return values


def _mixed(old: np.ndarray, new: np.ndarray, weights: np.ndarray, info: MapInfo) -> np.ndarray:
    """A colour counts for as much as it shows."""
    mixed = old + (new - old) * weights
    if info.alpha_is_coverage:
        shares = (new[..., -1:] + 1e-9) * weights / (mixed[..., -1:] + 1e-9)
        mixed[..., :-1] = (old + (new - old) * shares.clip(0, 1))[..., :-1]
    return mixed


@record
class Dissolve:
    first: Texture
    second: Texture
    share: float
    """Of the picture that the second has taken. What it has taken, it keeps at any higher share."""
    infos: Sequence[MapInfo]
    shape: tuple[int, int]
    blob: float
    """Pixels across the patches that spread."""
    seed: int
    cells: Sequence[int]
    """For each map, the pixels along a cell that changes as one. It is 1, but for pixel art."""

    def _noise(self, shares: Sequence[np.ndarray]) -> np.ndarray:
        noise = np.zeros((len(shares[0]), len(shares[1])))
        for octave, (frequency, weight) in enumerate(_OCTAVES if noise.size else ()):
            counts = [
                min(max(2, round(side / self.blob)), _MOST_BLOBS) * frequency for side in self.shape
            ]
            noise += weight * _smooth_noise(self.seed + octave, shares, counts)
        return noise

    def _weights(self, region: Region, info: MapInfo, cell: int) -> np.ndarray:
        shares = [
            (np.arange(scaled(span.start, scale), scaled(span.stop, scale)) // cell * cell + 0.5)
            / scaled(side, scale)
            for span, side, scale in zip(region, self.shape, info.scale, strict=True)
        ]
        # Each pixel's turn is its rank in the noise, so that equal steps change equal areas.
        everywhere = np.sort(self._noise([(np.arange(_RANKED) + 0.5) / _RANKED] * 2), axis=None)
        ranks = np.linspace(1e-6, 1, everywhere[::_RANKED].size)
        turns = np.interp(self._noise(shares), everywhere[::_RANKED], ranks)
        weights = ((self.share * (1 + _SOFTNESS) - turns) / _SOFTNESS).clip(0, 1)
        return (weights.round() if info.is_labels else weights)[..., None].astype(np.float32)

    def render(self, region: Region) -> list[np.ndarray]:
        maps = []
        both = self.first.render(region), self.second.render(region)
        for info, cell, old, new in zip(self.infos, self.cells, *both, strict=True):
            weights = self._weights(region, info, cell)
            mixed = from_float(_mixed(to_float(old), to_float(new), weights, info), info.dtype)
            mixed = renormalised(mixed, info.role) if is_normal(info) else mixed
            maps.append(np.where(weights == 0, old, np.where(weights == 1, new, mixed)))
        return maps

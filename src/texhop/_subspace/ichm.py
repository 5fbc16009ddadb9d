"""Independent components histogram matching, ICHM (TGHop, section IV.C).

The core is split into clusters. Within each, samples are mixtures of independent components,
and a new sample draws every component from its own training distribution.
"""

import functools
import statistics
from dataclasses import dataclass
from typing import Self

import numpy as np

from texhop._base.running import parallel
from texhop._subspace.ica import fast_ica, whiten
from texhop._subspace.kmeans import kmeans, members

_MOST_TRIES = 30


@dataclass(frozen=True)
class Cluster:
    mean: np.ndarray
    mixing: np.ndarray
    """(components, D_r): inverse ICA and inverse PCA in one matrix."""
    limits: np.ndarray
    """(2, components): the lowest and highest training value of each component."""
    codes: np.ndarray
    """Each component's row of the codebook."""


def inverse_cdfs(sources: np.ndarray, bins: int) -> np.ndarray:
    """Each column's quantiles at `bins` even steps from its lowest value to its highest."""
    ordered = np.sort(sources, 0).T
    # A sample owns 1 / count of the probability, so the extremes are drawn as often as they
    # were seen. Halving their share would halve the spikes that carry the detail.
    ranks = (np.linspace(0, len(sources), bins) - 0.5).clip(0, len(sources) - 1)
    below = ranks.astype(int)
    above = np.minimum(below + 1, len(sources) - 1)
    share = (ranks - below).astype(np.float32)
    return ordered[:, below] * (1 - share) + ordered[:, above] * share


@functools.cache
def _gaussian_cdf() -> tuple[np.ndarray, np.ndarray]:
    values = np.linspace(-4.5, 4.5, 129)
    return values, np.array([statistics.NormalDist().cdf(value) for value in values])


@dataclass(frozen=True)
class Ichm:
    clusters: tuple[Cluster, ...]
    weights: np.ndarray
    """The share p_i of training samples in each cluster (eq. 3)."""
    codebook: np.ndarray
    """(W, bins): vector-quantised inverse CDFs, each scaled to run from 0 to 1."""

    @classmethod
    def fit(
        cls,
        vectors: np.ndarray,
        labels: np.ndarray,
        *,
        energy: float,
        components: int | None,
        ica_iterations: int,
        codewords: int,
        bins: int,
    ) -> Self:
        def analyse(group: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            centred = vectors[group]
            mean = centred.mean(0)
            centred -= mean
            rng = np.random.default_rng(group[0])
            sources = fast_ica(whiten(centred, energy, components), ica_iterations, rng)
            mixing = (sources.T / len(group)) @ centred  # least squares, as the sources are white
            return mean, _half_precision(mixing), inverse_cdfs(sources, bins)

        groups = members(labels)
        parts = parallel(analyse, groups, "Finding independent components")
        curves = np.vstack([cdfs for _, _, cdfs in parts])
        low, high = curves[:, :1], curves[:, -1:]
        shapes = (curves - low) / np.maximum(high - low, 1e-12)
        codebook, codes = np.zeros((1, bins), np.float32), np.zeros(0, int)
        if len(shapes):
            codebook, codes = kmeans(shapes, codewords, np.random.default_rng(0), iterations=4)
        own_codes = np.split(codes.astype(np.int32), np.cumsum([len(p[2]) for p in parts])[:-1])
        clusters = (
            Cluster(mean, mixing, cdfs[:, [0, -1]].T, code)
            for (mean, mixing, cdfs), code in zip(parts, own_codes, strict=True)
        )
        return cls(tuple(clusters), np.array([len(g) / len(labels) for g in groups]), codebook)

    def choose_clusters(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The interval representation (Fig. 4): each cluster owns a segment of 0..1."""
        return self.weights.cumsum()[:-1].searchsorted(rng.random(count), "right")

    def match_histograms(self, cluster: Cluster, gaussians: np.ndarray) -> np.ndarray:
        """Give each column of standard normal draws its component's training distribution."""
        bins = self.codebook.shape[1]
        values, cdf = _gaussian_cdf()
        place = np.interp(gaussians, values, cdf * (bins - 1)).astype(np.float32)
        below = np.minimum(place.astype(np.int32), bins - 2)
        start = cluster.codes * bins + below
        left, right = self.codebook.take(start), self.codebook.take(start + 1)
        low, high = cluster.limits
        return low + (high - low) * (left + (place - below.astype(np.float32)) * (right - left))

    def draw_components(
        self, cluster: Cluster, count: int, rejection: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw again while a sample has no value above the threshold (step iv).

        With few samples for its dimension, a cluster's components are spiky, and a draw without
        a spike is the blurry cluster mean. The threshold is the `rejection` percentile of the
        components' largest training values. Redrawing within the cluster keeps the shares p_i.
        """
        drawn = np.zeros((count, len(cluster.codes)), np.float32)
        if not drawn.size:
            return drawn
        threshold = np.percentile(np.abs(cluster.limits).max(0), rejection) if rejection else 0
        peaks, waiting = np.full(count, -1.0), np.arange(count)
        for _ in range(_MOST_TRIES):
            fresh = self.match_histograms(cluster, rng.standard_normal(drawn[waiting].shape))
            peak = np.abs(fresh).max(1)
            better = peak > peaks[waiting]
            drawn[waiting[better]], peaks[waiting[better]] = fresh[better], peak[better]
            waiting = waiting[peak < threshold]
            if not waiting.size:
                break
        return drawn

    def draw(
        self, index: int, count: int, rejection: float, rng: np.random.Generator
    ) -> np.ndarray:
        """New core vectors from one cluster."""
        cluster = self.clusters[index]
        return self.draw_components(cluster, count, rejection, rng) @ cluster.mixing + cluster.mean


def _half_precision(values: np.ndarray) -> np.ndarray:
    """Round in place to what float16 holds, so a model file of half the size loses nothing."""
    values[np.abs(values) < 2.0**-14] = 0
    bits = values.view(np.uint32)  # far faster than NumPy's cast to float16 and back
    bits += 0x1000
    bits &= 0xFFFFE000
    return values

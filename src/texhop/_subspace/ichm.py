"""Independent components histogram matching, ICHM (TGHop, section IV.C).

The core is split into clusters. Within each, samples are mixtures of independent components,
and a new sample draws every component from its own training distribution.
"""

import functools
import math
from typing import Self

import numpy as np

from texhop._base.jit import kernel, subroutine
from texhop._base.records import record
from texhop._base.running import parallel
from texhop._subspace.ica import fast_ica, whiten
from texhop._subspace.kmeans import kmeans, members

_MOST_TRIES = 30
"""Draws of one sample. More leave fewer blurry patches where few components have a spike."""
_GAUSSIAN_REACH = 4.5
"""Deviations that the table of the normal CDF covers on each side."""
_GAUSSIAN_STEPS = 129
_CODEBOOK_ITERATIONS = 4
"""Of k-means. CDFs are much alike, so more gain little."""


@record
class Cluster:
    mean: np.ndarray
    mixing: np.ndarray
    """(components, D_r + tags): inverse ICA and inverse PCA in one matrix."""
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
def _gaussian_cdf() -> np.ndarray:
    values = np.linspace(-_GAUSSIAN_REACH, _GAUSSIAN_REACH, _GAUSSIAN_STEPS)
    return np.array([(1 + math.erf(value / math.sqrt(2))) / 2 for value in values])


@subroutine
def _along(curve: np.ndarray, share: float) -> float:
    """The value at a share of the way along evenly spaced samples."""
    place = min(max(share, 0.0), 1.0) * (len(curve) - 1)
    below = min(int(place), len(curve) - 2)
    return curve[below] + (place - below) * (curve[below + 1] - curve[below])


@kernel
def _try_draws(
    gaussians: np.ndarray,
    rows: np.ndarray,
    curves: np.ndarray,
    cdf: np.ndarray,
    drawn: np.ndarray,
    peaks: np.ndarray,
) -> None:
    """Match one more try for each of those rows of `drawn`, and keep it if it peaks higher."""
    for index in range(len(rows)):
        row, peak = rows[index], 0.0
        for column in range(len(curves)):
            rank = _along(cdf, 0.5 + gaussians[index, column] / (2 * _GAUSSIAN_REACH))
            gaussians[index, column] = np.float32(_along(curves[column], rank))
            peak = max(peak, abs(gaussians[index, column]))
        if peak > peaks[row]:
            peaks[row] = peak
            for column in range(len(curves)):
                drawn[row, column] = gaussians[index, column]


def _matched_draws(
    count: int, curves: np.ndarray, threshold: float, rng: np.random.Generator
) -> np.ndarray:
    """Histogram matching: a Gaussian draw becomes the value of equal rank on an inverse CDF.

    `curves` is (components, bins), and the result (count, components).
    Each sample is the first try that peaks at `threshold` or, failing that, the highest.
    """
    drawn, peaks = np.empty((count, len(curves)), np.float32), np.full(count, -1.0)
    for _ in range(_MOST_TRIES):
        if not len(rows := np.flatnonzero(peaks < threshold)):
            break
        gaussians = rng.standard_normal((len(rows), len(curves)))
        _try_draws(gaussians, rows, curves, _gaussian_cdf(), drawn, peaks)
    return drawn


@record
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
        tags: np.ndarray | None = None,
    ) -> Self:
        """`vectors` is (count, D_r). Columns of `tags` are mixed like theirs, but not analysed."""
        tagged = vectors if tags is None else np.hstack([vectors, tags], dtype=np.float32)

        def analyse(group: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            centred = tagged[group]
            mean = centred.mean(0)
            centred -= mean
            rng = np.random.default_rng(group[0])
            white = whiten(centred[:, : vectors.shape[1]], energy, components)
            sources = fast_ica(white, ica_iterations, rng)
            mixing = (sources.T / len(group)) @ centred  # least squares, as the sources are white
            return mean, _half_precision(mixing), inverse_cdfs(sources, bins)

        groups = members(labels)
        parts = parallel(analyse, groups, "Finding independent components")
        curves = np.vstack([cdfs for _, _, cdfs in parts])
        low, high = curves[:, :1], curves[:, -1:]
        shapes = (curves - low) / np.maximum(high - low, 1e-12)
        codebook, codes = np.zeros((1, bins), np.float32), np.zeros(0, int)
        if len(shapes):
            codebook, codes = kmeans(
                shapes, codewords, np.random.default_rng(0), _CODEBOOK_ITERATIONS
            )
        ends = np.cumsum([len(cdfs) for _, _, cdfs in parts])
        own_codes = np.split(codes.astype(np.int32), ends[:-1])
        clusters = (
            Cluster(mean, mixing, cdfs[:, [0, -1]].T, code)
            for (mean, mixing, cdfs), code in zip(parts, own_codes, strict=True)
        )
        weights = np.array([len(group) / len(labels) for group in groups])
        return cls(tuple(clusters), weights, codebook)

    def choose_clusters(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The interval representation (Fig. 4): each cluster owns a segment of 0..1."""
        return self.weights.cumsum()[:-1].searchsorted(rng.random(count), "right")

    def draw_components(
        self, cluster: Cluster, count: int, rejection: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw again while a sample has no value above the threshold (step iv).

        With few samples for its dimension, a cluster's components are spiky, and a draw without
        a spike is the blurry cluster mean. The threshold is the `rejection` percentile of the
        components' largest training values. Redrawing within the cluster keeps the shares p_i.
        """
        if not len(cluster.codes):
            return np.zeros((count, 0), np.float32)
        threshold = np.percentile(np.abs(cluster.limits).max(0), rejection) if rejection else 0
        low, high = cluster.limits[..., None]
        curves = low + (high - low) * self.codebook[cluster.codes]
        return _matched_draws(count, curves, float(threshold), rng)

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
    bits += 0x1000  # half of the last of float16's ten fraction bits
    bits &= 0xFFFFE000
    return values

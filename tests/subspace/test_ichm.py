import numpy as np
import pytest
from scipy import stats
from sklearn.cluster import KMeans
from sklearn.decomposition import FastICA

from texhop._subspace.ica import fast_ica, whiten
from texhop._subspace.ichm import Ichm
from texhop._subspace.kmeans import hierarchical_kmeans, kmeans


def mixture(count=4000):
    rng = np.random.default_rng(0)
    sources = [rng.laplace(size=count), rng.uniform(-2, 2, count), rng.exponential(size=count)]
    return (np.transpose(sources) @ rng.standard_normal((3, 6))).astype(np.float32)


def fitted(data, labels):
    return Ichm.fit(
        data, labels, energy=1, components=None, ica_iterations=50, codewords=8, bins=256
    )


@pytest.mark.parametrize("shape", [(200, 10), (10, 200)])
def test_whitening_gives_the_identity_covariance(shape):
    data = np.random.default_rng(0).standard_normal(shape, np.float32)
    white = whiten(data - data.mean(0), 0.99, None)
    np.testing.assert_allclose(white.T @ white / len(white), np.eye(white.shape[1]), atol=1e-4)


def test_fast_ica_finds_what_scikit_learn_finds():
    data = mixture()
    ours = fast_ica(whiten(data - data.mean(0), 1, 3), 50, np.random.default_rng(0))
    theirs = FastICA(3, random_state=0).fit_transform(data)
    assert np.abs(np.corrcoef(ours.T, theirs.T)[:3, 3:]).max(1).min() > 0.99


def test_kmeans_is_as_tight_as_scikit_learn():
    data = mixture()
    centres, labels = kmeans(data, 20, np.random.default_rng(0))
    assert (
        np.square(data - centres[labels]).sum()
        < 1.1 * KMeans(20, random_state=0).fit(data).inertia_
    )


def test_clustering_gives_no_more_clusters_than_distinct_points():
    data, rng = np.repeat(np.eye(3, dtype=np.float32), 9, 0), np.random.default_rng(0)
    assert len(kmeans(data, 8, rng)[0]) == len(set(hierarchical_kmeans(data, 8, rng, 2))) == 3
    assert len(set(hierarchical_kmeans(mixture(), 11, rng, 4))) == 11


def test_sampled_marginals_match_the_training_ones():
    data = mixture()
    drawn = fitted(data, np.zeros(len(data), int)).draw(0, 4000, 0, np.random.default_rng(1))
    assert max(stats.ks_2samp(a, b).statistic for a, b in zip(data.T, drawn.T, strict=True)) < 0.05


def test_clusters_are_chosen_in_their_training_shares():
    ichm = fitted(mixture(), np.repeat([0, 1, 2], [2000, 1600, 400]))
    shares = np.bincount(ichm.choose_clusters(20_000, np.random.default_rng(0))) / 20_000
    np.testing.assert_allclose(shares, [0.5, 0.4, 0.1], atol=0.015)


def test_rejection_removes_the_draws_with_no_spike():
    data = np.random.default_rng(0).standard_normal((40, 300), np.float32)
    ichm = fitted(data, np.zeros(40, int))
    (cluster,) = ichm.clusters
    threshold = np.percentile(np.abs(cluster.limits).max(0), 25)
    plain, picky = (
        np.abs(ichm.draw_components(cluster, 500, level, np.random.default_rng(0))).max(1)
        for level in (0, 25)
    )
    assert plain.min() < threshold <= picky.min()

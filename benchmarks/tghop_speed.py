"""TGHop's Table 3, at the paper's setting, beside a plain scikit-learn version of the method."""

import time
import warnings

import numpy as np
from common import DATA, OUT, head, measured, pixels, row, texhop_command
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA, FastICA
from threadpoolctl import threadpool_limits

import texhop
from texhop._patches.quilt import Quilter

SOURCE, PATCHES = DATA / "textures/pebbles.png", 10_000
COMPONENTS = 50
PAPER = {"method": "tghop", "preset": "compact", "pattern": "off", "patches": PATCHES, "threads": 1}


def baseline(clusters: int, dimension: int) -> tuple[float, float]:
    """One PCA stands in for Saab and SDR, and our own quilter is lent to it."""
    start = time.process_time()
    windows = sliding_window_view(pixels(SOURCE) / np.float32(255), (32, 32, 3))[::2, ::2]
    reduction = PCA(dimension, svd_solver="covariance_eigh")
    vectors = reduction.fit_transform(windows.reshape(-1, 3072))
    labels = KMeans(clusters, max_iter=15, random_state=0).fit_predict(vectors)
    models = {}
    for label in np.flatnonzero(np.bincount(labels) > 2):
        pca = PCA(min(COMPONENTS, (labels == label).sum() - 1), whiten=True)
        ica = FastICA(whiten=False, max_iter=20, random_state=0)
        sources = ica.fit_transform(pca.fit_transform(vectors[labels == label]))
        models[label] = pca, ica, np.sort(sources, 0), np.percentile(np.abs(sources).max(0), 15)
    fitted = time.process_time()

    rng, patches = np.random.default_rng(0), []
    drawn = rng.choice(labels[np.isin(labels, list(models))], PATCHES)
    for pca, ica, ordered, threshold in (models[label] for label in drawn):
        for _ in range(30):
            ranks = (ndtr(rng.standard_normal(ordered.shape[1])) * len(ordered)).astype(int)
            sample = np.take_along_axis(ordered, ranks[None], 0)
            if np.abs(sample).max() >= threshold:
                break
        vector = pca.inverse_transform(ica.inverse_transform(sample)).astype(np.float32)
        patches.append(reduction.inverse_transform(vector).reshape(32, 32, 3))
    Quilter(np.array(patches), np.zeros(PATCHES, int), 8).quilt((256, 256), (True, True), rng)
    return fitted - start, time.process_time() - fitted


warnings.simplefilter("ignore")
model = texhop.fit(SOURCE, **PAPER)
model.sample(size=32, patches=10)
start = time.process_time()
texhop.fit(SOURCE, **PAPER)
fitted = time.process_time()
model.sample(size=256, threads=1)
fit, sample = fitted - start, time.process_time() - fitted
flags = [word for name, value in PAPER.items() for word in (f"--{name}", value)]
_, peak = measured(texhop_command("make", SOURCE, *flags, "--size", 256, "-o", OUT / "speed.png"))
with threadpool_limits(1):
    plain = baseline(model.info()["clusters"], model.info()["reduced_dimension"])
head("", "Fit, CPU s", "Sample, CPU s", "Times slower", "Peak GB")
row("texhop", fit, sample, 1, peak)
row("scikit-learn", *plain, sum(plain) / (fit + sample), "")

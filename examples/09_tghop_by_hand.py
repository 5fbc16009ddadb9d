"""TGHop in one file, to read beside the paper: https://doi.org/10.1017/ATSIP.2021.15

It learns what 32 px patches of a texture look like, draws new ones, and quilts them. The comments
name the paper's sections. It needs scikit-learn, and takes only its sample picture from texhop.

Three things are left out, since they change the model's size or speed and not its idea: Saab's
bias, which the inverse takes off again; the codebook of CDFs; and wrapping at the borders.
"""

import warnings

import numpy as np
from PIL import Image
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA, FastICA
from sklearn.exceptions import ConvergenceWarning

import texhop

SIDE, OVERLAP = 32, 8  # pixels of a patch, and of the strip that it shares with a neighbour
CROPS, CLUSTERS = 1200, 80  # fewer crops in a cluster give sharper patches, and less new ones
HOP_1_CHANNELS, HOP_2_CHANNELS = 10, 27  # the paper's typical setting
GAMMA = 0.0005  # SDR drops what has less variance; more gives a smaller and blurrier model
REJECTION = 15  # a percentile of the components' peaks. A draw with none as high would be a blur
PRICE_RISE = 1.3  # more uses the clusters more evenly, with worse joins

rng = np.random.default_rng(0)
warnings.simplefilter("ignore", ConvergenceWarning)  # any rotation that ICA stops at will do


def to_blocks(maps: np.ndarray) -> np.ndarray:
    """From (n, side, side, channels) to (n, side / 2, side / 2, 4 x channels)."""
    return np.concatenate([maps[:, y::2, x::2] for y in (0, 1) for x in (0, 1)], -1)


def from_blocks(blocks: np.ndarray) -> np.ndarray:
    """The inverse of `to_blocks`."""
    count, side = blocks.shape[:2]
    corners = blocks.reshape(count, side, side, 2, 2, -1)
    return corners.transpose(0, 1, 3, 2, 4, 5).reshape(count, 2 * side, 2 * side, -1)


def saab_kernels(blocks: np.ndarray) -> np.ndarray:
    """Orthonormal rows: the constant DC kernel, then AC kernels from a PCA of what DC leaves."""
    vectors = blocks.reshape(-1, blocks.shape[-1])
    dc = np.full(vectors.shape[1], vectors.shape[1] ** -0.5)
    residuals = vectors - np.outer(vectors @ dc, dc)
    return np.vstack([dc, PCA(len(dc) - 1).fit(residuals).components_])


def cheapest_cut(errors: np.ndarray) -> np.ndarray:
    """True to the right of the cheapest path down through (rows, columns) errors."""
    totals = errors.copy()
    for row in range(1, len(totals)):
        above = np.pad(totals[row - 1], 1, constant_values=np.inf)
        totals[row] += np.minimum.reduce([above[:-2], above[1:-1], above[2:]])
    path = [totals[-1].argmin()]
    for costs in totals[-2::-1]:
        first = max(path[-1] - 1, 0)
        path.append(first + costs[first : path[-1] + 2].argmin())
    return np.arange(errors.shape[1]) >= np.array(path[::-1])[:, None]


# IV.A: the source space is a set of random crops.
exemplar = np.asarray(Image.open(texhop.sample_path()).reduce(2)) / 255
corners = rng.integers(len(exemplar) - SIDE + 1, size=(CROPS, 2))
mean = exemplar.mean((0, 1))
crops = np.array([exemplar[y : y + SIDE, x : x + SIDE] for y, x in corners]) - mean

# IV.B, hop 1: a Saab transform of 2 x 2 blocks, from 32 x 32 x 3 to 16 x 16 x 10.
kernels_1 = saab_kernels(to_blocks(crops))[:HOP_1_CHANNELS]
hop_1 = to_blocks(crops) @ kernels_1.T

# IV.B, hop 2: the same for each channel alone. The core is the strongest 27 of the 8 x 8 maps.
blocks = [to_blocks(channel) for channel in np.split(hop_1, HOP_1_CHANNELS, -1)]
kernels_2 = [saab_kernels(each) for each in blocks]
hop_2 = np.concatenate([b @ k.T for b, k in zip(blocks, kernels_2, strict=True)], -1)
strongest = np.argsort(-hop_2.var((0, 1, 2)))[:HOP_2_CHANNELS]

# IV.C, SDR: a PCA of each map of the core. What it keeps of them all is one vector z for a crop.
maps = [hop_2[..., channel].reshape(CROPS, -1) for channel in strongest]
kept = [max(1, (PCA().fit(each).explained_variance_ > GAMMA).sum()) for each in maps]
sdr = [PCA(count).fit(each) for count, each in zip(kept, maps, strict=True)]
z = np.hstack([pca.transform(each) for pca, each in zip(sdr, maps, strict=True)])

# IV.C, ICHM: cluster z. Within a cluster, ICA finds components that can be drawn one by one.
kmeans = KMeans(CLUSTERS, random_state=0).fit(z)
new_z = []
for members in (z[kmeans.labels_ == label] for label in range(CLUSTERS)):
    if len(members) < 3:  # too few to have a distribution
        continue
    ica = FastICA(PCA(0.99).fit(members).n_components_, max_iter=20, random_state=0)
    components = ica.fit_transform(members)
    # A Gaussian number through its own CDF is uniform, so the matching starts from uniform ones.
    # Each cluster gives draws in proportion to its size, which is eq. 3.
    uniform = rng.random((4 * len(members), components.shape[1]))
    inverse_cdfs = np.sort(components, 0)
    draws = np.take_along_axis(inverse_cdfs, (uniform * len(members)).astype(int), 0)
    threshold = np.percentile(np.abs(components).max(0), REJECTION)
    new_z.append(draws[np.abs(draws).max(1) >= threshold] @ ica.mixing_.T + ica.mean_)
new_z = np.vstack(new_z)

# IV.D: undo SDR, hop 2 and hop 1. The kernels are orthonormal, so each inverse is a transpose.
core = np.zeros((len(new_z), *hop_2.shape[1:]))
parts = np.split(new_z, np.cumsum(kept)[:-1], 1)
for channel, pca, part in zip(strongest, sdr, parts, strict=True):
    core[..., channel] = pca.inverse_transform(part).reshape(core.shape[:3])
groups = np.split(core, HOP_1_CHANNELS, -1)
new_hop_1 = np.concatenate([from_blocks(g @ k) for g, k in zip(groups, kernels_2, strict=True)], -1)
patches = (from_blocks(new_hop_1 @ kernels_1) + mean).astype(np.float32)

# V.B: quilting. Each place takes a patch that fits its overlaps, cut in where they differ least.
# Flat patches fit anywhere, and would take over. So here, each use makes a cluster dearer.
clusters, prices = kmeans.predict(new_z), np.ones(len(patches))
starts = range(0, 256, SIDE - OVERLAP)
quilt = np.full((starts[-1] + SIDE, starts[-1] + SIDE, 3), np.nan, np.float32)
for y in starts:
    for x in starts:
        place = quilt[y : y + SIDE, x : x + SIDE]
        is_drawn = ~np.isnan(place[..., 0])
        misfits = np.square(patches[:, is_drawn] - place[is_drawn]).sum((1, 2))
        choice = rng.choice(np.argsort(misfits * prices)[:3])
        prices[clusters == clusters[choice]] *= PRICE_RISE
        patch = patches[choice]
        errors = np.square(patch - place).sum(-1)
        is_new = np.ones((SIDE, SIDE), bool)
        if x:
            is_new[:, :OVERLAP] &= cheapest_cut(errors[:, :OVERLAP])
        if y:
            is_new[:OVERLAP] &= cheapest_cut(errors[:OVERLAP].T).T
        place[is_new] = patch[is_new]

side_by_side = np.hstack([exemplar, quilt[:256, :256]]).clip(0, 1)
Image.fromarray(np.uint8(255 * side_by_side)).save("tghop.png")
print(f"A patch has {crops[0].size} numbers, and z has {z.shape[1]}. Drew {len(patches)} patches.")

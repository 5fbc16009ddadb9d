"""TGHop's model of patches, whole: Saab cascade, then SDR, then ICHM (the paper's Fig. 2)."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from texhop._base.arithmetic import divide_up
from texhop._base.records import record
from texhop._base.running import parallel, report, spans
from texhop._images.geometry.resample import clear_windows
from texhop._subspace.ichm import Cluster, Ichm
from texhop._subspace.kmeans import hierarchical_kmeans, kmeans, members
from texhop._subspace.saab import Cascade, Hop, Keep
from texhop._subspace.spatial import SpatialPca

_PATCHES_A_CLUSTER = 45
"""Unless the settings give the clusters. More give newer and blurrier patches."""
_TRANSFORM_PATCHES = 1500
"""Most patches that the Saab kernels and SDR learn from. More take longer, and change little."""
_CLUSTERING_DIMENSION = 48
"""Axes that k-means looks along. More cluster by finer detail, and take longer."""
_POWER_ITERATIONS = 2
_PATCHES_A_TASK = 128


def _usable_corners(
    images: Sequence[np.ndarray], usable: Sequence[np.ndarray | None], side: int, stride: int
) -> np.ndarray:
    """(count, 3): the image, top and left of every wholly usable crop on the `stride` grid."""
    found = [np.zeros((0, 3), int)]
    for index, (image, mask) in enumerate(zip(images, usable, strict=True)):
        blocked = np.zeros(image.shape[:2], bool) if mask is None else ~mask
        corners = np.argwhere(clear_windows(blocked, side)[::stride, ::stride]) * stride
        found.append(np.insert(corners, 0, index, axis=1))
    return np.vstack(found)


class Crops:
    """Square crops of some images, cut only when they are asked for."""

    def __init__(
        self,
        images: Sequence[np.ndarray],
        usable: Sequence[np.ndarray | None],
        side: int,
        stride: int,
        most: int,
    ) -> None:
        """Every crop on the `stride` grid that is wholly usable, or a random `most` of them."""
        self._images, self.side = images, side
        corners = _usable_corners(images, usable, side, stride)
        count = min(most, len(corners))
        self.corners = corners[np.random.default_rng(0).choice(len(corners), count, replace=False)]
        """Image index, top and left of each crop, shuffled."""

    def __len__(self) -> int:
        return len(self.corners)

    def __getitem__(self, which: slice | np.ndarray) -> np.ndarray:
        """(count, side, side, channels)."""
        corners = self.corners[which]
        crops = np.empty((len(corners), self.side, self.side, self._images[0].shape[2]), np.float32)
        for group in members(corners[:, 0]):
            image, tops, lefts = corners[group].T
            windows = sliding_window_view(self._images[image[0]], crops.shape[1:])
            crops[group] = windows[tops, lefts, 0]
        return crops

    def spread_out(self, most: int) -> Self:
        """At most so many of them, each as far from those before as can be.

        A random few would leave some of the source out and show other parts twice.
        """
        if most >= len(self):
            return self
        images, tops, lefts = self.corners.T.astype(np.float32)
        tops += images * 2 * (tops.max() + lefts.max() + 1)  # lay the images far apart
        gaps = np.full(len(self), np.inf, np.float32)
        chosen = [0]
        while len(chosen) < most:
            last = chosen[-1]
            np.minimum(
                gaps, np.square(tops - tops[last]) + np.square(lefts - lefts[last]), out=gaps
            )
            chosen.append(int(gaps.argmax()))
        fewer = copy.copy(self)
        fewer.corners = self.corners[chosen]
        return fewer


@dataclass(frozen=True, kw_only=True)
class GeneratorSettings:
    """How to fit a generator. The methods' options say what each value means."""

    window: int
    keep: list[Keep]
    gamma: float | None
    clusters: int | None
    branching: int | None
    energy: float
    components: int | None
    ica_iterations: int
    codewords: int
    bins: int


def _leading_projection(vectors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The vectors on about their leading principal axes, by a randomised range finder."""
    if vectors.shape[1] <= _CLUSTERING_DIMENSION:
        return vectors
    sample = vectors[: 2 * _TRANSFORM_PATCHES]
    basis = rng.standard_normal((vectors.shape[1], _CLUSTERING_DIMENSION), np.float32)
    for _ in range(_POWER_ITERATIONS):
        basis = np.linalg.qr(sample.T @ (sample @ basis)).Q
    return vectors @ basis


def learn_transforms(
    crops: Crops, settings: GeneratorSettings, most: int = _TRANSFORM_PATCHES
) -> tuple[Cascade, SpatialPca]:
    """Fine-to-coarse analysis of the first `most` crops: the Saab hops, then SDR."""
    report("Learning Saab kernels", 0, 1)
    sample = crops[:most]
    cascade = Cascade.fit(sample, settings.window, settings.keep)
    return cascade, SpatialPca.fit(cascade.forward(sample), settings.gamma)


@record
class PatchGenerator:
    cascade: Cascade
    spatial: SpatialPca
    ichm: Ichm

    @classmethod
    def fit(cls, crops: Crops, settings: GeneratorSettings) -> Self:
        return cls.fit_core(crops, settings, *learn_transforms(crops, settings))

    @classmethod
    def fit_core(
        cls,
        crops: Crops,
        settings: GeneratorSettings,
        cascade: Cascade,
        spatial: SpatialPca,
        tags: np.ndarray | None = None,
    ) -> Self:
        """Learn the distribution of the crops in the core that the transforms lead to.

        `tags` is (crops, count): any numbers that describe each crop. They change nothing else,
        and a generated patch gets the same mixture of them as it is of the crops.
        """
        vectors = np.empty((len(crops), spatial.dimension), np.float32)

        def project(span: slice) -> None:
            vectors[span] = spatial.forward(cascade.forward(crops[span]))

        parallel(project, spans(len(crops), _PATCHES_A_TASK), "Projecting patches")
        report("Clustering patches", 0, 1)
        rng = np.random.default_rng(0)
        points = _leading_projection(vectors, rng)
        count = settings.clusters or divide_up(len(crops), _PATCHES_A_CLUSTER)
        if settings.branching:
            labels = hierarchical_kmeans(points, count, rng, settings.branching)
        else:
            _, labels = kmeans(points, count, rng)
        ichm = Ichm.fit(
            vectors,
            labels,
            energy=settings.energy,
            components=settings.components,
            ica_iterations=settings.ica_iterations,
            codewords=settings.codewords,
            bins=settings.bins,
            tags=tags,
        )
        return cls(cascade, spatial, ichm)

    def decode(self, vectors: np.ndarray) -> np.ndarray:
        """Coarse-to-fine generation: from the reduced core to pixels. Tags are ignored."""
        return self.cascade.inverse(self.spatial.inverse(vectors[:, : self.spatial.dimension]))

    def generate(self, count: int, rejection: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """New (count, side, side, channels) patches, and the cluster that each came from."""
        patches, labels, _ = self.generate_tagged(count, rejection, seed)
        return patches, labels

    def generate_tagged(
        self, count: int, rejection: float, seed: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same, and each patch's tags."""
        labels = np.sort(self.ichm.choose_clusters(count, np.random.default_rng(seed)))
        example = self.ichm.clusters[0].mean[None]
        vectors = np.empty((count, example.size), np.float32)
        patches = np.empty((count, *self.decode(example).shape[1:]), np.float32)

        def draw(group: np.ndarray) -> None:
            index = int(labels[group[0]])
            rng = np.random.default_rng([seed, index + 1])
            vectors[group] = self.ichm.draw(index, len(group), rejection, rng)

        def decode(span: slice) -> None:
            patches[span] = self.decode(vectors[span])

        parallel(draw, members(labels), "Drawing patches")
        parallel(decode, spans(count, _PATCHES_A_TASK), "Generating patches")
        return patches, labels, vectors[:, self.spatial.dimension :].copy()

    def to_arrays(self) -> dict[str, np.ndarray]:
        clusters = self.ichm.clusters
        arrays = {
            "core.mean": self.spatial.mean,
            "ichm.weights": self.ichm.weights,
            "ichm.codebook": self.ichm.codebook,
            "ichm.counts": np.array([len(cluster.codes) for cluster in clusters]),
            "ichm.means": np.array([cluster.mean for cluster in clusters]),
            "ichm.mixing": np.vstack([cluster.mixing for cluster in clusters], dtype=np.float16),
            "ichm.limits": np.hstack([cluster.limits for cluster in clusters]),
            "ichm.codes": np.hstack([cluster.codes for cluster in clusters]),
        }
        if self.spatial.axes is not None:
            arrays["sdr.counts"] = np.array([len(axes) for axes in self.spatial.axes])
            arrays["sdr.axes"] = np.vstack(self.spatial.axes)
        for index, hop in enumerate(self.cascade.hops):
            arrays[f"hop{index}.mean"] = hop.mean
            arrays[f"hop{index}.kernels"] = hop.kernels
            arrays[f"hop{index}.bias"] = np.array([hop.bias])
            arrays[f"hop{index}.energies"] = hop.energies
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], window: int, stages: int) -> Self:
        hops = (
            Hop(
                window,
                arrays[f"hop{index}.mean"],
                arrays[f"hop{index}.kernels"],
                float(arrays[f"hop{index}.bias"][0]),
                arrays[f"hop{index}.energies"],
            )
            for index in range(stages)
        )
        axes = None
        if "sdr.axes" in arrays:
            axes = tuple(np.split(arrays["sdr.axes"], arrays["sdr.counts"].cumsum()[:-1]))
        cuts = arrays["ichm.counts"].cumsum()[:-1]
        clusters = map(
            Cluster,
            arrays["ichm.means"],
            np.split(arrays["ichm.mixing"].astype(np.float32), cuts),
            np.split(arrays["ichm.limits"], cuts, axis=1),
            np.split(arrays["ichm.codes"], cuts),
        )
        ichm = Ichm(tuple(clusters), arrays["ichm.weights"], arrays["ichm.codebook"])
        return cls(Cascade(tuple(hops)), SpatialPca(arrays["core.mean"], axes), ichm)

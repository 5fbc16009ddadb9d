"""Filter banks for Gram matrices (Ustyuzhaninov et al., 2016, section 2).

Filters are (count, 3, side, side) and see RGB in 0..1, less `MEAN`.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from texhop._base.errors import InputError
from texhop._images.resample import halved
from texhop._subspace.generator import Crops
from texhop._subspace.kmeans import kmeans
from texhop._subspace.saab import principal_axes

MEAN = np.array([0.485, 0.456, 0.406], np.float32)
"""ImageNet's mean colour."""
SIDE = 11
MULTISCALE_SIDES = (3, 5, 7, 11, 15, 23, 37, 55)

_PYRAMID_LEVELS = 4
_PYRAMID_FILTERS = 256
_PYRAMID_SIDE = 5
_SMALLEST_LEVEL = 24


@dataclass(frozen=True)
class Layer:
    """Filters whose rectified responses share one Gram matrix."""

    groups: tuple[np.ndarray, ...]
    """One for each filter size."""
    halvings: int = 0
    """The layer sees the image halved this many times."""
    bias: np.ndarray | None = None

    @property
    def count(self) -> int:
        return sum(map(len, self.groups))

    @property
    def reach(self) -> int:
        return max(group.shape[-1] for group in self.groups) // 2


def random_filters(count: int, side: int, rng: np.random.Generator) -> np.ndarray:
    """Glorot's uniform initialisation, as the paper uses."""
    limit = np.sqrt(6 / ((3 + count) * side**2))
    return rng.uniform(-limit, limit, (count, 3, side, side)).astype(np.float32)


def multiscale_layer() -> Layer:
    rng = np.random.default_rng(0)
    return Layer(tuple(random_filters(128, side, rng) for side in MULTISCALE_SIDES))


def fourier_filters(colour_weights: np.ndarray) -> np.ndarray:
    """The real orthonormal 2D Fourier basis, under each row of (R, G, B) weights."""
    steps = np.arange(SIDE)
    waves = [
        w for w in itertools.product(range(-(SIDE // 2), SIDE // 2 + 1), repeat=2) if w > (0, 0)
    ]
    angles = np.array([2 * np.pi / SIDE * np.add.outer(u * steps, v * steps) for u, v in waves])
    basis = np.concatenate([np.ones((1, SIDE, SIDE)), np.cos(angles), np.sin(angles)])
    basis /= np.linalg.norm(basis, axis=(1, 2), keepdims=True)
    filters = np.einsum("wc,byx->wbcyx", colour_weights, basis)
    return filters.reshape(-1, 3, SIDE, SIDE).astype(np.float32)


def sample_patches(images: Sequence[np.ndarray], side: int, most: int) -> np.ndarray:
    """Patches as rows, ordered like flattened filters."""
    crops = Crops(images, [None] * len(images), side, 1, most)
    if not len(crops):
        return np.zeros((0, 3 * side * side), np.float32)
    return (crops[:] - MEAN).transpose(0, 3, 1, 2).reshape(len(crops), -1)


def whitening(moments: np.ndarray, power: float) -> np.ndarray:
    """A symmetric matrix to the power -`power`. A floor keeps its noise from being blown up."""
    values, vectors = np.linalg.eigh(moments.astype(np.float64))
    scales = (values.clip(0) + 0.01 * values.mean() + 1e-8) ** -power
    return ((vectors * scales) @ vectors.T).astype(np.float32)


def kmeans_filters(patches: np.ndarray, count: int, *, whitened: bool) -> np.ndarray:
    if whitened:
        patches = (patches - patches.mean(0)) @ whitening(np.cov(patches.T), 0.5)
    centres, _ = kmeans(patches, count, np.random.default_rng(0), iterations=8)
    if len(centres) < count:
        raise InputError(
            f"the bank needs {count} different {SIDE} px patches but found {len(centres)}; "
            "give larger or more varied images, or choose a random bank"
        )
    return centres.reshape(count, 3, SIDE, SIDE)


def pca_filters(patches: np.ndarray) -> np.ndarray:
    return (
        principal_axes(patches - patches.mean(0))[1].reshape(-1, 3, SIDE, SIDE).astype(np.float32)
    )


def pyramid_layers(images: Sequence[np.ndarray]) -> list[Layer]:
    """Small random filters on each level of a pyramid, half whitened on the exemplar's patches.

    Unwhitened, nearly all of a random filter's response is low frequencies, so the loss hardly
    sees detail; wholly whitened, it sees little but noise. Random thresholds let it tell a few
    strong edges from many weak ones.
    """
    rng = np.random.default_rng(0)
    layers: list[Layer] = []
    for halvings in range(_PYRAMID_LEVELS):
        # With fewer pixels than this, a level cannot pin down a Gram matrix of so many filters.
        if layers and max(min(image.shape[:2]) for image in images) < _SMALLEST_LEVEL:
            break
        patches = sample_patches(images, _PYRAMID_SIDE, 20_000)
        directions = rng.standard_normal((_PYRAMID_FILTERS, patches.shape[1]), np.float32)
        filters = directions @ whitening(np.cov(patches.T), 0.25)
        responses = patches @ filters.T
        scale = 1 / (responses.std(0) + 0.01 * np.linalg.norm(filters, axis=1))
        bias = 0.3 * (rng.standard_normal(len(filters), np.float32) - 1) - responses.mean(0) * scale
        group = (filters * scale[:, None]).reshape(-1, 3, _PYRAMID_SIDE, _PYRAMID_SIDE)
        layers.append(Layer((group,), halvings, bias))
        images = [halved(image) for image in images]
    return layers


def build_bank(
    name: str, exemplars: Sequence[np.ndarray], photo_patches: Callable[[], np.ndarray], most: int
) -> list[Layer]:
    """`photo_patches` stands in for ImageNet, and is called only by banks that learn from it."""
    if name == "pyramid":
        return pyramid_layers(exemplars)
    if name == "multiscale":
        return [multiscale_layer()]
    family, _, size = name.rpartition("-")
    count = int(size)
    if family == "random":
        filters = random_filters(count, SIDE, np.random.default_rng(0))
    elif family == "fourier":
        mixed = np.array(list(itertools.product((1, 0, -1), repeat=3)))
        filters = fourier_filters(np.eye(3) if count == 363 else mixed)
    elif family == "pca":
        filters = pca_filters(photo_patches())
    else:
        patches = (
            sample_patches(exemplars, SIDE, most) if family == "kmeans-sample" else photo_patches()
        )
        filters = kmeans_filters(patches, count, whitened=family != "kmeans-nonwhite")
    return [Layer((filters,))]

"""Filter banks for Gram matrices (Ustyuzhaninov et al., 2016, section 2).

Filters are (count, channels, side, side). They see RGB or RGBA in 0..1, less `mean_colour`.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._images.geometry.resample import halve, resized_mask
from texhop._subspace.generator import Crops
from texhop._subspace.kmeans import kmeans
from texhop._subspace.saab import principal_axes

MEAN = np.array([0.485, 0.456, 0.406], np.float32)
"""ImageNet's mean colour."""
SIDE = 11
"""Of the filters in the paper's single-scale banks."""
MULTISCALE_SIDES = (3, 5, 7, 11, 15, 23, 37, 55)

Masks = Sequence[np.ndarray | None]
"""For each image, where it may be used. None means everywhere."""

_PYRAMID_COUNTS = (128, 256, 256, 256)
"""Filters on each level, from the finest. More give cleaner shapes, at the square in time."""
_PYRAMID_SIDE = 5
_PYRAMID_PATCHES = 20_000
_PYRAMID_WHITENING = 0.25
"""At 0 a random filter answers to little but low frequencies, and at 0.5 to little but noise."""
_THRESHOLD = 0.3
"""Mean and spread of the thresholds, in deviations of a response. Higher heeds rarer edges."""
_FAINTEST_RESPONSE = 0.01
"""For a unit filter. Responses are scaled to unit spread, but those of a flat image cannot be."""
_SMALLEST_LEVEL = 24
"""Pixels a side. A smaller level cannot pin down a Gram matrix of so many filters."""
_WHITENING_FLOOR = 0.01
"""As a share of the mean eigenvalue. Lower weighs weak directions up further, noise included."""
_KMEANS_ITERATIONS = 8


def mean_colour(channels: int) -> np.ndarray:
    """`MEAN`, and for four channels a half-clear alpha."""
    return np.append(MEAN, np.float32(0.5))[:channels]


@record
class FilterLayer:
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


def multiscale_layer() -> FilterLayer:
    rng = np.random.default_rng(0)
    return FilterLayer(tuple(random_filters(128, side, rng) for side in MULTISCALE_SIDES))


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


def usable_crops(images: Sequence[np.ndarray], usable: Masks, side: int, most: int) -> Crops:
    """Those that are wholly usable or, if there are none, any: what is avoided is painted over."""
    crops = Crops(images, usable, side, 1, most)
    return crops if len(crops) else Crops(images, [None] * len(images), side, 1, most)


def sample_patches(
    images: Sequence[np.ndarray], side: int, most: int, usable: Masks | None = None
) -> np.ndarray:
    """Patches as rows, ordered like flattened filters."""
    channels = images[0].shape[2]
    crops = usable_crops(images, usable or [None] * len(images), side, most)
    if not len(crops):
        return np.zeros((0, channels * side * side), np.float32)
    centred = crops[:] - mean_colour(channels)
    return centred.transpose(0, 3, 1, 2).reshape(len(crops), -1)


def whitening(moments: np.ndarray, power: float) -> np.ndarray:
    """A symmetric matrix to the power -`power`. A floor keeps its noise from being blown up."""
    values, vectors = np.linalg.eigh(moments.astype(np.float64))
    scales = (values.clip(0) + _WHITENING_FLOOR * values.mean() + 1e-8) ** -power
    return ((vectors * scales) @ vectors.T).astype(np.float32)


def kmeans_filters(patches: np.ndarray, count: int, *, whitened: bool) -> np.ndarray:
    if whitened:
        patches = (patches - patches.mean(0)) @ whitening(np.cov(patches.T), 0.5)
    centres, _ = kmeans(patches, count, np.random.default_rng(0), _KMEANS_ITERATIONS)
    if len(centres) < count:
        raise InputError(
            f"the bank needs {count} different {SIDE} px patches but found {len(centres)}; "
            "give larger or more varied images, or choose a random bank"
        )
    return centres.reshape(count, 3, SIDE, SIDE)


def pca_filters(patches: np.ndarray) -> np.ndarray:
    _, axes = principal_axes(patches - patches.mean(0))
    return axes.reshape(-1, 3, SIDE, SIDE).astype(np.float32)


def _pyramid_layer(
    patches: np.ndarray, count: int, halvings: int, rng: np.random.Generator
) -> FilterLayer:
    directions = rng.standard_normal((count, patches.shape[1]), np.float32)
    filters = directions @ whitening(np.cov(patches.T), _PYRAMID_WHITENING)
    responses = patches @ filters.T
    scales = 1 / (responses.std(0) + _FAINTEST_RESPONSE * np.linalg.norm(filters, axis=1))
    thresholds = _THRESHOLD * (1 - rng.standard_normal(count, np.float32))
    bias = -responses.mean(0) * scales - thresholds
    group = (filters * scales[:, None]).reshape(count, -1, _PYRAMID_SIDE, _PYRAMID_SIDE)
    return FilterLayer((group,), halvings, bias)


def pyramid_layers(
    images: Sequence[np.ndarray],
    usable: Masks | None = None,
    counts: Sequence[int] = _PYRAMID_COUNTS,
) -> list[FilterLayer]:
    """Small random filters on each level of a pyramid, half whitened on the exemplar's patches.

    Random thresholds let the loss tell a few strong edges from many weak ones.
    """
    rng = np.random.default_rng(0)
    usable = usable or [None] * len(images)
    layers: list[FilterLayer] = []
    for halvings, count in enumerate(counts):
        if layers and max(min(image.shape[:2]) for image in images) < _SMALLEST_LEVEL:
            break
        patches = sample_patches(images, _PYRAMID_SIDE, _PYRAMID_PATCHES, usable)
        layers.append(_pyramid_layer(patches, count, halvings, rng))
        images = [halve(image) for image in images]
        usable = [
            None if mask is None else resized_mask(mask, image.shape[:2])
            for mask, image in zip(usable, images, strict=True)
        ]
    return layers


def _seeing_alpha(layer: FilterLayer) -> FilterLayer:
    """Each RGB filter takes the green of the one before as its weights for alpha.

    So every response mixes colour and alpha, and the Gram matrix ties their shapes together.
    """
    groups = (np.hstack([group, np.roll(group[:, 1:2], 1, 0)]) for group in layer.groups)
    return replace(layer, groups=tuple(groups))


def _papers_layer(
    name: str,
    exemplar_patches: Callable[[], np.ndarray],
    photo_patches: Callable[[], np.ndarray],
) -> FilterLayer:
    if name == "multiscale":
        return multiscale_layer()
    family, _, size = name.rpartition("-")
    count = int(size)
    if family == "random":
        filters = random_filters(count, SIDE, np.random.default_rng(0))
    elif family == "fourier":
        mixed = np.array(list(itertools.product((1, 0, -1), repeat=3)))
        filters = fourier_filters(np.eye(3) if count == 3 * SIDE**2 else mixed)
    elif family == "pca":
        filters = pca_filters(photo_patches())
    else:
        patches = exemplar_patches() if family == "kmeans-sample" else photo_patches()
        filters = kmeans_filters(patches, count, whitened=family != "kmeans-nonwhite")
    return FilterLayer((filters,))


def build_bank(
    name: str,
    exemplars: Sequence[np.ndarray],
    photo_patches: Callable[[], np.ndarray],
    most: int,
    usable: Masks | None = None,
) -> list[FilterLayer]:
    """`photo_patches` stands in for ImageNet, and is called only by banks that learn from it."""
    if name == "pyramid":
        return pyramid_layers(exemplars, usable)
    colours = [image[..., :3] for image in exemplars]
    layer = _papers_layer(name, lambda: sample_patches(colours, SIDE, most, usable), photo_patches)
    has_alpha = exemplars[0].shape[2] == 4
    return [_seeing_alpha(layer) if has_alpha else layer]

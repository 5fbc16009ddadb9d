"""How close a result is to its exemplar, with no weights. Images are (height, width, 3) in 0..1."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from texhop._base.running import parallel, spans
from texhop._statistics.banks import MEAN, FilterLayer

COPY_WINDOW = 32
COPY_DISTANCE = 0.25
"""The RMS error below which a window is a copy, in standard deviations of the exemplar."""

_GRAM_POSITIONS = 8192
_COPY_TRIES = 200
_COPY_BUDGET = 200 * 1024 * 1024


def sampled_gram(
    image: np.ndarray, layer: FilterLayer, positions: int = _GRAM_POSITIONS
) -> np.ndarray:
    """Random filters, eq. 1, over at most `positions` pixels that are spread over the image."""
    height, width = image.shape[:2]
    padded = np.pad(image - MEAN, [(layer.reach,) * 2] * 2 + [(0, 0)], "reflect")
    count = min(positions, height * width)
    edges = np.arange(count + 1) * (height * width) // count
    rows, columns = np.divmod(np.random.default_rng(0).integers(edges[:-1], edges[1:]), width)
    flat = [group.transpose(0, 2, 3, 1).reshape(len(group), -1) for group in layer.groups]

    def part(some: slice) -> np.ndarray:
        responses = []
        for group, filters in zip(layer.groups, flat, strict=True):
            side = group.shape[-1]
            inset = layer.reach - side // 2
            windows = sliding_window_view(padded[inset:, inset:], (side, side, 3))
            responses.append(
                windows[rows[some], columns[some], 0].reshape(-1, filters.shape[1]) @ filters.T
            )
        rectified = np.hstack(responses).clip(0)
        return rectified.T @ rectified

    return np.sum(parallel(part, spans(count, 1024)), 0) / count


def normalised_distance(first: np.ndarray, second: np.ndarray) -> float:
    """Random filters, eq. 2 for Gram matrices and eq. 3 for pixels."""
    scale = float(np.linalg.norm(first) * np.linalg.norm(second))
    return float(np.square(first - second).sum()) / max(scale, 1e-20)


def nearest_windows(
    exemplar: np.ndarray, windows: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Each square window's least distance, in `COPY_DISTANCE`'s units, and the corner it is at."""
    side, mean = len(windows[0]), exemplar.mean((0, 1), np.float64).astype(np.float32)
    size = [fft.next_fast_len(n, real=True) for n in exemplar.shape[:2]]
    valid = np.s_[: exemplar.shape[0] - side + 1, : exemplar.shape[1] - side + 1]
    planes = np.moveaxis(exemplar - mean, -1, 0)
    spectrum = fft.rfft2(planes, size)
    box = fft.rfft2(np.ones((side, side)), size).conj()
    energies = fft.irfft2(fft.rfft2(np.square(planes).sum(0), size) * box, size)[valid]

    def least_error(window: np.ndarray) -> tuple[float, int]:
        probe = np.moveaxis(window - mean, -1, 0)
        product = fft.fft(fft.rfft(probe, size[1]), size[0], 1).conj() * spectrum
        errors = energies - 2 * fft.irfft2(product.sum(0), size)[valid]
        return float(errors.min() + np.square(probe).sum()), int(errors.argmin())

    errors, places = np.transpose(parallel(least_error, windows))
    distances = np.sqrt(errors.clip(0) / windows[0].size / max(float(planes.var()), 1e-8))
    return distances, np.stack(np.divmod(places.astype(int), energies.shape[1]), 1)


def copied_share(exemplar: np.ndarray, image: np.ndarray) -> float:
    """The share of 32 px windows that are near copies. A huge exemplar gets fewer tries."""
    side = min(COPY_WINDOW, *exemplar.shape[:2], *image.shape[:2])
    tries = int(np.clip(_COPY_BUDGET // exemplar[..., 0].size, 20, _COPY_TRIES))
    corners = np.random.default_rng(0).integers(
        np.array(image.shape[:2]) - side + 1, size=(tries, 2)
    )
    windows = [image[y : y + side, x : x + side] for y, x in corners]
    return float((nearest_windows(exemplar, windows)[0] < COPY_DISTANCE).mean())


def sharpness(exemplar: np.ndarray, image: np.ndarray) -> float:
    """The image's RMS step between neighbouring pixels, over the exemplar's."""

    def steps(pixels: np.ndarray) -> float:
        squares = [np.square(np.diff(pixels, axis=a)).mean() for a in (0, 1) if pixels.shape[a] > 1]
        return float(np.sqrt(sum(squares) + 1e-12))

    return steps(image) / steps(exemplar)


def seam(image: np.ndarray) -> float:
    """The step across the worse wrapped edge, over the 95th percentile of inner steps."""
    ratios = [0.0]
    for lines in (image, image.swapaxes(0, 1)):
        if len(lines) > 1:
            inner = np.quantile(np.abs(np.diff(lines, axis=0)).mean((1, 2)), 0.95)
            ratios.append(float(np.abs(lines[0] - lines[-1]).mean() / max(inner, 1e-6)))
    return max(ratios)


def diversity(images: Sequence[np.ndarray]) -> float:
    """How much images differ pixel by pixel: 0 for identical ones, about 1 for unrelated ones."""
    height, width = (min(image.shape[axis] for image in images) for axis in (0, 1))
    ratios = []
    for pair in itertools.combinations(images, 2):
        first, second = (image[:height, :width] for image in pair)
        chance = (first.var((0, 1), np.float64) + second.var((0, 1), np.float64)).mean()
        ratios.append(np.sqrt(np.square(first - second).mean() / max(chance, 1e-12)))
    return float(np.mean(ratios))

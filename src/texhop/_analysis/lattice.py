"""Finding the one or two waves that a regular pattern repeats by."""

import itertools

import numpy as np

from texhop._images.resample import blurred, spread

_FEWEST_REPEATS = 3.5
_SHORTEST_PERIOD = 5
_PROMINENCE = 12
_LEAST_SHARE = 0.004
_LEAST_TOTAL = 0.08
_LEAST_OF_PROFILE = 0.15
_LEAST_COHERENCE = 0.6


def find_waves(image: np.ndarray) -> np.ndarray:
    """Up to two (down, across) frequencies, in cycles a pixel; none for an irregular image.

    They are the peaks of the spectrum whose whole multiples explain most of the other peaks.
    """
    waves, shares = _peaks(image)
    best, best_share = waves[:0], _LEAST_TOTAL
    for count in (1, 2):
        for chosen in itertools.combinations(range(len(waves)), count):
            basis = waves[list(chosen)]
            units = basis / np.linalg.norm(basis, axis=1, keepdims=True)
            if count == 2 and abs(np.linalg.det(units)) < 0.3:
                continue
            multiples = np.rint(waves @ np.linalg.pinv(basis))
            misses = np.linalg.norm((multiples @ basis - waves) * image.shape[:2], axis=1)
            share = shares[misses < 0.8].sum()
            if share > best_share * 1.05:
                best, best_share = basis, share
    return best


def _peaks(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sharp peaks of the spectrum, strongest first, and their shares of the variance."""
    height, width = image.shape[:2]
    taper = np.outer(np.hanning(height + 2)[1:-1], np.hanning(width + 2)[1:-1]).astype(np.float32)
    spectrum = np.fft.fft2((image - image.mean((0, 1))).transpose(2, 0, 1) * taper)
    power = (spectrum.real**2 + spectrum.imag**2).sum(0)
    power = power / max(power.sum(), 1e-20) + 1e-20
    down, across = np.meshgrid(np.fft.fftfreq(height), np.fft.fftfreq(width), indexing="ij")
    allowed = (np.hypot(down * height, across * width) >= _FEWEST_REPEATS) & (
        np.hypot(down, across) <= 1 / _SHORTEST_PERIOD
    )
    allowed &= (down > 0) | ((down == 0) & (across > 0))
    waves, shares = [], []
    steps = np.arange(-4, 5)
    for y, x in np.argwhere(allowed & (power > _LEAST_SHARE / 8)):
        around = power[np.ix_((y + steps) % height, (x + steps) % width)]
        core = around[3:6, 3:6]
        if core[1, 1] < around[2:7, 2:7].max() or 2 * core.sum() < _LEAST_SHARE:
            continue
        # A ridge, as from wood grain, is no period: the peak must fall off outwards too.
        outwards = np.array([down[y, x] * height, across[y, x] * width])
        offsets = np.rint(np.outer([-3, 3, -4, 4], outwards / np.linalg.norm(outwards))).astype(int)
        floor = max(np.median(around), np.median(around[*(4 + offsets).T]))
        if core[1, 1] > _PROMINENCE * floor:
            centre = np.array([core.sum(1) @ steps[3:6], core.sum(0) @ steps[3:6]]) / core.sum()
            waves.append((outwards + centre) / (height, width))
            shares.append(2 * core.sum())
    order = np.argsort(shares)[::-1][:8]
    return np.reshape(waves, (-1, 2))[order], np.array(shares)[order]


def joints(image: np.ndarray) -> np.ndarray:
    """The strength of level and of upright edges, as two channels."""
    return np.stack([np.abs(slope).sum(-1) for slope in np.gradient(image, axis=(0, 1))], -1)


def find_courses(edges: np.ndarray) -> np.ndarray:
    """The frequencies of evenly spaced straight lines in an image of `joints`.

    Where bricks differ in colour, their chance pattern drowns the wall's own in the spectrum.
    """
    waves = []
    for axis in (0, 1):
        lines = np.moveaxis(edges[..., axis], axis, 0)
        length, first = len(lines), int(np.ceil(_FEWEST_REPEATS))
        taper = np.hanning(length + 2)[1:-1, None]
        spectra = np.fft.rfft((lines - lines.mean()) * taper, axis=0)[: length // _SHORTEST_PERIOD]
        if len(spectra) < 3 * first:
            continue
        # Lines that cross the whole image add up in phase from one side of it to the other.
        power, unphased = np.abs(spectra.mean(1)) ** 2, (np.abs(spectra) ** 2).mean(1)
        bins = np.arange(first, len(power) - 1)
        peaks = bins[
            (power[bins] >= np.maximum(power[bins - 1], power[bins + 1]))
            & (power[bins] > _LEAST_COHERENCE * unphased[bins])
            & (power[bins] > 0.5 * power[first - 1 :].max())
        ]
        if len(peaks) and power[peaks].sum() > _LEAST_OF_PROFILE * power[first - 1 :].sum():
            peak = peaks[0]  # the others are its harmonics
            core = power[peak - 1 : peak + 2]
            waves.append(np.eye(2)[axis] * (peak + (core[2] - core[0]) / core.sum()) / length)
    return np.reshape(waves, (-1, 2))


def carrier(wave: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """The wave's unit phasors on a grid of pixel positions."""
    return np.outer(np.exp(2j * np.pi * wave[0] * down), np.exp(2j * np.pi * wave[1] * across))


def drift(
    image: np.ndarray, usable: np.ndarray, wave: np.ndarray, reference: np.ndarray
) -> np.ndarray:
    """How far the pattern runs ahead of the ideal wave at each pixel, as complex amplitudes.

    Real walls sag and photos have perspective. `reference` mixes the channels into one.
    """
    ideal = carrier(wave, np.arange(image.shape[0]), np.arange(image.shape[1]))
    mean = image[usable].mean(0) if usable.any() else 0
    product = (image - mean) @ reference * usable * ideal.conj()
    smooth = blurred(
        np.stack([product.real, product.imag], -1, dtype=np.float32), 0.9 / np.hypot(*wave)
    )
    if usable.any() and not usable.all():
        smooth = spread(smooth, usable)
    return smooth[..., 0] + 1j * smooth[..., 1]


def wave_colour(image: np.ndarray, wave: np.ndarray) -> np.ndarray:
    """The mix of channels in which the wave is strongest."""
    ideal = carrier(wave, np.arange(image.shape[0]), np.arange(image.shape[1]))
    return np.tensordot(ideal, image - image.mean((0, 1)), 2)

"""Surfaces whose relief is known: the library's materials, at two resolutions."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import fft, ndimage

COLOUR, TILT, HEIGHT, ROUGHNESS, HOLLOW, JOINT = slice(0, 3), slice(3, 5), 5, 6, 7, 8
"""A surface's channels. Tilt is the sine of the slope down and across, and height is in pixels."""

HELD_OUT = Path(__file__).with_name("held_out.txt").read_text().split()


@dataclass(frozen=True)
class Surface:
    maps: np.ndarray
    """(9, height, width) float32, at the resolution that the network works at."""
    finer: np.ndarray | None = None
    """The same at twice that. Only surfaces that wrap have it."""

    @property
    def strength(self) -> float:
        return float(self.maps[TILT, ::3, ::3].std())


def stacked(
    colour: np.ndarray,
    tilt: np.ndarray,
    height: np.ndarray,
    roughness: np.ndarray,
    joint: np.ndarray,
    zoom: int,
) -> np.ndarray:
    """`zoom` is these pixels to one of the network's."""
    hollow = (ndimage.uniform_filter(height, 10 * zoom + 1, mode="wrap") - height).clip(0) / zoom
    return np.array([*colour, *tilt, height / zoom, roughness, hollow, joint], np.float32)


def _integrated(tilt: np.ndarray) -> np.ndarray:
    waves = [2 * np.pi * fft.fftfreq(side) for side in tilt.shape[1:]]
    down, across = np.meshgrid(*waves, indexing="ij")
    spectra = fft.fft2(tilt)
    return fft.ifft2(
        -1j * (down * spectra[0] + across * spectra[1]) / (down**2 + across**2 + 1e-4)
    ).real


def from_library(folder: Path) -> Surface:
    images = {path.stem: Image.open(path) for path in folder.iterdir()}
    size = images["color"].size

    def planes(name: str, mode: str) -> np.ndarray:
        pixels = np.atleast_3d(images[name].convert(mode).resize(size))
        return np.moveaxis(pixels, -1, 0) / np.float32(255)

    right, up, _ = 2 * planes("normal", "RGB") - 1
    tilt = np.array([up - up.mean(), right.mean() - right])
    roughness = planes("roughness", "L")[0] if "roughness" in images else np.full_like(up, 0.62)
    joint = np.zeros_like(up)
    if (labels := folder.parent / "units" / f"{folder.name}.png").exists():
        is_joint = np.asarray(Image.open(labels).resize(size, Image.NEAREST)) == 0
        joint = ndimage.gaussian_filter(is_joint.astype(np.float32), 1, mode="wrap")
    finer = stacked(planes("color", "RGB"), tilt, _integrated(tilt), roughness, joint, 2)
    finer = np.ascontiguousarray(finer[:, : size[1] // 2 * 2, : size[0] // 2 * 2])
    return Surface(sum(finer[:, y::2, x::2] for y in (0, 1) for x in (0, 1)) / 4, finer)

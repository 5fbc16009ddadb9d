"""Small seeded textures, and the few helpers that many tests share."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import texhop
from texhop._images.read import read_image

SHARED = Path(__file__).parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="no shared folder beside the project")

QUICK = {
    "multiscale": {},
    "tghop": {"patch": 16, "crops": 300, "patches": 200},
    "nites": {"patch": 16, "crops": 300, "patches": 200},
    "gram": {"iterations": 2},
    "cooc": {"steps": 2, "width": 2, "batch": 2},
}


def blobs(height=64, width=None, channels=3, seed=0):
    noise = np.random.default_rng(seed).standard_normal((height, width or height, channels))
    smooth = ndimage.gaussian_filter(noise, (2, 2, 0))
    pixels = (128 + 90 * np.tanh(smooth / smooth.std()) + 4 * noise).clip(0, 255).astype(np.uint8)
    return pixels[..., 0] if channels == 1 else pixels


def two_looks(height=128, width=256):
    """Dark blue on the left and light orange on the right."""
    grain = blobs(height, width) // 4
    left = np.arange(width)[:, None] < width // 2
    return (grain + np.where(left, (10, 20, 90), (190, 150, 60))).astype(np.uint8)


def rocks(side=256):
    return read(texhop.sample_path())[:side, :side]


def surface_normals(heights, green_down=False):
    down, across = np.gradient(heights.astype(float) / 30)
    vectors = np.stack([-across, -down if green_down else down, np.ones_like(down)], -1)
    vectors /= np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.rint(vectors * 127.5 + 127.5).astype(np.uint8)


def save(path, pixels, **settings):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels).save(path, **settings)
    return path


def read(path):
    pixels, info = read_image(path)
    return info.for_user(pixels)


def unit(pixels):
    return np.atleast_3d(pixels).astype(np.float32) / 255


def noise(side, blur, seed=0):
    """It wraps, and has mean 0 and spread 1."""
    values = ndimage.gaussian_filter(
        np.random.default_rng(seed).normal(size=(side, side)), blur, mode="wrap"
    )
    return (values - values.mean()) / values.std()


def hills(side, seed=0):
    """Smooth ground with mean 0 and spread 1, which does not wrap."""
    ground = sum(blur * noise(2 * side, blur, seed + blur) for blur in (2, 4, 8, 16, 32))
    ground = ground[:side, :side]
    return (ground - ground.mean()) / ground.std()


def reduced(pixels, times):
    blocks = pixels.reshape(len(pixels) // times, times, -1, times, *pixels.shape[2:])
    return blocks.mean((1, 3)).round(3 * (pixels.dtype.kind == "f")).astype(pixels.dtype)

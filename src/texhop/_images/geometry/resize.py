"""Resizing and warping plain values. `warp.py` adds what the maps of a material need."""

import math

import numpy as np

from texhop._images.geometry.chunks import (
    Chunk,
    Kernel,
    assembled,
    resizing,
    resizing_around,
    warping,
)
from texhop._images.maps import to_float


def shape_within(shape: tuple[int, ...], side: float) -> tuple[int, int]:
    """`shape`, shrunk if need be to the area of a square of `side`."""
    shrink = max(1, math.sqrt(shape[0] * shape[1]) / side)
    return max(1, round(shape[0] / shrink)), max(1, round(shape[1] / shrink))


def resize(
    pixels: np.ndarray,
    shape: tuple[int, int],
    kernel: Kernel = "triangle",
    wraps: tuple[bool, bool] = (False, False),
) -> np.ndarray:
    """A float32 copy, (*shape, channels), with white at 1. It stays seamless where it `wraps`."""
    if pixels.shape[:2] == shape:
        return to_float(pixels)
    pixels, chunks = resizing_around(pixels, shape, kernel, wraps)
    return assembled(
        chunks,
        np.empty((*shape, pixels.shape[2]), np.float32),
        lambda chunk: chunk.resample(to_float(pixels[chunk.source])),
    )


def resize_known(
    pixels: np.ndarray, known: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """Like `resize`, from `known` pixels alone. Also their share of each new pixel, `shape`."""
    if pixels.shape[:2] == shape:
        values = np.where(known[..., None], to_float(pixels), np.float32(0))
        return values, known.astype(np.float32)

    def sums(chunk: Chunk) -> np.ndarray:
        counted = known[chunk.source][..., None]
        values = np.where(counted, to_float(pixels[chunk.source]), np.float32(0))
        return np.dstack([chunk.resample(values), chunk.resample(counted.astype(np.float32))])

    result = np.empty((*shape, pixels.shape[2] + 1), np.float32)
    assembled(resizing(pixels.shape, shape, "triangle"), result, sums)
    cover = result[..., -1]
    return result[..., :-1] / np.maximum(cover, 1e-6)[..., None], cover


def warp(values: np.ndarray, to_source: np.ndarray) -> np.ndarray:
    """Float32 values at their own size, by a homography of (x, y). Edges are repeated beyond."""
    chunks = warping(values.shape, (values.shape[0], values.shape[1]), to_source, "triangle")
    return assembled(chunks, np.empty_like(values), lambda c: c.resample(values[c.source]))

"""Reading a layout image as a mixture, at every pixel, of a few flat colours."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from texhop._base.errors import InputError
from texhop._images.geometry.resize import resize
from texhop._images.maps import to_float, with_channels

_TOLERANCE = 0.12
_LEAST_AREA = 0.001
_MOST_COLOURS = 12


def opaque_rgb(pixels: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """A layout as float RGB of `shape`. Transparent is black, whatever colour is left under it."""
    step = max(1, min(pixels.shape[0] // shape[0], pixels.shape[1] // shape[1]) // 2)
    values = to_float(pixels[step // 2 :: step, step // 2 :: step])
    if values.shape[2] % 2 == 0:
        values = values[..., :-1] * values[..., -1:]
    return with_channels(resize(values, shape), 3)


def parsed_colour(text: object) -> np.ndarray:
    if not isinstance(text, str) or not re.fullmatch(r"#?[0-9a-fA-F]{6}", text):
        raise InputError(f"swatch colour is {text!r}; give six hex digits, as in ff8800")
    return np.frombuffer(bytes.fromhex(text.lstrip("#")), np.uint8) / np.float32(255)


def hex_colour(colour: np.ndarray) -> str:
    return np.rint(np.resize(colour, 3).clip(0, 1) * 255).astype(np.uint8).tobytes().hex()


def covers(layout: np.ndarray, colour: np.ndarray) -> bool:
    """Whether a colour is anywhere in a layout, if only as the greater part of a soft stroke."""
    return bool(np.linalg.norm(layout - colour, axis=-1).min() < 3 * _TOLERANCE)


def unmixed(pixels: np.ndarray, colours: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each (count, 3) pixel as a blend of at most two colours: the weights, and the misfit."""
    gaps = np.array([np.linalg.norm(pixels - colour, axis=1) for colour in colours])
    weights, misfits = np.eye(len(colours), dtype=np.float32)[gaps.argmin(0)], gaps.min(0)
    for (i, start), (j, end) in itertools.combinations(enumerate(colours), 2):
        along = ((pixels - start) @ (end - start) / max(np.square(end - start).sum(), 1e-9)).clip(
            0, 1
        )
        misfit = np.linalg.norm(pixels - start - along[:, None] * (end - start), axis=1)
        better = misfit < misfits - 0.02
        weights[better] = 0
        weights[better, i], weights[better, j] = 1 - along[better], along[better]
        misfits[better] = misfit[better]
    return weights, misfits


def other_colours(pixels: np.ndarray, named: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The colours that cover some area and are neither `named` nor a blend of two colours."""
    labels = (np.rint(pixels.clip(0, 1) * 15) @ np.array([256, 16, 1], np.float32)).astype(int)
    counts = np.bincount(labels)
    common = [
        i
        for i in np.argsort(-counts, kind="stable")
        if counts[i] >= _LEAST_AREA * len(pixels) or counts[i] == counts.max()
    ]
    found: list[np.ndarray] = []

    def is_new(colour: np.ndarray, among: list[np.ndarray]) -> bool:
        return not among or bool(unmixed(colour[None], among)[1][0] > _TOLERANCE)

    for index in common:
        colour = np.median(pixels[labels == index], axis=0)
        if is_new(colour, [*named, *found]):
            found.append(colour)
            for old in found[:-1]:  # the new colour may show that an old one was only a blend
                rest = [other for other in found if other is not old]
                found = found if is_new(old, [*named, *rest]) else rest
    return found[:_MOST_COLOURS]

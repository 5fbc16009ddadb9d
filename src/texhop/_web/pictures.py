"""Pictures for the page, which a browser can show whatever their source's format."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from texhop._base.files import write_bytes
from texhop._images.gamut import for_display
from texhop._images.geometry.resize import resize
from texhop._images.maps import MapInfo, from_float, to_float
from texhop._images.write import encoded

LARGEST_VIEW = 8192
"""The longest side in the large view, in pixels. Browsers cannot be relied on for more."""


def shrunk(pixels: np.ndarray, longest_side: int) -> np.ndarray:
    height, width = pixels.shape[:2]
    shrink = max(height, width) / longest_side
    if shrink <= 1:
        return pixels
    shape = math.ceil(height / shrink), math.ceil(width / shrink)
    step = max(1, int(shrink / 3))  # three samples a pixel each way are enough, and far quicker
    small = resize(pixels[::step, ::step], shape)
    return from_float(small, pixels.dtype)


def displayable(pixels: np.ndarray, info: MapInfo, longest_side: int) -> np.ndarray:
    """8-bit sRGB. Measurements that go beyond 0 to 1, such as heights, are fitted into it."""
    pixels = shrunk(pixels, longest_side)
    if pixels.dtype.kind == "f" and info.is_data:
        low = min(0.0, float(pixels.min()))
        high = max(1.0, float(pixels.max()))
        pixels = (to_float(pixels) - low) / (high - low)
    return for_display(pixels, info)


def quick_image(pixels: np.ndarray) -> bytes:
    """JPEG, which is several times quicker than PNG, unless there is alpha to keep."""
    has_alpha = pixels.shape[2] in (2, 4)
    return encoded(pixels, ".png" if has_alpha else ".jpg")


def cached(path: Path, make: Callable[[], bytes]) -> bytes:
    if not path.exists():
        write_bytes(path, make())
    return path.read_bytes()


def media_type(image: bytes) -> str:
    return "image/png" if image.startswith(b"\x89PNG") else "image/jpeg"


def distinct_spots(pixels: np.ndarray, count: int) -> list[list[float]]:
    """Where the picture's most different looks are, as [x, y] shares. The first is the ground.

    Looks are compared by their blurred colour, away from the edges.
    """
    cells, border = 12, 1
    least_cells = 10  # of the 100 inner ones, that a look must cover not to be a stray object
    colours = resize(shrunk(pixels, 256), (cells, cells))
    inner = colours[border:-border, border:-border]
    looks = inner.reshape(-1, inner.shape[2])
    gaps = np.linalg.norm(looks[:, None] - looks[None], axis=2)
    rarity = np.sort(gaps, axis=1)[:, least_cells]
    is_stray = rarity > 2 * np.median(rarity)
    gaps[is_stray] = gaps[:, is_stray] = 0
    farthest_two = np.unravel_index(gaps.argmax(), gaps.shape)
    chosen = sorted(map(int, farthest_two))
    while len(chosen) < count:
        to_nearest = gaps[chosen].min(axis=0)
        to_nearest[chosen] = -1
        chosen.append(int(to_nearest.argmax()))
    places = (divmod(index, len(inner)) for index in chosen)
    return [
        [(column + border + 0.5) / cells, (row + border + 0.5) / cells] for row, column in places
    ]

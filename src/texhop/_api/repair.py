"""Changing part of an image and keeping the rest."""

from collections.abc import Mapping
from typing import Unpack, overload

import numpy as np

from texhop._api.keywords import Maps, Material, Pixels, RunKeywords
from texhop._base.running import Callback, running
from texhop._base.values import DEFAULT_SEED, DEFAULT_TILE, Axes, Box
from texhop._images.read import Image
from texhop._pipeline.outputs import Result
from texhop._pipeline.preparation import Preparation, TileKeywords
from texhop._pipeline.sources import Source
from texhop._tasks import repair


class _TileKeywords(RunKeywords, TileKeywords, total=False):
    tile: Axes


class _FillKeywords(RunKeywords, total=False):
    avoid: Image | None
    maps: Mapping[str, str] | None


@overload
def tile(source: Pixels, **keywords: Unpack[_TileKeywords]) -> np.ndarray: ...
@overload
def tile(source: Material, **keywords: Unpack[_TileKeywords]) -> Maps: ...
@overload
def tile(source: Source, **keywords: Unpack[_TileKeywords]) -> Result: ...
def tile(
    source: Source,
    *,
    tile: Axes = DEFAULT_TILE,
    seed: int = DEFAULT_SEED,
    crop: Box | None = None,
    flatten: bool = False,
    maps: Mapping[str, str] | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> Result:
    """Make an image or material seamless at its own size, keeping the central half of each axis.

    Args:
        source: One image or material.
        tile: The axes to make seamless: "xy", "x" or "y".
        seed, crop, flatten, maps, threads, progress: As for `make`.

    Returns:
        An array like the source, or a dict of them for a material.

    Raises:
        InputError: A file or value is unusable.

    >>> texhop.tile(texhop.sample_path(), crop=(0, 0, 128, 96)).shape
    (96, 128, 3)
    """
    with running(threads, progress):
        how = Preparation(crop=crop, flatten=flatten, maps=maps)
        return repair.tiling(source, how, tile, seed).result()


@overload
def fill(source: Pixels, mask: Image, **keywords: Unpack[_FillKeywords]) -> np.ndarray: ...
@overload
def fill(source: Material, mask: Image, **keywords: Unpack[_FillKeywords]) -> Maps: ...
@overload
def fill(source: Source, mask: Image, **keywords: Unpack[_FillKeywords]) -> Result: ...
def fill(
    source: Source,
    mask: Image,
    *,
    seed: int = DEFAULT_SEED,
    avoid: Image | None = None,
    maps: Mapping[str, str] | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> Result:
    """Replace part of an image or material with texture from the rest, which is unchanged.

    Args:
        source: One image or material.
        mask: White or true where the source is to be replaced, at the source's size.
        avoid: A mask of what to keep, but not to take texture from.
        maps: Roles for a material's maps, as in `{"bumps": "height"}`.
        seed, threads, progress: As for `make`.

    Returns:
        An array like the source, or a dict of them for a material.

    Raises:
        InputError: A file or value is unusable, or the mask leaves nothing to learn from.
    """
    with running(threads, progress):
        return repair.filling(source, mask, Preparation(avoid=avoid, maps=maps), seed).result()

"""Keeping an image's pixels, and making others to fit them."""

from collections.abc import Mapping
from typing import Literal, Required, Unpack, overload

import numpy as np

from texhop._api.keywords import Maps, Material, Pixels, RunKeywords
from texhop._api.model import Model, unwrapped
from texhop._base.files import PathLike
from texhop._base.running import Callback, running
from texhop._base.values import DEFAULT_SEED, DEFAULT_TILE, Axes, Box, Point, Size
from texhop._images.read import Image
from texhop._methods.pattern_option import PatternOption
from texhop._pipeline.outputs import Result
from texhop._pipeline.plan import Plan
from texhop._pipeline.preparation import (
    PhotoKeywords,
    Preparation,
    PreparationKeywords,
    TileKeywords,
)
from texhop._pipeline.sources import Source
from texhop._pipeline.straightening import Quadrilateral
from texhop._tasks import repair


class _TileKeywords(RunKeywords, TileKeywords, PhotoKeywords, total=False):
    tile: Axes
    snap: bool
    avoid: Image | None
    pattern: PatternOption


class _KeepingKeywords(RunKeywords, total=False):
    avoid: Image | None
    maps: Mapping[str, str] | None
    pattern: PatternOption


class _FillKeywords(_KeepingKeywords, total=False):
    tile: Axes | Literal["auto"]


class _RetouchKeywords(RunKeywords, PreparationKeywords, total=False):
    at: Point | None
    tile: Axes | Literal["auto"]
    pattern: PatternOption
    pbr: bool


class _ExpandKeywords(_KeepingKeywords, total=False):
    photo: bool
    corners: Quadrilateral | None
    straighten: bool
    clean: bool
    flatten: bool
    relief: float | None
    size: Required[Size]
    at: Point | None
    tile: Axes
    crop: Box | None


@overload
def tile(source: Pixels, **keywords: Unpack[_TileKeywords]) -> np.ndarray: ...
@overload
def tile(source: Source, *, pbr: Literal[True], **keywords: Unpack[_TileKeywords]) -> Maps: ...
@overload
def tile(source: Material, *, pbr: bool = ..., **keywords: Unpack[_TileKeywords]) -> Maps: ...
@overload
def tile(source: Source, *, pbr: bool = ..., **keywords: Unpack[_TileKeywords]) -> Result: ...
def tile(
    source: Source,
    *,
    tile: Axes = DEFAULT_TILE,
    snap: bool = False,
    pattern: PatternOption = None,
    seed: int = DEFAULT_SEED,
    crop: Box | None = None,
    avoid: Image | None = None,
    photo: bool = False,
    corners: Quadrilateral | None = None,
    straighten: bool = False,
    clean: bool = False,
    flatten: bool = False,
    pbr: bool = False,
    relief: float | None = None,
    save_prepared: PathLike | None = None,
    maps: Mapping[str, str] | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> Result:
    """Make an image or material seamless at its own size, keeping the central half of each axis.

    Args:
        source: One image or material.
        tile: The axes to make seamless: "xy", "x" or "y".
        snap: Crop to whole repeats of the pattern, around the middle, so that it need not stretch.
        avoid: A mask of what to replace, even in the middle.
        clean: Replace what is not the texture, such as glare or a leaf, even in the middle.
        photo: All that a camera's photo needs, but for a change of scale.
        corners, straighten, flatten, pbr, relief, save_prepared, crop, maps: As for `make`.
        pattern, seed, threads, progress: As for `make`.

    Returns:
        An array like the source, or a dict of them for a material.

    Raises:
        InputError: A file or value is unusable.

    >>> texhop.tile(texhop.sample_path(), crop=(0, 0, 128, 96)).shape
    (96, 128, 3)
    """
    with running(threads, progress):
        how = Preparation.take_from(dict(locals()))
        return repair.tiling(source, how, tile, seed, snap=snap, pattern=pattern).result()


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
    tile: Axes | Literal["auto"] = "auto",
    seed: int = DEFAULT_SEED,
    pattern: PatternOption = None,
    avoid: Image | None = None,
    maps: Mapping[str, str] | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> Result:
    """Replace part of an image or material with texture from the rest, which is unchanged.

    Args:
        source: One image or material.
        mask: White or true where the source is to be replaced, at the source's size.
        tile: The axes across whose border a hole is joined. By default, those that wrap already.
        avoid: A mask of what to keep, but not to take texture from.
        maps: Roles for a material's maps, as in `{"bumps": "height"}`.
        pattern, seed, threads, progress: As for `make`.

    Returns:
        An array like the source, or a dict of them for a material.

    Raises:
        InputError: A file or value is unusable, or the mask leaves nothing to learn from.
    """
    with running(threads, progress):
        how = Preparation(avoid=avoid, maps=maps)
        return repair.filling(source, mask, how, seed, pattern=pattern, tile=tile).result()


@overload
def retouch(
    picture: Pixels, like: Source | Model, mask: Image, **keywords: Unpack[_RetouchKeywords]
) -> np.ndarray: ...
@overload
def retouch(
    picture: Material, like: Source | Model, mask: Image, **keywords: Unpack[_RetouchKeywords]
) -> Maps: ...
@overload
def retouch(
    picture: Source, like: Source | Model, mask: Image, **keywords: Unpack[_RetouchKeywords]
) -> Result: ...
def retouch(
    picture: Source,
    like: Source | Model,
    mask: Image,
    *,
    at: Point | None = None,
    tile: Axes | Literal["auto"] = "auto",
    seed: int = DEFAULT_SEED,
    pattern: PatternOption = None,
    pbr: bool = False,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Unpack[PreparationKeywords],
) -> Result:
    """Redraw part of a finished texture from its source. The rest is unchanged.

    Args:
        picture: One image or material.
        like: The source or the model that it was made from.
        mask: White or true where the picture is to be redrawn, at the picture's size. A margin of
            half a look around that may change too.
        at: The (x, y) in the source of a look to paint with. By default, any look may come.
        tile: The axes across whose border a stroke carries on. By default, those that wrap already.
        seed, pattern, threads, progress: As for `make`.
        pbr, options: The steps that prepared the source when the picture was made.

    Returns:
        An array like the picture, or a dict of them for a material.

    Raises:
        InputError: The source lacks one of the picture's maps, or a file or value is unusable.
    """
    with running(threads, progress):
        plan = Plan.of(unwrapped(like), None, {**options, "pattern": pattern, "pbr": pbr or None})
        return repair.retouching(picture, plan, mask, at, tile, seed).result()


@overload
def expand(source: Pixels, **keywords: Unpack[_ExpandKeywords]) -> np.ndarray: ...
@overload
def expand(source: Source, *, pbr: Literal[True], **keywords: Unpack[_ExpandKeywords]) -> Maps: ...
@overload
def expand(source: Material, *, pbr: bool = ..., **keywords: Unpack[_ExpandKeywords]) -> Maps: ...
@overload
def expand(source: Source, *, pbr: bool = ..., **keywords: Unpack[_ExpandKeywords]) -> Result: ...
def expand(
    source: Source,
    *,
    size: Size,
    at: Point | None = None,
    tile: Axes = "none",
    seed: int = DEFAULT_SEED,
    pattern: PatternOption = None,
    crop: Box | None = None,
    avoid: Image | None = None,
    photo: bool = False,
    corners: Quadrilateral | None = None,
    straighten: bool = False,
    clean: bool = False,
    flatten: bool = False,
    pbr: bool = False,
    relief: float | None = None,
    maps: Mapping[str, str] | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> Result:
    """Uncrop: keep an image or material exactly as it is, and continue it to a larger canvas.

    Args:
        source: One image or material.
        size: The canvas: a side, or (width, height).
        at: The (x, y) of the source's top left corner. By default it is centred.
        tile: The axes along which the result wraps.
        avoid: A mask of what stays in the source, but is not to recur around it.
        photo, corners, straighten, clean, flatten, pbr, relief: As for `tile`. With any of them,
            it is the prepared source that stays, and what is left out of it is filled in.
        seed, pattern, crop, maps, threads, progress: As for `make`.

    Returns:
        An array, or a dict of them for a material.

    Raises:
        InputError: The source does not fit on the canvas, or another file or value is unusable.

    >>> texhop.expand(texhop.sample_path(), crop=(0, 0, 96, 96), size=(200, 120)).shape
    (120, 200, 3)
    """
    with running(threads, progress):
        how = Preparation(
            crop=crop,
            avoid=avoid,
            photo=photo,
            corners=corners,
            straighten=straighten,
            clean=clean,
            flatten=flatten,
            pbr=pbr,
            relief=relief,
            maps=maps,
        )
        return repair.expanding(source, how, size, at, tile, seed, pattern=pattern).result()

"""Steering texture by co-occurrence statistics."""

from collections.abc import Mapping
from typing import Unpack, overload

import numpy as np

from texhop._api.keywords import Images, Maps, Materials, RunKeywords, SteeringOptions
from texhop._api.model import Model, plan_for
from texhop._base.running import Callback, running
from texhop._base.values import DEFAULT_SEED, DEFAULT_SIZE, DEFAULT_TILE, Axes, Point, Size
from texhop._images.read import Image
from texhop._methods.table import MethodName
from texhop._pipeline.outputs import Result
from texhop._pipeline.plan import checked_request
from texhop._pipeline.sources import Source
from texhop._tasks import steering
from texhop._tasks.steering import Bins


class _Keywords(RunKeywords, SteeringOptions, total=False):
    method: MethodName | None


class _Paint(_Keywords, total=False):
    swatches: Mapping[str, Point] | None
    bins: Bins | None
    size: Size | None
    tile: Axes


class _Morph(_Keywords, total=False):
    extend: float
    size: Size | None
    tile: Axes | None


class _Edit(_Keywords, total=False):
    mask: Image | None
    at: Point | None
    size: Size
    tile: Axes


@overload
def paint(source: Images, layout: Image, **keywords: Unpack[_Paint]) -> np.ndarray: ...
@overload
def paint(source: Materials, layout: Image, **keywords: Unpack[_Paint]) -> Maps: ...
@overload
def paint(source: Source | Model, layout: Image, **keywords: Unpack[_Paint]) -> Result: ...
def paint(
    source: Source | Model,
    layout: Image,
    *,
    swatches: Mapping[str, Point] | None = None,
    bins: Bins | None = None,
    size: Size | None = None,
    seed: int = DEFAULT_SEED,
    tile: Axes = DEFAULT_TILE,
    method: MethodName | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Unpack[SteeringOptions],
) -> Result:
    """Make texture whose looks follow the colours of a layout.

    Args:
        layout: An image of a few flat colours. A blend of two blends their looks.
        swatches: For a layout colour, such as "ff0000", the (x, y) in the source whose look it
            takes. Other colours are paired automatically.
        bins: As for `edit`.
        size: By default the layout's.
        source, seed, tile, method, threads, progress, options: As for `make`.

    Returns:
        An array, or a dict of them for a material.

    Raises:
        InputError: A file or value is unusable, or the method cannot be steered.
    """
    with running(threads, progress):
        plan = plan_for(source, method, options)
        job = steering.painting(plan, layout, swatches or {}, bins or {}, size, seed, tile)
        return job.result()


@overload
def morph(
    source: Images, start: Point, end: Point, *, frames: None = None, **keywords: Unpack[_Morph]
) -> np.ndarray: ...
@overload
def morph(
    source: Images, start: Point, end: Point, *, frames: int, **keywords: Unpack[_Morph]
) -> list[np.ndarray]: ...
@overload
def morph(
    source: Source | Model,
    start: Point,
    end: Point,
    *,
    frames: int | None = None,
    **keywords: Unpack[_Morph],
) -> Result | list[np.ndarray] | list[Result]: ...
def morph(
    source: Source | Model,
    start: Point,
    end: Point,
    *,
    extend: float = 0,
    frames: int | None = None,
    size: Size | None = None,
    seed: int = DEFAULT_SEED,
    tile: Axes | None = None,
    method: MethodName | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Unpack[SteeringOptions],
) -> Result | list[np.ndarray] | list[Result]:
    """Go from one look of the source to another.

    Args:
        start, end: The (x, y) of the two looks in the source.
        extend: Carries on past both spots by this share of the way between them.
        frames: How many frames to make, in place of one strip from left to right.
        size: By default 2048x512 for a strip, and 512 for frames.
        tile: By default "y" for a strip, and "xy" for frames.
        source, seed, method, threads, progress, options: As for `make`.

    Returns:
        The strip, or a list of frames. Each is an array, or a dict of them for a material.

    Raises:
        InputError: A spot is outside the source, or another file or value is unusable.

    >>> texhop.morph(texhop.sample_path(), (40, 40), (300, 200), size=(256, 64)).shape
    (64, 256, 3)
    """
    with running(threads, progress):
        plan = plan_for(source, method, options)
        jobs = steering.morphing(plan, start, end, extend, frames, size, seed, tile)
        return jobs[0].result() if frames is None else [job.result() for job in jobs]


@overload
def edit(source: Images, bins: Bins, **keywords: Unpack[_Edit]) -> np.ndarray: ...
@overload
def edit(source: Materials, bins: Bins, **keywords: Unpack[_Edit]) -> Maps: ...
@overload
def edit(source: Source | Model, bins: Bins, **keywords: Unpack[_Edit]) -> Result: ...
def edit(
    source: Source | Model,
    bins: Bins,
    *,
    mask: Image | None = None,
    at: Point | None = None,
    size: Size = DEFAULT_SIZE,
    seed: int = DEFAULT_SEED,
    tile: Axes = DEFAULT_TILE,
    method: MethodName | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Unpack[SteeringOptions],
) -> Result:
    """Make texture in which two colours meet more often, or less.

    Args:
        bins: A factor for each bin to change, as in `{(0, 3): 4}`. A bin is a pair of indices into
            `Model.info()["palette"]`, and says how often those colours lie near each other.
        mask: Stretched over the output, it limits the edit to its white.
        at: The (x, y) of one look to edit, in place of all the source's looks.
        source, size, seed, tile, method, threads, progress, options: As for `make`.

    Returns:
        An array, or a dict of them for a material.

    Raises:
        InputError: A bin is not in the palette, or another file or value is unusable.
    """
    with running(threads, progress):
        plan = plan_for(source, method, options)
        request = checked_request(plan.method, size, seed, tile)
        return steering.editing(plan, bins, mask, at, request).result()

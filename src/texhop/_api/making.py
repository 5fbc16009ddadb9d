"""Making new texture, and fitting and loading models."""

from typing import Literal, Unpack, overload

import numpy as np

from texhop._api.keywords import FitOptions, Images, MakeKeywords, Maps, Materials
from texhop._api.model import Model, plan_for, unwrapped
from texhop._base.files import PathLike, checked_path
from texhop._base.running import Callback, running
from texhop._base.values import DEFAULT_SEED, DEFAULT_SIZE, DEFAULT_TILE, Axes, Size
from texhop._methods.table import MethodName
from texhop._pipeline.jobs import sampling
from texhop._pipeline.modelfile import load_file
from texhop._pipeline.outputs import Result
from texhop._pipeline.plan import Plan, checked_request
from texhop._pipeline.sources import Source, input_files


@overload
def make(source: Images, **keywords: Unpack[MakeKeywords]) -> np.ndarray: ...
@overload
def make(source: Source, *, pbr: Literal[True], **keywords: Unpack[MakeKeywords]) -> Maps: ...
@overload
def make(source: Materials, *, pbr: bool = ..., **keywords: Unpack[MakeKeywords]) -> Maps: ...
@overload
def make(
    source: Source | Model, *, pbr: bool = ..., **keywords: Unpack[MakeKeywords]
) -> Result: ...
def make(
    source: Source | Model,
    *,
    size: Size = DEFAULT_SIZE,
    seed: int = DEFAULT_SEED,
    tile: Axes = DEFAULT_TILE,
    cover: float | None = None,
    method: MethodName | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Unpack[FitOptions],
) -> Result:
    """Make new texture that looks like `source`.

    Args:
        source: A path, an array or a PIL image; a material's folder, or a dict of its maps by
            name; a list of those to pool; or a model or its file.
        size: A side, or (width, height), in pixels. Features keep their size, but for `cover`.
        seed: Another seed gives another texture.
        tile: The axes that wrap.
        cover: Make the result this many sources wide, so that a larger size is sharper and holds
            no more. Not beside `scale`, nor for a model.
        method: By default "multiscale", or the model's own.
        threads: By default one a core. It never changes the result.
        progress: Called with a `Progress` now and then. Raise from it to cancel.
        **options: Steps that prepare the source, such as `crop`, `flatten` and `scale`, and the
            method's own options. The manual lists them.

    Returns:
        A (height, width[, channels]) array in the source's dtype, or a dict of such arrays by name
        for a material, or with `pbr=True`.

    Raises:
        InputError: A file or value is unusable. The message names it and the remedy.

    >>> texhop.make(texhop.sample_path(), size=(96, 64), seed=1).shape
    (64, 96, 3)
    """
    with running(threads, progress):
        plan = Plan.of(unwrapped(source), method, options, cover=cover, size=size)
        return sampling(plan, checked_request(plan.method, size, seed, tile)).result()


def fit(
    source: Source | Model,
    *,
    method: MethodName | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Unpack[FitOptions],
) -> Model:
    """Learn from `source` once, to sample many times.

    Args:
        source, method, threads, progress, options: As for `make`.

    Returns:
        A model, whose `sample` gives what `make` would.

    Raises:
        InputError: A file or value is unusable.

    >>> texhop.fit(texhop.sample_path()).sample(size=32).dtype
    dtype('uint8')
    """
    with running(threads, progress):
        return Model(plan_for(source, method, options).fitted(), input_files(source))


def load(path: PathLike) -> Model:
    """Open a model file. Loading runs no code from it.

    Args:
        path: A file that `Model.save` or `texhop fit` wrote, in this release or an earlier one.

    Returns:
        The model.

    Raises:
        InputError: The file is missing, damaged, or from a newer release.
    """
    with running():
        return Model(load_file(checked_path(path)))

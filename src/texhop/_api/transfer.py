"""Making texture that follows a picture."""

from typing import Unpack, overload

import numpy as np

from texhop._api.keywords import Images, Maps, Materials, RunKeywords
from texhop._api.model import Model, unwrapped
from texhop._base.running import Callback, running
from texhop._base.values import DEFAULT_SEED, Axes, Size
from texhop._images.read import Image
from texhop._pipeline.outputs import Result
from texhop._pipeline.preparation import PreparationKeywords
from texhop._pipeline.sources import Source
from texhop._tasks.transfer import DEFAULT_STRENGTH
from texhop._tasks.transfer.enhancing import enhancing
from texhop._tasks.transfer.transferring import transferring


class _Keywords(RunKeywords, PreparationKeywords, total=False):
    pass


class _Transfer(_Keywords, total=False):
    guide: Image | None
    strength: float
    tile: Axes


@overload
def transfer(source: Images, onto: Image, **keywords: Unpack[_Transfer]) -> np.ndarray: ...
@overload
def transfer(source: Materials, onto: Image, **keywords: Unpack[_Transfer]) -> Maps: ...
@overload
def transfer(source: Source | Model, onto: Image, **keywords: Unpack[_Transfer]) -> Result: ...
def transfer(
    source: Source | Model,
    onto: Image,
    *,
    guide: Image | None = None,
    strength: float = DEFAULT_STRENGTH,
    seed: int = DEFAULT_SEED,
    tile: Axes = "none",
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Unpack[PreparationKeywords],
) -> Result:
    """Redraw a picture, or dress a label or height map, in the source's texture.

    Args:
        onto: The target. The result has its size.
        guide: An image of any resolution that lies over the source, or the role of one of its
            maps, such as "height". The target is then an image of that same kind.
        strength: From 0, most like the source, to 1, most like the target.
        tile: The axes that wrap. The target should wrap along them too.
        source, seed, threads, progress, options: As for `make`.

    Returns:
        An array, or a dict of them for a material.

    Raises:
        InputError: The guide does not fit the source or the target, or a value is unusable.

    >>> texhop.transfer(texhop.sample_path(), np.eye(48).repeat(2, 1), scale=0.25).shape
    (48, 96, 3)
    """
    with running(threads, progress):
        return transferring(unwrapped(source), options, onto, guide, strength, seed, tile).result()


@overload
def enhance(
    picture: Image, like: Images, *, size: Size, **keywords: Unpack[_Keywords]
) -> np.ndarray: ...
@overload
def enhance(
    picture: Image, like: Materials, *, size: Size, **keywords: Unpack[_Keywords]
) -> Maps: ...
@overload
def enhance(
    picture: Image, like: Source | Model, *, size: Size, **keywords: Unpack[_Keywords]
) -> Result: ...
def enhance(
    picture: Image,
    like: Source | Model,
    *,
    size: Size,
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Unpack[PreparationKeywords],
) -> Result:
    """Enlarge a small or soft picture with real detail from a sharp sample.

    Reduced again, the result is the picture. If the picture tiles, so does the result.

    Args:
        picture: One image.
        like: A source, as for `make`, whose features are as large as the result's should be.
        size: A side or (width, height), in the picture's proportions.
        seed, threads, progress: As for `make`.
        **options: Steps that prepare the sample, such as `scale`.

    Returns:
        An array with the picture's channels and dtype. With a material, a dict of all its maps.

    Raises:
        InputError: The size is smaller than the picture or another shape, or a value is unusable.
    """
    with running(threads, progress):
        return enhancing(picture, unwrapped(like), options, size, seed).result()

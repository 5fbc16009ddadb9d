"""Commands that change part of an image and keep the rest."""

from pathlib import Path
from typing import Annotated, Any

from texhop._base.values import DEFAULT_SEED, DEFAULT_TILE
from texhop._cli.console import working
from texhop._cli.flags import (
    OneSource,
    Out,
    RepairMethod,
    Seed,
    Threads,
    flag,
    given,
)
from texhop._cli.option_flags import with_options
from texhop._pipeline.steps import FILL_STEPS, TILE_STEPS


@with_options(TILE_STEPS, ())
def tile(
    source: OneSource,
    out: Out,
    tile: Annotated[str, flag("The axes to make seamless: xy, x or y.", "AXES")] = DEFAULT_TILE,
    seed: Seed = DEFAULT_SEED,
    method: RepairMethod = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Make a photo or material seamless at its own size.

    Example: texhop tile gravel.jpg --flatten -o seamless.png
    """
    from texhop._pipeline.preparation import Preparation
    from texhop._pipeline.sources import input_files
    from texhop._tasks.repair import tiling

    with working(threads):
        tiling(source, Preparation(**given(options)), tile, seed, method).write(
            out, input_files(source)
        )


@with_options(FILL_STEPS, ())
def fill(
    source: OneSource,
    mask: Annotated[Path, flag("White where the image is to be replaced.", "MASK", "--mask")],
    out: Out,
    seed: Seed = DEFAULT_SEED,
    method: RepairMethod = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Replace the white part of a mask, and keep every other pixel.

    Example: texhop fill wall.jpg --mask sign.png -o mended.png
    """
    from texhop._pipeline.preparation import Preparation
    from texhop._pipeline.sources import input_files
    from texhop._tasks.repair import filling

    with working(threads):
        how = Preparation(**given(options))
        filling(source, mask, how, seed, method).write(out, input_files(source, mask, how.avoid))

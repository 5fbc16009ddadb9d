"""Commands that keep an image's pixels, and make others to fit them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from texhop._base.values import DEFAULT_SEED, DEFAULT_TILE
from texhop._cli.console import working
from texhop._cli.flags import OneSource, Out, RepairMethod, Seed, Threads, Tile, flag, given
from texhop._cli.option_flags import with_options
from texhop._pipeline.steps import steps_of

Pattern = Annotated[
    str | None, flag("auto, off, or the one or two steps of a repeat as X,Y[,X,Y].", "STEPS")
]
KeptAxes = Annotated[
    str, flag("The axes that stay seamless: xy, x, y, none, or auto for those that are.", "AXES")
]


@with_options(steps_of("tile"), ())
def tile(
    source: OneSource,
    out: Out,
    tile: Annotated[str, flag("The axes to make seamless: xy, x or y.", "AXES")] = DEFAULT_TILE,
    snap: Annotated[bool, flag("Crop to whole repeats of the pattern.", None, "--snap")] = False,
    pattern: Pattern = None,
    seed: Seed = DEFAULT_SEED,
    method: RepairMethod = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Make a photo or material seamless at its own size.

    Example: texhop tile bricks.jpg --flatten --snap -o seamless.png
    """
    from texhop._pipeline.preparation import Preparation
    from texhop._pipeline.sources import input_files
    from texhop._tasks.repair import tiling

    with working(threads):
        how = Preparation(**given(options))
        job = tiling(source, how, tile, seed, method, snap=snap, pattern=pattern)
        job.write(out, input_files(source, how.avoid, how.save_prepared))


@with_options(steps_of("fill"), ())
def fill(
    source: OneSource,
    mask: Annotated[Path, flag("White where the image is to be replaced.", "MASK", "--mask")],
    out: Out,
    tile: KeptAxes = "auto",
    pattern: Pattern = None,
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
        job = filling(source, mask, how, seed, method, pattern=pattern, tile=tile)
        job.write(out, input_files(source, mask, how.avoid))


@with_options(methods=())
def retouch(
    picture: Annotated[Path, typer.Argument(metavar="PICTURE", help="An image or a material.")],
    like: Annotated[
        list[Path], flag("The source or model that it was made from; repeat it to pool.", "SOURCE")
    ],
    mask: Annotated[Path, flag("White where the picture is to be redrawn.", "MASK", "--mask")],
    out: Out,
    at: Annotated[
        str | None, flag("Paint with the look at this spot of the source.", "X,Y")
    ] = None,
    tile: KeptAxes = "auto",
    pattern: Pattern = None,
    seed: Seed = DEFAULT_SEED,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Redraw part of a result from its source, and keep the rest.

    Example: texhop retouch wall.png --like rust.jpg --mask dab.png --at 90,130 -o painted.png
    """
    from texhop._cli.planning import planned
    from texhop._tasks.repair import retouching

    with working(threads):
        plan, inputs = planned(like, out, None, {**options, "pattern": pattern}, picture, mask)
        retouching(picture, plan, mask, at, tile, seed).write(out, inputs)


@with_options(steps_of("expand"), ())
def expand(
    source: OneSource,
    size: Annotated[str, flag("The canvas, as 2048 or 2048x1024.", "SIZE")],
    out: Out,
    at: Annotated[
        str | None, flag("The source's top left corner; by default centred.", "X,Y")
    ] = None,
    tile: Tile = "none",
    pattern: Pattern = None,
    seed: Seed = DEFAULT_SEED,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Uncrop: keep the source as it is, and continue it to a larger canvas.

    Example: texhop expand wall.jpg --size 3000x2000 --at 0,0 -o wider.png
    """
    from texhop._pipeline.preparation import Preparation
    from texhop._pipeline.sources import input_files
    from texhop._tasks.repair import expanding

    with working(threads):
        how = Preparation(**given(options))
        job = expanding(source, how, size, at, tile, seed, pattern=pattern)
        job.write(out, input_files(source, how.avoid))

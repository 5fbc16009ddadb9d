"""Commands that make texture which follows a picture."""

from pathlib import Path
from typing import Annotated, Any

import typer

from texhop._base.values import DEFAULT_SEED
from texhop._cli.console import working
from texhop._cli.flags import Out, Seed, Sources, Threads, Tile, flag, given
from texhop._cli.option_flags import with_options
from texhop._tasks.transfer import DEFAULT_STRENGTH


@with_options(methods=())
def transfer(
    sources: Sources,
    onto: Annotated[Path, flag("The picture to redraw, or a guide like --guide.", "TARGET")],
    out: Out,
    guide: Annotated[
        str | None,
        flag("An image that lies over the source, or a map's role such as height.", "SOURCE_GUIDE"),
    ] = None,
    strength: Annotated[
        float, flag("From 0, most like the source, to 1, most like the target.", "SHARE")
    ] = DEFAULT_STRENGTH,
    seed: Seed = DEFAULT_SEED,
    tile: Tile = "none",
    threads: Threads = None,
    **options: Any,
) -> None:
    """Redraw a picture, or dress a label or height map, in the source's texture.

    Example: texhop transfer rocks --guide height --onto sculpted.png -o dressed
    """
    from texhop._pipeline.sources import input_files
    from texhop._tasks.transfer.transferring import transferring

    with working(threads):
        job = transferring(sources, given(options), onto, guide, strength, seed, tile)
        job.write(
            out, input_files(sources, onto, guide, options["avoid"], options["save_prepared"])
        )


@with_options(methods=())
def enhance(
    picture: Annotated[Path, typer.Argument(metavar="PICTURE", help="A small or soft image.")],
    like: Annotated[
        Path, flag("A sharp image, material or model, at the result's scale.", "SOURCE")
    ],
    size: Annotated[str, flag("Width and height, in the picture's proportions.", "SIZE")],
    out: Out,
    seed: Seed = DEFAULT_SEED,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Enlarge a picture with real detail from a sharp sample.

    Example: texhop enhance small.png --like rocks.jpg --size 2048 -o large.png
    """
    from texhop._pipeline.sources import input_files
    from texhop._tasks.transfer.enhancing import enhancing

    with working(threads):
        job = enhancing(picture, like, given(options), size, seed)
        job.write(out, input_files(picture, like, options["avoid"], options["save_prepared"]))

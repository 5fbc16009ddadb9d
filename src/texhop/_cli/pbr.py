"""The command that makes a whole material of one picture."""

from pathlib import Path
from typing import Annotated, Any

import typer

from texhop._cli.console import working
from texhop._cli.flags import Threads, flag, given
from texhop._cli.option_flags import with_options
from texhop._pipeline.steps import steps_of


@with_options(steps_of("pbr"), ())
def pbr(
    picture: Annotated[
        Path, typer.Argument(metavar="PICTURE", help="An image, or a material that lacks maps.")
    ],
    out: Annotated[Path, flag("The folder to write the maps to.", "FOLDER", "--out", "-o")],
    threads: Threads = None,
    **options: Any,
) -> None:
    """Guess a picture's height, normals, roughness and occlusion.

    Example: texhop pbr wall.jpg --flatten -o wall
    """
    from texhop._pipeline.preparation import Preparation
    from texhop._pipeline.sources import input_files
    from texhop._tasks.pbr import completing

    with working(threads):
        completing(picture, Preparation(pbr=True, **given(options))).write(
            out, input_files(picture)
        )

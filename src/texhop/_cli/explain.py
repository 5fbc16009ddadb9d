"""The command that writes an illustrated report."""

from pathlib import Path
from typing import Annotated, Any

import typer

from texhop._base.files import check_writable, write_bytes
from texhop._base.values import DEFAULT_SEED
from texhop._cli.console import working
from texhop._cli.flags import Seed, Threads, flag, given
from texhop._cli.option_flags import with_options
from texhop._pipeline.steps import EXPLAIN_STEPS


@with_options(EXPLAIN_STEPS, ("tghop",))
def explain(
    sources: Annotated[list[Path], typer.Argument(metavar="SOURCE...", help="Images to pool.")],
    out: Annotated[Path, flag("The page to write.", "REPORT.html", "--out", "-o")],
    seed: Seed = DEFAULT_SEED,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Write a page that shows how TGHop makes your texture.

    Example: texhop explain bricks.jpg -o report.html
    """
    from texhop._cli.planning import check_not_an_image
    from texhop._pipeline.sources import input_files
    from texhop._tasks.explain.report import explanation

    check_not_an_image(out, "a page", ".html")
    check_writable(out, input_files(sources, options["avoid"]))
    with working(threads):
        write_bytes(out, explanation(sources, seed, given(options)).encode())

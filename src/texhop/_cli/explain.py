"""The command that writes an illustrated report."""

from pathlib import Path
from typing import Annotated, Any

from texhop._base.files import check_writable, write_bytes
from texhop._base.values import DEFAULT_SEED
from texhop._cli.console import working
from texhop._cli.flags import Seed, Sources, Threads, flag, given
from texhop._cli.option_flags import with_options
from texhop._methods.table import EXPLAINED_METHODS
from texhop._pipeline.steps import steps_of

_METHOD_HELP = (
    f"One of {', '.join(EXPLAINED_METHODS)}; by default the first that has the options given."
)
_SIZE_HELP = "Of the result to explain; by default make's, or 384 for tghop and nites."


@with_options(steps_of("explain"), EXPLAINED_METHODS)
def explain(
    sources: Sources,
    out: Annotated[Path, flag("The page to write.", "REPORT.html", "--out", "-o")],
    seed: Seed = DEFAULT_SEED,
    method: Annotated[str | None, flag(_METHOD_HELP, "NAME")] = None,
    size: Annotated[str | None, flag(_SIZE_HELP, "SIZE")] = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Write a page that shows how your texture is made, step by step.

    Example: texhop explain bricks.jpg -o report.html
    """
    from texhop._cli.planning import check_not_an_image
    from texhop._pipeline.sources import input_files
    from texhop._tasks.explain.report import explanation

    check_not_an_image(out, "a page", ".html")
    check_writable(out, input_files(sources, options["avoid"]))
    with working(threads):
        page = explanation(sources, method, size, seed, given(options))
        write_bytes(out, page.encode())

"""The command that works through a library."""

from pathlib import Path
from typing import Annotated, Any

import typer

from texhop._base.values import DEFAULT_SEED, DEFAULT_SIZE, DEFAULT_TILE, one_of
from texhop._cli.console import working
from texhop._cli.flags import (
    MethodName,
    Scheduler,
    Seed,
    Threads,
    Tile,
    flag,
    given,
)
from texhop._cli.option_flags import with_options
from texhop._pipeline.steps import steps_of


@with_options(steps_of("batch"))
def batch(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="A folder or zip of images and materials.")
    ],
    out: Annotated[Path, flag("The folder to write.", "FOLDER", "--out", "-o")],
    task: Annotated[str, flag("What to do to each: make or tile.", "NAME")] = "make",
    size: Annotated[
        str | None, flag(f"Width and height; by default {DEFAULT_SIZE}.", "SIZE")
    ] = None,
    seed: Seed = DEFAULT_SEED,
    tile: Tile = DEFAULT_TILE,
    snap: Annotated[bool, flag("With --task tile, crop to whole repeats.", None, "--snap")] = False,
    method: MethodName = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    **options: Any,
) -> None:
    """Make or tile everything in a library. A rerun skips finished work.

    Example: texhop batch library --size 2048 -o made
    """
    from texhop._tasks.batch import Order, run_batch

    task = one_of("task", task, ("make", "tile"))
    order = Order(task, size, seed, tile, method, given(options), snap)
    with working(threads):
        outcomes = run_batch(folder, out, order, scheduler)
    failures = [outcome for outcome in outcomes if outcome.status == "failed"]
    doubtful = [outcome for outcome in outcomes if outcome.status == "made" and outcome.reason]
    width = max((len(outcome.name) for outcome in failures + doubtful), default=0)
    for label, listed in (("check ", doubtful), ("failed", failures)):
        for outcome in listed:
            print(f"{label}  {outcome.name:{width}}  {outcome.reason}")
    statuses = [outcome.status for outcome in outcomes]
    print(
        ", ".join(f"{statuses.count(status)} {status}" for status in ("made", "skipped", "failed"))
    )
    if failures:
        raise typer.Exit(1)

"""Commands that make pictures and models. Each imports its task only when it runs."""

import contextlib
from pathlib import Path
from typing import Annotated, Any

import typer

from texhop._base.files import check_writable
from texhop._base.values import DEFAULT_SEED, DEFAULT_SIZE, DEFAULT_TILE, one_of, whole_number
from texhop._cli.console import working
from texhop._cli.flags import (
    MethodName,
    OneSource,
    Out,
    Scheduler,
    Seed,
    SizeText,
    Sources,
    Threads,
    Tile,
    flag,
    given,
    with_options,
)


@with_options()
def make(
    sources: Sources,
    out: Out,
    size: SizeText = str(DEFAULT_SIZE),
    seed: Seed = DEFAULT_SEED,
    tile: Tile = DEFAULT_TILE,
    method: MethodName = None,
    count: Annotated[int, flag("Variations to make, each named by its seed.", "N")] = 1,
    threads: Threads = None,
    scheduler: Scheduler = None,
    **options: Any,
) -> None:
    """Make new, seamless texture of any size."""
    from texhop._cli.planning import planned
    from texhop._tasks.fitting import checked_request
    from texhop._tasks.jobs import sampling, write_all

    seeds = range(seed, seed + whole_number("count", count, 1, 10_000))
    with working(threads), contextlib.ExitStack() as stack:
        plan, inputs = planned(sources, out, method, options)
        requests = [checked_request(plan.method, size, each, tile) for each in seeds]
        if scheduler:
            from texhop._tasks.cluster import connected

            cluster = stack.enter_context(connected(scheduler))
        jobs = [
            (cluster.sampling if scheduler else sampling)(plan, request) for request in requests
        ]
        write_all(jobs, out, inputs, seed)


@with_options()
def fit(
    sources: Sources,
    out: Annotated[Path, flag("The model file to write.", "NAME.texhop", "--out", "-o")],
    method: MethodName = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Learn a model once, to make from many times."""
    from texhop._cli.planning import check_not_an_image, planned

    with working(threads):
        plan, inputs = planned(sources, out, method, options)
        check_not_an_image(out, "a model", ".texhop")
        check_writable(out, inputs)
        plan.fitted().save(out)


@with_options(("crop", "flatten", "maps"), ())
def tile(
    source: OneSource,
    out: Out,
    tile: Annotated[str, flag("The axes to make seamless: xy, x or y.", "AXES")] = DEFAULT_TILE,
    seed: Seed = DEFAULT_SEED,
    method: MethodName = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Make a photo or material seamless at its own size."""
    from texhop._tasks.repair import tiling
    from texhop._tasks.sources import Preparation, input_files

    with working(threads):
        tiling(source, Preparation(**given(options)), tile, seed, method).write(
            out, input_files(source)
        )


@with_options(("avoid", "maps"), ())
def fill(
    source: OneSource,
    mask: Annotated[Path, flag("White where the image is to be replaced.", "MASK", "--mask")],
    out: Out,
    seed: Seed = DEFAULT_SEED,
    method: MethodName = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Replace the white part of a mask, and keep every other pixel."""
    from texhop._tasks.repair import filling
    from texhop._tasks.sources import Preparation, input_files

    with working(threads):
        how = Preparation(**given(options))
        filling(source, mask, how, seed, method).write(out, input_files(source, mask, how.avoid))


@with_options(("flatten", "scale", "flip", "rotate"))
def batch(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="A library of images and materials.")
    ],
    out: Annotated[Path, flag("The folder to write.", "FOLDER", "--out", "-o")],
    task: Annotated[str, flag("What to do to each: make or tile.", "NAME")] = "make",
    size: Annotated[
        str | None, flag(f"Width and height; by default {DEFAULT_SIZE}.", "SIZE")
    ] = None,
    seed: Seed = DEFAULT_SEED,
    tile: Tile = DEFAULT_TILE,
    method: MethodName = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    **options: Any,
) -> None:
    """Make or tile everything in a library. A rerun skips finished work."""
    from texhop._tasks.batch import Order, run_batch

    order = Order(one_of("task", task, ("make", "tile")), size, seed, tile, method, given(options))
    with working(threads):
        outcomes = run_batch(folder, out, order, scheduler)
    failures = [outcome for outcome in outcomes if outcome.status == "failed"]
    for outcome in failures:
        print(f"failed  {outcome.name:{max(len(f.name) for f in failures)}}  {outcome.reason}")
    statuses = [outcome.status for outcome in outcomes]
    print(
        ", ".join(f"{statuses.count(status)} {status}" for status in ("made", "skipped", "failed"))
    )
    if failures:
        raise typer.Exit(1)

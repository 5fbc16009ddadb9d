"""Commands that make pictures and models. Each imports its task only when it runs."""

import contextlib
from pathlib import Path
from typing import Annotated, Any

from texhop._base.files import check_writable
from texhop._base.values import DEFAULT_SEED, DEFAULT_SIZE, DEFAULT_TILE, whole_number
from texhop._cli.console import working
from texhop._cli.flags import (
    MethodName,
    Out,
    Scheduler,
    Seed,
    SizeText,
    Sources,
    Threads,
    Tile,
    flag,
)
from texhop._cli.option_flags import with_options


@with_options()
def make(
    sources: Sources,
    out: Out,
    size: SizeText = str(DEFAULT_SIZE),
    seed: Seed = DEFAULT_SEED,
    tile: Tile = DEFAULT_TILE,
    cover: Annotated[
        float | None, flag("Make it N sources wide, so that a larger size is sharper.", "N")
    ] = None,
    method: MethodName = None,
    count: Annotated[int, flag("Variations to make, each named by its seed.", "N")] = 1,
    threads: Threads = None,
    scheduler: Scheduler = None,
    **options: Any,
) -> None:
    """Make new, seamless texture of any size.

    Example: texhop make bricks.jpg --size 2048x1024 -o wall.png
    """
    from texhop._cli.planning import planned
    from texhop._pipeline.jobs import sampling, write_all
    from texhop._pipeline.plan import checked_request

    seeds = range(seed, seed + whole_number("count", count, 1, 10_000))
    with working(threads), contextlib.ExitStack() as stack:
        plan, inputs = planned(sources, out, method, options, cover=cover, size=size)
        requests = [checked_request(plan.method, size, each, tile) for each in seeds]
        if scheduler:
            from texhop._distributed.cluster import connected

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
    """Learn a model once, to make from many times.

    Example: texhop fit bricks.jpg --flatten -o bricks.texhop
    """
    from texhop._cli.planning import check_not_an_image, planned

    with working(threads):
        plan, inputs = planned(sources, out, method, options)
        check_not_an_image(out, "a model", ".texhop")
        check_writable(out, inputs)
        plan.fitted().save(out)

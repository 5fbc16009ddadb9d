"""Commands that steer by co-occurrence statistics."""

from pathlib import Path
from typing import Annotated, Any

from texhop._base.values import DEFAULT_SEED, DEFAULT_SIZE, DEFAULT_TILE
from texhop._cli.console import working
from texhop._cli.flags import (
    Out,
    Seed,
    SizeText,
    Sources,
    Threads,
    Tile,
    flag,
    pairs,
)
from texhop._cli.option_flags import with_options
from texhop._methods.table import DEFAULT_METHOD, METHODS

_STEERABLE = [name for name, method in METHODS.items() if "control" in method.abilities]
_steerable = with_options(methods=_STEERABLE)
SteerableName = Annotated[
    str | None, flag(f"{' or '.join(_STEERABLE)}; by default {DEFAULT_METHOD}.", "NAME")
]
_BIN_FORM = "A,B=FACTOR"
_BIN_FLAG = flag(
    "Multiply how often palette colours A and B meet; see texhop info.", _BIN_FORM, "--bin"
)


def _bins(texts: list[str] | None) -> dict[Any, Any]:
    return pairs("bin", texts, _BIN_FORM)


@_steerable
def paint(
    sources: Sources,
    layout: Annotated[Path, flag("An image whose colours say where each look goes.", "MAP")],
    out: Out,
    swatch: Annotated[
        list[str] | None,
        flag("Give a layout colour the look at a spot of the source.", "RRGGBB=X,Y"),
    ] = None,
    bins: Annotated[list[str] | None, _BIN_FLAG] = None,
    size: Annotated[str | None, flag("Width and height; by default the layout's.", "SIZE")] = None,
    seed: Seed = DEFAULT_SEED,
    tile: Tile = DEFAULT_TILE,
    method: SteerableName = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Put each look of the source where a layout image says.

    Example: texhop paint rust.jpg --layout logo.png --swatch ffffff=90,130 -o painted.png
    """
    from texhop._cli.planning import planned
    from texhop._tasks.steering import painting

    with working(threads):
        plan, inputs = planned(sources, out, method, options, layout)
        swatches = pairs("swatch", swatch, "RRGGBB=X,Y")
        painting(plan, layout, swatches, _bins(bins), size, seed, tile).write(out, inputs)


@_steerable
def morph(
    sources: Sources,
    start: Annotated[str, flag("The spot whose look to start from.", "X,Y", "--from")],
    end: Annotated[str, flag("The spot whose look to end at.", "X,Y", "--to")],
    out: Out,
    extend: Annotated[
        float, flag("Carry on past both spots by this share of the way.", "SHARE")
    ] = 0,
    frames: Annotated[int | None, flag("Animate: a .gif, or numbered files.", "N")] = None,
    size: Annotated[str | None, flag("By default 2048x512, or 512 for frames.", "SIZE")] = None,
    seed: Seed = DEFAULT_SEED,
    tile: Annotated[str | None, flag("By default y, or xy for frames.", "AXES")] = None,
    method: SteerableName = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Go from one look to another, as a strip or an animation.

    Example: texhop morph rust.jpg --from 400,440 --to 90,130 -o strip.png
    """
    from texhop._cli.planning import planned
    from texhop._pipeline.jobs import write_all, write_gif
    from texhop._tasks.steering import morphing

    with working(threads):
        plan, inputs = planned(sources, out, method, options)
        if out.suffix.lower() == ".gif":
            write_gif(
                morphing(plan, start, end, extend, frames or 24, size, seed, tile), out, inputs
            )
        else:
            write_all(morphing(plan, start, end, extend, frames, size, seed, tile), out, inputs)


@_steerable
def edit(
    sources: Sources,
    bins: Annotated[list[str], _BIN_FLAG],
    out: Out,
    mask: Annotated[
        Path | None, flag("Edit only under the white, stretched over the output.", "MASK", "--mask")
    ] = None,
    at: Annotated[str | None, flag("Edit the look at this spot alone.", "X,Y")] = None,
    size: SizeText = str(DEFAULT_SIZE),
    seed: Seed = DEFAULT_SEED,
    tile: Tile = DEFAULT_TILE,
    method: SteerableName = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Make texture in which two colours meet more often, or less.

    Example: texhop edit marble.jpg --bin 0,3=4 -o veined.png
    """
    from texhop._cli.planning import planned
    from texhop._pipeline.plan import checked_request
    from texhop._tasks.steering import editing

    with working(threads):
        plan, inputs = planned(sources, out, method, options, mask)
        request = checked_request(plan.method, size, seed, tile)
        editing(plan, _bins(bins), mask, at, request).write(out, inputs)

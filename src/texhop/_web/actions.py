"""From a request to the command line's own task, and to the flags that say the same."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._methods.table import METHODS
from texhop._pipeline.frame import Frame
from texhop._pipeline.jobs import sampling
from texhop._pipeline.plan import Plan, checked_request
from texhop._pipeline.preparation import Preparation
from texhop._pipeline.steps import steps_of
from texhop._tasks import repair, steering
from texhop._tasks.transfer.enhancing import enhancing
from texhop._tasks.transfer.transferring import transferring
from texhop._web.drawings import saved_drawing, saved_mask
from texhop._web.fits import Fits
from texhop._web.planning import fitted_plan, preparation
from texhop._web.recipes import Step
from texhop._web.runs import Run


def planned_step(run: Run, fits: Fits) -> Step:
    planner = _PLANNERS[run.request.action]
    return planner(run, fits)


def _size_flags(run: Run) -> list[tuple[str, Any]]:
    return [("tile", run.request.tile), ("size", f"{run.request.width}x{run.request.height}")]


def _bin_flags(run: Run) -> list[tuple[str, Any]]:
    return [("bin", f"{pair}={factor}") for pair, factor in run.request.bins.items()]


def _palette(run: Run, plan: Plan) -> dict[str, Any]:
    if not run.request.palette or "control" not in METHODS[plan.method].abilities:
        return {}
    return steering.palette_facts(steering.looks_of(plan))


def _make_or_edit(run: Run, fits: Fits) -> Step:
    request = run.request
    plan, flags = fitted_plan(run, fits)
    sample = checked_request(plan.method, request.size, request.seed, request.tile)
    flags = [*_size_flags(run), *flags]
    if request.action == "make":
        return Step(sampling(plan, sample), flags, facts=_palette(run, plan))
    job = steering.editing(plan, request.bins, None, None, sample)
    return Step(job, [*flags, *_bin_flags(run)], facts=_palette(run, plan))


def _on_sheet(spot: tuple[int, int], frame: Frame) -> tuple[int, int]:
    """The spot, moved towards the middle if a crop or straightening has cut it off."""
    middle = frame.outline().mean(axis=0)
    for share in np.linspace(0, 1, 41):
        x, y = (int(value) for value in spot + share * (middle - spot))
        if frame.shares_at(x, y):
            break
    if (x, y) != spot:
        notice(
            "look-chosen",
            f"the look at {spot[0]},{spot[1]} is outside the part in use; it comes from {x},{y}",
        )
    return x, y


def _paint(run: Run, fits: Fits) -> Step:
    request = run.request
    layout = saved_drawing(run, "layout", request.drawing)
    plan, flags = fitted_plan(run, fits)
    swatches = {colour: _on_sheet(spot, plan.frame) for colour, spot in request.swatches.items()}
    job = steering.painting(
        plan, layout, swatches, request.bins, request.size, request.seed, request.tile
    )
    flags = [*_size_flags(run), *flags, ("layout", layout), *_bin_flags(run)]
    flags += [("swatch", f"{colour}={x},{y}") for colour, (x, y) in swatches.items()]
    return Step(job, flags, drawing_name=layout.name, facts=_palette(run, plan))


def _fill(run: Run, _: Fits) -> Step:
    request = run.request
    picture = run.base.result if run.base else run.upload.source
    mask = saved_mask(run)
    tile = request.tile if run.base and "tile" in request.model_fields_set else None
    job = repair.filling(
        picture, mask, Preparation(), request.seed, pattern=request.pattern, tile=tile or "auto"
    )
    flags = [("mask", mask), ("tile", tile), ("pattern", request.pattern)]
    return Step(job, flags, drawing_name=mask.name)


def _retouch(run: Run, fits: Fits) -> Step:
    request, base = run.request, run.base
    assert base
    picture, mask = base.result, saved_mask(run)
    plan, flags = fitted_plan(run, fits)
    at = request.at and _on_sheet(request.at, plan.frame)
    job = repair.retouching(picture, plan, mask, at, request.tile, request.seed)
    flags = [("mask", mask), ("at", at), ("tile", request.tile), *flags]
    return Step(job, flags, mask.name, base.argument, _palette(run, plan))


def _tile(run: Run, fits: Fits) -> Step:
    request = run.request
    steps = _only(preparation(run, fits), steps_of("tile"), "Seamless")
    how = Preparation(**steps)
    own: dict[str, Any] = {"snap": request.snap, "pattern": request.pattern}
    job = repair.tiling(run.upload.source, how, request.tile, request.seed, **own)
    return Step(job, [("tile", request.tile), *steps.items(), *own.items()])


def _expand(run: Run, fits: Fits) -> Step:
    request = run.request
    offered = steps_of("expand") if request.prepared else ("crop", "avoid")
    steps = _only(preparation(run, fits), offered, "Expand")
    at: list[int] = []

    def anchored(source_size: tuple[int, int]) -> tuple[int, int]:
        at[:] = (
            np.rint(np.subtract(request.size, source_size) * request.anchor).astype(int).tolist()
        )
        return at[0], at[1]

    job = repair.expanding(
        run.upload.source,
        Preparation(**steps),
        request.size,
        anchored,
        request.tile,
        request.seed,
        pattern=request.pattern,
    )
    flags = [*_size_flags(run), ("at", at), *steps.items(), ("pattern", request.pattern)]
    return Step(job, flags)


def _picture(run: Run) -> tuple[Path, str]:
    """The picture to work on, and what the command line would call it."""
    picture = run.picture
    if picture is None or picture.facts["model"] or picture.facts["pooled"]:
        raise InputError(f"{run.request.action} needs one picture to work on; choose one")
    return picture.paths[0], picture.arguments[0]


def _transfer(run: Run, fits: Fits) -> Step:
    request = run.request
    target, argument = _picture(run)
    steps = preparation(run, fits)
    guide, strength = request.guide, request.strength
    job = transferring(run.upload.source, steps, target, guide, strength, request.seed, "none")
    own = [("onto", argument), ("guide", guide), ("strength", strength)]
    return Step(job, [*own, *steps.items()])


def _enhance(run: Run, fits: Fits) -> Step:
    request = run.request
    picture, argument = _picture(run)
    if run.upload.facts["pooled"]:
        raise InputError("enhance takes its detail from one source, not from several")
    steps = preparation(run, fits)
    job = enhancing(picture, run.upload.source, steps, request.size, request.seed)
    size = "size", f"{request.width}x{request.height}"
    return Step(job, [size, *steps.items()], picture_argument=argument)


def _only(steps: dict[str, Any], offered: Collection[str], tool: str) -> dict[str, Any]:
    """The steps that a command has flags for."""
    if unused := [name for name in steps if name not in offered]:
        notice("option-ignored", f"{tool} does without these steps: {', '.join(unused)}")
    return {name: value for name, value in steps.items() if name in offered}


_PLANNERS: dict[str, Callable[[Run, Fits], Step]] = {
    "make": _make_or_edit,
    "edit": _make_or_edit,
    "paint": _paint,
    "fill": _fill,
    "retouch": _retouch,
    "tile": _tile,
    "expand": _expand,
    "transfer": _transfer,
    "enhance": _enhance,
}

"""`texhop tile`, `fill`, `retouch` and `expand`: keeping some pixels, and making others to fit."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import get_args

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._base.values import (
    Axes,
    Point,
    Size,
    one_of,
    whole_number,
    whole_numbers,
    wrapped_axes,
    yes_or_no,
)
from texhop._images.maps import Exemplar, Sheet
from texhop._images.read import Image, read_mask
from texhop._images.sheets import checked_crop, cropped, stored_like
from texhop._methods.multiscale import (
    Brush,
    ExpandedTexture,
    MultiscaleOptions,
    fill_holes,
    find_structure,
    make_seamless,
    retouched,
    whole_repeats,
)
from texhop._methods.protocol import Request
from texhop._methods.table import DEFAULT_METHOD, require_ability
from texhop._pipeline.advice import advise_photo
from texhop._pipeline.jobs import Job
from texhop._pipeline.outputs import Bands, Outputs, bands_of
from texhop._pipeline.plan import Plan, checked_request, only_source
from texhop._pipeline.preparation import Preparation, avoided, prepare
from texhop._pipeline.sources import Source, read_source
from texhop._tasks.models import exemplar_of, model_of

_LEAST_BAND = 16
"""New pixels that an axis needs if it is to wrap."""


def _one_source(source: Source, method: str | None, verb: str) -> Source:
    require_ability(method or DEFAULT_METHOD, "repair", f"{verb} an image")
    return only_source(source, verb)


def _checked_seed(seed: int) -> int:
    return whole_number("seed", seed, 0, 2**63 - 1)


def _checked_pattern(pattern: object) -> str:
    return MultiscaleOptions.build(DEFAULT_METHOD, {"pattern": pattern}).pattern


def _wraps_or_auto(tile: str) -> tuple[bool, bool] | None:
    return None if one_of("tile", tile, ("auto", *get_args(Axes))) == "auto" else wrapped_axes(tile)


def _outputs(exemplar: Exemplar) -> Outputs:
    return Outputs(exemplar.infos, exemplar.is_material, keeps_pixels=True)


def check_tiling(method: str, tile: str) -> None:
    require_ability(method, "repair", "tile an image")
    one_of("tile", tile, ("xy", "x", "y"))


def tiling(
    source: Source,
    how: Preparation,
    tile: str,
    seed: int,
    method: str | None = None,
    *,
    snap: bool = False,
    pattern: object = None,
) -> Job:
    """With `snap`, the pattern is looked for now, since the job's size depends on it."""
    source = _one_source(source, method, "tile")
    check_tiling(method or DEFAULT_METHOD, tile)
    yes_or_no("snap", snap)
    seed, wraps, option = _checked_seed(seed), wrapped_axes(tile), _checked_pattern(pattern)
    exemplar = prepare(source, how.at_own_size()).exemplar
    advise_photo(exemplar, how)

    learn = functools.cache(lambda: find_structure(exemplar, option, stays_in_place=True))
    shape = whole_repeats(learn(), wraps) if snap else exemplar.sheets[0].shape
    if snap and not learn().pattern:
        notice(
            "nothing-to-snap",
            "no pattern was found to snap to, so the size is kept; --pattern can name one",
        )
    return Job(
        _outputs(exemplar), shape, lambda: [make_seamless(learn(), Request(shape, seed, wraps))]
    )


def filling(
    source: Source,
    mask: Image,
    how: Preparation,
    seed: int,
    method: str | None = None,
    *,
    pattern: object = None,
    tile: str = "auto",
) -> Job:
    source = _one_source(source, method, "fill")
    wraps, seed, option = _wraps_or_auto(tile), _checked_seed(seed), _checked_pattern(pattern)
    exemplar = read_source(source, how.maps, hidden=mask)
    (sheet,), infos = exemplar.sheets, exemplar.infos
    hole = read_mask(mask, sheet.shape, "mask", picture=sheet.maps[0])
    if sheet.usable is not None:  # the file has no data there
        hole |= ~sheet.usable
    if not hole.any():
        notice("empty-mask", "the mask has no white, so nothing was filled")
        return Job(_outputs(exemplar), sheet.shape, lambda: [sheet.maps])
    unusable = hole if how.avoid is None else hole | avoided(how.avoid, sheet)
    if unusable.all():
        raise InputError(
            f"the mask leaves nothing of {infos[0].name} to learn from; paint less of it white"
        )

    exemplar = replace(exemplar, sheets=(replace(sheet, usable=~unusable),))
    return Job(
        _outputs(exemplar), sheet.shape, lambda: [fill_holes(exemplar, hole, wraps, option, seed)]
    )


def retouching(
    picture: Source, like: Plan, mask: Image, at: Point | None, tile: str, seed: int
) -> Job:
    """`at` is the spot of the source whose look to paint with. With none, any look may come."""
    require_ability(like.method, "repair", "retouch an image")
    wraps, seed = _wraps_or_auto(tile), _checked_seed(seed)
    spot = None if at is None else like.frame.checked_shares("at", at)
    exemplar = read_source(only_source(picture, "retouch"), None)
    (sheet,) = exemplar.sheets
    strokes = read_mask(mask, sheet.shape, "mask", picture=sheet.maps[0])
    if not strokes.any():
        notice("empty-mask", "the mask has no white, so nothing was retouched")
        return Job(_outputs(exemplar), sheet.shape, lambda: [sheet.maps])
    both = replace(exemplar, sheets=(sheet, stored_like(exemplar_of(like), exemplar)))

    def work() -> Bands:
        model = model_of(like)
        brush = Brush(model.structure, model.options, model.look_size, spot, seed)
        return [retouched(both, strokes, wraps, brush)]

    return Job(_outputs(exemplar), sheet.shape, work)


def _corner(
    at: Point | None, shape: tuple[int, int], request: Request, name: str
) -> tuple[int, int]:
    """The row and column of the canvas at which the source begins."""
    (height, width), (tall, wide) = request.shape, shape
    if tall > height or wide > width:
        raise InputError(
            f"size is {width}x{height}, smaller than {name}, which is {wide}x{tall}; give at least "
            "that, or use texhop make"
        )
    for axis, letter in enumerate("yx"):
        if request.wraps[axis] and request.shape[axis] < shape[axis] + _LEAST_BAND:
            raise InputError(
                f"size is {width}x{height}, which leaves no room beside {name} to wrap along "
                f"{letter}; give {_LEAST_BAND} px more, or use texhop tile"
            )
    if at is None:
        return (height - tall) // 2, (width - wide) // 2
    x, y = whole_numbers("at", at, "X,Y")
    if not (0 <= x <= width - wide and 0 <= y <= height - tall):
        raise InputError(
            f"at is {x},{y}, which puts part of {name} outside the canvas; X may run from 0 to "
            f"{width - wide} and Y from 0 to {height - tall}"
        )
    return y, x


def expanding(
    source: Source,
    how: Preparation,
    size: Size,
    at: Point | Callable[[tuple[int, int]], Point] | None,
    tile: str,
    seed: int,
    *,
    pattern: object = None,
) -> Job:
    """What `how.avoid` marks stays in the source, and is kept out of the new part.

    A step that changes pixels makes it the prepared source that stays, with such parts filled in.
    A function for `at` is given that source's (width, height).
    """
    source, option = _one_source(source, None, "expand"), _checked_pattern(pattern)
    request = checked_request(DEFAULT_METHOD, size, seed, tile)
    if any(map(how.is_on, ("straighten", "flatten", "clean", "pbr"))) or how.corners is not None:
        exemplar, how = prepare(source, how.at_own_size()).exemplar, Preparation()
    else:
        exemplar = read_source(source, how.maps)
    (sheet,) = exemplar.sheets
    if sheet.usable is not None:  # the file has no data there, or a step left it out
        sheet = Sheet(tuple(fill_holes(exemplar, ~sheet.usable, None, option, seed)))
    if how.avoid is not None:
        sheet = replace(sheet, usable=~avoided(how.avoid, sheet))
    if how.crop is not None:
        box = checked_crop(how.crop, exemplar.infos[0].name, sheet.shape)
        sheet = cropped(sheet, exemplar.infos, box)
    at = at(sheet.shape[::-1]) if callable(at) else at
    corner = _corner(at, sheet.shape, request, exemplar.infos[0].name)
    exemplar = replace(exemplar, sheets=(sheet,))
    return Job(
        _outputs(exemplar),
        request.shape,
        lambda: bands_of(ExpandedTexture(exemplar, option, corner, request), request.shape),
    )

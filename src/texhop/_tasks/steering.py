"""Paint, morph and edit: three ways to ask for a field of co-occurrence statistics."""

import functools
import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._base.values import (
    Point,
    Size,
    checked_mapping,
    real_number,
    whole_number,
    whole_numbers,
)
from texhop._images.alpha import backdrop_for, on_backdrop
from texhop._images.geometry.resize import resize
from texhop._images.layout import (
    covers,
    hex_colour,
    opaque_rgb,
    other_colours,
    parsed_colour,
    unmixed,
)
from texhop._images.read import Image, read_drawing, read_levels
from texhop._methods.dissolve import Dissolve
from texhop._methods.protocol import Request, Steerable, Texture
from texhop._methods.table import DEFAULT_METHOD, require_ability
from texhop._pipeline.jobs import Job
from texhop._pipeline.outputs import Bands, bands_of
from texhop._pipeline.plan import Plan, checked_request
from texhop._statistics.looks import Looks
from texhop._statistics.target import TargetField
from texhop._subspace.kmeans import kmeans
from texhop._tasks.models import model_of

Bins = Mapping[Any, float]
"""Factors for bins, which are pairs of palette indices."""

_LARGEST_FIELD = 512
"""Matrices along a target. More follow a finer layout than looks can show."""
_CLUSTERED_LOOKS = 8000
"""About how many looks the typical ones are found among. Neighbours are nearly the same."""
_ALIKE = 0.3
"""The sum of two looks' differences, of 2 at most, below which few people can tell them apart."""
_FRAMES_A_KEY = 10
"""Frames between those that are made afresh. More change more slowly, and mix farther looks."""


def looks_of(plan: Plan) -> Looks:
    require_ability(plan.method, "control", "paint, morph or edit")
    synthesizer = plan.fitted().synthesizer
    assert isinstance(synthesizer, Steerable)
    return synthesizer.looks


def palette_facts(looks: Looks) -> dict[str, Any]:
    """The colour that each index stands for, and the exemplar's mean matrix."""
    return {
        "palette": [hex_colour(centre) for centre in looks.palette.centres],
        "matrix": looks.matrices.mean(0, np.float64).round(4).tolist(),
    }


def _steered(plan: Plan, request: Request, target_for: Callable[[Looks], TargetField]) -> Job:
    require_ability(plan.method, "control", "paint, morph or edit")

    def work() -> Bands:
        target = target_for(looks_of(plan))
        return bands_of(plan.sample(replace(request, target=target)), request.shape)

    return Job(plan.outputs, request.shape, work)


def _spot(plan: Plan, name: str, point: Point) -> Callable[[Looks], np.ndarray]:
    """Check a spot now; look its matrix up once there is a model."""
    shares = plan.frame.checked_shares(name, point)
    return lambda looks: looks.at(int(shares[0] * looks.shape[0]), int(shares[1] * looks.shape[1]))


def _tell_if_alike(chosen: Mapping[str, np.ndarray]) -> None:
    for (name, look), (other_name, other) in itertools.combinations(chosen.items(), 2):
        if 0 < np.abs(look - other).sum() < _ALIKE or (len(chosen) == 2 and (look == other).all()):
            notice(
                "looks-alike",
                f"the looks of {name} and {other_name} are too alike to show; choose spots that "
                "differ more, or a less even source",
            )


def _field_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    shrink = max(1, max(shape[:2]) / _LARGEST_FIELD)
    return max(1, round(shape[0] / shrink)), max(1, round(shape[1] / shrink))


def _paired(looks: Looks, colours: list[np.ndarray], taken: list[np.ndarray]) -> list[np.ndarray]:
    """Looks as unlike each other and those `taken` as can be; darker colours get darker looks."""
    matrices = looks.matrices
    rows = matrices.reshape(len(matrices), -1)
    count = 2 * (len(colours) + len(taken)) + 2
    rows = rows[:: len(rows) // _CLUSTERED_LOOKS | 1]
    typical = kmeans(rows, count, np.random.default_rng(0))[0].reshape(-1, *matrices.shape[1:])
    chosen: list[np.ndarray] = []
    for _ in colours:
        others = [*taken, *chosen] or [matrices.mean(0)]
        gaps = np.min([np.abs(typical - other).sum((1, 2)) for other in others], 0)
        chosen.append(typical[gaps.argmax()])
    chosen.sort(key=lambda matrix: matrix.sum(0) @ looks.palette.centres.sum(1))
    ranks = np.argsort(np.argsort([colour.sum() for colour in colours]))
    return [chosen[rank] for rank in ranks]


def _factors(bins: Bins, plan: Plan) -> Callable[[Looks], np.ndarray]:
    """A matrix is symmetric, so bin A,B and bin B,A change together."""
    checked_mapping("bins", bins, "{(0, 3): 4}")
    pairs = {
        whole_numbers("bin", pair, "A,B"): real_number("factor", f, 0, 1e6)
        for pair, f in bins.items()
    }
    for (a, b), factor in pairs.items():
        if pairs.get((b, a), factor) != factor:
            raise InputError(f"bins {a},{b} and {b},{a} are the same bin; give it one factor")

    def check(count: int) -> None:
        for a, b in pairs:
            if not (0 <= a < count and 0 <= b < count):
                raise InputError(
                    f"bin is {a},{b}, but the palette's colours run from 0 to {count - 1}"
                )

    def factors(looks: Looks) -> np.ndarray:
        check(count := len(looks.palette.centres))  # a plain exemplar may have fewer than asked for
        result = np.ones((count, count), np.float32)
        for (a, b), factor in pairs.items():
            result[a, b] = result[b, a] = factor
        return result

    check(getattr(plan.options, "colors", 8))
    return factors


def painting(
    plan: Plan,
    layout: Image,
    swatches: Mapping[str, Point],
    bins: Bins,
    size: Size | None,
    seed: int,
    tile: str,
) -> Job:
    """The size is the layout's own unless one is given."""
    pixels = read_drawing(layout, "layout")[0]
    request = checked_request(
        plan.method, pixels.shape[1::-1] if size is None else size, seed, tile
    )
    small = opaque_rgb(pixels, _field_shape(pixels.shape))
    grey = backdrop_for([pixels])
    if grey and not other_colours(small.reshape(-1, 3), [np.zeros(3)]):  # any strokes are black
        small = opaque_rgb(on_backdrop(pixels, grey), small.shape[:2])
    checked_mapping("swatches", swatches, '{"ff0000": (40, 60)}')
    named = [parsed_colour(colour) for colour in swatches]
    spots = [_spot(plan, f"swatch {colour}", point) for colour, point in swatches.items()]
    factors = _factors(bins, plan)
    for colour in named:
        if not covers(small, colour):
            notice("swatch-unused", f"swatch colour {hex_colour(colour)} is not in the layout")
    unnamed = other_colours(small.reshape(-1, 3), named)
    if named and unnamed:
        listed = ", ".join(map(hex_colour, unnamed))
        notice(
            "look-chosen",
            f"no swatch was given for layout colour {listed}; a look was chosen automatically",
        )

    def target(looks: Looks) -> TargetField:
        chosen = [spot(looks) for spot in spots]
        chosen += _paired(looks, unnamed, chosen) if unnamed else []
        _tell_if_alike(dict(zip(map(hex_colour, named + unnamed), chosen, strict=True)))
        weights = unmixed(small.reshape(-1, 3), named + unnamed)[0].reshape(*small.shape[:2], -1)
        blend = looks.blended(chosen, weights)
        return TargetField(blend.matrices * factors(looks)) if bins else blend

    return _steered(plan, request, target)


def morphing(
    plan: Plan,
    start: Point,
    end: Point,
    extend: float,
    frames: int | None,
    size: Size | None,
    seed: int,
    tile: str | None,
) -> list[Job]:
    """One strip from left to right, or a job for each frame, all with the same noise."""
    usual_size, usual_tile = ("2048x512", "y") if frames is None else (512, "xy")
    request = checked_request(
        plan.method, usual_size if size is None else size, seed, tile or usual_tile
    )
    first, last = _spot(plan, "from", start), _spot(plan, "to", end)
    reach = real_number("extend", extend, 0, 10)
    count = _LARGEST_FIELD if frames is None else whole_number("frames", frames, 2, 1000)
    require_ability(plan.method, "control", "paint, morph or edit")

    def texture_at(shares: np.ndarray) -> Texture:
        looks = looks_of(plan)
        _tell_if_alike({"from": first(looks), "to": last(looks)})
        shares = (shares * (1 + 2 * reach) - reach).astype(np.float32).reshape(1, -1, 1)
        target = looks.blended([first(looks), last(looks)], np.dstack([1 - shares, shares]))
        return plan.sample(replace(request, target=target))

    # A search jumps at the slightest change, so only some of its frames are made, and dissolved.
    gaps = divide_up(count - 1, _FRAMES_A_KEY) if plan.method == DEFAULT_METHOD else count - 1
    key_frame = functools.lru_cache(2)(lambda key: texture_at(np.array(key / gaps)))

    def frame(number: int) -> Texture:
        key, past = divmod(number * gaps, count - 1)
        if not past:
            return key_frame(key)
        between = key_frame(key), key_frame(key + 1), past / (count - 1)
        cells = [grid.cell if grid else 1 for grid in model_of(plan).structure.atlas.grids]
        reach = looks_of(plan).reach
        return Dissolve(*between, plan.outputs.infos, request.shape, reach, request.seed, cells)

    def job(texture: Callable[[], Texture]) -> Job:
        return Job(plan.outputs, request.shape, lambda: bands_of(texture(), request.shape))

    if frames is None:
        return [job(lambda: texture_at(np.linspace(0, 1, count)))]
    return [job(functools.partial(frame, number)) for number in range(count)]


def editing(plan: Plan, bins: Bins, mask: Image | None, at: Point | None, request: Request) -> Job:
    """Edit the look at one spot or, with none, all looks as they would naturally be arranged."""
    factors = _factors(bins, plan)
    spot = None if at is None else _spot(plan, "at", at)
    levels = None if mask is None else read_levels(mask, "mask")[..., None]

    def target(looks: Looks) -> TargetField:
        if spot:
            base = TargetField(spot(looks)[None, None])
        else:
            base = looks.arranged(request.shape, request.wraps, request.seed)
        if levels is None:
            return TargetField(base.matrices * factors(looks))
        shape = _field_shape(request.shape)
        strength = resize(levels, shape).clip(0, 1)[..., None]
        matrices = base.at(*((np.arange(n) + 0.5) / n for n in shape))
        return TargetField(matrices * factors(looks) ** strength)

    return _steered(plan, request, target)

"""`texhop transfer`: redrawing a picture, or dressing a guide, in the source's texture."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import collected_notices
from texhop._base.values import real_number
from texhop._images.geometry.warp import warped_map
from texhop._images.maps import Sheet
from texhop._images.read import Image, is_path, read_drawing
from texhop._methods.multiscale import Multiscale, MultiscaleOptions, follow_picture
from texhop._methods.protocol import Request
from texhop._methods.table import DEFAULT_METHOD, require_ability
from texhop._pipeline.jobs import Job
from texhop._pipeline.modelfile import Fitted, is_model_file
from texhop._pipeline.outputs import Bands, bands_of
from texhop._pipeline.plan import Plan, checked_request
from texhop._pipeline.preparation import Preparation, with_copies
from texhop._pipeline.sources import Source, each_source, read_source
from texhop._tasks.models import exemplar_of, model_of
from texhop._tasks.transfer.guides import Guide, by_guide, by_likeness, map_with_role

_WEIGHTS = 0.12, 120
"""The target's say against the texture's, at strengths 0 and 1. It grows by ratios between them."""
_LABEL_WEIGHT = 4
"""How much more say labels get, as they leave the texture free inside their areas."""
SHAPE_TOLERANCE = 0.02
"""The share by which two aspect ratios may differ, so that rounded sizes pass."""


def plan_to_follow(source: Source | Fitted, options: Mapping[str, Any]) -> Plan:
    """The picture says where things go, so no pattern is looked for."""
    is_model = any(isinstance(one, Fitted) or is_model_file(one) for one in each_source(source))
    plan = Plan.of(source, None, options if is_model else {**options, "pattern": "off"})
    require_ability(plan.method, "repair", "follow a picture")
    plan.how = None
    return plan


def _own_guide(
    guide: Image, source: Source | Fitted, plan: Plan, options: Mapping[str, Any]
) -> Guide:
    """An image of any resolution, taken through the steps that the source took."""
    pixels, info = read_drawing(guide, "guide")
    how = Preparation.take_from({k: v for k, v in options.items() if v is not None})
    frame, sheets = plan.frame, exemplar_of(plan).sheets
    if len(sheets) != (2 if how.flip else 1) * (4 if how.rotate else 1):
        raise InputError(
            "a guide lies over one source; give one image or material, or a map's role"
        )
    height, width = frame.y + frame.height, frame.x + frame.width
    if how.crop is not None:
        height, width = read_source(each_source(source)[0], how.maps, how.avoid).sheets[0].shape
    if abs(np.log(pixels.shape[1] / pixels.shape[0] * height / width)) > SHAPE_TOLERANCE + 1 / min(
        pixels.shape[:2]
    ):
        raise InputError(
            f"{info.name} is {pixels.shape[1]}x{pixels.shape[0]} but the source is "
            f"{width}x{height}; give a guide of the same shape, at any resolution"
        )
    is_whole = frame.corners is None and (frame.height, frame.width) == (height, width)
    outline = None if is_whole else frame.outline() / (width, height)
    info = replace(info, alpha_is_coverage=info.has_alpha, role="other")
    first = Sheet((warped_map(pixels, info, sheets[0].shape, outline),))
    return [sheet.maps[0] for sheet in with_copies([first], [info], how)], info


def _guide(guide: Image, source: Source | Fitted, plan: Plan, options: Mapping[str, Any]) -> Guide:
    exemplar = exemplar_of(plan)
    if not is_path(guide) or Path(guide).is_file():
        return _own_guide(guide, source, plan, options)
    if not (found := map_with_role(exemplar, str(guide))):
        roles = ", ".join(dict.fromkeys(info.kind or info.role for info in exemplar.infos))
        raise InputError(
            f"guide is {guide}, which is no file and no map's role; the source has {roles}"
        )
    images, info = found
    pairs = zip(images, exemplar.sheets, strict=True)
    return [
        warped_map(image, info, sheet.shape) if image.shape[:2] != sheet.shape else image
        for image, sheet in pairs
    ], info


def _free_texture(plan: Plan, request: Request) -> Iterator[np.ndarray]:
    """The first map of what `make` would give, in bands. Its notices do not concern a transfer."""
    with collected_notices():
        options = MultiscaleOptions.build(DEFAULT_METHOD, {})
        model = Multiscale.fit(plan.exemplar, options) if plan.exemplar else model_of(plan)
        texture = model.sample(request, options)
    return (band[0] for band in bands_of(texture, request.shape))


def transferring(
    source: Source | Fitted,
    options: Mapping[str, Any],
    onto: Image,
    guide: Image | None,
    strength: float,
    seed: int,
    tile: str,
) -> Job:
    """`guide` may also be the role of one of the source's maps."""
    strength = real_number("strength", strength, 0, 1)
    weight = _WEIGHTS[0] * (_WEIGHTS[1] / _WEIGHTS[0]) ** strength
    target, target_info = read_drawing(onto, "the target")
    request = checked_request(DEFAULT_METHOD, target.shape[1::-1], seed, tile)
    plan = plan_to_follow(source, options)
    guided = None
    if guide is not None:  # now, since it may be refused
        guided = by_guide(_guide(guide, source, plan, options), target, target_info)
        weight *= _LABEL_WEIGHT if guided.are_labels else 1

    def work() -> Bands:
        images = [sheet.maps[0] for sheet in exemplar_of(plan).sheets]
        freedom = min(1, 2 * (1 - strength))  # all of it up to half strength
        found = guided or by_likeness(images, target, lambda: _free_texture(plan, request), freedom)
        structure = model_of(plan).structure
        texture = follow_picture(structure, found.sources, found.target, request, weight)
        return bands_of(texture, request.shape)

    return Job(plan.outputs, request.shape, work)

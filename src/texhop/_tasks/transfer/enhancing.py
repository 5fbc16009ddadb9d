"""`texhop enhance`: enlarging a small or soft picture with detail from a sharp sample."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from texhop._analysis.wrapping import seamless_axes
from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._base.values import Size
from texhop._images.geometry.resize import resize
from texhop._images.geometry.warp import warped_map
from texhop._images.maps import MapInfo
from texhop._images.pixel_art import is_pixel_art
from texhop._images.read import Image
from texhop._images.sheets import with_bled_map
from texhop._methods.multiscale import find_structure, follow_picture
from texhop._methods.protocol import Request
from texhop._methods.table import DEFAULT_METHOD
from texhop._pipeline.jobs import Job
from texhop._pipeline.modelfile import Fitted
from texhop._pipeline.outputs import Bands, Outputs, bands_of
from texhop._pipeline.plan import checked_request
from texhop._pipeline.sources import Source, is_material, read_source
from texhop._tasks.models import exemplar_of, model_of
from texhop._tasks.transfer import pictures
from texhop._tasks.transfer.enlargement import Enlargement
from texhop._tasks.transfer.guides import Pictures
from texhop._tasks.transfer.pairing import adapter, as_map_of, paired_index
from texhop._tasks.transfer.transferring import (
    SHAPE_TOLERANCE,
    plan_to_follow,
)

_WEIGHT = 4.0
"""The picture's say against the texture's. Higher fits detail to it better, from smaller pieces."""
_WEIGHT_ON_LONG_GRAIN = 0.8
"""Small pieces would chop the lines of wood or brushed metal into dashes."""
_DETAIL_REACH = 3
"""Pixels of the picture. What is finer gets a channel of its own, as it says most about detail."""
_LEAST_ZOOM = 1.5
"""A picture that is enlarged less than this is looked at for softness."""
_SOFT_REDUCTIONS = 1, 2, 3, 4, 6, 8
_SHARP_ENOUGH = 0.75
"""Of the sample's sharpness at the same size. Higher takes more pictures for soft."""
_PLAIN = MapInfo("picture", 4, "uint8")


def _sharpness(pixels: np.ndarray, reduction: float) -> float:
    """Of the middle, reduced: the step to the next pixel over the step to the fourth."""
    side = round(256 * reduction)
    top, left = (max(0, length - side) // 2 for length in pixels.shape[:2])
    middle = pixels[top : top + side, left : left + side]
    small = resize(
        middle, (max(5, round(len(middle) / reduction)), max(5, round(middle.shape[1] / reduction)))
    )
    near, far = (
        np.abs(small[gap:] - small[:-gap]).mean() + np.abs(small[:, gap:] - small[:, :-gap]).mean()
        for gap in (1, 4)
    )
    return float(near / (far + 1e-9))


def _without_softness(
    picture: np.ndarray, info: MapInfo, sample: np.ndarray, zoom: float
) -> np.ndarray:
    """The picture at the largest size at which it is about as sharp as the sample would be."""
    for reduction in _SOFT_REDUCTIONS:
        is_last = min(picture.shape[:2]) < 16 * reduction
        if is_last or _sharpness(picture, reduction) >= _SHARP_ENOUGH * _sharpness(
            sample, zoom * reduction
        ):
            break
    if reduction == 1:
        notice(
            "already-sharp",
            f"{info.name} is as sharp as the sample, so there is little to add; give a larger size",
        )
        return picture
    notice(
        "soft-picture",
        f"{info.name} is soft, so all that is finer than {reduction} of its pixels was made anew",
    )
    shape = round(picture.shape[0] / reduction), round(picture.shape[1] / reduction)
    return warped_map(picture, info, shape)


def _check_size(request: Request, shape: tuple[int, ...], name: str) -> None:
    (height, width), (tall, wide) = request.shape, shape[:2]
    if height < tall or width < wide:
        raise InputError(
            f"size is {width}x{height}, smaller than {name}; give at least {wide}x{tall}"
        )
    if abs(np.log(width / height * tall / wide)) > SHAPE_TOLERANCE + 1 / min(height, width):
        raise InputError(
            f"size is {width}x{height}, another shape than {name}, which is {wide}x{tall}; "
            f"give {width}x{round(width * tall / wide)}"
        )


def _reduced(sample: np.ndarray, zoom: float) -> np.ndarray:
    shape = max(1, round(len(sample) / zoom)), max(1, round(sample.shape[1] / zoom))
    return resize(sample, shape)


def _pictures(
    smalls: list[np.ndarray], shapes: list[tuple[int, int]], picture: np.ndarray, is_grey: bool
) -> Pictures:
    """From samples that are as small as the picture. A difference in overall colour is no matter.

    They are enlarged again to the `shapes` of their sheets.
    """

    def convert(pixels: np.ndarray) -> np.ndarray:
        return pictures.brightness_and_hues(pixels)[..., : 1 if is_grey else 3]

    offered = pictures.samples_of(smalls, convert)
    shift = offered.mean(0) - pictures.samples_of([picture], convert).mean(0)
    encoders = (
        pictures.standardiser(offered, convert),
        pictures.standardiser(offered, lambda pixels: convert(pixels) + shift),
    )
    found = Pictures.of(smalls, picture, encoders).with_detail(_DETAIL_REACH, 1.5)
    pairs = zip(found.sources, shapes, strict=True)
    return Pictures([warped_map(small, _PLAIN, shape) for small, shape in pairs], found.target)


def enhancing(
    picture: Image, like: Source | Fitted, options: Mapping[str, Any], size: Size, seed: int
) -> Job:
    if is_material(picture):
        raise InputError(
            "enhance takes one picture; give one of its maps, and the material as --like"
        )
    small = read_source(picture, None)
    pixels, info = small.sheets[0].maps[0], small.infos[0]
    request = checked_request(DEFAULT_METHOD, size, seed, "xy")
    _check_size(request, pixels.shape, info.name)
    request = replace(request, wraps=seamless_axes([pixels]))
    plan = plan_to_follow(like, options)
    infos, is_from_material = list(plan.outputs.infos), plan.outputs.is_material
    index = paired_index(info, infos, is_from_material)
    own = infos[index]
    pixels = with_bled_map(small, 0).sheets[0].maps[0]
    pixels, infos[index] = as_map_of(pixels, info, own) if is_from_material else (pixels, info)
    if infos[index].shape_at(request.shape) < pixels.shape[:2]:
        raise InputError(
            f"{own.name} has {own.scale[0]:g} of its material's resolution, so at this size it is "
            f"smaller than {info.name}; give a larger size"
        )

    # A correction would mix the colours of pixel art, and break its cells.
    stays_art = (
        (own.channels, own.dtype) == (info.channels, info.dtype)
        and is_pixel_art(small.sheets[0].maps[0])
        and is_pixel_art(exemplar_of(plan).sheets[0].maps[index])
    )

    def work() -> Bands:
        exemplar = exemplar_of(plan)
        if not stays_art:  # the picture may show what the sample hides
            exemplar = with_bled_map(exemplar, index)
        sheets, kept = exemplar.sheets, pixels
        samples = [sheet.maps[index] for sheet in sheets]
        zoom = request.shape[0] * own.scale[0] / len(pixels)
        if zoom < _LEAST_ZOOM:
            kept = _without_softness(pixels, info, samples[0], zoom)
            zoom *= len(pixels) / len(kept)
        smalls = [_reduced(sample, zoom) for sample in samples]
        adapt = adapter(smalls[0], own, kept, infos[index])
        is_grey = min(own.channels, kept.shape[2]) < 3
        found = _pictures(list(map(adapt, smalls)), [s.shape for s in sheets], kept, is_grey)
        is_as_fitted = samples[0] is exemplar_of(plan).sheets[0].maps[index]
        structure = model_of(plan).structure if is_as_fitted else find_structure(exemplar, "off")
        weight = _WEIGHT_ON_LONG_GRAIN if structure.has_long_grain else _WEIGHT
        texture = follow_picture(structure, found.sources, found.target, request, weight)
        large = Enlargement(texture, infos, index, kept, adapt, request.shape, request.wraps)
        return bands_of(texture if stays_art else large, request.shape)

    return Job(Outputs(infos, is_from_material), request.shape, work)

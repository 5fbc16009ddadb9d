"""`texhop tile` and `texhop fill`: changing part of an image and keeping the rest."""

from dataclasses import replace

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._base.values import one_of, whole_number, wrapped_axes
from texhop._images.read import Image, read_mask
from texhop._images.sheets import without
from texhop._methods.multiscale.repair import filled, seamless
from texhop._methods.table import DEFAULT_METHOD, require_ability
from texhop._pipeline.jobs import Job
from texhop._pipeline.modelfile import is_model_file
from texhop._pipeline.outputs import Outputs
from texhop._pipeline.preparation import Preparation, avoided, prepare
from texhop._pipeline.sources import Source, each_source


def _check(source: Source, method: str | None, seed: int, verb: str) -> int:
    require_ability(method or DEFAULT_METHOD, "repair", f"{verb} an image")
    if len(each_source(source)) != 1 or is_model_file(source):
        raise InputError(f"{verb} works on one image or material, not on a model or a list")
    return whole_number("seed", seed, 0, 2**63 - 1)


def check_tiling(method: str, tile: str) -> None:
    require_ability(method, "repair", "tile an image")
    one_of("tile", tile, ("xy", "x", "y"))


def tiling(
    source: Source, how: Preparation, tile: str, seed: int, method: str | None = None
) -> Job:
    seed = _check(source, method, seed, "tile")
    check_tiling(method or DEFAULT_METHOD, tile)
    wraps = wrapped_axes(tile)
    exemplar = prepare(source, how)
    outputs = Outputs(exemplar.infos, exemplar.is_material, keeps_pixels=True)
    return Job(outputs, exemplar.sheets[0].shape, lambda: [seamless(exemplar, wraps, seed)])


def filling(
    source: Source, mask: Image, how: Preparation, seed: int, method: str | None = None
) -> Job:
    seed = _check(source, method, seed, "fill")
    exemplar = prepare(source, replace(how, avoid=None))
    (sheet,) = exemplar.sheets
    outputs = Outputs(exemplar.infos, exemplar.is_material, keeps_pixels=True)
    hole = read_mask(mask, sheet.shape, "mask")
    if not hole.any():
        notice("the mask has no white, so nothing was filled")
        return Job(outputs, sheet.shape, lambda: [sheet.maps])
    unusable = hole if how.avoid is None else hole | avoided(how.avoid, sheet)
    if unusable.all():
        raise InputError(
            f"the mask leaves nothing of {exemplar.infos[0].name} to learn from; "
            "paint less of it white"
        )

    def work() -> list[list[np.ndarray]]:
        cleared = replace(without(sheet, exemplar.infos, hole), usable=~unusable)
        return [filled(replace(exemplar, sheets=(cleared,)), hole, seed)]

    return Job(outputs, sheet.shape, work)

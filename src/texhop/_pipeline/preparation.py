"""From a source to an `Exemplar`: pool, mask, crop, flatten, scale, mirror and turn."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import numpy as np

from texhop._analysis.lighting import evenly_lit
from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._base.values import Box, checked_mapping, real_number, yes_or_no
from texhop._images.maps import (
    Exemplar,
    Sheet,
)
from texhop._images.normals import mirrored, turned
from texhop._images.read import Image, read_mask
from texhop._images.sheets import cropped, moved, pooled, rescaled, without
from texhop._pipeline.sources import Source, each_source, read_source


class TileKeywords(TypedDict, total=False):
    """The keywords for `TILE_STEPS`."""

    crop: Box | None
    flatten: bool
    maps: Mapping[str, str] | None


class PreparationKeywords(TileKeywords, total=False):
    """The keywords for every step of a `Preparation`."""

    avoid: Image | None
    scale: float | None
    flip: bool
    rotate: bool


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """What may be done to a source before any method sees it, in the order that it is done."""

    maps: Mapping[str, str] | None = None
    avoid: Image | None = None
    crop: Box | None = None
    flatten: bool = False
    scale: float = 1.0
    flip: bool = False
    rotate: bool = False

    def __post_init__(self) -> None:
        for name in ("flatten", "flip", "rotate"):
            yes_or_no(name, getattr(self, name))
        checked_mapping("maps", self.maps or {}, '{"NAME": "ROLE"}')

    @classmethod
    def take_from(cls, options: dict[str, Any]) -> "Preparation":
        """Remove the preparation's own entries from `options`."""
        return cls(**{n: options.pop(n) for n in cls.__dataclass_fields__ if n in options})


def prepare(source: Source, how: Preparation) -> Exemplar:
    sources = each_source(source)
    if not sources:
        raise InputError("no source was given; give an image or a material's folder")
    exemplar = pooled([read_source(one, how.maps) for one in sources])
    infos, sheets = exemplar.infos, list(exemplar.sheets)
    if how.avoid is not None:
        sheets = [without(sheet, infos, avoided(how.avoid, sheet)) for sheet in sheets]
    if how.crop is not None:
        sheets = [cropped(sheet, infos, how.crop) for sheet in sheets]
    if not all(sheet.usable is None or sheet.usable.any() for sheet in sheets):
        raise InputError(
            f"avoid leaves nothing of {infos[0].name} to learn from; paint less of it white"
        )
    if how.flatten:
        if not any(info.role == "color" for info in infos):
            notice("there is no colour map to flatten; name one with --map NAME=color")
        sheets = [evenly_lit(sheet, infos) for sheet in sheets]
    if (scale := real_number("scale", how.scale, 0.01, 16)) != 1:
        sheets = [rescaled(sheet, infos, scale) for sheet in sheets]
    if how.flip:
        sheets += [moved(sheet, infos, mirrored) for sheet in sheets]
    if how.rotate:
        count = len(sheets)
        for _ in range(3):
            sheets += [moved(sheet, infos, turned) for sheet in sheets[-count:]]
    return replace(exemplar, sheets=tuple(sheets))


def avoided(mask: Image, sheet: Sheet) -> np.ndarray:
    unwanted = read_mask(mask, sheet.shape, "avoid")
    if not unwanted.any():
        notice("the avoid mask has no white, so nothing is avoided")
    return unwanted

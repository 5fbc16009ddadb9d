"""From a source to an `Exemplar`: pool, mask, crop, straighten, scale, clean, flatten, and so on.

Straightening and scaling are first only worked out, as a `Frame`, and then done in one resampling.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self, TypedDict

import numpy as np

from texhop._analysis.lighting.flattening import evenly_lit, has_lighting
from texhop._analysis.perspective.camera import true_size
from texhop._analysis.scale import feature_size, fitting_scale
from texhop._base.errors import InputError
from texhop._base.files import PathLike, checked_path
from texhop._base.running import notice
from texhop._base.values import Box, Size, checked_mapping, real_number, width_and_height, yes_or_no
from texhop._images.alpha import fit_to_mix
from texhop._images.formats.decoded import LARGEST_INPUT
from texhop._images.maps import Exemplar, MapInfo, Sheet
from texhop._images.read import Image, read_mask
from texhop._images.sheets import (
    check_size,
    checked_crop,
    cropped,
    mirrored,
    pooled,
    turned,
    warped,
    without,
)
from texhop._pipeline.cleaning import cleaned
from texhop._pipeline.frame import Frame
from texhop._pipeline.shading import unshaded
from texhop._pipeline.showing import picture_paths, write_marked
from texhop._pipeline.sources import Source, each_source, input_files, read_source
from texhop._pipeline.steps import STEPS, Scale, Steps
from texhop._pipeline.straightening import (
    Quadrilateral,
    checked_corners,
    straightened,
    with_corners,
)

_SCALES = (0.01, 16)
_RELIEFS = (0, 20)
_COVERS = (0.01, 10_000)
_NOTICED_ENLARGEMENT = 1.02


class TileKeywords(TypedDict, total=False):
    """With `PhotoKeywords` and `avoid`, the keywords for the steps of `tile`."""

    crop: Box | None
    flatten: bool
    relief: float | None
    maps: Mapping[str, str] | None


class PhotoKeywords(TypedDict, total=False):
    """The keywords for what a camera's photo needs."""

    photo: bool
    corners: Quadrilateral | None
    straighten: bool
    clean: bool
    save_prepared: PathLike | None


class PreparationKeywords(TileKeywords, PhotoKeywords, total=False):
    """The keywords for every step but `pbr`, as types. A test keeps them equal to `Steps`."""

    avoid: Image | None
    scale: Scale | None
    flip: bool
    rotate: bool


@dataclass(frozen=True, kw_only=True)
class Preparation(Steps):
    """The steps that were asked for, checked."""

    width: float | None = None
    """Pixels that the first sheet is to span, whatever `photo` would choose. `cover` sets it."""

    def __post_init__(self) -> None:
        for name, rule in STEPS.items():
            if rule.kind is bool:
                yes_or_no(name, getattr(self, name))
        checked_mapping("maps", self.maps or {}, '{"NAME": "ROLE"}')
        _checked_scale(self.scale)
        if self.relief is not None:
            real_number("relief", self.relief, *_RELIEFS)
            if not self.pbr:
                raise InputError(f"relief is {self.relief}, but it scales what pbr adds; add --pbr")
        if self.corners is not None:
            checked_corners(self.corners)

    @classmethod
    def take_from(cls, options: dict[str, Any]) -> "Preparation":
        """Remove the preparation's own entries from `options`."""
        return cls(**{n: options.pop(n) for n in STEPS if n in options})

    def covering(self, cover: Any, size: Size) -> Self:
        """At the scale that makes an output of that size `cover` sources wide."""
        if self.scale is not None:
            raise InputError(
                f"cover is {cover} and scale is {self.scale}, but each sets the size of the "
                "features; drop one of them"
            )
        return replace(
            self, width=width_and_height(size)[0] / real_number("cover", cover, *_COVERS)
        )

    def completed(self, exemplar: Exemplar) -> Exemplar:
        """The `pbr` step."""
        from texhop._pipeline.completing import completed

        relief = 1.0 if self.relief is None else float(self.relief)
        return completed(exemplar, relief, unshades=self.is_on("flatten"))

    @property
    def scale_wanted(self) -> Scale | None:
        """None if the user has not thought about scale."""
        return "auto" if self.scale is None and self.photo else _checked_scale(self.scale)

    def at_own_size(self) -> Self:
        """For tasks that keep the size of features, whatever `photo` would choose."""
        return replace(self, scale=1.0)


def _checked_scale(scale: Any) -> Scale | None:
    if scale is None:
        return None
    if isinstance(scale, str) and scale == "auto":
        return "auto"
    try:
        return float(real_number("scale", scale, *_SCALES))
    except InputError as error:
        raise InputError(f"{error}, or auto") from None


class Prepared(NamedTuple):
    exemplar: Exemplar
    frame: Frame
    """Of the first sheet."""


def prepare(source: Source, how: Preparation, hidden: Image | None = None) -> Prepared:
    """Read a source and take it through the steps.

    Pixels may hold no data under the white of the mask `hidden`, which by default is the one to
    avoid.
    """
    sources = each_source(source)
    if not sources:
        raise InputError("no source was given; give an image or a material's folder")
    pictures: list[Path] = []
    if how.save_prepared is not None:
        inputs = input_files(sources, how.avoid)
        pictures = picture_paths(checked_path(how.save_prepared), len(sources), inputs)
    hidden = how.avoid if hidden is None else hidden
    exemplar = pooled([read_source(one, how.maps, hidden) for one in sources])
    infos, sheets, is_material = exemplar.infos, list(exemplar.sheets), exemplar.is_material
    del exemplar  # so that each step frees the pixels of the step before

    frames = _resample(sheets, infos, how)
    if how.flatten and not any(map(has_lighting, infos)):
        notice(
            "nothing-to-flatten",
            "there is no colour map to flatten; name one with --map NAME=color",
        )
    for index in range(len(sheets)):
        sheets[index], left_out = evened(sheets[index], infos, how)
        frames[index] = replace(frames[index], left_out=left_out)
    if how.pbr:
        exemplar = how.completed(Exemplar(infos, tuple(sheets), is_material))
        infos, sheets, is_material = exemplar.infos, list(exemplar.sheets), True
    for index in range(len(sheets)):
        if pictures:
            write_marked(sheets[index], infos[0], pictures[index])
        if how.is_on("clean") and (usable := sheets[index].usable) is not None:
            sheets[index] = without(sheets[index], infos, ~usable)
    return Prepared(Exemplar(infos, with_copies(sheets, infos, how), is_material), frames[0])


def evened(sheet: Sheet, infos: Sequence[MapInfo], how: Preparation) -> tuple[Sheet, float | None]:
    """Cleaned and flattened as asked, and the share that cleaning left out."""
    cleans, flattens, left_out = how.is_on("clean"), how.is_on("flatten"), None
    if cleans or flattens:
        maps = tuple(fit_to_mix(sheet.maps, infos, index) for index in range(len(infos)))
        sheet, shadows = unshaded(replace(sheet, maps=maps), infos, lifts=flattens)
    if cleans:
        sheet, left_out = cleaned(sheet, infos, shadows)
    return evenly_lit(sheet, infos) if flattens else sheet, left_out


def _resample(sheets: list[Sheet], infos: Sequence[MapInfo], how: Preparation) -> list[Frame]:
    """Replace each sheet by the part that is wanted, straight and at its scale."""
    name, frames, sizes = infos[0].name, [], []
    for index in range(len(sheets)):
        photo_shape = sheets[index].shape
        sheets[index], frame = _framed(sheets[index], infos, how)
        frames.append(frame)
        is_upright = frame.corners is None
        sizes.append(sheets[index].shape if is_upright else true_size(frame.outline(), photo_shape))

    scale = how.scale_wanted or 1.0
    if how.width is not None:
        scale = how.width / sizes[0][1]
    elif scale == "auto":
        scale = _chosen_scale(sheets[0], frames[0], sizes[0], name)
    shapes = [(round(height * scale), round(width * scale)) for height, width in sizes]
    _check_shapes(shapes, name, scale, how)
    if how.width is not None and scale > _NOTICED_ENLARGEMENT:
        notice(
            "cover-enlarges",
            f"{name} is {sizes[0][1]:.0f} px wide, so this cover enlarges it {scale:.3g} times and "
            f"the result is soft; divide --size, or multiply --cover, by that for full detail",
        )
    for index, (frame, shape) in enumerate(zip(frames, shapes, strict=True)):
        sheets[index] = warped(sheets[index], infos, shape, frame.outline_in_box())
        _check_something_left(sheets[index], name)
    return [replace(frame, scale=scale) for frame in frames]


def _framed(sheet: Sheet, infos: Sequence[MapInfo], how: Preparation) -> tuple[Sheet, Frame]:
    """The sheet masked and cropped, and the frame of the rectangle to keep of it."""
    name, shape = infos[0].name, sheet.shape
    box = (0, 0, shape[1], shape[0]) if how.crop is None else checked_crop(how.crop, name, shape)
    frame = Frame(*box)
    if how.corners is not None:
        frame = with_corners(frame, checked_corners(how.corners), name, shape)
    if how.avoid is not None:
        sheet = without(sheet, infos, avoided(how.avoid, sheet))
    if how.crop is not None:
        sheet = cropped(sheet, infos, box)
    _check_something_left(sheet, name)
    if how.corners is None and how.is_on("straighten"):
        frame = straightened(frame, sheet, infos)
    return sheet, frame


def _check_something_left(sheet: Sheet, name: str) -> None:
    if sheet.usable is not None and not sheet.usable.any():
        raise InputError(f"avoid leaves nothing of {name} to learn from; paint less of it white")


def _chosen_scale(sheet: Sheet, frame: Frame, size: tuple[float, float], name: str) -> float:
    outline = frame.outline() - (frame.x, frame.y)
    left, top = outline.min(0).clip(0).astype(int)
    right, bottom = np.ceil(outline.max(0)).astype(int)
    scale = fitting_scale(feature_size(sheet.maps[0][top:bottom, left:right]), size)
    if scale != 1:
        notice("scale-chosen", f"chose --scale {scale:g} for {name}")
    return scale


def _check_shapes(
    shapes: Sequence[tuple[int, int]], name: str, scale: float, how: Preparation
) -> None:
    """Refuse, before any is made, sheets that would be too small or together too large."""
    what = name if how.corners is None else f"the part of {name} within the corners"
    cause = f"scale {scale:g}" if how.width is None else "this size and cover"
    for shape in shapes:
        check_size(what if scale == 1 else f"{what} at {cause}", shape)
    side = math.isqrt(LARGEST_INPUT)
    if max(map(math.prod, shapes)) > LARGEST_INPUT:
        if how.width is not None:
            raise InputError(f"{cause} make {name} larger than {side}x{side}; raise --cover")
        raise InputError(f"{cause} makes {name} larger than {side}x{side}; lower it")
    copies = (2 if how.flip else 1) * (4 if how.rotate else 1)
    total = copies * sum(map(math.prod, shapes))
    if total > LARGEST_INPUT:
        raise InputError(
            f"{name} comes to {total / 1e6:.0f} megapixels with all its pooled, mirrored and "
            f"turned copies, and the limit is {LARGEST_INPUT / 1e6:.0f}; use --scale or --crop"
        )


def with_copies(
    sheets: Sequence[Sheet], infos: Sequence[MapInfo], how: Preparation
) -> tuple[Sheet, ...]:
    """The sheets, then their mirrored and turned copies."""
    result = list(sheets)
    if how.flip:
        result += [mirrored(sheet, infos) for sheet in result]
    if how.rotate:
        count = len(result)
        for _ in range(3):
            result += [turned(sheet, infos) for sheet in result[-count:]]
    return tuple(result)


def avoided(mask: Image, sheet: Sheet) -> np.ndarray:
    unwanted = read_mask(mask, sheet.shape, "avoid", sheet.maps[0])
    if not unwanted.any():
        notice("empty-mask", "the avoid mask has no white, so nothing is avoided")
    return unwanted

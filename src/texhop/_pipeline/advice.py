"""Notices that name a step which the user did not ask for, and would plainly gain from."""

from texhop._analysis.photo_signs import sign_of_camera
from texhop._analysis.scale import too_few_features
from texhop._base.running import notice
from texhop._base.values import DEFAULT_SIZE
from texhop._images.maps import Exemplar, MapInfo
from texhop._pipeline.frame import Frame
from texhop._pipeline.preparation import Preparation
from texhop._pipeline.steps import STEPS

_WASTED_DETAIL = 0.7
"""A scale under this leaves enough of a photo's resolution unused to be worth a word."""


def could_be_photo(info: MapInfo) -> bool:
    return info.role == "color" and not (info.is_data or info.is_labels or info.has_alpha)


def advise_photo(exemplar: Exemplar, how: Preparation) -> None:
    """A user who chose any of a photo's steps knows of them, and is not told."""
    info, sheet = exemplar.infos[0], exemplar.sheets[0]
    has_steps = any(how.is_on(name) for name, rule in STEPS.items() if rule.is_for_photos)
    is_lone = not exemplar.is_material or (how.pbr and info.name == "color")
    if has_steps or how.corners is not None or not (is_lone and could_be_photo(info)):
        return
    if sheet.usable is None and (sign := sign_of_camera(sheet.maps[0])):
        notice("photo-advised", f"the picture {sign}; --photo takes out what a camera adds")


def advise_scale(
    exemplar: Exemplar, how: Preparation, frame: Frame, shape: tuple[int, int]
) -> None:
    """For an output of that shape."""
    if how.width is not None:
        return
    first = exemplar.sheets[0]
    if how.scale_wanted is None and (advice := too_few_features(first.maps[0], shape)):
        notice("few-features", advice)
    if how.scale_wanted == "auto" and frame.scale < _WASTED_DETAIL and shape[1] > DEFAULT_SIZE:
        notice(
            "cover-advised",
            f"a larger size holds more features, not sharper ones; make --cover "
            f"{DEFAULT_SIZE / first.shape[1]:.2g} shows what {DEFAULT_SIZE} px would, but sharper",
        )

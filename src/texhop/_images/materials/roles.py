"""Giving each map its role. Names propose, and where the pixels disagree, the pixels decide."""

from collections.abc import Mapping

import numpy as np

from texhop._base.records import record
from texhop._images.geometry.resample import resized_nearest
from texhop._images.maps import colours, sampled_rows, to_float
from texhop._images.materials.names import MapName
from texhop._images.materials.normal_detection import (
    is_plainly_normals,
    measured_role,
    sure_convention,
)
from texhop._images.materials.packing import is_packed, layout

_GREY_SPREAD = 0.01
"""Mean difference between channels, in 0..1, that compression may give a grey map."""
_PHOTO_CORRELATION = 0.5
"""Light moves a picture's channels together at least this much. Packed data does not."""
_PREVIEW_SIDE = 96
"""Pixels a side at which previews are recognised."""
_BACKDROP_DETAIL = 0.15
"""A backdrop has under this share of the ball's detail. Higher takes vignettes for previews."""

_ENDING_MEANS = {
    "ag": "X is in alpha and Y in green",
    "agb": "X is in alpha and Y in green",
    "argb": "X is in alpha and Y in green",
    "free": "its vectors are not of unit length, so their length is kept",
    "xy": "only X and Y are stored",
    "signed": "its values run from -1 to 1",
}


@record
class Decision:
    role: str
    kind: str
    why: str
    overrules_name: bool = False
    """The user should be told."""


def given_role(pixels: np.ndarray, name: MapName, role: str) -> Decision:
    """The user's word stands, but the way that normals are stored is still measured."""
    kind = name.kind if name.role == role or (role == "other" and name.role == "other") else role
    if role.startswith("normal"):
        role = measured_role(pixels, role, insist=True)
    return Decision(role, "" if kind == "other" else kind, _explained(role, "set by the user"))


def found_role(pixels: np.ndarray, name: MapName) -> Decision:
    """For one map of a material, without regard to the others."""
    if name.role.startswith("normal"):
        return _named_normal(pixels, name)
    if name.kind != "id" and is_plainly_normals(pixels):
        role = measured_role(pixels, "normal")
        return Decision(role, "normal", "its pixels are unit normals", overrules_name=True)
    if name.role == "color" and "+" in name.kind and pixels.shape[2] % 2:
        if looks_grey(pixels):  # with no alpha it packs nothing, and its last word holds
            return found_role(pixels, name._replace(kind=name.kind.rpartition("+")[2]))
        return Decision("color", "color", "by its name")
    return Decision(name.role, name.kind, "by its name" if name.kind else "its name says nothing")


def _named_normal(pixels: np.ndarray, name: MapName) -> Decision:
    role = measured_role(pixels, name.role)
    if role == "other" and looks_grey(pixels):
        return Decision("height", "height", "it is grey, like a bump map", overrules_name=True)
    if role == "other":
        why = "it holds no tangent-space normals, so it is carried along as it is"
        return Decision("other", "", why, overrules_name=True)
    if name.role == "normal":
        return Decision(role, name.kind, _explained(role, "by its name, and green by its slopes"))
    convention = sure_convention(pixels, role)
    if convention and convention != name.role:
        why = f"its slopes show that green points {'down' if 'dx' in convention else 'up'}"
        role = role.replace(name.role, convention)
        return Decision(role, name.kind, _explained(role, why), overrules_name=True)
    return Decision(role, name.kind, _explained(role, "by its name"))


def _explained(role: str, why: str) -> str:
    endings = role.split("-")[2:]
    return "; ".join([why, *(_ENDING_MEANS[ending] for ending in endings)])


def reconciled(
    decisions: Mapping[str, Decision],
    names: Mapping[str, MapName],
    pixels: Mapping[str, np.ndarray],
) -> dict[str, Decision]:
    """Changes that only the whole set shows. `names` holds the maps that may be changed."""
    changes = {}
    colour_maps = [name for name, decision in decisions.items() if decision.role == "color"]
    doubtful = [
        name
        for name in names
        if decisions[name].role in ("other", "height") and not is_packed(decisions[name].kind)
        if not decisions[name].kind or not names[name].is_sure
    ]
    for name in names:
        others = [pixels[other] for other in colour_maps if other != name] or [
            pixels[other] for other in decisions if other != name and decisions[other].kind
        ]
        is_spare_colour = name in colour_maps and len(colour_maps) > 1
        may_be_preview = name in doubtful or is_spare_colour
        if may_be_preview and others and _is_preview(pixels[name], others[0]):
            changes[name] = Decision("skip", "skip", "it shows a ball on a backdrop")
        elif (
            is_spare_colour and not names[name].is_sure and _is_grey_beside(pixels[name], others[0])
        ):
            changes[name] = Decision("height", "height", "it is grey", overrules_name=True)
    pictures = [name for name in doubtful if name not in changes and looks_like_photo(pixels[name])]
    if not colour_maps and len(pictures) == 1:
        why = "it is the only colour picture"
        changes[pictures[0]] = Decision("color", "color", why, bool(names[pictures[0]].kind))
    return changes


def lone_role(pixels: np.ndarray, name: MapName) -> Decision:
    """An image outside a material is a normal map or has the role "color", even if it is data."""
    if name.role.startswith("normal") or is_plainly_normals(pixels):
        decision = found_role(pixels, name)
        if decision.role.startswith("normal"):
            return decision
    if name.role == "color" and "+" in name.kind:
        return Decision("color", name.kind if pixels.shape[2] % 2 == 0 else "color", "by its name")
    has_stray_alpha = pixels.shape[2] % 2 == 0 and not layout(name.kind)[3] and not name.is_sure
    is_sure_packing = is_packed(name.kind) and name.is_sure
    may_be_picture = has_stray_alpha or (looks_like_photo(pixels) and not is_sure_packing)
    if name.is_map and name.role != "color" and not may_be_picture:
        return Decision("color", name.kind, "by its name")
    return Decision("color", "color" if name.role == "color" else "", "")


def looks_grey(pixels: np.ndarray) -> bool:
    values = to_float(colours(sampled_rows(pixels)))
    return bool(np.abs(values - values[..., :1]).mean() < _GREY_SPREAD)


def _is_grey_beside(pixels: np.ndarray, other: np.ndarray) -> bool:
    return looks_grey(pixels) and not looks_grey(other)


def looks_like_photo(pixels: np.ndarray) -> bool:
    """Coloured, with channels that rise and fall together."""
    if looks_grey(pixels):
        return False
    values = to_float(colours(sampled_rows(pixels))).reshape(-1, 3).astype(np.float64)
    covariance = np.cov(values.T, bias=True)
    neighbours = covariance.diagonal(1)
    variances = covariance.diagonal()
    return bool((neighbours > _PHOTO_CORRELATION * np.sqrt(variances[1:] * variances[:-1])).all())


def _is_preview(pixels: np.ndarray, real_map: np.ndarray) -> bool:
    """A decal's maps all lie on a backdrop, and a puddle's mask is grey; a preview is neither."""
    is_mask = _is_grey_beside(pixels, real_map)
    return not is_mask and has_backdrop(pixels) and not has_backdrop(real_map)


def has_backdrop(pixels: np.ndarray) -> bool:
    """Whether the middle has detail and all four corners have next to none."""
    small = to_float(resized_nearest(pixels, (_PREVIEW_SIDE, _PREVIEW_SIDE)))
    if small.shape[2] % 2 == 0:
        small = small * small[..., -1:]
    detail = np.abs(np.diff(small, axis=0))[:, 1:] + np.abs(np.diff(small, axis=1))[1:]
    corner, quarter = _PREVIEW_SIDE // 8, _PREVIEW_SIDE // 4
    ends = slice(0, corner), slice(-corner, None)
    in_corners = max(detail[rows, columns].mean() for rows in ends for columns in ends)
    in_middle = np.median(detail[quarter:-quarter, quarter:-quarter].mean(-1))  # 0 for an ID map
    return bool(in_corners < _BACKDROP_DETAIL * in_middle)

"""Reading a PBR material: its maps, and the role of each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice, parallel
from texhop._base.values import one_of
from texhop._images.geometry.resample import resized_mask
from texhop._images.maps import Exemplar, MapInfo, Sheet, Tags
from texhop._images.materials.archive import Member
from texhop._images.materials.folders import listed
from texhop._images.materials.meaning import understood
from texhop._images.materials.names import ROLES, MapName, parsed_name, parsed_together
from texhop._images.materials.normal_detection import colour_curve
from texhop._images.materials.roles import Decision, found_role, given_role, lone_role, reconciled
from texhop._images.pixel_art import is_pixel_art
from texhop._images.read import Image, ReadMap, read_map

Map = tuple[np.ndarray, MapInfo]
CURVE_UNDONE = "it was saved through a colour curve, which was undone"


def read_lone(image: Image | Member, hidden: Image | None = None) -> Exemplar:
    """An image outside a material. NaN is allowed under the white of the mask `hidden`."""
    read = read_map(image, "the image", hidden)
    name = parsed_name(read.info.name)
    pixels, info, voids = _without_curve(read) if name.role.startswith("normal") else read
    found = _decided(pixels, info, lone_role(pixels, name), tell=False)
    return _exemplar([found], [voids], is_material=False)


def read_material(
    maps: Mapping[str, Image | Member],
    overrides: Mapping[str, str],
    hidden: Image | None = None,
    other_files: Sequence[str] = (),
) -> Exemplar:
    """Every map that is not skipped. The first is the one that sizes and positions refer to."""
    if strange := [name for name in maps if not isinstance(name, str)]:
        raise InputError(f"a map's name is {strange[0]!r}; name each with text, such as 'normal'")
    names = parsed_together(maps)
    given = _given_roles(names, overrides)
    skipped = _skipped_by_name(names, given)
    wanted = [name for name in names if name not in skipped]

    def read_one(name: str) -> ReadMap:
        found = read_map(maps[name], name, hidden)
        is_normal = given.get(name, names[name].role).startswith("normal")
        return _without_curve(found) if is_normal else found

    read = dict(zip(wanted, parallel(read_one, wanted), strict=True))
    decisions = _decisions({name: read[name].pixels for name in wanted}, names, given)
    skipped |= {name: "a preview" for name in wanted if decisions[name].role == "skip"}
    if previews := [name for name, why in skipped.items() if why == "a preview"]:
        notice(
            "files-skipped",
            f"skipped as previews: {listed(previews)}; use --map NAME=other to keep one",
        )
    kept = sorted(set(wanted) - set(skipped), key=lambda name: _rank(name, decisions[name]))
    if not kept:
        raise InputError("the material has no maps left; use --map NAME=color to keep one")
    _tell_if_mixed(kept, names, decisions, has_overrides=bool(overrides))
    height, width = read[kept[0]].pixels.shape[:2]
    left_out = (*skipped.items(), *((name, "not a map") for name in other_files))

    def described(name: str) -> Map:
        pixels, info, _ = read[name]
        scale = pixels.shape[0] / height, pixels.shape[1] / width
        info = replace(info, name=name, scale=scale, skipped=left_out if name == kept[0] else ())
        return _decided(pixels, info, decisions[name], tell=True)

    voids = [read[name].voids for name in kept]
    return _exemplar(parallel(described, kept), voids, is_material=True)


def _exemplar(found: list[Map], voids: list[np.ndarray | None], *, is_material: bool) -> Exemplar:
    """Nothing is usable where any map has no data."""
    maps, infos = zip(*found, strict=True)
    if infos[0].is_labels and not infos[0].is_data and is_pixel_art(maps[0]):
        infos = tuple(replace(info, is_labels=True) for info in infos)  # its other maps are too
    masks = [resized_mask(mask, maps[0].shape[:2]) for mask in voids if mask is not None]
    usable = ~np.logical_or.reduce(masks) if masks else None
    return Exemplar(infos, (Sheet(maps, usable),), is_material)


def _without_curve(normals: ReadMap) -> ReadMap:
    """Some vendors save normals as if they were colours, so that flat is 186, 186, 255."""
    curve = colour_curve(normals.pixels)
    if curve is None:
        return normals
    info = normals.info
    notice(
        "normals-decoded",
        f"{info.name} is a normal map, but {CURVE_UNDONE}; --map NAME=other keeps a map's numbers",
    )
    tags = Tags(dpi=info.tags.dpi, alpha=info.tags.alpha)
    info = replace(info, icc=b"", tags=tags, reasons=(*info.reasons, CURVE_UNDONE))
    return ReadMap(curve.applied(normals.pixels, info.dtype), info, normals.voids)


def _decided(pixels: np.ndarray, info: MapInfo, decision: Decision, *, tell: bool) -> Map:
    if tell and decision.overrules_name:
        notice(
            "role-guessed",
            f"{info.name} was taken for {decision.role}, as {decision.why}; "
            "use --map NAME=ROLE to say otherwise",
        )
    reasons = (decision.why, *info.reasons) if decision.why else info.reasons
    return understood(
        pixels, replace(info, role=decision.role, kind=decision.kind, reasons=reasons)
    )


def _given_roles(names: Mapping[str, MapName], overrides: Mapping[str, str]) -> dict[str, str]:
    given: dict[str, str] = {}
    for wanted, role in overrides.items():
        found = [
            name
            for name in names
            if str(wanted).lower() in (name.lower(), PurePosixPath(name).stem.lower())
        ]
        if not found:
            raise InputError(f"map {wanted} is not in the material; it has {', '.join(names)}")
        given |= dict.fromkeys(found, one_of(f"the role of {wanted}", role, ROLES))
    return given


def _skipped_by_name(names: Mapping[str, MapName], given: Mapping[str, str]) -> dict[str, str]:
    """Each file that need not be read, and why."""
    skipped = {name: "set by the user" for name, role in given.items() if role == "skip"}
    free = [name for name in names if name not in given]
    skipped |= {name: "a preview" for name in free if names[name].role == "skip"}
    tiles = sorted({each.tile for name, each in names.items() if name not in skipped} - {""})
    if len(tiles) > 1:
        notice(
            "one-of-several",
            f"UDIM tiles are different pictures, so only {tiles[0]} was used, and not "
            f"{listed(tiles[1:])}; texhop batch makes each tile",
        )
        skipped |= {name: "another UDIM tile" for name in free if names[name].tile in tiles[1:]}
    return skipped


def _decisions(
    pixels: Mapping[str, np.ndarray], names: Mapping[str, MapName], given: Mapping[str, str]
) -> dict[str, Decision]:
    def decide(name: str) -> Decision:
        if name in given:
            return given_role(pixels[name], names[name], given[name])
        return found_role(pixels[name], names[name])

    decisions = dict(zip(pixels, parallel(decide, pixels), strict=True))
    free = {name: names[name] for name in pixels if name not in given}
    return decisions | reconciled(decisions, free, pixels)


def _rank(name: str, decision: Decision) -> tuple[int, str, str, str]:
    role = MapName((), decision.kind).role if decision.role.startswith("normal") else decision.role
    return ROLES.index(role), decision.kind, name.lower(), name


def _tell_if_mixed(
    kept: list[str],
    names: Mapping[str, MapName],
    decisions: Mapping[str, Decision],
    *,
    has_overrides: bool,
) -> None:
    colour_maps = [name for name in kept if decisions[name].role == "color"]
    has_two_materials = len({names[name].material for name in colour_maps}) > 1
    are_all_unknown = len(kept) > 1 and not any(each.kind for each in names.values())
    if has_two_materials or (are_all_unknown and not has_overrides):
        notice(
            "material-guessed",
            f"{listed(colour_maps if has_two_materials else kept)} were taken for maps of one "
            "material; to pool images, name each as a source, and for a library use texhop batch",
        )

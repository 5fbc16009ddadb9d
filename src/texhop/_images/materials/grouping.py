"""Sorting the files of one folder into materials, by their names."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from texhop._images.materials.names import (
    MapName,
    Words,
    is_resolution,
    parsed_side_by_side,
    parsed_together,
)

_NOT_OF_THE_NAME = ("t", "tx", "tex", "jpg", "png", "exr", "tif", "tiff")
"""Prefixes and formats, which some of a material's maps may have and others lack."""


@dataclass
class _Group:
    material: Words
    names: list[str] = field(default_factory=list)
    kinds: set[str] = field(default_factory=set)

    @property
    def core(self) -> Words:
        return _core(self.material)

    @property
    def has_colour(self) -> bool:
        return any(kind.startswith("color") for kind in self.kinds)

    def take(self, other: "_Group") -> None:
        self.names += other.names
        self.kinds |= other.kinds


def _core(words: Words) -> Words:
    kept = (word for word in words if not is_resolution(word) and word not in _NOT_OF_THE_NAME)
    return tuple(word.lstrip("0") if word.isdigit() else word for word in kept)


def material_groups(names: Collection[str], *, own_folder: bool = True) -> list[list[str]]:
    """The names of each material's files. Those in no list are pictures on their own.

    Maps form a material when their names agree up to their kind, and other files join the one
    that they are named after. Each UDIM tile is a material. `own_folder` says that the folder
    may be a single material's, so that names need not agree.
    """
    parsed = parsed_side_by_side(names)
    by_material: dict[Words, _Group] = {}
    for name, each in parsed.items():
        if each.is_map:
            group = by_material.setdefault(each.material, _Group(each.material))
            group.take(_Group(each.material, [name], {each.kind}))
    groups = _with_strays_joined(list(by_material.values()))
    if own_folder and _are_one_material(groups, parsed):
        for other in groups[1:]:
            groups[0].take(other)
        del groups[1:]
    for name, each in parsed.items():
        if not each.is_map and (owner := _owner(each, groups, own_folder)):
            owner.names.append(name)
    materials = [group.names for group in groups if _has_several_kinds(group.names)]
    return [sorted(tile) for material in materials for tile in _tiles(material, parsed)]


def _with_strays_joined(groups: list[_Group]) -> list[_Group]:
    """Maps whose name only goes on from a material's, as Wall_Detail_AO's does, are part of it."""
    kept: dict[Words, list[_Group]] = defaultdict(list)
    for group in sorted(groups, key=lambda group: (len(group.core), -len(group.kinds))):
        core = group.core
        shorter = [core[:length] for length in range(len(core), 0, -1)] or [core]
        hosts = (host for start in shorter for host in kept[start])
        if host := next((host for host in hosts if _completes(group, host)), None):
            host.take(group)
        else:
            kept[core].append(group)
    return [group for alike in kept.values() for group in alike]


def _completes(stray: _Group, host: _Group) -> bool:
    """Two groups that could each stand alone stay apart, and so do Rock and Rock_2."""
    if not stray.kinds & host.kinds:
        return True
    is_numbered = any(word.isdigit() for word in stray.core[len(host.core) :])
    stands_alone = stray.has_colour and len(stray.kinds) > 1
    return len(host.kinds) > 1 and not stands_alone and not is_numbered


def _are_one_material(groups: list[_Group], parsed: dict[str, MapName]) -> bool:
    """One map of each kind, of which colour is one, even if a name is misspelt."""
    kinds = [kind for group in groups for kind in group.kinds]
    are_named_plainly = all(
        any(parsed[name].is_sure for name in group.names) or len(group.kinds) > 1
        for group in groups
    )
    has_colour = any(group.has_colour for group in groups)
    return has_colour and are_named_plainly and len(kinds) == len(set(kinds))


def _owner(file: MapName, groups: list[_Group], own_folder: bool) -> _Group | None:
    """Maps with bare names, such as albedo.png, take all unknown files in a folder of their own."""
    plain = file._replace(material=_core(file.material))
    is_nameless = not plain.material and file.kind != "skip" and not own_folder
    owners = [
        group
        for group in groups
        if plain.belongs_to(group.core) and (group.core or own_folder) and not is_nameless
    ]
    return max(
        owners, key=lambda group: (file.belongs_to(group.material), len(group.core)), default=None
    )


def _has_several_kinds(names: list[str]) -> bool:
    return len({each.kind for each in parsed_together(names).values() if each.is_map}) > 1


def _tiles(names: list[str], parsed: dict[str, MapName]) -> list[list[str]]:
    """Files of no tile go with the tile that their name holds, or else with the first."""
    tiles = sorted({parsed[name].tile for name in names} - {""})
    members = defaultdict(list)
    for name in names:
        named = (tile for tile in tiles if tile in name)
        members[parsed[name].tile or next(named, min(tiles, default=""))].append(name)
    return [members[tile] for tile in sorted(members)]

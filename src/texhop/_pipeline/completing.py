"""The `pbr` step: adding the maps that a source lacks, and saying where each comes from."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from texhop._analysis.lighting.flattening import has_lighting
from texhop._analysis.relief.surface import Surface, index_of
from texhop._base.errors import InputError
from texhop._base.running import notice, report
from texhop._images.maps import Exemplar, MapInfo, Sheet

_ADDED = {
    "height": MapInfo("height", 1, "uint16", "height", is_data=True, kind="height"),
    "normal": MapInfo("normal", 3, "uint16", "normal-gl", is_data=True, kind="normal"),
    "roughness": MapInfo("roughness", 1, "uint16", "other", is_data=True, kind="roughness"),
    "occlusion": MapInfo("ao", 1, "uint16", "other", is_data=True, kind="occlusion"),
}
_GUESSED = {
    "height": "a guess from the colour: good for joints, and only fair for other relief",
    "normal": "the slopes of the guessed height, whose strength can be off by a factor of two",
    "roughness": "a guess from the colour, and hardly better than a constant",
    "occlusion": "the hollows of the guessed height",
}
_DEPTH = 1 / 32
"""From black to white in a new height map, as a share of the side, unless its relief needs more."""


def completed(exemplar: Exemplar, relief: float, *, unshades: bool) -> Exemplar:
    """As a material with height, normals, roughness and occlusion. What it has is kept.

    `relief` scales all that is added. If it `unshades`, and the relief is guessed, the light and
    shade that this gave the colour are taken out.
    """
    report("Guessing the relief", 0, 1)
    name = exemplar.infos[0].name
    infos = exemplar.infos if exemplar.is_material else (_as_map(exemplar.infos[0]),)
    missing = [kind for kind in _ADDED if index_of(kind, infos) is None]
    is_guessed, colour = {"height", "normal"} <= set(missing), index_of("color", infos)
    if is_guessed and colour is None:
        raise InputError(
            f"pbr needs a colour, height or normal map, and {name} is none of those; "
            "say which is the colour with --map NAME=color"
        )
    surfaces = [Surface(sheet, infos, relief) for sheet in exemplar.sheets]
    depth = _DEPTH * min(exemplar.sheets[0].shape)
    if "height" in missing:
        depth = max(depth, *(2 * float(max(s.heights.max(), -s.heights.min())) for s in surfaces))
    shaded = colour if unshades and is_guessed and has_lighting(infos[colour or 0]) else None
    sheets = tuple(_with_maps(surface, missing, depth, shaded) for surface in surfaces)

    added = [_described(kind, infos, depth) for kind in missing]
    names = ", ".join(info.name for info in added)
    if not added:
        notice("option-ignored", "the material has all the maps that pbr would add")
    elif is_guessed:
        notice("maps-added", f"guessed {names} from the colours of {name}; --relief scales them")
    else:
        notice("maps-added", f"added {names}; texhop info --pbr says where each comes from")
    return Exemplar((*infos, *added), sheets, is_material=True)


def _as_map(info: MapInfo) -> MapInfo:
    """A lone picture, named for its part in a material. Unless it is relief, it is the colour."""
    for kind in ("normal", "height"):
        if info.role.startswith(kind):
            return replace(info, name=kind, kind=kind)
    return replace(info, name="color", role="color", kind="color")


def _with_maps(surface: Surface, kinds: Sequence[str], depth: float, shaded: int | None) -> Sheet:
    """`shaded` is the index of the colour map, if its shading is to be taken out."""
    makers = {
        "height": lambda: surface.height_map(depth),
        "normal": surface.normal_map,
        "roughness": surface.roughness_map,
        "occlusion": surface.occlusion_map,
    }
    maps = [*surface.sheet.maps, *(makers[kind]() for kind in kinds)]
    if shaded is not None and surface.guess:
        maps[shaded] = surface.guess.unshaded()
    return replace(surface.sheet, maps=tuple(maps))


def _described(kind: str, sources: Sequence[MapInfo], depth: float) -> MapInfo:
    name, taken = _ADDED[kind].name, {Path(info.name).stem.lower() for info in sources}
    while name in taken:
        name += "_new"
    depths = [f"black to white is {depth:.3g} px"] if kind == "height" else []
    return replace(_ADDED[kind], name=name, reasons=(_origin(kind, sources), *depths))


def _origin(kind: str, sources: Sequence[MapInfo]) -> str:
    if kind == "roughness":
        return "a constant" if index_of("color", sources) is None else _GUESSED[kind]
    if (index := index_of("normal", sources)) is not None:
        return f"derived from {sources[index].name}"
    if (index := index_of("height", sources)) is not None:
        return f"derived from {sources[index].name}, whose depth is a guess"
    return _GUESSED[kind]

"""Writing the files that a target wants into a folder: its images, and its document."""

import re
from collections.abc import Sequence
from pathlib import Path

from texhop._base.errors import InputError
from texhop._base.running import notice, parallel
from texhop._images.read import SUFFIXES
from texhop._tasks.export.encoding import Encoding
from texhop._tasks.export.gltf import glb_bytes
from texhop._tasks.export.godot import resource_text
from texhop._tasks.export.layers import ExportMap
from texhop._tasks.export.materialx import materialx_text
from texhop._tasks.export.shapes import preview_mesh
from texhop._tasks.export.surface import Surface
from texhop._tasks.export.targets import ENGINES, GLTF, MATERIALX, PLAIN, ExportTarget

_MESH_SEGMENTS = 64
"""Squares along each side of the shape in a .glb. More is rounder, and a larger file."""
_SOCKET_WORDS = {
    "specular": "specularity specular spec spc",
    "translucency": "sss subsurface transmission",
    "a slot": "diffuse diff albedo base col color basecolor metallic metalness metal mtl normal "
    "nor nrm nrml norm bump bmp roughness rough rgh gloss glossy glossiness displacement displace "
    "disp dsp height heightmap transparency emission emissive emit alpha opacity ao ambient "
    "occlusion",
}
"""Node Wrangler gives each socket the first file that has one of its words."""
_SPARE_SOCKETS = {"specular", "translucency"}
"""Those that no slot fills, so that a carried map of their own kind may have them."""


def asset_name(text: str) -> str:
    """Letters, digits and underscores, which every engine accepts in an asset's name."""
    return re.sub(r"\W+", "_", text).strip("_") or "material"


def build_files(
    layers: Sequence[ExportMap], encoding: Encoding, stage: Path, name: str, shape: str
) -> list[Path]:
    """Write the export's files into `stage`. A document, if there is one, comes last."""
    target = encoding.target
    if target is PLAIN:
        stems = _distinct([_own_stem(layer) for layer in layers])
        return _encode(layers, stems, encoding, stage)

    surface = Surface(layers)
    slots = target.layers(surface)
    if not slots:
        raise InputError(
            f"{target.title} has a use for none of {_names(layers)}; "
            "say which is the colour with --map NAME=color"
        )
    extras = surface.extras
    if target is GLTF:
        if left_out := [*extras, *filter(None, [surface.get("height")])]:
            notice("no-slot", f"left out, as glTF has no slot for them: {_names(left_out)}")
        extras = []
    elif extras:
        notice(
            "no-slot",
            f"{target.title} has no slot for these, which are carried along: {_names(extras)}",
        )
    endings = [target.endings[slot] for slot in slots]
    endings += [_extra_ending(layer, target) for layer in extras]
    stems = _distinct([f"{target.prefix}{name}_{ending}" for ending in endings])
    images = _encode([*slots.values(), *extras], stems, encoding, stage)
    files = dict(zip(slots, images, strict=False))

    if target is GLTF:
        height, width = layers[0].pixels.shape[:2]
        mesh = preview_mesh(shape, width / height, _MESH_SEGMENTS)
        return [_document(stage / f"{name}.glb", glb_bytes(name, surface, files, mesh))]
    if target is MATERIALX:
        return [*images, _document(stage / f"{name}.mtlx", materialx_text(name, files).encode())]
    if target is ENGINES["godot"]:
        return [*images, _document(stage / f"{name}.tres", resource_text(surface, files).encode())]
    return images


def _extra_ending(layer: ExportMap, target: ExportTarget) -> str:
    """A carried map's own name, unless Node Wrangler would plug it into a wrong socket by that."""
    ending, kind = asset_name(_own_stem(layer)), layer.info.kind
    words = [word.lower() for word in re.findall(r"[A-Z]+[a-z]*|[a-z]+", re.sub(r"\d", "", ending))]
    sockets = {socket for socket, known in _SOCKET_WORDS.items() if set(words) & set(known.split())}
    if target is not ENGINES["blender"] or sockets <= {kind} & _SPARE_SOCKETS:
        return ending
    if kind in (*_SPARE_SOCKETS, "cavity", "curvature", "id"):
        return kind
    return "extra" + "".join(words)


def _encode(
    layers: Sequence[ExportMap], stems: Sequence[str], encoding: Encoding, stage: Path
) -> list[Path]:
    def write(index: int) -> Path:
        return encoding.write(layers[index], stage, stems[index])

    return parallel(write, range(len(layers)), "Exporting")


def _document(path: Path, data: bytes) -> Path:
    path.write_bytes(data)
    return path


def _names(layers: Sequence[ExportMap]) -> str:
    return ", ".join(layer.info.name for layer in layers)


def _own_stem(layer: ExportMap) -> str:
    """A map's name without folders or an image's extension."""
    path = Path(re.split(r"[/\\]", layer.info.name)[-1])
    return (path.stem if path.suffix.lower() in SUFFIXES else path.name) or "map"


def _distinct(stems: Sequence[str]) -> list[str]:
    """Number the repeats, also those that differ only in case, as some file systems ignore it."""
    taken: set[str] = set()
    result = []
    for stem in stems:
        candidate, number = stem, 1
        while candidate.lower() in taken:
            number += 1
            candidate = f"{stem}_{number}"
        taken.add(candidate.lower())
        result.append(candidate)
    return result

"""Checking an export, building its files out of sight, and moving them into place together."""

import os
import re
import shutil
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from texhop._base.errors import InputError
from texhop._base.files import check_writable, replacing
from texhop._base.running import notice, parallel, running
from texhop._base.values import checked_mapping, one_of
from texhop._images.read import SUFFIXES
from texhop._pipeline.modelfile import is_model_file
from texhop._pipeline.sources import OneSource, input_files
from texhop._tasks.export.choices import DEFAULT_SHAPE, ShapeName
from texhop._tasks.export.encoding import Encoding
from texhop._tasks.export.gltf import glb_bytes
from texhop._tasks.export.godot import resource_text
from texhop._tasks.export.layers import Layer, read_layers
from texhop._tasks.export.materialx import materialx_text
from texhop._tasks.export.shapes import preview_mesh
from texhop._tasks.export.surface import Surface
from texhop._tasks.export.targets import ENGINES, GLTF, MATERIALX, PLAIN, Target

_DOCUMENTS = {".glb": GLTF, ".mtlx": MATERIALX}
_OTHER_DOCUMENTS = (".gltf", ".usd", ".usda", ".usdc", ".usdz", ".fbx", ".obj", ".blend", ".tres")
"""What users may hope to write. Making a folder of that name would only mislead them."""
_MESH_SEGMENTS = 64
"""Squares along each side of the shape in a .glb. More is rounder, and a larger file."""
_ZIP_DATE = (1980, 1, 1, 0, 0, 0)
"""The earliest that a zip can hold. A fixed date keeps the bytes the same from run to run."""


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    engine: str | None = None
    format: str | None = None
    depth: int | None = None
    shape: str | None = None
    maps: Mapping[str, str] | None = None


def export_material(material: OneSource, out: Path, options: ExportOptions) -> list[Path]:
    """Write all of the export or none of it, and return the files."""
    suffix = "" if out.is_dir() else out.suffix.lower()
    target = _target(out, suffix, options)
    encoding = Encoding.checked(target, options.format, options.depth)
    checked_mapping("maps", options.maps or {}, '{"NAME": "ROLE"}')
    if isinstance(material, (list, tuple)) or is_model_file(material):
        raise InputError(
            "export takes one material or image, not a model or a list; make a texture first"
        )
    is_one_file = suffix in (".glb", ".mtlx", ".zip")
    name = _plain_name(out.stem if is_one_file else out.resolve().name)
    inputs = input_files(material)
    if is_one_file:
        check_writable(out, inputs)
    layers = read_layers(material, options.maps)

    with tempfile.TemporaryDirectory(prefix="texhop-") as temporary:
        stage = Path(temporary)
        notices: list[str] = []
        with running(notices=notices.append):
            built = _build(layers, encoding, stage, name, options.shape or DEFAULT_SHAPE)
        for text in sorted(notices):
            notice(text.replace(f"{stage}{os.sep}", ""))
        if suffix == ".zip":
            built = [_zipped(built, stage / f"{name}.zip", name)]
        folder = out.parent if is_one_file else out
        places = [folder / file.name for file in built]
        if is_one_file:
            places[-1] = out
        _move(built, places, inputs)
    return places


def _target(out: Path, suffix: str, options: ExportOptions) -> Target:
    if suffix in SUFFIXES or suffix in _OTHER_DOCUMENTS:
        raise InputError(f"cannot export to {out}; name a .glb, a .mtlx, a .zip or a folder")
    if options.shape is not None:
        one_of("shape", options.shape, get_args(ShapeName))
        if suffix != ".glb":
            raise InputError(f"shape is {options.shape}, but only a .glb has one; drop --shape")
    if options.engine is None:
        return _DOCUMENTS.get(suffix, PLAIN)
    engine = one_of("engine", str(options.engine).lower(), ENGINES)
    if suffix in _DOCUMENTS:
        raise InputError(
            f"engine is {engine}, but a {suffix} is the same for every engine; "
            "drop --engine, or name a folder or a .zip"
        )
    return ENGINES[engine]


def _plain_name(text: str) -> str:
    """Letters, digits and underscores, which every engine accepts in an asset's name."""
    return re.sub(r"\W+", "_", text).strip("_") or "material"


def _build(
    layers: Sequence[Layer], encoding: Encoding, stage: Path, name: str, shape: str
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
            notice(f"left out, as glTF has no slot for them: {_names(left_out)}")
        extras = []
    elif extras:
        notice(f"{target.title} has no slot for these, which are carried along: {_names(extras)}")
    endings = [target.endings[slot] for slot in slots]
    endings += [_plain_name(_own_stem(layer)) for layer in extras]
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


def _encode(
    layers: Sequence[Layer], stems: Sequence[str], encoding: Encoding, stage: Path
) -> list[Path]:
    def write(index: int) -> Path:
        return encoding.write(layers[index], stage, stems[index])

    return parallel(write, range(len(layers)), "Exporting")


def _document(path: Path, data: bytes) -> Path:
    path.write_bytes(data)
    return path


def _names(layers: Sequence[Layer]) -> str:
    return ", ".join(layer.info.name for layer in layers)


def _own_stem(layer: Layer) -> str:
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


def _zipped(files: Sequence[Path], archive: Path, folder_name: str) -> Path:
    """Not compressed, as images are so already."""
    with zipfile.ZipFile(archive, "w") as opened:
        for file in files:
            entry = zipfile.ZipInfo(f"{folder_name}/{file.name}", _ZIP_DATE)
            entry.external_attr = 0o644 << 16  # readable by all, once unpacked on Unix
            opened.writestr(entry, file.read_bytes())
    return archive


def zip_folder(folder: Path, archive: Path) -> Path:
    return _zipped(sorted(folder.iterdir()), archive, folder.name)


def _move(files: Sequence[Path], places: Sequence[Path], inputs: Sequence[Path]) -> None:
    for place in places:
        check_writable(place, inputs)
    with replacing(places) as temporaries:
        for file, temporary in zip(files, temporaries, strict=True):
            shutil.move(file, temporary)

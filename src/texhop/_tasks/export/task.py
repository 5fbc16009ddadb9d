"""Checking an export, building its files out of sight, and moving them into place together."""

import math
import os
import shutil
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from texhop._analysis.wrapping import seamless_axes
from texhop._base.errors import InputError
from texhop._base.files import check_writable, replacing
from texhop._base.running import collected_notices, notice, pass_on
from texhop._base.values import Size, checked_mapping, one_of, width_and_height
from texhop._images.read import SUFFIXES
from texhop._pipeline.modelfile import is_model_file
from texhop._pipeline.sources import OneSource, input_files
from texhop._tasks.export.building import asset_name, build_files
from texhop._tasks.export.choices import DEFAULT_SHAPE, ShapeName
from texhop._tasks.export.encoding import Encoding
from texhop._tasks.export.layers import dilated, read_layers
from texhop._tasks.export.targets import ENGINES, GLTF, MATERIALX, PLAIN, ExportTarget

_DOCUMENTS = {".glb": GLTF, ".mtlx": MATERIALX}
_OTHER_DOCUMENTS = (".gltf", ".usd", ".usda", ".usdc", ".usdz", ".fbx", ".obj", ".blend", ".tres")
"""What users may hope to write. Making a folder of that name would only mislead them."""
_LARGEST_SIDE = 16_384
_ZIP_DATE = (1980, 1, 1, 0, 0, 0)
"""The earliest that a zip can hold. A fixed date keeps the bytes the same from run to run."""


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    engine: str | None = None
    format: str | None = None
    depth: int | None = None
    shape: str | None = None
    size: Size | None = None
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
    name = asset_name(out.stem if is_one_file else out.resolve().name)
    inputs = input_files(material)
    if is_one_file:
        check_writable(out, inputs)
    shape = None if options.size is None else _checked_shape(options.size)
    layers = read_layers(material, options.maps)
    if shape or target is not PLAIN:
        layers = dilated(layers)
    if shape:
        wraps = seamless_axes([layer.pixels for layer in layers])
        layers = [layer.resized(shape, wraps) for layer in layers]
    elif options.engine is not None and target is not ENGINES["blender"]:
        _advise_size(layers[0].pixels.shape)
    if target is not PLAIN and [layer.info.role for layer in layers] == ["color"]:
        notice(
            "pbr-advised",
            f"{layers[0].info.name} is colour alone, and will look flat; texhop pbr, or make "
            "--pbr, guesses its height, normals, roughness and occlusion",
        )

    with tempfile.TemporaryDirectory(prefix="texhop-") as temporary:
        stage = Path(temporary)
        with collected_notices() as notices:
            built = build_files(layers, encoding, stage, name, options.shape or DEFAULT_SHAPE)
        for given in sorted(notices, key=str):
            pass_on(given, str(given).replace(f"{stage}{os.sep}", ""))
        if suffix == ".zip":
            built = [_zipped(built, stage / f"{name}.zip", name)]
        folder = out.parent if is_one_file else out
        places = [folder / file.name for file in built]
        if is_one_file:
            places[-1] = out
        _move(built, places, inputs)
    return places


def _checked_shape(size: Size) -> tuple[int, int]:
    width, height = width_and_height(size)
    if max(width, height) > _LARGEST_SIDE:
        raise InputError(
            f"size is {width}x{height}, but engines take at most {_LARGEST_SIDE} px a side"
        )
    return height, width


def _advise_size(shape: tuple[int, ...]) -> None:
    height, width = (2 ** round(math.log2(side)) for side in shape[:2])
    if (height, width) != shape[:2]:
        notice(
            "power-of-two",
            f"the maps are {shape[1]}x{shape[0]}, and engines compress and mipmap powers of two "
            f"best; --size {width}x{height} gives that",
        )


def _target(out: Path, suffix: str, options: ExportOptions) -> ExportTarget:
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

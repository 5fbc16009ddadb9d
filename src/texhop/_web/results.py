"""A finished run, as the page shows it and as the user takes it away."""

import secrets
import shutil
import threading
from pathlib import Path
from typing import Any

from texhop._base.errors import InputError, Notice
from texhop._base.running import running
from texhop._images.read import read_image
from texhop._images.write import encoded
from texhop._pipeline.outputs import Outputs
from texhop._tasks.export.encoding import Encoding
from texhop._tasks.export.layers import read_layers
from texhop._tasks.export.surface import Surface
from texhop._tasks.export.targets import ENGINES, GLTF, MATERIALX, ORM, PLAIN, ExportTarget
from texhop._tasks.export.task import ExportOptions, export_material, zip_folder
from texhop._web.pictures import LARGEST_VIEW, cached, displayable, quick_image
from texhop._web.recipes import command_line
from texhop._web.requests import ExportRequest
from texhop._web.runs import Run
from texhop._web.workspace import plain_name

TARGETS = {"files": PLAIN, "glb": GLTF, "mtlx": MATERIALX, **ENGINES}
"""For each destination that the page offers."""

_THUMBNAIL_SIDE = 160
_VIEW_SLOTS = ("color", "normal", "packed", "height", "emission")
_VIEW = ExportTarget("the 3D view", dict.fromkeys(_VIEW_SLOTS, ""), ORM, formats=("png", "jpg"))
_building_surface = threading.Lock()


def _ignore(notice: Notice) -> None:
    """What is lost only on the way to the screen needs no notice."""


def _shown(file: Path, longest_side: int) -> Any:
    with running(notices=_ignore):
        return displayable(*read_image(file), longest_side)


def keep_thumbnail(run: Run) -> None:
    (run.folder / "thumbnail").write_bytes(quick_image(_shown(run.files[0], _THUMBNAIL_SIDE)))


def result_facts(outputs: Outputs, shape: tuple[int, int]) -> dict[str, Any]:
    maps = [{"name": info.name, "role": info.role} for info in outputs.infos]
    return {"material": outputs.is_material, "size": shape[::-1], "maps": maps}


def _map_file(run: Run, index: int) -> Path:
    if not 0 <= index < len(run.files):
        raise InputError(f"there is no map {index} in this result")
    return run.files[index]


def map_png(run: Run, index: int, longest_side: int) -> bytes:
    return encoded(_shown(_map_file(run, index), longest_side))


def map_view(run: Run, index: int) -> bytes:
    """At full size: the file itself, if a browser can show it."""
    file = _map_file(run, index)
    if file.suffix.lower() in (".png", ".jpg", ".jpeg"):
        return file.read_bytes()
    return cached(run.folder / f"view{index}", lambda: map_png(run, index, LARGEST_VIEW))


def surface_files(run: Run) -> dict[str, Path]:
    """An 8-bit image for each slot of the 3D view: normals with green up, and ORM packing."""
    folder = run.folder / "surface"
    with _building_surface, running(notices=_ignore):
        if not folder.exists():
            unfinished = run.folder / "unfinished-surface"
            unfinished.mkdir(exist_ok=True)
            for slot, layer in _VIEW.layers(Surface(read_layers(run.result))).items():
                Encoding(_VIEW, None, None).write(layer, unfinished, slot)
            unfinished.rename(folder)
    return {file.stem: file for file in folder.iterdir()}


def as_one_file(run: Run) -> Path:
    """The image itself, or a material's folder as a zip."""
    if run.result.is_file():
        return run.result
    archive = run.folder / f"{run.name}.zip"
    if not archive.exists():
        zip_folder(run.result, run.folder / secrets.token_hex(8)).replace(archive)
    return archive


def _export_options(request: ExportRequest) -> ExportOptions:
    engine = request.destination if request.destination in ENGINES else None
    return ExportOptions(
        engine=engine,
        format=request.format,
        depth=request.depth,
        shape=request.shape,
        size=request.size,
    )


def _download_name(run: Run, request: ExportRequest) -> str:
    return plain_name(request.name) if request.name else run.name


def export_name(run: Run, request: ExportRequest) -> str | None:
    """What the command line would write to, or None if the result will do as it is."""
    name = _download_name(run, request)
    is_one_image = request.destination == "files" and run.result.is_file()
    if request == ExportRequest(name=request.name) and (is_one_image or name == run.name):
        return None
    if request.destination == "glb":
        return f"{name}.glb"
    if request.destination == "mtlx":
        return f"{name}_mtlx/{name}.mtlx"
    return f"{name}_export" if is_one_image else f"{name}.zip"


def export_commands(run: Run, request: ExportRequest) -> list[str]:
    """Every command from the user's own files to this export."""
    out = export_name(run, request)
    if out is None:
        return list(run.recipe.commands)
    options = _export_options(request)
    flags = [(name, getattr(options, name)) for name in ("engine", "format", "depth", "shape")]
    flags.append(("size", "{}x{}".format(*request.size) if request.size else None))
    return [*run.recipe.commands, command_line("export", [run.argument], out, flags)]


def exported(run: Run, request: ExportRequest) -> tuple[Path, list[Notice]]:
    """One file to download, and the notices. Only a run's latest export is kept."""
    out = export_name(run, request)
    if out is None and not request.name:
        return as_one_file(run), []
    shutil.rmtree(run.folder / "exports", ignore_errors=True)
    folder = run.folder / "exports" / secrets.token_hex(8)
    notices: list[Notice] = []
    folder.mkdir(parents=True)
    if out is None:
        files = [Path(shutil.copy(as_one_file(run), folder))]
    else:
        with running(notices=notices.append):
            files = export_material(run.result, folder / out, _export_options(request))
    if len(files) > 1:  # a MaterialX document and its maps
        return zip_folder(files[0].parent, folder / f"{files[0].parent.name}.zip"), notices
    if request.name:  # one image would keep the result's name
        return files[0].replace(files[0].with_stem(_download_name(run, request))), notices
    return files[0], notices

"""The routes that start a run, follow it, and hand over its result."""

from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

import numpy as np
from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse

from texhop._base.errors import InputError
from texhop._base.values import LARGEST_SIDE
from texhop._images.maps import converted
from texhop._images.write import encoded
from texhop._tasks.export.choices import ShapeName
from texhop._tasks.export.shapes import preview_mesh
from texhop._web import results
from texhop._web.notices import notice_facts
from texhop._web.pictures import shrunk
from texhop._web.requests import ExportRequest, RunRequest
from texhop._web.runner import Runner
from texhop._web.runs import Run
from texhop._web.source_routes import image_response
from texhop._web.uploads import Upload
from texhop._web.workspace import Shelf

_PREVIEW_SIDE = 512
_MAP_SIDE = 2048
_MESH_SEGMENTS = 255
"""Squares along each side of the 3D view's shapes. More shows finer heights, and draws slower."""

Side = Annotated[int, Query(ge=1, le=LARGEST_SIDE)]


def attachment(path: Path) -> FileResponse:
    if not path.is_file():
        raise InputError(f"there is no {path.name} here")
    return FileResponse(path, filename=path.name)


def run_routes(uploads: Shelf[Upload], runs: Shelf[Run], runner: Runner) -> APIRouter:
    routes = APIRouter(prefix="/api/runs")

    @routes.post("")
    def start(request: RunRequest) -> dict[str, str]:
        picture = None if request.picture is None else uploads.get(request.picture)
        if (request.base is None and request.action == "retouch") or (
            request.base is not None and request.action not in ("fill", "retouch")
        ):
            raise InputError("retouch needs a base, and only it and fill take one")
        base = None if request.base is None else runs.get(request.base)
        return {"id": runner.start(request, uploads.get(request.source), picture, base).key}

    @routes.get("/{key}")
    def status(key: str, wait: bool = False) -> dict[str, Any]:
        return runs.get(key).asked_status(wait)

    @routes.post("/{key}/cancel")
    def cancel(key: str) -> None:
        runs.get(key).cancelled.set()

    @routes.get("/{key}/preview")
    def preview(key: str) -> Response:
        pixels = runs.get(key).preview
        if pixels is None:
            return Response(status_code=204)
        return image_response(encoded(shrunk(converted(pixels, "uint8"), _PREVIEW_SIDE)))

    @routes.get("/{key}/maps/{index}")
    def small_map(key: str, index: int) -> Response:
        return image_response(results.map_png(runs.get(key), index, _MAP_SIDE))

    @routes.get("/{key}/view/{index}")
    def whole_map(key: str, index: int) -> Response:
        return image_response(results.map_view(runs.get(key), index))

    @routes.get("/{key}/pictures/{name}")
    def picture(key: str, name: Literal["thumbnail", "prepared", "left-out"]) -> Response:
        file = runs.get(key).folder / name
        return image_response(file.read_bytes()) if file.exists() else Response(status_code=204)

    @routes.get("/{key}/surface")
    def surface_slots(key: str) -> list[str]:
        return sorted(results.surface_files(runs.get(key)))

    @routes.get("/{key}/surface/{slot}")
    def surface_map(key: str, slot: str) -> Response:
        files = results.surface_files(runs.get(key))
        if slot not in files:
            raise InputError(f"this result has no {slot} map")
        return image_response(files[slot].read_bytes())

    @routes.get("/{key}/download")
    def download(key: str) -> Response:
        return attachment(results.as_one_file(runs.get(key)))

    @routes.get("/{key}/drawings/{name}")
    def drawing(key: str, name: str) -> Response:
        drawings = runs.get(key).recipe.drawings
        if name not in drawings:
            raise InputError(f"there is no {name} here")
        disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(drawings[name], media_type="image/png", headers=disposition)

    @routes.get("/{key}/drawing")
    def own_drawing(key: str) -> Response:
        return drawing(key, runs.get(key).status.get("drawing") or "drawing")

    @routes.post("/{key}/commands")
    def commands(key: str, request: ExportRequest) -> dict[str, Any]:
        run = runs.get(key)
        out = results.export_name(run, request) or run.argument
        lines = results.export_commands(run, request)
        return {"commands": lines, "drawings": list(run.recipe.drawings), "out": out}

    @routes.post("/{key}/exports")
    def export(key: str, request: ExportRequest) -> dict[str, Any]:
        run = runs.get(key)
        run.export, notices = results.exported(run, request)
        path = f"runs/{key}/exports/{quote(run.export.name)}"
        return {"path": path, "name": run.export.name, **notice_facts(notices, run.in_plain_words)}

    @routes.get("/{key}/exports/{name}")
    def download_export(key: str, name: str) -> Response:
        file = runs.get(key).export
        if file is None or file.name != name:
            raise InputError(f"there is no {name} here; export it again")
        return attachment(file)

    return routes


def shape_bytes(name: ShapeName, width: Side, height: Side) -> Response:
    """A count of vertices, 12 floats for each, then the triangles' indices; all little-endian."""
    mesh = preview_mesh(name, width / height, _MESH_SEGMENTS)
    vertices = np.hstack([mesh.positions, mesh.normals, mesh.tangents, mesh.uvs])
    data = len(vertices).to_bytes(4, "little") + vertices.tobytes() + mesh.triangles.tobytes()
    return Response(data, media_type="application/octet-stream")

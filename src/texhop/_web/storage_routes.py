"""The routes that keep the page's work over a restart, and that save and open projects."""

import shutil
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Body, Response, UploadFile

from texhop._base.files import write_bytes
from texhop._web.projects.opening import opened_project
from texhop._web.projects.saving import SaveRequest, save_project
from texhop._web.run_routes import attachment
from texhop._web.runner import Runner
from texhop._web.runs import Run
from texhop._web.uploads import Upload
from texhop._web.workspace import MOST_STORED_BYTES, Shelf, plain_name


def storage_routes(
    root: Path, uploads: Shelf[Upload], runs: Shelf[Run], runner: Runner
) -> APIRouter:
    routes = APIRouter(prefix="/api")
    work_file, saved = root / "work.json", root / "saved"
    shutil.rmtree(saved, ignore_errors=True)

    @routes.get("/stored")
    def stored() -> dict[str, list[str]]:
        return {
            "sources": [upload.key for upload in uploads.all()],
            "runs": [run.key for run in runs.all()],
            "working": [run.key for run in runs.all() if run.busy],
        }

    @routes.get("/storage")
    def usage() -> dict[str, Any]:
        used = uploads.stored_bytes() + runs.stored_bytes()
        return {"folder": str(root), "bytes": used, "mostBytes": 2 * MOST_STORED_BYTES}

    @routes.post("/storage/clear")
    def clear() -> None:
        runner.stop()
        runs.clear()
        uploads.clear()
        work_file.unlink(missing_ok=True)
        shutil.rmtree(saved, ignore_errors=True)

    @routes.get("/work")
    def last_work() -> Response:
        text = work_file.read_bytes() if work_file.exists() else b"null"
        return Response(text, media_type="application/json")

    @routes.post("/work")
    def keep_work(text: Annotated[str, Body(embed=True)]) -> None:
        """The page's own JSON, which only the page reads."""
        write_bytes(work_file, text.encode(errors="replace"))

    @routes.post("/projects")
    def save(request: SaveRequest) -> dict[str, Any]:
        shutil.rmtree(saved, ignore_errors=True)
        file, left_out = save_project(request, uploads, runs, saved)
        return {"path": f"projects/{quote(file.name)}", "name": file.name, "leftOut": left_out}

    @routes.get("/projects/{name}")
    def download(name: str) -> Response:
        return attachment(saved / plain_name(name))

    @routes.post("/projects/open")
    def open_project(file: UploadFile) -> dict[str, Any]:
        return opened_project(file.file, plain_name(file.filename), uploads, runs)

    return routes

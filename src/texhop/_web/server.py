"""The routes. They serve the page alone, and are not a public interface."""

import contextlib
import socket
import tempfile
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI, Request, Response, UploadFile
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

import texhop
from texhop._base.errors import InputError
from texhop._methods.table import METHODS
from texhop._web.guard import guard, refusal
from texhop._web.requests import LARGEST_SIDE, RunRequest
from texhop._web.runs import Run, Runner
from texhop._web.uploads import Upload, shrunk_png
from texhop._web.workspace import MOST_UPLOAD_BYTES, Shelf

_MOST_STORED_BYTES = 2**30
"""Of sources, and again of results."""


def _stored_file(path: Path, name: str | None = None) -> FileResponse:
    if not path.is_file():
        raise InputError(f"there is no {path.name} here")
    return FileResponse(path, filename=name)


def create_app(root: Path) -> FastAPI:
    uploads: Shelf[Upload] = Shelf(root / "sources", 8, _MOST_STORED_BYTES)
    runs: Shelf[Run] = Shelf(root / "runs", 16, _MOST_STORED_BYTES)
    runner = Runner(runs)

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        runner.stop()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.middleware("http")(guard)

    @app.exception_handler(InputError)
    def bad_input(_: Request, error: InputError) -> Response:
        return refusal(400, str(error))

    @app.exception_handler(RequestValidationError)
    def bad_request(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        return refusal(400, f"{first['loc'][-1]}: {first['msg'].lower()}")

    def opened(files: Sequence[Any], argument: str | None = None) -> dict[str, Any]:
        uploads.add(upload := Upload.of(uploads.new_folder(), files, argument))
        return upload.facts

    def opened_paths(paths: Sequence[Path], argument: str) -> dict[str, Any]:
        with contextlib.ExitStack() as stack:
            return opened([(p.name, stack.enter_context(p.open("rb"))) for p in paths], argument)

    @app.get("/api/setup")
    def setup() -> dict[str, Any]:
        methods = {name: method.abilities for name, method in METHODS.items()}
        return {"methods": methods, "largestSide": LARGEST_SIDE, "mostBytes": MOST_UPLOAD_BYTES}

    @app.post("/api/sources")
    def open_files(files: list[UploadFile]) -> dict[str, Any]:
        return opened([(file.filename, file.file) for file in files])

    @app.post("/api/sample")
    def open_sample() -> dict[str, Any]:
        folder = texhop.sample_path().parent
        return opened_paths(sorted(folder.iterdir()), str(folder))

    @app.get("/api/sources/{key}/picture")
    def source_picture(key: str) -> Response:
        return _stored_file(uploads.get(key).folder / "picture.png")

    @app.post("/api/runs")
    def start(request: RunRequest) -> dict[str, str]:
        return {"id": runner.start(request, uploads.get(request.source)).key}

    @app.get("/api/runs/{key}")
    def status(key: str) -> dict[str, Any]:
        return runs.get(key).status

    @app.post("/api/runs/{key}/cancel")
    def cancel(key: str) -> None:
        runs.get(key).cancelled.set()

    @app.post("/api/runs/{key}/source")
    def reuse(key: str) -> dict[str, Any]:
        run = runs.get(key)
        return opened_paths(run.files, run.download().name.removesuffix(".zip"))

    @app.get("/api/runs/{key}/preview")
    def preview(key: str) -> Response:
        if (image := runs.get(key).preview) is None:
            return Response(status_code=204)
        return Response(shrunk_png(image, 512), media_type="image/png")

    @app.get("/api/runs/{key}/maps/{index}")
    def picture(key: str, index: int) -> Response:
        return Response(runs.get(key).picture(index), media_type="image/png")

    @app.get("/api/runs/{key}/download")
    def download(key: str) -> Response:
        path = runs.get(key).download()
        return _stored_file(path, path.name)

    @app.get("/api/runs/{key}/drawing")
    def drawing(key: str) -> Response:
        run = runs.get(key)
        return _stored_file(run.folder / run.request.drawing_name, run.request.drawing_name)

    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app


def serve_forever(port: int, open_browser: bool, announce: Callable[[str], object]) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"port {port} is in use or not allowed; choose another with --port"
        ) from error
    with listener, tempfile.TemporaryDirectory(prefix="texhop-") as root:
        server = uvicorn.Server(uvicorn.Config(create_app(Path(root)), log_level="warning"))
        announce(url := f"http://127.0.0.1:{listener.getsockname()[1]}/")
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            server.run([listener])

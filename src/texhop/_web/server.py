"""The app, and serving it on this machine."""

import contextlib
import mimetypes
import socket
import tempfile
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Any

import filelock
import platformdirs
import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from texhop._base.errors import InputError
from texhop._methods.table import METHODS
from texhop._pipeline.steps import SWITCHES
from texhop._tasks.export.encoding import DTYPE_AT_DEPTH
from texhop._web.guard import guard, refusal
from texhop._web.requests import LARGEST_SIDE
from texhop._web.results import TARGETS
from texhop._web.run_routes import run_routes, shape_bytes
from texhop._web.runner import Runner
from texhop._web.runs import Run
from texhop._web.source_routes import source_routes
from texhop._web.storage_routes import storage_routes
from texhop._web.uploads import Upload
from texhop._web.workspace import MOST_STORED_BYTES, MOST_UPLOAD_BYTES, Shelf

_MOST_SOURCES = 24
_MOST_RUNS = 48
_LAYOUT = "workbench-1"
"""The folder, in the data folder, whose records this release reads. A new layout gets a new one."""


def _bad_input(_: Request, error: Any) -> Response:
    return refusal(400, str(error))


def _bad_request(_: Request, error: Any) -> Response:
    first = error.errors()[0]
    field, *_inner = first["loc"][1:] or first["loc"]
    return refusal(400, f"{field}: {first['msg'].lower()}")


def _unanswerable(_: Request, error: Any) -> Response:
    return refusal(error.status_code, str(error.detail).lower())


def _setup() -> dict[str, Any]:
    return {
        "methods": {name: method.abilities for name, method in METHODS.items()},
        "switches": SWITCHES,
        "largestSide": LARGEST_SIDE,
        "mostBytes": MOST_UPLOAD_BYTES,
        "exportFormats": {name: target.formats for name, target in TARGETS.items()},
        "exportDepths": {name: list(depths) for name, depths in DTYPE_AT_DEPTH.items()},
    }


def create_app(root: Path) -> FastAPI:
    """`root` is a folder for what is uploaded and made."""
    uploads: Shelf[Upload] = Shelf(root / "sources", _MOST_SOURCES, MOST_STORED_BYTES)
    runs: Shelf[Run] = Shelf(root / "runs", _MOST_RUNS, MOST_STORED_BYTES)
    uploads.restore(Upload.revived)
    runs.restore(lambda folder, record: Run.revived(folder, record, uploads.all()))
    runner = Runner(runs)

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        runner.stop()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.middleware("http")(guard)
    app.add_exception_handler(InputError, _bad_input)
    app.add_exception_handler(RequestValidationError, _bad_request)
    app.add_exception_handler(HTTPException, _unanswerable)
    app.get("/api/setup")(_setup)
    app.get("/api/shapes/{name}")(shape_bytes)
    app.include_router(source_routes(uploads, runs))
    app.include_router(run_routes(uploads, runs, runner))
    app.include_router(storage_routes(root, uploads, runs, runner))
    mimetypes.add_type("text/javascript", ".js")  # Windows may call it text, which browsers refuse
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app


@contextlib.contextmanager
def _own_folder(data: Path | None, warn: Callable[[str], object]) -> Iterator[Path]:
    """The data folder, unless another server has it or it cannot be written: then a passing one."""
    root = (data or platformdirs.user_data_path("texhop", appauthor=False)).resolve() / _LAYOUT
    with contextlib.ExitStack() as stack:
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(root / "lock", timeout=0))
        except OSError as error:
            is_taken = isinstance(error, filelock.Timeout)
            problem = "is in use by another texhop serve" if is_taken else "cannot be written"
            warn(f"{root.parent} {problem}, so work lasts only until this one stops; see --data")
            root = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="texhop-")))
        yield root


def serve_forever(
    port: int,
    open_browser: bool,
    data: Path | None,
    announce: Callable[[str], object],
    warn: Callable[[str], object],
) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"port {port} is in use or not allowed; choose another with --port"
        ) from error
    with listener, _own_folder(data, warn) as root:
        server = uvicorn.Server(uvicorn.Config(create_app(root), log_level="warning"))
        announce(url := f"http://127.0.0.1:{listener.getsockname()[1]}/")
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            server.run([listener])

"""Carrying out the page's requests in the background, through the command line's own tasks."""

import logging
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import Progress, running
from texhop._images.maps import from_float
from texhop._images.read import read_image, read_levels
from texhop._images.resample import resized
from texhop._images.write import write_image
from texhop._methods.table import METHODS
from texhop._pipeline.jobs import Job, sampling
from texhop._pipeline.modelfile import Fitted
from texhop._pipeline.plan import Plan, checked_request
from texhop._pipeline.preparation import Preparation
from texhop._tasks import repair, steering
from texhop._web.requests import RunRequest
from texhop._web.uploads import Upload, in_plain_words, shrunk_png
from texhop._web.workspace import Shelf, Stored

_MOST_WAITING = 8
_LARGEST_SHOWN = 2048


class _Cancelled(Exception):
    pass


@dataclass
class Run(Stored):
    request: RunRequest
    upload: Upload
    status: dict[str, Any] = field(default_factory=lambda: {"state": "working"})
    preview: np.ndarray | None = None
    files: list[Path] = field(default_factory=list)
    cancelled: threading.Event = field(default_factory=threading.Event)

    @property
    def busy(self) -> bool:
        return self.status["state"] == "working"

    def show(self, progress: Progress) -> None:
        if self.cancelled.is_set():
            raise _Cancelled
        if progress.preview is not None:
            self.preview = progress.preview
        self.status = {
            "state": "working",
            "stage": progress.stage,
            "share": progress.done / max(progress.total, 1),
            "preview": self.preview is not None,
        }

    def picture(self, index: int) -> bytes:
        if not 0 <= index < len(self.files):
            raise InputError(f"there is no map {index} in this result")
        return shrunk_png(read_image(self.files[index])[0], _LARGEST_SHOWN)

    def download(self) -> Path:
        """The file itself, or a material's folder as a zip."""
        if not self.files:
            raise InputError("there is no result to download; generate one first")
        if not self.status["material"]:
            return self.files[0]
        maps = self.files[0].parent
        return Path(
            shutil.make_archive(str(self.folder / maps.name), "zip", maps.parent, maps.name)
        )


class Runner:
    """One run at a time, since each uses every core."""

    def __init__(self, shelf: Shelf[Run]) -> None:
        self._shelf, self._pool = shelf, ThreadPoolExecutor(1)
        self._last_fit: tuple[str, Fitted] | None = None

    def start(self, request: RunRequest, upload: Upload) -> Run:
        if sum(run.busy for run in self._shelf.all()) >= _MOST_WAITING:
            raise InputError("too much work is waiting; cancel some, or let it finish")
        run = Run(self._shelf.new_folder(), request, upload)
        self._shelf.add(run)
        self._pool.submit(self._carry_out, run)
        return run

    def stop(self) -> None:
        for run in self._shelf.all():
            run.cancelled.set()
        self._pool.shutdown()

    def _carry_out(self, run: Run) -> None:
        notices: list[str] = []
        folders = run.upload.path.parent, run.upload.folder, run.folder
        try:
            run.show(Progress("Starting", 0, 1))
            with running(progress=run.show, notices=notices.append):
                facts = self._write(run)
            run.status = {
                "state": "done",
                "notices": [in_plain_words(n, *folders) for n in notices],
                **facts,
            }
        except _Cancelled:
            run.status = {"state": "cancelled"}
        except InputError as error:
            run.status = {"state": "failed", "error": in_plain_words(str(error), *folders)}
        except Exception as error:
            logging.getLogger("texhop").exception("a run failed")
            run.status = {"state": "failed", "error": f"texhop failed unexpectedly ({error!r})"}
        run.preview = None

    def _write(self, run: Run) -> dict[str, Any]:
        job, facts = self._job(run)
        infos, is_material = job.outputs.infos, job.outputs.is_material
        suffix = "" if is_material else ".png" if infos[0].dtype.startswith("uint") else ".exr"
        name = f"{run.upload.path.stem}_{run.request.action}{suffix}"
        run.files = job.write(run.folder / "result" / name)
        return {
            "material": is_material,
            "size": job.shape[::-1],
            "maps": [{"name": info.name, "role": info.role} for info in infos],
            "command": run.request.command(run.upload.argument, name),
            "drawing": run.request.drawing_name
            if run.request.action in ("paint", "fill")
            else None,
            **facts,
        }

    def _job(self, run: Run) -> tuple[Job, dict[str, Any]]:
        request, source = run.request, run.upload.path
        drawing = run.folder / request.drawing_name
        drawing.write_bytes(request.drawing or b"")
        if request.action == "tile":
            return repair.tiling(
                source, Preparation(**request.preparation), request.tile, request.seed
            ), {}
        if request.action == "fill":  # the page draws on a small copy of the source
            _, _, width, height = run.upload.facts["frame"]
            levels = resized(read_levels(drawing, "mask")[..., None], (height, width), "triangle")
            write_image(drawing, from_float(levels, "uint8"))
            return repair.filling(source, drawing, Preparation(), request.seed), {}
        size = request.width, request.height
        plan = Plan.of(self._fitted(run), None, {"novelty": request.novelty})
        sample = checked_request(plan.method, size, request.seed, request.tile)
        steerable = "control" in METHODS[plan.method].abilities
        facts = steering.palette_facts(steering.looks_of(plan)) if steerable else {}
        if request.action == "paint":
            return steering.painting(
                plan, drawing, request.swatches, request.bins, size, request.seed, request.tile
            ), facts
        if request.action == "edit":
            return steering.editing(plan, request.bins, None, None, sample), facts
        return sampling(plan, sample), facts

    def _fitted(self, run: Run) -> Fitted:
        """The last fit is kept, so that stepping through seeds only samples."""
        request = run.request
        key = repr((request.source, request.method, request.preparation))
        if self._last_fit is None or self._last_fit[0] != key:
            plan = Plan.of(run.upload.path, request.method, request.preparation)
            checked_request(
                plan.method, (request.width, request.height), request.seed, request.tile
            )
            self._last_fit = key, plan.fitted()
        return self._last_fit[1]

"""Carrying out runs in the background. Each has a thread, so none waits for another's end."""

import contextlib
import logging
import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from texhop._base.errors import InputError, Notice
from texhop._base.running import Progress, running
from texhop._methods.table import METHODS
from texhop._pipeline.jobs import Job
from texhop._web.actions import planned_step
from texhop._web.fits import Fits
from texhop._web.notices import notice_facts
from texhop._web.recipes import Step, command_line
from texhop._web.requests import RunRequest
from texhop._web.results import keep_thumbnail, result_facts
from texhop._web.runs import Cancelled, Run
from texhop._web.uploads import Upload
from texhop._web.workspace import Shelf

_MOST_AT_ONCE = 8
"""Runs that are wanted. More serves more tabs, and risks more memory."""
_CHECK_SECONDS = 0.1
"""How often a run that waits its turn looks whether it is still wanted."""


class Runner:
    def __init__(self, shelf: Shelf[Run]) -> None:
        self._shelf = shelf
        self._fits = Fits()
        self._threads: list[threading.Thread] = []
        self._neural_turn = threading.Lock()
        self._starting = threading.Lock()

    def start(
        self, request: RunRequest, upload: Upload, picture: Upload | None, base: Run | None
    ) -> Run:
        with self._starting, self._shelf.new_folder() as folder:
            wanted = [run for run in self._shelf.all() if run.busy and not run.cancelled.is_set()]
            if len(wanted) >= _MOST_AT_ONCE:
                raise InputError("too much work is under way; cancel some, or let it finish")
            run = Run(folder, request, upload, picture, base=base)
            self._shelf.add(run)
            thread = threading.Thread(target=self._carry_out, args=(run,), name="texhop-run")
            self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
            thread.start()
        return run

    def stop(self) -> None:
        """End every run. New ones may be started afterwards."""
        for run in self._shelf.all():
            run.cancelled.set()
        for thread in self._threads:
            thread.join()

    def _carry_out(self, run: Run) -> None:
        notices: list[Notice] = []
        try:
            run.show(Progress("Starting", 0, 1))
            with self._turn(run), running(progress=run.show, notices=notices.append):
                facts = _write(run, planned_step(run, self._fits))
            if run.base:
                run.base.is_built_on = True
            status = {"state": "done", **notice_facts(notices, run.in_plain_words), **facts}
            replace(run, base=None, status=status).save()  # before anyone hears that it is done
            run.end(**status)
            self._shelf.trim()
        except Cancelled:
            run.end("cancelled")
        except InputError as error:
            run.end("failed", error=run.in_plain_words(str(error)))
        except MemoryError:
            run.end("failed", error="out of memory; choose a smaller size, scale or source")
        except Exception as error:
            logging.getLogger("texhop").exception("a run failed")
            run.end("failed", error=f"texhop failed unexpectedly ({error!a})")

    @contextlib.contextmanager
    def _turn(self, run: Run) -> Iterator[None]:
        """Methods that use PyTorch take turns, as it has one set of threads for the process."""
        method = METHODS.get(run.upload.facts["model"] or run.request.method or "")
        if method is None or method.extra != "neural":
            yield
            return
        while not self._neural_turn.acquire(timeout=_CHECK_SECONDS):
            run.show(Progress("Waiting for another slow method", 0, 1))
        try:
            yield
        finally:
            self._neural_turn.release()


def _write(run: Run, step: Step) -> dict[str, Any]:
    """Do the work, note its commands, and return the facts of a finished run."""
    job, arguments, recipe = step.job, run.upload.arguments, run.upload.recipe
    if run.base:
        recipe = run.base.recipe
        arguments = arguments if step.picture_argument else [run.base.argument]
    elif run.request.lossless and (png_job := _with_png_maps(job)):
        folder = f"{run.upload.title}_png"
        recipe = recipe.then(command_line("export", arguments, folder, [("format", "png")]))
        job, arguments = png_job, [folder]
    name = run.name
    if not job.outputs.is_material:
        name += ".png" if job.outputs.infos[0].result_dtype.startswith("uint") else ".exr"
    run.tell(size=job.shape[::-1])
    run.files = job.write(run.folder / "result" / name)
    run.argument = name
    keep_thumbnail(run)
    command = step.command(run.request.action, arguments, name, run.request.seed)
    run.recipe = recipe.then(command, drawings=step.drawings())
    return {
        **result_facts(job.outputs, job.shape),
        "name": run.name,
        "command": command,
        "drawing": step.drawing_name,
        "found": run.status.get("found"),
        **step.facts,
    }


def _with_png_maps(job: Job) -> Job | None:
    """The job as it would be after `texhop export --format png` of its source, if that helps."""
    infos = job.outputs.infos
    names = [Path(info.name) for info in infos]
    has_jpeg = any(name.suffix.lower() in (".jpg", ".jpeg") for name in names)
    fits_png = all(info.result_dtype in ("uint8", "uint16") for info in infos)
    stay_distinct = len({name.stem.lower() for name in names}) == len(names)
    if not (job.outputs.is_material and has_jpeg and fits_png and stay_distinct):
        return None
    renamed = [replace(info, name=f"{Path(info.name).stem}.png") for info in infos]
    return replace(job, outputs=replace(job.outputs, infos=renamed))

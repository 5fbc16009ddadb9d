"""Finding the `texhop` command, and running it in the background. This needs no Blender."""

import json
import os
import queue
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

HOW_TO_INSTALL = (
    "Get texhop and Python 3.11 or later.",
    "In texhop's folder, run: pipx install .",
    "Or give the command's path in the add-on's preferences.",
)
_USUAL_FOLDERS = "~/.local/bin", "/opt/homebrew/bin", "/usr/local/bin"
"""A Blender that was started from the desktop often lacks these on its PATH."""

Event = dict[str, Any]
"""A line of `texhop --events`, which docs/reference.md describes."""


class UserError(Exception):
    """Its message says what is wrong, and what to do about it."""


def find_command(chosen: str) -> str | None:
    """The one that the user chose. Only if there is no choice is any other looked for."""
    if chosen:
        return shutil.which(os.path.expanduser(chosen))  # noqa: PTH111 (it may be a bare name)
    usual = os.pathsep.join(str(Path(folder).expanduser()) for folder in _USUAL_FOLDERS)
    return shutil.which("texhop") or shutil.which("texhop", path=usual)


class Job:
    """Some commands that run one after another, in a temporary folder of their own."""

    def __init__(self, command: str) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="texhop-"))
        self.stage, self.share = "Starting", 0.0
        self._command = str(Path(command).absolute())  # it runs in another folder
        self._events: queue.Queue[Event] = queue.Queue()
        self._process: subprocess.Popen[str] | None = None
        self._thread: threading.Thread | None = None
        self._starting = threading.Lock()
        self._is_closed = False

    def start(self, steps: Sequence[Sequence[str]]) -> None:
        """Each step is the arguments of one command. The last event is "done" or "error"."""
        self._thread = threading.Thread(target=self._run_all, args=(steps,), daemon=True)
        self._thread.start()

    def news(self, wait: bool = False) -> Iterator[Event]:
        """The events that have come since the last call. With `wait`, there is at least one."""
        while wait or not self._events.empty():
            event, wait = self._events.get(), False
            if event["event"] == "progress":
                self.stage, self.share = event["stage"], event["done"] / max(event["total"], 1)
            yield event

    @property
    def is_closed(self) -> bool:
        return self._is_closed

    def close(self) -> None:
        """Stop any command, and delete the folder."""
        with self._starting:
            self._is_closed = True
            if self._process:
                self._process.kill()  # all that it writes is in the folder
        if self._thread:
            self._thread.join()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _run_all(self, steps: Sequence[Sequence[str]]) -> None:
        try:
            for arguments in steps:
                self._run(arguments)
        except (UserError, OSError) as error:
            self._events.put({"event": "error", "message": str(error)})
        else:
            self._events.put({"event": "done"})

    def _run(self, arguments: Sequence[str]) -> None:
        with self._starting:
            if self._is_closed:
                return
            self._process = process = subprocess.Popen(
                [self._command, "--events", *arguments],
                cwd=self.folder,
                env=self._environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        problem = ""
        with process:
            for line in filter(str.strip, process.stderr or ()):
                event = _parsed(line)
                if event["event"] == "error":
                    problem = event["message"]
                else:
                    self._events.put(event)
        if process.returncode and "--events" in problem:
            raise UserError(f"{self._command} is older than this add-on; install a later texhop")
        if process.returncode:
            raise UserError(problem or f"texhop stopped with code {process.returncode}")

    def _environment(self) -> dict[str, str]:
        """Without what would give the command Blender's own Python."""
        kept = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        return kept | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self.folder))


def _parsed(line: str) -> Event:
    """Any other line is taken for an error's text, which counts only if the command fails."""
    try:
        event = json.loads(line)
    except ValueError:
        event = None
    is_event = isinstance(event, dict) and "event" in event
    return event if is_event else {"event": "error", "message": line.strip()}

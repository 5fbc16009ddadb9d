"""Progress, notices and errors, on standard error."""

import contextlib
import contextvars
import sys
import time
from collections.abc import Iterator
from typing import Any

from texhop._base.errors import Notice
from texhop._base.running import COMPILING, Progress, running
from texhop._cli.events import EventStream, emit

wants_events = contextvars.ContextVar("wants_events", default=False)
"""Whether `--events` was given."""

_QUIET_SECONDS = 0.7
"""A job that is over by then shows no bar, and does not pay to import one."""
_SECONDS_BETWEEN_LINES = 30


class _Display:
    def __init__(self) -> None:
        self._started = self._last_line = time.monotonic()
        self._bar: Any = None
        self._stage = ""
        self._said: set[str] = set()

    def say(self, news: Notice | str) -> None:
        message = str(news)
        if message not in self._said:
            self._said.add(message)
            print(f"texhop: {message}", file=sys.stderr)

    def show(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.stage == COMPILING:
            self.say(COMPILING)
        elif sys.stderr.isatty() or self._bar:
            if now - self._started > _QUIET_SECONDS:
                self._draw(progress)
        elif now - self._last_line > _SECONDS_BETWEEN_LINES:  # a log gets a sign of life
            self._last_line = now
            self.say(f"{progress.stage}: {progress.done} of {progress.total}")

    def _draw(self, progress: Progress) -> None:
        if self._bar is None:
            import rich.console
            import rich.progress

            self._bar = rich.progress.Progress(
                console=rich.console.Console(stderr=True), transient=True
            )
            self._task = self._bar.add_task("")
            self._bar.start()
        if progress.stage != self._stage:
            self._stage = progress.stage
            self._bar.reset(self._task, description=progress.stage, completed=progress.done)
        self._bar.update(self._task, completed=progress.done, total=progress.total)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()


@contextlib.contextmanager
def working(threads: int | None = None) -> Iterator[None]:
    display = EventStream() if wants_events.get() else _Display()
    with contextlib.closing(display), running(threads, display.show, display.say):
        yield


def tell_of_error(message: str) -> None:
    message = " ".join(message.splitlines())
    if wants_events.get():
        emit("error", message=message)
    else:
        print("texhop:", message, file=sys.stderr)

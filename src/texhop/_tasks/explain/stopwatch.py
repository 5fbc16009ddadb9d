"""Timing the stages of a run, for a report."""

import contextvars
import time
from collections import defaultdict

from texhop._base.running import Progress, report
from texhop._tasks.explain.drawing import table


class Stopwatch:
    """A progress callback that times the stages which reports name, and passes the reports on."""

    def __init__(self) -> None:
        self._seconds: dict[str, float] = defaultdict(float)
        self._outer = contextvars.copy_context()
        self._stage, self._since = "", time.perf_counter()

    def __call__(self, progress: Progress) -> None:
        now = time.perf_counter()
        if self._stage:
            self._seconds[self._stage] += now - self._since
        self._stage, self._since = progress.stage, now
        self._outer.run(report, progress.stage, progress.done, progress.total)

    def table(self) -> str:
        rows = [(stage, f"{seconds:.2f}") for stage, seconds in self._seconds.items()]
        return table(("Stage", "Seconds"), rows)

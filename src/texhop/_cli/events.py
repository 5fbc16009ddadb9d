"""Progress, notices and errors as lines of JSON, for a program that runs the command."""

import json
import sys
import time
from typing import Any

from texhop._base.errors import Notice
from texhop._base.running import Progress

_SECONDS_BETWEEN_REPORTS = 0.1
"""Within one stage. Less moves a client's bar more smoothly, and gives it more to read."""


def emit(event: str, **fields: Any) -> None:
    """In one write and in ASCII, so that neither threads nor encodings can break a line."""
    sys.stderr.write(json.dumps({"event": event, **fields}) + "\n")
    sys.stderr.flush()


class EventStream:
    def __init__(self) -> None:
        self._stage, self._last_report = "", 0.0

    def say(self, notice: Notice) -> None:
        emit("notice", code=notice.code, message=str(notice))

    def show(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.stage != self._stage or now - self._last_report > _SECONDS_BETWEEN_REPORTS:
            self._stage, self._last_report = progress.stage, now
            emit(
                "progress", stage=progress.stage, done=int(progress.done), total=int(progress.total)
            )

    def close(self) -> None:
        pass

"""One request being carried out: its progress, its preview and, in the end, its files."""

import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import Progress
from texhop._web.recipes import Recipe
from texhop._web.requests import RunRequest
from texhop._web.uploads import Upload
from texhop._web.workspace import Stored, in_plain_words

_LONGEST_WAIT = 0.25
"""Seconds that a status is held back for news. Longer moves the progress bar less often."""


class Cancelled(Exception):
    pass


@dataclass
class Run(Stored):
    request: RunRequest
    upload: Upload
    picture: Upload | None = None
    """What to transfer onto, or to enhance."""
    status: dict[str, Any] = field(default_factory=lambda: {"state": "working", "previews": 0})
    preview: np.ndarray | None = None
    files: list[Path] = field(default_factory=list)
    export: Path | None = None
    """The file that was last packed for download."""
    recipe: Recipe = field(default_factory=Recipe)
    cancelled: threading.Event = field(default_factory=threading.Event)
    _news: threading.Event = field(default_factory=threading.Event)
    _last_asked: float = field(default_factory=time.monotonic)

    @property
    def busy(self) -> bool:
        return self.status["state"] == "working"

    @property
    def is_empty(self) -> bool:
        return not self.files

    @property
    def name(self) -> str:
        """Of its result, with no extension. Each seed has its own."""
        return f"{self.upload.title[-120:]}_{self.request.action}_seed{self.request.seed}"

    @property
    def result(self) -> Path:
        """The image, or a material's folder."""
        if not self.files or self.busy:
            raise InputError("there is no result here; generate one first")
        return self.files[0].parent if self.status["material"] else self.files[0]

    def drawing_name(self, stem: str) -> str:
        """Each step of a chain names its drawings differently: mask.png, mask2.png and so on."""
        step = len(self.upload.steps) + 1
        return f"{stem}{step if step > 1 else ''}.png"

    def in_plain_words(self, message: str) -> str:
        for upload in filter(None, (self.upload, self.picture)):
            message = upload.in_plain_words(message)
        message = in_plain_words(message, self.folder / "result", self.folder)
        return message.encode(errors="replace").decode()

    def asked_status(self, wait: bool) -> dict[str, Any]:
        """The status, after a short wait for news if so wished. Asking keeps the run alive."""
        self._last_asked = time.monotonic()
        if wait and self.busy:
            self._news.wait(_LONGEST_WAIT)
            self._news.clear()
        return self.status

    def check_wanted(self) -> None:
        is_abandoned = time.monotonic() - self._last_asked > self.request.patience
        if is_abandoned or self.cancelled.is_set():
            raise Cancelled

    def show(self, progress: Progress) -> None:
        self.check_wanted()
        share = progress.done / max(progress.total, 1)
        has_preview = self.preview is not None
        self.status = {
            **self.status,
            "stage": progress.stage,
            "share": share,
            "preview": has_preview,
        }
        if progress.preview is not None:
            self.show_preview(progress.preview)

    def show_preview(self, pixels: np.ndarray) -> None:
        self.preview = pixels
        self.tell(preview=True, previews=self.status["previews"] + 1)

    def tell(self, **facts: Any) -> None:
        self.status = {**self.status, **facts}
        self._news.set()

    def end(self, state: str, **facts: Any) -> None:
        self.status = {"state": state, **facts}
        self.preview = None
        self._news.set()

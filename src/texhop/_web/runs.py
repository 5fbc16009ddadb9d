"""One request being carried out: its progress, its preview and, in the end, its files."""

import threading
import time
from collections.abc import Sequence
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
_SECONDS_TO_JUDGE = 2
"""How long a stage runs before its time left is told. Sooner, that jumps about."""
_PLAIN_FIELDS = "name", "first_action", "strokes", "argument", "status"


class Cancelled(Exception):
    pass


@dataclass
class Run(Stored):
    request: RunRequest
    upload: Upload
    picture: Upload | None = None
    """What to transfer onto, or to enhance."""
    name: str = ""
    """Of its result, with no extension. Each seed has its own, and so has each stroke on it."""
    first_action: str = ""
    """What made the result, before any strokes."""
    strokes: int = 0
    """How many runs have built on one another since then."""
    base: "Run | None" = None
    """The result that it retouches, until it ends."""
    is_built_on: bool = False
    argument: str = ""
    """What the command line would call its result."""
    status: dict[str, Any] = field(default_factory=lambda: {"state": "working", "previews": 0})
    preview: np.ndarray | None = None
    files: list[Path] = field(default_factory=list)
    export: Path | None = None
    """The file that was last packed for download."""
    recipe: Recipe = field(default_factory=Recipe)
    cancelled: threading.Event = field(default_factory=threading.Event)
    _news: threading.Event = field(default_factory=threading.Event)
    _last_asked: float = field(default_factory=time.monotonic)
    _stage_began: tuple[float, float] = (0, 0)
    """When the present stage first reported, and the share of it that was done then."""

    def __post_init__(self) -> None:
        if base := self.base:
            self.first_action, self.strokes = base.first_action, base.strokes + 1
            self.name = f"{base.name.removesuffix(f'_stroke{base.strokes}')}_stroke{self.strokes}"
        self.first_action = self.first_action or self.request.action
        title, seed = self.upload.title[-120:], self.request.seed
        self.name = self.name or f"{title}_{self.request.action}_seed{seed}"

    def save(self) -> None:
        """Once it is done. Its request is not kept, since the page has that."""
        self.save_record(
            {
                "source": self.upload.key,
                "files": [file.relative_to(self.folder).as_posix() for file in self.files],
                "recipe": self.recipe.to_json(),
                **{name: getattr(self, name) for name in _PLAIN_FIELDS},
            }
        )

    @classmethod
    def revived(cls, folder: Path, record: dict[str, Any], uploads: Sequence[Upload]) -> "Run":
        upload = {each.key: each for each in uploads}[record["source"]]
        return cls(
            folder,
            RunRequest(source=upload.key),
            upload,
            files=[folder / file for file in record["files"]],
            recipe=Recipe.from_json(record["recipe"]),
            **{name: record[name] for name in _PLAIN_FIELDS},
        )

    @property
    def busy(self) -> bool:
        return self.status["state"] == "working"

    @property
    def is_spare(self) -> bool:
        """A stroke between two others is needed only to undo, and can be made again."""
        return not self.files or (self.strokes > 0 and self.is_built_on)

    @property
    def result(self) -> Path:
        """The image, or a material's folder."""
        if not self.files or self.busy:
            raise InputError("there is no result here; generate one first")
        return self.files[0].parent if self.status["material"] else self.files[0]

    def drawing_name(self, stem: str) -> str:
        """Each step of a chain names its drawings differently: mask.png, mask2.png and so on."""
        step = len(self.upload.steps) + 1
        stroke = f"_stroke{self.strokes}" if self.strokes and stem == "mask" else ""
        return f"{stem}{step if step > 1 else ''}{stroke}.png"

    def in_plain_words(self, message: str) -> str:
        for upload in filter(None, (self.upload, self.picture)):
            message = upload.in_plain_words(message)
        for run in filter(None, (self, self.base)):
            message = in_plain_words(message, run.folder / "result", run.folder)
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
        if progress.stage != self.status.get("stage") or share < self._stage_began[1]:
            self._stage_began = time.monotonic(), share
        self.status = {
            **self.status,
            "stage": progress.stage,
            "share": share,
            "preview": has_preview,
            "secondsLeft": self._seconds_left(share),
        }
        if progress.preview is not None:
            self.show_preview(progress.preview)

    def _seconds_left(self, share: float) -> int | None:
        """Of the present stage, at its pace so far."""
        began, first_share = self._stage_began
        spent = time.monotonic() - began
        if spent < _SECONDS_TO_JUDGE or share <= first_share:
            return None
        return round(spent * (1 - share) / (share - first_share))

    def show_preview(self, pixels: np.ndarray) -> None:
        self.preview = pixels
        self.tell(preview=True, previews=self.status["previews"] + 1)

    def tell(self, **facts: Any) -> None:
        self.status = {**self.status, **facts}
        self._news.set()

    def end(self, state: str, **facts: Any) -> None:
        self.status = {"state": state, **facts}
        self.preview = self.base = None
        self._news.set()

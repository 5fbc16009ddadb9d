"""A source that the page has opened: an image, a material's maps or a model file."""

import math
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import running
from texhop._images.maps import to_float
from texhop._images.resample import resized
from texhop._images.write import encoded
from texhop._pipeline.modelfile import is_model_file
from texhop._pipeline.plan import Plan
from texhop._web.workspace import MOST_UPLOAD_FILES, Stored, plain_name

_MATERIAL = "material"


def shrunk_png(pixels: np.ndarray, largest: int) -> bytes:
    if (shrink := max(pixels.shape[:2]) / largest) > 1:
        pixels = resized(
            to_float(pixels),
            (math.ceil(pixels.shape[0] / shrink), math.ceil(pixels.shape[1] / shrink)),
            "triangle",
        )
    return encoded(pixels)


def in_plain_words(message: str, *folders: Path) -> str:
    """A message without the temporary paths, which mean nothing to the user."""
    for folder in folders:
        message = message.replace(str(folder / "_")[:-1], "")
    return message


@dataclass
class Upload(Stored):
    path: Path
    argument: str
    """What the command line would call it."""
    facts: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        folder: Path,
        files: Sequence[tuple[str | None, IO[bytes]]],
        argument: str | None = None,
    ) -> "Upload":
        """Store the files in `folder` and read them; if they are no source, remove it."""
        try:
            if not 1 <= len(files) <= MOST_UPLOAD_FILES:
                raise InputError(f"that is {len(files)} files; choose 1 to {MOST_UPLOAD_FILES}")
            (maps := folder / _MATERIAL).mkdir()
            for name, stream in files:
                with (maps / plain_name(name)).open("wb") as file:
                    shutil.copyfileobj(stream, file)
            path = maps if len(files) > 1 else next(maps.iterdir())
            upload = cls(folder, path, argument or path.name)
            upload._read()
        except InputError as error:
            shutil.rmtree(folder)
            raise InputError(in_plain_words(str(error), folder / _MATERIAL, folder)) from error
        return upload

    def _read(self) -> None:
        notices: list[str] = []
        with running(notices=notices.append):
            plan = Plan.of(self.path, None, {})
        exemplar = plan.exemplar or getattr(plan.fitted().synthesizer, "exemplar", None)
        if exemplar:
            (self.folder / "picture.png").write_bytes(shrunk_png(exemplar.sheets[0].maps[0], 1024))
        self.facts = {
            "id": self.key,
            "names": [self.path.name]
            if self.path.is_file()
            else [i.name for i in plan.outputs.infos],
            "frame": [plan.frame.x, plan.frame.y, plan.frame.width, plan.frame.height],
            "material": plan.outputs.is_material,
            "model": plan.method if is_model_file(self.path) else None,
            "picture": exemplar is not None,
            "notices": [in_plain_words(text, self.folder) for text in notices],
        }

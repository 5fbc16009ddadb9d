"""The command lines that give what the page gave."""

import base64
import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from texhop._pipeline.jobs import Job

Flags = Iterable[tuple[str, Any]]
"""Names and values. True is a flag with no value, and None and False are no flag."""


@dataclass(frozen=True)
class Recipe:
    """How to get from the user's own files to a source or a result."""

    commands: tuple[str, ...] = ()
    drawings: Mapping[str, bytes] = field(default_factory=dict)
    """The masks and layouts that the commands name, which were drawn on the page."""

    def then(self, *commands: str, drawings: Mapping[str, bytes] | None = None) -> "Recipe":
        return Recipe((*self.commands, *commands), {**self.drawings, **(drawings or {})})

    def to_json(self) -> dict[str, Any]:
        drawings = {name: base64.b64encode(png).decode() for name, png in self.drawings.items()}
        return {"commands": self.commands, "drawings": drawings}

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "Recipe":
        drawings = {name: base64.b64decode(text) for name, text in value["drawings"].items()}
        return cls(tuple(value["commands"]), drawings)


@dataclass(frozen=True)
class Step:
    """A planned job, and how the command line would ask for it."""

    job: Job
    flags: Sequence[tuple[str, Any]]
    """A value that is a path is a drawing."""
    drawing_name: str | None = None
    """Which drawing is the layout, or the mask to fill."""
    picture_argument: str | None = None
    """For enhance and retouch, which take their picture first and their sources by a flag."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """More for the run's status."""

    def drawings(self) -> dict[str, bytes]:
        paths = [value for _, value in self.flags if isinstance(value, Path)]
        return {path.name: path.read_bytes() for path in paths}

    def command(self, action: str, sources: Sequence[str], out: str, seed: int) -> str:
        flags = [("seed", seed), *self.flags]
        if self.picture_argument is None:
            return command_line(action, sources, out, flags)
        likes = [("like", source) for source in sources]
        return command_line(action, [self.picture_argument], out, [*likes, *flags])


def _quoted(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _text(value: Any) -> str:
    if isinstance(value, Path):
        return value.name
    return ",".join(map(str, value)) if isinstance(value, (tuple, list)) else str(value)


def command_line(command: str, arguments: Sequence[str], out: str, flags: Flags) -> str:
    words = ["texhop", command, *arguments, "-o", out]
    for name, value in flags:
        if value is True:
            words.append(f"--{name}")
        elif value is not None and value is not False:
            words += [f"--{name}", _text(value)]
    return _quoted(words)


def unpacking(archive: str, folder: str) -> Recipe:
    return Recipe((_quoted(["python", "-m", "zipfile", "-e", archive, folder]),))


def gathering(names: Sequence[str], folder: str) -> Recipe:
    """Put loose maps in a folder of their own, which is how the commands take a material."""
    if os.name == "nt":
        copies = [_quoted(["copy", name, folder]) for name in names]
        return Recipe((_quoted(["mkdir", folder]), *copies))
    return Recipe((f"{_quoted(['mkdir', '-p', folder])} && {_quoted(['cp', *names, folder])}",))

"""The class of every command. It starts to decode large sources while the rest is imported."""

import contextlib
from pathlib import Path
from typing import Any

from texhop._cli.help import GroupedCommand

_IMAGE_PARAMETERS = ("source", "sources", "mask", "onto", "guide", "picture", "like")
_LEAST_BYTES = 1 << 19
"""Files of less than this in all are decoded before a thread could help."""
_MOST_FILES = 12
"""More than this is no single material, and much of it may never be read."""


class Command(GroupedCommand):
    def invoke(self, ctx: Any) -> Any:
        files = _named_files(ctx.params)
        if ctx.params.get("threads") == 1 or not files:
            return super().invoke(ctx)
        from texhop._images.read import reading_ahead

        with reading_ahead(files):
            return super().invoke(ctx)


def _named_files(parameters: dict[str, Any]) -> list[Path]:
    """Nothing if they are small, many or unreadable: the command itself will say what is wrong."""
    paths: list[Path] = []
    for value in filter(None, map(parameters.get, _IMAGE_PARAMETERS)):
        paths += map(Path, value) if isinstance(value, (list, tuple)) else [Path(value)]
    with contextlib.suppress(OSError, ValueError):
        entries = (each for path in paths for each in (path.iterdir() if path.is_dir() else [path]))
        files = [entry for entry in entries if entry.is_file()]
        if len(files) <= _MOST_FILES and sum(file.stat().st_size for file in files) >= _LEAST_BYTES:
            return files
    return []

"""The files that the page has sent or made, in a folder of bounded size.

Each source and each result has a folder of its own. A record in it, written last, says all else
that a restarted server needs to know.
"""

import contextlib
import json
import os
import re
import secrets
import shutil
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from texhop._base.errors import InputError
from texhop._base.files import write_bytes

MOST_STORED_BYTES = 2 * 2**30
"""Of sources, and again of results."""
MOST_UPLOAD_BYTES = 512 * 2**20
MOST_UPLOAD_FILES = 32
_RECORD = "record.json"
_KEY = re.compile("[0-9a-f]{24}")
_LONGEST_NAME = 150
"""In bytes. It leaves room, under file systems' 255, for what results add to a name."""


def plain_name(name: str | None) -> str:
    """A file name from the browser is only a label: it loses folders and awkward characters."""
    last = re.split(r"[/\\]", name or "")[-1]
    kept = re.sub(r"[\x00-\x1f:*?\"<>|]", "_", last)
    shortened = kept.encode(errors="ignore")[-_LONGEST_NAME:].decode(errors="ignore")
    return shortened.lstrip(". -") or "image"


def in_plain_words(message: str, *folders: Path) -> str:
    """A message without the paths of stored files, which mean nothing to the user."""
    for folder in folders:
        message = message.replace(f"{folder}{os.sep}", "")
    return message


@dataclass
class Stored:
    folder: Path

    @property
    def key(self) -> str:
        return self.folder.name

    @property
    def busy(self) -> bool:
        return False

    @property
    def is_spare(self) -> bool:
        """Whether it is of little use, and so can be dropped before anything else."""
        return False

    def save_record(self, record: dict[str, Any]) -> None:
        write_bytes(self.folder / _RECORD, json.dumps(record).encode())


Kept = TypeVar("Kept", bound=Stored)


class Shelf(Generic[Kept]):
    """Things with a folder each. Past its limits, it drops those used longest ago."""

    def __init__(self, root: Path, most_items: int, most_bytes: int) -> None:
        self._root = root
        self._most_items = most_items
        self._most_bytes = most_bytes
        self._items: OrderedDict[str, Kept] = OrderedDict()
        self._lock = threading.Lock()

    def restore(self, revive: Callable[[Path, dict[str, Any]], Kept]) -> None:
        """Take back what an earlier server left. What it did not finish is deleted."""
        folders = [each for each in self._root.glob("*") if _KEY.fullmatch(each.name)]
        for folder in sorted(folders, key=lambda each: each.stat().st_mtime_ns):
            try:
                item = revive(folder, json.loads((folder / _RECORD).read_bytes()))
            except (OSError, ValueError, LookupError, TypeError):
                shutil.rmtree(folder, ignore_errors=True)
            else:
                self._items[item.key] = item

    @contextlib.contextmanager
    def new_folder(self) -> Iterator[Path]:
        """A folder for a new item, which is removed again if the block fails."""
        folder = self._root / secrets.token_hex(12)
        folder.mkdir(parents=True)
        try:
            yield folder
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise

    def add(self, item: Kept) -> None:
        with self._lock:
            self._items[item.key] = item
        self.trim()

    def trim(self) -> None:
        with self._lock:
            idle = [old for old in self._items.values() if not old.busy]
            idle.sort(key=lambda old: not old.is_spare)  # otherwise still in order of use
            sizes = [_bytes_in(old.folder) for old in idle]
            while len(idle) > 1 and (len(idle) > self._most_items or sum(sizes) > self._most_bytes):
                dropped = idle.pop(0)
                del sizes[0], self._items[dropped.key]
                shutil.rmtree(dropped.folder, ignore_errors=True)

    def get(self, key: str) -> Kept:
        with self._lock:
            if key not in self._items:
                raise InputError("that is no longer stored; open the source or generate again")
            self._items.move_to_end(key)
            with contextlib.suppress(OSError):  # a restart finds the order of use by this
                os.utime(self._items[key].folder)
            return self._items[key]

    def clear(self) -> None:
        """Nothing may be busy."""
        with self._lock:
            while self._items:
                shutil.rmtree(self._items.popitem()[1].folder, ignore_errors=True)

    def stored_bytes(self) -> int:
        return _bytes_in(self._root)

    def all(self) -> list[Kept]:
        with self._lock:
            return list(self._items.values())


def _bytes_in(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with contextlib.suppress(FileNotFoundError):  # another request's temporary file
            total += path.stat().st_size
    return total

"""The files that the page has sent or made, in a temporary folder of bounded size."""

import re
import secrets
import shutil
import threading
from collections import OrderedDict
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from texhop._base.errors import InputError

MOST_UPLOAD_BYTES = 512 * 2**20
MOST_UPLOAD_FILES = 32


def plain_name(name: str | None) -> str:
    """A file name from the browser is only a label: it loses folders and awkward characters."""
    last = re.split(r"[/\\]", name or "")[-1]
    kept = re.sub(r"[\x00-\x1f:*?\"<>|]", "_", last).lstrip(". -")
    return kept.encode(errors="ignore")[-150:].decode(errors="ignore") or "image"


@dataclass
class Stored:
    folder: Path

    @property
    def key(self) -> str:
        return self.folder.name

    @property
    def busy(self) -> bool:
        return False


Kept = TypeVar("Kept", bound=Stored)


class Shelf(Generic[Kept]):
    """Things with a folder each. Past its limits, it drops those used longest ago."""

    def __init__(self, root: Path, most_items: int, most_bytes: int) -> None:
        self._root, self._most_items, self._most_bytes = root, most_items, most_bytes
        self._items: OrderedDict[str, Kept] = OrderedDict()
        self._lock = threading.Lock()

    def new_folder(self) -> Path:
        folder = self._root / secrets.token_hex(12)
        folder.mkdir(parents=True)
        return folder

    def add(self, item: Kept) -> None:
        with self._lock:
            self._items[item.key] = item
            idle = [old for old in self._items.values() if not old.busy]
            sizes = [sum(p.stat().st_size for p in old.folder.rglob("*")) for old in idle]
            while len(idle) > 1 and (len(idle) > self._most_items or sum(sizes) > self._most_bytes):
                shutil.rmtree(self._items.pop(idle.pop(0).key).folder, ignore_errors=True)
                del sizes[0]

    def get(self, key: str) -> Kept:
        with self._lock:
            if key not in self._items:
                raise InputError("that is no longer stored; open the source or generate again")
            self._items.move_to_end(key)
            return self._items[key]

    def all(self) -> list[Kept]:
        with self._lock:
            return list(self._items.values())

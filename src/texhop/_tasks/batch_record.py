"""What a batch has finished, and from which input and options, so that a rerun can skip it."""

import contextlib
import hashlib
import json
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from texhop._base.files import check_writable, write_bytes
from texhop._images.materials.archive import Member
from texhop._tasks.library import RECORD, Item


class Record:
    """It lives in the output folder. `order` is whatever is done to every item."""

    def __init__(self, out: Path, order: object) -> None:
        self._out, self._path = out, out / RECORD
        self._order = repr((metadata.version("texhop"), order)).encode()
        check_writable(self._path)
        try:
            self._entries = dict(json.loads(self._path.read_bytes()))
        except (OSError, ValueError, TypeError, RecursionError):
            self._entries = {}
        self._save()  # from now on, the folder is known to hold results

    def fingerprint(self, item: Item) -> str:
        digest = hashlib.sha256(self._order)
        for file in item.files:
            digest.update(file.name.encode(errors="replace"))
            if isinstance(file, Member):
                digest.update(file.checksum.to_bytes(4))
                continue
            with contextlib.suppress(OSError), file.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        return digest.hexdigest()

    def is_finished(self, item: Item, fingerprint: str) -> bool:
        entry = self._entries.get(item.name)
        if not isinstance(entry, dict) or entry.get("fingerprint") != fingerprint:
            return False
        names = entry.get("files")
        return isinstance(names, list) and all((self._out / str(name)).is_file() for name in names)

    def finish(self, item: Item, fingerprint: str, files: Sequence[Path]) -> None:
        names = [path.relative_to(self._out).as_posix() for path in files]
        self._entries[item.name] = {"fingerprint": fingerprint, "files": names}
        self._save()

    def _save(self) -> None:
        write_bytes(self._path, json.dumps(self._entries, indent=1).encode())

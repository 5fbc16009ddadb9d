"""Zips of images. Nothing is unpacked under a name that the zip chose."""

import contextlib
import io
import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from texhop._base.errors import InputError

MOST_ENTRIES = 2000
MOST_BYTES = 4 << 30
_ALWAYS_ALLOWED_BYTES = 256 << 20
_LARGEST_RATIO = 100
"""Past the bytes that are always allowed, a zip may unpack to this many times its size."""

_SIGNATURE = b"PK\x03\x04"
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_UNICODE_PATH = b"up"
"""Info-ZIP's extra field. It holds a version, the CRC-32 of the stored name, and the UTF-8 one."""
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""The other methods' decoders cannot be held to the size that the zip states."""
_SIGNS_OF_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError),
    *(NotImplementedError, RuntimeError),
)


@dataclass(frozen=True, order=True)
class Member:
    """A file in a zip."""

    archive: Path
    path: PurePosixPath
    """Relative, and with no way out of its folder."""
    index: int
    checksum: int

    def __str__(self) -> str:
        return f"{self.path} in {self.archive}"

    @property
    def name(self) -> str:
        return self.path.name

    def copy_to(self, file: IO[bytes]) -> None:
        with _opened(self.archive) as archive, archive.open(archive.infolist()[self.index]) as data:
            shutil.copyfileobj(data, file)

    def read_bytes(self) -> bytes:
        self.copy_to(data := io.BytesIO())
        return data.getvalue()


def is_zip(path: Path) -> bool:
    """By how it starts or, if it is damaged or missing, by its extension."""
    if path.suffix.lower() == ".zip":
        return not path.is_dir()
    try:
        with path.open("rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError:
        return False


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the name") from error
    except _SIGNS_OF_DAMAGE as error:
        raise InputError(f"{path} is damaged or not a zip; download it again") from error


def members(path: Path) -> list[Member]:
    """The visible files, once the zip has been found to be within the limits."""
    with _opened(path) as archive:
        entries = archive.infolist()
    _check_size(path, entries)
    found = {}
    for index, entry in enumerate(entries):
        inner = _inner_path(path, _name(entry))
        is_hidden = any(part.startswith(".") or part == "__MACOSX" for part in inner.parts)
        is_folder = not inner.parts or entry.filename.endswith(("/", "\\"))
        if not (is_hidden or is_folder or stat.S_ISLNK(entry.external_attr >> 16)):
            _check_method(path, entry)
            found[inner] = Member(path, inner, index, entry.CRC)
    return sorted(found.values())


def _check_size(path: Path, entries: list[zipfile.ZipInfo]) -> None:
    if len(entries) > MOST_ENTRIES:
        raise InputError(
            f"{path} holds {len(entries):,} files, and the limit for a zip is {MOST_ENTRIES:,}; "
            "unzip it, and give the folder"
        )
    unpacked = sum(entry.file_size for entry in entries)
    limit = min(MOST_BYTES, max(_ALWAYS_ALLOWED_BYTES, _LARGEST_RATIO * path.stat().st_size))
    if unpacked > limit:
        raise InputError(
            f"{path} unpacks to {unpacked >> 20:,} MB, and the limit for a zip of its size is "
            f"{limit >> 20:,} MB; if you trust it, unzip it and give the folder"
        )


def _name(entry: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 without flagging it, or put it in a field beside a local name."""
    if entry.flag_bits & _UTF8_NAME:
        return entry.orig_filename
    stored = entry.orig_filename.encode("cp437")  # as Python decoded it
    extra = entry.extra
    while extra:
        end = 4 + int.from_bytes(extra[2:4], "little")
        if extra[:2] == _UNICODE_PATH and extra[5:9] == zlib.crc32(stored).to_bytes(4, "little"):
            stored = extra[9:end]
        extra = extra[end:]
    try:
        return stored.decode()
    except UnicodeError:
        return entry.orig_filename


def _inner_path(path: Path, name: str) -> PurePosixPath:
    inner = PurePosixPath(name.replace("\\", "/"))  # some Windows programs write backslashes
    has_drive = any(re.match(r"[A-Za-z]:", part) for part in inner.parts)
    if inner.is_absolute() or ".." in inner.parts or has_drive or "\0" in name:
        raise InputError(
            f"{path} holds {name!r}, a path that leaves its folder; zip the maps again"
        )
    return inner


def _check_method(path: Path, entry: zipfile.ZipInfo) -> None:
    if entry.flag_bits & _ENCRYPTED:
        raise InputError(f"{path} needs a password; unzip it, and give the folder")
    if entry.compress_type not in _METHODS:
        raise InputError(f"{path} has an unsupported compression; unzip it, and give the folder")

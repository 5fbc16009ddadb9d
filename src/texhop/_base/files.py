"""Writing files so that a failure never leaves half of one, nor harms what was there."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from texhop._base.errors import InputError

PathLike = str | os.PathLike[str]
PARTIAL = ".partial"

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def checked_path(path: PathLike) -> Path:
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"path is {path!r}; give a file's name")
    return Path(path)


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Find, before any work, what would stop `path` from being written."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the output a file name")
        if path.exists():
            if any(source.exists() and path.samefile(source) for source in inputs):
                raise InputError(f"{path} is an input and is never overwritten; choose another")
            if not path.is_file() or not os.access(path, os.W_OK):
                raise InputError(f"{path} is read-only or not a plain file; choose another name")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir():
            raise InputError(f"cannot write {path}: {folder} is a file, not a folder")
        probe = _temporary(folder / path.name)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


def _temporary(path: Path) -> Path:
    return path.with_name(f".{path.name[:50]}.{os.urandom(4).hex()}{PARTIAL}")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror or error}; choose another place")


@contextlib.contextmanager
def replacing(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Yield a temporary name for each path; rename them all once the block has succeeded."""
    temporaries = [_temporary(path) for path in paths]
    try:
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
        yield temporaries
        for temporary, path in zip(temporaries, paths, strict=True):
            temporary.replace(path)
    except OSError as error:
        raise _unwritable(paths[0], error) from error
    finally:
        for temporary in temporaries:
            with contextlib.suppress(OSError):
                temporary.unlink()


def check_room(path: Path, needed: int = 8192) -> None:
    """Raise the system's own error if a file cannot grow by `needed` bytes."""
    if _can_reserve(path, max(1, needed)):
        return
    try:
        usage = shutil.disk_usage(path.parent)
    except OSError:
        return
    if usage.total and usage.free < needed:  # some network drives report no sizes at all
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _can_reserve(path: Path, needed: int) -> bool:
    """False where the system cannot tell. Reserving also sees quotas, which free space does not."""
    if not hasattr(os, "posix_fallocate"):
        return False
    try:
        with path.open("r+b", buffering=0) as file:  # glibc's stand-in for fallocate reads too
            length = file.seek(0, os.SEEK_END)
            file.truncate(length)  # where a file cannot be cut back, it must not be grown
            try:
                os.posix_fallocate(file.fileno(), length, needed)
            finally:
                file.truncate(length)
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise
        return False
    return True


def write_bytes(path: Path, data: bytes) -> None:
    with replacing([path]) as (temporary,):
        temporary.write_bytes(data)

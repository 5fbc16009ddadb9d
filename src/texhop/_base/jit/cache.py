"""Kernels' object files on disk. Whatever is wrong with one, it costs only a compilation.

A file holds a CRC-32 of the rest, a line of JSON, and the object file. The JSON has a checksum of
each source file that the kernel may depend on, so an edit to any of them makes the entry stale.
"""

import contextlib
import functools
import json
import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from texhop._base.jit.markers import ObjectCode

_PACKAGE = Path(__file__).parents[2]
_OWN_MODULE = re.compile(r"\btexhop\.(_[\w.]+)(?: import (\w+))?")


def name_for(function: Callable[..., Any], variant: str) -> str:
    """`variant` says all else that the machine code depends on."""
    text = f"{_PACKAGE} {variant}".encode(errors="replace")
    return f"{function.__module__}.{function.__name__}-{zlib.crc32(text):08x}.kernel"


def _folders(function: Callable[..., Any]) -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    folders = [Path(function.__code__.co_filename).parent / "__pycache__"]
    users = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    with contextlib.suppress(RuntimeError):  # there may be no home
        folders.append(Path(users or Path.home() / ".cache", "texhop"))
    return folders


@functools.cache
def _checksum(source: str) -> int:
    return zlib.crc32((_PACKAGE / source).read_bytes())


def _sources(function: Callable[..., Any]) -> set[str]:
    """Its file, and every file of the package that this names, directly or not."""
    found, waiting = (
        set(),
        [Path(function.__code__.co_filename), *Path(__file__).parent.glob("*.py")],
    )
    while waiting:
        if (file := waiting.pop()) not in found and file.is_file():
            found.add(file)
            for module, name in _OWN_MODULE.findall(file.read_text("utf-8")):
                stem = _PACKAGE.joinpath(*module.split("."))
                waiting += [stem.with_suffix(".py"), stem / f"{name}.py"]
    return {str(file.relative_to(_PACKAGE) if _PACKAGE in file.parents else file) for file in found}


def load(function: Callable[..., Any], name: str) -> ObjectCode | None:
    for folder in _folders(function):
        with contextlib.suppress(OSError, ValueError):
            data = (folder / name).read_bytes()
            if zlib.crc32(data[4:]).to_bytes(4) == data[:4]:  # damaged code would crash the process
                line, _, image = data[4:].partition(b"\n")
                own_name, entry, stubs, checksums = json.loads(line)
                if own_name == name and all(_checksum(s) == n for s, n in checksums.items()):
                    return ObjectCode(entry, stubs, image)
    return None


def save(function: Callable[..., Any], name: str, code: ObjectCode) -> None:
    """In the first folder that takes it, if any does."""
    if not Path(function.__code__.co_filename).is_file():  # then no edit could be noticed
        return
    checksums = {source: _checksum(source) for source in sorted(_sources(function))}
    data = json.dumps([name, code.entry, code.stubs, checksums]).encode() + b"\n" + code.image
    for folder in _folders(function):
        temporary = folder / f"{name}.{os.getpid()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(zlib.crc32(data).to_bytes(4) + data)
            temporary.replace(folder / name)
            return
        except OSError:
            with contextlib.suppress(OSError):
                temporary.unlink()

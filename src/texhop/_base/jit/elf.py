"""Loading a kernel's object file by hand, on Linux on x86-64.

Importing LLVM to do it would take a seventh of a small job. A kernel asks little of a linker: it
needs only some 64-bit addresses filled in. Any file that asks for more is left to `linking.py`.
The layouts below are those of the System V ABI.
"""

import contextlib
import ctypes
import functools
import mmap
import struct
import sys
from pathlib import Path
from typing import NamedTuple

from texhop._base.jit.markers import DO_NOTHING, ObjectCode

_HEADER, _SECTION = struct.Struct("<6s12xH20xQ12xH"), struct.Struct("<4xIQ8xQQII16x")
_SYMBOL, _RELOCATION = struct.Struct("<I2xHQ8x"), struct.Struct("<QIIq")
_LITTLE_ENDIAN_64, _X86_64 = b"\x7fELF\x02\x01", 62
_SYMBOLS, _RELOCATIONS, _UNWINDING = 2, 4, 0x70000001
"""Kinds of section. No exception passes through a kernel, so nothing unwinds it."""
_WRITABLE = 1
_UNDEFINED, _COMMON = 0, 0xFFF2
"""In place of a symbol's section. Numba's common symbols are pointers that stay null."""
_ABSOLUTE_64 = 1
"""The kind of relocation."""

_null = ctypes.c_void_p()


class _Section(NamedTuple):
    kind: int
    flags: int
    start: int
    size: int
    link: int
    """The section that holds a symbol table's names."""
    target: int
    """The section that relocations apply to."""


@functools.cache
def machine() -> str | None:
    """The processor's features, as Linux lists them. None on any other kind of system."""
    if sys.platform != "linux":
        return None
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return next((line for line in lines if line.startswith("flags")), None)
    return None


def address_of(code: ObjectCode) -> int | None:
    """Load it, and give the address of its entry. None if it cannot be loaded in this way."""
    if not machine() or _HEADER.unpack_from(code.image)[:2] != (_LITTLE_ENDIAN_64, _X86_64):
        return None
    try:
        memory = mmap.mmap(-1, len(code.image), mmap.MAP_PRIVATE)
        memory.write(code.image)  # each section is aligned within the file, so it can stay there
        base = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        entry = _relocate(memory, base, code)
    except (OSError, LookupError):
        return None
    extent = ctypes.c_void_p(base), ctypes.c_size_t(len(memory))
    if _process().mprotect(*extent, mmap.PROT_READ | mmap.PROT_EXEC):
        return None
    # It is never freed, not even as Python exits, when a daemon thread may still be inside it.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(memory))
    return entry


@functools.cache
def _process() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def _outside_address(name: str, code: ObjectCode) -> int:
    function = DO_NOTHING if name in code.stubs else getattr(_process(), name, None)
    if function is None:
        raise LookupError(name)
    return ctypes.c_void_p.from_buffer(function).value or 0


def _relocate(memory: mmap.mmap, base: int, code: ObjectCode) -> int:
    """Fill in every address, for a copy of the file at `base`. It gives the entry's."""
    image = code.image
    *_, table, count = _HEADER.unpack_from(image)
    rows = _SECTION.iter_unpack(image[table:][: count * _SECTION.size])
    sections = [_Section(*row) for row in rows]
    if any(section.flags & _WRITABLE for section in sections):
        raise LookupError("it has variables")

    def contents(section: _Section) -> bytes:
        return image[section.start : section.start + section.size]

    (symbols,) = (section for section in sections if section.kind == _SYMBOLS)
    text, names, addresses = contents(sections[symbols.link]), [], []
    for first, home, offset in _SYMBOL.iter_unpack(contents(symbols)):
        names.append(name := text[first : text.index(0, first)].decode())
        if home == _UNDEFINED and name:
            addresses.append(_outside_address(name, code))
        elif home < len(sections):
            addresses.append(base + sections[home].start + offset)
        else:
            addresses.append(ctypes.addressof(_null) if home == _COMMON else offset)

    for section in sections:
        if section.kind == _RELOCATIONS and (target := sections[section.target]).kind != _UNWINDING:
            for place, kind, symbol, addend in _RELOCATION.iter_unpack(contents(section)):
                if kind != _ABSOLUTE_64:
                    raise LookupError(kind)
                struct.pack_into("<Q", memory, target.start + place, addresses[symbol] + addend)
    return dict(zip(names, addresses, strict=True))[code.entry]

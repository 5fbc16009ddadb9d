"""A kernel's arguments as a row of 64-bit words, and the source code that puts them back together.

An array becomes a pointer to its address, and then its shape. A number is one word. A tuple is its
items in turn.
"""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

Signature = tuple[Any, ...]
"""For each: a number's type, an array's (dtype, dimensions), or a tuple's (type, items)."""
Copies = list[tuple[np.ndarray, np.ndarray]]

_DATA_FIELD = object.__basicsize__
"""Where an array object holds the address of its values, by NumPy's C interface. A kernel reads it
from there, since asking Python for it would take longer than all else in a call."""
_as_word = struct.Struct("q").unpack
_float_bytes = struct.Struct("d").pack


def flattened(arguments: tuple[Any, ...]) -> tuple[Signature, bytes, Copies]:
    """Also each array that was not contiguous, with the copy that the words point to."""
    words: list[int] = []
    copies: Copies = []
    signature = _flatten(arguments, words, copies)
    return signature, struct.pack(f"{len(words)}q", *words), copies


def _flatten(values: tuple[Any, ...], words: list[int], copies: Copies) -> Signature:
    kinds: list[Any] = []
    for value in values:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                copies.append((value, value := value.copy()))
            words.append(id(value) + _DATA_FIELD)
            words += value.shape
            kinds.append((value.dtype, value.ndim))
        elif isinstance(value, tuple):
            kinds.append((type(value), _flatten(value, words, copies)))
        else:
            is_float = isinstance(value, (float, np.floating))
            words.append(_as_word(_float_bytes(value))[0] if is_float else int(value))
            kinds.append(type(value))
    return tuple(kinds)


def unpacking(signature: Signature, places: Iterator[int], names: dict[str, Any]) -> str:
    """The arguments as Numba code, from the words as `integers` and `floats`.

    `places` counts the words. The classes of named tuples are added to `names`.
    """
    parts = []
    for kind in signature:
        if isinstance(kind, type):
            dtype = np.dtype(kind)
            words = "floats" if dtype.kind == "f" else "integers"
            parts.append(f"np.{_name(dtype)}({words}[{next(places)}])")
        elif isinstance(kind[0], np.dtype):
            address = f"integers[{next(places)}]"
            shape = "".join(f"integers[{next(places)}], " for _ in range(kind[1]))
            parts.append(f"array_at({address}, ({shape}), np.{_name(kind[0])})")
        else:
            names[kind[0].__name__] = kind[0]
            maker = "" if kind[0] is tuple else kind[0].__name__
            parts.append(f"{maker}({unpacking(kind[1], places, names)})")
    return "".join(f"{part}, " for part in parts)


def _name(dtype: np.dtype) -> str:
    return "bool_" if dtype.kind == "b" else dtype.name

"""What stands in a module, in place of Numba's own objects, until a kernel is compiled."""

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple

Entry = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p, ctypes.c_char_p)
"""A kernel's C function. It takes the words twice, as integers and as floats, and frees the GIL."""
DO_NOTHING = ctypes.CFUNCTYPE(ctypes.c_void_p)(lambda: None)


class Subroutine:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function


class KernelModule(NamedTuple):
    name: str


class ObjectCode(NamedTuple):
    """One kernel for one signature, as an object file."""

    entry: str
    """The name of its C function. That takes the words of a call, and returns 0 if it raised."""
    stubs: list[str]
    """Names that it needs only to report an exception, which therefore need not do anything."""
    image: bytes

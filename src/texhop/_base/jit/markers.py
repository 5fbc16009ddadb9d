"""What stands in a module, in place of Numba's own objects, until a kernel is compiled."""

from collections.abc import Callable
from typing import Any, NamedTuple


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

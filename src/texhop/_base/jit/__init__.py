"""Kernels: loops that Numba compiles once, and that later runs call without importing Numba.

To write one, decorate a function with `kernel`. It takes arrays, numbers and tuples of those. It
has no `return` and allocates nothing, so the caller passes in the arrays for its results. It runs
without the GIL. Nothing here changes Numba for the host program.

    steps.py       many calls in a row, which threads share without the GIL
    arguments.py   a call's arguments as a row of machine words, and their types
    compiling.py   from a function and those types to an object file
    cache.py       object files on disk
    elf.py         loading an object file quickly, on Linux on x86-64
    linking.py     loading one with LLVM, on any system
    markers.py     what stands in for Numba's objects until a kernel is compiled
    stack.py       arrays for use inside kernels
    atomic.py      counters that threads share

Only compiling.py, stack.py and atomic.py import Numba.
"""

import functools
import os
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from texhop._base.jit import cache, elf
from texhop._base.jit.arguments import Signature, flattened
from texhop._base.jit.markers import Entry, KernelModule, ObjectCode, Subroutine
from texhop._base.running import COMPILING, report

Function = TypeVar("Function", bound=Callable[..., Any])

_lock = threading.RLock()
if hasattr(os, "register_at_fork"):  # so that no child inherits it locked
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def subroutine(function: Function) -> Function:
    """For a function that only kernels call. It may return numbers, and is compiled into them."""
    return cast(Function, Subroutine(function))


def kernel_module(name: str) -> Any:
    """Stands for a module that needs Numba. It is imported when a kernel that uses it compiles."""
    return KernelModule(name)


def kernel(function: Function) -> Function:
    return cast(Function, _Kernel(function))


def _machine() -> str:
    """All that an object file is good for."""
    if features := elf.machine():
        return features
    from texhop._base.jit import linking

    return linking.machine()


def _loaded(code: ObjectCode) -> Callable[..., int] | None:
    if not (address := elf.address_of(code)):
        from texhop._base.jit import linking

        address = linking.address_of(code)
    return Entry(address) if address else None


class _Kernel(Subroutine):
    def __init__(self, function: Callable[..., None]) -> None:
        super().__init__(function)
        functools.update_wrapper(self, function)
        self._entries: dict[Signature, Callable[..., int] | None] = {}
        """Machine code for each signature. None where ordinary Numba has to stand in."""

    def __call__(self, *arguments: Any) -> None:
        signature, words, copies = flattened(arguments)
        if (entry := self.entry(signature)) is None:
            from texhop._base.jit.compiling import by_ordinary_numba

            return by_ordinary_numba(self)(*arguments)
        if not entry(words, words):
            raise RuntimeError(f"the kernel {self.function.__name__} raised an exception")
        for original, copy in copies:
            if original.tobytes() != copy.tobytes():
                original[...] = copy
        return None

    def entry(self, signature: Signature) -> Callable[..., int] | None:
        if entry := self._entries.get(signature):
            return entry
        with _lock:
            if signature not in self._entries:
                self._entries[signature] = self._loaded_or_compiled(signature)
            return self._entries[signature]

    def _loaded_or_compiled(self, signature: Signature) -> Callable[..., int] | None:
        name = cache.name_for(self.function, f"{signature} {_machine()}")
        if (code := cache.load(self.function, name)) and (entry := _loaded(code)):
            return entry
        report(COMPILING, 0, 1)
        from texhop._base.jit.compiling import object_code

        if (code := object_code(self.function, signature)) and (entry := _loaded(code)):
            cache.save(self.function, name, code)
            return entry
        return None

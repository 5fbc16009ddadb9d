"""How kernels are compiled: cached on disk, free of the GIL, and announced the first time."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import caching, event, runtime

from texhop._base.running import COMPILING, report

Function = TypeVar("Function", bound=Callable[..., Any])

_NEWEST_CHECKED_NUMBA = (0, 68)


class _QuickCache(caching.FunctionCache):
    """Loads machine code without first importing Numba's whole compiler, and SciPy with it.

    That saves a quarter of a small job. It leans on Numba's internals, so releases newer than
    the one checked keep their own cache.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        runtime.rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(function: Function) -> Function:
    settings = {"nogil": True, "error_model": "numpy"}
    try:
        compiled = numba.njit(cache=True, **settings)(function)
    except RuntimeError:  # no folder to cache in: compile on every run
        return numba.njit(**settings)(function)
    if numba.version_info.short <= _NEWEST_CHECKED_NUMBA:
        compiled._cache = _QuickCache(function)
    return compiled


class _Announcer(event.Listener):
    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func.__module__.startswith("texhop."):
            report(COMPILING, 0, 1)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())

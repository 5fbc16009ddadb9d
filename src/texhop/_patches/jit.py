"""How kernels are compiled: cached on disk, free of the GIL, and announced the first time."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from texhop._base.running import COMPILING, report

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    settings = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **settings)(function)
    except RuntimeError:  # no folder to cache in: compile on every run
        return numba.njit(**settings)(function)


class _Announcer(event.Listener):
    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func.__module__.startswith("texhop."):
            report(COMPILING, 0, 1)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())

"""How kernels are compiled: cached on disk, free of the GIL, and announced the first time.

Nothing here changes Numba for the host program: all of it is set on texhop's own kernels.
"""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import caching, runtime

from texhop._base.running import COMPILING, report

Function = TypeVar("Function", bound=Callable[..., Any])

_NEWEST_CHECKED_NUMBA = (0, 68)


class _Cache(caching.FunctionCache):
    """A cache that is damaged, full or read-only costs a compilation, and stops nothing.

    Each entry carries a digest, because damaged machine code would crash the process.
    """

    _cache_file: Any

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFile(self._cache_file)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            loaded = self._loaded(sig, target_context)
        except Exception:  # unpickling junk can raise anything
            loaded = None
            with contextlib.suppress(OSError):
                self.flush()
        if loaded is None:
            report(COMPILING, 0, 1)
        return loaded

    def _loaded(self, sig: Any, target_context: Any) -> Any:
        """Without first importing Numba's whole compiler, and SciPy with it, where that is safe.

        That saves a quarter of a small job, but leans on Numba's internals.
        """
        if numba.version_info.short > _NEWEST_CHECKED_NUMBA:
            return super().load_overload(sig, target_context)
        runtime.rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # saving reads the index, which may still be junk
            super().save_overload(sig, data)


class _CheckedFile:
    """Numba's files for one kernel. An entry counts only if it is whole and the one asked for."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def flush(self) -> None:
        self._file.flush()

    def save(self, key: Any, data: Any) -> None:
        payload = self._file._dump((key, data))
        self._file.save(key, (hashlib.sha256(payload).digest(), payload))

    def load(self, key: Any) -> Any:
        if (entry := self._file.load(key)) is None:
            return None
        digest, payload = entry
        if hashlib.sha256(payload).digest() != digest:
            return None
        saved_key, data = pickle.loads(payload)
        return data if saved_key == key else None  # two processes may pick one file name


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        report(COMPILING, 0, 1)


def subroutine(function: Function) -> Function:
    """For a function that only kernels call, and that makes no array.

    It is cached as part of them. Counting no references makes it quicker to call and to compile.
    """
    settings = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(error_model="numpy", forceinline=True, **settings)(function)


def kernel(function: Function) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if numba.config.DISABLE_JIT:
        return compiled
    try:
        compiled._cache = _Cache(function)
    except (RuntimeError, OSError):  # no folder to cache in: compile on every run
        compiled._cache = _NoCache()
    return compiled

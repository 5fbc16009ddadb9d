"""Holding BLAS to one thread, because its rounding depends on how many it has."""

import sys
import threading
from typing import Any


def _set_threads(library: Any, count: int) -> None:
    # threadpoolctl 3.8 lets one Python thread own the limit, and ignores all the others.
    release = getattr(library, "clear_controlling_thread", lambda force: None)
    release(force=True)
    library.set_num_threads(count)
    release(force=True)


class _OneBlasThread:
    """The limit holds for as long as any thread of the process is inside."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = self._modules_seen = 0
        self._libraries: dict[str, Any] = {}
        self._counts_before: dict[str, int] = {}

    def __enter__(self) -> None:
        import numpy  # noqa: F401 (only libraries that are loaded can be found)
        from threadpoolctl import ThreadpoolController

        with self._lock:
            if self._modules_seen != len(sys.modules):  # SciPy brings a BLAS of its own
                self._modules_seen = len(sys.modules)
                found = ThreadpoolController().select(user_api="blas").lib_controllers
                self._libraries = {library.filepath: library for library in found}
            for path, library in self._libraries.items():
                if path not in self._counts_before:
                    self._counts_before[path] = library.get_num_threads()
                    _set_threads(library, 1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            while self._counts_before and not self._users:
                path, count = self._counts_before.popitem()
                _set_threads(self._libraries[path], count)


one_blas_thread = _OneBlasThread()

"""Keeping helper threads off the core of the thread that they help.

Threads that hand the GIL back and forth wake each other all the time. Linux then tends to run them
on one core while others are idle, above all in a virtual machine.
"""

import contextlib
import ctypes
import functools
import os
from collections.abc import Callable, Iterator


@functools.cache
def _getcpu() -> Callable[[], int] | None:
    if not hasattr(os, "sched_setaffinity"):
        return None
    return getattr(ctypes.PyDLL(None), "sched_getcpu", None)  # PyDLL keeps the GIL


def other_cores() -> set[int]:
    """Those that this thread may run on, less the one that it is on. Empty if that is unknown."""
    getcpu = _getcpu()
    return os.sched_getaffinity(0) - {getcpu()} if getcpu else set()


@contextlib.contextmanager
def on_cores(cores: set[int]) -> Iterator[None]:
    """For one of texhop's own threads. An empty set changes nothing."""
    before = os.sched_getaffinity(0) if cores else cores
    _move_to(cores)
    try:
        yield
    finally:
        _move_to(before)


def _move_to(cores: set[int]) -> None:
    if cores:
        with contextlib.suppress(OSError):  # a sandbox may forbid it
            os.sched_setaffinity(0, cores)

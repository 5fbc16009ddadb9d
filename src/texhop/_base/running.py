"""The setting a piece of work runs in: its threads, and where progress and notices go.

Results must not depend on the thread count. So BLAS is held to one thread, and all parallel
work goes through `parallel`, over items that are cut the same way for any count.
"""

from __future__ import annotations

import contextlib
import contextvars
import functools
import inspect
import itertools
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from texhop._base.blas import one_blas_thread
from texhop._base.errors import InputError, Notice, NoticeCode
from texhop._base.records import record
from texhop._base.values import whole_number

if TYPE_CHECKING:
    import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")

COMPILING = "Compiling kernels for this machine; later runs skip this"

_SECONDS_TO_STOP = 3.0
"""How long other threads get to finish their items after Ctrl-C. Higher delays the exit."""
_OWN_FRAMES = ("texhop", "contextlib", "functools")
"""Packages whose lines a notice does not point at."""


@dataclass(frozen=True)
class Progress:
    """One report from long work. A callback cancels the work by raising any exception."""

    stage: str
    done: int
    total: int
    preview: np.ndarray | None = None
    """The picture so far, from methods that have one: (height, width, channels) in 0..1."""


Callback = Callable[[Progress], object]


@record
class _Setting:
    threads: int | None = None
    progress: Callback | None = None
    notices: Callable[[Notice], object] | None = None


_setting = contextvars.ContextVar("setting", default=_Setting())  # noqa: B039 (it is frozen)


@contextlib.contextmanager
def running(
    threads: int | None = None,
    progress: Callback | None = None,
    notices: Callable[[Notice], object] | None = None,
) -> Iterator[None]:
    """Run the block in this setting. What is left as None comes from the enclosing block."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}; give a function that takes a Progress")
    outer = _setting.get()
    count = outer.threads if threads is None else whole_number("threads", threads, 1, 1024)
    token = _setting.set(_Setting(count, progress or outer.progress, notices or outer.notices))
    try:
        with one_blas_thread:
            yield
    finally:
        _setting.reset(token)


@contextlib.contextmanager
def collected_notices() -> Iterator[list[Notice]]:
    """Notices from the block go into the list, and no further."""
    said: list[Notice] = []
    token = _setting.set(replace(_setting.get(), notices=said.append))
    try:
        yield said
    finally:
        _setting.reset(token)


def report(stage: str, done: int, total: int, preview: np.ndarray | None = None) -> None:
    if callback := _setting.get().progress:
        callback(Progress(stage, done, total, preview))


def notice(code: NoticeCode, message: str) -> None:
    pass_on(Notice(message, code=code))


def pass_on(given: Notice, reworded: str | None = None) -> None:
    """Give a notice that was collected elsewhere, in other words if so wished."""
    given = Notice(reworded or str(given), code=given.code)
    if callback := _setting.get().notices:
        callback(given)
    else:
        warnings.warn(given, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """The `stacklevel` of the nearest line that is not texhop's own."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _OWN_FRAMES:
        frame, depth = frame.f_back, depth + 1
    return depth


def thread_count() -> int:
    return _setting.get().threads or core_count()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _pool(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, thread_name_prefix="texhop")


if hasattr(os, "register_at_fork"):  # a forked child inherits the pools but not their threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def parallel(
    function: Callable[[Item], Result], items: Iterable[Item], stage: str | None = None
) -> list[Result]:
    """`function` of each item, in order. Calls nested in `function` stay on its thread.

    The calling thread takes a share of the work, and is the only one to report progress
    and to give notices, which come in the items' order.
    """
    work = list(items)
    results: list[Any] = [None] * len(work)
    helpers = min(thread_count(), len(work)) - 1
    if helpers <= 0 and not stage:
        return [function(item) for item in work]
    queue = iter(range(len(work)))
    said: list[list[Notice]] = [[] for _ in work]

    def drain(setting: _Setting) -> None:
        _setting.set(setting)
        try:
            for index in queue:
                if helpers > 0:
                    _setting.set(replace(setting, notices=said[index].append))
                if stage:
                    report(stage, index, len(work))
                results[index] = function(work[index])
        finally:
            for _ in queue:  # after an error, leave the other threads nothing to start
                pass

    own = replace(_setting.get(), threads=1) if helpers > 0 else _setting.get()
    quiet = replace(own, progress=None)
    futures = [
        _pool(thread_count() - 1).submit(contextvars.Context().run, drain, quiet)
        for _ in range(helpers)
    ]
    try:
        contextvars.Context().run(drain, own)
    except KeyboardInterrupt:
        # Ctrl-C inside LLVM can leave this thread holding a lock that a helper waits for.
        wait([future for future in futures if not future.cancel()], _SECONDS_TO_STOP)
        futures.clear()
        raise
    finally:
        for future in futures:
            if not future.cancel():
                future.result()
    for message in itertools.chain(*said):
        pass_on(message)
    return results


@contextlib.contextmanager
def alongside(work: Callable[[], object]) -> Iterator[None]:
    """Do `work` on a helper during the block, which keeps all threads. Its notices come last."""
    said: list[Notice] = []

    def quietly() -> None:
        _setting.set(_Setting(1, None, said.append))
        work()

    context = contextvars.Context()
    future = _pool(thread_count() - 1).submit(context.run, quietly) if thread_count() > 1 else None
    try:
        yield
    finally:
        is_started = future is not None and not future.cancel()
    if future and is_started:
        future.result()
    else:
        context.run(quietly)
    for message in said:
        pass_on(message)


def consume_alongside(consume: Callable[[Item], object], items: Iterable[Item]) -> None:
    """Call `consume` on each item in order, on another thread, while this one makes the next."""
    if thread_count() == 1:
        for item in items:
            consume(item)
        return
    said: list[Notice] = []
    setting = _Setting(thread_count(), None, said.append)
    pending: Future[object] | None = None
    with ThreadPoolExecutor(1, "texhop", _setting.set, (setting,)) as consumer:
        for item in items:
            if pending:
                pending.result()
            pending = consumer.submit(consume, item)
        if pending:
            pending.result()
    for message in said:
        pass_on(message)


def spans(total: int, length: int) -> list[slice]:
    """Cut 0..total into consecutive slices of at most `length`."""
    return [slice(start, min(start + length, total)) for start in range(0, total, length)]

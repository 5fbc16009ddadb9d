"""The setting that PyTorch code runs in: a device, one thread an operation, and a precision.

Each of these is set for the threads that do texhop's work and for no other, so a host program's
own use of PyTorch goes on unchanged, during the work and after it.
"""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import torch

from texhop._base import running
from texhop._base.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_changing_threads = threading.Lock()


class _ThreadState(threading.local):
    is_held_to_one = False


_this_thread = _ThreadState()


def _in_new_thread(work: Callable[[], Result]) -> Result:
    results = []
    thread = threading.Thread(target=lambda: results.append(work()))
    thread.start()
    thread.join()
    return results[0]


def _set_own_threads(count: int) -> int:
    """Set how many threads this thread's operations use, and return how many they did.

    PyTorch's setter also changes the count that every later thread starts with. That one can be
    read and put back only from a new thread.
    """
    with _changing_threads:
        for_new_threads = _in_new_thread(torch.get_num_threads)
        before = torch.get_num_threads()
        torch.set_num_threads(count)
        _in_new_thread(lambda: torch.set_num_threads(for_new_threads))
    return before


@contextlib.contextmanager
def _one_thread() -> Iterator[None]:
    if _this_thread.is_held_to_one:
        yield
        return
    before = _set_own_threads(1)
    _this_thread.is_held_to_one = True
    try:
        yield
    finally:
        _this_thread.is_held_to_one = False
        _set_own_threads(before)


@contextlib.contextmanager
def torch_on(name: str) -> Iterator[torch.device]:
    """Check a device. Inside, operations use one thread each, so sums keep their order.

    A caller's `no_grad`, `inference_mode` or `autocast` does not reach inside.
    """
    try:
        device = torch.device(name)
        torch.zeros(1, device=device).cpu()
    except (RuntimeError, AssertionError, ImportError) as error:
        raise InputError(f"device is {name!r}, which PyTorch cannot use here; try cpu") from error
    full_precision = torch.autocast("cpu", enabled=False)
    with _one_thread(), torch.inference_mode(False), torch.enable_grad(), full_precision:
        yield device


def parallel(
    function: Callable[[Item], Result], items: Iterable[Item], stage: str | None = None
) -> list[Result]:
    """`running.parallel`, for a function that calls PyTorch."""

    def on_one_thread(item: Item) -> Result:
        if not _this_thread.is_held_to_one:  # a thread of texhop's own pool, which can stay so
            _set_own_threads(1)
            _this_thread.is_held_to_one = True
        return function(item)

    with _one_thread():
        return running.parallel(on_one_thread, items, stage)


def has_bfloat16(device: torch.device) -> bool:
    """Whether it is a CPU that multiplies in bfloat16. The others emulate that, very slowly."""
    is_supported = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    return device.type == "cpu" and torch.backends.mkldnn.is_available() and is_supported()


def low_precision(device: torch.device) -> torch.autocast:
    """Inside, this thread's convolutions and matrix products use bfloat16 where that is faster."""
    # Its cache would go on serving a network's old weights until the outermost block ends.
    return torch.autocast("cpu", torch.bfloat16, has_bfloat16(device), cache_enabled=False)

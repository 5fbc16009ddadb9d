"""Telling the C library to keep the memory that NumPy frees. Only the command's own process does.

By default it hands large blocks back to the system, and each new array then has its pages mapped
again one by one. That is about a tenth of a job.
"""

import ctypes
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8
"""The numbers of glibc's settings."""
_MEGABYTE = 1 << 20
_LARGEST_BLOCK, _MOST_KEPT = 24 * _MEGABYTE, 96 * _MEGABYTE
"""Higher saves little more, and raises the peak of a huge job."""
_HUGE_PAGES = 14
"""MADV_HUGEPAGE."""


def keep_freed_memory() -> None:
    if sys.platform != "linux" or not hasattr(libc := ctypes.CDLL(None), "mallopt"):
        return
    libc.mallopt(_MMAP_THRESHOLD, _LARGEST_BLOCK)
    libc.mallopt(_TRIM_THRESHOLD, _MOST_KEPT)
    libc.mallopt(_ARENA_MAX, 1)
    # Grow the heap now, untouched, and ask for it to be mapped in large pages.
    libc.malloc.restype = ctypes.c_void_p
    size = _LARGEST_BLOCK - _MEGABYTE
    blocks = [libc.malloc(size) for _ in range(_MOST_KEPT // _LARGEST_BLOCK)]
    for block in filter(None, blocks):
        libc.madvise(ctypes.c_void_p(block - block % 4096), size + 4096, _HUGE_PAGES)
        libc.free(ctypes.c_void_p(block))

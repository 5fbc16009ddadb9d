"""Telling the C library to keep the memory that NumPy frees. Only the command's own process does.

By default it hands large blocks back to the system, and each new array then has its pages mapped
again one by one. That takes about 7% of a job.
"""

import ctypes
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""The numbers of glibc's settings."""
_MEGABYTE = 1 << 20
_LARGEST_BLOCK, _MOST_KEPT = 24 * _MEGABYTE, 96 * _MEGABYTE
"""Higher saves little more, and raises the peak of a huge job."""


def keep_freed_memory() -> None:
    if sys.platform != "linux" or not hasattr(libc := ctypes.CDLL(None), "mallopt"):
        return
    libc.mallopt(_MMAP_THRESHOLD, _LARGEST_BLOCK)
    libc.mallopt(_TRIM_THRESHOLD, _MOST_KEPT)

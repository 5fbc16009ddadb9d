"""OpenImageIO, made safe to use in a forked process. Import it from here.

A forked child inherits OpenEXR's pool but not its threads, and would wait on them for ever. So the
pool is emptied before a fork. Parent and child each fill it again when they next open an EXR.
"""

import os

import OpenImageIO as oiio

__all__ = ["oiio"]

_NO_POOL = -1
_set_aside: list[int] = []


def _empty_pool() -> None:
    _set_aside.append(oiio.get_int_attribute("exr_threads"))
    oiio.attribute("exr_threads", _NO_POOL)
    oiio.ImageOutput.create("openexr")  # the setting takes effect when a writer is made


def _allow_pool() -> None:
    oiio.attribute("exr_threads", _set_aside.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_empty_pool, after_in_parent=_allow_pool, after_in_child=_allow_pool)

"""Loading a kernel's object file into this process, with llvmlite."""

import ctypes
import functools
import itertools
from collections.abc import Callable
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from texhop._base.jit.markers import ObjectCode

_Entry = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p, ctypes.c_char_p)
"""It takes the words twice, as integers and as floats. Calling it releases the GIL."""
_do_nothing = ctypes.CFUNCTYPE(ctypes.c_void_p)(lambda: None)
_libraries: list[Any] = []
"""Their code is unloaded if they are dropped."""
_numbers = itertools.count()


@functools.cache
def _processor() -> tuple[str, str]:
    """Its name and its features."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        return llvm.get_host_cpu_name(), ""


def machine() -> str:
    """All that an object file is good for."""
    return f"{llvm.get_process_triple()} {_processor()} {llvmlite.__version__}"


@functools.cache
def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=3, jit=True)


@functools.cache
def _linker() -> Any:
    return llvm.create_lljit_compiler(target_machine(), suppress_errors=True)


def linked(code: ObjectCode) -> Callable[..., int] | None:
    """None if it needs something that this process lacks."""
    try:
        builder = llvm.JITLibraryBuilder().add_object_img(code.image).add_current_process()
        for name in code.stubs:
            builder.import_symbol(name, ctypes.cast(_do_nothing, ctypes.c_void_p).value)
        library = builder.export_symbol(code.entry).link(_linker(), f"kernel{next(_numbers)}")
    except RuntimeError:
        return None
    _libraries.append(library)
    return _Entry(library[code.entry])

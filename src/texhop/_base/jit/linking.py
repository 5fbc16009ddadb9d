"""Loading a kernel's object file with LLVM, which works on any system."""

import ctypes
import functools
import itertools
from typing import Any

from llvmlite import binding as llvm

from texhop._base.jit.markers import DO_NOTHING, ObjectCode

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
    return f"{llvm.get_process_triple()} {_processor()}"


@functools.cache
def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=3, jit=True)


@functools.cache
def _linker() -> Any:
    return llvm.create_lljit_compiler(target_machine(), suppress_errors=True)


def address_of(code: ObjectCode) -> int | None:
    """Load it, and give the address of its entry. None if this process lacks what it needs."""
    try:
        builder = llvm.JITLibraryBuilder().add_object_img(code.image).add_current_process()
        for name in code.stubs:
            builder.import_symbol(name, ctypes.cast(DO_NOTHING, ctypes.c_void_p).value)
        library = builder.export_symbol(code.entry).link(_linker(), f"kernel{next(_numbers)}")
    except RuntimeError:
        return None
    _libraries.append(library)
    return int(library[code.entry])

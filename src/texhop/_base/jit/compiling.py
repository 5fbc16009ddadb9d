"""Compiling a kernel with Numba: to an object file, or failing that in the ordinary way."""

import ast
import functools
import importlib
import inspect
import itertools
import re
import textwrap
import types
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm

from texhop._base.jit.arguments import Signature, unpacking
from texhop._base.jit.linking import target_machine
from texhop._base.jit.markers import KernelModule, ObjectCode, Subroutine
from texhop._base.jit.stack import array_at

_REPORTS_EXCEPTIONS = re.compile(
    r"_?Py|numba_(gil_|unpickle|do_raise|runtime_build_excinfo)|NRT_(Free|MemInfo_call_dtor)"
)
"""What Numba's C wrapper refers to. It is never reached unless a kernel raises."""
_NUMBAS_OWN = re.compile(r"numba_|NRT_")


def _with_numbas_globals(function: Any) -> Any:
    """A copy that sees compiled subroutines and real modules, where the original sees markers."""
    names = dict(function.__globals__)
    for name in _names_in(function.__code__):
        if isinstance(marker := names.get(name), KernelModule):
            names[name] = importlib.import_module(marker.name)
        elif isinstance(marker, Subroutine):
            names[name] = _inlined(marker)
    return types.FunctionType(function.__code__, names)


def _names_in(code: types.CodeType) -> set[str]:
    inner = (each for each in code.co_consts if isinstance(each, types.CodeType))
    return set(code.co_names).union(*map(_names_in, inner))


@functools.cache
def _inlined(marker: Subroutine) -> Any:
    """Counting no references makes it quicker to call and to compile."""
    settings = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    decorate = numba.njit(error_model="numpy", forceinline=True, **settings)
    return decorate(_with_numbas_globals(marker.function))


@functools.cache
def by_ordinary_numba(marker: Subroutine) -> Any:
    """The fallback. It compiles anew in every process."""
    return numba.njit(nogil=True, error_model="numpy")(_with_numbas_globals(marker.function))


def _entry(function: Any, signature: Signature) -> Any:
    """The kernel's own body, after a line that unpacks its arguments from the words of a call.

    A function that merely called the kernel would have LLVM optimise all of it twice.
    """
    names = _with_numbas_globals(function).__globals__ | {"np": np, "array_at": array_at}
    parameters = ", ".join(inspect.signature(function).parameters)
    arguments = unpacking(signature, itertools.count(), names)
    tree: Any = ast.parse(f"def entry(integers, floats): {parameters}, = {arguments}; return 1")
    original: Any = ast.parse(textwrap.dedent(inspect.getsource(function)))
    tree.body[0].body[1:1] = original.body[0].body
    exec(compile(tree, "<kernel>", "exec"), names)
    return names["entry"]


def object_code(function: Any, signature: Signature) -> ObjectCode | None:
    """None if the kernel cannot do without Numba's runtime, as when it allocates an array."""
    words = numba.types.CPointer(numba.int64), numba.types.CPointer(numba.float64)
    try:
        as_c = numba.cfunc(numba.int64(*words), error_model="numpy", _nrt=False)
        compiled = as_c(_entry(function, signature))
    except Exception:  # if the fault is the kernel's own, ordinary Numba will report it
        return None
    module = llvm.parse_assembly(compiled.inspect_llvm())
    needed = [
        each.name for each in (*module.functions, *module.global_variables) if each.is_declaration
    ]
    stubs = list(filter(_REPORTS_EXCEPTIONS.match, needed))
    if any(_NUMBAS_OWN.match(name) for name in needed if name not in stubs):
        return None
    return ObjectCode(compiled.native_name, stubs, target_machine().emit_object(module))

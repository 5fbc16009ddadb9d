"""What kernels on several threads need to share work. They reach it through `kernel_module`.

Whatever a thread wrote before it adds to a counter is seen by a thread that then reads the counter.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _first(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


@intrinsic
def read(_: Any, counters: Any, index: Any) -> Any:
    """One of some int64 counters, as it stands now."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.gep(_first(context, builder, counters, args[0]), [args[1]])
        return builder.load_atomic(address, "acquire", 8)

    return types.int64(counters, types.intp), generate


@intrinsic
def increment(_: Any, counters: Any, index: Any) -> Any:
    """Add 1 to one of some int64 counters, and give what it was before."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.gep(_first(context, builder, counters, args[0]), [args[1]])
        return builder.atomic_rmw("add", address, address.type.pointee(1), "acq_rel")

    return types.int64(counters, types.intp), generate


@intrinsic
def call(_: Any, entry: Any, words: Any) -> Any:
    """Run the kernel whose machine code is at the address `entry`. It gives 0 if that raised."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = _first(context, builder, words, args[1])
        kind = ir.FunctionType(ir.IntType(64), [first.type, first.type])
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), [first, first])

    return types.int64(types.int64, words), generate

"""Arrays that need none of Numba's runtime. Kernels reach this through `kernel_module`."""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _array_over(context: Any, builder: Any, kind: Any, values: Any, shape: Any) -> Any:
    """A C-contiguous array of type `kind`, which does not own the `values` that it points to."""
    array = context.make_array(kind)(context, builder)
    sides = [builder.extract_value(shape, axis) for axis in range(kind.ndim)]
    item_size = context.get_constant(types.intp, context.get_abi_sizeof(values.type.pointee))
    strides = [item_size]
    for side in sides[:0:-1]:
        strides.insert(0, builder.mul(strides[0], side))
    context.populate_array(
        array, data=values, shape=sides, strides=strides, itemsize=item_size, meminfo=None
    )
    return array._getvalue()


@intrinsic
def empty(_: Any, shape: Any, dtype: Any) -> Any:
    """Like `np.empty` with a tuple for the shape, but on the stack. Do not call it in a loop."""
    kind = types.Array(dtype.instance_type, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        count = context.get_constant(types.intp, 1)
        for axis in range(len(shape)):
            count = builder.mul(count, builder.extract_value(args[0], axis))
        values = builder.alloca(context.get_data_type(kind.dtype), count)
        values.align = 64  # a cache line
        return _array_over(context, builder, kind, values, args[0])

    return kind(types.UniTuple(types.intp, len(shape)), dtype), generate


@intrinsic
def array_at(_: Any, address: Any, shape: Any, dtype: Any) -> Any:
    """The caller's own array, from the `address` at which the address of its values stands."""
    kind = types.Array(dtype.instance_type, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = context.get_data_type(kind.dtype).as_pointer()
        values = builder.load(builder.inttoptr(args[0], pointer.as_pointer()))
        return _array_over(context, builder, kind, values, args[1])

    return kind(address, shape, dtype), generate

"""A pixel's channels as one vector of four float32 lanes, for use inside kernels.

Vectors add, subtract and multiply with one another and with numbers. One kernel then serves maps
of one to four channels, at the speed of a kernel written for each.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_LANES = 4
_VECTOR = ir.VectorType(ir.FloatType(), _LANES)
_INT = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("texhop.lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A vector as it is, or a number in every lane."""
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, _INT(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT, _LANES), None))


def _lanewise(build: Any) -> Any:
    @intrinsic
    def operation(_: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pairs = zip(args, signature.args, strict=True)
            return build(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

        return _lanes(first, second), generate

    return operation


def _define(symbol: Any, instruction: str) -> None:
    """Give vectors an operator, with another vector or with a number on their right."""

    @type_callable(symbol)
    def _(context: Any) -> Any:
        return lambda first, second: _lanes if first == _lanes else None

    @lower_builtin(symbol, _Lanes, _Lanes)
    @lower_builtin(symbol, _Lanes, types.Number)
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        second = _as_vector(context, builder, args[1], signature.args[1])
        return getattr(builder, instruction)(args[0], second)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
least = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
most = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """A number in every lane."""
    return _lanes(number), lambda context, builder, _, args: _as_vector(
        context, builder, args[0], number
    )


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return types.float32(vector, types.intp), generate


@intrinsic
def is_zero(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        differs = builder.fcmp_unordered("!=", args[0], ir.Constant(_VECTOR, None))
        return builder.icmp_unsigned(
            "==", builder.bitcast(differs, ir.IntType(4)), ir.IntType(4)(0)
        )

    return types.boolean(vector), generate


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(first, ir.VectorType(first.type.pointee, _LANES).as_pointer())


def _to_float32(builder: Any, values: Any, dtype: Any) -> Any:
    if isinstance(dtype, types.Integer):
        return builder.sitofp(builder.zext(values, ir.VectorType(_INT, _LANES)), _VECTOR)
    return builder.fptrunc(values, _VECTOR) if dtype == types.float64 else values


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Four values from a flat index of a C-contiguous array. All must lie inside it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_address(context, builder, array, *args), align=1)
        return _to_float32(builder, values, array.dtype)

    return _lanes(array, types.intp), generate


@intrinsic
def load_near_end(_: Any, array: Any, index: Any) -> Any:
    """Like `load`, but lanes that lie past the array's end hold other values of it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        size = context.make_array(array)(context, builder, args[0]).nitems
        last = builder.sub(size, size.type(_LANES))
        is_past = builder.icmp_signed(">", args[1], last)
        address = _address(context, builder, array, args[0], builder.select(is_past, last, args[1]))
        values = _to_float32(builder, builder.load(address, align=1), array.dtype)
        before = builder.block
        with builder.if_then(is_past, likely=False):
            shifted, inside = values, builder.block
            for target in range(_LANES):
                source = builder.add(builder.sub(args[1], last), size.type(target))
                value = builder.extract_element(values, builder.and_(source, size.type(_LANES - 1)))
                shifted = builder.insert_element(shifted, value, _INT(target))
        result = builder.phi(_VECTOR)
        result.add_incoming(values, before)
        result.add_incoming(shifted, inside)
        return result

    return _lanes(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Put four values at a flat index of a C-contiguous float32 array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=1)
        return context.get_dummy_value()

    return types.void(array, types.intp, vector), generate

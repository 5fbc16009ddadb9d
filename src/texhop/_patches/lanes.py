"""A pixel's channels as one vector of four float32 lanes, for use inside kernels.

Vectors add, subtract and multiply with one another and with numbers. One kernel then serves maps
of one to four channels, at the speed of a kernel written for each.
"""

import functools
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from texhop._patches.simd import picked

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
def of(_: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    """Four numbers as a vector."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.Constant(_VECTOR, None)
        for index, (value, kind) in enumerate(zip(args, signature.args, strict=True)):
            number = context.cast(builder, value, kind, types.float32)
            vector = builder.insert_element(vector, number, _INT(index))
        return vector

    return _lanes(first, second, third, fourth), generate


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


def _address(
    context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int = _LANES
) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(first, ir.VectorType(first.type.pointee, count).as_pointer())


def _to_float32(builder: Any, values: Any, dtype: Any) -> Any:
    count = values.type.count
    floats = ir.VectorType(ir.FloatType(), count)
    if isinstance(dtype, types.Integer):
        return builder.sitofp(builder.zext(values, ir.VectorType(_INT, count)), floats)
    return builder.fptrunc(values, floats) if dtype == types.float64 else values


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
def filtered(
    _: Any, array: Any, index: Any, row_step: Any, channels: Any, downs: Any, acrosses: Any
) -> Any:
    """The sum of 4 x 4 pixels from a flat index, times four float32 weights down and four across.

    Sixteen values are read from each row, however few the channels, and must lie inside the array.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def weight(weights: Any, number: int) -> Any:
            value = builder.extract_value(weights, number)
            return _as_vector(context, builder, value, types.float32)

        rows, place = [], args[1]
        for rise in range(4):
            address = _address(context, builder, array, args[0], place, 4 * _LANES)
            row = _to_float32(builder, builder.load(address, align=1), array.dtype)
            rows.append(builder.fmul(row, picked(builder, weight(args[4], rise), [0] * 16)))
            place = builder.add(place, args[2])
        sums = functools.reduce(builder.fadd, rows)

        result, end = cgutils.alloca_once(builder, _VECTOR), builder.append_basic_block()
        switch = builder.switch(args[3], end)
        for count in range(1, _LANES + 1):
            switch.add_case(count, case := builder.append_basic_block())
            builder.position_at_end(case)
            pixels = (picked(builder, sums, range(n * count, n * count + 4)) for n in range(4))
            terms = [builder.fmul(each, weight(args[5], n)) for n, each in enumerate(pixels)]
            builder.store(functools.reduce(builder.fadd, terms), result)
            builder.branch(end)
        builder.position_at_end(end)
        return builder.load(result)

    weights = types.UniTuple(types.float32, 4)
    return _lanes(array, types.intp, types.intp, types.intp, weights, weights), generate


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Put four values at a flat index of a C-contiguous array. Whole numbers are rounded down."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, values = _address(context, builder, array, *args[:2]), args[2]
        if isinstance(array.dtype, types.Integer):
            values = builder.fptosi(values, ir.VectorType(_INT, _LANES))
            values = builder.trunc(values, address.type.pointee)
        elif array.dtype == types.float64:
            values = builder.fpext(values, address.type.pointee)
        builder.store(values, address, align=1)
        return context.get_dummy_value()

    return types.void(array, types.intp, vector), generate


@intrinsic
def copy(_: Any, source: Any, i: Any, target: Any, j: Any) -> Any:
    """Copy four values exactly, between flat indices of two arrays of one dtype."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_address(context, builder, source, *args[:2]), align=1)
        builder.store(values, _address(context, builder, target, *args[2:]), align=1)
        return context.get_dummy_value()

    return types.void(source, types.intp, target, types.intp), generate

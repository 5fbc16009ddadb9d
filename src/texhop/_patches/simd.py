"""Vector arithmetic on whole patches, for use inside kernels.

LLVM does not vectorise loops this short well, so these spell the vectors out. They are generic
LLVM vectors, which compile for any processor. Arrays are C-contiguous, positions count pixels
from the start of the array, and nothing is bounds-checked.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from texhop._patches.sizes import (
    FEATURE_COUNT,
    GUIDANCE_COUNT,
    GUIDE_CHANNELS,
    KERNEL_BITS,
    PATCH_SIDE,
)

_BYTE, _SHORT, _INT, _FLOAT = ir.IntType(8), ir.IntType(16), ir.IntType(32), ir.FloatType()


class _Rows:
    """The rows of one patch in an array, as pointers to vectors."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any, element: Any) -> None:
        self._builder, self._element = builder, element
        self._array = context.make_array(kind)(context, builder, array)

    def pointer(self, start: Any, step: int, lanes: int) -> Any:
        address = self._builder.gep(self._array.data, [self._builder.mul(start, start.type(step))])
        return self._builder.bitcast(address, ir.VectorType(self._element, lanes).as_pointer())

    def clamped(self, position: Any) -> Any:
        """The nearest position whose whole patch lies inside the array."""
        build, (height, width, _) = (
            self._builder,
            cgutils.unpack_tuple(self._builder, self._array.shape),
        )
        last = build.mul(build.sub(height, height.type(PATCH_SIDE)), width)
        position = build.select(build.icmp_signed(">", position, last), last, position)
        return build.select(build.icmp_signed("<", position, last.type(0)), last.type(0), position)

    def row(self, position: Any, row: int) -> Any:
        width = cgutils.unpack_tuple(self._builder, self._array.shape)[1]
        start = self._builder.add(position, self._builder.mul(width, width.type(row)))
        return self.pointer(start, GUIDE_CHANNELS, PATCH_SIDE * GUIDE_CHANNELS)


def picked(builder: Any, vector: Any, indices: Sequence[int]) -> Any:
    """Emit a vector made of these lanes of another. For the code of intrinsics."""
    mask = ir.Constant(ir.VectorType(_INT, len(indices)), list(indices))
    return builder.shuffle_vector(vector, vector, mask)


def _total(builder: Any, vector: Any, add: Any) -> Any:
    while (count := vector.type.count) > 1:
        halves = range(count // 2), range(count // 2, count)
        vector = add(*(picked(builder, vector, half) for half in halves))
    return builder.extract_element(vector, _INT(0))


def _totals(builder: Any, vectors: list[Any]) -> Any:
    """The sums of as many integer vectors as each has lanes, in one vector."""
    lanes = len(vectors)
    masks = [ir.Constant(ir.VectorType(_INT, lanes), list(range(n, 2 * lanes, 2))) for n in (0, 1)]
    while len(vectors) > 1:
        pairs = zip(vectors[::2], vectors[1::2], strict=True)
        vectors = [
            builder.add(*(builder.shuffle_vector(*pair, mask) for mask in masks)) for pair in pairs
        ]
    return vectors[0]


def _products_in_pairs(builder: Any, first: Any, second: Any) -> Any:
    """From int16 lanes to half as many int32 sums of products. x86 does it in one instruction."""
    lanes = first.type.count
    products = builder.mul(
        *(builder.sext(each, ir.VectorType(_INT, lanes)) for each in (first, second))
    )
    return builder.add(*(picked(builder, products, range(start, lanes, 2)) for start in (0, 1)))


def _squares_in_pairs(builder: Any, change: Any) -> Any:
    return _products_in_pairs(builder, change, change)


def _two_rows(context: Any, builder: Any, signature: Any, args: Any, kind: Any) -> list[Any]:
    """first[i] and second[j], as vectors of `kind`."""
    arrays = (_Rows(context, builder, signature.args[n], args[n], kind.element) for n in (0, 2))
    pointers = (
        a.pointer(i, kind.count, kind.count) for a, i in zip(arrays, args[1::2], strict=True)
    )
    return [builder.load(pointer, align=1) for pointer in pointers]


@intrinsic
def prefetch(_: Any, table: Any, i: Any) -> Any:
    """Start loading table[i] into the cache. Any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(table)(context, builder, args[0])
        offset = builder.mul(args[1], builder.extract_value(array.strides, 0))
        address = builder.gep(builder.bitcast(array.data, _BYTE.as_pointer()), [offset])
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])  # to read data, and keep it
        return context.get_dummy_value()

    return types.void(table, types.intp), generate


@intrinsic
def feature_gap(_: Any, first: Any, i: Any, second: Any, j: Any) -> Any:
    """The squared distance between first[i] and second[j], rows of 32 int16."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = _two_rows(context, builder, signature, args, ir.VectorType(_SHORT, FEATURE_COUNT))
        squares = _squares_in_pairs(builder, builder.sub(*rows))
        return builder.sitofp(_total(builder, squares, builder.add), _FLOAT)

    return types.float32(first, types.intp, second, types.intp), generate


@intrinsic
def guidance_cost(_: Any, first: Any, i: Any, second: Any, j: Any) -> Any:
    """The dot product of first[i] and second[j], rows of 16 float32."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = _two_rows(context, builder, signature, args, ir.VectorType(_FLOAT, GUIDANCE_COUNT))
        return _total(builder, builder.fmul(*rows), builder.fadd)

    return types.float32(first, types.intp, second, types.intp), generate


@intrinsic
def patch_gap(_: Any, first: Any, i: Any, second: Any, j: Any) -> Any:
    """The squared distance between the patches of two guide images at positions i and j."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = PATCH_SIDE * GUIDE_CHANNELS
        images = [_Rows(context, builder, signature.args[n], args[n], _BYTE) for n in (0, 2)]
        total = ir.Constant(ir.VectorType(_INT, lanes // 2), None)
        for row in range(PATCH_SIDE):
            pointers = (image.row(i, row) for image, i in zip(images, args[1::2], strict=True))
            shorts = (
                builder.zext(builder.load(pointer, align=1), ir.VectorType(_SHORT, lanes))
                for pointer in pointers
            )
            total = builder.add(total, _squares_in_pairs(builder, builder.sub(*shorts)))
        return builder.sitofp(_total(builder, total, builder.add), _FLOAT)

    return types.float32(first, types.intp, second, types.intp), generate


def _offer_weights() -> np.ndarray:
    """(3, 3, 8, 8) in 256ths: the say of each cell around a patch, half a patch apart, in it."""
    own = np.sin((np.arange(PATCH_SIDE) + 0.5) * np.pi / PATCH_SIDE) ** 2
    is_first_half = np.arange(PATCH_SIDE) < PATCH_SIDE // 2
    line = np.array([(1 - own) * is_first_half, own, (1 - own) * ~is_first_half])
    weights = np.rint(256 * line[:, None, :, None] * line[None, :, None, :]).astype(int)
    weights[1, 1] += 256 - weights.sum((0, 1))
    return weights


@intrinsic
def blend_offers(_: Any, blend: Any, guide: Any, offers: Any) -> Any:
    """Fill (8, 8, 4) `blend` with the Hann-weighted mean of the patches at nine positions.

    They continue a cell's neighbours, in reading order. One outside `guide` is moved inside.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target, source = (
            _Rows(context, builder, signature.args[n], args[n], _BYTE) for n in (0, 1)
        )
        positions = context.make_array(offers)(context, builder, args[2]).data
        shorts = ir.VectorType(_SHORT, PATCH_SIDE * GUIDE_CHANNELS)
        sums = [ir.Constant(shorts, [128] * shorts.count)] * PATCH_SIDE
        for index, weights in enumerate(_offer_weights().reshape(-1, PATCH_SIDE, PATCH_SIDE)):
            position = source.clamped(builder.load(builder.gep(positions, [_INT(index)])))
            for row in np.flatnonzero(weights.any(1)).tolist():
                pixels = builder.zext(builder.load(source.row(position, row), align=1), shorts)
                factors = ir.Constant(shorts, weights[row].repeat(GUIDE_CHANNELS).tolist())
                sums[row] = builder.add(sums[row], builder.mul(pixels, factors))
        for row, total in enumerate(sums):
            mean = builder.lshr(total, ir.Constant(shorts, [8] * shorts.count))
            pointer = target.row(position.type(0), row)
            builder.store(builder.trunc(mean, pointer.type.pointee), pointer, align=1)
        return context.get_dummy_value()

    return types.void(blend, guide, offers), generate


@intrinsic
def lay_over(_: Any, blend: Any, image: Any, mask: Any, i: Any) -> Any:
    """Copy the patch of `image` at i into (8, 8, 4) `blend`, where that of `mask` is 255."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target, *layers = (
            _Rows(context, builder, signature.args[n], args[n], _BYTE) for n in range(3)
        )
        for row in range(PATCH_SIDE):
            pointer = target.row(args[3].type(0), row)
            pixels, shown = (builder.load(layer.row(args[3], row), align=1) for layer in layers)
            under = builder.and_(builder.load(pointer, align=1), builder.not_(shown))
            builder.store(builder.or_(under, builder.and_(pixels, shown)), pointer, align=1)
        return context.get_dummy_value()

    return types.void(blend, image, mask, types.intp), generate


@intrinsic
def add_patch(_: Any, sums: Any, i: Any, image: Any, j: Any, window: Any) -> Any:
    """Add the patch of a guide image at j, times `window`, to the float32 image `sums` at i."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target, source, weights = (
            _Rows(context, builder, signature.args[n], args[n], element)
            for n, element in ((0, _FLOAT), (2, _BYTE), (4, _FLOAT))
        )
        for row in range(PATCH_SIDE):
            pixels = builder.load(source.row(args[3], row), align=1)
            weight = builder.load(weights.row(args[3].type(0), row), align=1)
            share = builder.fmul(builder.uitofp(pixels, weight.type), weight)
            pointer = target.row(args[1], row)
            builder.store(builder.fadd(builder.load(pointer, align=1), share), pointer, align=1)
        return context.get_dummy_value()

    return types.void(sums, types.intp, image, types.intp, window), generate


@intrinsic
def project(_: Any, features: Any, i: Any, image: Any, j: Any, kernels: Any) -> Any:
    """Set features[i] to the patch of a guide image at j, times (32, 256) int16 kernels."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target, source, weights = (
            _Rows(context, builder, signature.args[n], args[n], element)
            for n, element in ((0, _SHORT), (2, _BYTE), (4, _SHORT))
        )
        shorts = ir.VectorType(_SHORT, PATCH_SIDE * GUIDE_CHANNELS)
        group = shorts.count // 2  # coefficients whose sums fill one vector
        rows = [
            builder.zext(builder.load(source.row(args[3], n), align=1), shorts)
            for n in range(PATCH_SIDE)
        ]
        index_type = args[1].type
        sums = cgutils.alloca_once(builder, ir.VectorType(_INT, group), FEATURE_COUNT)
        with cgutils.for_range(builder, index_type(FEATURE_COUNT)) as loop:
            first = weights.pointer(loop.index, PATCH_SIDE * shorts.count, shorts.count)
            factors = (
                builder.load(builder.gep(first, [_INT(n)]), align=1) for n in range(PATCH_SIDE)
            )
            products = (
                _products_in_pairs(builder, *pair) for pair in zip(rows, factors, strict=True)
            )
            builder.store(functools.reduce(builder.add, products), builder.gep(sums, [loop.index]))
        pointer = target.pointer(args[1], FEATURE_COUNT, group)
        for part in range(FEATURE_COUNT // group):
            vectors = [
                builder.load(builder.gep(sums, [_INT(part * group + n)])) for n in range(group)
            ]
            totals = _totals(builder, vectors)
            totals = builder.ashr(totals, ir.Constant(totals.type, [KERNEL_BITS] * group))
            builder.store(
                builder.trunc(totals, pointer.type.pointee),
                builder.gep(pointer, [_INT(part)]),
                align=1,
            )
        return context.get_dummy_value()

    return types.void(features, types.intp, image, types.intp, kernels), generate

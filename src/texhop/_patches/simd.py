"""Vector arithmetic on whole patches, for use inside kernels.

LLVM does not vectorise loops this short well, so these spell the vectors out. They are generic
LLVM vectors, which compile for any processor. Arrays are C-contiguous, positions count pixels
from the start of the array, and nothing is bounds-checked.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from texhop._patches.sizes import FEATURE_COUNT, GUIDANCE_COUNT, GUIDE_CHANNELS, PATCH_SIDE

_BYTE, _SHORT, _INT, _FLOAT = ir.IntType(8), ir.IntType(16), ir.IntType(32), ir.FloatType()


class _Rows:
    """The rows of one patch in an array, as pointers to vectors."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any, element: Any) -> None:
        self._builder, self._element = builder, element
        self._array = context.make_array(kind)(context, builder, array)

    def pointer(self, start: Any, step: int, lanes: int) -> Any:
        address = self._builder.gep(self._array.data, [self._builder.mul(start, start.type(step))])
        return self._builder.bitcast(address, ir.VectorType(self._element, lanes).as_pointer())

    def row(self, position: Any, row: int) -> Any:
        width = cgutils.unpack_tuple(self._builder, self._array.shape)[1]
        start = self._builder.add(position, self._builder.mul(width, width.type(row)))
        return self.pointer(start, GUIDE_CHANNELS, PATCH_SIDE * GUIDE_CHANNELS)


def _lanes(builder: Any, vector: Any, indices: range) -> Any:
    mask = ir.Constant(ir.VectorType(_INT, len(indices)), list(indices))
    return builder.shuffle_vector(vector, vector, mask)


def _total(builder: Any, vector: Any, add: Any) -> Any:
    while (count := vector.type.count) > 1:
        halves = range(count // 2), range(count // 2, count)
        vector = add(*(_lanes(builder, vector, half) for half in halves))
    return builder.extract_element(vector, _INT(0))


def _row_gap(lanes: int) -> Any:
    @intrinsic
    def gap(_: Any, first: Any, i: Any, second: Any, j: Any) -> Any:
        """The squared distance between first[i] and second[j], rows of float32."""

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            arrays = (_Rows(context, builder, signature.args[n], args[n], _FLOAT) for n in (0, 2))
            pointers = (a.pointer(i, lanes, lanes) for a, i in zip(arrays, args[1::2], strict=True))
            change = builder.fsub(*(builder.load(pointer, align=1) for pointer in pointers))
            return _total(builder, builder.fmul(change, change), builder.fadd)

        return types.float32(first, types.intp, second, types.intp), generate

    return gap


feature_gap = _row_gap(FEATURE_COUNT)
guidance_gap = _row_gap(GUIDANCE_COUNT)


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
            change = builder.sext(builder.sub(*shorts), ir.VectorType(_INT, lanes))
            squares = builder.mul(change, change)
            # Adding neighbouring lanes lets x86 square and add in one instruction.
            pairs = (_lanes(builder, squares, range(first, lanes, 2)) for first in (0, 1))
            total = builder.add(total, builder.add(*pairs))
        return builder.sitofp(_total(builder, total, builder.add), _FLOAT)

    return types.float32(first, types.intp, second, types.intp), generate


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

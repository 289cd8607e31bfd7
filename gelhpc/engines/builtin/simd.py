"""This module gives Numba a short-vector type, which LLVM maps to whichever vector unit the CPU has.

LLVM vectorises a loop with sums only if it may reorder them, and then only for long loops. Ours are short, so the
kernels spell the lanes out. Arithmetic and comparisons work between vectors, and with scalars.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

#: The number of values in a vector. It is the same on every CPU, so that sums keep their order.
#: A narrower unit takes a vector in several pieces.
LANES = 16
_INT32 = ir.IntType(32)


def aligned(*shape: int, dtype: Any = np.float64) -> Any:
    """Return an array of zeros that starts on a cache line, since a vector that straddles two costs double."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, dtype=np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


class Vector(types.Type):
    """A vector is Numba's type for `lanes` values of one `dtype`. A mask is a vector of booleans."""

    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"{dtype}x{lanes}")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: Vector) -> Any:
    """Emit the code that copies a scalar into every lane of the `wanted` type. A vector is returned as it is."""
    if isinstance(given, Vector):
        return value
    empty = ir.Constant(context.get_value_type(wanted), None)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.dtype), _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, wanted.lanes), None))


def _lanewise(emit: Callable[..., Any], *given: Any, mask: bool = False) -> Any:
    """Return the signature and the code generator of an operation on vectors, among which scalars are broadcast.

    `emit` builds the instructions, and `given` are the operands' types. If `mask` is true, the result is a mask.
    """
    vector = next(t for t in given if isinstance(t, Vector) and t.dtype != types.boolean)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, value, t, vector) for value, t in pairs))

    result_type = Vector(types.boolean, vector.lanes) if mask else vector
    return result_type(*given), generate


def _operator(operations: list[Any], emit: Callable[..., Any], mask: bool = False) -> None:
    """Teach Numba these Python operators for vectors.

    They are lowered in place. As an overload, each pair of types would be a function to compile.
    """

    def result(a: Any, b: Any) -> Any:
        if isinstance(a, Vector) or isinstance(b, Vector):
            signature, _ = _lanewise(emit, a, b, mask=mask)
            return signature.return_type
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, generate_lanewise = _lanewise(emit, *signature.args, mask=mask)
        return generate_lanewise(context, builder, signature, arguments)

    for operation in operations:
        type_callable(operation)(lambda _: result)
        for kinds in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
            lower_builtin(operation, *kinds)(generate)


#: LLVM's flag that lets a multiplication and an addition become one instruction.
_FUSE = ["contract"]


def _is_whole(vector: Any) -> bool:
    return isinstance(vector.type.element, ir.IntType)


def _add(builder: Any, a: Any, b: Any) -> Any:
    return builder.add(a, b) if _is_whole(a) else builder.fadd(a, b, flags=_FUSE)


def _subtract(builder: Any, a: Any, b: Any) -> Any:
    return builder.sub(a, b) if _is_whole(a) else builder.fsub(a, b, flags=_FUSE)


def _multiply(builder: Any, a: Any, b: Any) -> Any:
    return builder.mul(a, b) if _is_whole(a) else builder.fmul(a, b, flags=_FUSE)


def _less(builder: Any, a: Any, b: Any) -> Any:
    return builder.icmp_signed("<", a, b) if _is_whole(a) else builder.fcmp_ordered("<", a, b)


_operator([operator.add, operator.iadd], _add)
_operator([operator.sub, operator.isub], _subtract)
_operator([operator.mul, operator.imul], _multiply)
_operator([operator.truediv], lambda builder, a, b: builder.fdiv(a, b))
_operator([operator.lt], _less, mask=True)
_operator([operator.gt], lambda builder, a, b: _less(builder, b, a), mask=True)
# Vectors of integers wrap around, and >> shifts zeros in.
_operator([operator.xor], lambda builder, a, b: builder.xor(a, b))
_operator([operator.and_], lambda builder, a, b: builder.and_(a, b))
_operator([operator.or_], lambda builder, a, b: builder.or_(a, b))
_operator([operator.lshift], lambda builder, a, b: builder.shl(a, b))
_operator([operator.rshift], lambda builder, a, b: builder.lshr(a, b))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Vector) -> Any:
    """Emit the pointer to a vector, for a call whose first two arguments are an array and an index."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    if isinstance(index_type, types.BaseTuple):
        given = zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True)
        indices = [context.cast(builder, value, t, types.intp) for value, t in given]
    else:
        indices = [context.cast(builder, arguments[1], index_type, types.intp)]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, indices)
    return builder.bitcast(pointer, context.get_value_type(vector).as_pointer())


def _loader(lanes: int) -> Any:
    """Return a function that loads a vector of so many `lanes` from an array."""

    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        vector = Vector(array.dtype, lanes)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, signature, arguments, vector), align=4)

        return vector(array, index), generate

    return load


#: ``load(array, index)`` reads on along the last axis. Arrays are padded so that it stays inside them.
load: Any = _loader(LANES)
load2: Any = _loader(2)
load4: Any = _loader(4)
load8: Any = _loader(8)


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector into an array of its own type, from `index` on along the last axis."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, vector), align=4)
        return context.get_dummy_value()

    return (types.none(array, index, vector), generate) if array.dtype == vector.dtype else None


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Return a vector with `value`, in its own precision, in every lane."""
    vector = Vector(value, LANES)
    return vector(value), lambda context, builder, _, given: _as_vector(context, builder, given[0], value, vector)


@intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    """Return `a` in the lanes in which `mask` is true, and `b` in the others."""
    return _lanewise(lambda builder, *operands: builder.select(*operands), mask, a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_less(builder, b, a), a, b)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """Return the larger of `a` and `b` in each lane, or `b` where either is NaN."""
    return _lanewise(_larger, a, b)


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    """Return the smaller of `a` and `b` in each lane, or `b` where either is NaN."""
    return _lanewise(lambda builder, x, y: builder.select(_less(builder, x, y), x, y), a, b)


@intrinsic
def lane_numbers(_: Any, like: Any) -> Any:
    """Return 0, 1, 2, … in a vector of the same type as `like`."""
    return _lanewise(lambda _, v: ir.Constant(v.type, list(range(v.type.count))), like)


def _llvm_function(name: str) -> Any:
    """Return a function that applies LLVM's function of this name to each lane."""

    def emit(builder: Any, v: Any) -> Any:
        width = 32 if v.type.element == ir.FloatType() else 64
        full_name = f"llvm.{name}.v{v.type.count}f{width}"
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(v.type, [v.type]), full_name)
        return builder.call(function, [v])

    @intrinsic
    def apply(_: Any, vector: Any) -> Any:
        return _lanewise(emit, vector)

    return apply


rint, floor, absolute, sqrt = (_llvm_function(name) for name in ("rint", "floor", "fabs", "sqrt"))


def _saturating(name: str) -> Any:
    """Return LLVM's function of this name on two vectors of integers, which stops at the end of their range."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        full_name = f"llvm.{name}.sat.v{a.type.count}i{a.type.element.width}"
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(a.type, [a.type] * 2), full_name)
        return builder.call(function, [a, b])

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _lanewise(emit, a, b)

    return apply


#: ``excess(a, b)`` is a − b or else 0, for integers without a sign. ``capped_sum(a, b)`` is for integers with one.
excess, capped_sum = _saturating("usub"), _saturating("sadd")


@intrinsic
def high_product(_: Any, a: Any, b: Any) -> Any:
    """Return a · b / 2¹⁶, for integers of 16 bits without a sign."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        wide = ir.VectorType(_INT32, x.type.count)
        product = builder.mul(builder.zext(x, wide), builder.zext(y, wide))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, 16)), x.type)

    return _lanewise(emit, a, b)


@intrinsic
def inverse_sqrt(_: Any, vector: Any) -> Any:
    """Return 1/√x in single precision to 1e-6, by a guess from the exponent and two Newton steps.

    The divider is slower, and the CPUs' own approximations differ between makers.
    """

    def emit(builder: Any, x: Any) -> Any:
        integers = ir.VectorType(_INT32, x.type.count)
        halved = builder.lshr(builder.bitcast(x, integers), ir.Constant(integers, 1))
        y = builder.bitcast(builder.sub(ir.Constant(integers, 0x5F376000), halved), x.type)
        half = builder.fmul(x, ir.Constant(x.type, 0.5))
        # Each step lands below the root; these constants centre its error.
        for three_halves in (1.500885, 1.5000006):
            square = builder.fmul(builder.fmul(half, y), y, flags=_FUSE)
            y = builder.fmul(y, builder.fsub(ir.Constant(x.type, three_halves), square, flags=_FUSE))
        return y

    return _lanewise(emit, vector) if vector.dtype == types.float32 else None


def _reduction(combine: Callable[..., Any]) -> Any:
    """Return a function that reduces a vector to a scalar, by combining its halves again and again."""

    @intrinsic
    def apply(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            v, half = arguments[0], vector.lanes // 2
            while half:
                picks = (ir.Constant(ir.VectorType(_INT32, half), list(range(s, s + half))) for s in (0, half))
                v = combine(builder, *(builder.shuffle_vector(v, v, pick) for pick in picks))
                half //= 2
            return builder.extract_element(v, _INT32(0))

        return vector.dtype(vector), generate

    return apply


#: Functions that return the sum of a vector's lanes, and the largest of them.
total, largest = _reduction(_add), _reduction(_larger)


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """Return the value in one lane of a vector."""
    return vector.dtype(vector, types.intp), lambda _, builder, __, given: builder.extract_element(*given)


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """Return a mask as an integer, with lane 0 in the lowest bit."""
    packed, wide = ir.IntType(mask.lanes), ir.IntType(64)
    return types.int64(mask), lambda _, builder, __, given: builder.zext(builder.bitcast(given[0], packed), wide)


@intrinsic
def lowest_bit(_: Any, integer: Any) -> Any:
    """Return the position of the lowest bit that is set. The integer must not be 0."""
    return types.int64(types.int64), lambda _, builder, __, given: builder.cttz(given[0], ir.IntType(1)(1))


@intrinsic
def count_bits(_: Any, integer: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, given: builder.ctpop(given[0])


def _conversion(dtype: Any, instruction: str) -> Any:
    """Return a function that converts a vector to `dtype` by LLVM's instruction of this name."""

    @intrinsic
    def apply(_: Any, vector: Any) -> Any:
        lanes = vector.lanes * vector.dtype.bitwidth // dtype.bitwidth if instruction == "bitcast" else vector.lanes
        result = Vector(dtype, lanes)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], context.get_value_type(result))

        return result(vector), generate

    return apply


#: Functions that convert a vector to single precision, and to double.
single, double = _conversion(types.float32, "fptrunc"), _conversion(types.float64, "fpext")
#: Functions that convert 32-bit integers to single precision, and back towards zero.
as_real, as_whole = _conversion(types.float32, "sitofp"), _conversion(types.int32, "fptosi")
#: Functions that read a vector's bits as 32-bit integers, and as single precision.
words, from_words = _conversion(types.int32, "bitcast"), _conversion(types.float32, "bitcast")

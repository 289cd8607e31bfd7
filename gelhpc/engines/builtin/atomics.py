"""These intrinsics let kernels in different threads signal to each other, give up their core, and read the clock."""

import time
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit the pointer to an element, for a call whose first two arguments are an array and an index."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return cgutils.get_item_pointer(context, builder, signature.args[0], array, [arguments[1]])


def _update(operation: str) -> Any:
    """Return a function that changes an element of an array of int64 at one stroke, and returns its old value."""

    @intrinsic
    def apply(_: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = _pointer(context, builder, signature, arguments)
            return builder.atomic_rmw(operation, pointer, arguments[2], "acq_rel")

        return types.int64(array, types.intp, types.int64), generate

    return apply


#: ``fetch_add(array, index, value)`` adds to an element, and `exchange` replaces it.
fetch_add, exchange = _update("add"), _update("xchg")


@intrinsic
def observe(_: Any, array: Any, index: Any) -> Any:
    """Return an element of an array of int64. What a thread wrote before it changed this element is then visible."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_pointer(context, builder, signature, arguments), "acquire", 8, typ=_INT64)

    return types.int64(array, types.intp), generate


def _call_c(builder: Any, name: str, *arguments: Any) -> Any:
    """Emit a call of a function of the C library that returns an int."""
    function_type = ir.FunctionType(_INT32, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), arguments)


@intrinsic
def give_way(_: Any) -> Any:
    """Let another thread have this core, if one is waiting for it."""
    return types.int32(), lambda _, builder, *__: _call_c(builder, "sched_yield")


@intrinsic
def sleep(_: Any, microseconds: Any) -> Any:
    return types.int32(types.int32), lambda _, builder, __, given: _call_c(builder, "usleep", given[0])


@intrinsic
def nanoseconds(_: Any) -> Any:
    """Return the time by the monotonic clock."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        slot = cgutils.alloca_once(builder, ir.ArrayType(_INT64, 2))
        _call_c(builder, "clock_gettime", _INT32(time.CLOCK_MONOTONIC), slot)
        seconds, rest = cgutils.unpack_tuple(builder, builder.load(slot), 2)
        return builder.add(builder.mul(seconds, _INT64(10**9)), rest)

    return types.int64(), generate

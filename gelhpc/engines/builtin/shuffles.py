"""Moving values between lanes: rows of four by index, and lists of the lanes that passed a test.

The CPUs' own gather and compress instructions are slow or missing on many of them, so none is used.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.simd import LANES, Vector, load4, load8, store

#: Row b lists the bits that are set in the byte b.
_SET_BITS = np.array([sorted(range(8), key=lambda k: not byte >> k & 1) for byte in range(256)], dtype=np.uint32)


def _shuffle(order: Any) -> Any:
    """Picks these lanes from two vectors laid end to end."""
    picks = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), list(order))

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return Vector(a.dtype, len(order))(a, b), lambda _, builder, __, given: builder.shuffle_vector(*given, picks)

    return apply


_join4, _join8 = _shuffle(range(8)), _shuffle(range(16))
_even, _odd = (_shuffle(range(start, 2 * LANES, 2)) for start in (0, 1))
_low, _high = (_shuffle([start + k // 2 + k % 2 * LANES for k in range(LANES)]) for start in (0, LANES // 2))
_row0, _row1, _row2, _row3 = (_shuffle(range(start, start + 4)) for start in (0, 4, 8, 12))
#: The first three of each row from one vector, and the fourth from the other.
three_and_one = _shuffle([k + LANES * (k % 4 == 3) for k in range(LANES)])


@inlined
def to_columns(a: Any, b: Any, c: Any, d: Any) -> Any:
    """From four vectors of four rows each, to one vector for each column."""
    e, f, g, h = _even(a, b), _even(c, d), _odd(a, b), _odd(c, d)
    return _even(e, f), _even(g, h), _odd(e, f), _odd(g, h)


@inlined
def to_rows(x: Any, y: Any, z: Any, w: Any) -> Any:
    e, f, g, h = _low(x, z), _high(x, z), _low(y, w), _high(y, w)
    return _low(e, g), _high(e, g), _low(f, h), _high(f, h)


@inlined
def gather(rows: Any, index: Any, k: int) -> Any:
    """The rows named by ``index[k : k + 4]``."""
    a, b = load4(rows, (index[k], 0)), load4(rows, (index[k + 1], 0))
    return _join8(_join4(a, b), _join4(load4(rows, (index[k + 2], 0)), load4(rows, (index[k + 3], 0))))


@inlined
def scatter(rows: Any, index: Any, k: int, amounts: Any) -> None:
    """Add to the rows named by ``index[k : k + 4]``."""
    parts = (_row0(amounts, amounts), _row1(amounts, amounts), _row2(amounts, amounts), _row3(amounts, amounts))
    for part in range(4):
        at = (index[k + part], 0)
        store(rows, at, load4(rows, at) + parts[part])


@intrinsic
def _count_bits(_: Any, integer: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, given: builder.ctpop(given[0])


@inlined
def append_lanes(numbers: Any, length: int, passed: int, first: int) -> int:
    """List `first` plus each bit that is set in `passed`, and return the new length. It writes a vector beyond."""
    store(numbers, length, load8(_SET_BITS, (passed & 255, 0)) + first)
    store(numbers, length + _count_bits(passed & 255), load8(_SET_BITS, (passed >> 8, 0)) + (first + 8))
    return length + int(_count_bits(passed))

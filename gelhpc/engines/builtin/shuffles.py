"""These functions move values between lanes, to fetch rows of four and to list the lanes that passed a test.

The CPUs' own gather and compress instructions are slow or missing on many of them, so none is used.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.simd import LANES, Vector, load4, load8, store

#: Row b lists the bits that are set in the byte b, followed by those that are not.
_SET_BITS = np.array([sorted(range(8), key=lambda k: not byte >> k & 1) for byte in range(256)], dtype=np.uint32)


def _shuffle(order: Any) -> Any:
    """Return a function that picks the lanes in `order` from two vectors laid end to end."""
    picks = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), list(order))

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return Vector(a.dtype, len(order))(a, b), lambda _, builder, __, given: builder.shuffle_vector(*given, picks)

    return apply


#: Functions that join two vectors of four lanes, or of eight.
_join4, _join8 = _shuffle(range(8)), _shuffle(range(16))
#: Functions that pick one row of four lanes from a vector.
_row0, _row1, _row2, _row3 = (_shuffle(range(start, start + 4)) for start in (0, 4, 8, 12))
#: The steps of `transpose`. Row by row, the first two interleave halves of two vectors, and the last two join them.
_low, _high, _front, _back = (
    _shuffle([row + k for row in range(0, LANES, 4) for k in picks])
    for picks in (
        (0, LANES, 1, LANES + 1),
        (2, LANES + 2, 3, LANES + 3),
        (0, 1, LANES, LANES + 1),
        (2, 3, LANES + 2, LANES + 3),
    )
)
#: A function that takes the first three lanes of each row from one vector, and the fourth from the other.
three_and_one = _shuffle([k + LANES if k % 4 == 3 else k for k in range(LANES)])


@inlined
def transpose(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Transpose the 4 × 4 matrix that the four vectors' first rows form, and likewise for their other rows.

    No value leaves its row's lanes, which would be slow.
    """
    e, f, g, h = _low(a, b), _low(c, d), _high(a, b), _high(c, d)
    return _front(e, f), _back(e, f), _front(g, h), _back(g, h)


@inlined
def gather(rows: Any, at: Any) -> Any:
    """Return one vector of the four rows that start at the indices `at`."""
    return _join8(_join4(load4(rows, at[0]), load4(rows, at[1])), _join4(load4(rows, at[2]), load4(rows, at[3])))


@inlined
def _rows(vector: Any) -> Any:
    return _row0(vector, vector), _row1(vector, vector), _row2(vector, vector), _row3(vector, vector)


@inlined
def put(rows: Any, at: Any, values: Any) -> None:
    """Overwrite the four rows that start at the indices `at` with one vector of `values`."""
    quarters = _rows(values)
    for quarter in range(4):
        store(rows, at[quarter], quarters[quarter])


@inlined
def scatter(rows: Any, at: Any, amounts: Any) -> None:
    """Add one vector of `amounts` to the four rows that start at the indices `at`."""
    quarters = _rows(amounts)
    for quarter in range(4):
        store(rows, at[quarter], load4(rows, at[quarter]) + quarters[quarter])


@intrinsic
def _count_bits(_: Any, integer: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, given: builder.ctpop(given[0])


@inlined
def append_lanes(numbers: Any, length: int, passed: int, first: int) -> int:
    """Append `first` + k to `numbers` for each bit k that is set in `passed`, and return the new length.

    It may write up to one vector beyond that length.
    """
    store(numbers, length, load8(_SET_BITS, (passed & 255, 0)) + first)
    store(numbers, length + _count_bits(passed & 255), load8(_SET_BITS, (passed >> 8, 0)) + (first + 8))
    return length + int(_count_bits(passed))

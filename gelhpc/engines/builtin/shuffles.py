"""These functions move values between lanes, to fetch rows of four and to list the lanes that passed a test.

The CPUs' own gather and compress instructions are slow or missing on many of them, so none is used.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.simd import LANES, Vector, count_bits, load4, load8, store, words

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
#: The steps of `by_axis`.
_all_x, _all_y, _all_z = (_shuffle(range(axis, 2 * LANES, 4)) for axis in range(3))
#: The steps of `low_words`.
_interleave = _shuffle([k + offset for k in range(0, 8, 2) for offset in (0, 8)])
_rows_02, _rows_13 = (_shuffle([k + offset for k in (first, first + 4) for offset in (0, 1, 8, 9)]) for first in (0, 2))


def _rearrangement(order: Any) -> Any:
    """Return a function that picks the lanes in `order` from one vector."""
    picks = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), list(order))

    @intrinsic
    def apply(_: Any, a: Any) -> Any:
        result = Vector(a.dtype, len(order))
        return result(a), lambda _, builder, __, given: builder.shuffle_vector(given[0], given[0], picks)

    return apply


#: The steps of `in_halves`, and those of `lane_sums`.
_lane0, _lane1, _lane2, _lane3 = (_rearrangement([first + k // 4 * 4 for k in range(8)]) for first in range(4))
_evens, _odds = _shuffle(range(0, 8, 2)), _shuffle(range(1, 8, 2))
#: Functions that take the first lane of each row twice, or the second, or the third.
twice_x, twice_y, twice_z = (_rearrangement([4 * (k // 2) + axis for k in range(8)]) for axis in range(3))
#: A function that repeats eight lanes, and one that fills eight with a pair.
doubled, _alternating = _rearrangement([k % 8 for k in range(LANES)]), _rearrangement([k % 2 for k in range(8)])
#: The steps of `by_first_member`.
_even_rows, _odd_rows = (_rearrangement([k + row for row in rows for k in range(4)]) for rows in ((0, 8), (4, 12)))
_untangled = _rearrangement([0, 2, 1, 3, 4, 6, 5, 7])
#: Functions that pick the first half of a vector, and the second.
first_half, second_half = _rearrangement(range(8)), _rearrangement(range(8, LANES))


@inlined
def alternating(front: Any, back: Any) -> Any:
    """Return abab abab cdcd cdcd from the pairs ab and cd."""
    return _join8(_alternating(front), _alternating(back))


@inlined
def by_first_member(values: Any) -> Any:
    """Return the sums aabbccdd of 16 values in the order of `alternating`. Each sums two of them."""
    return _untangled(_even_rows(values) + _odd_rows(values))


@inlined
def by_axis(front: Any, back: Any) -> Any:
    """Return the first lanes of the eight rows of two vectors, and their second and their third lanes."""
    return _all_x(front, back), _all_y(front, back), _all_z(front, back)


@inlined
def low_words(x: Any, y: Any, z: Any) -> Any:
    """Return four rows that start with the low 32 bits of x, y and z, which are four doubles each."""
    both = _interleave(words(x), words(y))
    first, third, second, fourth = quarters(_join8(_rows_02(both, words(z)), _rows_13(both, words(z))))
    return first, second, third, fourth


@inlined
def add_products(partial: Any, a: Any, b: Any) -> Any:
    """Return the eight `partial` sums plus both halves of a · b. Such sums take half as many registers."""
    return partial + first_half(a) * first_half(b) + second_half(a) * second_half(b)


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
def quarters(vector: Any) -> Any:
    """Return a vector's four rows."""
    return _row0(vector, vector), _row1(vector, vector), _row2(vector, vector), _row3(vector, vector)


@inlined
def halves(eight: Any) -> Any:
    return _row0(eight, eight), _row1(eight, eight)


@inlined
def both_halves(four: Any) -> Any:
    return _join4(four, four)


@inlined
def in_halves(eight: Any) -> Any:
    """Return aaaaeeee, bbbbffff, ccccgggg and ddddhhhh from the lanes abcdefgh."""
    return _lane0(eight), _lane1(eight), _lane2(eight), _lane3(eight)


@inlined
def lane_sums(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return four lanes with the sums of these four vectors of four lanes."""
    ab, cd = _evens(a, b) + _odds(a, b), _evens(c, d) + _odds(c, d)
    return _evens(ab, cd) + _odds(ab, cd)


@inlined
def pair_sums(eight: Any) -> Any:
    """Return four lanes with the sums of neighbouring lanes."""
    front, back = halves(eight)
    return _evens(front, back) + _odds(front, back)


@inlined
def append_lanes(numbers: Any, length: int, passed: int, first: int) -> int:
    """Append `first` + k to `numbers` for each bit k that is set in `passed`, and return the new length.

    It may write up to one vector beyond that length.
    """
    store(numbers, length, load8(_SET_BITS, (passed & 255, 0)) + first)
    store(numbers, length + count_bits(passed & 255), load8(_SET_BITS, (passed >> 8, 0)) + (first + 8))
    return length + int(count_bits(passed))

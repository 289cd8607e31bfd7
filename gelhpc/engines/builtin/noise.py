"""The thermostats' noise is a function of the seed, the lap and the particle, so no thread has to draw it in turn.

That function is Threefry-2x32 with 20 rounds, by Salmon, Moraes, Dror and Shaw.
"""

import math
from typing import Any

import numpy as np

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.potentials import cosine
from gelhpc.engines.builtin.simd import absolute, as_real, from_words, lane_numbers, splat, sqrt, words

_ROTATIONS = (13, 15, 26, 6, 17, 29, 16, 24)
_KEY_PARITY = 0x1BD11BDA
#: The bits of √½ and of 1 in single precision.
_ROOT_HALF, _ONE = 0x3F3504F3, 0x3F800000


@inlined
def _four_rounds(a: Any, b: Any, keys: Any, group: int) -> Any:
    for number in range(4):
        turn = _ROTATIONS[4 * (group % 2) + number]
        a = a + b
        b = ((b << turn) | (b >> (32 - turn))) ^ a
    return a + keys[(group + 1) % 3], b + (keys[(group + 2) % 3] + group + 1)


@inlined
def threefry(key: Any, a: Any, b: Any) -> Any:
    """Return two vectors of random bits, from a `key` of two words and from the two vectors of counters a and b."""
    keys = key[0], key[1], key[0] ^ key[1] ^ _KEY_PARITY
    a, b = _four_rounds(a + keys[0], b + keys[1], keys, 0)
    a, b = _four_rounds(a, b, keys, 1)
    a, b = _four_rounds(a, b, keys, 2)
    a, b = _four_rounds(a, b, keys, 3)
    return _four_rounds(a, b, keys, 4)


@inlined
def _logarithm(x: Any) -> Any:
    """Return ln x in single precision, from its exponent and a series for its mantissa, taken between √½ and √2."""
    shifted = words(x) + (_ONE - _ROOT_HALF)
    mantissa = from_words((shifted & 0x7FFFFF) + _ROOT_HALF)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    series = (((square * (2 / 9) + 2 / 7) * square + 2 / 5) * square + 2 / 3) * square + 2.0
    return as_real((shifted >> 23) - 127) * math.log(2) + ratio * series


@inlined
def normals(key: Any, first: int, draw: int) -> Any:
    """Return two vectors of standard normal numbers for the particles from `first` on, by Box and Muller's method."""
    zero = splat(np.int32(0))
    size, direction = threefry(key, lane_numbers(zero) + first, zero + draw)
    radius = sqrt(-2.0 * _logarithm((as_real(size >> 1) + 0.5) * 2.0**-31))
    # The angle covers the right half of the circle. One spare bit then mirrors the point.
    angle = as_real(direction) * (math.pi / 2**32)
    along, sideways = radius * cosine(angle), radius * cosine(absolute(angle) - math.pi / 2)
    return from_words(words(along) ^ (size << 31)), from_words(words(sideways) ^ (direction >> 31 << 31))

"""These helpers put numbers, and what the user typed, into messages."""

import math
from collections.abc import Callable


def counted(count: int, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "rank"), counted(1200, "rank")
    ('1 rank', '1,200 ranks')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def rounded(number: float, digits: int, rounding: Callable[[float], int] = math.floor) -> float:
    """Round to so many digits in one direction, so that an advised value stays on the side of its limit.

    >>> rounded(4.199, 3), rounded(181, 2, math.ceil)
    (4.19, 190.0)
    """
    step = 10.0 ** (math.floor(math.log10(number)) - digits + 1)
    return float(f"{step * rounding(number / step):.{digits}g}")


def shown(value: object) -> str:
    """Quote what the user typed, cut to 40 characters.

    >>> shown("10 mM")
    "'10 mM'"
    """
    return repr(str(value)[:40])

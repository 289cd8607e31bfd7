"""These functions check the arguments that the public functions get. Each error names the function and the argument."""

import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gelhpc.errors import InputError


def _refusal(function: str, name: str, value: Any, wanted: str) -> InputError:
    shown = " ".join(repr(value).split())
    if len(shown) >= 40:
        shown = shown[:37] + "…"
    return InputError(f"{function}: {name}: cannot be {shown}; give {wanted}")


def numbers(function: str, name: str, value: Any, above: float = -math.inf, most: float = math.inf) -> NDArray[Any]:
    """Return a number, or several, as an array. Each must lie `above` one bound, and be at `most` the other.

    NaN passes, since it stands for a missing result.
    """
    wanted = "a number"
    if above > -math.inf:
        wanted += f" above {above:g}"
    if most < math.inf:
        wanted += f" and up to {most:g}"
    if value is None or isinstance(value, str | bytes):
        raise _refusal(function, name, value, wanted)
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise _refusal(function, name, value, wanted) from None
    if np.any(array <= above) or np.any(array > most):
        raise _refusal(function, name, value, wanted)
    return array


def number(function: str, name: str, value: Any, above: float = -math.inf, most: float = math.inf) -> float:
    """Return one finite number, which must lie `above` one bound, and be at `most` the other."""
    array = numbers(function, name, value, above, most)
    if array.ndim or not np.isfinite(array):
        raise _refusal(function, name, value, "one finite number")
    return float(array)


def series(function: str, name: str, value: Any, length: int | None = None) -> NDArray[Any]:
    """Return a list of numbers as an array. Where its `length` is known, one number stands for all of them."""
    wanted = "a list of numbers" if length is None else f"a list of {length} numbers, one for each point"
    try:
        array = numbers(function, name, value)
    except InputError:
        raise _refusal(function, name, value, wanted) from None
    if length is not None and array.ndim == 0:
        return np.full(length, float(array))
    if array.ndim != 1 or (length is not None and len(array) != length):
        raise _refusal(function, name, value, wanted)
    return array


def check_paths(function: str, **given: Any) -> None:
    """Refuse any of these arguments that is neither a path nor ``None``."""
    for name, value in given.items():
        if value is not None and not isinstance(value, str | os.PathLike):
            raise _refusal(function, name, value, "a path")


def check_texts(function: str, **given: Any) -> None:
    """Refuse any of these arguments that is not text."""
    for name, value in given.items():
        if not isinstance(value, str):
            raise _refusal(function, name, value, "text")

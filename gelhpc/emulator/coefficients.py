"""The fitted coefficients, and the text file that holds them."""

from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

FILE = Path(__file__).with_name("coefficients.txt")
_HEADER = "# The emulator's coefficients, as `python -m training refit` has fitted them to training/points.csv.\n"

#: Each term's coefficients, by the term's name. A coefficient is a number, or an array of weights.
Coefficients = dict[str, SimpleNamespace]


class Prior(NamedTuple):
    """What is known of a coefficient before the fit."""

    start: float
    #: The standard deviation of the coefficient, or of its logarithm if it is always positive.
    width: float
    is_positive: bool
    #: True if it acts only in another solvent, or with multivalent ions. Such a one is fitted after all others.
    is_rare: bool


def positive(start: float, width: float = 1.0, is_rare: bool = False) -> Prior:
    return Prior(start, width, True, is_rare)


def signed(start: float, width: float, is_rare: bool = False) -> Prior:
    return Prior(start, width, False, is_rare)


def parsed(text: str) -> Coefficients:
    """Return the coefficients of a file's text.

    >>> parsed("# a comment\\nspring.coil 0.6\\nspring.weights 1 2")["spring"]
    namespace(coil=0.6, weights=array([1., 2.]))
    """
    coefficients: Coefficients = {}
    for line in text.splitlines():
        if line.strip() and not line.startswith("#"):
            full_name, *numbers = line.split()
            term, name = full_name.split(".")
            value = float(numbers[0]) if len(numbers) == 1 else np.array(numbers, dtype=float)
            setattr(coefficients.setdefault(term, SimpleNamespace()), name, value)
    return coefficients


def written(coefficients: Coefficients) -> str:
    lines = [
        " ".join([f"{term}.{name}", *(f"{number:.5g}" for number in np.ravel(value))])
        for term, values in coefficients.items()
        for name, value in vars(values).items()
    ]
    return _HEADER + "\n".join(lines) + "\n"


@cache
def fitted() -> Coefficients:
    """Return the coefficients that come with gelhpc. Callers share them, and must not change them."""
    return parsed(FILE.read_text(encoding="utf-8"))

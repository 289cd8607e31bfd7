"""The root of a function that gives many values as quickly as one."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from gelhpc.physics.units import Array

#: Chebyshev's points from −1 to 1, and the matrices that turn values there into the coefficients of a polynomial.
_NODES = -np.cos(np.linspace(0, np.pi, 16))
_TO_POWERS = np.linalg.inv(np.vander(_NODES))
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, len(_NODES) - 1))
#: The polynomial stands for the function if its last Chebyshev terms are under this share of the function's range.
_TOLERANCE = 1e-8
#: Each round narrows the bracket at least eightfold, so that rounding ends the search by then.
_MOST_ROUNDS = 14


def interpolated_root(values_at: Callable[[Array], Array], first: float, last: float) -> float:
    """Return the root between two places at which the function has opposite signs.

    One round of points mostly suffices for a smooth function. Otherwise the bracket narrows to two of them.

    >>> round(interpolated_root(np.cos, 1.0, 2.0), 12)
    1.570796326795
    """
    for _ in range(_MOST_ROUNDS):
        places = (first + last) / 2 + (last - first) / 2 * _NODES
        values = values_at(places)
        changes = np.flatnonzero(np.diff(values > 0))
        if not len(changes):  # the root is at an end, within rounding
            return float(places[np.abs(values).argmin()])
        before = changes[0]
        if np.abs(_TO_CHEBYSHEV[-2:] @ values).max() < _TOLERANCE * abs(values[-1] - values[0]):
            return float((first + last) / 2 + (last - first) / 2 * _root_of_polynomial(values, before))
        first, last = places[before : before + 2]
    return float(first + last) / 2


def _root_of_polynomial(values: Array, before: int) -> float:
    """Return the root of the polynomial through these values, which change their sign after the node `before`."""
    powers = (_TO_POWERS @ values).tolist()

    def polynomial(place: float) -> float:
        total = 0.0
        for coefficient in powers:
            total = total * place + coefficient
        return total

    low, high = _NODES[before : before + 2].tolist()
    if polynomial(low) * polynomial(high) > 0:  # the root is at a node, within rounding
        return float(min(low, high, key=lambda place: abs(polynomial(place))))
    return float(brentq(polynomial, low, high, xtol=1e-14))

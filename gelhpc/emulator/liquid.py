"""A liquid of ions that attract and crowd each other. The same equation of state holds in the gel and around it."""

import math
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from gelhpc.emulator.coefficients import positive, signed
from gelhpc.physics.solution import Solution, group_matrix
from gelhpc.physics.units import Array

PRIORS = {"size": positive(0.5), "size_power": signed(0, 0.7), "crowding": positive(2.2, 0.3), "pairing": positive(0.2)}
#: The imaginary step of a variable, whose effect on a function is that function's derivative, exact to rounding.
STEP = 1e-30
#: An ion's density is at least this share of its activity, where the equation of state would leave it none.
_LEAST_SHARE = 0.05


class Liquid(NamedTuple):
    #: The activity of each kind of ion, as a density.
    activities: Array
    #: The excess chemical potential of each basis group.
    mu_excess: Array
    pressure: float
    excess_pressure: float


def excess_pressure(total: Any, squares: Any, bjerrum_length: Any, c: SimpleNamespace) -> Any:
    """Return the pressure less Σa, from the sums Σa and Σz²a over the ions' activities a.

    Debye and Hückel's limiting law κ³/12π holds in little salt, and the ions' size weakens it.
    """
    kappa = (4 * math.pi * bjerrum_length * squares) ** 0.5
    size = c.size * (bjerrum_length / 2 + 1e-9) ** c.size_power
    attraction = kappa * kappa * kappa / (12 * math.pi) / (1 + size * kappa * kappa)
    crowding = c.crowding / (1 + c.pairing * bjerrum_length)
    return attraction + total * ((1 + 2 * crowding * total) ** -0.5 - 1)


def _coefficients(densities: list[float], valences: list[float], bjerrum_length: float, c: SimpleNamespace) -> Array:
    """Return the activity coefficients at which the ions have these densities, which are a·∂P/∂a.

    The activities are neutral, as the densities are. This runs on plain numbers, which is quicker for so few.
    """
    shares = [1.0] * len(densities)
    for _ in range(500):
        total = squares = cubes = 0.0
        for valence, density, share in zip(valences, densities, shares, strict=True):
            total += density / share
            squares += valence**2 * density / share
            cubes += valence**3 * density / share
        by_total = excess_pressure(total * (1 + STEP * 1j), squares, bjerrum_length, c).imag / (STEP * total)
        by_squares = excess_pressure(total, squares * (1 + STEP * 1j), bjerrum_length, c).imag / (STEP * squares)
        before = shares
        shares = [max(1 + by_total + by_squares * z * (z - cubes / squares), _LEAST_SHARE) for z in valences]
        if math.dist(shares, before) < 1e-14:
            break
    return 1 / np.array(shares)


def of(solution: Solution, bjerrum_length: float, c: SimpleNamespace) -> Liquid:
    """Return the liquid of this solution. A pH fixes the activity of H⁺, so the acid's amount depends on the result."""
    valences = solution.charges
    mu_excess = np.zeros(len(valences) - 1)
    densities = solution.densities()
    if not densities.any():
        return Liquid(np.full(len(valences), STEP), mu_excess, 0.0, 0.0)
    for _ in range(100):
        coefficients = _coefficients(densities.tolist(), valences.tolist(), bjerrum_length, c)
        activities = densities * coefficients
        mu_excess = group_matrix(solution.kinds) @ np.log(coefficients)
        before, densities = densities, solution.densities(mu_excess)
        if np.abs(densities - before).max() <= 1e-12 * densities.max():
            break
    total = float(activities.sum())
    pressure = total + excess_pressure(total, float(valences**2 @ activities), bjerrum_length, c)
    return Liquid(np.exp(solution.log_activities(mu_excess)), mu_excess, pressure, pressure - float(densities.sum()))

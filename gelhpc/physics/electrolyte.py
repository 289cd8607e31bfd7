"""Closed forms for a bulk electrolyte. They correct measured values by small amounts, and replace none."""

import math
from collections.abc import Sequence

import numpy as np

from gelhpc.physics.solution import Kind, Solution, group_matrix
from gelhpc.physics.units import Array

#: The second virial coefficient of the WCA potential at ε = kT, in σ³.
_WCA_VIRIAL = 2.2


def _virial_coefficients(kinds: Sequence[Kind]) -> Array:
    diameters = np.array([kind.diameter for kind in kinds])
    return np.asarray(_WCA_VIRIAL * (np.add.outer(diameters, diameters) / 2) ** 3)


def _screening(kinds: Sequence[Kind], densities: Array, bjerrum_length: float) -> tuple[Array, float, float]:
    """The squared valences, κ, and the ions' mean diameter."""
    squares = np.array([kind.charge**2 for kind in kinds])
    diameter = float(np.average([kind.diameter for kind in kinds], weights=densities))
    return squares, math.sqrt(4 * math.pi * bjerrum_length * (squares @ densities)), diameter


def debye_hueckel(kinds: Sequence[Kind], densities: Array, bjerrum_length: float) -> tuple[Array, float]:
    """μ_ex of the basis groups and the excess pressure, by the extended law plus a second virial term."""
    squares, kappa, diameter = _screening(kinds, densities, bjerrum_length)
    x, crowding = kappa * diameter, _virial_coefficients(kinds) @ densities
    mu = 2 * crowding - squares * bjerrum_length * kappa / (2 * (1 + x))
    free_energy = densities @ crowding - (math.log1p(x) - x + x * x / 2) / (4 * math.pi * diameter**3)
    return group_matrix(kinds) @ mu, float(densities @ mu - free_energy)


def self_consistent(solution: Solution, bjerrum_length: float, offset: Array | float) -> tuple[Array, float]:
    """μ_ex, as the theory's plus `offset`, at the composition that this μ_ex implies; and the theory's P_ex."""
    mu, pressure = np.zeros(len(solution.kinds) - 1), 0.0
    for _ in range(200):
        theory, pressure = debye_hueckel(solution.kinds, solution.densities(mu), bjerrum_length)
        change = theory + offset - mu
        mu = mu + 0.7 * change  # damped, since crowding overshoots in molar acid
        if np.abs(change).max() < 1e-10:
            break
    return mu, pressure


def finite_size_shift(
    kinds: Sequence[Kind], counts: Array, volume: float, bjerrum_length: float
) -> tuple[Array, float]:
    """How far the basis groups' μ_ex and the excess pressure in a periodic box lie from the bulk's.

    A periodic box lacks the long charge waves. In Debye–Hückel theory that changes the free energy by
    ΔF with dΔF/d ln(κL) = −g, where g = 1 − (κL)² Σ exp(−κLn)/(4πn) over all images n.
    Also, inserting one more group measures μ_ex half a group above the box's composition.
    """
    squares, kappa, diameter = _screening(kinds, counts / volume, bjerrum_length)
    g, groups = _missing_waves(kappa * volume ** (1 / 3)), group_matrix(kinds)
    added = groups @ squares
    slope = -added * kappa * bjerrum_length / (4 * (1 + kappa * diameter) ** 2)  # dμ/d ln κ²
    crowding = np.einsum("gi,ij,gj->g", groups, _virial_coefficients(kinds), groups) / volume
    return (slope - g) * added / (2 * (squares @ counts)) + crowding, -g / (6 * volume)


def _missing_waves(kappa_l: float) -> float:
    if kappa_l < 1:
        # The image sum converges slowly here; this is its expansion, with the cubic Madelung constant.
        return (2.837297 * kappa_l**2 - kappa_l**3) / (4 * math.pi)
    index = np.arange(-16, 17) ** 2
    distance = np.sqrt(np.add.outer(np.add.outer(index, index), index))
    distance = distance[distance > 0]
    return 1 - kappa_l**2 * float(np.sum(np.exp(-kappa_l * distance) / distance)) / (4 * math.pi)

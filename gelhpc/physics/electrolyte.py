"""Debye and Hückel's closed forms for a bulk electrolyte stand here.

They correct simulated values by small amounts, and replace none. An excess chemical potential μ_ex is that of each of
the solution's `basis_groups`.
"""

import math
from collections.abc import Sequence

import numpy as np

from gelhpc.physics.solution import Kind, Solution, group_matrix
from gelhpc.physics.units import Array

#: The second virial coefficient of the WCA potential at ε = kT, in σ³.
_WCA_VIRIAL = 2.2


def _virial_coefficients(kinds: Sequence[Kind]) -> Array:
    """Return B_ij for each two kinds of ion, which repel each other with the mean of their diameters."""
    diameters = np.array([kind.diameter for kind in kinds])
    return np.asarray(_WCA_VIRIAL * (np.add.outer(diameters, diameters) / 2) ** 3)


def _squared_valences(kinds: Sequence[Kind]) -> Array:
    return np.array([kind.charge**2 for kind in kinds])


def _kappa(kinds: Sequence[Kind], densities: Array, bjerrum_length: float) -> float:
    """Return the inverse of the Debye length.

    κ² = 4π λ_B Σ z²ρ
    """
    return math.sqrt(4 * math.pi * bjerrum_length * (_squared_valences(kinds) @ densities))


def _mean_diameter(kinds: Sequence[Kind], densities: Array) -> float:
    return float(np.average([kind.diameter for kind in kinds], weights=densities))


def debye_hueckel(kinds: Sequence[Kind], densities: Array, bjerrum_length: float) -> tuple[Array, float]:
    """Return μ_ex and the excess pressure, by the extended law plus a second virial term.

    μ_i = 2 Σ_j B_ij ρ_j − z_i² λ_B κ/(2(1 + κa)), for one ion
    F/V = Σ_ij B_ij ρ_i ρ_j − (ln(1 + κa) − κa + (κa)²/2)/(4πa³)
    P = Σ_i ρ_i μ_i − F/V

    Here a is the ions' mean diameter.
    """
    kappa = _kappa(kinds, densities, bjerrum_length)
    diameter = _mean_diameter(kinds, densities)
    kappa_a = kappa * diameter
    crowding = _virial_coefficients(kinds) @ densities
    mu_of_ions = 2 * crowding - _squared_valences(kinds) * bjerrum_length * kappa / (2 * (1 + kappa_a))
    screening = (math.log1p(kappa_a) - kappa_a + kappa_a * kappa_a / 2) / (4 * math.pi * diameter**3)
    free_energy = densities @ crowding - screening
    return group_matrix(kinds) @ mu_of_ions, float(densities @ mu_of_ions - free_energy)


def self_consistent(solution: Solution, bjerrum_length: float, offset: Array | float) -> tuple[Array, float]:
    """Return the theory's μ_ex plus an `offset`, and its excess pressure, at the composition that this μ_ex implies.

    The composition depends on μ_ex where a pH fixes the activity of H⁺.
    """
    mu_excess = np.zeros(len(solution.kinds) - 1)
    pressure = 0.0
    for _ in range(200):
        theory, pressure = debye_hueckel(solution.kinds, solution.densities(mu_excess), bjerrum_length)
        change = theory + offset - mu_excess
        mu_excess = mu_excess + 0.7 * change  # The step is damped, since crowding overshoots in molar acid.
        if np.abs(change).max() < 1e-10:
            break
    return mu_excess, pressure


def finite_size_shift(
    kinds: Sequence[Kind], counts: Array, volume: float, bjerrum_length: float
) -> tuple[Array, float]:
    """Return how far μ_ex and the excess pressure in a periodic cube with these `counts` lie from the bulk's.

    There are two reasons. A periodic box lacks the long charge waves, which changes its free energy by ΔF with

    dΔF/d ln(κL) = −g(κL)

    Also, inserting one more group measures μ_ex half a group above the box's composition.
    """
    densities = counts / volume
    kappa = _kappa(kinds, densities, bjerrum_length)
    diameter = _mean_diameter(kinds, densities)
    missing = _missing_waves(kappa * volume ** (1 / 3))
    groups = group_matrix(kinds)
    squares = _squared_valences(kinds)
    squares_of_groups = groups @ squares
    slope = -squares_of_groups * kappa * bjerrum_length / (4 * (1 + kappa * diameter) ** 2)  # This is dμ/d ln κ².
    crowding = np.einsum("gi,ij,gj->g", groups, _virial_coefficients(kinds), groups) / volume
    mu_shift = (slope - missing) * squares_of_groups / (2 * (squares @ counts)) + crowding
    return mu_shift, -missing / (6 * volume)


def _missing_waves(kappa_l: float) -> float:
    """Return the g of `finite_size_shift`, for a cube whose edge is κL Debye lengths.

    g = 1 − (κL)² Σ exp(−κLn)/(4πn), over the distances n of all periodic images, in edges
    """
    if kappa_l < 1:
        # The sum converges slowly here. This is its expansion, with the cubic Madelung constant.
        return (2.837297 * kappa_l**2 - kappa_l**3) / (4 * math.pi)
    squares = np.arange(-16, 17) ** 2
    distances = np.sqrt(np.add.outer(np.add.outer(squares, squares), squares))
    distances = distances[distances > 0]
    return 1 - kappa_l**2 * float(np.sum(np.exp(-kappa_l * distances) / distances)) / (4 * math.pi)

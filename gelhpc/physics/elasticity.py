"""A chain's elasticity and its width are given here, as the mean-field models take them.

The chain has N beads and the bond length b. Its `extension` is its end-to-end distance R_e over R_max = (N − 1)b.
"""

import math
from collections.abc import Sequence

from gelhpc.physics.cell import Cell
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.parameters import Gel

#: The paper's C1, C2 and C3, for `mean_axis_distance`.
WIDTH_COEFFICIENTS = (-0.17, 0.14, 0.03)
#: The four coefficients of `simulated_width`, as `benchmarks/experiment.py` fits them to our single chain.
SIMULATED_WIDTH = (0.313, 1.17, 0.335, 0.327)
#: The least ionic strength in mol/L for which that fit has data. In less salt, the width is taken to be the same.
_LEAST_SALT = 0.005


def langevin(x: float) -> float:
    """Return the Langevin function.

    L(x) = coth x − 1/x
    """
    if abs(x) < 0.02:
        return x / 3 - x**3 / 45 + 2 * x**5 / 945  # The series avoids a difference of two large terms.
    return 1 / math.tanh(x) - 1 / x


def inverse_langevin(y: float) -> float:
    """Return the x for which ``langevin(x)`` is y, where 0 ≤ y < 1.

    >>> round(inverse_langevin(langevin(2.5)), 12)
    2.5
    """
    if not 0 <= y < 1:
        raise ValueError(f"the inverse Langevin function needs 0 ≤ y < 1, not {y}")
    if y > 0.95:
        return 1 / (1 - y)  # From here on, coth x is 1 to rounding.
    # This guess is within 5 %, so five of Newton's steps reach rounding.
    x = y * (3 - y * y) / (1 - y * y)
    for _ in range(5):
        slope = 1 / 3 - x * x / 15 if x < 0.02 else 1 / x**2 - 1 / math.sinh(x) ** 2
        x -= (langevin(x) - y) / slope
    return x


def relaxed_length(chain_length: int) -> float:
    """Return the end-to-end distance at which the stretching force vanishes.

    R_0 = 1.2 b N^0.588
    """
    return 1.2 * BOND_LENGTH * chain_length**0.588


def stretching_force(gel: Gel, extension: float) -> float:
    """Return the force of the chain on the cell's cap, which is negative under tension.

    F = [(R_0/R_e)³ L⁻¹(R_0/R_max) − L⁻¹(R_e/R_max)]/b

    The first term is the push of a confined chain, and the second is the pull of a freely jointed one.
    """
    relaxed_extension = relaxed_length(gel.chain_length) / ((gel.chain_length - 1) * BOND_LENGTH)
    confinement = (relaxed_extension / extension) ** 3 * inverse_langevin(relaxed_extension)
    return (confinement - inverse_langevin(extension)) / gel.bond_length


def mean_axis_distance(gel: Gel, extension: float) -> float:
    """Return the monomers' mean distance from the cell's axis, by the paper's fit to simulations.

    ⟨r⟩ = N (C1 x² + C2 x + C3), with x = R_e/N
    """
    x = extension * gel.contour_length / (gel.chain_length * gel.bond_scale)
    c1, c2, c3 = WIDTH_COEFFICIENTS
    return gel.chain_length * (c1 * x * x + c2 * x + c3)


def simulated_width(
    gel: Gel, extension: float, charged: float, coefficients: Sequence[float] = SIMULATED_WIDTH
) -> float:
    """Return the monomers' mean distance from the axis by our own fit, where the beads' mean charge q is `charged`.

    ⟨r⟩ = c1 √((N − 1)(1 − x)) (1 + c2 q √(λ_B/4πρ))^c3 / (x + R_0/Nb)^c4

    Here x is the extension, ρ is the density of all ions in the gel, and the c are the `coefficients`. The chain walks
    sideways at random, so ⟨r⟩ ∝ √N. It is wider if it is slack, or stiffened by its charges.
    """
    scale, charge_stiffness, stiffness_power, tautness_power = coefficients
    salt = max(gel.solution.ionic_strength(), _LEAST_SALT * gel.units.molar)
    ion_density = math.hypot(charged * gel.chain_length / Cell.of(gel, extension).volume, 2 * salt)
    stiffness = 1 + charge_stiffness * charged * math.sqrt(gel.bjerrum_length / (4 * math.pi * ion_density))
    tautness = extension + relaxed_length(gel.chain_length) / (gel.chain_length * BOND_LENGTH)
    random_walk = scale * math.sqrt((gel.chain_length - 1) * (1 - extension))
    return float(random_walk * stiffness**stiffness_power / tautness**tautness_power)


def shear_over_bulk(poisson_ratio: float) -> float:
    """Return the ratio of an isotropic solid's shear modulus to its bulk modulus.

    G/K = 3(1 − 2ν)/(2(1 + ν))

    >>> shear_over_bulk(0.25)
    0.6
    """
    return 3 * (1 - 2 * poisson_ratio) / (2 * (1 + poisson_ratio))

"""The chain's elasticity and width in the mean-field models."""

import math
from collections.abc import Sequence

from gelhpc.physics.cell import Cell
from gelhpc.physics.parameters import BOND_LENGTH, Gel

#: ⟨r⟩/N as a polynomial in R_e/N, highest power first: the paper's C1, C2 and C3.
WIDTH_COEFFICIENTS = (-0.17, 0.14, 0.03)
#: Of `simulated_width`, as `benchmarks/experiment.py` fits them to our single chain.
SIMULATED_WIDTH = (0.313, 1.17, 0.335, 0.327)
#: In mol/L. The fit has no data in less salt, so the width stays as it is here.
_LEAST_SALT = 0.005


def langevin(x: float) -> float:
    """coth x − 1/x."""
    if abs(x) < 0.02:
        return x / 3 - x**3 / 45 + 2 * x**5 / 945
    return 1 / math.tanh(x) - 1 / x


def inverse_langevin(y: float) -> float:
    """The x with ``langevin(x) = y``, for 0 ≤ y < 1.

    >>> round(inverse_langevin(langevin(2.5)), 12)
    2.5
    """
    if not 0 <= y < 1:
        raise ValueError(f"the inverse Langevin function needs 0 ≤ y < 1, not {y}")
    if y > 0.95:
        return 1 / (1 - y)  # coth x is 1 to rounding from here on
    x = y * (3 - y * y) / (1 - y * y)  # within 5 %, so five Newton steps reach rounding
    for _ in range(5):
        slope = 1 / 3 - x * x / 15 if x < 0.02 else 1 / x**2 - 1 / math.sinh(x) ** 2
        x -= (langevin(x) - y) / slope
    return x


def relaxed_length(chain_length: int) -> float:
    """R_0 = 1.2 b N^0.588, where the stretching force vanishes."""
    return 1.2 * BOND_LENGTH * chain_length**0.588


def stretching_force(gel: Gel, extension: float) -> float:
    """The force of the chain on the cell's cap: negative under tension.

    It is (1/b) [(R_0/R_e)³ L⁻¹(R_0/R_max) − L⁻¹(R_e/R_max)]: confinement, less a freely jointed chain's pull.
    """
    relaxed = relaxed_length(gel.chain_length) / gel.contour_length
    confinement = (relaxed / extension) ** 3 * inverse_langevin(relaxed)
    return (confinement - inverse_langevin(extension)) / BOND_LENGTH


def simulated_width(
    gel: Gel, extension: float, charged: float, coefficients: Sequence[float] = SIMULATED_WIDTH
) -> float:
    """⟨r⟩ of a chain whose beads carry this mean charge.

    It walks sideways at random, so ⟨r⟩ ∝ √N. It is wider if it is slack, or stiffened by its charges.
    """
    scale, stiffness, stiffening, swelling = coefficients
    salt = max(gel.solution.ionic_strength(), _LEAST_SALT * gel.units.molar)
    ions = math.hypot(charged * gel.chain_length / Cell.of(gel, extension).volume, 2 * salt)
    stiffer = 1 + stiffness * charged * math.sqrt(gel.bjerrum_length / (4 * math.pi * ions))
    slack = extension + relaxed_length(gel.chain_length) / (gel.chain_length * BOND_LENGTH)
    return float(scale * math.sqrt((gel.chain_length - 1) * (1 - extension)) * stiffer**stiffening / slack**swelling)


def mean_axis_distance(gel: Gel, extension: float) -> float:
    """⟨r⟩, the monomers' mean distance from the axis, by the paper's fit to simulations."""
    x = extension * gel.contour_length / gel.chain_length
    c1, c2, c3 = WIDTH_COEFFICIENTS
    return gel.chain_length * (c1 * x * x + c2 * x + c3)


def shear_over_bulk(poisson_ratio: float) -> float:
    """G/K of an isotropic solid.

    >>> shear_over_bulk(0.25)
    0.6
    """
    return 3 * (1 - 2 * poisson_ratio) / (2 * (1 + poisson_ratio))

"""Reduced units: lengths in σ, energies in kT, masses of one particle, times in τ."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

SIGMA_NM = 0.355
TEMPERATURE_K = 300.0
_AVOGADRO = 6.02214076e23
_BOLTZMANN = 1.380649e-23

#: 1 mol/L in σ⁻³.
MOLAR = _AVOGADRO * 1e-24 * SIGMA_NM**3
#: kT/σ³ in kPa.
PRESSURE_KPA = _BOLTZMANN * TEMPERATURE_K / (SIGMA_NM * 1e-9) ** 3 / 1e3

WATER_PERMITTIVITY = 80.0
#: Sodium acrylate, in u.
MONOMER_MASS = 94.0


def bjerrum_length(permittivity: float) -> float:
    """λ_B in σ. By the paper's convention it is exactly 2 in water.

    >>> bjerrum_length(80), bjerrum_length(float("inf"))
    (2.0, 0.0)
    """
    return 2.0 * WATER_PERMITTIVITY / permittivity


def mass_swelling(volume_per_chain: float, chain_length: float, monomer_mass: float = MONOMER_MASS) -> float:
    """Q_m, the mass of solvent at 1 kg/L over the mass of dry polymer."""
    grams_per_mole_of_chains = volume_per_chain * MOLAR * 1e3
    return grams_per_mole_of_chains / (chain_length * monomer_mass)

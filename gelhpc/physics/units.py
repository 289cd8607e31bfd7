"""Reduced units: lengths in σ, energies in kT, masses of one particle, times in τ."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

SIGMA_NM = 0.355
TEMPERATURE_K = 300.0
ZERO_CELSIUS = 273.15
_AVOGADRO = 6.02214076e23
_BOLTZMANN = 1.380649e-23
#: e²/4πε₀k, in nm·K.
_BJERRUM = 1.602176634e-19**2 / (4 * math.pi * 8.8541878188e-12 * _BOLTZMANN) * 1e9

WATER_PERMITTIVITY = 80.0
#: Water's relative permittivity by °C. PHREEQC's is within 0.08 of each.
_WATER = {0: 87.90, 25: 78.41, 37: 74.21, 60: 66.77, 100: 55.53}
#: Sodium acrylate, in u.
MONOMER_MASS = 94.0


class Units(NamedTuple):
    """What σ and kT are."""

    nm: float = SIGMA_NM
    kelvin: float = TEMPERATURE_K

    @property
    def molar(self) -> float:
        """1 mol/L in σ⁻³."""
        return _AVOGADRO * 1e-24 * self.nm**3

    @property
    def kpa(self) -> float:
        """kT/σ³ in kPa."""
        return _BOLTZMANN * self.kelvin / (self.nm * 1e-9) ** 3 / 1e3


#: In the paper's units.
MOLAR, PRESSURE_KPA = Units().molar, Units().kpa


def water_permittivity(kelvin: float) -> float:
    """
    >>> water_permittivity(310.15), water_permittivity(293.15)
    (74.21, 80.23)
    """
    law = np.polynomial.Polynomial.fit(list(_WATER), np.log(list(_WATER.values())), len(_WATER) - 1)
    return round(math.exp(law(kelvin - ZERO_CELSIUS)), 2)


def bjerrum_length(permittivity: float, kelvin: float | None = None, bead_size: float = SIGMA_NM) -> float:
    """λ_B in σ. Without a temperature it is 0.71 nm at a permittivity of 80, by the paper's convention.

    >>> bjerrum_length(80), bjerrum_length(float("inf")), round(bjerrum_length(78.41, 298.15, 1.0), 4)
    (2.0, 0.0, 0.7148)
    """
    if kelvin is None:
        return 2.0 * WATER_PERMITTIVITY / permittivity * (SIGMA_NM / bead_size)
    return _BJERRUM / (permittivity * kelvin * bead_size)


def mass_swelling(
    volume_per_chain: float, chain_length: float, monomer_mass: float = MONOMER_MASS, bead_size: float = SIGMA_NM
) -> float:
    """Q_m, the mass of solvent at 1 kg/L over the mass of dry polymer. `bead_size` is σ in nm."""
    grams_per_mole_of_chains = volume_per_chain * Units(bead_size).molar * 1e3
    return grams_per_mole_of_chains / (chain_length * monomer_mass)

"""The models use reduced units, which are converted here.

Lengths are in a bead's diameter σ, energies in kT, and masses in a particle's mass m. Times are in τ = σ√(m/kT).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

#: The paper's σ in nm, and its temperature in K.
SIGMA_NM = 0.355
TEMPERATURE_K = 300.0
ZERO_CELSIUS = 273.15
_AVOGADRO = 6.02214076e23
_BOLTZMANN = 1.380649e-23
#: The constant e²/4πε₀k in nm·K. Over the permittivity and the temperature, it is the Bjerrum length.
_BJERRUM = 1.602176634e-19**2 / (4 * math.pi * 8.8541878188e-12 * _BOLTZMANN) * 1e9

#: Water's relative permittivity in a campaign without a temperature.
WATER_PERMITTIVITY = 80.0
#: Water's relative permittivity by °C. PHREEQC's is within 0.08 of each.
_PERMITTIVITY_BY_CELSIUS = {0: 87.90, 25: 78.41, 37: 74.21, 60: 66.77, 100: 55.53}
#: The mass of sodium acrylate, in u.
MONOMER_MASS = 94.0


class Units(NamedTuple):
    """Units say how long σ is, and at which temperature kT is taken."""

    nm: float = SIGMA_NM
    kelvin: float = TEMPERATURE_K

    @property
    def molar(self) -> float:
        """Return 1 mol/L in σ⁻³."""
        return _AVOGADRO * 1e-24 * self.nm**3

    @property
    def kpa(self) -> float:
        """Return the unit of pressure, kT/σ³, in kPa."""
        return _BOLTZMANN * self.kelvin / (self.nm * 1e-9) ** 3 / 1e3


#: The same two factors in the paper's units.
MOLAR = Units().molar
PRESSURE_KPA = Units().kpa


def water_permittivity(kelvin: float) -> float:
    """Return water's relative permittivity, from the polynomial through the logarithms of five known values.

    >>> water_permittivity(310.15), water_permittivity(293.15)
    (74.21, 80.23)
    """
    celsius = list(_PERMITTIVITY_BY_CELSIUS)
    logarithms = np.log(list(_PERMITTIVITY_BY_CELSIUS.values()))
    polynomial = np.polynomial.Polynomial.fit(celsius, logarithms, deg=len(celsius) - 1)
    return round(math.exp(polynomial(kelvin - ZERO_CELSIUS)), 2)


def bjerrum_length(permittivity: float, kelvin: float | None = None, bead_size: float = SIGMA_NM) -> float:
    """Return the distance in σ at which two elementary charges have an energy of kT. `bead_size` is σ in nm.

    λ_B = e²/(4πε₀ ε kT)

    Without a temperature it is 0.71 nm at a permittivity of 80, by the paper's convention.

    >>> bjerrum_length(80), bjerrum_length(float("inf")), round(bjerrum_length(78.41, 298.15, 1.0), 4)
    (2.0, 0.0, 0.7148)
    """
    if kelvin is None:
        return 2.0 * WATER_PERMITTIVITY / permittivity * (SIGMA_NM / bead_size)
    return _BJERRUM / (permittivity * kelvin * bead_size)


def mass_swelling(
    volume_per_chain: float, chain_length: float, monomer_mass: float = MONOMER_MASS, bead_size: float = SIGMA_NM
) -> float:
    """Return the mass of the solvent that fills a chain's volume over the mass of the dry chain.

    Q_m = ρ V_chain/(N M), with ρ = 1 kg/L

    The `monomer_mass` M is in u, and `bead_size` is σ in nm.
    """
    grams_per_mole_of_chains = volume_per_chain * Units(bead_size).molar * 1e3
    return grams_per_mole_of_chains / (chain_length * monomer_mass)

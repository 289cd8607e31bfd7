"""Closed forms for a 1:1 electrolyte."""

import math

import numpy as np

#: The second virial coefficient of the WCA potential at ε = kT, in σ³.
_WCA_VIRIAL = 2.2


def donnan_coions(fixed_charge: float, salt: float) -> float:
    """The co-ions s with s (s + fixed_charge) = salt², as densities or as numbers alike.

    >>> donnan_coions(3.0, 2.0)
    1.0
    """
    if salt == 0:
        return 0.0
    return salt * salt / (math.hypot(fixed_charge / 2, salt) + fixed_charge / 2)


def finite_size_shift(pairs: int, density: float, bjerrum_length: float) -> tuple[float, float]:
    """How far μ_ex and the excess pressure in a periodic box of `pairs` ion pairs lie from the bulk's.

    A periodic box lacks the long charge waves. In Debye–Hückel theory that changes the free energy by
    ΔF with dΔF/d ln(κL) = −g, where g = 1 − (κL)² Σ exp(−κLn)/(4πn) over all images n.
    Also, inserting one more pair measures μ_ex at ``pairs + ½``.
    """
    volume = pairs / density
    kappa = math.sqrt(8 * math.pi * bjerrum_length * density)
    g = _missing_waves(kappa * volume ** (1 / 3))
    mu_slope = -kappa * bjerrum_length / (2 * (1 + kappa) ** 2) + 8 * _WCA_VIRIAL * density  # dμ/d ln c
    return (mu_slope - g) / (2 * pairs), -g / (6 * volume)


def _missing_waves(kappa_l: float) -> float:
    if kappa_l < 1:
        # The image sum converges slowly here; this is its expansion, with the cubic Madelung constant.
        return (2.837297 * kappa_l**2 - kappa_l**3) / (4 * math.pi)
    index = np.arange(-16, 17) ** 2
    distance = np.sqrt(np.add.outer(np.add.outer(index, index), index))
    distance = distance[distance > 0]
    return 1 - kappa_l**2 * float(np.sum(np.exp(-kappa_l * distance) / distance)) / (4 * math.pi)

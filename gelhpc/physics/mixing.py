"""Flory and Huggins's theory gives the pressure of mixing the polymer with water."""

import math

from gelhpc.physics.parameters import Gel

#: The χ for a gel that needs one and has none. It is about that of poly(acrylic acid) in water.
USUAL_CHI = 0.45
#: The volume of a molecule of water, in nm³.
_WATER_VOLUME = 0.030
#: The largest share of the volume for which the theory is used. Its pressure diverges at 1.
_FULL = 0.9999


def mixing_pressure(gel: Gel, volume: float, beads: float | None = None, bound: float = 0.0) -> float:
    """Return the pressure of mixing at this volume for a chain of N or of so many `beads`. It is 0 without `chi`.

    P = −(ln(1 − φ) + φ + χφ²)/v_water

    Here φ is the polymer's share of the volume. Where the polymer would more than fill it, P goes on rising with φ.
    χ goes linearly from `chi` to `chi_bound` with the share of the groups that have `bound` an ion.
    """
    if gel.chi is None:
        return 0.0
    chi = gel.chi if gel.chi_bound is None else gel.chi + (gel.chi_bound - gel.chi) * bound
    phi = (beads or gel.chain_length) * gel.dry_volume / volume
    capped = min(phi, _FULL)
    water_density = gel.bead_size**3 / _WATER_VOLUME
    return -water_density * (math.log1p(-capped) + capped + chi * capped**2) * phi / capped

"""All mean-field models take ions as uncorrelated points. These warnings say in which gels that matters."""

from collections.abc import Iterator

from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import SIGMA_NM

#: Above this ionic strength in mol/L, the size of the ions matters.
_SALTIEST = 1.0
#: Above this Bjerrum length in units of the usual σ, which is that of ε_r = 40, the ions are strongly correlated.
_STRONGEST = 4.0
#: A buffer's multivalent counterions and co-ions matter from these shares of its ionic strength on.
_COUNTERION_SHARE = 1e-4
_COION_SHARE = 0.25


def multivalent(gel: Gel, sign: int, share: float) -> list[str]:
    """Name the liquid's multivalent ions of this sign.

    Of a buffer's many species, only those count that make up this share of the ionic strength.
    """
    solution = gel.solution
    least = 2 * share * solution.ionic_strength() if gel.ions else 0.0
    return [
        ion
        for ion, concentration in solution.concentrations().items()
        if sign * solution.valence[ion] > 1 and solution.valence[ion] ** 2 * concentration > least
    ]


def of_mean_field(given: Gel, gel: Gel) -> Iterator[str]:
    """Warn of correlated or crowded ions. `given` is in the liquid as it was given, and `gel` in what is left of it."""
    sign = gel.bead_charge
    coion_share = _COUNTERION_SHARE if gel.is_ampholyte else _COION_SHARE
    if multivalent(given, -sign, _COUNTERION_SHARE) or multivalent(given, sign, coion_share):
        yield "mean-field models neglect ion correlations, which are strong with multivalent ions"
    elif gel.charge and gel.bjerrum_length * gel.bead_size > _STRONGEST * SIGMA_NM:
        yield "mean-field models neglect ion correlations, which are strong below a permittivity of 40"
    if gel.charge and gel.solution.ionic_strength() > 1.001 * _SALTIEST * gel.units.molar:
        yield f"mean-field models neglect the size of ions, which matters above {_SALTIEST:g} mol/L"

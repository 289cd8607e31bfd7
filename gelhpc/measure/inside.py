"""The pH and the Donnan potential inside a gel, which follow from its ions' partition coefficients ξ."""

import math
from typing import NamedTuple

from gelhpc.measure import contents, curves
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import ValueAndError

#: k/e in mV/K.
_MILLIVOLTS_PER_KELVIN = 0.08617333262


class _Partition(NamedTuple):
    valence: int
    #: ln ξ, and its error.
    log: float
    error: float


def _partitions(outcome: Outcome) -> dict[int, _Partition]:
    """Return ln ξ by kind, for the ions that the reservoir has and that were seen often enough in the gel."""
    gel = outcome.gel
    held = contents.at_equilibrium(outcome) if gel.has_reservoir_ions else None
    if held is None:
        return {}
    outside = gel.solution.densities(curves.liquid_mu(outcome.case, outcome.reservoir, gel)).tolist()
    found = {}
    for kind, (ion, inside) in enumerate(zip(gel.solution.kinds, held.densities, strict=True)):
        if outside[kind] > 0 and inside.value > 0 and math.isfinite(error := inside.total_error):
            found[kind] = _Partition(ion.charge, math.log(inside.value / outside[kind]), error / inside.value)
    return found


def _simplest(partitions: dict[int, _Partition], sign: int) -> _Partition | None:
    """Return the ion of this sign that has the least charge, and of several the best known."""
    of_sign = [partition for partition in partitions.values() if partition.valence * sign > 0]
    return min(of_sign, key=lambda partition: (abs(partition.valence), partition.error), default=None)


def ph(outcome: Outcome) -> ValueAndError:
    """Return pH − log₁₀ ξ of the protons. If those are too rare to count, another monovalent cation stands in."""
    gel = outcome.gel
    if gel.ph is None:
        return None
    partitions = _partitions(outcome)
    cation = partitions.get(gel.solution.kind_of.get("H", -1)) or _simplest(partitions, 1)
    if cation is None or cation.valence != 1:
        return None
    return gel.ph - cation.log / math.log(10), cation.error / math.log(10)


def donnan_potential(outcome: Outcome) -> ValueAndError:
    """Return the gel's potential against the reservoir in mV, which is (kT/e) ln(ξ₋/ξ₊)/(z₊ − z₋)."""
    partitions = _partitions(outcome)
    cation, anion = _simplest(partitions, 1), _simplest(partitions, -1)
    if cation is None or anion is None:
        return None
    millivolts = _MILLIVOLTS_PER_KELVIN * outcome.case.gel.units.kelvin / (cation.valence - anion.valence)
    # The errors add, since a larger volume dilutes the counterions and lets more co-ions in.
    return millivolts * (anion.log - cation.log), millivolts * (anion.error + cation.error)


def monomer_concentration(outcome: Outcome) -> ValueAndError:
    """Return the mol/L of beads."""
    volume, error = outcome.equilibrium.volume
    concentration = outcome.case.beads_per_chain / volume / outcome.case.gel.units.molar
    return concentration, concentration * error / volume

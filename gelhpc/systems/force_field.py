"""A force field is a gel's species, bonds and angles, as data. The paper's gel is one instance.

The solution's kinds of ion come first among the species, in their own order. Each bead is looked up by its name.
A *group* is a bead that is charged, or can be. An acid or a base is two species, one for each of its states.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from gelhpc.physics.interactions import Spring
from gelhpc.physics.parameters import Gel
from gelhpc.physics.polymer import Bead, Polymer
from gelhpc.physics.solution import Kind
from gelhpc.systems.system import Species

#: The beads of a gel without a polymer. Only a weak gel has the third, and the last shares an ion with its neighbour.
NEUTRAL, CHARGED, IONISABLE, BOUND = "neutral_bead", "charged_bead", "ionisable_bead", "bound_bead"


class Titration(NamedTuple):
    """An acid or a base, by the names of its two species."""

    uncharged: str
    charged: str
    #: The charge of the ionised bead.
    sign: int
    #: ln(α₀/(1 − α₀)), where α₀ is the ionisation of a lone group in the reservoir.
    logit: float


@dataclass(frozen=True)
class ForceField:
    species: tuple[Species, ...]
    titrations: tuple[Titration, ...]
    bond: Spring
    #: κ in the energy κ(1 − cos θ) of each angle, in kT.
    bending: float
    #: The depth of the deepest well between two beads, in kT.
    attraction: float

    def index(self, name: str) -> int:
        return [species.name for species in self.species].index(name)


def _ion_name(kind: Kind) -> str:
    """Name a kind of ion.

    >>> _ion_name(Kind(-1)), _ion_name(Kind(2, 1.5))
    ('anion', 'cation_2+_d1.5')
    """
    name, sign = ("cation", "+") if kind.charge > 0 else ("anion", "-")
    if abs(kind.charge) > 1:
        name += f"_{abs(kind.charge)}{sign}"
    if kind.diameter != 1:
        name += f"_d{kind.diameter:g}"
    return name


def ion_species(kinds: Sequence[Kind]) -> tuple[Species, ...]:
    return tuple(Species(_ion_name(kind), kind.charge, diameter=kind.diameter) for kind in kinds)


def ionised_name(bead: Bead) -> str:
    return bead.name + ("+" if bead.charge > 0 else "-")


def _usual_beads(gel: Gel) -> tuple[list[Species], list[Titration]]:
    beads = [Species(NEUTRAL, 0, bound=True), Species(CHARGED, gel.bead_charge, bound=True)]
    titrations = []
    if gel.is_weak:
        beads.append(Species(IONISABLE, 0, bound=True))
        titrations.append(Titration(IONISABLE, CHARGED, gel.bead_charge, gel.ionisation_logit))
    if gel.binding:
        beads.append(Species(BOUND, 0, bound=True))
    return beads, titrations


def _named_beads(gel: Gel, polymer: Polymer) -> tuple[list[Species], list[Titration]]:
    beads, titrations = [], []
    for bead in polymer.beads:
        states = [(bead.name, 0), (ionised_name(bead), bead.charge)] if bead.is_weak else [(bead.name, bead.charge)]
        stickiness = math.sqrt(bead.attraction / gel.well_depth) if gel.well_depth else 1.0
        beads += [Species(name, charge, True, bead.diameter, stickiness) for name, charge in states]
        if bead.is_weak:
            titrations.append(Titration(bead.name, ionised_name(bead), bead.charge, bead.logit(gel.ph)))
    return beads, titrations


@lru_cache(maxsize=256)
def of(gel: Gel) -> ForceField:
    """Return the gel's force field.

    >>> [species.name for species in of(Gel(10, 0.5, 0.1)).species]
    ['cation', 'anion', 'neutral_bead', 'charged_bead']
    """
    beads, titrations = _named_beads(gel, gel.polymer) if gel.polymer else _usual_beads(gel)
    species = (*ion_species(gel.solution.kinds), *beads)
    return ForceField(species, tuple(titrations), gel.bond, gel.bending, gel.well_depth)

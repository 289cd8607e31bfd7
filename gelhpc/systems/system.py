"""A system and a configuration are all that an engine is told. Lengths are in σ, and energies in kT."""

from dataclasses import dataclass, field

import numpy as np

from gelhpc.physics.interactions import ATTRACTION_CUTOFF, KREMER_GREST, WCA_CUTOFF, Spring
from gelhpc.physics.parameters import FORCE_ACCURACY
from gelhpc.physics.units import Array
from gelhpc.systems.box import Box


@dataclass(frozen=True)
class Species:
    """A species is a kind of particle."""

    name: str
    #: The charge in elementary charges.
    charge: int
    #: True for a bead of the polymer, which is never inserted or deleted.
    bound: bool = False
    #: The diameter in its repulsion. Two species repel each other with the mean of their diameters.
    diameter: float = 1.0
    #: The well between two beads is the system's `attraction` times the stickiness of each.
    stickiness: float = 1.0


@dataclass(frozen=True)
class Reaction:
    """A reaction turns reactants into products and back. Both are given as indices of species.

    Beads stand first on both sides, and change their kind in place. In a reaction without beads, the first reactant
    turns into the first product in place. All other particles are deleted and inserted.
    """

    reactants: tuple[int, ...]
    products: tuple[int, ...]
    #: The logarithm ln K of the equilibrium constant, with activities in σ⁻³.
    log_constant: float
    #: True if the reaction changes the two beads of one of the system's `pairs`, and takes up ions of one kind.
    paired: bool = False


@dataclass(frozen=True)
class Configuration:
    """A configuration has one entry for each particle, with the beads first. Positions need not be folded."""

    #: Each particle's index in the system's `species`.
    kinds: Array
    positions: Array
    velocities: Array


def no_indices(*shape: int) -> Array:
    return np.zeros(shape, dtype=np.int64)


@dataclass(frozen=True)
class System:
    """A system is species in a box, with their bonds and reactions."""

    species: tuple[Species, ...]
    box: Box
    #: The volume that pressures refer to.
    volume: float
    bjerrum_length: float
    #: The two beads of each bond.
    bonds: Array = field(default_factory=lambda: no_indices(0, 2))
    #: The beads that move along the z axis only.
    on_axis: Array = field(default_factory=lambda: no_indices(0))
    #: One row of beads for each chain, from end to end. A shorter chain repeats its last bead.
    strands: Array = field(default_factory=lambda: no_indices(0, 2))
    reactions: tuple[Reaction, ...] = ()
    #: The pairs of beads that can bind an ion together.
    pairs: Array = field(default_factory=lambda: no_indices(0, 2))
    #: The neutral groups of species for Widom's method, which tries their insertion and never keeps it.
    widom: tuple[tuple[int, ...], ...] = ()
    #: False if only bonded beads repel each other. Such a system has exact answers to test against.
    excluded_volume: bool = True
    #: The largest RMS error of the electrostatic force, in kT/σ.
    force_accuracy: float = FORCE_ACCURACY
    #: The depth of the well between two beads whose stickiness is 1, in kT.
    attraction: float = 0.0
    #: The spring of every bond. Bonded beads also repel and attract each other like any others.
    spring: Spring = KREMER_GREST
    #: The three beads of each angle, with the vertex in the middle, and κ in its energy κ(1 − cos θ).
    angles: Array = field(default_factory=lambda: no_indices(0, 3))
    bending: float = 0.0

    @property
    def charges(self) -> Array:
        """Return the charge of each species."""
        return np.array([species.charge for species in self.species], dtype=float)

    @property
    def diameters(self) -> Array:
        """Return the diameter of each species."""
        return np.array([species.diameter for species in self.species])

    @property
    def stickiness(self) -> Array:
        """Return the stickiness of each species. Ions have none."""
        return np.array([species.stickiness * species.bound for species in self.species])

    @property
    def has_usual_bonds(self) -> bool:
        """Tell whether all bonded beads interact as Kremer and Grest's do, with the same attraction if any."""
        beads = [species for species in self.species if species.bound]
        return self.spring == KREMER_GREST and all(bead.diameter == bead.stickiness == 1 for bead in beads)

    @property
    def reach(self) -> float:
        """Return the range of all forces but Coulomb's."""
        repulsion_range = WCA_CUTOFF * float(self.diameters.max())
        return max(repulsion_range, ATTRACTION_CUTOFF) if self.attraction else repulsion_range

    @property
    def bead_count(self) -> int:
        """Return the number of beads. They come first among the particles, and each of them has a bond."""
        return int(self.bonds.max(initial=-1)) + 1

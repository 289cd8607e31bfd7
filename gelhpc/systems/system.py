"""The description that every engine takes."""

from dataclasses import dataclass, field

import numpy as np

from gelhpc.physics.parameters import ATTRACTION_CUTOFF, FORCE_ACCURACY, WCA_CUTOFF
from gelhpc.physics.units import Array
from gelhpc.systems.box import Box


@dataclass(frozen=True)
class Species:
    """A kind of particle. `bound` ones are beads, which are never inserted or deleted."""

    name: str
    charge: int
    bound: bool = False
    #: σ of its repulsion. Two species repel with the mean of theirs.
    diameter: float = 1.0


@dataclass(frozen=True)
class Reaction:
    """Reactants ⇌ products, as indices of species.

    Bound species stand first on both sides, and those beads change their kind in place. Without beads, the
    first reactant turns into the first product in place. All others are deleted and inserted.
    `log_constant` is ln K with activities in σ⁻³.
    """

    reactants: tuple[int, ...]
    products: tuple[int, ...]
    log_constant: float
    #: Then it changes the two beads of one of the system's `pairs`, and takes up ions of one kind.
    paired: bool = False


@dataclass(frozen=True)
class Configuration:
    """Particles, beads first. Positions and velocities have one row a particle and need not be folded."""

    kinds: Array
    positions: Array
    velocities: Array


def _no_indices(*shape: int) -> Array:
    return np.zeros(shape, dtype=np.int64)


@dataclass(frozen=True)
class System:
    """Species in a box, with their bonds and reactions."""

    species: tuple[Species, ...]
    box: Box
    #: The volume that pressures refer to.
    volume: float
    bjerrum_length: float
    #: Pairs of beads; beads that move along z only; and one row of beads for each chain, from end to end.
    #: A shorter chain repeats its last bead.
    bonds: Array = field(default_factory=lambda: _no_indices(0, 2))
    on_axis: Array = field(default_factory=lambda: _no_indices(0))
    strands: Array = field(default_factory=lambda: _no_indices(0, 2))
    reactions: tuple[Reaction, ...] = ()
    pairs: Array = field(default_factory=lambda: _no_indices(0, 2))
    #: Neutral groups of species whose insertion is tried and never kept.
    widom: tuple[tuple[int, ...], ...] = ()
    #: Without it only bonded beads repel each other, which has exact answers to test against.
    excluded_volume: bool = True
    force_accuracy: float = FORCE_ACCURACY
    #: The depth of the well between any two beads, in kT.
    attraction: float = 0.0

    @property
    def charges(self) -> Array:
        return np.array([species.charge for species in self.species], dtype=float)

    @property
    def diameters(self) -> Array:
        return np.array([species.diameter for species in self.species])

    @property
    def reach(self) -> float:
        """The range of all forces but Coulomb's."""
        return max(WCA_CUTOFF * float(self.diameters.max()), ATTRACTION_CUTOFF * bool(self.attraction))

    @property
    def bead_count(self) -> int:
        return int(self.bonds.max(initial=-1)) + 1

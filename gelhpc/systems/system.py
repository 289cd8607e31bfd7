"""The description that every engine takes."""

import math
from dataclasses import dataclass, field

import numpy as np

from gelhpc.physics.parameters import ATTRACTION_CUTOFF, FORCE_ACCURACY, WCA_CUTOFF
from gelhpc.physics.units import Array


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
    """A periodic cube, or a cylinder around the z axis that is periodic along it.

    Attributes
    ----------
    length
        The cube's edge, or the cylinder's period.
    wall_radius
        Where the WCA wall diverges; ``None`` for a cube.
    volume
        The volume that pressures refer to.
    bonds
        Pairs of beads.
    on_axis
        Beads that move along z only.
    strands
        One row of beads for each chain, from end to end.
    widom
        Neutral groups of species whose insertion is tried and never kept.
    excluded_volume
        Without it only bonded beads repel each other, which has exact answers to test against.
    attraction
        The depth of the well between any two beads, in kT.
    """

    species: tuple[Species, ...]
    length: float
    volume: float
    bjerrum_length: float
    wall_radius: float | None = None
    bonds: Array = field(default_factory=lambda: _no_indices(0, 2))
    on_axis: Array = field(default_factory=lambda: _no_indices(0))
    strands: Array = field(default_factory=lambda: _no_indices(0, 2))
    reactions: tuple[Reaction, ...] = ()
    widom: tuple[tuple[int, ...], ...] = ()
    excluded_volume: bool = True
    force_accuracy: float = FORCE_ACCURACY
    attraction: float = 0.0

    @property
    def period(self) -> Array:
        """The period along x, y and z; 0 where there is none."""
        across = self.length if self.wall_radius is None else 0.0
        return np.array([across, across, self.length])

    @property
    def insertion_volume(self) -> float:
        """All that an ion can reach."""
        if self.wall_radius is None:
            return self.length**3
        return math.pi * self.wall_radius**2 * self.length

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

    def nearest_image(self, separations: Array) -> Array:
        return separations - self.period * np.rint(separations / self.length)

    def fold(self, positions: Array) -> Array:
        """Positions in [0, length) along the periodic axes."""
        folded = positions - self.period * np.floor(positions / self.length)
        return np.where((self.period > 0) & ((folded >= self.length) | (folded < 0)), 0.0, folded)

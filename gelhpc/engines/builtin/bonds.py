"""Most bonds join a bead to the next in memory, so that their forces take plain loads. These are the *links*."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.near import cloud_field
from gelhpc.engines.builtin.particles import BOND, WCA
from gelhpc.engines.builtin.potentials import attraction, repulsion, spring
from gelhpc.engines.builtin.simd import LANES, aligned, load, single, sqrt, store, where
from gelhpc.engines.builtin.tensors import deposit, no_tensor, plus_dyads
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System


class Bonds(NamedTuple):
    beads: int
    #: True if the chains are Kremer and Grest's, so that `set_pulls` gives all forces of the links.
    are_usual: bool
    #: A mask that is 1 where bead i is linked to bead i + 1. No link crosses the box's faces, or joins two slices.
    linked: Array
    #: A number for each particle. Those of two linked beads differ by 1, and those of any other two by 2 or more.
    label: Array
    #: The second bead of each bond without a link, in the order of the first, and where each first bead's start.
    partners: Array
    first_partner: Array

    @classmethod
    def of(cls, system: System, configuration: Configuration, slots: int, cuts: Array) -> "Bonds":
        """Return the system's bonds. No bead in `cuts` is linked to the one before it."""
        first, second = system.bonds.T
        vectors = configuration.positions[first] - configuration.positions[second]
        is_link = (second == first + 1) & np.all(vectors == system.box.nearest_image(vectors), axis=1)
        is_link &= ~np.isin(second, cuts)
        linked = aligned(slots, dtype=np.float32)
        linked[first[is_link]] = 1
        label = (2 * np.arange(slots) - np.cumsum(linked, dtype=float) + linked).astype(np.float32)
        others = system.bonds[~is_link]
        ends = others[np.argsort(others[:, 0], kind="stable")]
        first_partner = np.searchsorted(ends[:, 0], np.arange(slots + 1))
        are_usual = system.has_usual_bonds and not (system.bending and len(system.angles))
        partners = ends[:, 1].astype(np.uint32)
        return cls(system.bead_count, are_usual, linked, label, partners, first_partner.astype(np.uint32))


class LinkShares(NamedTuple):
    """These numbers say how much of the near Coulomb force between linked beads a step adds."""

    #: The share of that force that is added, linearised about the bond length.
    linearised: float
    #: The share that is taken out in its true form, since the near level has added it with all other pairs.
    cancelled: float
    #: 1/r_n, or 0 if the Coulomb force is not split.
    per_cutoff: float


@inlined
def link_vector(position: Any, axis: int, i: int) -> Any:
    return single(load(position, (axis, i)) - load(position, (axis, i + 1)))


@inlined
def set_pulls(particles: Any, bonds: Any, pull: Any, box: Any, shares: Any, virial: Any, first: int, end: int) -> None:
    """Put the force on each bead i from `first` up to `end`, from bead i + 1, into `pull` at i − `first` + `LANES`.

    The last vector reads the next slice's first bead, which may be moving. That bead is not linked, so it adds 0.
    """
    position, per_cutoff = particles.position, shares.per_cutoff
    springs, repulsions = no_tensor(), no_tensor()
    for i in range(first, end, LANES):
        x, y, z = link_vector(position, 0, i), link_vector(position, 1, i), link_vector(position, 2, i)
        # Multiplying by this mask, and `where`, silence the lanes without a link and keep the loop vectorised.
        linked = load(bonds.linked, i)
        squared = where(linked > 0.0, x * x + y * y + z * z, 1.0)
        bond, contact = linked * spring(squared), linked * repulsion(squared)
        if box.attraction > 0:
            contact += box.attraction * attraction(squared)
        springs, repulsions = plus_dyads(springs, bond, x, y, z), plus_dyads(repulsions, contact, x, y, z)
        cloud = cloud_field(squared, per_cutoff, 1.0)
        coulomb = shares.linearised * (2.5 / BOND_LENGTH**3 - squared * (1.5 / BOND_LENGTH**5) - cloud)
        if shares.cancelled:
            coulomb -= shares.cancelled * (1.0 / (squared * sqrt(squared)) - cloud)
        charges = linked * load(particles.charge, i) * load(particles.charge, i + 1)
        factor = bond + contact + charges * box.bjerrum_length * coulomb
        store(pull, (0, i - first + LANES), factor * x)
        store(pull, (1, i - first + LANES), factor * y)
        store(pull, (2, i - first + LANES), factor * z)
    deposit(virial, BOND, springs, 1.0)
    deposit(virial, WCA, repulsions, 1.0)

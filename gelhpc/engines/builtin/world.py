"""A world holds all the arrays of one system that the threads share."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.bonds import Bonds
from gelhpc.engines.builtin.chains import Chains
from gelhpc.engines.builtin.clusters import Clusters
from gelhpc.engines.builtin.contacts import Contacts
from gelhpc.engines.builtin.coulomb import P3M, Coulomb, Electrostatics
from gelhpc.engines.builtin.desk import Desk
from gelhpc.engines.builtin.levels import Levels, closing
from gelhpc.engines.builtin.moves import Moves
from gelhpc.engines.builtin.near import Near
from gelhpc.engines.builtin.outbox import Outbox
from gelhpc.engines.builtin.particles import Particles, Space
from gelhpc.engines.builtin.search import Lists, cluster_pairs
from gelhpc.engines.builtin.simd import LANES
from gelhpc.engines.builtin.slices import Slices
from gelhpc.engines.builtin.tuning import Method
from gelhpc.systems.system import Configuration, System

#: If at least this share of the particles is charged, the contacts use the clusters and the lists of the near force.
_SHARED_FROM = 0.8
#: Otherwise the neighbours should last so long, and the lists from which they are picked so long, in τ.
_PICK_TIME, _SEARCH_TIME = 0.06, 0.21
#: A list has room for so many times the pairs of clusters that it would hold in a uniform liquid.
_UNEVENNESS = 6
#: A tile has room for so many neighbours for each particle of its even share.
_NEIGHBOURS = 24


class World(NamedTuple):
    particles: Particles
    box: Space
    bonds: Bonds
    chains: Chains
    slices: Slices
    contacts: Contacts
    near: Near
    coulomb: Coulomb
    moves: Moves


class Builder:
    """A builder makes the kernels' arrays for a configuration and its tuning, with `headroom` times the usual room."""

    def __init__(
        self, system: System, configuration: Configuration, levels: Levels, tuning: dict[str, Any], headroom: int
    ) -> None:
        box = self._box = Space.of(system)
        self._levels = levels
        self._count, self._slices = tuning["particles"], tuning.get("slices", 1)
        capacity = headroom * (len(configuration.kinds) * 5 // 4 + 64)
        particles = Particles.of(system, configuration, capacity)
        self._slots = len(particles.kind)
        #: A tile's even share of the slots, and the room that the longest search needs.
        self._share, self._found = capacity // self._slices + LANES, 0

        is_split = bool(tuning.get("split")) and levels.cycles_per_lap > 1
        is_shared = is_split and tuning["charges"] >= _SHARED_FROM * self._count
        charges = self._count if is_shared else tuning["charges"]
        clusters = self._clusters(charges, charged_only=not is_shared)
        near = Near(0.0, 0.0, Lists.of(self._slices, 0))
        if is_split:
            near = Near(1 / levels.near_cutoff, levels.near_reach, self._lists(charges, levels.near_reach))
        self.electrostatics = Electrostatics(Method(**tuning["coulomb"]), box, clusters, near.reach, self._slots)
        coulomb = self.electrostatics.kernel_data
        if coulomb.method == P3M:
            self._room(charges, max(coulomb.real.cutoff, near.reach))

        slices = Slices.of(self._slices, system.bead_count, self._slots)
        bonds = Bonds.of(system, configuration, self._slots, cuts=slices.edges[0])
        chains = Chains.of(system, configuration, bonds.linked, self._slices)
        self._parcels = self._share + 3 * int(np.diff(chains.first_loose).max())
        contacts = self._contacts(bonds, slices, (clusters, near) if is_shared else None)
        moves = Moves.of(system, configuration, self._slots)
        self.world = World(particles, box, bonds, chains, slices, contacts, near, coulomb, moves)

    def _clusters(self, count: int, charged_only: bool) -> Clusters:
        return Clusters.of(self._box, self._slices, self._slots, count / self._box.insertion_volume, charged_only)

    def _room(self, count: int, reach: float) -> int:
        """Return the room for a tile's pairs of clusters, among so many particles, and let the desks have as much."""
        room = round(_UNEVENNESS * cluster_pairs(self._share, count / self._box.insertion_volume, reach))
        self._found = max(self._found, room)
        return room

    def _lists(self, count: int, reach: float) -> Lists:
        return Lists.of(self._slices, self._room(count, reach))

    def _contacts(self, bonds: Bonds, slices: Slices, shared: tuple[Clusters, Near] | None) -> Contacts:
        box, levels = self._box, self._levels
        neighbours = Lists.of(self._slices, _NEIGHBOURS * self._share)
        own = (
            neighbours,
            Lists.of(self._slices, len(bonds.partners)),
            Outbox.of(slices.owner, self._slices, self._parcels),
        )
        if shared:
            clusters, near = shared
            skin = levels.contact_skin(self._count)
            return Contacts(clusters, True, skin, near.reach - box.reach - skin, near.lists, *own)
        skin, search_skin = closing(self._count, _PICK_TIME), closing(self._count, _SEARCH_TIME)
        lists = self._lists(self._count, box.reach + skin + search_skin)
        clusters = self._clusters(self._count, charged_only=False)
        return Contacts(clusters, False, skin, search_skin, lists, *own)

    def desk(self) -> Desk:
        """Return new scratch space for one thread."""
        world = self.world
        both = (world.contacts.clusters, world.coulomb.clusters)
        vectors = max(len(clusters.owner) // LANES + 2 * len(clusters.start) + 2 for clusters in both)
        beads = world.bonds.beads // self._slices // LANES * LANES + 2 * LANES
        return Desk.of(self._slots, beads, self._found, _NEIGHBOURS * self._share, vectors)

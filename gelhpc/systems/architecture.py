"""A model gives its junctions and strands, which are its *skeleton*. Here they get kinds, side chains and angles."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gelhpc.physics import sequence
from gelhpc.physics.network import Imported
from gelhpc.physics.parameters import Gel
from gelhpc.physics.polymer import Polymer
from gelhpc.physics.units import Array
from gelhpc.systems import chemistry, force_field
from gelhpc.systems.box import Box
from gelhpc.systems.system import System, no_indices


class Architecture(NamedTuple):
    """The skeleton's beads keep their numbers. Those of the side chains follow, each after the bead that bears it."""

    skeleton_beads: int
    #: The skeleton's bonds, and then the bond of each bead of a side chain to the bead that bears it.
    bonds: Array
    #: The three beads of each angle, with the vertex in the middle.
    angles: Array
    #: The index of each bead's kind in the polymer's. It is empty for a gel without a polymer.
    kinds: Array = no_indices(0)

    @property
    def bead_count(self) -> int:
        return len(self.kinds) or self.skeleton_beads

    @property
    def skeleton_bonds(self) -> Array:
        return self.bonds[: len(self.bonds) - (self.bead_count - self.skeleton_beads)]

    @property
    def bearers(self) -> Array:
        """Return the bead that bears each bead of the side chains."""
        return self.bonds[len(self.skeleton_bonds) :, 0]


@lru_cache(maxsize=256)
def _strand(polymer: Polymer, length: int) -> tuple[Array, Array]:
    """Return the kinds of one strand's beads, with its backbone first, and the bead that bears each further one."""
    backbone = sequence.fitted(sequence.parse(polymer.sequence), length)
    units = list(backbone)
    bearers = []
    for place, unit in enumerate(units):  # the list grows as side chains are added
        for side in unit.sides:
            bearers += [place, *range(len(units), len(units) + len(side) - 1)]
            units += side
    index = {bead.name: number for number, bead in enumerate(polymer.beads)}
    return np.array([index[unit.name] for unit in units], dtype=np.int64), np.array(bearers, dtype=np.int64)


def angles_along(paths: Sequence[Array]) -> Array:
    """Return an angle at each bead of these paths but their ends. A loop of one bead has none."""
    angles = np.concatenate([np.column_stack([path[:-2], path[1:-1], path[2:]]) for path in paths])
    return np.asarray(angles[angles[:, 0] != angles[:, 2]])


def of(gel: Gel, beads: int, bonds: Array, strands: Sequence[Array], paths: Sequence[Array]) -> Architecture:
    """Return the architecture on a skeleton of so many `beads` and these `bonds`.

    `strands` has the beads of each strand in the order in which its sequence is read, and all other beads are
    junctions. `paths` has each strand with the beads to which its ends are bonded.
    """
    angles = angles_along(paths) if gel.bending else no_indices(0, 3)
    polymer = gel.polymer
    if not polymer:
        return Architecture(beads, bonds, angles)
    kinds = [np.full(beads, polymer.index(polymer.junction) if polymer.junction else 0)]
    all_bonds, count = [bonds], beads
    for strand in strands:
        own_kinds, bearers = _strand(polymer, len(strand))
        side_beads = count + np.arange(len(bearers))
        kinds[0][strand] = own_kinds[: len(strand)]
        kinds.append(own_kinds[len(strand) :])
        all_bonds.append(np.column_stack([np.concatenate([strand, side_beads])[bearers], side_beads]))
        count += len(bearers)
    return Architecture(beads, np.concatenate(all_bonds), angles, np.concatenate(kinds))


def of_file(gel: Gel, file: Imported) -> Architecture:
    """Return the architecture of a file's network. If the file has no angles, each strand gets its own."""
    network = file.network
    angles = no_indices(0, 3)
    if gel.bending:
        paths = [network.path(strand) for strand in range(len(network.lengths))]
        angles = file.details.angles if len(file.details.angles) else angles_along(paths)
    if not gel.polymer:
        return Architecture(network.bead_count, network.bonds, angles)
    kind_of = {(atom_type, charge): gel.polymer.index(name) for atom_type, charge, name in gel.polymer.atoms}
    return Architecture(network.bead_count, network.bonds, angles, np.array([kind_of[atom] for atom in file.atoms()]))


def system(gel: Gel, built: Architecture, box: Box, mu_excess: float | Sequence[float], **further: Any) -> System:
    """Return the gel's system in this box. `further` are the fields of `System` that its model adds."""
    field = force_field.of(gel)
    return System(
        species=field.species,
        box=box,
        bjerrum_length=gel.bjerrum_length,
        bonds=built.bonds,
        reactions=chemistry.reactions(gel, mu_excess),
        attraction=field.attraction,
        spring=field.bond,
        angles=built.angles,
        bending=field.bending,
        **further,
    )

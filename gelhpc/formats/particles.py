"""One configuration as plain data, which the writers of LAMMPS data and of GSD both take."""

from typing import NamedTuple

from gelhpc.physics.units import Array


class ParticleType(NamedTuple):
    name: str
    charge: int
    diameter: float
    #: The molecule that LAMMPS puts the particles of this type into, or 0 for none.
    molecule: int


class ParticleData(NamedTuple):
    """These are particles in an upright box, in reduced units. Indices count from 0."""

    #: The box's three edges, and the position of its centre.
    edges: Array
    centre: Array
    types: tuple[ParticleType, ...]
    #: Each particle's index in `types`.
    type_indices: Array
    #: Each particle's position inside the box.
    positions: Array
    #: The two particles of each bond.
    bonds: Array
    #: The number of edges by which each particle was moved into the box, and its velocity. A trajectory has neither.
    images: Array | None = None
    velocities: Array | None = None
    #: The three particles of each angle, with the vertex in the middle.
    angles: Array | None = None
    #: The name of the bonds' type.
    bond_name: str = "fene"

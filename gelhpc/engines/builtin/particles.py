"""These tuples hold the particles, their box and the running sums, as the kernels see them."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.simd import LANES, aligned, floor, load, single, splat, store
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The rows of `Sums.virial`, in the order of `protocol.CONTRIBUTIONS`, and its columns.
KINETIC, BOND, WCA, COULOMB = range(4)
XX, YY, ZZ, XY, XZ, YZ = range(6)
#: The index that turns those six columns into a symmetric tensor.
AS_MATRIX = np.array([[XX, XY, XZ], [XY, YY, YZ], [XZ, YZ, ZZ]])
#: The row of `Particles.folded` after x, y and z.
CHARGE = 3


class BufferFullError(Exception):
    """An array is too small. The engine enlarges them all and repeats the interval."""


class Space(NamedTuple):
    """A space describes the box and the forces in it. Lengths are in σ, and energies in kT."""

    edges: tuple[float, ...]
    #: The edges, with 0 where there is a wall.
    period: tuple[float, ...]
    shortest_period: float
    wall_radius: float
    insertion_volume: float
    bjerrum_length: float
    excluded_volume: bool
    attraction: float
    #: The longest range of the repulsion and the attraction.
    reach: float
    #: True if all pairs repel alike, and none attracts.
    uniform: bool

    @classmethod
    def of(cls, system: System) -> "Space":
        return cls(
            edges=tuple(map(float, system.box.edges)),
            period=tuple(system.box.period.tolist()),
            shortest_period=float(system.box.shortest_period),
            wall_radius=float(system.box.wall_radius),
            insertion_volume=float(system.box.volume),
            bjerrum_length=float(system.bjerrum_length),
            excluded_volume=system.excluded_volume,
            attraction=float(system.attraction),
            reach=system.reach,
            uniform=not system.attraction and bool(np.all(system.diameters == 1)),
        )


class Particles(NamedTuple):
    """Each particle has a slot in these arrays, and positions, velocities and forces are indexed by axis first.

    The slots from ``number[0]`` on hold zeros, so that whole vectors can run over the end.
    """

    number: Array
    kind: Array
    charge: Array
    position: Array
    velocity: Array
    force: Array
    #: A mask that is 0 for a bead held on the axis, and 1 for every other particle.
    lateral_freedom: Array
    #: The positions folded into a box with its corner at 0, and the charges, in single precision. See `fold`.
    folded: Array
    #: The diameter of each species in σ.
    diameter: Array

    @classmethod
    def of(cls, system: System, configuration: Configuration, capacity: int) -> "Particles":
        count = len(configuration.kinds)
        slots = LANES * (capacity // LANES + 3)
        particles = cls(
            number=np.array([count]),
            kind=np.zeros(slots, dtype=np.int64),
            charge=np.zeros(slots),
            position=aligned(3, slots),
            velocity=aligned(3, slots),
            force=aligned(3, slots),
            lateral_freedom=np.ones(slots),
            folded=aligned(4, slots, dtype=np.float32),
            diameter=system.diameters.astype(float),
        )
        particles.kind[:count] = configuration.kinds
        particles.charge[:count] = system.charges[configuration.kinds]
        particles.position[:, :count] = configuration.positions.T
        particles.velocity[:, :count] = configuration.velocities.T
        particles.lateral_freedom[system.on_axis] = 0
        return particles

    def configuration(self) -> Configuration:
        count = self.number[0]
        return Configuration(
            self.kind[:count].copy(), self.position[:, :count].T.copy(), self.velocity[:, :count].T.copy()
        )


_SCALARS = np.dtype([(name, float) for name in ("wall_force", "wall_virial", "coulomb_energy")])


class Sums(NamedTuple):
    """These sums run over steps. A tensor keeps one sum for each vector lane, and the lanes are added afterwards."""

    virial: Array
    scalars: Array

    @classmethod
    def empty(cls) -> "Sums":
        return cls(aligned(4, 6, LANES), np.zeros(1, dtype=_SCALARS))


@kernel
def fold(particles: Any, box: Any) -> None:
    """Bring `particles.folded` up to date with the positions and the charges."""
    count = particles.number[0]
    fold_range(particles, box, np.int64(0), count)
    store(particles.folded, (CHARGE, LANES * ((count + LANES - 1) // LANES)), splat(np.float32(0)))


@inlined
def fold_range(particles: Any, box: Any, first: int, end: int) -> None:
    """Fold the particles from `first` up to `end`. Like every range of particles, it starts with a whole vector."""
    position, folded = particles.position, particles.folded
    for axis in range(3):
        shift = 0.0 if axis == 2 else box.wall_radius
        period, inverse = box.period[axis], 1 / box.edges[axis]
        for i in range(first, end, LANES):
            x = load(position, (axis, i))
            store(folded, (axis, i), single(x + shift - period * floor(x * inverse)))
    for i in range(first, end, LANES):
        store(folded, (CHARGE, i), single(load(particles.charge, i)))

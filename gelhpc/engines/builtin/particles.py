"""The particles, their box and the running sums, as the kernels see them."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import kernel
from gelhpc.engines.builtin.simd import LANES, aligned, floor, load, single, store
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: Rows of `Sums.virial`, in the order of `protocol.CONTRIBUTIONS`, and its columns.
KINETIC, BOND, WCA, COULOMB = range(4)
XX, YY, ZZ, XY, XZ, YZ = range(6)
AS_MATRIX = np.array([[XX, XY, XZ], [XY, YY, YZ], [XZ, YZ, ZZ]])
#: The row of `Particles.site` after x, y and z.
CHARGE = 3


class BufferFullError(Exception):
    """An array is too small. The engine enlarges them all and repeats the stretch."""


class Space(NamedTuple):
    """The box, and the forces in it."""

    edges: tuple[float, ...]
    #: The edges, with 0 where there is a wall.
    period: tuple[float, ...]
    shortest_period: float
    wall_radius: float
    insertion_volume: float
    bjerrum_length: float
    excluded_volume: bool
    attraction: float
    reach: float
    #: Whether all pairs repel alike, and none attracts.
    uniform: bool

    @classmethod
    def of(cls, system: System) -> "Space":
        return cls(
            tuple(map(float, system.box.edges)),
            tuple(system.box.period.tolist()),
            float(system.box.shortest_period),
            float(system.box.wall_radius),
            float(system.box.volume),
            float(system.bjerrum_length),
            system.excluded_volume,
            float(system.attraction),
            system.reach,
            not system.attraction and bool(np.all(system.diameters == 1)),
        )


class Particles(NamedTuple):
    """One row for each axis. Slots past ``number[0]`` hold zeros, so that whole vectors can run over the end."""

    number: Array
    kind: Array
    charge: Array
    position: Array
    velocity: Array
    force: Array
    #: 0 for a bead held on the axis, else 1.
    lateral_freedom: Array
    #: Positions folded into a box with its corner at 0, and charges, in single precision. See `fold`.
    site: Array
    #: By species.
    diameter: Array

    @classmethod
    def of(cls, system: System, configuration: Configuration, capacity: int) -> "Particles":
        count, slots = len(configuration.kinds), LANES * (capacity // LANES + 3)
        particles = cls(
            np.array([count]),
            np.zeros(slots, dtype=np.int64),
            np.zeros(slots),
            aligned(3, slots),
            aligned(3, slots),
            aligned(3, slots),
            np.ones(slots),
            aligned(4, slots, dtype=np.float32),
            system.diameters.astype(float),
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
    """Sums over steps. Tensors keep one sum for each vector lane, and are added up afterwards."""

    virial: Array
    scalars: Array

    @classmethod
    def empty(cls) -> "Sums":
        return cls(aligned(4, 6, LANES), np.zeros(1, dtype=_SCALARS))


@kernel
def fold(particles: Any, box: Any) -> None:
    """Bring `site` up to date."""
    position, site = particles.position, particles.site
    for axis in range(3):
        shift = 0.0 if axis == 2 else box.wall_radius
        period, inverse = box.period[axis], 1 / box.edges[axis]
        for i in range(0, particles.number[0], LANES):
            x = load(position, (axis, i))
            store(site, (axis, i), single(x + shift - period * floor(x * inverse)))
    for i in range(0, particles.number[0] + LANES, LANES):
        store(site, (CHARGE, i), single(load(particles.charge, i)))

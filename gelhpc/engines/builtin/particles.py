"""These tuples hold the particles, their box and the running sums, as the kernels see them."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.shuffles import low_words
from gelhpc.engines.builtin.simd import LANES, aligned, floor, load, load4, single, store
from gelhpc.errors import SimulationError
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The rows of `Sums.virial`, in the order of `protocol.CONTRIBUTIONS`, and its columns.
KINETIC, BOND, WCA, COULOMB = range(4)
XX, YY, ZZ, XY, XZ, YZ = range(6)
#: The index that turns those six columns into a symmetric tensor.
AS_MATRIX = np.array([[XX, XY, XZ], [XY, YY, YZ], [XZ, YZ, ZZ]])
#: The row of `Particles.folded` after x, y and z.
CHARGE = 3
#: The rows of `Particles.traits`.
DIAMETER, STICKINESS = range(2)
#: A double of this size counts in steps of 2⁻³². So adding it to a number leaves the fraction in the low 32 bits.
_FRACTION_IN_LOW_WORD = 1.5 * 2**20
#: That holds for positions within so many box lengths.
_FARTHEST = 4e5
ASTRAY = "a position is not finite, or far outside the box; use a smaller time_step"


class BufferFullError(Exception):
    """An array is too small. The engine enlarges them all and repeats the interval."""


class Space(NamedTuple):
    """A space describes the box and the forces in it. Lengths are in σ, and energies in kT."""

    edges: tuple[float, ...]
    #: The edges, with 0 where there is a wall.
    period: tuple[float, ...]
    shortest_period: float
    #: The length of one step of `Particles.rows` along each axis. A cell takes up half of their range in x and y.
    grain: tuple[float, ...]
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
        spans = np.where(system.box.period > 0, system.box.period, 2 * np.array(system.box.edges))
        return cls(
            edges=tuple(map(float, system.box.edges)),
            period=tuple(system.box.period.tolist()),
            shortest_period=float(system.box.shortest_period),
            grain=tuple((spans / 2**32).tolist()),
            wall_radius=float(system.box.wall_radius),
            insertion_volume=float(system.box.volume),
            bjerrum_length=float(system.bjerrum_length),
            excluded_volume=system.excluded_volume,
            attraction=float(system.attraction),
            reach=system.reach,
            uniform=not system.attraction and bool(np.all(system.diameters == 1)),
        )


class Particles(NamedTuple):
    """Each particle has a slot in these arrays, and positions and velocities are indexed by axis first.

    No force is stored. Each is applied at once, as a kick to the velocity.

    The slots from ``number[0]`` on hold zeros, so that whole vectors can run over the end.
    """

    number: Array
    kind: Array
    charge: Array
    position: Array
    velocity: Array
    #: A row of four integers for each particle, of which the first three are its position in steps of `Space.grain`.
    #: They overflow at the box's faces, so the difference of two rows is the separation of the nearest images.
    rows: Array
    #: A mask that is 0 for a bead held on the axis, and 1 for every other particle.
    lateral_freedom: Array
    #: The positions folded into a box with its corner at 0, and the charges, in single precision. Only the moves
    #: and the direct sum use them, and call `fold` first.
    folded: Array
    #: Each species' diameter in σ, and its stickiness, which is 0 for an ion.
    traits: Array

    @classmethod
    def of(cls, system: System, configuration: Configuration, capacity: int) -> "Particles":
        if not np.all(np.abs(configuration.positions) < _FARTHEST * np.array(system.box.edges)):
            raise SimulationError(ASTRAY)
        count = len(configuration.kinds)
        slots = LANES * (capacity // LANES + 3)
        particles = cls(
            number=np.array([count]),
            kind=np.zeros(slots, dtype=np.int64),
            charge=aligned(slots, dtype=np.float32),
            position=aligned(3, slots),
            velocity=aligned(3, slots),
            rows=aligned(4 * slots, dtype=np.int32),
            lateral_freedom=np.ones(slots),
            folded=aligned(4, slots, dtype=np.float32),
            traits=np.array([system.diameters, system.stickiness], dtype=float),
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
        return cls(aligned(4, 6, 8), np.zeros(1, dtype=_SCALARS))


@inlined
def set_rows(rows: Any, i: int, x: Any, y: Any, z: Any, box: Any) -> None:
    """Set the rows of the four particles from i on, which have these coordinates."""
    per_x, per_y, per_z = 2.0**-32 / box.grain[0], 2.0**-32 / box.grain[1], 2.0**-32 / box.grain[2]
    four = low_words(
        x * per_x + (_FRACTION_IN_LOW_WORD + box.wall_radius * per_x),
        y * per_y + (_FRACTION_IN_LOW_WORD + box.wall_radius * per_y),
        z * per_z + _FRACTION_IN_LOW_WORD,
    )
    for k in range(4):
        store(rows, 4 * (i + k), four[k])


@inlined
def renew_rows(particles: Any, i: int, box: Any) -> None:
    """Bring the rows of the four particles from i on up to date with their positions."""
    position = particles.position
    set_rows(particles.rows, i, load4(position, (0, i)), load4(position, (1, i)), load4(position, (2, i)), box)


@kernel
def fold(particles: Any, box: Any, first: int, end: int) -> None:
    """Bring `folded` and `rows` up to date, for the particles from `first` up to `end`.

    Like every range of particles, this one starts with a whole vector.
    """
    position, folded = particles.position, particles.folded
    for axis in range(3):
        shift = 0.0 if axis == 2 else box.wall_radius
        period, inverse = box.period[axis], 1 / box.edges[axis]
        for i in range(first, end, LANES):
            x = load(position, (axis, i))
            store(folded, (axis, i), single(x + shift - period * floor(x * inverse)))
    for i in range(first, end, LANES):
        store(folded, (CHARGE, i), load(particles.charge, i))
    for i in range(first, end, 4):
        renew_rows(particles, i, box)

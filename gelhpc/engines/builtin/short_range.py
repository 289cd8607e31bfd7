"""These kernels give the forces of the FENE bonds, of the WCA repulsion between neighbours, and of the wall."""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.near import cloud_field
from gelhpc.engines.builtin.outbox import add_force
from gelhpc.engines.builtin.particles import BOND, WCA, XX, XY, XZ, YY, YZ, ZZ
from gelhpc.engines.builtin.shuffles import append_lanes
from gelhpc.engines.builtin.simd import LANES, aligned, bits, load, lowest_bit, store, where
from gelhpc.errors import SimulationError
from gelhpc.physics.parameters import BOND_LENGTH, FENE_MAX_LENGTH, FENE_STIFFNESS, WCA_CUTOFF
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

WCA_CUTOFF_SQUARED = WCA_CUTOFF**2
_FENE_SQUARED = FENE_MAX_LENGTH**2
_STRAIN = BOND_LENGTH**2 / _FENE_SQUARED
#: The curvature of FENE and WCA together, at the bond length.
BOND_STIFFNESS = FENE_STIFFNESS * (1 + _STRAIN) / (1 - _STRAIN) ** 2 + 624 / BOND_LENGTH**14 - 168 / BOND_LENGTH**8
_BROKEN = "a bond broke; use a smaller time_step, or a smaller extension"


class Bonds(NamedTuple):
    """Most bonds join a bead to the next in memory, without crossing the boundary. Those are vectorised."""

    beads: int
    #: A mask that is 1 where bead i is bonded to bead i + 1 in that way. Such beads are called linked.
    linked: Array
    #: The two beads of every other bond.
    others: Array
    #: The force on bead i from bead i + 1, stored at i + 1.
    pull: Array

    @classmethod
    def of(cls, system: System, configuration: Configuration, slots: int, cuts: Array) -> "Bonds":
        """Return the system's bonds. No bead in `cuts` is linked to the one before it."""
        first, second = system.bonds.T
        vectors = configuration.positions[first] - configuration.positions[second]
        is_link = (second == first + 1) & np.all(vectors == system.box.nearest_image(vectors), axis=1)
        is_link &= ~np.isin(second, cuts)
        linked = np.zeros(slots)
        linked[first[is_link]] = 1
        return cls(system.bead_count, linked, np.ascontiguousarray(system.bonds[~is_link]), aligned(3, slots))


@inlined
def wca_energy(squared: Any) -> Any:
    """Return the WCA energy 4 (r⁻¹² − r⁻⁶) + 1 at the `squared` distance r². The caller applies the cutoff."""
    inverse6 = 1.0 / (squared * squared * squared)
    return 4.0 * inverse6 * (inverse6 - 1.0) + 1.0


@inlined
def wca_force(inverse2: Any) -> Any:
    """Return the WCA force over the distance, 48 r⁻¹⁴ − 24 r⁻⁸, from `inverse2` = r⁻²."""
    inverse6 = inverse2 * inverse2 * inverse2
    return inverse6 * inverse2 * (48.0 * inverse6 - 24.0)


@inlined
def _accumulate(virial: Any, row: int, column: int, value: Any) -> None:
    store(virial, (row, column, 0), load(virial, (row, column, 0)) + value)


@inlined
def add_dyads(virial: Any, row: int, factor: Any, x: Any, y: Any, z: Any) -> None:
    """Add factor · r ⊗ r to one contribution of the virial, lane by lane."""
    _accumulate(virial, row, XX, factor * x * x)
    _accumulate(virial, row, YY, factor * y * y)
    _accumulate(virial, row, ZZ, factor * z * z)
    _accumulate(virial, row, XY, factor * x * y)
    _accumulate(virial, row, XZ, factor * x * z)
    _accumulate(virial, row, YZ, factor * y * z)


@inlined
def separation(position: Any, i: int, j: int, box: Any) -> Any:
    """Return the position of particle i less that of the nearest image of particle j."""
    x, y, z = position[0, i] - position[0, j], position[1, i] - position[1, j], position[2, i] - position[2, j]
    lx, ly, lz = box.edges
    if box.wall_radius == 0:
        x -= lx * np.rint(x * (1 / lx))
        y -= ly * np.rint(y * (1 / ly))
    return x, y, z - lz * np.rint(z * (1 / lz))


@inlined
def push_apart(force: Any, virial: Any, row: int, i: int, j: int, factor: float, d: Any) -> None:
    """Add the force factor · d to particle i, its opposite to particle j, and their virial.

    `force` is the particles' array of forces, or an `Outbox`.
    """
    add_force(force, i, j, factor, d)
    add_dyad(virial, row, factor, d)


@inlined
def add_dyad(virial: Any, row: int, factor: float, d: Any) -> None:
    """Add factor · d ⊗ d of a single pair to one contribution of the virial."""
    for axis in range(3):
        virial[row, axis, 0] += factor * d[axis] * d[axis]
    virial[row, XY, 0] += factor * d[0] * d[1]
    virial[row, XZ, 0] += factor * d[0] * d[2]
    virial[row, YZ, 0] += factor * d[1] * d[2]


@inlined  # in a small cell, copying the arguments of a call costs a few percent of a step
def set_bond_forces(particles: Any, bonds: Any, box: Any, coulomb_share: float, per_cutoff: float, virial: Any) -> None:
    """Overwrite all forces with those of the bonds, and of the repulsion between linked beads.

        F = −k r / (1 − r²/r_max²)

    `coulomb_share` times the near Coulomb force between linked beads is added too, linearised about the bond length.
    The bonds' and the repulsion's tensors are added to `virial`.
    """
    first, end = np.int64(0), particles.number[0]
    set_link_forces(particles, bonds, bonds.pull, box, (coulomb_share, per_cutoff), virial, first, end)
    add_other_bonds(particles.position, particles.force, bonds.others, box, virial)


@inlined
def set_link_forces(
    particles: Any, bonds: Any, pull: Any, box: Any, near: tuple[float, float], virial: Any, first: int, end: int
) -> None:
    """Overwrite the forces on the particles from `first` up to `end` with those between linked beads.

    `pull` is like `Bonds.pull`, but starts at `first`. `near` holds the Coulomb force's share, and 1/r_n.
    """
    position, force, (coulomb_share, per_cutoff) = particles.position, particles.force, near
    for i in range(first, min(end, bonds.beads), LANES):
        x = load(position, (0, i)) - load(position, (0, i + 1))
        y = load(position, (1, i)) - load(position, (1, i + 1))
        z = load(position, (2, i)) - load(position, (2, i + 1))
        # Multiplying by this mask, and `where`, silence the lanes without a bond and keep the loop vectorised.
        linked = load(bonds.linked, i)
        squared = where(linked > 0.0, x * x + y * y + z * z, 1.0)
        if bits(squared < _FENE_SQUARED) != (1 << LANES) - 1:
            raise SimulationError(_BROKEN)
        slack = _FENE_SQUARED - squared
        shared_inverse = 1.0 / (squared * slack)  # one division serves both potentials
        spring = linked * (-FENE_STIFFNESS * _FENE_SQUARED) * shared_inverse * squared
        repulsion = where(squared < WCA_CUTOFF_SQUARED, linked * wca_force(shared_inverse * slack), 0.0)
        add_dyads(virial, BOND, spring, x, y, z)
        add_dyads(virial, WCA, repulsion, x, y, z)
        charges = linked * load(particles.charge, i) * load(particles.charge, i + 1)
        coulomb = 2.5 / BOND_LENGTH**3 - squared * (1.5 / BOND_LENGTH**5) - cloud_field(squared, per_cutoff)
        factor = spring + repulsion + charges * (coulomb_share * box.bjerrum_length) * coulomb
        store(pull, (0, i - first + 1), factor * x)
        store(pull, (1, i - first + 1), factor * y)
        store(pull, (2, i - first + 1), factor * z)
    for i in range(first, end, LANES):
        for axis in range(3):
            store(force, (axis, i), load(pull, (axis, i - first + 1)) - load(pull, (axis, i - first)))


@inlined
def add_other_bonds(position: Any, force: Any, others: Any, box: Any, virial: Any) -> None:
    """Add the forces and the virial of the bonds `others`, whose beads are not linked."""
    for k in range(len(others)):
        i, j = others[k, 0], others[k, 1]
        d = separation(position, i, j, box)
        length2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2]
        if not length2 < _FENE_SQUARED:
            raise SimulationError(_BROKEN)
        push_apart(force, virial, BOND, i, j, -FENE_STIFFNESS / (1 - length2 / _FENE_SQUARED), d)
        if not box.excluded_volume and length2 < WCA_CUTOFF_SQUARED:
            push_apart(force, virial, WCA, i, j, wca_force(1 / length2), d)


@inlined
def choose_within(position: Any, pairs: Any, box: Any, reach: float) -> int:
    """Put the indices of the `pairs` that are within `reach` into `pairs.chosen`, and return their number.

    Few listed pairs touch, and the CPU cannot predict which, so they are sifted without a branch.
    """
    listed = 0
    for first in range(0, pairs.number[0], LANES):
        passed = 0  # a store whose place depends on each pair would hold up the loads of the next
        for k in range(min(first + LANES, pairs.number[0]) - 1, first - 1, -1):
            x, y, z = separation(position, pairs.first[np.uint64(k)], pairs.second[np.uint64(k)], box)
            passed = 2 * passed + int(x * x + y * y + z * z < reach**2)
        listed = append_lanes(pairs.chosen, listed, passed, first)
    return listed


@kernel
def add_repulsion(position: Any, force: Any, pairs: Any, box: Any, virial: Any) -> None:
    """Add the WCA forces of the listed `pairs` and their virial, for particles that all have the diameter σ."""
    for k in range(choose_within(position, pairs, box, WCA_CUTOFF)):
        i, j = pairs.first[pairs.chosen[k]], pairs.second[pairs.chosen[k]]
        d = separation(position, i, j, box)
        push_apart(force, virial, WCA, i, j, wca_force(1 / (d[0] ** 2 + d[1] ** 2 + d[2] ** 2)), d)


@kernel
def add_wall_forces(particles: Any, wall_radius: float, scalars: Any) -> None:
    """Add the WCA force of the wall, which acts across a particle's gap to `wall_radius`.

    `scalars` gains the sum of these forces, and the sum of each force times the particle's distance from the axis.
    """
    position, count = particles.position, particles.number[0]
    for first in range(0, count, LANES):
        x, y = load(position, (0, first)), load(position, (1, first))
        near = bits(x * x + y * y > (wall_radius - WCA_CUTOFF) ** 2)
        while near:
            i = first + lowest_bit(near)
            near &= near - 1
            radius = math.sqrt(position[0, i] ** 2 + position[1, i] ** 2)
            gap = wall_radius - radius
            if gap <= 0:
                raise SimulationError("a particle is beyond the wall; use a smaller time_step")
            push = gap * wca_force(1 / (gap * gap))
            particles.force[0, i] -= push / radius * position[0, i]
            particles.force[1, i] -= push / radius * position[1, i]
            scalars[0].wall_force += push
            scalars[0].wall_virial += push * radius

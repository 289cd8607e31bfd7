"""These kernels give the forces along chains that are not Kremer and Grest's: of other springs, beads, and angles.

An angle between two links adds to their forces. Any other angle is *loose*, and sends its kicks through an outbox.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.bonds import link_vector
from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.near import cloud_field
from gelhpc.engines.builtin.outbox import send
from gelhpc.engines.builtin.particles import BOND, WCA, XX, XY, XZ, YY, YZ, ZZ
from gelhpc.engines.builtin.potentials import any_spring, attraction, repulsion
from gelhpc.engines.builtin.simd import LANES, aligned, load, minimum, sqrt, store, where
from gelhpc.engines.builtin.tensors import deposit, no_tensor, plus_dyads, plus_products
from gelhpc.engines.builtin.thermostats import BOND_STIFFNESS
from gelhpc.physics import interactions
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The rows of `Chains.table`.
_PER_SIZE2, _DEPTH, _BENDING = range(3)
#: The rows of `Desk.pull` that follow the forces: each link's direction along x, y and z, and its inverse length.
_DIRECTION, _PER_LENGTH = 3, 6


class Chains(NamedTuple):
    #: The spring's constant, its rest length, and 1 over its squared range, which is 0 for a harmonic one.
    spring: tuple[float, float, float]
    #: The mean curvature of the bonds' potential, in kT/σ².
    curvature: float
    bending: float
    #: For each link, 1 over its beads' squared mean diameter and their well's depth. For each bead, κ between links.
    table: Array
    #: The three beads of each loose angle, and where each tile's share of them starts.
    loose: Array
    first_loose: Array

    @classmethod
    def of(cls, system: System, configuration: Configuration, linked: Array, tiles: int) -> "Chains":
        kinds = configuration.kinds[: system.bead_count]
        diameters, stickiness = system.diameters[kinds], system.stickiness[kinds]
        table = aligned(3, len(linked), dtype=np.float32)
        links = np.flatnonzero(linked)
        table[_PER_SIZE2] = 1
        table[_PER_SIZE2, links] = (2 / (diameters[links] + diameters[links + 1])) ** 2
        table[_DEPTH, links] = system.attraction * stickiness[links] * stickiness[links + 1]

        angles = system.angles if system.bending else system.angles[:0]
        vertices, ends = angles[:, 1], np.sort(angles[:, ::2], axis=1)
        is_in_line = (ends == vertices[:, None] + [-1, 1]).all(axis=1)
        joins_links = is_in_line & (linked[vertices - 1] * linked[vertices] > 0)
        np.add.at(table[_BENDING], vertices[joins_links], system.bending)
        loose = np.ascontiguousarray(angles[~joins_links], dtype=np.int64)

        spring = system.spring
        per_range2 = spring.range**-2 if spring.range else 0.0
        return cls(
            spring=(float(spring.stiffness), float(spring.rest_length), float(per_range2)),
            curvature=_mean_curvature(system, diameters),
            bending=float(system.bending),
            table=table,
            loose=loose,
            first_loose=np.arange(tiles + 1) * len(loose) // tiles,
        )


def _mean_curvature(system: System, diameters: Array) -> float:
    if system.has_usual_bonds or not len(system.bonds):
        return BOND_STIFFNESS
    sizes, counts = np.unique(diameters[system.bonds].mean(axis=1), return_counts=True)
    curvatures = [interactions.dimer(system.spring, size).curvature for size in sizes.tolist()]
    return float(np.average(curvatures, weights=counts))


@inlined
def _stretch(particles: Any, linked: Any, chains: Any, pull: Any, box: Any, shares: Any, virial: Any, own: Any) -> None:
    """Put the force along each link into `pull`, with the link's direction and its inverse length."""
    position, per_cutoff, (first, end) = particles.position, shares.per_cutoff, own
    springs, repulsions = no_tensor(), no_tensor()
    for i in range(first, end, LANES):
        x, y, z = link_vector(position, 0, i), link_vector(position, 1, i), link_vector(position, 2, i)
        is_link = load(linked, i)
        squared = where(is_link > 0.0, x * x + y * y + z * z, 1.0)
        per_length, per_size2 = is_link / sqrt(squared), load(chains.table, (_PER_SIZE2, i))
        bond = any_spring(squared, per_length, chains.spring)
        contact = is_link * per_size2 * repulsion(squared * per_size2)
        if box.attraction > 0:
            contact += load(chains.table, (_DEPTH, i)) * attraction(squared)
        springs, repulsions = plus_dyads(springs, bond, x, y, z), plus_dyads(repulsions, contact, x, y, z)
        # These bonds may be of any length, so their Coulomb force is not linearised.
        cloud = cloud_field(minimum(squared, per_cutoff**-2.0), per_cutoff, 1.0)
        coulomb = (shares.linearised - shares.cancelled) * (per_length * per_length * per_length - cloud)
        charges = is_link * load(particles.charge, i) * load(particles.charge, i + 1)
        factor = bond + contact + charges * box.bjerrum_length * coulomb
        at = i - first + LANES
        store(pull, (0, at), factor * x)
        store(pull, (1, at), factor * y)
        store(pull, (2, at), factor * z)
        store(pull, (_DIRECTION, at), per_length * x)
        store(pull, (_DIRECTION + 1, at), per_length * y)
        store(pull, (_DIRECTION + 2, at), per_length * z)
        store(pull, (_PER_LENGTH, at), per_length)
    deposit(virial, BOND, springs, 1.0)
    deposit(virial, WCA, repulsions, 1.0)


@inlined
def _towards(pull: Any, axis: int, at: int, before: Any, after: Any) -> Any:
    """Return the directions of the two neighbouring links along an axis, each times the κ that joins it."""
    return before * load(pull, (_DIRECTION + axis, at - 1)) + after * load(pull, (_DIRECTION + axis, at + 1))


@inlined
def _bend(table: Any, pull: Any, virial: Any, own: Any) -> None:
    """Add the force with which each link u is turned towards its neighbours.

    F = (t − (t·û) û)/|u|,  with t = Σ κ û′ over the two links beside it
    """
    first, end = own
    tensor = no_tensor()
    for i in range(first, end, LANES):
        at = i - first + LANES
        before, after = load(table, (_BENDING, i)), load(table, (_BENDING, i + 1))
        x, y, z = load(pull, (_DIRECTION, at)), load(pull, (_DIRECTION + 1, at)), load(pull, (_DIRECTION + 2, at))
        tx, ty = _towards(pull, 0, at, before, after), _towards(pull, 1, at, before, after)
        tz = _towards(pull, 2, at, before, after)
        along = tx * x + ty * y + tz * z
        tx, ty, tz = tx - along * x, ty - along * y, tz - along * z
        tensor = plus_products(tensor, tx, ty, tz, x, y, z)
        per_length = load(pull, (_PER_LENGTH, at))
        store(pull, (0, at), load(pull, (0, at)) + per_length * tx)
        store(pull, (1, at), load(pull, (1, at)) + per_length * ty)
        store(pull, (2, at), load(pull, (2, at)) + per_length * tz)
    deposit(virial, BOND, tensor, 1.0)


@kernel
def set_any_pulls(
    particles: Any, linked: Any, chains: Any, pull: Any, box: Any, shares: Any, virial: Any, beads: Any
) -> None:
    """Do what `bonds.set_pulls` does for a slice's `beads`, with any spring and beads, and with their angles."""
    align_stack()
    _stretch(particles, linked, chains, pull, box, shares, virial, beads)
    if chains.bending:
        _bend(chains.table, pull, virial, beads)


@inlined
def _bond_between(rows: Any, i: int, j: int, box: Any) -> Any:
    """Return the direction from the nearest image of bead j to bead i, and their distance."""
    x = np.int32(rows[4 * i] - rows[4 * j]) * box.grain[0]
    y = np.int32(rows[4 * i + 1] - rows[4 * j + 1]) * box.grain[1]
    z = np.int32(rows[4 * i + 2] - rows[4 * j + 2]) * box.grain[2]
    length = math.sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length, length


@kernel
def kick_loose_angles(rows: Any, chains: Any, outbox: Any, box: Any, step: float, virial: Any) -> None:
    """Send a `step`'s kicks by a tile's share of the loose angles. The tile need own none of their beads."""
    for angle in range(chains.first_loose[outbox.tile], chains.first_loose[outbox.tile + 1]):
        first, vertex, last = chains.loose[angle, 0], chains.loose[angle, 1], chains.loose[angle, 2]
        ax, ay, az, a_length = _bond_between(rows, first, vertex, box)
        bx, by, bz, b_length = _bond_between(rows, vertex, last, box)
        cosine, bending = ax * bx + ay * by + az * bz, chains.bending
        # These are the forces on the two bonds, each times its length.
        px, py, pz = bending * (bx - cosine * ax), bending * (by - cosine * ay), bending * (bz - cosine * az)
        qx, qy, qz = bending * (ax - cosine * bx), bending * (ay - cosine * by), bending * (az - cosine * bz)
        a, b = step / a_length, step / b_length
        send(outbox, first, a * px, a * py, a * pz)
        send(outbox, vertex, b * qx - a * px, b * qy - a * py, b * qz - a * pz)
        send(outbox, last, -b * qx, -b * qy, -b * qz)
        virial[BOND, XX, 0] += px * ax + qx * bx
        virial[BOND, YY, 0] += py * ay + qy * by
        virial[BOND, ZZ, 0] += pz * az + qz * bz
        virial[BOND, XY, 0] += px * ay + qx * by
        virial[BOND, XZ, 0] += px * az + qx * bz
        virial[BOND, YZ, 0] += py * az + qy * bz

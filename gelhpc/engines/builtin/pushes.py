"""Each tile sums the Coulomb forces of its pairs for each cluster. The cluster's owner then applies all these sums."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.clusters import SIZE, Clusters, charge_of, places_of
from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.mesh import interpolate, locate
from gelhpc.engines.builtin.shuffles import add_products, by_first_member, first_half, pair_sums
from gelhpc.engines.builtin.simd import aligned, double, lane, load4, load8, lowest_bit, splat, store
from gelhpc.engines.builtin.tiles import columns_of
from gelhpc.physics.units import Array

#: A cluster has so many sums: for each axis, two for each member. They hold minus its members' forces.
_RECORD = 24
#: The pairs of clusters that are taken at once, so that what they pass from loop to loop stays in the first cache.
#: In one long loop the CPU could not overlap the pairs.
BATCH = 48
#: The share of a pair's force that each meeting adds, for two clusters and for one that meets itself both ways round.
SHARES = np.array([1, 0.5], dtype=np.float32)


class Pushes(NamedTuple):
    #: Each tile's sums. It has room for all clusters, but touches only its own and those just ahead.
    sums: Array
    #: The tiles that may push each column's clusters as the bits of an integer: by the near force, and by P3M's pairs.
    pushers: Array

    @classmethod
    def of(cls, clusters: Clusters, near_reach: float, far_reach: float) -> "Pushes":
        sums = aligned(len(clusters.post_start), _RECORD * (len(clusters.owner) // 2 * 2 + 2), dtype=np.float32)
        return cls(sums, np.array([_pushers(clusters, reach) for reach in (near_reach, far_reach)]))


def _pushers(clusters: Clusters, reach: float) -> Array:
    """Return for each column the bits of the tiles that own a column within `reach` that is not ahead of it along x."""
    owner = np.uint64(1) << clusters.column_owner.reshape(clusters.start.shape).astype(np.uint64)
    behind, aside = np.minimum(np.floor(1.001 * reach / np.array(clusters.tiles.width)) + 1, owner.shape).astype(int)
    row = np.bitwise_or.reduce([np.roll(owner, shift, axis=1) for shift in range(-aside, aside + 1)])
    return np.asarray(np.bitwise_or.reduce([np.roll(row, shift, axis=0) for shift in range(behind + 1)]).view(np.int64))


@inlined
def push_second(sums: Any, j: Any, field: Any, x: Any, y: Any, z: Any) -> None:
    """Add the force −field · r of the 16 pairs to their second cluster."""
    at = _RECORD * j
    store(sums, at, add_products(load8(sums, at), field, x))
    store(sums, at + 8, add_products(load8(sums, at + 8), field, y))
    store(sums, at + 16, add_products(load8(sums, at + 16), field, z))


@inlined
def push_first(sums: Any, i: Any, x: Any, y: Any, z: Any) -> None:
    """Add these forces of 16 pairs to their first cluster."""
    at = _RECORD * i
    store(sums, at, load8(sums, at) - by_first_member(x))
    store(sums, at + 8, load8(sums, at + 8) - by_first_member(y))
    store(sums, at + 16, load8(sums, at + 16) - by_first_member(z))


@inlined
def _take_sums(sums: Any, pushers: int, cluster: Any) -> Any:
    """Return minus the forces on a cluster's members along x, y and z, and clear the sums of these `pushers`."""
    x = y = z = zero = first_half(splat(np.float32(0)))
    at = _RECORD * cluster
    while pushers:
        tile = lowest_bit(pushers)
        pushers &= pushers - 1
        x, y, z = x + load8(sums, (tile, at)), y + load8(sums, (tile, at + 8)), z + load8(sums, (tile, at + 16))
        for axis in range(3):
            store(sums, (tile, at + 8 * axis), zero)
    return pair_sums(x), pair_sums(y), pair_sums(z)


@inlined
def _kick_by_mesh(mesh: Any, clusters: Any, particles: Any, strength: float, cluster: Any) -> None:
    """Add −strength · q ∇φ to the velocities of a cluster's members. The mesh must hold φ."""
    _, lines, line = mesh.values.shape
    cells_x, beyond_x = locate(mesh, places_of(clusters, cluster, 0), 0)
    cells_y, beyond_y = locate(mesh, places_of(clusters, cluster, 1), 1)
    cells_z, beyond_z = locate(mesh, places_of(clusters, cluster, 2), 2)
    places = (cells_x * lines + cells_y) * line + cells_z
    for seat in range(SIZE):
        i, at = clusters.members[cluster, seat], lane(places, 2 * seat)
        fractions = lane(beyond_x, 2 * seat), lane(beyond_y, 2 * seat), lane(beyond_z, 2 * seat)
        force = interpolate(mesh, at, fractions) * (load4(mesh.resolution, 0) * charge_of(clusters, cluster, seat))
        kick = double(force) * strength
        for axis in range(3):
            particles.velocity[axis, i] -= lane(kick, axis)


@kernel
def apply(pushes: Any, clusters: Any, mesh: Any, particles: Any, kick: float, mesh_weight: float, tile: int) -> None:
    """Kick the members of a tile's clusters by `kick` times their sums, and `mesh_weight` times the mesh's force.

    P3M's pairs are in the sums only if that weight is not 0. It counts in the unit of the sums.
    """
    align_stack()
    first_x, end_x, first_y, end_y = columns_of(clusters.tiles, tile)
    members, velocity = clusters.members, particles.velocity
    for x in range(first_x, end_x):
        for y in range(first_y, end_y):
            pushers = pushes.pushers[int(mesh_weight != 0), x, y]
            for cluster in range(np.uint64(clusters.start[x, y]), np.uint64(clusters.end[x, y])):
                own = members[cluster, 0], members[cluster, 1], members[cluster, 2], members[cluster, 3]
                forces = _take_sums(pushes.sums, pushers, cluster)
                for axis in range(3):
                    kicks = double(forces[axis]) * kick
                    for seat in range(SIZE):
                        velocity[axis, own[seat]] -= lane(kicks, seat)
                if mesh_weight:
                    _kick_by_mesh(mesh, clusters, particles, kick * mesh_weight, cluster)

"""The Coulomb forces between clusters are summed for each cluster, and then applied to its members."""

from typing import Any

import numpy as np

from gelhpc.engines.builtin.clusters import SIZE, owned
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.shuffles import add_products, by_first_member, first_half
from gelhpc.engines.builtin.simd import aligned, load8, splat, store
from gelhpc.engines.builtin.tiles import columns_of
from gelhpc.physics.units import Array

#: A cluster has so many sums: for each axis, two for each member. They hold minus its members' forces.
_RECORD = 24
#: The pairs of clusters that are taken at once, so that what they pass from loop to loop stays in the first cache.
#: In one long loop the CPU could not overlap the pairs.
BATCH = 32


def empty(clusters: int, tiles: int) -> Array:
    """Return the sums of so many `clusters`. At the end each tile has a spare record, a few cache lines apart."""
    return aligned(_RECORD * (clusters + 8 * (tiles + 1)), dtype=np.float32)


@inlined
def spare_of(clusters: Any, tile: int) -> int:
    """Return the record that takes the reactions which a tile must not apply."""
    return len(clusters.owner) + 8 * (tile + 1)


@inlined
def is_mutual(clusters: Any, i: Any, j: Any, tile: int) -> Any:
    """Return whether a tile applies the reaction to cluster j. A cluster with itself has each pair both ways round."""
    return (clusters.owner[j] == tile) & (i != j)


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


@kernel
def apply(sums: Any, clusters: Any, velocity: Any, kick: float, tile: int) -> None:
    """Add `kick` times the forces on a tile's clusters to their members' velocities, and clear the sums."""
    first_x, end_x, first_y, end_y = columns_of(clusters.tiles, tile)
    zero, members = first_half(splat(np.float32(0))), clusters.members
    for x in range(first_x, end_x):
        for cluster in owned(clusters, x, first_y, end_y):
            particles = members[cluster, 0], members[cluster, 1], members[cluster, 2], members[cluster, 3]
            for axis in range(3):
                at = _RECORD * cluster + 8 * axis
                for seat in range(SIZE):
                    force = sums[np.uint64(at + 2 * seat)] + sums[np.uint64(at + 2 * seat + 1)]
                    velocity[axis, particles[seat]] -= kick * force
                store(sums, at, zero)

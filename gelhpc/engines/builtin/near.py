"""The near force is the Coulomb force between close pairs, which changes faster than the rest.

Within the cutoff r_n it is that of a point charge, less that of a cloud of density ∝ 1 − (r/r_n)⁸. So it ends smoothly,
and the rest is smooth everywhere. The rest is never computed as such: it is the whole force less this.
"""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.clusters import charge_products, separations
from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.pushes import BATCH, SHARES, push_first, push_second
from gelhpc.engines.builtin.search import Lists
from gelhpc.engines.builtin.simd import LANES, bits, load, minimum, splat, sqrt, store

#: This is added to a squared distance, so that a particle's force on itself is finite before it is multiplied by 0.
TINY = 1e-12


class Near(NamedTuple):
    #: 1/r_n, or 0 if the Coulomb force is not split.
    per_cutoff: float
    #: The distance in σ up to which pairs are listed.
    reach: float
    #: Each tile's pairs of clusters.
    lists: Lists


@inlined
def cloud_field(squared: Any, per_cutoff: float, weight: float) -> Any:
    """Return `weight` times the cloud's field over the distance, at the `squared` distance r².

    E/r = (11 − 3 (r/r_n)⁸) / (8 r_n³)
    """
    fourth = squared * squared
    return fourth * fourth * (-0.375 * weight * per_cutoff**11) + 1.375 * weight * per_cutoff**3


@kernel
def sum_near_forces(
    near: Any, clusters: Any, sums: Any, box: Any, weight: float, touching: float, scratch: Any, tile: int
) -> None:
    """Add `weight` times a tile's near forces to its `sums`, and mark the pairs within `touching` in the `scratch`.

    F = q q′ (1/r³ − cloud_field) r,  for r < r_n
    """
    align_stack()
    firsts, seconds, count = near.lists.first[tile], near.lists.second[tile], near.lists.length[tile, 0]
    per_cutoff, cutoff2, marks, batch = near.per_cutoff, near.per_cutoff**-2, scratch.marks, scratch.batch
    fx = fy = fz = zero = splat(np.float32(0))
    summed = np.int64(0)
    for start in range(0, count, BATCH):
        pairs = range(np.uint64(start), np.uint64(min(start + BATCH, count)))
        at = 0
        for k in pairs:
            x, y, z = separations(clusters, firsts[k], seconds[k], box.grain)
            squared = x * x + (y * y + (z * z + TINY))
            marks[k] = bits(squared < touching**2)
            store(batch, at, x)
            store(batch, at + LANES, y)
            store(batch, at + 2 * LANES, z)
            store(batch, at + 3 * LANES, sqrt(minimum(squared, cutoff2)))  # the force is 0 at the cutoff
            at += 4 * LANES
        at = 0
        for k in pairs:
            i, j = firsts[k], seconds[k]
            if i != summed:
                push_first(sums, summed, fx, fy, fz)
                fx = fy = fz = zero
                summed = np.int64(i)
            x, y, z = load(batch, at), load(batch, at + LANES), load(batch, at + 2 * LANES)
            distance = load(batch, at + 3 * LANES)
            squared = distance * distance
            field = weight / (squared * distance) - cloud_field(squared, per_cutoff, weight)
            field *= charge_products(clusters, i, j) * SHARES[np.uint64(i == j)]
            push_second(sums, j, field, x, y, z)
            fx, fy, fz = fx + field * x, fy + field * y, fz + field * z
            at += 4 * LANES
    push_first(sums, summed, fx, fy, fz)

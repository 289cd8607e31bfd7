"""The Coulomb force between close pairs, which changes faster than the rest.

Within the cutoff r_n it is that of a point charge, less that of a cloud of density ∝ 1 − (r/r_n)⁸. So it ends
smoothly, and the rest is smooth everywhere. The rest is never computed as such: it is the whole force less this.
"""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.neighbours import Pairs, drop_anchor, is_linked, search
from gelhpc.engines.builtin.particles import CHARGE, BufferFullError, fold
from gelhpc.engines.builtin.shuffles import append_lanes, gather, scatter, three_and_one, to_columns, to_rows
from gelhpc.engines.builtin.simd import (
    LANES,
    aligned,
    bits,
    double,
    inverse_sqrt,
    load,
    rint,
    splat,
    store,
    where,
)
from gelhpc.physics.units import Array

#: An index masked by this is known not to be negative, so Numba does not check that at each use.
_SMALL = 2**40 - 1


class Near(NamedTuple):
    #: 1/r_n, or 0 if the Coulomb force is not split.
    per_cutoff: float
    #: As the search leaves them.
    found: Pairs
    #: In quartets that share their first particle, which saves most of its loads and stores. Lane l of vector v
    #: pairs ``first[4 v + l % 4]`` with ``second[16 v + l]``. The last row, at no place (NaN), fills gaps.
    pairs: Pairs
    #: One row for each particle, so that one load fetches a partner: x, y, z and charge; the force.
    site: Array
    force: Array

    @classmethod
    def of(cls, cutoff: float, slots: int, room: int) -> "Near":
        site, force = (aligned(slots, 4, dtype=np.float32) for _ in range(2))
        site[-1] = np.nan
        found, pairs = (Pairs.of(room if cutoff else 0) for _ in range(2))
        return cls(1 / cutoff if cutoff else 0.0, found, pairs, site, force)


@inlined
def cloud_field(squared: Any, per_cutoff: float) -> Any:
    """The cloud's field over the distance."""
    s = squared * per_cutoff**2
    return (s * s) * (s * s) * (-0.375 * per_cutoff**3) + 1.375 * per_cutoff**3


@inlined
def _slot(number: int) -> int:
    """Where the pair of that number stands in `second`, and the other way round."""
    return (number & (_SMALL - 15)) | (number & 3) << 2 | (number >> 2) & 3


@kernel
def list_near_pairs(particles: Any, near: Any, columns: Any, linked: Any, box: Any) -> None:
    found, pairs, gap = near.found, near.pairs, np.uint32(len(near.site) - 1)
    count = search(particles, found, columns, box)
    room = count + 3 * particles.number[0] + LANES
    if room > len(pairs.first):
        raise BufferFullError
    for k in range(0, room, LANES):
        store(pairs.second, k, splat(gap))
    kept, last = 0, found.first[0]
    for k in range(count):
        i, j = found.first[k], columns.particle[found.second[k]]
        kept = (kept + 3 * (i != last)) & (_SMALL - 3 * (i != last))
        wanted = not is_linked(linked, i, j)
        pairs.first[kept >> 2], pairs.second[_slot(kept)] = i, j if wanted else gap
        kept, last = kept + wanted, i
    pairs.number[0] = kept


@inlined
def _apart(near: Any, own: Any, k: int) -> Any:
    """Of four pairs: the separation, and the product of the charges."""
    other = gather(near.site, near.pairs.second, k)
    return three_and_one(other - own, other * own)


@kernel
def add_near_forces(particles: Any, near: Any, neighbours: Any, box: Any, weight: float) -> None:
    """Add `weight` times the forces, and list the `neighbours` anew from the distances found."""
    fold(particles, box)
    site, pairs, zero = particles.site, near.pairs, splat(np.float32(0))
    for i in range(0, particles.number[0], LANES):
        rows = to_rows(load(site, (0, i)), load(site, (1, i)), load(site, (2, i)), load(site, (CHARGE, i)))
        for part in range(4):
            store(near.site, (i + 4 * part, 0), rows[part])
            store(near.force, (i + 4 * part, 0), zero)

    (lx, ly, lz), (ex, ey, ez), count, found = box.period, box.edges, pairs.number[0], 0
    per_cutoff, touching, cutoff2 = near.per_cutoff, (box.reach + neighbours.skin) ** 2, near.per_cutoff**-2
    for start in range(0, count, LANES):
        k = start & _SMALL
        own = gather(near.site, pairs.first, k >> 2)
        a, b, c, d = _apart(near, own, k), _apart(near, own, k + 4), _apart(near, own, k + 8), _apart(near, own, k + 12)
        x, y, z, charges = to_columns(a, b, c, d)
        x, y, z = x - lx * rint(x * (1 / ex)), y - ly * rint(y * (1 / ey)), z - lz * rint(z * (1 / ez))
        squared = x * x + y * y + z * z
        found = append_lanes(pairs.chosen, found, bits(squared < touching), k)
        inverse = inverse_sqrt(squared)
        field = charges * (inverse * inverse * inverse - cloud_field(squared, per_cutoff))
        inside = squared < cutoff2  # never in a gap
        x, y, z = where(inside, field * x, 0.0), where(inside, field * y, 0.0), where(inside, field * z, 0.0)
        a, b, c, d = to_rows(x, y, z, zero)
        scatter(near.force, pairs.second, k, a)
        scatter(near.force, pairs.second, k + 4, b)
        scatter(near.force, pairs.second, k + 8, c)
        scatter(near.force, pairs.second, k + 12, d)
        scatter(near.force, pairs.first, k >> 2, zero - ((a + b) + (c + d)))

    summed, force = near.force, particles.force
    for i in range(0, particles.number[0], LANES):
        a, b, c, d = load(summed, (i, 0)), load(summed, (i + 4, 0)), load(summed, (i + 8, 0)), load(summed, (i + 12, 0))
        along = to_columns(a, b, c, d)
        for axis in range(3):
            store(force, (axis, i), load(force, (axis, i)) + weight * box.bjerrum_length * double(along[axis]))
    _keep_chosen(pairs, found * box.excluded_volume, neighbours.pairs)
    drop_anchor(particles, neighbours)


@inlined
def _keep_chosen(pairs: Any, count: int, kept: Any) -> None:
    if count > len(kept.first):
        raise BufferFullError
    for k in range(count):
        at = pairs.chosen[k]
        kept.first[k], kept.second[k] = pairs.first[_slot(at) >> 2], pairs.second[at]
    kept.number[0] = count

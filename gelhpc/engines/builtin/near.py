"""The near force is the Coulomb force between close pairs, which changes faster than the rest.

Within the cutoff r_n it is that of a point charge, less that of a cloud of density ∝ 1 − (r/r_n)⁸. So it ends smoothly,
and the rest is smooth everywhere. The rest is never computed as such: it is the whole force less this.
"""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.neighbours import Pairs, drop_anchor, is_linked, particle_of, search
from gelhpc.engines.builtin.particles import CHARGE, BufferFullError, fold
from gelhpc.engines.builtin.shuffles import append_lanes, gather, put, scatter, three_and_one, transpose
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
_INDEX_MASK = 2**40 - 1


class Near(NamedTuple):
    #: 1/r_n, or 0 if the Coulomb force is not split.
    per_cutoff: float
    #: The near pairs as the search leaves them.
    searched: Pairs
    #: The same pairs in quartets that share their first particle, which saves most of its loads and stores.
    #: Pair k joins the particles whose rows start at ``first[k // 4]`` and ``second[k]``. The last row, which is
    #: NaN, fills the gaps in a quartet.
    pairs: Pairs
    #: Each particle's x, y, z and charge, and its force. Both are rows of four, so that one load fetches a partner.
    folded: Array
    force: Array

    @classmethod
    def of(cls, cutoff: float, slots: int, room: int) -> "Near":
        """Return empty lists with room for `room` pairs. A `cutoff` of 0 means that the force is not split."""
        folded = aligned(4 * slots, dtype=np.float32)
        folded[-4:] = np.nan
        force = aligned(4 * slots, dtype=np.float32)
        if not cutoff:
            return cls(0.0, Pairs.of(0), Pairs.of(0), folded, force)
        return cls(1 / cutoff, Pairs.of(room), Pairs.of(room), folded, force)


@inlined
def cloud_field(squared: Any, per_cutoff: float) -> Any:
    """Return the cloud's field over the distance, at the `squared` distance r².

    E/r = (11 − 3 (r/r_n)⁸) / (8 r_n³)
    """
    s = squared * per_cutoff**2
    return (s * s) * (s * s) * (-0.375 * per_cutoff**3) + 1.375 * per_cutoff**3


@kernel
def list_near_pairs(particles: Any, near: Any, columns: Any, linked: Any, box: Any) -> None:
    """Search the `columns` for near pairs, and pack those that are not linked into the quartets of `near.pairs`."""
    count = search(particles, near.searched, columns, box)
    pack(near, count, particles.number[0], np.uint32(len(near.folded) - 4), columns, linked, None)


@inlined
def pack(near: Any, count: int, firsts: int, gap: Any, columns: Any, linked: Any, senders: Any) -> None:
    """Pack `count` searched pairs, which have at most so many `firsts`, into quartets. The row at `gap` is NaN."""
    searched, pairs = near.searched, near.pairs
    room = count + 3 * firsts + LANES
    if room + LANES > len(pairs.first):
        raise BufferFullError
    for k in range(0, room, LANES):
        store(pairs.second, k, splat(gap))
    kept, last = 0, searched.first[0]
    for k in range(count):
        i, j = searched.first[k], columns.particle[searched.second[k]]
        # A new first particle rounds `kept` up to the next quartet. Products with the comparison, and adding
        # `wanted` below, keep this loop free of branches.
        kept = (kept + 3 * (i != last)) & (_INDEX_MASK - 3 * (i != last))
        wanted = not is_linked(linked, particle_of(i, senders), particle_of(j, senders))
        pairs.first[kept >> 2], pairs.second[kept] = 4 * i, 4 * j if wanted else gap
        kept, last = kept + wanted, i
    # The last vector's spare quartets add zeros to their first row. In another tile's row that could undo its sum.
    for spare in range(LANES // 4):
        pairs.first[(kept + 3) // 4 + spare] = gap
    pairs.number[0] = kept


@inlined
def _rows_of(index: Any, k: int, stride: int) -> Any:
    """Return four entries of `index`, from entry k on and `stride` apart."""
    return index[k], index[k + stride], index[k + 2 * stride], index[k + 3 * stride]


@inlined
def _every_fourth(i: int) -> Any:
    """Return where the rows of the particles i, i + 4, i + 8 and i + 12 start."""
    return 4 * i, 4 * i + 16, 4 * i + 32, 4 * i + 48


@inlined
def _apart(near: Any, firsts: Any, k: int) -> Any:
    """Return the separation and the product of the charges, for one pair from each of four quartets."""
    seconds = gather(near.folded, _rows_of(near.pairs.second, k, 4))
    return three_and_one(seconds - firsts, seconds * firsts)


@kernel
def add_near_forces(particles: Any, near: Any, neighbours: Any, box: Any, weight: float) -> None:
    """Add `weight` times the near forces, and list the `neighbours` anew from the distances found.

        F = λ_B q q′ (1/r³ − cloud_field) r,  for r < r_n

    The particles are copied into the rows of `near.folded`, and the forces are summed in the rows of `near.force`.
    """
    align_stack()
    fold(particles, box)
    first, end = np.int64(0), particles.number[0]
    write_rows(particles, near, first, end)
    push_rows(near, neighbours.skin, box)
    add_rows(particles, near, weight * box.bjerrum_length, first, end)
    # Without excluded volume the product is 0, which lists no neighbours and needs no branch.
    keep_chosen(near.pairs, near.pairs.number[0] * box.excluded_volume, neighbours.pairs, None)
    drop_anchor(particles, neighbours, first, end)


@inlined
def write_rows(particles: Any, near: Any, first: int, end: int) -> None:
    """Copy the folded particles from `first` up to `end` into their rows, and clear their forces there."""
    folded, summed, zero = particles.folded, near.force, splat(np.float32(0))
    for i in range(first, end, LANES):
        rows = transpose(load(folded, (0, i)), load(folded, (1, i)), load(folded, (2, i)), load(folded, (CHARGE, i)))
        for quarter in range(4):
            put(near.folded, _every_fourth(i + quarter), rows[quarter])
            store(summed, 4 * i + LANES * quarter, zero)


@inlined
def push_rows(near: Any, skin: float, box: Any) -> None:
    """Sum the pairs' forces in their rows, and mark in `near.pairs.chosen` those that are within the `skin`."""
    pairs, summed, zero = near.pairs, near.force, splat(np.float32(0))
    (lx, ly, lz), (ex, ey, ez), count = box.period, box.edges, pairs.number[0]
    per_cutoff, touching, cutoff2 = near.per_cutoff, (box.reach + skin) ** 2, near.per_cutoff**-2
    for start in range(0, count, LANES):
        k = start & _INDEX_MASK
        firsts = gather(near.folded, _rows_of(pairs.first, k >> 2, 1))
        a, b, c, d = (
            _apart(near, firsts, k),
            _apart(near, firsts, k + 1),
            _apart(near, firsts, k + 2),
            _apart(near, firsts, k + 3),
        )
        x, y, z, charges = transpose(a, b, c, d)
        x, y, z = x - lx * rint(x * (1 / ex)), y - ly * rint(y * (1 / ey)), z - lz * rint(z * (1 / ez))
        squared = x * x + y * y + z * z
        pairs.chosen[k >> 4] = bits(squared < touching)
        inverse = inverse_sqrt(squared)
        field = charges * (inverse * inverse * inverse - cloud_field(squared, per_cutoff))
        inside = squared < cutoff2  # false in a gap, whose distance is NaN
        x, y, z = where(inside, field * x, 0.0), where(inside, field * y, 0.0), where(inside, field * z, 0.0)
        pushes = transpose(x, y, z, zero)
        for quarter in range(4):
            scatter(summed, _rows_of(pairs.second, k + quarter, 4), pushes[quarter])
        scatter(summed, _rows_of(pairs.first, k >> 2, 1), zero - ((pushes[0] + pushes[1]) + (pushes[2] + pushes[3])))


@inlined
def add_rows(particles: Any, near: Any, strength: float, first: int, end: int) -> None:
    """Add `strength` times the forces in their rows to the particles from `first` up to `end`."""
    force, summed = particles.force, near.force
    for i in range(first, end, LANES):
        a, b = gather(summed, _every_fourth(i)), gather(summed, _every_fourth(i + 1))
        along = transpose(a, b, gather(summed, _every_fourth(i + 2)), gather(summed, _every_fourth(i + 3)))
        for axis in range(3):
            store(force, (axis, i), load(force, (axis, i)) + strength * double(along[axis]))


@inlined
def keep_chosen(pairs: Any, count: int, kept: Any, senders: Any) -> None:
    """Copy into `kept` those of the first `count` pairs whose bit in `pairs.chosen` is set."""
    listed = 0
    for k in range(0, count, LANES):
        listed = append_lanes(kept.chosen, listed, np.int64(pairs.chosen[k >> 4]), k)
        if listed + LANES > len(kept.first):
            raise BufferFullError
    for k in range(listed):
        i, j = pairs.first[kept.chosen[k] >> 2] >> 2, pairs.second[kept.chosen[k]] >> 2
        kept.first[k], kept.second[k] = particle_of(i, senders), particle_of(j, senders)
    kept.number[0] = listed

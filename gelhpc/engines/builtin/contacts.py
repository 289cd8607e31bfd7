"""These kernels give the forces that a tile applies at every step: those of contacts, and of bonds without a link.

Contacts are found in three steps, each more frequent than the last. A search lists the pairs of clusters. From those
the *neighbours* are picked, which may touch within a few steps. Each step then sifts out the pairs that do touch.
"""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.clusters import Clusters, members_of, owner_of, unlinked
from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.outbox import Outbox, send
from gelhpc.engines.builtin.particles import BOND, DIAMETER, STICKINESS, WCA, BufferFullError
from gelhpc.engines.builtin.potentials import any_spring, attraction, repulsion, spring
from gelhpc.engines.builtin.search import Lists, within
from gelhpc.engines.builtin.shuffles import append_lanes, gather, transpose
from gelhpc.engines.builtin.simd import LANES, as_real, bits, lane_numbers, load, splat, sqrt, store, where
from gelhpc.engines.builtin.tensors import deposit, no_tensor, plus_dyads
from gelhpc.engines.builtin.tiles import columns_of

#: The places in a batch of 16 pairs' forces along x, y and z, and of their squared sizes and their depths.
_X, _Y, _Z, _SIZE2, _DEPTH = range(0, 5 * LANES, LANES)


class Contacts(NamedTuple):
    clusters: Clusters
    #: True if the clusters and their lists are those of the near force, which then marks the neighbours on its way.
    is_shared: bool
    #: The neighbours hold until two particles have closed in by `skin`, and the lists until they have by `search_skin`.
    skin: float
    search_skin: float
    #: Each tile's pairs of clusters. A pair's note has a bit for each pair of members that may be neighbours.
    lists: Lists
    #: Each tile's neighbours, and its bonds without a link. The note is 1 if it owns both particles, and 0 if it owns
    #: only the first.
    neighbours: Lists
    bonds: Lists
    outboxes: Outbox


@kernel
def take_over(contacts: Any, bonds: Any, box: Any, tile: int) -> None:
    """Get a tile ready to use its new list of clusters: note which members may be neighbours, and list its bonds."""
    clusters, lists = contacts.clusters, contacts.lists
    for k in range(np.uint64(lists.length[tile, 0])):
        lists.note[tile, k] = unlinked(clusters, lists.first[tile, k], lists.second[tile, k]) * box.excluded_volume
    first_x, end_x, first_y, end_y = columns_of(clusters.tiles, tile)
    ny, own, listed = clusters.start.shape[1], contacts.bonds, np.uint64(0)
    for start in clusters.post_start:
        for x in range(first_x, end_x):
            for i in clusters.posted[start[x * ny + first_y] : start[x * ny + end_y]]:
                for k in range(bonds.first_partner[i], bonds.first_partner[np.uint32(i + 1)]):
                    j = bonds.partners[k]
                    own.first[tile, listed], own.second[tile, listed] = i, j
                    own.note[tile, listed] = owner_of(clusters, j) == tile
                    listed += np.uint64(1)
    own.length[tile, 0] = listed


@kernel
def mark(contacts: Any, marks: Any, box: Any, tile: int) -> None:
    """Set the bits in `marks` of the pairs that are close enough to be neighbours, for each listed pair of clusters."""
    firsts, seconds, reach = contacts.lists.first[tile], contacts.lists.second[tile], box.reach + contacts.skin
    for k in range(np.uint64(contacts.lists.length[tile, 0])):
        marks[k] = within(contacts.clusters, firsts[k], seconds[k], box, reach)


@kernel
def pick(contacts: Any, marks: Any, chosen: Any, tile: int) -> None:
    """List a tile's neighbours anew from the `marks`. `chosen` is scratch space."""
    lists, count, marked = contacts.lists, contacts.lists.length[tile, 0], 0
    for start in range(0, count, LANES):
        wanted = load(marks, start) & load(lists.note, (tile, start))
        store(marks, start, wanted)
        marked = append_lanes(chosen, marked, bits(wanted > 0) & ((1 << min(count - start, LANES)) - 1), start)
    firsts, seconds, notes = contacts.neighbours.first[tile], contacts.neighbours.second[tile], contacts.neighbours.note
    listed = 0
    for k in range(np.uint64(marked)):
        if listed + 2 * LANES > len(firsts):
            raise BufferFullError
        listed = append_lanes(firsts, listed, np.int64(marks[chosen[k]]), LANES * chosen[k])
    for k in range(np.uint64(listed)):
        place, pair = np.uint32(firsts[k] // LANES), firsts[k] % LANES
        i, j = lists.first[tile, place], lists.second[tile, place]
        firsts[k], seconds[k] = members_of(contacts.clusters, i, j, pair)
        notes[tile, k] = contacts.clusters.owner[j] == tile
    store(firsts, listed, splat(np.uint32(0)))  # the last vector reads on, and must find particles there
    contacts.neighbours.length[tile, 0] = listed


@inlined
def _rows_of(rows: Any, particles: Any, k: int) -> Any:
    """Return the rows of every fourth of 16 `particles`, from number k on."""
    a, b, c, d = np.uint64(k), np.uint64(k + 4), np.uint64(k + 8), np.uint64(k + 12)
    return gather(rows, (4 * particles[a], 4 * particles[b], 4 * particles[c], 4 * particles[d]))


@inlined
def _separations(rows: Any, firsts: Any, seconds: Any, k: int, box: Any) -> Any:
    """Return x, y, z and r² for the 16 pairs from number k on."""
    x, y, z, _ = transpose(
        _rows_of(rows, firsts, k) - _rows_of(rows, seconds, k),
        _rows_of(rows, firsts, k + 1) - _rows_of(rows, seconds, k + 1),
        _rows_of(rows, firsts, k + 2) - _rows_of(rows, seconds, k + 2),
        _rows_of(rows, firsts, k + 3) - _rows_of(rows, seconds, k + 3),
    )
    dx, dy, dz = as_real(x) * box.grain[0], as_real(y) * box.grain[1], as_real(z) * box.grain[2]
    return dx, dy, dz, dx * dx + dy * dy + dz * dz


@inlined
def _sift(rows: Any, neighbours: Any, scratch: Any, box: Any, tile: int) -> int:
    """Copy a tile's neighbours that touch into `scratch.touching`, and return their number."""
    firsts, seconds, count = neighbours.first[tile], neighbours.second[tile], neighbours.length[tile, 0]
    marks, chosen, touching = scratch.marks, scratch.chosen, scratch.touching
    for start in range(0, count, LANES):
        squared = _separations(rows, firsts, seconds, start, box)[3]
        marks[np.uint64(start >> 4)] = bits(squared < box.reach**2) & ((1 << min(count - start, LANES)) - 1)
    listed = 0
    for start in range(0, count, LANES):
        listed = append_lanes(chosen, listed, np.int64(marks[np.uint64(start >> 4)]), start)
    for k in range(np.uint64(listed)):
        place = chosen[k]
        touching.first[0, k], touching.second[0, k] = firsts[place], seconds[place]
        touching.note[0, k] = neighbours.note[tile, place]
    return listed


@inlined
def _kick(velocity: Any, outbox: Any, pairs: Any, row: int, start: int, count: int, batch: Any, step: float) -> None:
    """Kick the pairs from `start` on by the forces in the `batch`, of which there are `count`."""
    for number in range(np.uint64(count)):
        k = np.uint64(start) + number
        i, j = pairs.first[row, k], pairs.second[row, k]
        x, y = step * batch[number + np.uint64(_X)], step * batch[number + np.uint64(_Y)]
        z = step * batch[number + np.uint64(_Z)]
        velocity[0, i] += x
        velocity[1, i] += y
        velocity[2, i] += z
        if pairs.note[row, k]:
            velocity[0, j] -= x
            velocity[1, j] -= y
            velocity[2, j] -= z
        else:
            send(outbox, j, -x, -y, -z)


@inlined
def _species_force(particles: Any, firsts: Any, seconds: Any, start: int, squared: Any, batch: Any, box: Any) -> Any:
    """Return the force over the distance for 16 pairs that repel with their mean diameter, and whose beads attract."""
    for number in range(LANES):
        a, b = particles.kind[firsts[start + number]], particles.kind[seconds[start + number]]
        batch[_SIZE2 + number] = (0.5 * (particles.traits[DIAMETER, a] + particles.traits[DIAMETER, b])) ** 2
        batch[_DEPTH + number] = box.attraction * particles.traits[STICKINESS, a] * particles.traits[STICKINESS, b]
    per_size2 = 1.0 / load(batch, _SIZE2)
    return repulsion(squared * per_size2) * per_size2 + load(batch, _DEPTH) * attraction(squared)


@inlined
def _keep_forces(batch: Any, factor: Any, x: Any, y: Any, z: Any) -> None:
    store(batch, _X, factor * x)
    store(batch, _Y, factor * y)
    store(batch, _Z, factor * z)


@kernel
def kick_touching(
    particles: Any, neighbours: Any, outbox: Any, scratch: Any, box: Any, step: float, virial: Any
) -> None:
    """Give a `step`'s kick to a tile's `neighbours` that touch. Their attraction counts in the virial's row WCA."""
    align_stack()
    touching, batch, tensor = scratch.touching, scratch.batch, no_tensor()
    listed = _sift(particles.rows, neighbours, scratch, box, outbox.tile)
    for start in range(0, listed, LANES):
        count = min(listed - start, LANES)
        x, y, z, squared = _separations(particles.rows, touching.first[0], touching.second[0], start, box)
        if box.uniform:
            factor = repulsion(squared)
        else:
            factor = _species_force(particles, touching.first[0], touching.second[0], start, squared, batch, box)
        factor = where(lane_numbers(x) < count, factor, 0.0)
        tensor = plus_dyads(tensor, factor, x, y, z)
        _keep_forces(batch, factor, x, y, z)
        _kick(particles.velocity, outbox, touching, 0, start, count, batch, step)
    if listed:
        deposit(virial, WCA, tensor, 1.0)


@kernel
def kick_bonded(
    particles: Any,
    bonds: Any,
    are_usual: bool,
    constants: Any,
    outbox: Any,
    batch: Any,
    box: Any,
    step: float,
    virial: Any,
) -> None:
    """Give a `step`'s kick by a tile's `bonds`. Without excluded volume no list has their repulsion, so they add it."""
    align_stack()
    tile, tensor = outbox.tile, no_tensor()
    for start in range(0, bonds.length[tile, 0], LANES):
        count = min(bonds.length[tile, 0] - start, LANES)
        x, y, z, squared = _separations(particles.rows, bonds.first[tile], bonds.second[tile], start, box)
        is_listed = lane_numbers(x) < count
        squared = where(is_listed, squared, 1.0)
        if are_usual:
            factor = where(is_listed, spring(squared), 0.0)
        else:
            factor = any_spring(squared, where(is_listed, 1.0 / sqrt(squared), 0.0), constants)
        tensor = plus_dyads(tensor, factor, x, y, z)
        if not box.excluded_volume:
            contact = _species_force(particles, bonds.first[tile], bonds.second[tile], start, squared, batch, box)
            contact = where(is_listed, contact, 0.0)
            deposit(virial, WCA, plus_dyads(no_tensor(), contact, x, y, z), 1.0)
            factor += contact
        _keep_forces(batch, factor, x, y, z)
        _kick(particles.velocity, outbox, bonds, tile, start, count, batch, step)
    deposit(virial, BOND, tensor, 1.0)

"""A Verlet list holds the pairs that are close enough to matter until the list is made again."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.columns import sort
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import BufferFullError, fold
from gelhpc.engines.builtin.shuffles import append_lanes
from gelhpc.engines.builtin.simd import LANES, aligned, bits, load, splat, store
from gelhpc.physics.units import Array


class Pairs(NamedTuple):
    """The first ``number[0]`` entries of `first` and `second` are pairs. A finished list has no linked beads."""

    number: Array
    first: Array
    second: Array
    #: Scratch space for a selection of the pairs.
    chosen: Array

    @classmethod
    def of(cls, room: int) -> "Pairs":
        first, second, chosen = np.zeros((3, room + 2 * LANES), dtype=np.uint32)
        return cls(np.zeros(1, dtype=np.int64), first, second, chosen)


class Neighbours(NamedTuple):
    """Neighbours are the pairs that may touch before any particle has moved by half the skin."""

    skin: float
    pairs: Pairs
    #: The positions when the list was made.
    anchor: Array

    @classmethod
    def of(cls, skin: float, slots: int, room: int) -> "Neighbours":
        return cls(skin, Pairs.of(room), aligned(3, slots))


@inlined
def drop_anchor(particles: Any, neighbours: Any, first: int, end: int) -> None:
    """Note the positions of the particles from `first` up to `end` as those at which the list was made."""
    for axis in range(3):
        for i in range(first, end, LANES):
            store(neighbours.anchor, (axis, i), load(particles.position, (axis, i)))


@kernel
def search(particles: Any, pairs: Any, columns: Any, box: Any) -> int:
    """Put the pairs within the cutoff of the `columns` into `pairs`, and return their number.

    A pair's `second` is then an entry of the columns, and not yet a particle.
    """
    fold(particles, box)
    return search_runs(pairs, columns, sort(columns, particles.folded, particles.number[0], box, np.bool_(False)))


@inlined
def search_runs(pairs: Any, columns: Any, runs: int) -> int:
    """Do the work of `search` in `columns` that are sorted already, and have so many `runs`."""
    folded, listed = columns.folded, 0
    for run in range(runs):
        entry, end = columns.runs[run, 0], columns.runs[run, 2]
        if listed + end - columns.runs[run, 1] + 2 * LANES >= len(pairs.first):
            raise BufferFullError
        for first in range(columns.runs[run, 1], end, LANES):
            x = load(folded, (0, first)) - folded[0, entry]
            y = load(folded, (1, first)) - folded[1, entry]
            z = load(folded, (2, first)) - folded[2, entry]
            close = bits(x * x + y * y + z * z < columns.cutoff**2) & ((1 << min(end - first, LANES)) - 1)
            store(pairs.first, listed, splat(columns.particle[entry]))
            listed = append_lanes(pairs.second, listed, close, first)
    return listed


@inlined
def is_linked(linked: Any, i: Any, j: Any) -> Any:
    """Return whether i and j are linked beads. It uses & since `and` would branch."""
    return (max(i, j) - min(i, j) == 1) & (linked[min(i, j)] != 0)


@inlined
def particle_of(index: Any, senders: Any) -> Any:
    """Return the particle that an index stands for. In a tile that is a letter's sender; elsewhere there are none."""
    if senders is None:
        return index
    return senders[index]


@kernel
def list_neighbours(particles: Any, neighbours: Any, columns: Any, linked: Any, box: Any) -> None:
    """List the `neighbours` anew. Without excluded volume there are none."""
    count = search(particles, neighbours.pairs, columns, box) if box.excluded_volume else 0
    keep_unlinked(neighbours.pairs, count, columns, linked, None)
    drop_anchor(particles, neighbours, np.int64(0), particles.number[0])


@inlined
def keep_unlinked(pairs: Any, count: int, columns: Any, linked: Any, senders: Any) -> None:
    """Finish a list of `count` pairs as a search has left them."""
    kept = np.uint64(0)
    for k in range(count):
        i, j = particle_of(pairs.first[k], senders), particle_of(columns.particle[pairs.second[k]], senders)
        pairs.first[kept], pairs.second[kept] = i, j
        kept += np.uint64(not is_linked(linked, i, j))  # the next pair overwrites a linked one, without a branch
    pairs.number[0] = kept

"""The slices share out the particles, and each of them has its own sums."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.particles import Sums
from gelhpc.engines.builtin.simd import LANES, aligned
from gelhpc.physics.units import Array

#: The scalars of two slices lie so many places apart, so that they share no cache line.
_APART = 16


def _even_edges(first: int, end: int, slices: int) -> Array:
    """Return the edges that divide the vectors that hold the slots from `first` up to `end` evenly."""
    vectors = max(0, -((first - end) // LANES))
    return first + LANES * (np.arange(slices + 1) * vectors // slices)


def bead_edges(beads: int, slices: int) -> Array:
    """Return where each slice's beads start, and where the last end. A few ions may fill up the last vector."""
    return _even_edges(0, beads, slices)


class Slices(NamedTuple):
    #: The first slot of each slice and the end of the last, for the beads and then for the ions.
    edges: Array
    #: The slice that owns each vector of particles.
    owner: Array
    #: The farthest that any of each slice's particles can have moved since the last forces, in the first column.
    moved: Array
    #: The arrays of `Sums`, with a row for each slice. The tile of the same number uses that row too.
    virial: Array
    scalars: Array

    @classmethod
    def of(cls, slices: int, beads: int, slots: int) -> "Slices":
        sums = Sums.empty()
        edges = np.zeros((2, slices + 1), dtype=np.int64)
        edges[0] = bead_edges(beads, slices)
        edges[1] = edges[0, -1]
        edges[1, -1] = slots
        scalars = np.zeros((slices, _APART), dtype=sums.scalars.dtype)
        return cls(
            edges,
            np.zeros(slots // LANES, dtype=np.uint32),
            aligned(slices, _APART),
            aligned(slices, *sums.virial.shape),
            scalars,
        )

    def prepare(self, particles: int) -> None:
        """Share out the ions, and clear the sums. The last slice gets all ions that are inserted later."""
        if len(self.moved) > 1:
            self.edges[1, :-1] = _even_edges(self.edges[0, -1], particles, len(self.moved))[:-1]
            self.owner[:] = np.repeat(np.tile(np.arange(len(self.moved)), 2), np.diff(self.edges).ravel() // LANES)
        self.virial.fill(0)
        self.scalars.fill(0)

    def total(self) -> Sums:
        """Return the sums of all slices, added in their order. Only a single slice can have a wall."""
        scalars = self.scalars[0, :1].copy()
        scalars["coulomb_energy"] = self.scalars["coulomb_energy"].sum()
        return Sums(self.virial.sum(axis=0), scalars)


@inlined
def ranges(slices: Any, number: int, count: int) -> Any:
    """Return the first slot and the end of a slice's beads, and of its ions, if there are `count` particles."""
    edges = slices.edges
    return (edges[0, number], min(edges[0, number + 1], count)), (edges[1, number], min(edges[1, number + 1], count))


@inlined
def slots_before(slices: Any, number: int) -> int:
    """Return how many slots the slices before this one have."""
    return int(slices.edges[0, number] + slices.edges[1, number] - slices.edges[1, 0])


@inlined
def farthest_move(slices: Any) -> float:
    farthest = 0.0
    for number in range(len(slices.moved)):
        farthest = max(farthest, slices.moved[number, 0])
    return farthest


@inlined
def sums_of(slices: Any, number: int) -> Any:
    return Sums(slices.virial[number], slices.scalars[number])

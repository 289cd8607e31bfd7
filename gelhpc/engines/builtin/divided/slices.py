"""The slices share out the particles, and each of them has its own sums and its own stream of random numbers."""

import ctypes
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.particles import Sums
from gelhpc.engines.builtin.simd import LANES, aligned
from gelhpc.physics.units import Array

#: The number of 64-bit words in the state of NumPy's generator SFC64.
_STATE_WORDS = 4
#: The scalar sums of two slices lie so many records apart, so that they share no cache line.
_APART = 8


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
    #: A flag for each slice, which is true if one of its particles has outrun the list of neighbours.
    stale: Array
    #: The state of each slice's generator, and at the end that of the moves' generator.
    streams: Array
    #: The arrays of `Sums`, with a row for each slice. The tile of the same number uses that row too.
    virial: Array
    scalars: Array

    @classmethod
    def of(cls, slices: int, slots: int) -> "Slices":
        sums = Sums.empty()
        return cls(
            edges=np.zeros((2, slices + 1), dtype=np.int64),
            owner=np.zeros(slots // LANES, dtype=np.uint32),
            stale=np.zeros(slices, dtype=bool),
            streams=np.zeros((slices + 1, _STATE_WORDS), dtype=np.uint64),
            virial=aligned(slices, *sums.virial.shape),
            scalars=np.zeros((slices, _APART), dtype=sums.scalars.dtype),
        )

    def prepare(self, beads: int, particles: int, seed: int) -> None:
        """Share out the particles, clear the sums, and seed the generators. The last slice gets all new ions."""
        slices = len(self.stale)
        self.edges[0] = bead_edges(beads, slices)
        self.edges[1] = _even_edges(self.edges[0, -1], particles, slices)
        self.edges[1, -1] = LANES * len(self.owner)
        self.owner[:] = np.repeat(np.tile(np.arange(slices), 2), np.diff(self.edges).ravel() // LANES)
        self.virial.fill(0)
        self.scalars.fill(0)
        for stream, child in zip(self.streams, np.random.SeedSequence(seed).spawn(slices + 1), strict=True):
            stream[:] = np.random.SFC64(child).state["state"]["state"]

    def total(self) -> Sums:
        """Return the sums of all slices, added in their order."""
        sums = Sums.empty()
        sums.virial[:] = self.virial.sum(axis=0)
        sums.scalars["coulomb_energy"] = self.scalars["coulomb_energy"].sum()
        return sums


def generator_with_state() -> tuple[np.random.Generator, Array]:
    """Return a generator, and a view of its state through which a kernel makes it go on with any slice's stream."""
    bits = np.random.SFC64(0)
    words = (ctypes.c_uint64 * _STATE_WORDS).from_address(bits.ctypes.state_address)
    return np.random.Generator(bits), np.ctypeslib.as_array(words)


@inlined
def copy_state(source: Any, target: Any) -> None:
    for word in range(_STATE_WORDS):
        target[word] = source[word]


@inlined
def ranges(slices: Any, number: int, count: int) -> Any:
    """Return the first slot and the end of a slice's beads, and of its ions, if there are `count` particles."""
    edges = slices.edges
    return (edges[0, number], min(edges[0, number + 1], count)), (edges[1, number], min(edges[1, number + 1], count))


@inlined
def sums_of(slices: Any, number: int) -> Any:
    return Sums(slices.virial[number], slices.scalars[number])

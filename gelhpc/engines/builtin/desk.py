"""A desk is one thread's scratch space. No task's result depends on what an earlier task has left there."""

from typing import NamedTuple

import numpy as np

from gelhpc.engines.builtin.pushes import BATCH
from gelhpc.engines.builtin.real_space import RECORD
from gelhpc.engines.builtin.search import Lists
from gelhpc.engines.builtin.simd import LANES, aligned
from gelhpc.physics.units import Array


class Scratch(NamedTuple):
    """This is the part of a desk that the loops over pairs need."""

    #: The pairs of clusters that a search has found, and the pairs of particles that touch.
    found: Lists
    touching: Lists
    #: Some bits for each pair of a list, and the places of those that have passed a test.
    marks: Array
    chosen: Array
    #: The values that a batch of pairs passes from one loop to the next.
    batch: Array


class Desk(NamedTuple):
    scratch: Scratch
    #: A column's particles, the keys by which they are sorted, and their ranks.
    column: Array
    #: The vectors of clusters that a search visits for one column, and its factor for each axis.
    vectors: Array
    scales: Array
    #: The forces in a slice's links after a vector of zeros, with more rows for `chains`, and the thermostat's noise.
    pull: Array
    noise: Array

    @classmethod
    def of(cls, slots: int, beads: int, found: int, neighbours: int, vectors: int) -> "Desk":
        """Return a desk with room for so many `beads` in a slice, and for lists of these lengths."""
        room = max(found, neighbours) + 4 * LANES
        scratch = Scratch(
            found=Lists.of(1, found),
            touching=Lists.of(1, neighbours),
            marks=aligned(room, dtype=np.int32),
            chosen=aligned(room, dtype=np.uint32),
            batch=aligned(BATCH * RECORD, dtype=np.float32),
        )
        return cls(
            scratch=scratch,
            column=aligned(3, slots + LANES, dtype=np.int32),
            vectors=aligned(vectors, 3, dtype=np.int64),
            scales=aligned(3, LANES, dtype=np.int16),
            pull=aligned(7, beads + 2 * LANES, dtype=np.float32),
            noise=aligned(beads, dtype=np.float32),
        )

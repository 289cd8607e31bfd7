"""In a divided system only a particle's own slice may write its force. Others leave their forces in an outbox."""

from typing import Any, NamedTuple

import numpy as np
from numba import types

from gelhpc.engines.builtin.jit import by_type, inlined, kernel
from gelhpc.engines.builtin.particles import BufferFullError
from gelhpc.engines.builtin.simd import LANES, aligned
from gelhpc.physics.units import Array

#: A force on a particle, with the place of the force before it for the same slice. Place 0 stands for none.
_PARCEL = np.dtype([("particle", np.uint32), ("before", np.uint32), ("x", float), ("y", float), ("z", float)])


class Outbox(NamedTuple):
    """The forces for each slice form a chain. `last` and `parcels` of all outboxes together have a row for each."""

    #: The slice that owns each vector of particles.
    owner: Array
    #: The place of the last parcel for each slice, and at the very end that of the last parcel of all.
    last: Array
    parcels: Array

    @classmethod
    def of(cls, owner: Array, outboxes: int, slices: int, room: int) -> "Outbox":
        last = aligned(outboxes, LANES * (slices // LANES + 1), dtype=np.uint32)
        return cls(owner, last, np.zeros((outboxes, room), dtype=_PARCEL))


@inlined
def emptied(outboxes: Any, number: int) -> Any:
    """Empty the outbox of this number, and return it."""
    last = outboxes.last[number]
    for k in range(len(last)):
        last[k] = 0
    return Outbox(outboxes.owner, last, outboxes.parcels[number])


@inlined
def _send(outbox: Any, i: int, factor: float, d: Any) -> None:
    place, owner = outbox.last[-1] + 1, outbox.owner[i // LANES]
    if place >= len(outbox.parcels):
        raise BufferFullError
    parcel = outbox.parcels[place]
    parcel.particle, parcel.before = i, outbox.last[owner]
    parcel.x, parcel.y, parcel.z = factor * d[0], factor * d[1], factor * d[2]
    outbox.last[owner] = outbox.last[-1] = place


def add_force(target: Any, i: int, j: int, factor: float, d: Any) -> None:
    """Add factor · d to particle i and its opposite to particle j, in an array of forces or in an outbox."""
    raise TypeError("only kernels can call this")


@by_type(add_force)
def _add_force(target: Any, i: int, j: int, factor: float, d: Any) -> Any:
    def to_array(target: Any, i: int, j: int, factor: float, d: Any) -> None:
        for axis in range(3):
            target[axis, i] += factor * d[axis]
            target[axis, j] -= factor * d[axis]

    def to_outbox(target: Any, i: int, j: int, factor: float, d: Any) -> None:
        _send(target, i, factor, d)
        _send(target, j, -factor, d)

    return to_array if isinstance(target, types.Array) else to_outbox


@kernel
def receive(outboxes: Any, owner: int, force: Any) -> None:
    """Add to `force` what the outboxes hold for the slice `owner`, always in the same order."""
    for number in range(len(outboxes.last)):
        place = outboxes.last[number, owner]
        while place:
            parcel = outboxes.parcels[number, place]
            force[0, parcel.particle] += parcel.x
            force[1, parcel.particle] += parcel.y
            force[2, parcel.particle] += parcel.z
            place = parcel.before

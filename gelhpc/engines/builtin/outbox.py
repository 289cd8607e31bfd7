"""A tile may not kick a particle that another tile owns. It leaves that kick in its outbox for the particle's slice."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.particles import BufferFullError
from gelhpc.engines.builtin.simd import LANES, aligned, splat, store
from gelhpc.physics.units import Array

#: A kick, with the place of the parcel before it for the same slice. Place 0 stands for none.
_PARCEL = np.dtype([("particle", np.uint32), ("before", np.uint32), ("x", float), ("y", float), ("z", float)])


class Outbox(NamedTuple):
    """The parcels for each slice form a chain. `last` and `parcels` of all outboxes together have a row for each."""

    tile: int
    #: The slice that owns each vector of particles.
    owner: Array
    #: The place of the last parcel for each slice, and at the very end that of the last parcel of all.
    last: Array
    parcels: Array

    @classmethod
    def of(cls, owner: Array, tiles: int, room: int) -> "Outbox":
        last = aligned(tiles, LANES * (tiles // LANES + 1), dtype=np.uint32)
        return cls(0, owner, last, np.zeros((tiles, room), dtype=_PARCEL))


@inlined
def emptied(outboxes: Any, tile: int) -> Any:
    """Empty a tile's outbox, and return it."""
    last = outboxes.last[tile]
    if last[-1]:
        for first in range(0, len(last), LANES):
            store(last, first, splat(np.uint32(0)))
    return Outbox(tile, outboxes.owner, last, outboxes.parcels[tile])


@inlined
def send(outbox: Any, particle: Any, x: float, y: float, z: float) -> None:
    place, owner = outbox.last[-1] + 1, outbox.owner[particle // LANES]
    if place >= len(outbox.parcels):
        raise BufferFullError
    parcel = outbox.parcels[place]
    parcel.particle, parcel.before, parcel.x, parcel.y, parcel.z = particle, outbox.last[owner], x, y, z
    outbox.last[owner] = outbox.last[-1] = place


@inlined
def receive(outboxes: Any, velocity: Any, owner: int) -> None:
    """Apply the kicks that the outboxes hold for the slice `owner`, always in the same order."""
    for tile in range(len(outboxes.last)):
        place = outboxes.last[tile, owner]
        while place:
            parcel = outboxes.parcels[tile, place]
            velocity[0, parcel.particle] += parcel.x
            velocity[1, parcel.particle] += parcel.y
            velocity[2, parcel.particle] += parcel.z
            place = parcel.before

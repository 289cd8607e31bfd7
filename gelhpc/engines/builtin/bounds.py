"""Each vector of particles has a bounding box, so that a move visits only the vectors around it.

Beads lie in order along their chains, and the ions are sorted in space, so these boxes are small.
"""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import Particles, Space
from gelhpc.engines.builtin.simd import LANES, absolute, aligned, bits, largest, load, maximum, rint, splat
from gelhpc.physics.units import Array

#: The half width of a box that is within reach of every place.
_EVERYWHERE = 1e9


class Bounds(NamedTuple):
    """The arrays hold the bounding boxes, indexed by axis and by vector of particles."""

    centre: Array
    half_width: Array
    #: Room for the squared distances of as many vectors as `within` tests at once.
    squared: Array

    @classmethod
    def of(cls, slots: int) -> "Bounds":
        boxes = LANES * (slots // LANES**2 + 1)
        centre, half_width = aligned(2, 3, boxes, dtype=np.float32)
        return cls(centre, half_width, aligned(LANES**2, dtype=np.float32))


def sort_ions(particles: Particles, box: Space, beads: int, tiles: tuple[int, int]) -> None:
    """Sort the ions by tile, and within it into columns along z, so that neighbours share a vector and a cache line.

    A column is as wide as one vector of its ions is high.
    """
    ions = slice(beads, particles.number[0])
    scaled = particles.position[:, ions] / np.array(box.edges)[:, None]
    x, y, z = scaled - np.floor(scaled)
    across_x, across_y = (max(1, round((len(z) / LANES) ** (1 / 3) / across)) for across in tiles)
    tile_x, column_x = np.divmod((x * (tiles[0] * across_x)).astype(np.int32), across_x)
    tile_y, column_y = np.divmod((y * (tiles[1] * across_y)).astype(np.int32), across_y)
    column = ((tile_x * tiles[1] + tile_y) * across_x + column_x) * across_y + column_y
    # NumPy sorts keys of 16 bits in linear time.
    key = (column + z) * ((2**16 - 1) / (column.max() + 1))
    order = np.argsort(key.astype(np.uint16), kind="stable")
    for values in (particles.kind, particles.charge, *particles.position, *particles.velocity):
        values[ions] = values[ions].take(order)


@inlined
def nearest_image(separation: Any, box: Any, axis: int) -> Any:
    return separation - box.period[axis] * rint(separation * (1 / box.edges[axis]))


@kernel
def enclose(bounds: Any, folded: Any, start: int, end: int, box: Any) -> None:
    """Fit a box around each full vector of the particles from `start` up to `end`."""
    for axis in range(3):
        for vector in range(start // LANES, end // LANES):
            first = folded[axis, vector * LANES]
            offset = nearest_image(load(folded, (axis, vector * LANES)) - first, box, axis)
            high, low = largest(offset), -largest(offset * -1.0)
            bounds.centre[axis, vector], bounds.half_width[axis, vector] = first + (high + low) / 2, (high - low) / 2


@inlined
def open_rest(bounds: Any, count: int) -> None:
    """Give an unlimited box to each vector that the `count` particles do not fill."""
    for axis in range(3):
        for vector in range(count // LANES, bounds.centre.shape[1]):
            bounds.half_width[axis, vector] = _EVERYWHERE


@inlined
def disturb(bounds: Any, i: int) -> None:
    """Make the box of slot i unlimited, since that slot gets a particle from anywhere."""
    for axis in range(3):
        bounds.half_width[axis, i // LANES] = _EVERYWHERE


@inlined
def within(bounds: Any, first: int, folded: Any, i: int, reach: float, box: Any) -> int:
    """Return an integer whose bit k is set if vector `first` + k may hold a particle within `reach` of particle i."""
    squared = splat(np.float32(0))
    for axis in range(3):
        apart = absolute(nearest_image(load(bounds.centre, (axis, first)) - folded[axis, i], box, axis))
        gap = maximum(apart - load(bounds.half_width, (axis, first)), 0.0)
        squared += gap * gap
    return int(bits(squared < (1.001 * reach) ** 2))

"""A bounding box for each vector of particles, so that a move visits only those around it.

Beads lie in order along their chains, and the ions are sorted in space, so these boxes are small.
"""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import Particles, Space
from gelhpc.engines.builtin.simd import LANES, absolute, aligned, bits, largest, load, maximum, rint, splat
from gelhpc.physics.units import Array

_EVERYWHERE = 1e9


class Blocks(NamedTuple):
    """One row for each axis."""

    centre: Array
    half_width: Array

    @classmethod
    def of(cls, slots: int) -> "Blocks":
        return cls(*(aligned(3, LANES * (slots // LANES**2 + 1), dtype=np.float32) for _ in range(2)))


def sort_ions(particles: Particles, box: Space, beads: int) -> None:
    """Into columns as wide as a vector's share of them is high. Neighbours then share cache lines too."""
    ions = slice(beads, particles.number[0])
    count = ions.stop - beads
    across = max(1, round((count / LANES) ** (1 / 3)))
    x, y, z = particles.position[:, ions] / np.array(box.edges)[:, None] % 1
    order = np.argsort(across * np.floor(across * x) + np.floor(across * y) + z, kind="stable")
    for values in (particles.kind, particles.charge, particles.position, particles.velocity):
        values[..., ions] = values[..., ions][..., order]


@inlined
def _nearest_image(separation: Any, box: Any, axis: int) -> Any:
    return separation - box.period[axis] * rint(separation * (1 / box.edges[axis]))


@kernel
def enclose(blocks: Any, site: Any, count: int, box: Any) -> None:
    for axis in range(3):
        for block in range(count // LANES):
            first = site[axis, block * LANES]
            offset = _nearest_image(load(site, (axis, block * LANES)) - first, box, axis)
            high, low = largest(offset), -largest(offset * -1.0)
            blocks.centre[axis, block], blocks.half_width[axis, block] = first + (high + low) / 2, (high - low) / 2
        for block in range(count // LANES, blocks.centre.shape[1]):
            blocks.half_width[axis, block] = _EVERYWHERE


@inlined
def disturb(blocks: Any, i: int) -> None:
    """Slot i gets a particle from anywhere."""
    for axis in range(3):
        blocks.half_width[axis, i // LANES] = _EVERYWHERE


@inlined
def within(blocks: Any, first: int, site: Any, i: int, reach: float, box: Any) -> int:
    """Bit k is set if block `first` + k may hold a particle within `reach` of particle i."""
    squared = splat(np.float32(0))
    for axis in range(3):
        apart = absolute(_nearest_image(load(blocks.centre, (axis, first)) - site[axis, i], box, axis))
        gap = maximum(apart - load(blocks.half_width, (axis, first)), 0.0)
        squared += gap * gap
    return int(bits(squared < (1.001 * reach) ** 2))

"""A move needs to know what a particle would feel at one place, from the particles around it and from the wall."""

import math
from typing import Any

import numpy as np

from gelhpc.engines.builtin.bounds import nearest_image, within
from gelhpc.engines.builtin.coulomb import LINE, P3M
from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.line_sum import pair_terms
from gelhpc.engines.builtin.near import TINY
from gelhpc.engines.builtin.particles import CHARGE, DIAMETER
from gelhpc.engines.builtin.potentials import WCA_CUTOFF_SQUARED, wca_energy
from gelhpc.engines.builtin.real_space import screened_terms
from gelhpc.engines.builtin.simd import (
    LANES,
    absolute,
    bits,
    load,
    lowest_bit,
    minimum,
    splat,
    sqrt,
    store,
    total,
    where,
)

#: The kind of a slot without a particle.
VACANT = -1


@inlined
def surroundings(particles: Any, bounds: Any, coulomb: Any, box: Any, i: int, end: int, old: int, new: int) -> Any:
    """Return the pair potential at vacant slot i, and the WCA energy there of the `new` kind less that of the `old`.

    The potential is that of the line sum or of P3M's pairs, for a Bjerrum length of 1. The WCA energy includes the
    wall's. The slots up to `end` are in use, and `bounds` tells which of their vectors can be skipped.
    """
    folded, method = particles.folded, coulomb.method
    cutoff = coulomb.real.cutoff if method == P3M else 0.0
    potential, contact = splat(np.float32(0)), 0.0
    # No move changes the attraction, since no bead comes or goes, or changes its stickiness.
    resized = old == VACANT or new == VACANT or particles.traits[DIAMETER, old] != particles.traits[DIAMETER, new]
    used = (end + LANES - 1) // LANES
    # The vectors are taken in groups. The bits of an integer say which of a group's vectors are still to be visited.
    for first in range(0, used, LANES):
        group = (1 << min(used - first, LANES)) - 1
        if method == LINE:
            along_line, touching = _line_potential(folded, coulomb.line, bounds.squared, box, i, first, used)
            potential += along_line
        else:
            group &= within(bounds, first, folded, i, max(box.reach, cutoff), box)
            charged, touching = _measure(folded, bounds.squared, box, i, first, group, cutoff)
            potential += _pair_potential(folded, coulomb.real, bounds.squared, first, charged)
        while touching and box.excluded_volume and resized:
            vector = lowest_bit(touching)
            touching &= touching - 1
            close = bits(load(bounds.squared, LANES * vector) < box.reach**2)
            while close:
                k = LANES * (first + vector) + lowest_bit(close)
                close &= close - 1
                if k < end and particles.kind[k] != VACANT:
                    distance2 = max(_squared_distance(particles.position, i, k, box), 1e-4)
                    contact += _repulsion(particles, new, k, distance2) - _repulsion(particles, old, k, distance2)
    # The factor is +1 for an insertion, −1 for a removal and otherwise 0, without a branch.
    wall = (int(old == VACANT) - int(new == VACANT)) * _wall_energy(particles.position, i, box.wall_radius)
    return total(potential) / (cutoff if method == P3M else box.edges[2]), contact + wall


@inlined
def _apart(folded: Any, axis: int, i: int, vector: int, box: Any) -> Any:
    return nearest_image(folded[axis, np.uint64(i)] - load(folded, (axis, LANES * vector)), box, axis)


@inlined
def _line_potential(folded: Any, line: Any, squares: Any, box: Any, i: int, first: int, used: int) -> Any:
    """Return a group's potential by the line sum, and the bits of its vectors that touch, as `_measure` does."""
    potential, touching, per_z = splat(np.float32(0)), 0, 1 / box.edges[2]
    for vector in range(first, min(first + LANES, used)):
        x, y = folded[0, i] - load(folded, (0, LANES * vector)), folded[1, i] - load(folded, (1, LANES * vector))
        z, sideways = _apart(folded, 2, i, vector, box), x * x + y * y
        store(squares, LANES * (vector - first), sideways + z * z)
        touching |= int(bits(sideways + z * z < box.reach**2) != 0) << (vector - first)
        pair = pair_terms(line.coefficients, sideways * per_z**2, z * per_z)[0]
        potential += load(folded, (CHARGE, LANES * vector)) * pair
    return potential, touching


@inlined
def _measure(folded: Any, squares: Any, box: Any, i: int, first: int, group: int, cutoff: float) -> tuple[int, int]:
    """Put the squared distances from slot i of the vectors of a `group` into `squares`.

    Return the bits of those with a charge within the `cutoff`, and the bits of those with a particle that may touch.
    """
    charged = touching = 0
    while group:
        bit = lowest_bit(group)
        group &= group - 1
        vector = first + bit
        x, y, z = (
            _apart(folded, 0, i, vector, box),
            _apart(folded, 1, i, vector, box),
            _apart(folded, 2, i, vector, box),
        )
        squared = x * x + y * y + z * z
        store(squares, LANES * bit, squared)
        is_charged = absolute(load(folded, (CHARGE, LANES * vector))) > 0.0
        charged |= int(bits(where(is_charged, squared, np.inf) < cutoff**2) != 0) << bit
        touching |= int(bits(squared < box.reach**2) != 0) << bit
    return charged, touching


@inlined
def _pair_potential(folded: Any, real: Any, squares: Any, first: int, charged: int) -> Any:
    """Return the potential of P3M's pairs, in units of 1/cutoff, from the measured vectors whose bits are `charged`."""
    potential = splat(np.float32(0))
    while charged:
        bit = lowest_bit(charged)
        charged &= charged - 1
        scaled = minimum(load(squares, LANES * bit) * real.cutoff**-2 + TINY, 1.0)
        pair = screened_terms(real.coefficients, scaled, sqrt(scaled))[0]
        potential += where(scaled < 1.0, load(folded, (CHARGE, LANES * (first + bit))) * pair, 0.0)
    return potential


@inlined
def _repulsion(particles: Any, kind: int, other: int, distance2: float) -> Any:
    """Return the WCA energy of a particle of this kind with particle `other`, at the squared distance given."""
    if kind == VACANT:
        return 0.0
    diameters = particles.traits[DIAMETER, kind] + particles.traits[DIAMETER, particles.kind[other]]
    scaled = distance2 / (0.5 * diameters) ** 2
    return wca_energy(scaled) if scaled < WCA_CUTOFF_SQUARED else 0.0


@inlined
def _squared_distance(position: Any, i: int, j: int, box: Any) -> float:
    result = 0.0
    for axis in range(3):
        d = position[axis, i] - position[axis, j]
        result += (d - box.period[axis] * np.rint(d / box.edges[axis])) ** 2
    return result


@inlined
def _wall_energy(position: Any, i: int, wall_radius: float) -> Any:
    """Return the WCA energy of particle i with the wall, or 0 if there is no wall."""
    gap2 = (wall_radius - math.sqrt(position[0, i] ** 2 + position[1, i] ** 2)) ** 2
    return wca_energy(max(gap2, 1e-4)) if wall_radius > 0 and gap2 < WCA_CUTOFF_SQUARED else 0.0

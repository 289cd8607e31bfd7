"""A move needs to know what a particle would feel at one place, from the particles around it and from the wall."""

import math
from typing import Any

import numpy as np

from gelhpc.engines.builtin.bounds import within
from gelhpc.engines.builtin.coulomb import LINE, P3M
from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.line_sum import pair_terms
from gelhpc.engines.builtin.particles import CHARGE
from gelhpc.engines.builtin.real_space import screened_terms
from gelhpc.engines.builtin.short_range import WCA_CUTOFF_SQUARED, wca_energy
from gelhpc.engines.builtin.simd import LANES, bits, load, lowest_bit, rint, splat, total, where

#: The kind of a slot without a particle.
VACANT = -1


@inlined
def surroundings(particles: Any, bounds: Any, coulomb: Any, box: Any, i: int, end: int, old: int, new: int) -> Any:
    """Return the pair potential at vacant slot i, and the WCA energy there of the `new` kind less that of the `old`.

    The potential is that of the line sum or of P3M's pairs, for a Bjerrum length of 1. The WCA energy includes the
    wall's. The slots up to `end` are in use, and `bounds` tells which of their vectors can be skipped.
    """
    folded, method = particles.folded, coulomb.method
    lx, ly, lz = box.edges
    unit = coulomb.real.cutoff if method == P3M else lz
    per_x, per_y, per_z, per_unit2 = np.float32(1 / lx), np.float32(1 / ly), np.float32(1 / lz), np.float32(1 / unit**2)
    potential, contact = splat(np.float32(0)), 0.0
    # No move changes the attraction, since no bead comes or goes.
    resized = old == VACANT or new == VACANT or particles.diameter[old] != particles.diameter[new]
    reach = max(box.reach, coulomb.real.cutoff) if method == P3M else box.reach
    # The bits of `left` are the vectors still to visit, among the `LANES` vectors from `first` on.
    first, left, used = -LANES, 0, (end + LANES - 1) // LANES
    while left or first + LANES < used:
        if not left:
            first += LANES
            left = within(bounds, first, folded, i, reach, box) if method != LINE else -1
            left &= (1 << min(used - first, LANES)) - 1
            continue
        j = LANES * (first + lowest_bit(left))
        left &= left - 1
        x, y = folded[0, i] - load(folded, (0, j)), folded[1, i] - load(folded, (1, j))
        z = folded[2, i] - load(folded, (2, j))
        if box.wall_radius == 0:
            x, y = x - lx * rint(x * per_x), y - ly * rint(y * per_y)
        z = z - lz * rint(z * per_z)
        squared = x * x + y * y + z * z
        if method == LINE:
            pair = pair_terms(coulomb.line.coefficients, (x * x + y * y) * per_unit2, z * per_z)[0]
            potential += load(folded, (CHARGE, j)) * pair
        elif method == P3M:
            inside = squared * per_unit2 < 1.0
            pair = screened_terms(coulomb.real.coefficients, where(inside, squared * per_unit2, 1.0))[0]
            potential += where(inside, load(folded, (CHARGE, j)) * pair, 0.0)
        close = bits(squared < box.reach**2) if box.excluded_volume and resized else 0
        while close:
            k = j + lowest_bit(close)
            close &= close - 1
            if k < end and particles.kind[k] != VACANT:
                distance2 = max(_squared_distance(particles.position, i, k, box), 1e-4)
                contact += _repulsion(particles, new, k, distance2) - _repulsion(particles, old, k, distance2)
    # The factor is +1 for an insertion, −1 for a removal and otherwise 0, without a branch.
    wall = (int(old == VACANT) - int(new == VACANT)) * _wall_energy(particles.position, i, box.wall_radius)
    return total(potential) / unit, contact + wall


@inlined
def _repulsion(particles: Any, kind: int, other: int, distance2: float) -> Any:
    """Return the WCA energy of a particle of this kind with particle `other`, at the squared distance given."""
    if kind == VACANT:
        return 0.0
    scaled = distance2 / (0.5 * (particles.diameter[kind] + particles.diameter[particles.kind[other]])) ** 2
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

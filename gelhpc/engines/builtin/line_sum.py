"""Coulomb forces periodic in z alone, summed over all pairs.

In units of the period, a charge's potential is that of its two nearest images plus a remainder. The
remainder is smooth, and a polynomial in s = x² + y² and t = (z − ½)² stands for it.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import zeta

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import CHARGE, COULOMB, XX, XY, XZ, YY, YZ, ZZ, Space
from gelhpc.engines.builtin.simd import (
    LANES,
    aligned,
    floor,
    inverse_sqrt,
    lane_numbers,
    load,
    maximum,
    splat,
    store,
    total,
    where,
)
from gelhpc.physics.units import Array

#: Powers of t, and the degree in s of the first. Each further power of t has three degrees fewer.
_QUICK, _PRECISE = (3, 7), (5, 13)
#: Keeps a charge's zero-weighted term with itself finite.
_TINY = 1e-12


class LineSum(NamedTuple):
    coefficients: Array
    #: The potential of a unit charge's own images, in units of the period.
    self_potential: float
    #: The charged particles alone: scaled x, y, z and charge; their forces; their indices.
    site: Array
    force: Array
    particle: Array

    @classmethod
    def of(cls, box: Space, slots: int, precise: bool) -> "LineSum":
        # The wall keeps particles 0.7σ or more away from where it diverges.
        largest_s = (2 * max(box.wall_radius - 0.7, 1.0) / box.edges[2]) ** 2 if box.wall_radius else 1.0  # else unused
        coefficients = _fit(largest_s, *(_PRECISE if precise else _QUICK))
        return cls(
            coefficients.astype(np.float32),
            1 + float(coefficients[:, 0] @ 0.25 ** np.arange(len(coefficients))),
            aligned(4, slots, dtype=np.float32),
            aligned(3, slots, dtype=np.float32),
            np.zeros(slots, dtype=np.int64),
        )


def _fit(largest_s: float, rows: int, degree: int) -> Array:
    nodes = (1 - np.cos(np.pi * (np.arange(24) + 0.5) / 24)) / 2
    s, t = (grid.ravel() for grid in np.meshgrid(largest_s * nodes, 0.25 * nodes[1::3]))
    distance = np.arange(1, 400) + 0.5
    remainder = (2 * t - s) * zeta(3, 400.5)
    for sign in (-1, 1):
        remainder += np.sum((s[:, None] + (distance + sign * np.sqrt(t)[:, None]) ** 2) ** -0.5, axis=1)
    remainder -= np.mean(remainder)  # a constant does nothing to a neutral system but cost precision
    powers = [(i, j) for i in range(rows) for j in range(degree - 3 * i + 1)]
    design = np.column_stack([t**i * s**j for i, j in powers])
    scale = design.max(axis=0)
    coefficients = np.zeros((rows, degree + 1))
    coefficients[tuple(zip(*powers, strict=True))] = np.linalg.lstsq(design / scale, remainder)[0] / scale
    return coefficients


@inlined
def _horner(coefficients: Any, row: int, degree: int, s: Any) -> Any:
    """A polynomial and its derivative."""
    slope = splat(coefficients[row, degree])
    value = slope * s + coefficients[row, degree - 1]
    for power in range(degree - 2, -1, -1):
        slope = slope * s + value
        value = value * s + coefficients[row, power]
    return value, slope


@inlined
def _remainder(coefficients: Any, rows: int, degree: int, s: Any, t: Any) -> Any:
    """The polynomial, and its derivatives by s and by t."""
    value, by_s = _horner(coefficients, rows - 1, degree - 3 * (rows - 1), s)
    by_t = value
    for row in range(rows - 2, -1, -1):
        term, slope = _horner(coefficients, row, degree - 3 * row, s)
        value, by_s = value * t + term, by_s * t + slope
        if row:
            by_t = by_t * t + value
    return value, by_s, by_t


@inlined
def pair_terms(coefficients: Any, s: Any, z: Any) -> Any:
    """The potential, the sideways field over the sideways distance, and the field along z."""
    above = z - floor(z)
    below, middle = above - 1.0, above - 0.5
    t = middle * middle
    apart = maximum(s, _TINY)
    near, far = inverse_sqrt(apart + above * above), inverse_sqrt(apart + below * below)
    near3, far3 = near * near * near, far * far * far
    # Two calls with constant degrees, so that each is unrolled.
    if len(coefficients) == _QUICK[0]:
        rest, by_s, by_t = _remainder(coefficients, _QUICK[0], _QUICK[1], s, t)
    else:
        rest, by_s, by_t = _remainder(coefficients, _PRECISE[0], _PRECISE[1], s, t)
    return near + far + rest, near3 + far3 - 2.0 * by_s, above * near3 + below * far3 - 2.0 * middle * by_t


@kernel
def add_line_forces(particles: Any, line: Any, box: Any, weight: float, sums: Any) -> None:
    """Add `weight` times the forces, the virial and the energy. `particles.site` must be up to date."""
    site, force, count = line.site, line.force, 0
    for i in range(particles.number[0]):
        for axis in range(3):
            site[axis, count] = particles.site[axis, i] * np.float32(1 / box.edges[2])
        site[CHARGE, count] = particles.site[CHARGE, i]
        line.particle[count] = i
        count += int(particles.site[CHARGE, i] != 0)
    zero = splat(np.float32(0))
    store(site, (CHARGE, count), zero)
    for first in range(0, count, LANES):
        for axis in range(3):
            store(force, (axis, first), zero)

    energy = 0.0
    for i in range(count):
        fx = fy = fz = potential = zero
        own = i - i % LANES
        charges = where(lane_numbers(zero) > i - own, load(site, (CHARGE, own)), 0.0)
        xi, yi, zi, qi = site[0, i], site[1, i], site[2, i], site[CHARGE, i]
        for j in range(own, count, LANES):
            x, y = xi - load(site, (0, j)), yi - load(site, (1, j))
            pair, sideways, along = pair_terms(line.coefficients, x * x + y * y, zi - load(site, (2, j)))
            product = charges * qi
            charges = load(site, (CHARGE, j + LANES))
            potential += product * pair
            x, y, z = x * (product * sideways), y * (product * sideways), product * along
            fx, fy, fz = fx + x, fy + y, fz + z
            store(force, (0, j), load(force, (0, j)) - x)
            store(force, (1, j), load(force, (1, j)) - y)
            store(force, (2, j), load(force, (2, j)) - z)
        energy += total(potential) + 0.5 * line.self_potential * qi * qi
        # Its partners before it have all acted on i, so this is its whole force.
        _finish(particles, line, box, weight, sums.virial, i, (total(fx), total(fy), total(fz)))
    energy *= weight * box.bjerrum_length / box.edges[2]
    sums.virial[COULOMB, ZZ, 0] += energy
    sums.scalars[0].coulomb_energy += energy


@inlined
def _finish(particles: Any, line: Any, box: Any, weight: float, virial: Any, i: int, own: Any) -> None:
    scale = weight * box.bjerrum_length / box.edges[2] ** 2
    fx = scale * (own[0] + line.force[0, i])
    fy = scale * (own[1] + line.force[1, i])
    fz = scale * (own[2] + line.force[2, i])
    k = line.particle[i]
    particles.force[0, k] += fx
    particles.force[1, k] += fy
    particles.force[2, k] += fz
    x, y = particles.position[0, k], particles.position[1, k]
    virial[COULOMB, XX, 0] += x * fx
    virial[COULOMB, YY, 0] += y * fy
    virial[COULOMB, XY, 0] += x * fy
    virial[COULOMB, XZ, 0] += x * fz
    virial[COULOMB, YZ, 0] += y * fz
    virial[COULOMB, ZZ, 0] -= x * fx + y * fy  # 1/r is homogeneous: the trace is the energy

"""The line sum gives Coulomb forces that are periodic in z alone, summed directly over all pairs.

In units of the period, a charge's potential is that of its two nearest images plus a remainder. The remainder is
smooth, and a polynomial in s = x² + y² and t = (z − ½)² stands for it.
"""

from functools import lru_cache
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

#: The polynomials' sizes: the number of powers of t, and the degree in s that goes with the first of them.
#: Each further power of t has three degrees fewer.
_QUICK, _PRECISE = (3, 7), (5, 13)
#: The least value of s, which keeps a charge's zero-weighted term with itself finite.
_TINY = 1e-12


class LineSum(NamedTuple):
    #: The remainder's coefficients, indexed by the powers of t and of s.
    coefficients: Array
    #: The potential of a unit charge's own images, in units of the period.
    self_potential: float
    #: The charged particles alone: their x, y, z in periods and their charge, their forces, and their indices.
    folded: Array
    force: Array
    particle: Array

    @classmethod
    def of(cls, box: Space, slots: int, precise: bool) -> "LineSum":
        if box.wall_radius:
            # The wall keeps particles 0.7σ or more away from where it diverges.
            diameter = 2 * max(box.wall_radius - 0.7, 1.0)
            largest_s = (diameter / box.edges[2]) ** 2
        else:
            largest_s = 1.0  # a periodic box never uses the line sum
        t_powers, degree = _PRECISE if precise else _QUICK
        coefficients = _fit(largest_s, t_powers, degree)
        return cls(
            coefficients=coefficients.astype(np.float32),
            self_potential=1 + float(coefficients[:, 0] @ 0.25 ** np.arange(len(coefficients))),
            folded=aligned(4, slots, dtype=np.float32),
            force=aligned(3, slots, dtype=np.float32),
            particle=np.zeros(slots, dtype=np.int64),
        )


@lru_cache(maxsize=16)
def _fit(largest_s: float, t_powers: int, degree: int) -> Array:
    """Return the coefficients of the polynomial that fits the remainder for s up to `largest_s`, by least squares.

    The remainder is summed over 399 images on each side, and over the others by their leading multipole.
    """
    chebyshev_points = (1 - np.cos(np.pi * (np.arange(24) + 0.5) / 24)) / 2
    s, t = (values.ravel() for values in np.meshgrid(largest_s * chebyshev_points, 0.25 * chebyshev_points[1::3]))
    distance = np.arange(1, 400) + 0.5
    remainder = (2 * t - s) * zeta(3, 400.5)
    for sign in (-1, 1):
        remainder += np.sum((s[:, None] + (distance + sign * np.sqrt(t)[:, None]) ** 2) ** -0.5, axis=1)
    remainder -= np.mean(remainder)  # a constant does nothing to a neutral system but cost precision
    powers = [(i, j) for i in range(t_powers) for j in range(degree - 3 * i + 1)]
    design = np.column_stack([t**i * s**j for i, j in powers])
    scale = design.max(axis=0)
    coefficients = np.zeros((t_powers, degree + 1))
    coefficients[tuple(zip(*powers, strict=True))] = np.linalg.lstsq(design / scale, remainder)[0] / scale
    return coefficients


@inlined
def _horner(coefficients: Any, row: int, degree: int, s: Any) -> Any:
    """Return the polynomial in s that multiplies t to the power `row`, and its derivative by s."""
    slope = splat(coefficients[row, degree])
    value = slope * s + coefficients[row, degree - 1]
    for power in range(degree - 2, -1, -1):
        slope = slope * s + value
        value = value * s + coefficients[row, power]
    return value, slope


@inlined
def _remainder(coefficients: Any, t_powers: int, degree: int, s: Any, t: Any) -> Any:
    """Return the remainder's polynomial, and its derivatives by s and by t."""
    value, by_s = _horner(coefficients, t_powers - 1, degree - 3 * (t_powers - 1), s)
    by_t = value
    for row in range(t_powers - 2, -1, -1):
        term, slope = _horner(coefficients, row, degree - 3 * row, s)
        value, by_s = value * t + term, by_s * t + slope
        if row:
            by_t = by_t * t + value
    return value, by_s, by_t


@inlined
def pair_terms(coefficients: Any, s: Any, z: Any) -> Any:
    """Return a unit charge's potential, its sideways field over the sideways distance, and its field along z.

        φ = 1/√(s + z²) + 1/√(s + (z − 1)²) + remainder(s, t)

    `s` and `z` are vectors of separations in units of the period, and z is first folded into [0, 1).
    """
    above = z - floor(z)
    below, middle = above - 1.0, above - 0.5
    t = middle * middle
    apart = maximum(s, _TINY)
    near, far = inverse_sqrt(apart + above * above), inverse_sqrt(apart + below * below)
    near3, far3 = near * near * near, far * far * far
    # There are two calls with constant degrees, so that each is unrolled.
    if len(coefficients) == _QUICK[0]:
        rest, by_s, by_t = _remainder(coefficients, _QUICK[0], _QUICK[1], s, t)
    else:
        rest, by_s, by_t = _remainder(coefficients, _PRECISE[0], _PRECISE[1], s, t)
    return near + far + rest, near3 + far3 - 2.0 * by_s, above * near3 + below * far3 - 2.0 * middle * by_t


@kernel
def kick_by_line_sum(particles: Any, line: Any, box: Any, weight: float, step: float, sums: Any) -> None:
    """Give the kicks of `weight` steps, and add as many times the virial and the energy. Call `fold` first."""
    folded, force, count = line.folded, line.force, 0
    for i in range(particles.number[0]):
        for axis in range(3):
            folded[axis, count] = particles.folded[axis, i] * np.float32(1 / box.edges[2])
        folded[CHARGE, count] = particles.folded[CHARGE, i]
        line.particle[count] = i
        count += int(particles.folded[CHARGE, i] != 0)  # the next overwrites a neutral one, without a branch
    zero = splat(np.float32(0))
    store(folded, (CHARGE, count), zero)
    for first in range(0, count, LANES):
        for axis in range(3):
            store(force, (axis, first), zero)

    energy = 0.0
    for i in range(count):
        fx = fy = fz = potential = zero
        home = i - i % LANES
        # Each pair counts once, so the lanes up to i in its own vector are masked out.
        charges = where(lane_numbers(zero) > i - home, load(folded, (CHARGE, home)), 0.0)
        xi, yi, zi, qi = folded[0, i], folded[1, i], folded[2, i], folded[CHARGE, i]
        for j in range(home, count, LANES):
            x, y = xi - load(folded, (0, j)), yi - load(folded, (1, j))
            pair, sideways, along = pair_terms(line.coefficients, x * x + y * y, zi - load(folded, (2, j)))
            product = charges * qi
            charges = load(folded, (CHARGE, j + LANES))
            potential += product * pair
            x, y, z = x * (product * sideways), y * (product * sideways), product * along
            fx, fy, fz = fx + x, fy + y, fz + z
            store(force, (0, j), load(force, (0, j)) - x)
            store(force, (1, j), load(force, (1, j)) - y)
            store(force, (2, j), load(force, (2, j)) - z)
        energy += total(potential) + 0.5 * line.self_potential * qi * qi
        # Its partners before it have all acted on i, so this is its whole force.
        _finish(particles, line, box, weight, step, sums.virial, i, (total(fx), total(fy), total(fz)))
    energy *= weight * box.bjerrum_length / box.edges[2]
    sums.virial[COULOMB, ZZ, 0] += energy
    sums.scalars[0].coulomb_energy += energy


@inlined
def _finish(
    particles: Any, line: Any, box: Any, weight: float, step: float, virial: Any, i: int, from_later: Any
) -> None:
    """Kick charge i by its force, and add that to the virial.

    `from_later` is the force from the charges after i, and `line.force` holds that from the charges before it.
    """
    scale = weight * box.bjerrum_length / box.edges[2] ** 2
    fx = scale * (from_later[0] + line.force[0, i])
    fy = scale * (from_later[1] + line.force[1, i])
    fz = scale * (from_later[2] + line.force[2, i])
    k = line.particle[i]
    particles.velocity[0, k] += step * fx
    particles.velocity[1, k] += step * fy
    particles.velocity[2, k] += step * fz
    x, y = particles.position[0, k], particles.position[1, k]
    virial[COULOMB, XX, 0] += x * fx
    virial[COULOMB, YY, 0] += y * fy
    virial[COULOMB, XY, 0] += x * fy
    virial[COULOMB, XZ, 0] += x * fz
    virial[COULOMB, YZ, 0] += y * fz
    virial[COULOMB, ZZ, 0] -= x * fx + y * fy  # 1/r is homogeneous: the trace is the energy

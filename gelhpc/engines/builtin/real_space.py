"""P3M's pair potential is 1/r less a polynomial in r², which stands for the smooth part of the splitting."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from gelhpc.engines.builtin.clusters import charge_products, separations
from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.near import TINY
from gelhpc.engines.builtin.particles import COULOMB
from gelhpc.engines.builtin.pushes import BATCH, SHARES, push_first, push_second
from gelhpc.engines.builtin.shuffles import append_lanes
from gelhpc.engines.builtin.simd import LANES, bits, load, lowest_bit, minimum, splat, sqrt, store, total, where
from gelhpc.engines.builtin.splitting import Kaiser, Splitting
from gelhpc.engines.builtin.tensors import deposit, no_tensor, plus_dyads
from gelhpc.physics.units import Array

#: The polynomial's two degrees. The lower follows Kaiser's window to a hundredth of the force error, up to this β.
_LOW, _HIGH, _LOW_UP_TO = 6, 10, 8.0
#: The places in a batch of a pair of clusters' x, y, z and squared distances, and the room that each pair takes.
_X, _Y, _Z, _SQUARED, RECORD = range(0, 5 * LANES, LANES)


class RealSpace(NamedTuple):
    cutoff: float
    #: The coefficients of the polynomial in (r/cutoff)² − ½, in units of 1/cutoff.
    coefficients: Array

    @classmethod
    def of(cls, splitting: Splitting) -> "RealSpace":
        degree = _LOW if isinstance(splitting, Kaiser) and splitting.beta <= _LOW_UP_TO else _HIGH
        points = chebyshev.chebpts1(degree + 1)
        fit = polynomial.polyfit(points, splitting.smooth(np.sqrt((points + 1) / 2)), degree)
        return cls(float(splitting.cutoff), (fit * 2.0 ** np.arange(degree + 1)).astype(np.float32))


@inlined
def _horner(coefficients: Any, degree: int, x: Any) -> Any:
    """Return a polynomial and its derivative."""
    slope = splat(coefficients[degree])
    value = slope * x + coefficients[degree - 1]
    for power in range(degree - 2, -1, -1):
        slope, value = slope * x + value, value * x + coefficients[power]
    return value, slope


@inlined
def screened_terms(coefficients: Any, squared: Any, distance: Any) -> Any:
    """Return the screened potential, and its field over the distance. All lengths are in units of the cutoff.

    φ = 1/r − p(r² − ½)
    """
    inverse = 1.0 / distance
    # There are two calls with constant degrees, so that each is unrolled.
    if len(coefficients) == _LOW + 1:
        value, slope = _horner(coefficients, _LOW, squared - 0.5)
    else:
        value, slope = _horner(coefficients, _HIGH, squared - 0.5)
    return inverse - value, inverse * inverse * inverse + (slope + slope)


@inlined
def _measure(clusters: Any, found: Any, batch: Any, grain: Any, near_squared: float, start: int) -> tuple[int, int]:
    """Fill the batch with the `found` pairs of clusters from `start` on.

    Return the bits of those with members within the cutoff, and the bits of those with members that are near.
    """
    inside = near = 0
    for number in range(min(BATCH, found.length[0, 0] - start)):
        k, at = np.uint64(start + number), RECORD * number
        i, j = found.first[0, k], found.second[0, k]
        x, y, z = separations(clusters, i, j, grain)
        squared = x * x + (y * y + (z * z + TINY))
        inside |= int(bits(squared < 1.0) != 0) << number
        near |= int(bits(squared < near_squared) != 0) << number
        store(batch, at + _X, x)
        store(batch, at + _Y, y)
        store(batch, at + _Z, z)
        store(batch, at + _SQUARED, minimum(squared, 1.0))
    return inside, near


@inlined
def _evaluate(real: Any, clusters: Any, found: Any, batch: Any, start: int, inside: int) -> float:
    """Replace the squared distances in the batch by the forces over the distances, and return the energy."""
    energy = splat(np.float32(0))
    while inside:
        number = lowest_bit(inside)
        inside &= inside - 1
        k, at = np.uint64(start + number), RECORD * number
        i, j, squared = found.first[0, k], found.second[0, k], load(batch, at + _SQUARED)
        product = charge_products(clusters, i, j) * SHARES[np.uint64(i == j)]
        product = where(squared < 1.0, where(squared > 2 * TINY, product, 0.0), 0.0)
        pair, field = screened_terms(real.coefficients, squared, sqrt(squared))
        energy += product * pair
        store(batch, at + _SQUARED, product * field)
    return float(total(energy))


@inlined
def _push(found: Any, batch: Any, sums: Any, start: int, inside: int) -> Any:
    """Add the batch's forces to the `sums` of their clusters, and return their virial."""
    fx = fy = fz = zero = splat(np.float32(0))
    tensor = no_tensor()
    summed = np.int64(found.first[0, start])
    while inside:
        number = lowest_bit(inside)
        inside &= inside - 1
        k, at = np.uint64(start + number), RECORD * number
        i, j = found.first[0, k], found.second[0, k]
        if i != summed:
            push_first(sums, summed, fx, fy, fz)
            fx = fy = fz = zero
            summed = np.int64(i)
        x, y, z, field = load(batch, at + _X), load(batch, at + _Y), load(batch, at + _Z), load(batch, at + _SQUARED)
        push_second(sums, j, field, x, y, z)
        tensor = plus_dyads(tensor, field, x, y, z)
        fx, fy, fz = fx + field * x, fy + field * y, fz + field * z
    push_first(sums, summed, fx, fy, fz)
    return tensor


@kernel
def sum_pair_forces(
    real: Any, clusters: Any, scratch: Any, sums: Any, box: Any, near_reach: float, weight: float, totals: Any
) -> int:
    """Add the forces of the pairs of clusters that a tile has found to their `sums`, in units of λ_B/cutoff².

        U = λ_B q q′ (1/r − its smooth part),  for r < cutoff

    `totals` gains `weight` times their energy and their virial. The places of the pairs with members within
    `near_reach` are put into `scratch.chosen`, and their number is returned.
    """
    align_stack()
    found, batch, per_cutoff = scratch.found, scratch.batch, 1 / real.cutoff
    grain = box.grain[0] * per_cutoff, box.grain[1] * per_cutoff, box.grain[2] * per_cutoff
    strength, chosen = weight * box.bjerrum_length * per_cutoff, 0
    for start in range(0, found.length[0, 0], BATCH):
        inside, near = _measure(clusters, found, batch, grain, (near_reach * per_cutoff) ** 2, start)
        for part in range(0, BATCH, LANES):
            chosen = append_lanes(scratch.chosen, chosen, (near >> part) & 0xFFFF, start + part)
        totals.scalars[0].coulomb_energy += strength * _evaluate(real, clusters, found, batch, start, inside)
        deposit(totals.virial, COULOMB, _push(found, batch, sums, start, inside), strength)
    return chosen

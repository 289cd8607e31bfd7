"""The pair part of P3M: 1/r less a polynomial in r², which stands for erf(αr)/r."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erf

from gelhpc.engines.builtin.columns import sort
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import CHARGE, COULOMB, XX, XY, XZ, YY, YZ, ZZ
from gelhpc.engines.builtin.simd import (
    LANES,
    aligned,
    bits,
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

#: `screened_terms` is written out for this degree.
_DEGREE = 10
#: Vectors of pairs that stay in the first cache together.
_BATCH = 64


class RealSpace(NamedTuple):
    cutoff: float
    #: Of the polynomial in (r/cutoff)² − ½, in units of 1/cutoff, and of twice its derivative.
    coefficients: Array
    #: By entry of the columns.
    force: Array
    #: For a batch of vectors of pairs: the entry and its first partner; squared distances, and the charges' products.
    places: Array
    batch: Array

    @classmethod
    def of(cls, cutoff: float, alpha: float, entries: int) -> "RealSpace":
        def smooth(centred: Array) -> Array:
            distance = np.sqrt(centred + 0.5)
            return np.asarray(erf(alpha * cutoff * distance) / distance)

        fit = Chebyshev.interpolate(smooth, _DEGREE, domain=[-0.5, 0.5]).convert(kind=Polynomial)
        coefficients = np.concatenate([fit.coef, 2 * fit.deriv().coef]).astype(np.float32)
        force, room = np.zeros((3, entries), dtype=np.float32), _BATCH + entries // LANES + 2
        places, batch = np.zeros((2, room), dtype=np.uint32), aligned(2 * LANES * room, dtype=np.float32)
        return cls(float(cutoff), coefficients, force, places, batch)


@inlined
def _quartic(c: Any, first: int, y: Any) -> Any:
    """With every second coefficient."""
    return (((y * c[first + 8] + c[first + 6]) * y + c[first + 4]) * y + c[first + 2]) * y + c[first]


@inlined
def screened_terms(c: Any, s: Any) -> Any:
    """The potential, and the field over the distance, at squared distance `s`; all in units of the cutoff."""
    inverse, x = inverse_sqrt(maximum(s, 1e-12)), s - 0.5
    # Even and odd powers apart, since the CPU would wait for each link of one long chain.
    y = x * x
    value = _quartic(c, 1, y) * x + (_quartic(c, 2, y) * y + c[0])
    return inverse - value, _quartic(c, _DEGREE + 2, y) * x + (
        inverse * inverse * inverse + _quartic(c, _DEGREE + 1, y)
    )


@inlined
def _apart(site: Any, i: int, j: int) -> Any:
    return site[0, i] - load(site, (0, j)), site[1, i] - load(site, (1, j)), site[2, i] - load(site, (2, j))


@inlined
def _measure(real: Any, columns: Any, run: int, runs: int) -> tuple[int, int]:
    """Fill the batch from that run on. Returns the next run, and the number of vectors."""
    site, one, per_cutoff2, k = columns.site, splat(np.float32(1)), np.float32(1 / real.cutoff**2), 0
    while run < runs and k < _BATCH:
        i, end = np.uint32(columns.runs[run, 0]), columns.runs[run, 2]
        for first in range(columns.runs[run, 1], end, LANES):
            j = np.uint32(first)  # so that Numba does not check for a negative index
            x, y, z = _apart(site, i, j)
            s = (x * x + y * y + z * z) * per_cutoff2
            inside = s < where(lane_numbers(one) < end - first, one, 0.0)
            store(real.batch, 2 * LANES * k, where(inside, s, one))
            store(real.batch, 2 * LANES * k + LANES, where(inside, load(site, (CHARGE, j)) * site[CHARGE, i], 0.0))
            real.places[0, np.uint64(k)], real.places[1, np.uint64(k)] = i, j
            k += int(bits(inside) != 0)
        run += 1
    return run, k


@inlined
def _evaluate(real: Any, vectors: int) -> Any:
    """Put each pair's force over its distance in that distance's place, and return their energy."""
    energy = splat(np.float32(0))
    for at in range(0, 2 * LANES * vectors, 2 * LANES):
        pair, field = screened_terms(real.coefficients, load(real.batch, at))
        product = load(real.batch, at + LANES)
        energy += product * pair
        store(real.batch, at, product * field)
    return total(energy)


@inlined
def _push(real: Any, site: Any, vectors: int) -> None:
    force, zero = real.force, splat(np.float32(0))
    fx = fy = fz = zero
    for k in range(vectors):
        i, j = real.places[0, k], real.places[1, k]
        (x, y, z), field = _apart(site, i, j), load(real.batch, 2 * LANES * k)
        fx, fy, fz = fx + field * x, fy + field * y, fz + field * z
        store(force, (0, j), load(force, (0, j)) - field * x)
        store(force, (1, j), load(force, (1, j)) - field * y)
        store(force, (2, j), load(force, (2, j)) - field * z)
        if k + 1 == vectors or real.places[0, k + 1] != i:
            force[0, i] += total(fx)
            force[1, i] += total(fy)
            force[2, i] += total(fz)
            fx = fy = fz = zero


@kernel
def add_pair_forces(particles: Any, real: Any, columns: Any, box: Any, weight: float, sums: Any) -> None:
    """Add `weight` times the forces, the virial and the energy. `particles.site` must be up to date.

    It takes three short loops over each batch. In one long loop the CPU could not overlap the vectors.
    """
    runs = sort(columns, particles.site, particles.number[0], box, np.bool_(True))
    force, entries = real.force, columns.start[len(columns.start) - 1]
    for axis in range(3):
        for first in range(0, entries, LANES):
            store(force, (axis, first), splat(np.float32(0)))
    energy, run = 0.0, 0
    while run < runs:
        run, vectors = _measure(real, columns, run, runs)
        energy += _evaluate(real, vectors)
        _push(real, columns.site, vectors)
    strength = weight * box.bjerrum_length / real.cutoff
    sums.scalars[0].coulomb_energy += strength * energy
    _collect(particles.force, columns, force, entries, strength / real.cutoff**2, sums.virial)


@inlined
def _collect(target: Any, columns: Any, force: Any, entries: int, scale: float, virial: Any) -> None:
    """With images as entries of their own, Σ r ⊗ F over entries is the pairs' virial."""
    xx = yy = zz = xy = xz = yz = 0.0
    for k in range(entries):
        fx, fy, fz = scale * force[0, k], scale * force[1, k], scale * force[2, k]
        i = columns.particle[k]
        target[0, i] += fx
        target[1, i] += fy
        target[2, i] += fz
        x, y, z = columns.site[0, k], columns.site[1, k], columns.site[2, k]
        xx, yy, zz = xx + x * fx, yy + y * fy, zz + z * fz
        xy, xz, yz = xy + x * fy, xz + x * fz, yz + y * fz
    for column, value in ((XX, xx), (YY, yy), (ZZ, zz), (XY, xy), (XZ, xz), (YZ, yz)):
        virial[COULOMB, column, 0] += value

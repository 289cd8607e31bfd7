"""The pair part of P3M: 1/r less a polynomial in r², which stands for erf(αr)/r."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erf

from gelhpc.engines.builtin.columns import sort
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import CHARGE, COULOMB, XX, XY, XZ, YY, YZ, ZZ
from gelhpc.engines.builtin.simd import LANES, inverse_sqrt, lane_numbers, load, maximum, splat, store, total, where
from gelhpc.physics.units import Array

_DEGREE = 10


class RealSpace(NamedTuple):
    cutoff: float
    #: Of the polynomial in (r/cutoff)² − ½, in units of 1/cutoff.
    coefficients: Array
    #: By entry of the columns.
    force: Array

    @classmethod
    def of(cls, cutoff: float, alpha: float, entries: int) -> "RealSpace":
        def smooth(centred: Array) -> Array:
            distance = np.sqrt(centred + 0.5)
            return np.asarray(erf(alpha * cutoff * distance) / distance)

        fit = Chebyshev.interpolate(smooth, _DEGREE, domain=[-0.5, 0.5]).convert(kind=Polynomial)
        return cls(float(cutoff), fit.coef.astype(np.float32), np.zeros((3, entries), dtype=np.float32))


@inlined
def screened_terms(coefficients: Any, s: Any) -> Any:
    """The potential, and the field over the distance, at squared distance `s`; all in units of the cutoff."""
    s = maximum(s, 1e-12)
    inverse, centred = inverse_sqrt(s), s - 0.5
    slope = splat(coefficients[_DEGREE])
    value = slope * centred + coefficients[_DEGREE - 1]
    for power in range(_DEGREE - 2, -1, -1):
        slope = slope * centred + value
        value = value * centred + coefficients[power]
    return inverse - value, inverse * inverse * inverse + 2.0 * slope


@kernel
def add_pair_forces(particles: Any, real: Any, columns: Any, box: Any, weight: float, sums: Any) -> None:
    """Add `weight` times the forces, the virial and the energy. `particles.site` must be up to date."""
    runs = sort(columns, particles.site, particles.number[0], box, np.bool_(True))
    site, force, entries = columns.site, real.force, columns.start[len(columns.start) - 1]
    zero, per_cutoff2 = splat(np.float32(0)), np.float32(1 / real.cutoff**2)
    for axis in range(3):
        for first in range(0, entries, LANES):
            store(force, (axis, first), zero)

    energy = 0.0
    fx = fy = fz = potential = zero
    for run in range(runs):
        i, end = columns.runs[run, 0], columns.runs[run, 2]
        xi, yi, zi, qi = site[0, i], site[1, i], site[2, i], site[CHARGE, i]
        for j in range(columns.runs[run, 1], end, LANES):
            x, y, z = xi - load(site, (0, j)), yi - load(site, (1, j)), zi - load(site, (2, j))
            s = where(lane_numbers(zero) < end - j, (x * x + y * y + z * z) * per_cutoff2, 1.0)
            inside = s < 1.0
            pair, field = screened_terms(real.coefficients, where(inside, s, 1.0))
            product = where(inside, load(site, (CHARGE, j)) * qi, 0.0)
            potential += product * pair
            field = field * product
            fx, fy, fz = fx + field * x, fy + field * y, fz + field * z
            store(force, (0, j), load(force, (0, j)) - field * x)
            store(force, (1, j), load(force, (1, j)) - field * y)
            store(force, (2, j), load(force, (2, j)) - field * z)
        if run + 1 == runs or columns.runs[run + 1, 0] != i:
            force[0, i] += total(fx)
            force[1, i] += total(fy)
            force[2, i] += total(fz)
            energy += total(potential)
            fx = fy = fz = potential = zero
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

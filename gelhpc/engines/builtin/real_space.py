"""P3M's pair potential is 1/r less a polynomial in r², which stands for the smooth part of the splitting."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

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
from gelhpc.engines.builtin.splitting import Splitting
from gelhpc.physics.units import Array

#: The polynomial's degree, for which `screened_terms` is written out.
_DEGREE = 10
#: The number of vectors of pairs that stay in the CPU's first cache together.
_BATCH = 64


class RealSpace(NamedTuple):
    cutoff: float
    #: The coefficients of the polynomial in (r/cutoff)² − ½, in units of 1/cutoff, and then of twice its derivative.
    coefficients: Array
    #: The force on each entry of the columns.
    force: Array
    #: The entry and its first partner, for each vector of pairs in a batch.
    places: Array
    #: The squared distances and then the products of the charges, for each vector of pairs in a batch.
    batch: Array

    @classmethod
    def of(cls, splitting: Splitting, entries: int) -> "RealSpace":
        def smooth(centred: Array) -> Array:
            return splitting.smooth(np.sqrt(centred + 0.5))

        fit = Chebyshev.interpolate(smooth, _DEGREE, domain=[-0.5, 0.5]).convert(kind=Polynomial)
        coefficients = np.concatenate([fit.coef, 2 * fit.deriv().coef]).astype(np.float32)
        return cls(float(splitting.cutoff), coefficients, *_scratch(entries))

    def with_room(self, entries: int) -> "RealSpace":
        """Return the same potential with scratch space of its own, for columns of so many `entries`."""
        return RealSpace(self.cutoff, self.coefficients, *_scratch(entries))


def _scratch(entries: int) -> tuple[Array, Array, Array]:
    """Return the arrays `force`, `places` and `batch` of a `RealSpace`."""
    room = _BATCH + entries // LANES + 2
    force = np.zeros((3, entries), dtype=np.float32)
    return force, np.zeros((2, room), dtype=np.uint32), aligned(2 * LANES * room, dtype=np.float32)


@inlined
def _quartic(c: Any, first: int, y: Any) -> Any:
    """Return the quartic in y whose coefficients are every second one of `c`, from `first` on."""
    return (((y * c[first + 8] + c[first + 6]) * y + c[first + 4]) * y + c[first + 2]) * y + c[first]


@inlined
def screened_terms(c: Any, s: Any) -> Any:
    """Return the screened potential, and its field over the distance, at the squared distance `s`.

        φ = 1/√s − p(s − ½)

    `c` holds the coefficients of p, as in `RealSpace.coefficients`. All lengths are in units of the cutoff.
    """
    inverse, x = inverse_sqrt(maximum(s, 1e-12)), s - 0.5
    # Even and odd powers are summed apart, since the CPU would wait for each link of one long chain.
    y = x * x
    value = _quartic(c, 1, y) * x + (_quartic(c, 2, y) * y + c[0])
    return inverse - value, _quartic(c, _DEGREE + 2, y) * x + (
        inverse * inverse * inverse + _quartic(c, _DEGREE + 1, y)
    )


@inlined
def _apart(folded: Any, i: int, j: int) -> Any:
    """Return the separations of entry i from the vector of entries that starts at j."""
    return folded[0, i] - load(folded, (0, j)), folded[1, i] - load(folded, (1, j)), folded[2, i] - load(folded, (2, j))


@inlined
def _measure(real: Any, columns: Any, run: int, runs: int) -> tuple[int, int]:
    """Fill the batch with the pairs from this `run` on, and return the next run and the number of vectors."""
    folded, one, per_cutoff2, k = columns.folded, splat(np.float32(1)), np.float32(1 / real.cutoff**2), 0
    while run < runs and k < _BATCH:
        i, end = np.uint32(columns.runs[run, 0]), columns.runs[run, 2]
        for first in range(columns.runs[run, 1], end, LANES):
            j = np.uint32(first)  # so that Numba does not check for a negative index
            x, y, z = _apart(folded, i, j)
            s = (x * x + y * y + z * z) * per_cutoff2
            # Lanes beyond the cutoff or the run's end are masked: they get no charge and a harmless distance.
            inside = s < where(lane_numbers(one) < end - first, one, 0.0)
            store(real.batch, 2 * LANES * k, where(inside, s, one))
            store(real.batch, 2 * LANES * k + LANES, where(inside, load(folded, (CHARGE, j)) * folded[CHARGE, i], 0.0))
            real.places[0, np.uint64(k)], real.places[1, np.uint64(k)] = i, j
            k += int(bits(inside) != 0)  # the next vector overwrites an empty one, without a branch
        run += 1
    return run, k


@inlined
def _evaluate(real: Any, vectors: int) -> Any:
    """Replace each squared distance in the batch by the pair's force over its distance, and return their energy."""
    energy = splat(np.float32(0))
    for at in range(0, 2 * LANES * vectors, 2 * LANES):
        pair, field = screened_terms(real.coefficients, load(real.batch, at))
        product = load(real.batch, at + LANES)
        energy += product * pair
        store(real.batch, at, product * field)
    return total(energy)


@inlined
def _push(real: Any, folded: Any, vectors: int) -> None:
    """Add the force of each pair in the batch to both of its entries in `real.force`."""
    force, zero = real.force, splat(np.float32(0))
    fx = fy = fz = zero
    for k in range(vectors):
        i, j = real.places[0, k], real.places[1, k]
        (x, y, z), field = _apart(folded, i, j), load(real.batch, 2 * LANES * k)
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
    """Add `weight` times P3M's pair forces, their virial and their energy. `particles.folded` must be up to date.

    U = λ_B q q′ (1/r − its smooth part),  for r < cutoff
    """
    runs = sort(columns, particles.folded, particles.number[0], box, np.bool_(True))
    add_run_forces(particles.force, real, columns, runs, weight * box.bjerrum_length, sums)


@kernel
def add_run_forces(target: Any, real: Any, columns: Any, runs: int, coupling: float, sums: Any) -> None:
    """Add the forces of the sorted `columns` to `target`, for a Bjerrum length of `coupling`.

    Each batch takes three short loops. In one long loop the CPU could not overlap the vectors.
    """
    force, entries = real.force, columns.start[len(columns.start) - 1]
    for axis in range(3):
        for first in range(0, entries, LANES):
            store(force, (axis, first), splat(np.float32(0)))
    energy, run = 0.0, 0
    while run < runs:
        run, vectors = _measure(real, columns, run, runs)
        energy += _evaluate(real, vectors)
        _push(real, columns.folded, vectors)
    strength = coupling / real.cutoff
    sums.scalars[0].coulomb_energy += strength * energy
    _collect(target, columns, force, entries, strength / real.cutoff**2, sums.virial)


@inlined
def _collect(target: Any, columns: Any, force: Any, entries: int, scale: float, virial: Any) -> None:
    """Add `scale` times each entry's `force` to its particle in `target`, and to the virial.

    Since images are entries of their own, Σ r ⊗ F over the entries is the pairs' virial.
    """
    xx = yy = zz = xy = xz = yz = 0.0
    for k in range(entries):
        fx, fy, fz = scale * force[0, k], scale * force[1, k], scale * force[2, k]
        i = columns.particle[k]
        target[0, i] += fx
        target[1, i] += fy
        target[2, i] += fz
        x, y, z = columns.folded[0, k], columns.folded[1, k], columns.folded[2, k]
        xx, yy, zz = xx + x * fx, yy + y * fy, zz + z * fz
        xy, xz, yz = xy + x * fy, xz + x * fz, yz + y * fz
    for column, value in ((XX, xx), (YY, yy), (ZZ, zz), (XY, xy), (XZ, xz), (YZ, yz)):
        virial[COULOMB, column, 0] += value

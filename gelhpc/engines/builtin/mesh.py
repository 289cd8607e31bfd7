"""P3M's mesh takes the charges by cubic B-splines, and gives their long-range potential by FFT.

For the moves, it also gives the exact change of energy when a single charge changes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.influence import ORDER, Influence
from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.shuffles import both_halves, halves, in_halves, lane_sums
from gelhpc.engines.builtin.simd import LANES, aligned, as_real, as_whole, lane, load4, load8, minimum, store, total
from gelhpc.physics.units import Array

#: Row p holds the coefficients of tᵖ in the four weights of a charge at fraction t of its cell.
_WEIGHTS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
#: Here those in the weights' derivatives follow them.
_SPLINE = np.hstack([_WEIGHTS, np.diag([1, 2, 3], 1) @ _WEIGHTS]).astype(np.float32)
#: A position loses so many low bits, so that single precision holds the rest.
_DROPPED_BITS = 8
#: So many changes of charge are summed one by one before the mesh is solved anew, in a mesh of up to so many points.
#: A larger mesh takes longer to solve, and waits for more.
_MOST_PENDING, _SMALL_MESH = 64, 30_000
#: The number of distances, along one axis, between the mesh points of two charges.
_SPAN = 2 * ORDER - 1


class Mesh(NamedTuple):
    #: The number of mesh cells per σ, along each axis. A spare fourth entry makes it a vector.
    resolution: Array
    #: The number of cells for each step of a position, once that has lost its low bits.
    cells_per_step: Array
    #: The charges on the mesh, which the solver turns into the potential. Along each axis the start is repeated at the
    #: end, so that no charge's points wrap around. The lines along z are padded to a multiple of eight values.
    values: Array
    #: A view of `values` without those repeats.
    interior: Array
    #: Two views of the spectrum: as complex numbers, and as their real and imaginary parts in turn.
    spectrum: Array
    spectrum_parts: Array
    #: The influence function, with each value twice to match `spectrum_parts`.
    influence: Array
    #: Σ|ρ(k)|² over force evaluations, from which the energy and the virial follow.
    power: Array
    #: The axes that the FFT transforms.
    axes: Array
    #: The potential of a unit charge on a mesh point, from −3 cells on to a little beyond half of the box.
    green: Array
    #: The energy of a unit charge with itself that the mesh lacks.
    self_energy: float
    most_pending: int
    #: The changes of charge that the potential does not hold yet: their cells, zero-padded weights and amounts.
    pending_cell: Array
    pending_weights: Array
    pending_charge: Array

    @classmethod
    def of(cls, shape: tuple[int, int, int], extent: Array, grain: tuple[float, ...], influence: Influence) -> "Mesh":
        values = aligned(shape[0] + ORDER - 1, shape[1] + ORDER - 1, (shape[2] + ORDER + 7) // 8 * 8, dtype=np.float32)
        resolution = np.array(shape) / extent
        size = 2 * influence.function.size
        spectrum_parts, doubled_influence, power = np.zeros((3, size + LANES), dtype=np.float32)
        doubled_influence[:size] = np.repeat(influence.function.ravel(), 2)
        green = np.fft.irfftn(influence.function, shape, axes=(0, 1, 2), norm="forward")
        distances = [np.arange(1 - ORDER, points // 2 + ORDER + 1) % points for points in shape]
        most_pending = round(_MOST_PENDING * math.sqrt(max(1, green.size / _SMALL_MESH)))
        pending = most_pending + 2 * LANES
        return cls(
            resolution=np.append(resolution, 0).astype(np.float32),
            cells_per_step=(resolution * grain * 2**_DROPPED_BITS).astype(np.float32),
            values=values,
            interior=values[: shape[0], : shape[1], : shape[2]],
            spectrum=spectrum_parts[:size].view(np.complex64).reshape(influence.function.shape),
            spectrum_parts=spectrum_parts,
            influence=doubled_influence,
            power=power,
            axes=np.arange(3),
            green=np.ascontiguousarray(green[np.ix_(*distances)], dtype=np.float32),
            self_energy=float(influence.self_terms[0]),
            most_pending=most_pending,
            pending_cell=np.zeros((pending, 3), dtype=np.int64),
            pending_weights=np.zeros((pending, 3, 12), dtype=np.float32),
            pending_charge=np.zeros(pending),
        )


@inlined
def locate(mesh: Any, places: Any, axis: int) -> Any:
    """Return the first mesh points of a vector of `places` along an axis, and the fractions of a cell beyond those."""
    scaled = as_real(places >> _DROPPED_BITS) * mesh.cells_per_step[axis]
    cells = minimum(as_whole(scaled), mesh.interior.shape[axis] - 1)
    return cells, scaled - as_real(cells)


@inlined
def spline(t: Any) -> Any:
    """Return eight lanes with the four weights of a charge at fraction t of its cell, and then their derivatives."""
    upper = load8(_SPLINE, (3, 0)) * t + load8(_SPLINE, (2, 0))
    return upper * (t * t) + (load8(_SPLINE, (1, 0)) * t + load8(_SPLINE, (0, 0)))


@inlined
def _wrap(index: int, size: int) -> int:
    return index - size if index >= size else index


@inlined
def interpolate(mesh: Any, at: int, fractions: Any) -> Any:
    """Return four lanes with the potential's gradient per mesh cell along x, y and z, and with the potential itself.

    `at` is the place of a charge's first mesh point, and `fractions` say how far beyond that it lies.
    """
    _, lines, line = mesh.values.shape
    along_x, along_y, along_z = spline(fractions[0]), in_halves(spline(fractions[1])), spline(fractions[2])
    # The first halves of these sums have y's weights, and the second halves have their derivatives.
    plain = sloped = 0.0 * along_x
    for a in range(ORDER):
        plane = both_halves(load4(mesh.values, (0, 0, at))) * along_y[0]
        for b in range(1, ORDER):
            plane += both_halves(load4(mesh.values, (0, 0, at + b * line))) * along_y[b]
        plain += plane * lane(along_x, a)
        sloped += plane * lane(along_x, ORDER + a)
        at += lines * line
    weights_z, slopes_z = halves(along_z)
    (value, by_y), by_x = halves(plain), halves(sloped)[0]
    return lane_sums(by_x * weights_z, by_y * weights_z, value * slopes_z, value * weights_z)


@inlined
def _overlap(mesh: Any, one: int, other: int, axis: int) -> Any:
    """Return how many cells apart two pending charges are along an axis, and how their weights overlap.

    The overlap says how much of them lies −3 … 3 mesh points further apart than that.
    """
    size, weights = mesh.interior.shape[axis], mesh.pending_weights
    apart = _wrap(mesh.pending_cell[np.uint64(one), axis] - mesh.pending_cell[np.uint64(other), axis] + size, size)
    # The potential is even, so half of it is enough, which then stays in the CPU's cache.
    is_ahead = 2 * apart <= size
    ahead, behind = (one, np.uint64(other)) if is_ahead else (other, np.uint64(one))
    result = load8(weights, (ahead, axis, 0)) * weights[behind, axis, ORDER - 1]
    for k in range(1, ORDER):
        result += load8(weights, (ahead, axis, k)) * weights[behind, axis, ORDER - 1 + k]
    return min(apart, size - apart), result


@inlined
def _pair_potential(mesh: Any, new: int, old: int) -> Any:
    """Return eight lanes whose sum is the mesh's potential at pending change `new` of a unit charge at change `old`."""
    (x, along_x), (y, along_y) = _overlap(mesh, new, old, 0), _overlap(mesh, new, old, 1)
    z, along_z = _overlap(mesh, new, old, 2)
    _, lines, line = mesh.green.shape
    result, at = 0.0 * along_x, (x * lines + y) * line + z
    for a in range(_SPAN):
        plane = load8(mesh.green, (0, 0, at)) * lane(along_y, 0)
        for b in range(1, _SPAN):
            plane += load8(mesh.green, (0, 0, at + b * line)) * lane(along_y, b)
        result += plane * lane(along_x, a)
        at += lines * line
    return result * along_z


@inlined
def charge_change_energy(mesh: Any, rows: Any, i: int, change: float, pending: int) -> float:
    """Return the mesh energy of adding `change` to particle i's charge, and note it as change number `pending`.

        ΔE = Δq · (φ + Σ Δq′ g + ½ Δq g₀)

    φ is the potential as last solved. The sum runs over the earlier pending changes Δq′, with the pair potential g, and
    g₀ is that of the charge with itself. This is exactly what a new solution would give, so detailed balance holds for
    the energy that moves the ions.
    """
    row, at = load4(rows, 4 * i), 0
    located = locate(mesh, row, 0), locate(mesh, row, 1), locate(mesh, row, 2)
    fractions = lane(located[0][1], 0), lane(located[1][1], 1), lane(located[2][1], 2)
    for axis in range(3):
        mesh.pending_cell[pending, axis] = cell = lane(located[axis][0], axis)
        store(mesh.pending_weights, (pending, axis, ORDER - 1), halves(spline(fractions[axis]))[0])
        at = at * mesh.values.shape[axis] + cell
    mesh.pending_charge[pending] = change
    potential = np.float64(lane(interpolate(mesh, at, fractions), 3))
    for old in range(pending + 1):
        share = 0.5 if old == pending else 1.0
        potential += share * mesh.pending_charge[old] * total(_pair_potential(mesh, pending, old))
    return float(change * potential)

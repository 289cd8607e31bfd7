"""P3M's mesh takes the charges by cubic B-splines, and gives their long-range potential by FFT.

For the moves, it also gives the exact change of energy when a single charge changes.
"""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.influence import ORDER, Influence
from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.shuffles import across, down, gather, quarters, row_sums
from gelhpc.engines.builtin.simd import (
    LANES,
    aligned,
    as_real,
    as_whole,
    double,
    lane,
    load,
    load4,
    load8,
    minimum,
    store,
    total,
)
from gelhpc.physics.units import Array

#: Row p holds the coefficients of tᵖ in the four weights of a charge at fraction t of its cell, once for each axis.
_SPLINE = np.tile(np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]], dtype=np.float32) / 6, 4)
#: A position loses so many low bits, so that single precision holds the rest.
_DROPPED_BITS = 8
#: The number of changes of charge that are summed one by one before the mesh is solved anew.
MOST_PENDING = 64
#: The number of distances, along one axis, between the mesh points of two charges.
_SPAN = 2 * ORDER - 1


class Mesh(NamedTuple):
    #: The number of mesh cells per σ, along each axis. Like the next two, it has a spare fourth entry.
    resolution: Array
    #: The number of cells for each step of a position, once that has lost its low bits.
    cells_per_step: Array
    last_cell: Array
    #: The charges on the mesh, which the solver turns into the potential. Along z the start is repeated at the end,
    #: so that no vector wraps, and the lines are padded to eight values.
    values: Array
    #: A view of `values` without that repeat.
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
    #: The changes of charge that the potential does not hold yet: their cells, zero-padded weights and amounts.
    pending_cell: Array
    pending_weights: Array
    pending_charge: Array

    @classmethod
    def of(cls, shape: tuple[int, int, int], extent: Array, grain: tuple[float, ...], influence: Influence) -> "Mesh":
        values = aligned(*shape[:2], (shape[2] + ORDER + 7) // 8 * 8, dtype=np.float32)
        resolution = np.array(shape) / extent
        size = 2 * influence.function.size
        spectrum_parts, doubled_influence, power = np.zeros((3, size + LANES), dtype=np.float32)
        doubled_influence[:size] = np.repeat(influence.function.ravel(), 2)
        green = np.fft.irfftn(influence.function, shape, axes=(0, 1, 2), norm="forward")
        distances = [np.arange(1 - ORDER, points // 2 + ORDER + 1) % points for points in shape]
        pending = MOST_PENDING + 2 * LANES
        return cls(
            resolution=np.append(resolution, 0).astype(np.float32),
            cells_per_step=np.append(resolution * grain * 2**_DROPPED_BITS, 0).astype(np.float32),
            last_cell=np.array([*shape, 1], dtype=np.int32) - 1,
            values=values,
            interior=values[:, :, : shape[2]],
            spectrum=spectrum_parts[:size].view(np.complex64).reshape(influence.function.shape),
            spectrum_parts=spectrum_parts,
            influence=doubled_influence,
            power=power,
            axes=np.arange(3),
            green=np.ascontiguousarray(green[np.ix_(*distances)], dtype=np.float32),
            self_energy=float(influence.self_terms[0]),
            pending_cell=np.zeros((pending, 3), dtype=np.int64),
            pending_weights=np.zeros((pending, 3, 12), dtype=np.float32),
            pending_charge=np.zeros(pending),
        )


@inlined
def locate(mesh: Any, rows: Any, i: Any) -> Any:
    """Return particle i's first mesh point along x, y and z, and the fractions of a cell by which it lies beyond."""
    scaled = as_real(load4(rows, 4 * i) >> _DROPPED_BITS) * load4(mesh.cells_per_step, 0)
    cell = minimum(as_whole(scaled), load4(mesh.last_cell, 0))
    return cell, scaled - as_real(cell)


@inlined
def spline(fraction: Any) -> Any:
    """Return a charge's four weights along each axis, as the rows of a vector, and their derivatives likewise."""
    t, c1, c2, c3 = down(fraction), load(_SPLINE, (1, 0)), load(_SPLINE, (2, 0)), load(_SPLINE, (3, 0))
    return ((c3 * t + c2) * t + c1) * t + load(_SPLINE, (0, 0)), ((3.0 * c3) * t + (c2 + c2)) * t + c1


@inlined
def _wrap(index: int, size: int) -> int:
    return index - size if index >= size else index


@inlined
def _interpolate(mesh: Any, cell: Any, fraction: Any) -> Any:
    """Return a vector of the potential's gradient per mesh cell along x, y and z, and of the potential itself."""
    nx, ny, line = mesh.values.shape
    weights, slopes = spline(fraction)
    (wx, wy, wz, _), (slope_x, slope_y, slope_z, _) = quarters(weights), quarters(slopes)
    x, y, z = lane(cell, 0), lane(cell, 1), lane(cell, 2)
    lines = y * line + z, _wrap(y + 1, ny) * line + z, _wrap(y + 2, ny) * line + z, _wrap(y + 3, ny) * line + z
    plain = sloped = 0.0 * weights
    for a in range(ORDER):
        at = _wrap(x + a, nx)
        values = gather(mesh.values, ((at, 0, lines[0]), (at, 0, lines[1]), (at, 0, lines[2]), (at, 0, lines[3])))
        plain += values * lane(wx, a)
        sloped += values * lane(slope_x, a)
    along_y, along_z = down(wy), across(wz)
    both = along_y * along_z
    return row_sums(sloped * both, plain * down(slope_y) * along_z, plain * along_y * across(slope_z), plain * both)


@kernel
def kick_by_mesh(mesh: Any, particles: Any, strength: float, own: Any) -> None:
    """Add −strength · q ∇φ to the velocities of a slice's particles. The mesh must hold φ."""
    align_stack()
    for first, end in own:
        for i in range(np.uint64(first), np.uint64(end)):
            if particles.charge[i] != 0:
                cell, fraction = locate(mesh, particles.rows, i)
                gradient = double(_interpolate(mesh, cell, fraction) * load4(mesh.resolution, 0))
                kick = gradient * (strength * particles.charge[i])
                for axis in range(3):
                    particles.velocity[axis, i] -= lane(kick, axis)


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
    cell, fraction = locate(mesh, rows, i)
    weights = quarters(spline(fraction)[0])
    for axis in range(3):
        mesh.pending_cell[pending, axis] = lane(cell, axis)
        store(mesh.pending_weights, (pending, axis, ORDER - 1), weights[axis])
    mesh.pending_charge[pending] = change
    potential = np.float64(lane(_interpolate(mesh, cell, fraction), 3))
    for old in range(pending + 1):
        share = 0.5 if old == pending else 1.0
        potential += share * mesh.pending_charge[old] * total(_pair_potential(mesh, pending, old))
    return float(change * potential)

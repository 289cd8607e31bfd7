"""P3M's mesh takes the charges by cubic B-splines, and gives their long-range potential by FFT.

For the moves, it also gives the exact change of energy when a single charge changes.
"""

from typing import Any, NamedTuple

import numpy as np
from rocket_fft import c2r, r2c

from gelhpc.engines.builtin.influence import ORDER, Influence
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import CHARGE
from gelhpc.engines.builtin.simd import LANES, lane, load, load4, load8, store, total
from gelhpc.physics.units import Array

#: Row p holds the coefficients of tᵖ in the four weights of a charge at fraction t of its cell.
_SPLINE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]], dtype=np.float32) / 6
#: The number of changes of charge that are summed one by one before the mesh is solved anew.
MOST_PENDING = 64
#: The number of distances, along one axis, between the mesh points of two charges.
_SPAN = 2 * ORDER - 1


class Mesh(NamedTuple):
    #: The number of mesh cells per σ, along each axis.
    resolution: Array
    spline: Array
    #: The charges on the mesh, which `solve` turns into the potential. Along z the start is repeated at the end,
    #: so that no vector wraps.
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
    #: The potential of a unit charge on a mesh point, from −3 cells on and wrapped.
    green: Array
    #: The energy of a unit charge with itself that the mesh lacks.
    self_energy: float
    #: The changes of charge that the potential does not hold yet: their cells, zero-padded weights and amounts.
    pending_cell: Array
    pending_weights: Array
    pending_charge: Array

    @classmethod
    def of(cls, shape: tuple[int, int, int], extent: Array, influence: Influence) -> "Mesh":
        values = np.zeros((*shape[:2], shape[2] + ORDER), dtype=np.float32)
        size = 2 * influence.function.size
        spectrum_parts, doubled_influence, power = np.zeros((3, size + LANES), dtype=np.float32)
        doubled_influence[:size] = np.repeat(influence.function.ravel(), 2)
        green = np.fft.irfftn(influence.function, shape, axes=(0, 1, 2), norm="forward")
        pending = MOST_PENDING + 2 * LANES
        return cls(
            resolution=(np.array(shape) / extent).astype(np.float32),
            spline=_SPLINE.astype(np.float32),
            values=values,
            interior=values[:, :, : shape[2]],
            spectrum=spectrum_parts[:size].view(np.complex64).reshape(influence.function.shape),
            spectrum_parts=spectrum_parts,
            influence=doubled_influence,
            power=power,
            axes=np.arange(3),
            green=np.pad(green, (ORDER - 1, 8), mode="wrap").astype(np.float32),
            self_energy=float(influence.self_terms[0]),
            pending_cell=np.zeros((pending, 3), dtype=np.int64),
            pending_weights=np.zeros((pending, 3, 12), dtype=np.float32),
            pending_charge=np.zeros(pending),
        )


@inlined
def _stencil(mesh: Any, folded: Any, axis: int, i: int) -> Any:
    """Return the first mesh point of particle i along an axis, its four weights, and their derivatives."""
    scaled = folded[axis, i] * mesh.resolution[axis]
    cell = max(0, min(int(scaled), mesh.interior.shape[axis] - 1))
    t = scaled - np.float32(cell)
    c1, c2, c3 = load4(mesh.spline, (1, 0)), load4(mesh.spline, (2, 0)), load4(mesh.spline, (3, 0))
    weights = ((c3 * t + c2) * t + c1) * t + load4(mesh.spline, (0, 0))
    return cell, weights, (c3 * (np.float32(3) * t) + (c2 + c2)) * t + c1


@inlined
def _wrap(index: int, size: int) -> int:
    return index - size if index >= size else index


@inlined
def spread(values: Any, corner: Any, mesh: Any, folded: Any, i: int) -> None:
    """Add particle i's charge to `values`, which hold the mesh from the point `corner` in x and y on."""
    nx, ny, _ = values.shape
    x, wx, _ = _stencil(mesh, folded, 0, i)
    y, wy, _ = _stencil(mesh, folded, 1, i)
    z, wz, _ = _stencil(mesh, folded, 2, i)
    for a in range(ORDER):
        row = wz * (folded[CHARGE, i] * lane(wx, a))
        for b in range(ORDER):
            at = (_wrap(x - corner[0] + a, nx), _wrap(y - corner[1] + b, ny), z)
            store(values, at, load4(values, at) + row * lane(wy, b))


@kernel
def solve(mesh: Any, folded: Any, count: int, weight: float) -> None:
    """Put the potential of the charges on the mesh, and add `weight` times their power spectrum to `mesh.power`.

        φ(k) = G(k) · ρ(k)

    G is the influence function. `folded` holds x, y, z and charge of the first `count` particles.
    """
    values = mesh.values
    nx, ny, nz = mesh.interior.shape
    for a in range(nx):
        for b in range(ny):
            for c in range(nz + ORDER):
                values[a, b, c] = 0
    for i in range(count):
        if folded[CHARGE, i] != 0:
            spread(values, (0, 0), mesh, folded, i)
    for a in range(nx):
        for b in range(ny):
            store(values, (a, b, 0), load4(values, (a, b, 0)) + load4(values, (a, b, nz)))
    r2c(mesh.interior, mesh.spectrum, mesh.axes, True, 1.0, 1)
    for k in range(0, 2 * mesh.spectrum.size, LANES):
        part = load(mesh.spectrum_parts, k)
        store(mesh.power, k, load(mesh.power, k) + part * part * weight)
        store(mesh.spectrum_parts, k, part * load(mesh.influence, k))
    c2r(mesh.spectrum, mesh.interior, mesh.axes, False, 1.0, 1)
    for a in range(nx):
        for b in range(ny):
            store(values, (a, b, nz), load4(values, (a, b, 0)))


@inlined
def _interpolate(mesh: Any, folded: Any, i: int) -> Any:
    """Return the mesh's potential at particle i, and its gradient per mesh cell."""
    nx, ny, _ = mesh.interior.shape
    x, wx, slope_x = _stencil(mesh, folded, 0, i)
    y, wy, slope_y = _stencil(mesh, folded, 1, i)
    z, wz, slope_z = _stencil(mesh, folded, 2, i)
    zero = wx - wx
    value = along_x = along_y = zero
    for a in range(ORDER):
        plain = sloped = zero
        for b in range(ORDER):
            row = load4(mesh.values, (_wrap(x + a, nx), _wrap(y + b, ny), z))
            plain += row * lane(wy, b)
            sloped += row * lane(slope_y, b)
        value += plain * lane(wx, a)
        along_x += plain * lane(slope_x, a)
        along_y += sloped * lane(wx, a)
    return total(value * wz), (total(along_x * wz), total(along_y * wz), total(value * slope_z))


@kernel
def add_mesh_forces(mesh: Any, folded: Any, first: int, end: int, strength: float, force: Any) -> None:
    """Add −strength · q ∇φ to the `force` on the particles from `first` up to `end`. The mesh must hold φ."""
    for i in range(first, end):
        if folded[CHARGE, i] != 0:
            _, gradient = _interpolate(mesh, folded, i)
            for axis in range(3):
                force[axis, i] -= strength * folded[CHARGE, i] * mesh.resolution[axis] * gradient[axis]


@inlined
def _overlap(weights: Any, new: int, old: int, axis: int) -> Any:
    """Return how much of two pending charges' weights lies −3 … 3 mesh points apart along an axis."""
    result = load8(weights, (new, axis, 0)) * weights[old, axis, ORDER - 1]
    for k in range(1, ORDER):
        result += load8(weights, (new, axis, k)) * weights[old, axis, ORDER - 1 + k]
    return result


@inlined
def _pair_potential(mesh: Any, new: int, old: int) -> float:
    """Return the mesh's potential at pending change `new` of a unit charge at pending change `old`."""
    nx, ny, nz = mesh.interior.shape
    cell, weights = mesh.pending_cell, mesh.pending_weights
    x = _wrap(cell[new, 0] - cell[old, 0] + nx, nx)
    y = _wrap(cell[new, 1] - cell[old, 1] + ny, ny)
    z = _wrap(cell[new, 2] - cell[old, 2] + nz, nz)
    along_x, along_y = _overlap(weights, new, old, 0), _overlap(weights, new, old, 1)
    result = zero = along_x - along_x
    for a in range(_SPAN):
        plane = zero
        for b in range(_SPAN):
            plane += load8(mesh.green, (x + a, y + b, z)) * lane(along_y, b)
        result += plane * lane(along_x, a)
    return float(total(result * _overlap(weights, new, old, 2)))


@inlined
def charge_change_energy(mesh: Any, folded: Any, i: int, change: float, pending: int) -> float:
    """Return the mesh energy of adding `change` to particle i's charge, and note it as change number `pending`.

        ΔE = Δq · (φ + Σ Δq′ g + ½ Δq g₀)

    φ is the potential as last solved. The sum runs over the earlier pending changes Δq′, with the pair potential g, and
    g₀ is that of the charge with itself. This is exactly what a new solution would give, so detailed balance holds for
    the energy that moves the ions.
    """
    for axis in range(3):
        cell, weights, _ = _stencil(mesh, folded, axis, i)
        mesh.pending_cell[pending, axis] = cell
        store(mesh.pending_weights, (pending, axis, ORDER - 1), weights)
    mesh.pending_charge[pending] = change
    potential = np.float64(_interpolate(mesh, folded, i)[0])
    for old in range(pending + 1):
        share = 0.5 if old == pending else 1.0
        potential += share * mesh.pending_charge[old] * _pair_potential(mesh, pending, old)
    return float(change * potential)

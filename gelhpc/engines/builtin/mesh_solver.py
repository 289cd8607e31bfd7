"""The mesh's potential is found by tiles, planes and pencils.

Each tile spreads its charges on a patch of its own. A plane of constant x adds up the patches that cross it, and is
transformed along y and z. A pencil of constant y is then transformed along x and back, and at last the planes again.

    φ(k) = G(k) · ρ(k)

G is the influence function.
"""

from typing import Any, NamedTuple

import numpy as np
from rocket_fft import c2c, c2r, r2c

from gelhpc.engines.builtin.clusters import SIZE, charge_of, owned, places_of
from gelhpc.engines.builtin.influence import ORDER
from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.mesh import Mesh, locate, spline
from gelhpc.engines.builtin.shuffles import first_half, halves
from gelhpc.engines.builtin.simd import aligned, lane, load4, load8, minimum, splat, store
from gelhpc.engines.builtin.team import PENCILS, PLANES, POTENTIAL, take, task_of
from gelhpc.engines.builtin.tiles import Tiles, columns_of
from gelhpc.physics.units import Array

#: Rounding may put a charge so many mesh cells outside its tile.
_SLACK = 0.01


class Patches(NamedTuple):
    #: Each tile's patch of the mesh, and the mesh point in x and y at which it starts.
    values: Array
    corners: Array

    @classmethod
    def of(cls, tiles: Tiles, mesh: Mesh) -> "Patches":
        cells = np.multiply(tiles.width, tiles.columns) * mesh.resolution[:2]
        places = np.array(list(np.ndindex(*tiles.across)))
        corners = np.maximum(np.floor(places * cells - _SLACK), 0).astype(np.int64)
        last = np.minimum(
            np.floor((places + 1) * cells + _SLACK).astype(np.int64), np.array(mesh.interior.shape[:2]) - 1
        )
        size = (last - corners).max(axis=0) + ORDER
        return cls(aligned(len(places), *size, mesh.values.shape[2], dtype=np.float32), corners)


@inlined
def _clear(values: Any, first: int, end: int) -> None:
    """Fill the planes from `first` up to `end` with zeros, in the mesh or in a patch."""
    zero = first_half(splat(np.float32(0)))
    for k in range(0, (end - first) * values.shape[1] * values.shape[2], 8):
        store(values, (first, 0, k), zero)


@kernel
def spread(patches: Any, mesh: Any, clusters: Any, tile: int) -> None:
    """Put the charges of a tile's clusters on its patch. They must not have moved since they were sorted."""
    align_stack()
    patch, left, front = patches.values[tile], patches.corners[tile, 0], patches.corners[tile, 1]
    _clear(patch, 0, len(patch))
    line, plane = patch.shape[2], patch.shape[1] * patch.shape[2]
    first_x, end_x, first_y, end_y = columns_of(clusters.tiles, tile)
    for x in range(first_x, end_x):
        for cluster in owned(clusters, x, first_y, end_y):
            cells_x, beyond_x = locate(mesh, places_of(clusters, cluster, 0), 0)
            cells_y, beyond_y = locate(mesh, places_of(clusters, cluster, 1), 1)
            cells_z, beyond_z = locate(mesh, places_of(clusters, cluster, 2), 2)
            # Only a particle beyond a cell's wall needs these limits, and the wall will refuse it.
            places = minimum(cells_x - left, patch.shape[0] - ORDER) * plane + cells_z
            places += minimum(cells_y - front, patch.shape[1] - ORDER) * line
            for seat in range(SIZE):
                at = lane(places, 2 * seat)
                along_x, along_y = spline(lane(beyond_x, 2 * seat)), spline(lane(beyond_y, 2 * seat))
                along_z = halves(spline(lane(beyond_z, 2 * seat)))[0] * charge_of(clusters, cluster, seat)
                for b in range(ORDER):
                    weights = along_z * lane(along_y, b)
                    for a in range(ORDER):
                        point = (0, 0, at + a * plane + b * line)
                        store(patch, point, load4(patch, point) + weights * lane(along_x, a))


@inlined
def _share(size: int, task: int, tasks: int) -> tuple[int, int]:
    """Return the first of a task's planes or pencils, and their end."""
    return task * size // tasks, (task + 1) * size // tasks


@kernel
def _transform_planes(patches: Any, mesh: Any, task: int, tasks: int) -> None:
    """Add up the charges in a task's planes of the mesh, and transform them along y and z."""
    (nx, ny, nz), values, (tiles, width, depth, line) = mesh.interior.shape, mesh.values, patches.values.shape
    first, end = _share(nx, task, tasks)
    for x in range(first, end):
        _clear(values, x, x + 1)
        for tile in range(tiles):
            for a in range((x - patches.corners[tile, 0]) % nx, width, nx):
                # The patch's lines follow each other as the plane's do, until they wrap around.
                b, y = 0, patches.corners[tile, 1]
                while b < depth:
                    lines = min(depth - b, ny - y)
                    for k in range(0, lines * line, 8):
                        store(values, (x, y, k), load8(values, (x, y, k)) + load8(patches.values, (tile, a, b, k)))
                    b, y = b + lines, 0
        for y in range(ny):
            store(values, (x, y, 0), load4(values, (x, y, 0)) + load4(values, (x, y, nz)))
    r2c(mesh.interior[first:end], mesh.spectrum[first:end], mesh.axes[1:], True, 1.0, 1)


@kernel
def _solve_pencils(mesh: Any, weight: float, task: int, tasks: int) -> None:
    """Transform a task's pencils along x, add `weight` times their power, apply the influence, and transform back."""
    (nx, ny, modes), parts, power, influence = mesh.spectrum.shape, mesh.spectrum_parts, mesh.power, mesh.influence
    first, end = _share(ny, task, tasks)
    pencils, length = mesh.spectrum[:, first:end], 2 * modes * (end - first)
    c2c(pencils, pencils, mesh.axes[:1], True, 1.0, 1)
    for x in range(nx):
        start = 2 * modes * (x * ny + first)
        rest = start + length // 8 * 8  # a vector must not reach into another task's pencils
        for k in range(start, rest, 8):
            part = load8(parts, k)
            store(power, k, load8(power, k) + part * part * weight)
            store(parts, k, part * load8(influence, k))
        for k in range(rest, start + length):
            power[k] += parts[k] * parts[k] * weight
            parts[k] *= influence[k]
    c2c(pencils, pencils, mesh.axes[:1], False, 1.0, 1)


@kernel
def _restore_planes(mesh: Any, task: int, tasks: int) -> None:
    """Transform a task's planes back along y and z, which leaves the potential there, and repeat its start."""
    (nx, ny, nz), values, (_, lines, line) = mesh.interior.shape, mesh.values, mesh.values.shape
    first, end = _share(nx, task, tasks)
    c2r(mesh.spectrum[first:end], mesh.interior[first:end], mesh.axes[1:], False, 1.0, 1)
    for x in range(first, end):
        for y in range(ny):
            store(values, (x, y, nz), load4(values, (x, y, 0)))
        for k in range(0, (ORDER - 1) * line, 8):
            store(values, (x, ny, k), load8(values, (x, 0, k)))
        if x < ORDER - 1:
            for k in range(0, lines * line, 8):
                store(values, (nx + x, 0, k), load8(values, (x, 0, k)))


@kernel
def solve(member: Any, patches: Any, mesh: Any, weight: float) -> None:
    """Put the potential of the patches' charges on the mesh, and add `weight` times their power to `mesh.power`."""
    nx, ny, _ = mesh.interior.shape
    tasks = min(nx, ny, len(patches.corners))
    while take(member, PLANES, tasks):
        _transform_planes(patches, mesh, task_of(member), tasks)
    while take(member, PENCILS, tasks):
        _solve_pencils(mesh, weight, task_of(member), tasks)
    while take(member, POTENTIAL, tasks):
        _restore_planes(mesh, task_of(member), tasks)

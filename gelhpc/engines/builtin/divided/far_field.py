"""P3M is divided by tiles in real space, and by planes and pencils on the mesh.

Each tile spreads its charges on a patch of its own. A plane of constant x adds up the patches that cross it, and is
transformed along y and z. A pencil of constant y is then transformed along x and back, and at last the planes again.
"""

from typing import Any, NamedTuple

import numpy as np
from rocket_fft import c2c, c2r, r2c

from gelhpc.engines.builtin.divided.close_pairs import letters_of
from gelhpc.engines.builtin.divided.slices import ranges, sums_of
from gelhpc.engines.builtin.divided.team import PENCILS, PLANES, POST, POTENTIAL, REAL_SPACE, take, task_of
from gelhpc.engines.builtin.divided.tiles import Tiles, post, sort_tile
from gelhpc.engines.builtin.influence import ORDER
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.mesh import Mesh, add_mesh_forces, spread
from gelhpc.engines.builtin.real_space import add_run_forces
from gelhpc.engines.builtin.simd import load4, load8, store
from gelhpc.physics.units import Array

#: Rounding may put a charge so many mesh cells outside its tile.
_SLACK = 0.01


class FarField(NamedTuple):
    tiles: Tiles
    #: The force of P3M's pairs on each letter.
    force: Array
    #: Each tile's patch of the mesh, and the mesh point in x and y at which it starts.
    patches: Array
    corners: Array

    @classmethod
    def of(cls, tiles: Tiles, mesh: Mesh) -> "FarField":
        cells = np.array(tiles.width) * mesh.resolution[:2]
        places = np.array(list(np.ndindex(*tiles.across)))
        corners = np.floor(places * cells - _SLACK).astype(np.int64)
        size = (np.floor((places + 1) * cells + _SLACK).astype(np.int64) - corners).max(axis=0) + ORDER
        patches = np.zeros((tiles.number, *size, mesh.values.shape[2]), dtype=np.float32)
        return cls(tiles, np.zeros((3, len(tiles.sender))), patches, corners)


@inlined
def _clear(values: Any) -> None:
    """Fill a plane of the mesh, or of a patch, with zeros."""
    for b in range(values.shape[0]):
        for c in range(values.shape[1]):
            values[b, c] = 0


@kernel
def _spread_tile(far: Any, across: Any, mesh: Any, folded: Any, tile: int) -> None:
    """Put the charges that lie in a tile on its patch. The tile has `across` columns along x and y."""
    tiles, patch, corner = far.tiles, far.patches[tile], (far.corners[tile, 0], far.corners[tile, 1])
    for a in range(len(patch)):
        _clear(patch[a])
    for source in range(len(tiles.start)):
        for letter in range(tiles.start[source, tile], tiles.start[source, tile + 1]):
            if (tiles.column[letter, 0] < across[0]) & (np.uint16(tiles.column[letter, 1]) < across[1]):
                spread(patch, corner, mesh, folded, np.int64(tiles.sender[letter]))


@inlined
def _share(size: int, task: int, tasks: int) -> tuple[int, int]:
    """Return the first of a task's planes or pencils, and their end."""
    return task * size // tasks, (task + 1) * size // tasks


@kernel
def _transform_planes(far: Any, mesh: Any, task: int, tasks: int) -> None:
    """Add up the charges in a task's planes of the mesh, and transform them along y and z."""
    nx, ny, nz = mesh.interior.shape
    first, end = _share(nx, task, tasks)
    for x in range(first, end):
        plane = mesh.values[x]
        _clear(plane)
        for tile in range(len(far.patches)):
            for a in range((x - far.corners[tile, 0]) % nx, far.patches.shape[1], nx):
                for b in range(far.patches.shape[2]):
                    row, part = plane[(far.corners[tile, 1] + b) % ny], far.patches[tile, a, b]
                    for c in range(len(row)):
                        row[c] += part[c]
        for y in range(ny):
            store(plane, (y, 0), load4(plane, (y, 0)) + load4(plane, (y, nz)))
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
    """Transform a task's planes back along y and z, which leaves the potential there."""
    nx, ny, nz = mesh.interior.shape
    first, end = _share(nx, task, tasks)
    c2r(mesh.spectrum[first:end], mesh.interior[first:end], mesh.axes[1:], False, 1.0, 1)
    for x in range(first, end):
        for y in range(ny):
            store(mesh.values, (x, y, nz), load4(mesh.values, (x, y, 0)))


@kernel
def solve_together(
    member: Any, desk: Any, far: Any, slices: Any, mesh: Any, folded: Any, count: int, box: Any, weight: float
) -> None:
    """Put the potential of `count` folded particles on the mesh, and `weight` times the pairs' forces in the letters.

    The energy and the virial are summed with that weight too.
    """
    tiles, (nx, ny, _) = far.tiles, mesh.interior.shape
    while take(member, POST, len(slices.stale)):
        number = task_of(member)
        post(tiles, desk.columns, desk.drafts, folded, ranges(slices, number, count), number, np.bool_(True))
    while take(member, REAL_SPACE, len(far.patches)):
        tile = task_of(member)
        if weight:
            runs = sort_tile(tiles, desk.columns, folded, tile, box)
            add_run_forces(far.force, desk.real, desk.columns, runs, weight * box.bjerrum_length, sums_of(slices, tile))
        _spread_tile(far, desk.columns.across, mesh, folded, tile)
    tasks = min(nx, ny, len(slices.stale))
    while take(member, PLANES, tasks):
        _transform_planes(far, mesh, task_of(member), tasks)
    while take(member, PENCILS, tasks):
        _solve_pencils(mesh, weight, task_of(member), tasks)
    while take(member, POTENTIAL, tasks):
        _restore_planes(mesh, task_of(member), tasks)


@kernel
def collect_far_forces(far: Any, mesh: Any, folded: Any, force: Any, own: Any, number: int, strength: float) -> None:
    """Move the pairs' forces from a slice's letters to its particles, and add `strength` times the mesh's."""
    first_letter, end_letter = letters_of(far.tiles, number)
    for letter in range(first_letter, end_letter):
        for axis in range(3):
            force[axis, far.tiles.sender[letter]] += far.force[axis, letter]
            far.force[axis, letter] = 0.0
    for first, end in own:
        add_mesh_forces(mesh, folded, first, end, strength, force)

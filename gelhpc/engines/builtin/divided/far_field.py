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
from gelhpc.engines.builtin.simd import load4, store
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


@kernel
def _transform_plane(far: Any, mesh: Any, x: int) -> None:
    """Add up the charges in one plane of the mesh, and transform them along y and z."""
    (nx, ny, nz), plane = mesh.interior.shape, mesh.values[x]
    _clear(plane)
    for tile in range(len(far.patches)):
        for a in range((x - far.corners[tile, 0]) % nx, far.patches.shape[1], nx):
            for b in range(far.patches.shape[2]):
                row, part = plane[(far.corners[tile, 1] + b) % ny], far.patches[tile, a, b]
                for c in range(len(row)):
                    row[c] += part[c]
    for y in range(ny):
        store(plane, (y, 0), load4(plane, (y, 0)) + load4(plane, (y, nz)))
    r2c(mesh.interior[x], mesh.spectrum[x], mesh.axes[:2], True, 1.0, 1)


@kernel
def _solve_pencil(mesh: Any, y: int, weight: float) -> None:
    """Transform one pencil along x, add `weight` times its power, apply the influence function, and transform back."""
    (nx, ny, modes), pencil = mesh.spectrum.shape, mesh.spectrum[:, y]
    c2c(pencil, pencil, mesh.axes[:1], True, 1.0, 1)
    for x in range(nx):
        first = 2 * modes * (x * ny + y)
        parts, power, influence = mesh.spectrum_parts[first:], mesh.power[first:], mesh.influence[first:]
        for k in range(2 * modes):
            part = parts[k]
            power[k] += part * part * np.float32(weight)
            parts[k] = part * influence[k]
    c2c(pencil, pencil, mesh.axes[:1], False, 1.0, 1)


@kernel
def _restore_plane(mesh: Any, x: int) -> None:
    """Transform one plane back along y and z, which leaves the potential there."""
    (_, ny, nz), plane = mesh.interior.shape, mesh.values[x]
    c2r(mesh.spectrum[x], mesh.interior[x], mesh.axes[:2], False, 1.0, 1)
    for y in range(ny):
        store(plane, (y, nz), load4(plane, (y, 0)))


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
    while take(member, PLANES, nx):
        x = task_of(member)
        _transform_plane(far, mesh, x)
    while take(member, PENCILS, ny):
        y = task_of(member)
        _solve_pencil(mesh, y, weight)
    while take(member, POTENTIAL, nx):
        x = task_of(member)
        _restore_plane(mesh, x)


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

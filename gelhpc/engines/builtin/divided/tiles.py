"""The tiles divide the box along x and y, and each sorts the particles in and around it into columns of its own.

A slice tells a tile of a particle by a *letter*. A particle near a tile's edge also sends letters to the tiles beyond,
in which it stands where a whole box has its periodic images. So each close pair is found by exactly one tile. Only one
tile reads a letter, so it can leave the particle's force there for the slice to collect.
"""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.columns import ASTRAY, Columns, clamped, image_shift, settle
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import CHARGE, BufferFullError, Space
from gelhpc.engines.builtin.simd import LANES, aligned
from gelhpc.errors import SimulationError
from gelhpc.physics.units import Array

#: The most letters of one particle: to its own tile and both beside it in y, and to those three's neighbours in −x.
_MOST_LETTERS = 6
#: A tile has room for so many times its even share of the particles.
_UNEVENNESS = 3


class Tiles(NamedTuple):
    #: The number of tiles along x and y, and their widths in σ.
    across: tuple[int, int]
    width: tuple[float, float]
    #: The most particles that may lie in one tile.
    capacity: int
    #: The first letter from each slice to each tile, and then the end of that slice's letters.
    start: Array
    #: Each letter's particle, its charge, and the x and y index of its column in the tile.
    sender: Array
    charge: Array
    column: Array

    @classmethod
    def of(cls, box: Space, cutoff: float, slices: int, capacity: int) -> "Tiles":
        """Return as many tiles as there are `slices`, or fewer if they would be narrower than the `cutoff`."""
        (lx, ly, _), nx, ny = box.edges, 1, 1
        while 2 * nx * ny <= slices and max(lx / nx, ly / ny) > 2.002 * cutoff:
            if lx / nx >= ly / ny:
                nx *= 2
            else:
                ny *= 2
        letters = slices * LANES * (_MOST_LETTERS * capacity // (slices * LANES) + 2 * _MOST_LETTERS)
        return cls(
            across=(nx, ny),
            width=(lx / nx, ly / ny),
            capacity=_UNEVENNESS * capacity // (nx * ny),
            start=aligned(slices, LANES * ((nx * ny + 1) // LANES + 1), dtype=np.uint32),
            sender=np.zeros(letters, dtype=np.uint32),
            charge=np.zeros(letters, dtype=np.float32),
            column=np.zeros((letters, 2), dtype=np.int16),
        )

    @property
    def number(self) -> int:
        return self.across[0] * self.across[1]

    def columns(self, box: Space, cutoff: float, density: float, run_length: float) -> Columns:
        """Return empty columns into which any one of the tiles can be sorted."""
        return Columns.of(box._replace(edges=(*self.width, box.edges[2])), cutoff, density, self.capacity, run_length)

    def drafts(self) -> Array:
        """Return room for the unsorted letters of one slice: the tile, the particle, and the column's two indices."""
        return np.zeros((len(self.sender) // len(self.start), 4), dtype=np.int32)


@inlined
def _draft(drafts: Any, k: int, tile: int, i: int, cx: int, cy: int) -> None:
    at = np.uint64(k)
    drafts[at, 0], drafts[at, 1], drafts[at, 2], drafts[at, 3] = tile, i, cx, cy


@kernel
def post(tiles: Any, columns: Any, drafts: Any, folded: Any, own: Any, number: int, charged_only: bool) -> None:
    """Write the letters of the slice with this `number`, whose ranges of particles are `own`, in the tiles' order."""
    (nx, ny), (wx, wy), (mx, my), cutoff = tiles.across, tiles.width, columns.across, columns.cutoff
    per_wx, per_wy, per_x, per_y = 1 / wx, 1 / wy, 1 / columns.width[0], 1 / columns.width[1]
    start, drafted = tiles.start[number], 0
    for tile in range(len(start)):
        start[tile] = 0
    for first, end in own:
        for i in range(first, end):
            if charged_only and folded[CHARGE, i] == 0:
                continue
            if not (-1 < folded[0, i] < nx * wx + 1 and -1 < folded[1, i] < ny * wy + 1):
                raise SimulationError(ASTRAY)
            if drafted + _MOST_LETTERS > len(drafts):
                raise BufferFullError
            tx, ty = clamped(folded[0, i] * per_wx, nx), clamped(folded[1, i] * per_wy, ny)
            x, y = folded[0, i] - tx * wx, folded[1, i] - ty * wy
            cx, cy = clamped(x * per_x, mx), clamped(y * per_y, my)
            # The numbers of tiles are powers of two, so & wraps them. A draft that is not due is overwritten.
            for dx in range(1 + int(x < cutoff)):
                row, column = ((tx - dx) & (nx - 1)) * ny, cx + dx * mx
                _draft(drafts, drafted, row + ty, i, column, cy)
                _draft(drafts, drafted + 1, row + ((ty - 1) & (ny - 1)), i, column, my)
                drafted += 1 + int(y < cutoff)
                _draft(drafts, drafted, row + ((ty + 1) & (ny - 1)), i, column, -1)
                drafted += int(y > wy - cutoff)
    # This is a counting sort, as in `columns.settle`.
    for k in range(drafted):
        start[np.uint32(drafts[k, 0] + 2)] += 1
    start[0] = number * len(drafts)
    for tile in range(1, len(start)):
        start[tile] += start[tile - 1]
    for k in range(drafted):
        after, sender = np.uint32(drafts[k, 0] + 1), np.uint32(drafts[k, 1])
        letter = start[after]
        start[after] = letter + 1
        tiles.sender[letter], tiles.charge[letter] = sender, folded[CHARGE, sender]
        tiles.column[letter, 0], tiles.column[letter, 1] = drafts[k, 2], drafts[k, 3]


@kernel
def sort_tile(tiles: Any, columns: Any, folded: Any, tile: int, box: Any) -> int:
    """Sort a tile's letters into the `columns`, as `columns.sort` does a box's particles, and return the runs' number.

    The entries' positions count from the tile's corner, and `columns.particle` holds their letters.
    """
    (nx, ny), (mx, my), (lx, ly, lz), layers = tiles.across, columns.across, box.edges, columns.layers
    tx, ty = tile // ny, tile % ny
    left, front, per_layer = tx * tiles.width[0], ty * tiles.width[1], layers / lz
    # These shifts bring a particle from the box's other end next to this tile.
    ahead, below, above = lx * (tx == nx - 1), -ly * (ty == 0), ly * (ty == ny - 1)
    height, start = layers + 2 * columns.margin, columns.start
    for cell in range(len(start)):
        start[cell] = 0
    entries = inside = 0
    for source in range(len(tiles.start)):
        for letter in range(tiles.start[source, tile], tiles.start[source, tile + 1]):
            i, cx, cy = tiles.sender[letter], tiles.column[letter, 0], tiles.column[letter, 1]
            x = folded[0, i] - left + ahead * (cx >= mx)
            y = folded[1, i] - front + below * (cy < 0) + above * (cy >= my)
            z = folded[2, i]
            inside += (cx < mx) & (cy >= 0) & (cy < my)
            if not -0.5 < z * per_layer < layers + 0.5:
                raise SimulationError(ASTRAY)
            if inside > tiles.capacity or entries + 2 * LANES >= len(columns.particle):
                raise BufferFullError
            home = (cx * (my + 2) + cy + 1) * height + clamped(z * per_layer, layers) + columns.margin
            shift = image_shift(z, columns.cutoff, lz)
            for copy in range(1 + abs(shift)):
                at, place = np.uint64(entries), np.uint32(home + copy * shift * layers)
                columns.unsorted_position[at, 0], columns.unsorted_position[at, 1] = x, y
                columns.unsorted_position[at, 2] = z + copy * shift * lz
                columns.unsorted_particle[at], columns.unsorted_cell[at] = letter, place
                start[np.uint32(place + 2)] += 1
                entries += 1
    return int(settle(columns, tiles.charge, entries, per_layer))

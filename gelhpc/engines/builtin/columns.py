"""Cell lists sort the particles into columns along z, so that a particle's neighbours lie in a few runs."""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import CHARGE, Space
from gelhpc.engines.builtin.simd import LANES
from gelhpc.errors import SimulationError
from gelhpc.physics.units import Array

ASTRAY = "a position is not finite, or far outside the box; use a smaller time_step"


class Columns(NamedTuple):
    """The columns are cut into layers, and one layer of one column is a cell.

    An entry is a particle or one of its periodic images near a face of the box, so no loop needs a minimum image. A run
    is a range of entries that follow each other in one column.
    """

    cutoff: float
    #: The number of columns along x and y, and their widths in σ.
    across: tuple[int, int]
    width: tuple[float, float]
    layers: int
    #: The number of layers of images below and above the box.
    margin: int
    #: The first entry of each cell, and the number of entries at the very end.
    start: Array
    #: Each entry's x, y, z and charge, and the index of its particle.
    folded: Array
    particle: Array
    #: Each entry's position, particle and cell before sorting.
    unsorted_position: Array
    unsorted_particle: Array
    unsorted_cell: Array
    #: The runs as (entry, first partner, end of partners). Together they hold each close pair once.
    runs: Array

    @classmethod
    def of(cls, box: Space, cutoff: float, density: float, capacity: int, run_length: float) -> "Columns":
        """Return empty columns so wide that a cutoff's length of one holds about `run_length` particles."""
        lx, ly, lz = box.edges
        least_width = max(1.001 * cutoff, math.sqrt(run_length / (density * cutoff)))
        nx, ny = max(1, int(lx / least_width)), max(1, int(ly / least_width))
        layers = max(1, int(lz * min(density * ((lx / nx) * (ly / ny)) / 2, 4 / cutoff)))
        margin = int(cutoff / lz * layers) + 2
        cells = (nx + 1) * (ny + 2) * (layers + 2 * margin)
        # Each periodic axis may double a particle's entries.
        entries_per_particle = 2 if box.wall_radius else 8
        entries = entries_per_particle * capacity + 2 * LANES
        return cls(
            cutoff=float(cutoff),
            across=(nx, ny),
            width=(lx / nx, ly / ny),
            layers=layers,
            margin=margin,
            start=np.zeros(cells + 2, dtype=np.int32),
            folded=np.zeros((4, entries), dtype=np.float32),
            particle=np.zeros(entries, dtype=np.uint32),
            unsorted_position=np.zeros((entries, 3), dtype=np.float32),
            unsorted_particle=np.zeros(entries, dtype=np.uint32),
            unsorted_cell=np.zeros(entries, dtype=np.uint32),
            runs=np.zeros((5 * capacity + 1, 3), dtype=np.int32),
        )


@inlined
def clamped(scaled: Any, count: int) -> int:
    """Return the whole part of `scaled`, clamped to the `count` cells that exist."""
    return max(0, min(int(scaled), count - 1))


@inlined
def image_shift(x: Any, cutoff: float, period: float) -> int:
    """Return by how many periods a particle's image lies from it: +1 near the low face, −1 near the high, else 0."""
    return int(x < cutoff) - int(x > period - cutoff and x >= cutoff) if period > 0 else 0


@kernel
def sort(columns: Any, folded: Any, count: int, box: Any, charged_only: bool) -> int:
    """Sort the particles and their images into cells, list the runs of partners, and return the number of runs.

    `folded` holds x, y, z and charge of the first `count` particles, as in `Particles.folded`.
    """
    (nx, ny), layers, cutoff, (lx, ly, lz) = columns.across, columns.layers, columns.cutoff, box.period
    height = layers + 2 * columns.margin
    slab = (ny + 2) * height
    per_x, per_y, per_layer = 1 / columns.width[0], 1 / columns.width[1], layers / lz
    start = columns.start
    for cell in range(len(start)):
        start[cell] = 0

    entries = 0
    for i in range(count):
        if charged_only and folded[CHARGE, i] == 0:
            continue
        x, y, z = folded[0, i], folded[1, i], folded[2, i]
        # Rounding keeps a huge coordinate from folding into the box, and the runs are looked up by z unchecked.
        if not (abs(x + y) < 1e9 and -0.5 < z * per_layer < layers + 0.5):
            raise SimulationError(ASTRAY)
        home = clamped(x * per_x, nx) * slab + (clamped(y * per_y, ny) + 1) * height
        home += clamped(z * per_layer, layers) + columns.margin
        # Partners are sought towards +x only, so no image is needed below x = 0.
        shift_x = max(0, image_shift(x, cutoff, lx))
        shift_y, shift_z = image_shift(y, cutoff, ly), image_shift(z, cutoff, lz)
        # The bits of `possible` are the axes with an image. Each subset of them gives one entry.
        possible = shift_x | (abs(shift_y) << 1) | (abs(shift_z) << 2)
        copy = possible
        while True:
            a, b, c = copy & 1, ((copy >> 1) & 1) * shift_y, (copy >> 2) * shift_z
            cell = home + a * slab * nx + b * height * ny + c * layers
            columns.unsorted_position[entries, 0] = x + a * lx
            columns.unsorted_position[entries, 1] = y + b * ly
            columns.unsorted_position[entries, 2] = z + c * lz
            columns.unsorted_particle[entries] = i
            columns.unsorted_cell[entries] = cell
            start[cell + 2] += 1
            entries += 1
            if copy == 0:
                break
            copy = (copy - 1) & possible
    return settle(columns, folded[CHARGE], entries, per_layer)


@inlined
def settle(columns: Any, charges: Any, entries: int, per_layer: float) -> int:
    """Put the unsorted entries in order, list their runs, and return the number of runs.

    This is a counting sort: the cells' counts become their starts, and each entry then takes its place.
    """
    start, running = columns.start, 0
    for cell in range(len(start)):
        running += start[cell]
        start[cell] = running
    for k in range(entries):
        cell, i = columns.unsorted_cell[k], columns.unsorted_particle[k]
        after = np.uint32(cell + 1)  # so that Numba does not check for a negative index
        entry = np.uint32(start[after])
        start[after] = entry + 1
        for axis in range(3):
            columns.folded[axis, entry] = columns.unsorted_position[k, axis]
        columns.folded[CHARGE, entry] = charges[i]
        columns.particle[entry] = i
    return _list_runs(columns, per_layer)


@inlined
def _list_runs(columns: Any, per_layer: float) -> int:
    """List the runs of each particle in its own column and in the four ahead of it, and return their number."""
    (nx, ny), (wx, wy), margin, cutoff = columns.across, columns.width, columns.margin, columns.cutoff
    height = columns.layers + 2 * margin
    start, runs, listed = columns.start, columns.runs, 0
    for cx in range(nx):
        for cy in range(ny):
            home = (cx * (ny + 2) + cy + 1) * height
            for entry in range(start[home + margin], start[home + height - margin]):
                z = columns.folded[2, entry] * per_layer + margin
                runs[listed, 0], runs[listed, 1] = entry, entry + 1
                runs[listed, 2] = start[home + int(z + cutoff * per_layer) + 1]
                listed += int(runs[listed, 2] > entry + 1)  # the next run overwrites an empty one, without a branch
                ahead = (cx + 1) * wx - columns.folded[0, entry]
                left = columns.folded[1, entry] - cy * wy
                for dx, dy in ((0, 1), (1, -1), (1, 0), (1, 1)):
                    aside = 0.0 if dy == 0 else (left if dy < 0 else wy - left)
                    room = cutoff * cutoff - dx * ahead * ahead - aside * aside
                    if room > 0:
                        reach = math.sqrt(room) * per_layer
                        other = home + (dx * (ny + 2) + dy) * height
                        first, end = start[other + int(z - reach)], start[other + int(z + reach) + 1]
                        runs[listed, 0], runs[listed, 1], runs[listed, 2] = entry, first, end
                        listed += int(end > first)
    return listed

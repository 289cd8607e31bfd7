"""Cell lists: particles sorted into columns along z, so that a particle's neighbours lie in a few runs."""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import CHARGE, Space
from gelhpc.engines.builtin.simd import LANES
from gelhpc.errors import SimulationError
from gelhpc.physics.units import Array


class Columns(NamedTuple):
    """Periodic images near the faces are entries of their own, so no loop needs a minimum image."""

    cutoff: float
    #: Along x and y.
    across: tuple[int, int]
    width: tuple[float, float]
    layers: int
    #: Layers of images below and above the box.
    margin: int
    #: The first entry of each cell, and the number of entries at the very end.
    start: Array
    #: By entry: x, y, z and charge; the particle.
    site: Array
    particle: Array
    #: The same before sorting, with each entry's cell.
    unsorted_site: Array
    unsorted_particle: Array
    unsorted_cell: Array
    #: Rows of (entry, first partner, end of partners). Together they hold each close pair once.
    runs: Array

    @classmethod
    def of(cls, box: Space, cutoff: float, density: float, capacity: int, run_length: float) -> "Columns":
        """Columns so wide that a cutoff's length of one holds about `run_length` particles."""
        (lx, ly, lz), least = box.edges, max(1.001 * cutoff, math.sqrt(run_length / (density * cutoff)))
        nx, ny = max(1, int(lx / least)), max(1, int(ly / least))
        layers = max(1, int(lz * min(density * ((lx / nx) * (ly / ny)) / 2, 4 / cutoff)))
        margin = int(cutoff / lz * layers) + 2
        entries = (2 if box.wall_radius else 8) * capacity + 2 * LANES
        return cls(
            float(cutoff),
            (nx, ny),
            (lx / nx, ly / ny),
            layers,
            margin,
            np.zeros((nx + 1) * (ny + 2) * (layers + 2 * margin) + 2, dtype=np.int32),
            np.zeros((4, entries), dtype=np.float32),
            np.zeros(entries, dtype=np.uint32),
            np.zeros((entries, 3), dtype=np.float32),
            np.zeros(entries, dtype=np.uint32),
            np.zeros(entries, dtype=np.uint32),
            np.zeros((5 * capacity + 1, 3), dtype=np.int32),
        )


@inlined
def _index(scaled: Any, count: int) -> int:
    return max(0, min(int(scaled), count - 1))


@inlined
def _image_shift(x: Any, cutoff: float, period: float) -> int:
    return int(x < cutoff) - int(x > period - cutoff and x >= cutoff) if period > 0 else 0


@kernel
def sort(columns: Any, site: Any, count: int, box: Any, charged_only: bool) -> int:
    """Sort the folded `site`s into cells, list the runs of partners, and return their number."""
    (nx, ny), layers, cutoff, (lx, ly, lz) = columns.across, columns.layers, columns.cutoff, box.period
    height = layers + 2 * columns.margin
    row = (ny + 2) * height
    per_x, per_y, per_layer = 1 / columns.width[0], 1 / columns.width[1], layers / lz
    start = columns.start
    for cell in range(len(start)):
        start[cell] = 0

    entries = 0
    for i in range(count):
        if charged_only and site[CHARGE, i] == 0:
            continue
        x, y, z = site[0, i], site[1, i], site[2, i]
        # Rounding keeps a huge coordinate from folding into the box, and the runs are looked up by z unchecked.
        if not (abs(x + y) < 1e9 and -0.5 < z * per_layer < layers + 0.5):
            raise SimulationError("a position is not finite, or far outside the box; use a smaller time_step")
        home = _index(x * per_x, nx) * row + (_index(y * per_y, ny) + 1) * height
        home += _index(z * per_layer, layers) + columns.margin
        # Partners are sought towards +x only, so no image is needed below x = 0.
        shift_x = max(0, _image_shift(x, cutoff, lx))
        shift_y, shift_z = _image_shift(y, cutoff, ly), _image_shift(z, cutoff, lz)
        possible = shift_x | (abs(shift_y) << 1) | (abs(shift_z) << 2)
        copy = possible
        while True:
            a, b, c = copy & 1, ((copy >> 1) & 1) * shift_y, (copy >> 2) * shift_z
            cell = home + a * row * nx + b * height * ny + c * layers
            columns.unsorted_site[entries, 0] = x + a * lx
            columns.unsorted_site[entries, 1] = y + b * ly
            columns.unsorted_site[entries, 2] = z + c * lz
            columns.unsorted_particle[entries] = i
            columns.unsorted_cell[entries] = cell
            start[cell + 2] += 1
            entries += 1
            if copy == 0:
                break
            copy = (copy - 1) & possible

    running = 0
    for cell in range(len(start)):
        running += start[cell]
        start[cell] = running
    for k in range(entries):
        cell, i = columns.unsorted_cell[k], columns.unsorted_particle[k]
        after = np.uint32(cell + 1)  # so that Numba does not check for a negative index
        entry = np.uint32(start[after])
        start[after] = entry + 1
        for axis in range(3):
            columns.site[axis, entry] = columns.unsorted_site[k, axis]
        columns.site[CHARGE, entry] = site[CHARGE, i]
        columns.particle[entry] = i
    return _list_runs(columns, per_layer)


@inlined
def _list_runs(columns: Any, per_layer: float) -> int:
    (nx, ny), (wx, wy), margin, cutoff = columns.across, columns.width, columns.margin, columns.cutoff
    height = columns.layers + 2 * margin
    start, runs, found = columns.start, columns.runs, 0
    for cx in range(nx):
        for cy in range(ny):
            own = (cx * (ny + 2) + cy + 1) * height
            for entry in range(start[own + margin], start[own + height - margin]):
                z = columns.site[2, entry] * per_layer + margin
                runs[found, 0], runs[found, 1] = entry, entry + 1
                runs[found, 2] = start[own + int(z + cutoff * per_layer) + 1]
                found += int(runs[found, 2] > entry + 1)
                ahead = (cx + 1) * wx - columns.site[0, entry]
                left = columns.site[1, entry] - cy * wy
                for dx, dy in ((0, 1), (1, -1), (1, 0), (1, 1)):
                    aside = 0.0 if dy == 0 else (left if dy < 0 else wy - left)
                    room = cutoff * cutoff - dx * ahead * ahead - aside * aside
                    if room > 0:
                        reach = math.sqrt(room) * per_layer
                        other = own + (dx * (ny + 2) + dy) * height
                        first, end = start[other + int(z - reach)], start[other + int(z + reach) + 1]
                        runs[found, 0], runs[found, 1], runs[found, 2] = entry, first, end
                        found += int(end > first)
    return found

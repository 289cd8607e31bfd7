"""The tiles divide the box into prisms along z, and each tile is cut into columns."""

import math
from typing import Any, NamedTuple

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.particles import Space


class Tiles(NamedTuple):
    #: The number of tiles along x and y.
    across: tuple[int, int]
    #: The number of columns in each tile along x and y, and their widths in σ.
    columns: tuple[int, int]
    width: tuple[float, float]

    @classmethod
    def of(cls, box: Space, number: int, width: float) -> "Tiles":
        """Return so many tiles, with columns of about this `width`. Their `number` is a power of two."""
        lx, ly, _ = box.edges
        nx = ny = 1
        while nx * ny < number:
            if lx / nx >= ly / ny:
                nx *= 2
            else:
                ny *= 2
        mx, my = (max(1, math.floor(length / width + 0.5)) for length in (lx / nx, ly / ny))
        return cls((nx, ny), (mx, my), (lx / (nx * mx), ly / (ny * my)))


@inlined
def columns_of(tiles: Any, tile: int) -> Any:
    """Return a tile's first column and the end of its columns, along x and then along y."""
    mx, my = tiles.columns
    x, y = tile // tiles.across[1] * mx, tile % tiles.across[1] * my
    return x, x + mx, y, y + my

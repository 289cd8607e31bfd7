"""A search lists the pairs of clusters that come within some reach of each other.

Each column looks only at the half of the columns around it that lie ahead, so each pair is listed by one tile.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.clusters import COARSENING, SIZE, separations
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import BufferFullError
from gelhpc.engines.builtin.shuffles import append_lanes
from gelhpc.engines.builtin.simd import (
    LANES,
    aligned,
    bits,
    capped_sum,
    excess,
    high_product,
    load,
    maximum,
    minimum,
    splat,
    store,
)
from gelhpc.engines.builtin.tiles import columns_of
from gelhpc.physics.units import Array

#: The gaps between bounding boxes are measured in so many parts of the reach. Its square fits into 15 bits.
_PARTS = 180


class Lists(NamedTuple):
    """Each row of these arrays is a list of pairs, of particles or of clusters. Its length is ``length[row, 0]``."""

    length: Array
    first: Array
    second: Array
    #: A number for each pair, whose meaning is up to the list's user.
    note: Array

    @classmethod
    def of(cls, lists: int, room: int) -> "Lists":
        first, second = np.zeros((2, lists, room + 2 * LANES), dtype=np.uint32)
        return cls(aligned(lists, LANES, dtype=np.int64), first, second, np.zeros(first.shape, dtype=np.int32))


def cluster_pairs(particles: int, density: float, reach: Any) -> Any:
    """Return about how many pairs of clusters a search finds within `reach`, for so many particles of a liquid."""
    return particles / SIZE**2 * 2 * math.pi / 3 * density * (reach + (SIZE / density) ** (1 / 3)) ** 3


@inlined
def _lanes_below(end: Any) -> Any:
    return (1 << max(0, min(end, LANES))) - 1


@inlined
def _ahead(column: int, reach: int, columns: int) -> int:
    """Return how many columns within `reach` count as ahead of this one along an axis. Of any two, one is ahead."""
    return min(reach, (columns - int(2 * column >= columns)) // 2)


@inlined
def _list_vectors(clusters: Any, vectors: Any, home_x: int, home_y: int, reach: float) -> int:
    """List the vectors of clusters in a column and in those ahead of it within `reach`, and return their number.

    Each has its first cluster and the bits of those to test. The first vector starts with the column itself.
    """
    (nx, ny), (width_x, width_y), start, end = clusters.start.shape, clusters.tiles.width, clusters.start, clusters.end
    listed = 0
    for dx in range(_ahead(home_x, int(reach / width_x) + 1, nx) + 1):
        x = home_x + dx - (nx if home_x + dx >= nx else 0)
        aside = int(math.sqrt(max(0.0, reach**2 - (max(0, dx - 1) * width_x) ** 2)) / width_y) + 1
        if dx == 0:
            first_y, end_y = home_y, home_y + 1 + _ahead(home_y, aside, ny)
        elif 2 * aside + 1 >= ny:
            first_y, end_y = 0, ny
        else:
            first_y = home_y - aside + (ny if home_y < aside else 0)
            end_y = first_y + 2 * aside + 1
        for low_y, high_y in ((first_y, min(end_y, ny)), (0, end_y - ny)):
            if high_y <= low_y:
                continue
            high = np.int64(end[x, high_y - 1])
            for first in range(np.int64(start[x, low_y]), high, LANES):
                vectors[listed, 0], vectors[listed, 1] = first, _lanes_below(high - first)
                listed += 1
    return listed


@inlined
def _squared_gap(clusters: Any, i: Any, first: int, axis: int, scales: Any) -> Any:
    """Return the squared gaps along an axis between the bounding box of cluster i and those of a vector of clusters.

    They count in `_PARTS` of the reach, and are rounded down.
    """
    apart = load(clusters.centre, (axis, first)) - clusters.centre[axis, i]
    gap = excess(maximum(apart, 0 - apart), load(clusters.half_width, (axis, first)))
    parts = minimum(high_product(excess(gap, clusters.half_width[axis, i]), load(scales, (axis, 0))), _PARTS + 1)
    return parts * parts


@inlined
def _scale(grain: float, reach: float) -> int:
    """Return the factor by which `high_product` turns the steps of a bounding box into `_PARTS` of the `reach`."""
    return int(min(2.0 ** (16 + COARSENING) * grain * _PARTS / reach, 2**16 - 1))


@kernel
def search(clusters: Any, found: Any, vectors: Any, scales: Any, box: Any, reach: float, tile: int) -> None:
    """Fill the only list of `found` with a tile's pairs of clusters whose bounding boxes are within `reach`.

    `vectors` and `scales` are scratch space. Scales that stayed in registers would be widened, and cost twice the time.
    """
    first_x, end_x, first_y, end_y = columns_of(clusters.tiles, tile)
    for axis in range(3):
        store(scales, (axis, 0), splat(np.int16(_scale(box.grain[axis], reach))))
    firsts, seconds, listed = found.first[0], found.second[0], 0
    for x in range(first_x, end_x):
        for y in range(first_y, end_y):
            if clusters.start[x, y] == clusters.end[x, y]:
                continue
            count = _list_vectors(clusters, vectors, x, y, reach)
            for i in range(np.uint64(clusters.start[x, y]), np.uint64(clusters.end[x, y])):
                if listed + LANES * (count + 1) > len(firsts):
                    raise BufferFullError
                for k in range(np.uint64(count)):
                    first = vectors[k, 0]
                    squared = load(clusters.absence, first)
                    for axis in range(3):
                        squared = capped_sum(squared, _squared_gap(clusters, i, first, axis, scales))
                    vectors[k, 2] = bits(squared < _PARTS**2 + 1) & vectors[k, 1]
                # The column's own clusters before i have listed their pairs with it already.
                for k in range((np.int64(i) - vectors[0, 0] + LANES - 1) // LANES):
                    vectors[k, 2] &= ~_lanes_below(np.int64(i) - vectors[k, 0])
                # This loop stands apart, since a store whose place depends on a test holds up all loads after it.
                before = listed
                for k in range(np.uint64(count)):
                    listed = append_lanes(seconds, listed, vectors[k, 2], vectors[k, 0])
                for k in range(before, listed, LANES):
                    store(firsts, k, splat(np.uint32(i)))
    found.length[0, 0] = listed


@inlined
def within(clusters: Any, i: Any, j: Any, box: Any, reach: float) -> int:
    """Return a bit for each pair of two clusters' members that is within `reach`."""
    x, y, z = separations(clusters, i, j, box.grain)
    return int(bits(x * x + y * y + z * z < reach**2))


@kernel
def choose_close(clusters: Any, found: Any, chosen: Any, box: Any, reach: float) -> int:
    """Put the places of the `found` pairs of clusters with members within `reach` into `chosen`, and count them."""
    firsts, seconds, count, kept = found.first[0], found.second[0], found.length[0, 0], 0
    for start in range(0, count, LANES):
        passed = 0
        for k in range(np.uint64(start), np.uint64(min(start + LANES, count))):
            passed |= int(within(clusters, firsts[k], seconds[k], box, reach) != 0) << (k & 15)
        kept = append_lanes(chosen, kept, passed, start)
    return kept


@kernel
def keep_chosen(found: Any, chosen: Any, count: int, lists: Any, tile: int) -> None:
    """Make a tile's list of the `found` pairs whose places are the first `count` in `chosen`."""
    if count + LANES > lists.first.shape[1]:
        raise BufferFullError
    for k in range(np.uint64(count)):
        lists.first[tile, k], lists.second[tile, k] = found.first[0, chosen[k]], found.second[0, chosen[k]]
    lists.length[tile, 0] = count

"""A search lists the pairs of clusters that come within some reach of each other.

A tile lists each pair of its own clusters once. A pair that joins two tiles is listed by both, and each computes the
force on its own cluster alone. That costs a little more, but no two tiles ever write to the same particle.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.clusters import SIZE, separations
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import BufferFullError
from gelhpc.engines.builtin.shuffles import append_lanes
from gelhpc.engines.builtin.simd import LANES, absolute, aligned, as_real, bits, load, maximum, splat, store
from gelhpc.engines.builtin.tiles import columns_of
from gelhpc.physics.units import Array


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
def _span(first: int, low: Any, high: Any) -> Any:
    """Return the bits of the clusters from `low` up to `high`, in the vector that starts with cluster `first`."""
    return (1 << max(0, min(high - first, LANES))) - (1 << max(0, min(low - first, LANES)))


@inlined
def _around(column: int, reach: int, columns: int) -> tuple[int, int]:
    """Return the first of the columns within `reach` of this one along an axis, and how many they are."""
    if 2 * reach + 1 >= columns:
        return 0, columns
    return column - reach + (columns if column < reach else 0), 2 * reach + 1


@inlined
def _list_vectors(clusters: Any, vectors: Any, own: Any, home: Any, reach: Any) -> int:
    """List the vectors of clusters in the columns within `reach` of the column `home`, and return their number.

    Each has its first cluster, the bits of those to test, and the bits of those in the tile's columns `own`.
    """
    (nx, ny), start, end = clusters.start.shape, clusters.start, clusters.end
    first_x, count_x = _around(home[0], reach[0], nx)
    first_y, count_y = _around(home[1], reach[1], ny)
    listed = 0
    for unwrapped in range(first_x, first_x + count_x):
        x = unwrapped - nx if unwrapped >= nx else unwrapped
        own_first = own_end = np.int64(0)
        if own[0] <= x < own[1]:
            own_first, own_end = np.int64(start[x, own[2]]), np.int64(end[x, own[3] - 1])
        for low_y, high_y in ((first_y, min(first_y + count_y, ny)), (0, first_y + count_y - ny)):
            if high_y <= low_y:
                continue
            low, high = np.int64(start[x, low_y]), np.int64(end[x, high_y - 1])
            if own_first <= low < own_end:  # the tile's earlier clusters have listed their pairs already
                low = max(low, min(own_end, np.int64(start[home])))
            for first in range(low, high, LANES):
                vectors[listed, 0] = first
                vectors[listed, 1] = _span(first, low, high)
                vectors[listed, 2] = _span(first, own_first, own_end)
                listed += 1
    return listed


@inlined
def _gap(clusters: Any, i: Any, first: int, axis: int, box: Any) -> Any:
    """Return the gaps along an axis between the bounding box of cluster i and those of a vector of clusters."""
    apart = absolute(as_real(load(clusters.centre, (axis, first)) - clusters.centre[axis, i]))
    widths = load(clusters.half_width, (axis, first)) + clusters.half_width[axis, i]
    return maximum(apart * box.grain[axis] - widths, 0.0)


@kernel
def search(clusters: Any, found: Any, vectors: Any, box: Any, reach: float, tile: int) -> None:
    """Fill the only list of `found` with a tile's pairs of clusters whose bounding boxes are within `reach`."""
    own = columns_of(clusters.tiles, tile)
    padded = 1.001 * reach
    columns = int(padded / clusters.tiles.width[0]) + 1, int(padded / clusters.tiles.width[1]) + 1
    firsts, seconds, listed = found.first[0], found.second[0], 0
    for cx in range(own[0], own[1]):
        for cy in range(own[2], own[3]):
            if clusters.start[cx, cy] == clusters.end[cx, cy]:
                continue
            count = _list_vectors(clusters, vectors, own, (cx, cy), columns)
            for i in range(np.uint64(clusters.start[cx, cy]), np.uint64(clusters.end[cx, cy])):
                if listed + LANES * (count + 1) > len(firsts):
                    raise BufferFullError
                for k in range(np.uint64(count)):
                    first = vectors[k, 0]
                    x, y = _gap(clusters, i, first, 0, box), _gap(clusters, i, first, 1, box)
                    z = _gap(clusters, i, first, 2, box)
                    wanted = vectors[k, 1] & ~(vectors[k, 2] & _span(first, first, np.int64(i)))
                    vectors[k, 3] = bits(x * x + y * y + z * z < padded**2) & wanted
                # This loop stands apart, since a store whose place depends on a test holds up all loads after it.
                for k in range(np.uint64(count)):
                    store(firsts, listed, splat(np.uint32(i)))
                    listed = append_lanes(seconds, listed, vectors[k, 3], vectors[k, 0])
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

"""A cluster is four particles that lie close together, so that the 16 pairs of two clusters fill one vector.

The particles of each column are sorted along z, and taken eight at a time. Each eight are cut in two across their
longest side. That takes two stages. First each slice *posts* its particles to their columns, and then each tile
collects those of its own columns.
"""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import Space
from gelhpc.engines.builtin.shuffles import alternating, by_axis, doubled, gather, quarters, twice_x, twice_y, twice_z
from gelhpc.engines.builtin.simd import (
    LANES,
    aligned,
    as_real,
    as_whole,
    bits,
    lane,
    largest,
    load,
    load2,
    load8,
    maximum,
    minimum,
    splat,
    store,
    total,
    where,
)
from gelhpc.engines.builtin.tiles import Tiles, columns_of
from gelhpc.physics.units import Array

#: The number of particles in a cluster.
SIZE = 4
#: A column is so many times as wide as a cube that holds one cluster, at the mean density.
_WIDTH = 1.35
#: A bounding box counts in steps that are 2 to this power times those of `Particles.rows`.
COARSENING = 16
_IN_ORDER = np.arange(2 * SIZE, dtype=np.int32)
#: A cluster takes up so many entries of `Clusters.places`, and its charges start at this one.
_RECORD, _CHARGES = 32, 24


class Clusters(NamedTuple):
    tiles: Tiles
    charged_only: bool
    #: Each particle's column, and each slice's particles in the order of their columns.
    column: Array
    posted: Array
    #: The place in `posted` at which each slice's particles of each column start.
    post_start: Array
    #: The first cluster of each column, and the end of its clusters. A tile's columns of one x follow without a gap.
    start: Array
    end: Array
    #: The tile that owns each column, and each cluster.
    column_owner: Array
    owner: Array
    #: Each cluster's particles. One that is not full repeats its first, without a charge.
    members: Array
    #: The x of each cluster's members, their y and their z, as in `Particles.rows`. Each value stands twice in a row,
    #: so that plain loads give both sides of the 16 pairs.
    places: Array
    #: A view of `places` as real numbers, in which the members' charges follow their z.
    charges: Array
    #: The members' labels, also twice each, or NaN for a repeated member. See `Bonds.label`.
    labels: Array
    #: The clusters' bounding boxes, by axis, as integers of 16 bits. The half widths have no sign.
    centre: Array
    half_width: Array
    #: This is 0 for a cluster, and the largest such integer for a place that holds none.
    absence: Array

    @classmethod
    def of(cls, box: Space, slices: int, slots: int, density: float, charged_only: bool) -> "Clusters":
        """Return room for the clusters of all particles or of the charged ones, which have this mean `density`."""
        tiles = Tiles.of(box, slices, _WIDTH * (SIZE / density) ** (1 / 3))
        nx, ny = np.multiply(tiles.across, tiles.columns)
        (mx, my), x, y = tiles.columns, np.arange(nx), np.arange(ny)
        room = slots // SIZE + nx * ny + LANES
        places = aligned(room * _RECORD, dtype=np.int32)
        return cls(
            tiles=tiles,
            charged_only=charged_only,
            column=aligned(slots, dtype=np.uint32),
            posted=aligned(slots, dtype=np.uint32),
            post_start=aligned(slices, LANES * ((nx * ny + 2) // LANES + 1), dtype=np.uint32),
            start=np.zeros((nx, ny), dtype=np.uint32),
            end=np.zeros((nx, ny), dtype=np.uint32),
            column_owner=np.add.outer(x // mx * tiles.across[1], y // my).ravel().astype(np.uint32),
            owner=np.zeros(room, dtype=np.uint32),
            members=aligned(room, SIZE, dtype=np.uint32),
            places=places,
            charges=places.view(np.float32),
            labels=aligned(8 * room, dtype=np.float32),
            centre=aligned(3, room, dtype=np.int16),
            half_width=aligned(3, room, dtype=np.int16),
            absence=aligned(room, dtype=np.int16),
        )


@kernel
def post(clusters: Any, particles: Any, box: Any, own: Any, number: int, first_place: int) -> None:
    """Sort the particles `own` of the slice with this `number` by column, into `posted` from `first_place` on."""
    nx, ny = clusters.start.shape
    per_x, per_y = box.grain[0] / clusters.tiles.width[0], box.grain[1] / clusters.tiles.width[1]
    rows, start = particles.rows, clusters.post_start[number]
    for column in range(len(start)):
        start[column] = 0
    for first, end in own:
        for i in range(np.uint64(first), np.uint64(end)):
            x = min(int(np.uint32(rows[4 * i]) * per_x), nx - 1)
            y = min(int(np.uint32(rows[4 * i + 1]) * per_y), ny - 1)
            # A particle that is not wanted goes to a column after the last.
            is_wanted = (particles.charge[i] != 0) | (not clusters.charged_only)
            clusters.column[i] = x * ny + y if is_wanted else nx * ny
            start[np.uint32(clusters.column[i] + 2)] += 1
    # This is a counting sort: the counts become the starts, and each particle then takes its place.
    start[0] = running = first_place
    for column in range(1, nx * ny + 2):
        running += start[column]
        start[column] = running
    for first, end in own:
        for i in range(np.uint64(first), np.uint64(end)):
            after = np.uint32(clusters.column[i] + 1)
            clusters.posted[start[after]] = i
            start[after] += 1


@inlined
def _room_before(clusters: Any, column: int) -> int:
    """Return a number of clusters that is enough for all columns before this one, however full their last ones are."""
    particles = np.int64(0)
    for start in clusters.post_start:
        particles += np.int64(start[column]) - np.int64(start[0])
    return int(particles + (SIZE - 1) * column) // SIZE


@kernel
def collect(clusters: Any, particles: Any, label: Any, box: Any, scratch: Any, tile: int) -> None:
    """Make the clusters of a tile from the posted particles. `scratch` is three rows with room for a column's."""
    first_x, end_x, first_y, end_y = columns_of(clusters.tiles, tile)
    ny = clusters.start.shape[1]
    for x in range(first_x, end_x):
        first = cluster = _room_before(clusters, x * ny + first_y)
        for y in range(first_y, end_y):
            clusters.start[x, y] = cluster
            cluster += _fill_column(clusters, particles, label, box, scratch, x * ny + y, cluster)
            clusters.end[x, y] = cluster
        for filled in range(np.uint64(first), np.uint64(cluster)):
            clusters.owner[filled], clusters.absence[filled] = tile, 0
            _enclose(clusters, particles.rows, filled)
        for spare in range(cluster, _room_before(clusters, x * ny + end_y)):
            clusters.absence[spare] = 2**15 - 1


@inlined
def _fill_column(clusters: Any, particles: Any, label: Any, box: Any, scratch: Any, column: int, first: int) -> int:
    """Put a column's particles into the clusters from `first` on, and return the number of those."""
    count = 0
    for start in clusters.post_start:
        for place in range(start[column], start[column + 1]):
            scratch[0, np.uint64(count)] = clusters.posted[np.uint64(place)]
            count += 1
    # A key is the height with the particle's place in its low bits, so that no two are equal.
    low_bits = 255
    while low_bits < count:
        low_bits = 2 * low_bits + 1
    for k in range(np.uint64(count)):
        scratch[1, k] = particles.rows[np.uint32(4 * scratch[0, k] + 2)] & ~low_bits | np.int64(k)
    store(scratch, (1, count), splat(np.int32(2**31 - 1)))
    # Counting the lesser keys takes no branch, and so is quicker than any true sort of so few.
    for k in range(np.uint64(count)):
        lesser = zero = splat(np.int32(0))
        for others in range(0, count, LANES):
            lesser += where(load(scratch, (1, others)) < scratch[1, k], 1, zero)
        scratch[2, k] = total(lesser)
    for k in range(np.uint64(count)):
        scratch[1, np.uint32(scratch[2, k])] = scratch[0, k]
    for k in range(0, count, 2 * SIZE):
        is_full = k + 2 * SIZE <= count
        ranks = _across_longest_side(particles.rows, scratch[1], k, box) if is_full else load8(_IN_ORDER, 0)
        store(scratch, (2, k), ranks + k)
    for k in range(np.uint64(count)):
        i, rank = np.uint32(scratch[1, k]), scratch[2, k]
        _seat(clusters, first + (rank >> 2), rank & 3, i, particles.charge[i], label[i])
    last = first + count // SIZE
    for seat in range(count % SIZE or SIZE, SIZE):
        _seat(clusters, last, seat, clusters.members[last, 0], 0.0, np.nan)
    return (count + SIZE - 1) // SIZE


@inlined
def _four_rows(rows: Any, particles: Any, first: int) -> Any:
    a, b, c, d = np.uint64(first), np.uint64(first + 1), np.uint64(first + 2), np.uint64(first + 3)
    return gather(rows, (4 * particles[a], 4 * particles[b], 4 * particles[c], 4 * particles[d]))


@inlined
def _length(offsets: Any, grain: float) -> Any:
    return (np.float64(largest(offsets)) + largest(0 - offsets)) * grain


@inlined
def _across_longest_side(rows: Any, particles: Any, first: int, box: Any) -> Any:
    """Return the ranks of eight `particles`, from `first` on, along the axis on which they lie farthest apart."""
    x, y, z = by_axis(_four_rows(rows, particles, first), _four_rows(rows, particles, first + SIZE))
    x, y, z = x - lane(x, 0), y - lane(y, 0), z - lane(z, 0)
    along_x, along_y, along_z = _length(x, box.grain[0]), _length(y, box.grain[1]), _length(z, box.grain[2])
    sideways = x if along_x > along_y else y
    keys = (z if along_z > max(along_x, along_y) else sideways) & ~7 | load8(_IN_ORDER, 0)
    ranks = zero = 0 * keys
    for k in range(2 * SIZE):
        ranks += where(keys > lane(keys, k), 1, zero)
    return ranks


@inlined
def _seat(clusters: Any, cluster: Any, seat: int, particle: Any, charge: float, label: float) -> None:
    clusters.members[np.uint64(cluster), np.uint64(seat)] = particle
    for copy in range(2):
        clusters.charges[np.uint64(_RECORD * cluster + _CHARGES + 2 * seat + copy)] = charge
        clusters.labels[np.uint64(8 * cluster + 2 * seat + copy)] = label


@inlined
def _set_places(clusters: Any, cluster: Any, rows: Any) -> None:
    store(clusters.places, _RECORD * cluster, twice_x(rows))
    store(clusters.places, _RECORD * cluster + 8, twice_y(rows))
    store(clusters.places, _RECORD * cluster + 16, twice_z(rows))


@inlined
def _rows_of(clusters: Any, rows: Any, cluster: Any) -> Any:
    members = clusters.members
    at = 4 * members[cluster, 0], 4 * members[cluster, 1], 4 * members[cluster, 2], 4 * members[cluster, 3]
    return gather(rows, at)


@inlined
def _enclose(clusters: Any, rows: Any, cluster: Any) -> None:
    """Store a cluster's places and its bounding box."""
    members = _rows_of(clusters, rows, cluster)
    _set_places(clusters, cluster, members)
    first, second, third, fourth = quarters(members)
    a, b, c = as_real(second - first), as_real(third - first), as_real(fourth - first)
    high, low = maximum(maximum(a, b), maximum(c, 0.0)), minimum(minimum(a, b), minimum(c, 0.0))
    centre = (first + as_whole(0.5 * (high + low))) >> COARSENING
    half_width = as_whole((high - low) * 2.0 ** -(COARSENING + 1)) + 2  # this allows for the rounding of both
    for axis in range(3):
        clusters.centre[axis, cluster], clusters.half_width[axis, cluster] = lane(centre, axis), lane(half_width, axis)


@inlined
def owned(clusters: Any, x: int, first_y: int, end_y: int) -> Any:
    """Return the range of the clusters in the columns of one tile at this `x`."""
    return range(np.uint64(clusters.start[x, first_y]), np.uint64(clusters.end[x, end_y - 1]))


@kernel
def follow(clusters: Any, rows: Any, tile: int) -> None:
    """Bring the places of a tile's clusters up to date with the particles' `rows`."""
    first_x, end_x, first_y, end_y = columns_of(clusters.tiles, tile)
    for x in range(first_x, end_x):
        for cluster in owned(clusters, x, first_y, end_y):
            _set_places(clusters, cluster, _rows_of(clusters, rows, cluster))


@inlined
def _sides(values: Any, first: Any, second: Any) -> Any:
    """Return both members' values for the 16 pairs of two clusters, from their eight values at these two places."""
    return alternating(load2(values, first + 1), load2(values, first + 5)), doubled(load8(values, second))


@inlined
def members_of(clusters: Any, i: Any, j: Any, pair: Any) -> Any:
    """Return the two particles of the `pair` in this lane, among the 16 pairs of clusters i and j."""
    return clusters.members[i, (pair >> 2) & 2 | pair & 1], clusters.members[j, (pair >> 1) & 3]


@inlined
def _difference(clusters: Any, i: Any, j: Any, axis: int) -> Any:
    first, second = _sides(clusters.places, _RECORD * i + 8 * axis, _RECORD * j + 8 * axis)
    return as_real(first - second)


@inlined
def separations(clusters: Any, i: Any, j: Any, grain: Any) -> Any:
    """Return x, y and z of cluster i's members less those of the nearest images of cluster j's."""
    x, y, z = _difference(clusters, i, j, 0), _difference(clusters, i, j, 1), _difference(clusters, i, j, 2)
    return x * grain[0], y * grain[1], z * grain[2]


@inlined
def unlinked(clusters: Any, i: Any, j: Any) -> int:
    """Return a bit for each pair of two clusters' members that are not linked. A cluster with itself has each once."""
    first, second = _sides(clusters.labels, 8 * i, 8 * j)
    ahead, behind = bits(first - second > 1.5), bits(second - first > 1.5)
    return int(ahead | behind * (i != j))


@inlined
def owner_of(clusters: Any, particle: Any) -> Any:
    """Return the tile that owns a particle of the clusters."""
    return clusters.column_owner[clusters.column[particle]]


@inlined
def places_of(clusters: Any, cluster: Any, axis: int) -> Any:
    """Return eight lanes with the places of a cluster's members along an axis, each twice."""
    return load8(clusters.places, _RECORD * cluster + 8 * axis)


@inlined
def charge_of(clusters: Any, cluster: Any, seat: int) -> Any:
    return clusters.charges[np.uint64(_RECORD * cluster + _CHARGES + 2 * seat)]


@inlined
def charge_products(clusters: Any, i: Any, j: Any) -> Any:
    first, second = _sides(clusters.charges, _RECORD * i + _CHARGES, _RECORD * j + _CHARGES)
    return first * second

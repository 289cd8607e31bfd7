"""A random network, by end-linking strands to junctions that lie at random in a box.

Each way to link them is as likely as the end-to-end distances that it gives the strands. Stored jobs rely on getting
the same network again, so the random numbers are those of `RandomState`, whose stream NumPy never changes.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import gammaln

from gelhpc.errors import SimulationError
from gelhpc.physics.network import FREE, Network
from gelhpc.physics.parameters import BOND_LENGTH
from gelhpc.physics.units import Array
from gelhpc.systems import placement
from gelhpc.systems.box import Box
from gelhpc.systems.system import System

#: In each, a sixth of the ends try to trade places. Four times as many change no statistic.
_ROUNDS = 1200
#: The junctions to which an end can move at once.
_NEIGHBOURS = 16
#: In kT, for a loop that is open or a bridge that is closed.
_ASTRAY = 1e4


class Mixture(NamedTuple):
    """What is linked, by the keys of these names, and the seed and number of the realisation."""

    chain_length: int
    strands: int
    functionality: int
    strand_lengths: str
    conversion: float
    prepared_at: float
    realisation: tuple[int, int]

    def random(self, purpose: int) -> np.random.RandomState:
        seed, number = self.realisation
        return np.random.RandomState([*divmod(seed, 2**32), number, purpose, self.chain_length, self.strands])


def mean_square_span(bonds: Array, density: float) -> Array:
    """⟨R²⟩ of a neutral strand among others: swollen up to the size of a blob. Fitted to our simulated chains."""
    blob = 1 / (1 / bonds + (density / 3) ** 1.31)
    return np.asarray(BOND_LENGTH**2 * bonds * (1 + 2.5 * np.maximum(blob**0.176 - 1, 0)))


def strand_lengths(kind: str, mean: int, shares: Array) -> Array:
    """The lengths under which these `shares` of all strands lie.

    >>> strand_lengths("edgecombe", 20, np.array([0.1, 0.5, 0.9])).tolist()
    [10, 20, 30]
    """
    if kind == "flory_schulz":
        return np.asarray(1 + np.floor(np.log1p(-shares) / math.log1p(-1 / mean)), dtype=np.int64)
    if kind == "poisson":
        counts = np.arange(math.ceil(mean + 10 * math.sqrt(mean) + 10))
        below = np.cumsum(np.exp(counts * math.log(mean) - mean - gammaln(counts + 1)))
        return np.maximum(np.searchsorted(below, shares), 1)
    step = round(mean / 2) * (kind == "edgecombe")
    return np.asarray(mean + step * ((shares >= 7 / 8).astype(np.int64) - (shares < 1 / 8)))


def loop_chance(mixture: Mixture, lengths: Array) -> Array:
    """That a strand's second end finds its own junction first, by Jacobson and Stockmayer's density of ring closure."""
    own = (mixture.functionality - 1) * (1.5 / math.pi / mean_square_span(lengths + 1.0, mixture.prepared_at)) ** 1.5
    others = 2 * mixture.prepared_at / (mixture.chain_length + 2 / mixture.functionality)
    return np.asarray(own / (own + others))


def _spread(count: int, edge: float, rng: np.random.RandomState) -> Array:
    """At random, but without clumps and voids, as the beads around each junction keep the others away."""
    box, points, apart = Box.cube(edge), edge * rng.rand(count, 3), 0.9 * edge / max(count, 8) ** (1 / 3)
    for _ in range(20):
        first, second = cKDTree(box.fold(points), boxsize=edge).query_pairs(apart, output_type="ndarray").T
        way = box.nearest_image(points[first] - points[second])
        push = 0.3 * way * (apart / np.linalg.norm(way, axis=1, keepdims=True) - 1)
        np.add.at(points, first, push)
        np.add.at(points, second, -push)
    return box.fold(points.round(5))


def _neighbours(junctions: Array, edge: float) -> tuple[Array, Array]:
    """Pairs of junctions, in any image of the box, and the way from the first to the second."""
    reach = min(edge * (3 * _NEIGHBOURS / (4 * math.pi * len(junctions))) ** (1 / 3), 2 * edge)
    shifts = edge * (np.array(list(np.ndindex(5, 5, 5))) - 2.0)
    near = [np.flatnonzero((np.abs(junctions + shift - edge / 2) < edge / 2 + reach).all(axis=1)) for shift in shifts]
    images = np.concatenate([junctions[some] + shift for some, shift in zip(near, shifts, strict=True)])
    found = cKDTree(images).query_ball_point(junctions, reach, return_sorted=True)
    first, second = np.repeat(np.arange(len(junctions)), list(map(len, found))), np.concatenate(found)
    return np.column_stack([first, np.concatenate(near)[second]]), images[second] - junctions[first]


def _first_holders(reacted: Array, sites: Array, rng: np.random.RandomState) -> Array:
    """The end that each of the `sites` holds. Both ends of a strand begin on sites that follow each other."""
    holders = [2 * strand + np.flatnonzero(ends) for strand, ends in enumerate(reacted) if ends.any()]
    holders += [np.array([FREE])] * (sites.size - int(reacted.sum()))
    return np.concatenate([holders[k] for k in rng.permutation(len(holders))])


def _in_rows(points: Array, edge: float) -> Array:
    """In an order in which each lies near the last."""
    rows = max(1, round(len(points) ** (1 / 3)))
    layer, row = (points[:, :2] * (rows / edge)).astype(int).T
    line = layer * rows + np.where(layer % 2, rows - 1 - row, row)
    return np.asarray(points[np.lexsort((np.where(line % 2, -points[:, 2], points[:, 2]), line))])


@lru_cache(maxsize=256)
def linked(mixture: Mixture) -> Network:
    """Before it is washed. Its lengths are drawn one from each of `strands` equal slices of their distribution."""
    rng, count, arms = mixture.random(0), mixture.strands, mixture.functionality
    lengths = strand_lengths(mixture.strand_lengths, mixture.chain_length, (np.arange(count) + rng.rand(count)) / count)
    nodes = math.ceil(2 * count / arms)
    edge = round(((lengths.sum() + nodes) / mixture.prepared_at) ** (1 / 3), 6)
    junctions, sites = _in_rows(_spread(nodes, edge, rng), edge), np.repeat(np.arange(nodes), arms)
    reacted = rng.permutation(2 * count).reshape(-1, 2) < round(2 * count * mixture.conversion)
    holders = _first_holders(reacted, sites, rng)

    def ends() -> Array:
        found = np.full(2 * count + 1, FREE)
        found[holders] = sites
        return found[:-1].reshape(-1, 2)

    # A last row stands for the empty sites. They, and strands with a free end, do not care where they are.
    both = np.append(reacted.all(axis=1), False)
    stiffness = both * np.append(1.5 / mean_square_span(lengths + 1.0, mixture.prepared_at), 0.0)
    spans = np.append(Box.cube(edge).nearest_image(np.diff(junctions[ends()], axis=1)[:, 0]), np.zeros((1, 3)), axis=0)
    looping = np.append(rng.rand(count) < loop_chance(mixture, lengths), False)
    pairs, ways = _neighbours(junctions, edge)

    def energy(strands: Array, ways: Array) -> Array:
        squared = np.sum(ways**2, axis=2)
        astray = both[strands] & (looping[strands] != (squared < 1e-6))
        return np.asarray(np.sum(stiffness[strands] * squared + _ASTRAY * astray, axis=1))

    for _ in range(_ROUNDS):
        chosen = rng.randint(len(pairs), size=len(sites) // 6 + 1)
        places = arms * pairs[chosen] + rng.randint(arms, size=(len(chosen), 2))
        held = holders[places]
        strands = np.where(held == FREE, count, held // 2)
        # Trades that share a site or a strand would spoil each other.
        claims = np.bincount(strands.ravel(), minlength=count + 1) * both
        alone = ((np.bincount(places.ravel())[places] == 1) & (claims[strands] < 2)).all(axis=1)
        moved = spans[strands] + ((2 * (held % 2) - 1) * [1, -1])[:, :, None] * ways[chosen, None]
        taken = alone & (energy(strands, moved) - energy(strands, spans[strands]) < rng.exponential(size=len(chosen)))
        spans[strands[taken]], holders[places[taken]] = moved[taken], held[taken, ::-1]
    return Network(np.full(3, edge), junctions, ends(), lengths, (spans * both[:, None])[:-1])


@lru_cache(maxsize=256)
def washed(mixture: Mixture) -> Network:
    return linked(mixture).washed()


@lru_cache(maxsize=2)
def conformation(mixture: Mixture) -> Array:
    """The washed network's beads: random walks between its junctions, pushed apart. This fixes its entanglements."""
    network, rng, walks = washed(mixture), mixture.random(1), []
    steps = np.sqrt(mean_square_span(network.lengths + 1.0, mixture.prepared_at) / (3 * network.lengths + 3))
    for (first, second), beads, span, step in zip(network.ends, network.lengths, network.spans, steps, strict=True):
        walk = np.cumsum(step * rng.standard_normal((beads + 1, 3)), axis=0)
        if FREE not in (first, second):
            walk += np.outer(np.arange(1, beads + 2) / (beads + 1), span - walk[-1])
        walks.append(
            network.junctions[second] + walk[-2::-1] if first == FREE else network.junctions[first] + walk[:-1]
        )
    box = Box(tuple(network.edges.tolist()))
    # Rounded, so that no machine's last digits decide on which side two chains pass.
    beads = np.concatenate([network.junctions, *walks]).round(5)
    if (found := placement.pushed_apart(System((), box, box.volume, 0.0, network.bonds), beads, rng)) is None:
        raise SimulationError("its beads find no room as it is linked; use a lower `prepared_at` or `functionality`")
    return found

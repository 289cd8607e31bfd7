"""A random network, by end-linking strands to junctions that lie at random in a box.

Each way to link them is as likely as the end-to-end distances that it gives the strands. Stored jobs rely on getting
the same network again, so the random numbers are those of `RandomState`, whose stream NumPy never changes.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import gammaln

from gelhpc.errors import SimulationError
from gelhpc.physics.network import FREE, Network, tensions
from gelhpc.physics.parameters import BOND_LENGTH
from gelhpc.physics.units import Array
from gelhpc.systems import placement
from gelhpc.systems.box import Box
from gelhpc.systems.system import System

#: Candidates come from so many boxes. In each round a third of the ends try to trade places.
_BOXES = 8
#: In rounds: when the start is forgotten, how far apart candidates are taken, and the last.
_MIXED, _APART, _ROUNDS = 240, 40, 600
#: The junctions to which an end can move at once.
_NEIGHBOURS = 16
#: In kT, for a loop that is open or a bridge that is closed.
_ASTRAY = 1e4
#: The share of candidates from which one that does not percolate is an accident of the small box.
_NEARLY_ALL = 0.9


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


def _first_holders(reacted: Array, sites: int, first_strand: int, rng: np.random.RandomState) -> Array:
    """The end that each site holds. Both ends of a strand begin on sites that follow each other."""
    ends = np.flatnonzero(reacted)
    holders = np.append(ends + 2 * first_strand, np.full(sites - len(ends), FREE))
    return np.asarray(
        holders[np.argsort(np.append(rng.rand(len(reacted))[ends // 2], rng.rand(sites - len(ends))), kind="stable")]
    )


def _in_rows(points: Array, edge: float) -> Array:
    """In an order in which each lies near the last."""
    rows = max(1, round(len(points) ** (1 / 3)))
    layer, row = (points[:, :2] * (rows / edge)).astype(int).T
    line = layer * rows + np.where(layer % 2, rows - 1 - row, row)
    return np.asarray(points[np.lexsort((np.where(line % 2, -points[:, 2], points[:, 2]), line))])


def _candidates(mixture: Mixture) -> Iterator[Network]:
    """`_BOXES` independent networks as one, again and again while their ends trade places."""
    rng, count, arms = mixture.random(0), mixture.strands, mixture.functionality
    lengths = strand_lengths(mixture.strand_lengths, mixture.chain_length, (np.arange(count) + rng.rand(count)) / count)
    nodes = math.ceil(2 * count / arms)
    edge = round(((lengths.sum() + nodes) / mixture.prepared_at) ** (1 / 3), 6)
    boxes = [_in_rows(_spread(nodes, edge, rng), edge) for _ in range(_BOXES)]
    near = [_neighbours(box, edge) for box in boxes]
    pairs, ways = (
        np.concatenate([one[0] + k * nodes for k, one in enumerate(near)]),
        np.concatenate([one[1] for one in near]),
    )
    reacted = [rng.permutation(2 * count).reshape(-1, 2) < round(2 * count * mixture.conversion) for _ in boxes]
    holders = np.concatenate([_first_holders(one, nodes * arms, k * count, rng) for k, one in enumerate(reacted)])
    # As many loops as are expected, since their number alone would scatter a small network's swelling by a tenth.
    chances = [np.append(rng.rand(), loop_chance(mixture, lengths) * one.all(axis=1)) for one in reacted]
    looping = np.append(np.diff(np.floor(np.cumsum(chances, axis=1))) > 0, False)
    junctions, lengths, count = np.concatenate(boxes), np.tile(lengths, _BOXES), _BOXES * count

    def ends() -> Array:
        found = np.full(2 * count + 1, FREE)
        found[holders] = np.arange(len(holders)) // arms
        return found[:-1].reshape(-1, 2)

    # A last row stands for the empty sites. They, and strands with a free end, do not care where they are.
    both = np.append(np.all(reacted, axis=2), False)
    stiffness = both * np.append(1.5 / mean_square_span(lengths + 1.0, mixture.prepared_at), 0.0)
    spans = np.append(Box.cube(edge).nearest_image(np.diff(junctions[ends()], axis=1)[:, 0]), np.zeros((1, 3)), axis=0)

    def energy(strands: Array, ways: Array) -> Array:
        squared = np.einsum("ijk,ijk->ij", ways, ways)
        each = stiffness[strands] * squared + _ASTRAY * (both[strands] & (looping[strands] != (squared < 1e-6)))
        return np.asarray(each[:, 0] + each[:, 1])

    for number in range(1, _ROUNDS + 1):
        chosen = rng.randint(len(pairs), size=len(holders) // 6)
        places = arms * pairs[chosen] + rng.randint(arms, size=(len(chosen), 2))
        held = holders[places]
        strands = np.where(held == FREE, count, held // 2)
        # Trades that share a site or a strand would spoil each other.
        claims = np.bincount(strands.ravel(), minlength=count + 1) * both
        alone = np.flatnonzero(((np.bincount(places.ravel())[places] == 1) & (claims[strands] < 2)).all(axis=1))
        chosen, places, held, strands = chosen[alone], places[alone], held[alone], strands[alone]
        moved = spans[strands] + ((2 * (held % 2) - 1) * [1, -1])[:, :, None] * ways[chosen, None]
        taken = energy(strands, moved) - energy(strands, spans[strands]) < rng.exponential(size=len(alone))
        spans[strands[taken]], holders[places[taken]] = moved[taken], held[taken, ::-1]
        if number >= _MIXED and number % _APART == 0:
            yield Network(np.full(3, edge), junctions, ends(), lengths, (spans * both[:, None])[:-1])


def _alone(all_boxes: Network, box: int) -> Network:
    junctions, ends, lengths, spans = (
        np.split(one, _BOXES)[box].copy()
        for one in (all_boxes.junctions, all_boxes.ends, all_boxes.lengths, all_boxes.spans)
    )
    return Network(all_boxes.edges, junctions, np.where(ends == FREE, FREE, ends % len(junctions)), lengths, spans)


@lru_cache(maxsize=4096)
def linked(mixture: Mixture) -> Network:
    """Before it is washed: of many candidates, the one whose stiffness along each axis is nearest to the median of all.

    One taken blindly would be a small piece of a gel, which is far softer or stiffer than the whole, and not isotropic.
    """
    found = list(_candidates(mixture))
    # The fourth power stands for strands that are stretched to about half their length.
    held = np.array([tensions(one, 4, steps=40).reshape(_BOXES, -1, 3).sum(axis=1) for one in found])
    away = np.log(held + 1e-3 * held.mean() + 1e-12)
    away -= np.median(away)
    order = np.argsort((np.sum(away**2, axis=2) + away.sum(axis=2) ** 2).round(3), axis=None, kind="stable")
    ranked = (_alone(found[time], box) for time, box in zip(*divmod(order, _BOXES), strict=True))
    if (nearest := next(ranked)).dimensions == 3:
        return nearest
    # One that spans two diagonals is stiff along every axis, but it is not typical if nearly all others span three.
    sound = [one for one in ranked if one.dimensions == 3]
    return sound[0] if len(sound) >= _NEARLY_ALL * len(order) else nearest


@lru_cache(maxsize=4096)
def washed(mixture: Mixture) -> Network:
    return linked(mixture).washed()


@lru_cache(maxsize=32)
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

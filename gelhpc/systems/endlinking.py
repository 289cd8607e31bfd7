"""A random network is built here, by linking the ends of strands to junctions that lie at random in a box.

Each way to link them is as likely as the end-to-end distances that it gives the strands. A Monte Carlo run finds such
ways: the ends trade places between neighbouring junctions. Of the candidates that it meets, a typical one is kept.

Stored jobs rely on getting the same network again. So the random numbers are those of `RandomState`, whose stream
NumPy never changes, and neither the order of the draws nor that of the arithmetic may change.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from gelhpc.errors import SimulationError
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.network import FREE, Network, tensions
from gelhpc.physics.units import Array
from gelhpc.systems import junctions, placement
from gelhpc.systems.box import Box
from gelhpc.systems.system import System

#: The number of independent boxes from which the candidates come.
_BOXES = 8
#: The number of rounds. In each, a third of the ends try to trade places.
_ROUNDS = 600
#: The round by which the start is forgotten. From there on, candidates are taken so many rounds apart.
_FIRST_CANDIDATE_ROUND = 240
_ROUNDS_BETWEEN_CANDIDATES = 40
#: The energy in kT of a strand that is meant to be a loop and is open, or is not meant to be one and is closed.
_PENALTY = 1e4
#: If this share of the candidates percolates, one that does not is an accident of the small box.
_NEARLY_ALL = 0.9
#: A realisation has one stream of random numbers for each of these purposes.
_LINKING = 0
_WALKING = 1


class Mixture(NamedTuple):
    """A mixture is what is linked. Its fields but the last are the keys of the same names."""

    chain_length: int
    strands: int
    functionality: int
    strand_lengths: str
    conversion: float
    prepared_at: float
    #: The seed, and the number of the realisation.
    realisation: tuple[int, int]

    def random(self, purpose: int) -> np.random.RandomState:
        """Return this realisation's stream of random numbers for one purpose."""
        seed, number = self.realisation
        high_word, low_word = divmod(seed, 2**32)
        return np.random.RandomState([high_word, low_word, number, purpose, self.chain_length, self.strands])


def mean_square_span(bonds: Array, density: float) -> Array:
    """Return ⟨R²⟩ of a neutral strand with n `bonds` among others, at this density ρ of beads in σ⁻³.

    ⟨R²⟩ = n b² [1 + 2.5 max(g^0.176 − 1, 0)], with 1/g = 1/n + (ρ/3)^1.31

    The strand is swollen up to the size of a blob, which has g bonds. The constants are fitted to our simulated chains.
    """
    blob = 1 / (1 / bonds + (density / 3) ** 1.31)
    return np.asarray(BOND_LENGTH**2 * bonds * (1 + 2.5 * np.maximum(blob**0.176 - 1, 0)))


def strand_lengths(kind: str, mean: int, shares: Array) -> Array:
    """Return quantiles of a distribution of lengths: under each of them lies one of these `shares` of all strands.

    >>> strand_lengths("edgecombe", 20, np.array([0.1, 0.5, 0.9])).tolist()
    [10, 20, 30]
    """
    if kind == "flory_schulz":
        return np.asarray(1 + np.floor(np.log1p(-shares) / math.log1p(-1 / mean)), dtype=np.int64)
    if kind == "poisson":
        counts = np.arange(math.ceil(mean + 10 * math.sqrt(mean) + 10))
        cumulative = np.cumsum(np.exp(counts * math.log(mean) - mean - gammaln(counts + 1)))
        return np.maximum(np.searchsorted(cumulative, shares), 1)
    lengths = np.full(np.shape(shares), mean)
    if kind == "edgecombe":
        lengths[shares < 1 / 8] -= round(mean / 2)
        lengths[shares >= 7 / 8] += round(mean / 2)
    return lengths


def loop_chance(mixture: Mixture, lengths: Array) -> Array:
    """Return the chance that a strand's second end finds the junction of its first end before any other.

    p = c_own/(c_own + c_others), with c_own = (f − 1) (3/2π⟨R²⟩)^(3/2) and c_others = 2ρ/(N + 2/f)

    These are the densities of arms around the end, and f is the functionality. The first is Jacobson and Stockmayer's.
    """
    mean_square = mean_square_span(lengths + 1.0, mixture.prepared_at)
    own_arms = (mixture.functionality - 1) * (1.5 / math.pi / mean_square) ** 1.5
    other_arms = 2 * mixture.prepared_at / (mixture.chain_length + 2 / mixture.functionality)
    return np.asarray(own_arms / (own_arms + other_arms))


def _first_ends_on_arms(has_reacted: Array, arm_count: int, first_strand: int, rng: np.random.RandomState) -> Array:
    """Return the end that each arm of one box holds at the start. A strand's two ends get arms that follow each other.

    `has_reacted` has a row for each of the box's strands, which are numbered from `first_strand` on.
    """
    reacted_ends = np.flatnonzero(has_reacted)
    empty_count = arm_count - len(reacted_ends)
    ends = np.append(reacted_ends + 2 * first_strand, np.full(empty_count, FREE))
    # Each strand and each empty arm draws a lot, and they line up by those.
    strand_lots = rng.rand(len(has_reacted))
    lots = np.append(strand_lots[reacted_ends // 2], rng.rand(empty_count))
    return np.asarray(ends[np.argsort(lots, kind="stable")])


def _chosen_loops(chances: Array, has_reacted: Array, rng: np.random.RandomState) -> Array:
    """Mark the strands of one box that become loops, given each one's chance.

    There are as many as expected, since their number alone would scatter a small network's swelling by a tenth. So the
    chances are added up from a random start, and a strand becomes a loop where the sum passes a whole number.
    """
    running_sum = np.cumsum(np.append(rng.rand(), np.where(has_reacted.all(axis=1), chances, 0.0)))
    return np.diff(np.floor(running_sum)) > 0


class _Linking:
    """A linking is the state of the Monte Carlo run, in `_BOXES` independent boxes at once.

    Strands and junctions are numbered through all boxes. Strand s has the ends 2s and 2s + 1. With a functionality f,
    junction j has the arms fj to fj + f − 1, each of which holds one end or is empty.

    The arrays over strands have a spare last row, which stands for the strand of an empty arm.
    """

    def __init__(self, mixture: Mixture) -> None:
        self._rng = rng = mixture.random(_LINKING)
        self._functionality = mixture.functionality
        strand_count = mixture.strands
        junction_count = math.ceil(2 * strand_count / mixture.functionality)
        arm_count = junction_count * mixture.functionality

        # All boxes have the same lengths, one from each of as many equal shares of the distribution.
        shares = (np.arange(strand_count) + rng.rand(strand_count)) / strand_count
        lengths = strand_lengths(mixture.strand_lengths, mixture.chain_length, shares)
        self._lengths = np.tile(lengths, _BOXES)
        self._edge = round(((lengths.sum() + junction_count) / mixture.prepared_at) ** (1 / 3), 6)

        junctions_by_box = [junctions.scattered(junction_count, self._edge, rng) for _ in range(_BOXES)]
        neighbours_by_box = [junctions.neighbours(positions, self._edge) for positions in junctions_by_box]
        self._junctions = np.concatenate(junctions_by_box)
        self._neighbours = junctions.Neighbours(
            pairs=np.concatenate([near.pairs + box * junction_count for box, near in enumerate(neighbours_by_box)]),
            vectors=np.concatenate([near.vectors for near in neighbours_by_box]),
        )

        reacted_count = round(2 * strand_count * mixture.conversion)
        reacted_by_box = [rng.permutation(2 * strand_count).reshape(-1, 2) < reacted_count for _ in range(_BOXES)]
        self._end_on_arm = np.concatenate(
            [
                _first_ends_on_arms(has_reacted, arm_count, box * strand_count, rng)
                for box, has_reacted in enumerate(reacted_by_box)
            ]
        )
        chances = loop_chance(mixture, lengths)
        self._is_loop = np.append([_chosen_loops(chances, has_reacted, rng) for has_reacted in reacted_by_box], False)

        # An empty arm, and a strand with a free end, have the same energy wherever they are.
        self._is_linked = np.append(np.all(reacted_by_box, axis=2), False)
        stiffness = np.append(1.5 / mean_square_span(self._lengths + 1.0, mixture.prepared_at), 0.0)
        self._stiffness = np.where(self._is_linked, stiffness, 0.0)

        # A span is the vector from a strand's first end to its second. It may come to reach around the box.
        first, second = self._ends().T
        spans = Box.cube(self._edge).nearest_image(self._junctions[second] - self._junctions[first])
        self._spans = np.vstack([spans, np.zeros(3)])

    def _ends(self) -> Array:
        """Return the junctions at the two ends of each strand."""
        junction_of_end = np.full(2 * len(self._lengths), FREE)
        filled_arms = np.flatnonzero(self._end_on_arm != FREE)
        junction_of_end[self._end_on_arm[filled_arms]] = filled_arms // self._functionality
        return junction_of_end.reshape(-1, 2)

    def _energies(self, strands: Array, spans: Array) -> Array:
        """Return the energy in kT of each pair of `strands`, if they have these spans R.

        E = Σ 3R²/2⟨R²⟩, plus the penalty for each strand that is wrongly open or closed
        """
        squared = np.einsum("ijk,ijk->ij", spans, spans)
        is_closed = squared < 1e-6
        is_wrong = self._is_linked[strands] & (self._is_loop[strands] != is_closed)
        energies = self._stiffness[strands] * squared + np.where(is_wrong, _PENALTY, 0.0)
        return np.asarray(energies[:, 0] + energies[:, 1])

    def _independent(self, arms: Array, strands: Array) -> Array:
        """Return the trades that share neither an arm nor a linked strand, which would make them spoil each other."""
        has_own_arm = np.bincount(arms.ravel())[arms] == 1
        is_contested = self._is_linked & (np.bincount(strands.ravel(), minlength=len(self._is_linked)) > 1)
        return np.flatnonzero((has_own_arm & ~is_contested[strands]).all(axis=1))

    def trade(self) -> None:
        """Run one round. In each trade, two arms of neighbouring junctions swap their ends, by Metropolis's rule."""
        # The arrays here have a row for each trade, and a column for each of its two arms.
        neighbours = self._rng.randint(len(self._neighbours.pairs), size=len(self._end_on_arm) // 6)
        first_arms = self._functionality * self._neighbours.pairs[neighbours]
        arms = first_arms + self._rng.randint(self._functionality, size=(len(neighbours), 2))
        ends = self._end_on_arm[arms]
        strands = np.where(ends == FREE, len(self._lengths), ends // 2)

        kept = self._independent(arms, strands)
        neighbours, arms, ends, strands = neighbours[kept], arms[kept], ends[kept], strands[kept]

        # The first arm's end moves along the vector between the junctions, and the second arm's against it.
        # A span follows its strand's second end, and moves against its first.
        signs = np.where(ends % 2 == 1, 1, -1) * [1, -1]
        old_spans = self._spans[strands]
        new_spans = old_spans + signs[:, :, None] * self._neighbours.vectors[neighbours, None]

        rises = self._energies(strands, new_spans) - self._energies(strands, old_spans)
        is_accepted = rises < self._rng.exponential(size=len(kept))
        self._spans[strands[is_accepted]] = new_spans[is_accepted]
        self._end_on_arm[arms[is_accepted]] = ends[is_accepted, ::-1]

    def network(self) -> Network:
        """Return the networks of all boxes as one."""
        spans = np.where(self._is_linked[:, None], self._spans, 0.0)
        return Network(np.full(3, self._edge), self._junctions, self._ends(), self._lengths, spans[:-1])


def _snapshots(mixture: Mixture) -> Iterator[Network]:
    """Yield the networks of all boxes as one, again and again while their ends trade places."""
    linking = _Linking(mixture)
    for number in range(1, _ROUNDS + 1):
        linking.trade()
        if number >= _FIRST_CANDIDATE_ROUND and number % _ROUNDS_BETWEEN_CANDIDATES == 0:
            yield linking.network()


def _one_box(all_boxes: Network, box: int) -> Network:
    def in_box(array: Array) -> Array:
        return np.split(array, _BOXES)[box].copy()

    positions = in_box(all_boxes.junctions)
    ends = in_box(all_boxes.ends)
    renumbered = np.where(ends == FREE, FREE, ends % len(positions))
    return Network(all_boxes.edges, positions, renumbered, in_box(all_boxes.lengths), in_box(all_boxes.spans))


def _by_typicality(snapshots: list[Network]) -> Iterator[Network]:
    """Yield the candidates, beginning with the one whose stiffness along each axis is nearest to the median of all."""
    # The fourth power stands for strands that are stretched to about half their length.
    # The stiffness has the indices [snapshot, box, axis].
    stiffness = np.array(
        [tensions(snapshot, power=4, steps=40).reshape(_BOXES, -1, 3).sum(axis=1) for snapshot in snapshots]
    )
    deviations = np.log(stiffness + 1e-3 * stiffness.mean() + 1e-12)
    deviations -= np.median(deviations)
    distances = np.sum(deviations**2, axis=2) + deviations.sum(axis=2) ** 2
    for candidate in np.argsort(distances.round(3), axis=None, kind="stable"):
        snapshot, box = divmod(candidate, _BOXES)
        yield _one_box(snapshots[snapshot], box)


@lru_cache(maxsize=4096)
def linked(mixture: Mixture) -> Network:
    """Return the network before it is washed. It is the most typical of many candidates.

    One taken blindly would be a small piece of a gel, which is far softer or stiffer than the whole, and not isotropic.
    """
    snapshots = list(_snapshots(mixture))
    candidates = _by_typicality(snapshots)
    most_typical = next(candidates)
    if most_typical.dimensions == 3:
        return most_typical
    # One that spans two diagonals is stiff along every axis, but it is not typical if nearly all others span three.
    percolating = [candidate for candidate in candidates if candidate.dimensions == 3]
    if len(percolating) >= _NEARLY_ALL * (len(snapshots) * _BOXES):
        return percolating[0]
    return most_typical


@lru_cache(maxsize=4096)
def washed(mixture: Mixture) -> Network:
    """Return the network without its free chains and clusters."""
    return linked(mixture).washed()


def _random_strand(network: Network, strand: int, step_size: float, rng: np.random.RandomState) -> Array:
    """Return a strand's beads as a random walk from its junction. A walk between two junctions is pulled to fit."""
    first, second = network.ends[strand]
    bond_count = network.lengths[strand] + 1
    walk = np.cumsum(step_size * rng.standard_normal((bond_count, 3)), axis=0)
    if first != FREE and second != FREE:
        progress = np.arange(1, bond_count + 1) / bond_count
        walk += np.outer(progress, network.spans[strand] - walk[-1])
    beads = walk[:-1]  # The last step leads to the far junction.
    if first == FREE:
        return np.asarray(network.junctions[second] + beads[::-1])
    return np.asarray(network.junctions[first] + beads)


@lru_cache(maxsize=32)
def conformation(mixture: Mixture) -> Array:
    """Return the positions of the washed network's beads, which fix its entanglements.

    Its strands are random walks between the junctions, whose beads are then pushed apart.
    """
    network = washed(mixture)
    rng = mixture.random(_WALKING)
    step_sizes = np.sqrt(mean_square_span(network.lengths + 1.0, mixture.prepared_at) / (3 * network.lengths + 3))
    strands = [_random_strand(network, strand, step_size, rng) for strand, step_size in enumerate(step_sizes)]
    # The positions are rounded, so that no machine's last digits decide on which side two chains pass.
    overlapping = np.concatenate([network.junctions, *strands]).round(5)
    box = Box.of(network.edges)
    beads = placement.pushed_apart(System((), box, box.volume, 0.0, network.bonds), overlapping, rng)
    if beads is None:
        raise SimulationError("its beads find no room as it is linked; use a lower `prepared_at` or `functionality`")
    return beads

"""A periodic network as junctions and the strands between them, and what follows from that graph alone."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import coo_array, csgraph
from threadpoolctl import ThreadpoolController

from gelhpc.physics.units import Array

#: In `Network.ends`: an end that has not reacted.
FREE = -1
#: The least N of any model.
LEAST_LENGTH = 4
#: The norm that stands in for the largest strain of any strand. It still weighs how many strands bear a load.
_TAUT_POWER = 12

_thread_pools = cache(ThreadpoolController)


class Backbone(NamedTuple):
    """A network without its side groups and dangling ends. Its strands run through the beads that carry those."""

    network: "Network"
    #: The number that each of its beads has in the whole network.
    beads: Array
    side_groups: int


@dataclass(frozen=True, eq=False)
class Network:
    """Its beads are numbered with the junctions first, and then along each strand in turn."""

    edges: Array
    junctions: Array
    #: By strand: the junctions at its two ends, its beads, and the way from its first junction to its second.
    ends: Array
    lengths: Array
    spans: Array
    #: The share of all beads that has been washed out.
    sol_fraction: float = 0.0
    #: Only a network whose branch points are not all true junctions has one.
    backbone: Backbone | None = None

    @cached_property
    def bead_count(self) -> int:
        return len(self.junctions) + int(self.lengths.sum())

    @property
    def elastic(self) -> "Network":
        """The network whose strands N and R_eq describe."""
        return self.backbone.network if self.backbone else self

    @property
    def chain_length(self) -> int:
        return max(LEAST_LENGTH, round(self.structure().get("mean_strand_length", 0)))

    @cached_property
    def digest(self) -> str:
        """Of its graph."""
        return hashlib.sha256(np.column_stack([self.ends, self.lengths]).astype("<i8").tobytes()).hexdigest()[:12]

    @property
    def is_linked(self) -> Array:
        """By strand: whether both of its ends have reacted."""
        return np.asarray((self.ends != FREE).all(axis=1))

    @property
    def is_loop(self) -> Array:
        """By strand: whether it returns to its junction, without going around the box."""
        stays = np.abs(self.spans / self.edges).max(axis=1) < 0.5
        return np.asarray(self.is_linked & (self.ends[:, 0] == self.ends[:, 1]) & stays)

    @cached_property
    def strands(self) -> list[Array]:
        """Each one's beads, without its junctions."""
        return np.split(np.arange(len(self.junctions), self.bead_count), np.cumsum(self.lengths)[:-1])

    def path(self, strand: int) -> Array:
        """Its beads, with its junctions."""
        beads = np.concatenate([self.ends[strand, :1], self.strands[strand], self.ends[strand, 1:]])
        return np.asarray(beads[beads != FREE])

    @cached_property
    def bonds(self) -> Array:
        """A loop of one bead hangs by a single bond."""
        paths = [self.path(strand) for strand in range(len(self.lengths))]
        pairs = np.column_stack([np.concatenate([path[part] for path in paths]) for part in (np.s_[:-1], np.s_[1:])])
        return np.unique(np.sort(pairs, axis=1), axis=0)

    @cached_property
    def clusters(self) -> tuple[Array, dict[int, int]]:
        """Each junction's cluster, and in how many dimensions each cluster winds around the box, if it does."""
        ends, spans, count = self.ends[self.is_linked], self.spans[self.is_linked], len(self.junctions)
        labels = csgraph.connected_components(coo_array((np.ones(len(ends)), ends.T), (count, count)), False)[1]
        arms: list[list[tuple[int, Array]]] = [[] for _ in range(count)]
        for (first, second), span in zip(ends.tolist(), spans, strict=True):
            arms[first].append((second, span))
            arms[second].append((first, -span))
        unfolded, seen = np.zeros((count, 3)), np.zeros(count, dtype=bool)
        reached = np.unique(labels, return_index=True)[1].tolist()
        seen[reached] = True
        for junction in reached:
            for other, span in arms[junction]:
                if not seen[other]:
                    unfolded[other], seen[other] = unfolded[junction] + span, True
                    reached.append(other)
        turns, owners = np.rint((unfolded[ends[:, 0]] + spans - unfolded[ends[:, 1]]) / self.edges), labels[ends[:, 0]]
        winding = np.unique(owners[turns.any(axis=1)]).tolist()
        return labels, {label: int(np.linalg.matrix_rank(turns[owners == label])) for label in winding}

    @property
    def dimensions(self) -> int:
        """In how many it percolates."""
        return max(self.clusters[1].values(), default=0)

    def remaining(self) -> tuple[Array, Array]:
        """Which junctions and strands cannot be washed out, since their cluster winds around the box."""
        labels, winding = self.clusters
        junctions = np.isin(labels, list(winding))
        return junctions, np.asarray(np.append(junctions, False)[self.ends].any(axis=1))

    def washed(self) -> "Network":
        junctions, strands = self.remaining()
        ends = np.append(np.cumsum(junctions) - 1, FREE)[self.ends[strands]]
        gel = Network(self.edges, self.junctions[junctions], ends, self.lengths[strands], self.spans[strands])
        return replace(gel, sol_fraction=1 - gel.bead_count / self.bead_count)

    def structure(self) -> dict[str, float]:
        """Of a washed network. Loops and dangling ends are shares of its strands."""
        if not len(lengths := self.elastic.lengths):
            return {"sol_fraction": self.sol_fraction}
        strands = len(lengths) + (self.backbone.side_groups if self.backbone else 0)
        return {
            "loop_fraction": float(self.elastic.is_loop.sum() / strands),
            "dangling_fraction": float(1 - self.elastic.is_linked.sum() / strands),
            "sol_fraction": self.sol_fraction,
            "mean_strand_length": float(lengths.mean()),
            "strand_dispersity": float(np.mean(lengths**2) / lengths.mean() ** 2) if lengths.any() else 1.0,
        }


def tensions(network: Network, power: int, factors: tuple[float, ...] = (1.0, 1.0, 1.0), steps: int = 400) -> Array:
    """By strand and axis: its share of the energy, in a box with its edges times `factors`.

    Here strands pass through each other, and each of their bonds has an energy of their strain to this `power`.
    """
    (first, second), bonds = network.ends[network.is_linked].T, network.lengths[network.is_linked] + 1.0
    spans, count = (network.spans[network.is_linked] * factors).T.copy(), len(network.junctions)
    # In these units of their shifts, all junctions are about as stiff, and the search converges sooner.
    units = (np.bincount(first, 1 / bonds, count) + np.bincount(second, 1 / bonds, count) + 1e-9) ** -0.5

    def pulls(shifts: Array) -> tuple[Array, Array]:
        moved = shifts.reshape(3, -1) * units
        ways = spans + moved.take(second, axis=1) - moved.take(first, axis=1)
        return ways, ways * ((np.einsum("ij,ij->j", ways, ways) / bonds**2) ** (power // 2 - 1) / bonds)

    def log_energy(shifts: Array) -> tuple[float, Array]:
        ways, pull = pulls(shifts)
        total = float(np.einsum("ij,ij", ways, pull)) + 1e-300
        slope = [np.bincount(second, axis, count) - np.bincount(first, axis, count) for axis in pull]
        return math.log(total), (slope * units).ravel() * (power / total)

    found = np.zeros_like(network.spans)
    options = {"maxiter": steps, "maxcor": 5}
    # On a busy machine BLAS's threads wait for each other, which makes this several times slower.
    with _thread_pools().limit(limits=1):
        least = minimize(log_energy, np.zeros(3 * count), jac=True, method="L-BFGS-B", tol=1e-9, options=options)
    found[network.is_linked] = np.multiply(*pulls(least.x)).T
    return found


@lru_cache(maxsize=8192)
def taut_stretch(network: Network, factors: tuple[float, ...] = (1.0, 1.0, 1.0)) -> float:
    """About how far that box grows until the strands that bear the load are straight, with bonds of unit length."""
    bonds = np.sum(network.lengths[network.is_linked] + 1)
    return float((tensions(network, _TAUT_POWER, factors).sum() / bonds) ** (-1 / _TAUT_POWER))


@dataclass(frozen=True)
class Imported:
    """A washed network from a file. It is known by its content, under whichever name it was read."""

    digest: str
    name: str = field(compare=False)
    network: Network = field(compare=False, repr=False)
    #: By bead.
    positions: Array = field(compare=False, repr=False)
    charges: Array = field(compare=False, repr=False)
    #: The file, packed.
    content: bytes = field(compare=False, repr=False)
    #: What the model changes of the file's physics.
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __str__(self) -> str:
        return self.name


def distinct_bonds(pairs: Array) -> Array:
    """Return each of these pairs of beads once, with the lower bead first, in ascending order."""
    return np.unique(np.sort(pairs, axis=1), axis=0)

"""A periodic network is described here as junctions and the strands between them, with what follows from that graph."""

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

#: What `Network.ends` holds for an end that has not reacted. As an index it picks an array's last element.
FREE = -1
#: The least N of any model.
LEAST_LENGTH = 4
#: The norm with this power stands in for the largest strain of any strand. It still weighs how many bear a load.
_TAUT_POWER = 12

_thread_pools = cache(ThreadpoolController)


def distinct_bonds(pairs: Array) -> Array:
    """Return each of these pairs of beads once, with the lower bead first, in ascending order."""
    return np.unique(np.sort(pairs, axis=1), axis=0)


class Backbone(NamedTuple):
    """A backbone is a network without its side groups and dangling ends. Its strands run on where those branch off."""

    network: "Network"
    #: The number that each of its beads has in the whole network.
    beads: Array
    #: The number of side groups and dangling ends that it lacks.
    side_groups: int


class Clusters(NamedTuple):
    """A cluster is a set of junctions that strands connect."""

    #: The number of each junction's cluster.
    labels: Array
    #: The number of dimensions in which a cluster winds around the box, for each cluster that does.
    dimensions: dict[int, int]


@dataclass(frozen=True, eq=False)
class Network:
    """A network is junctions and strands in a periodic box.

    Its beads are numbered with the junctions first, and then along each strand in turn.
    """

    #: The three edges of the box.
    edges: Array
    #: The position of each junction.
    junctions: Array
    #: The junctions at the two ends of each strand, or `FREE`.
    ends: Array
    #: The number of beads in each strand, without its junctions.
    lengths: Array
    #: The vector from each strand's first junction to its second, along the strand. A dangling strand's is not used.
    spans: Array
    #: The share of all beads that has been washed out.
    sol_fraction: float = 0.0
    #: The backbone, if some of this network's junctions are only the roots of side groups or parts of a crosslink.
    backbone: Backbone | None = None

    @cached_property
    def bead_count(self) -> int:
        return len(self.junctions) + int(self.lengths.sum())

    @property
    def elastic(self) -> "Network":
        """Return the network whose strands N and R_eq describe: the backbone, or else this one."""
        return self.backbone.network if self.backbone else self

    @property
    def chain_length(self) -> int:
        """Return the N that stands for this network, which is the rounded mean length of its elastic strands."""
        return max(LEAST_LENGTH, round(self.structure().get("mean_strand_length", 0)))

    @cached_property
    def digest(self) -> str:
        """Return a digest of the graph, to which no position contributes."""
        return hashlib.sha256(np.column_stack([self.ends, self.lengths]).astype("<i8").tobytes()).hexdigest()[:12]

    @property
    def is_linked(self) -> Array:
        """Mark the strands both of whose ends have reacted."""
        return np.asarray((self.ends != FREE).all(axis=1))

    @property
    def is_loop(self) -> Array:
        """Mark the strands that return to their junction, without going around the box."""
        returns = self.is_linked & (self.ends[:, 0] == self.ends[:, 1])
        stays_in_box = np.abs(self.spans / self.edges).max(axis=1) < 0.5
        return np.asarray(returns & stays_in_box)

    @cached_property
    def strands(self) -> list[Array]:
        """Return the beads of each strand, without its junctions."""
        return np.split(np.arange(len(self.junctions), self.bead_count), np.cumsum(self.lengths)[:-1])

    def path(self, strand: int) -> Array:
        """Return the beads of one strand, with its junctions."""
        beads = np.concatenate([self.ends[strand, :1], self.strands[strand], self.ends[strand, 1:]])
        return np.asarray(beads[beads != FREE])

    @cached_property
    def bonds(self) -> Array:
        """Return the two beads of each bond. A loop of one bead hangs by a single bond."""
        paths = [self.path(strand) for strand in range(len(self.lengths))]
        first = np.concatenate([path[:-1] for path in paths])
        second = np.concatenate([path[1:] for path in paths])
        return distinct_bonds(np.column_stack([first, second]))

    @cached_property
    def clusters(self) -> Clusters:
        """Return the clusters of junctions, and how they wind around the box."""
        ends = self.ends[self.is_linked]
        spans = self.spans[self.is_linked]
        count = len(self.junctions)
        adjacency = coo_array((np.ones(len(ends)), ends.T), shape=(count, count))
        _, labels = csgraph.connected_components(adjacency, directed=False)

        # A strand that misses its second junction's unfolded position by whole edges closes a cycle around the box.
        unfolded = _unfolded_junctions(ends, spans, labels)
        windings = np.rint((unfolded[ends[:, 0]] + spans - unfolded[ends[:, 1]]) / self.edges)
        cluster_of_strand = labels[ends[:, 0]]
        dimensions = {
            cluster: int(np.linalg.matrix_rank(windings[cluster_of_strand == cluster]))
            for cluster in np.unique(cluster_of_strand[windings.any(axis=1)]).tolist()
        }
        return Clusters(labels, dimensions)

    @property
    def dimensions(self) -> int:
        """Return the number of dimensions in which the network percolates."""
        return max(self.clusters.dimensions.values(), default=0)

    def remaining(self) -> tuple[Array, Array]:
        """Mark the junctions and the strands that cannot be washed out, since their cluster winds around the box."""
        junction_remains = np.isin(self.clusters.labels, list(self.clusters.dimensions))
        end_remains = np.append(junction_remains, False)[self.ends]  # A free end picks what is appended.
        return junction_remains, np.asarray(end_remains.any(axis=1))

    def washed(self) -> "Network":
        """Return the network without the chains and clusters that would float away."""
        junction_remains, strand_remains = self.remaining()
        new_numbers = np.append(np.cumsum(junction_remains) - 1, FREE)  # A free end picks what is appended.
        gel = Network(
            edges=self.edges,
            junctions=self.junctions[junction_remains],
            ends=new_numbers[self.ends[strand_remains]],
            lengths=self.lengths[strand_remains],
            spans=self.spans[strand_remains],
        )
        return replace(gel, sol_fraction=1 - gel.bead_count / self.bead_count)

    def structure(self) -> dict[str, float]:
        """Describe a washed network, by the names of the results' columns.

        Loops and dangling ends are shares of its strands. The dispersity is ⟨N²⟩/⟨N⟩².
        """
        lengths = self.elastic.lengths
        if not len(lengths):
            return {"sol_fraction": self.sol_fraction}
        strand_count = len(lengths)
        if self.backbone:
            strand_count += self.backbone.side_groups
        return {
            "loop_fraction": float(self.elastic.is_loop.sum() / strand_count),
            "dangling_fraction": float(1 - self.elastic.is_linked.sum() / strand_count),
            "sol_fraction": self.sol_fraction,
            "mean_strand_length": float(lengths.mean()),
            "strand_dispersity": float(np.mean(lengths**2) / lengths.mean() ** 2) if lengths.any() else 1.0,
        }


def _unfolded_junctions(ends: Array, spans: Array, labels: Array) -> Array:
    """Return each junction's position from the first of its cluster, by following a tree of the linked strands."""
    count = len(labels)
    arms: list[list[tuple[int, Array]]] = [[] for _ in range(count)]
    for (first, second), span in zip(ends.tolist(), spans, strict=True):
        arms[first].append((second, span))
        arms[second].append((first, -span))
    unfolded = np.zeros((count, 3))
    queue = np.unique(labels, return_index=True)[1].tolist()
    is_reached = np.zeros(count, dtype=bool)
    is_reached[queue] = True
    for junction in queue:  # The queue grows as junctions are reached.
        for other, span in arms[junction]:
            if not is_reached[other]:
                unfolded[other] = unfolded[junction] + span
                is_reached[other] = True
                queue.append(other)
    return unfolded


def tensions(network: Network, power: int, factors: tuple[float, ...] = (1.0, 1.0, 1.0), steps: int = 400) -> Array:
    """Return each strand's part of a phantom network's least energy, split by axis.

    E = Σ n (R/n)^power, over the linked strands with n bonds and the span R

    Here strands pass through each other, and the box has its edges times `factors`. The junctions are shifted in at
    most so many `steps` to where E is least.
    """
    first, second = network.ends[network.is_linked].T
    bonds = network.lengths[network.is_linked] + 1.0
    junction_count = len(network.junctions)
    # Spans, forces and shifts have one row for each axis here.
    first_spans = (network.spans[network.is_linked] * factors).T.copy()
    # In these units of their shifts, all junctions are about as stiff, and the search converges sooner.
    stiffness = np.bincount(first, 1 / bonds, junction_count) + np.bincount(second, 1 / bonds, junction_count)
    shift_units = (stiffness + 1e-9) ** -0.5

    def spans_and_forces(scaled_shifts: Array) -> tuple[Array, Array]:
        """Return each strand's R, and its ∂E/∂R over the power."""
        shifts = scaled_shifts.reshape(3, -1) * shift_units
        spans = first_spans + shifts.take(second, axis=1) - shifts.take(first, axis=1)
        squared_strains = np.einsum("ij,ij->j", spans, spans) / bonds**2
        return spans, spans * (squared_strains ** (power // 2 - 1) / bonds)

    def log_energy_and_gradient(scaled_shifts: Array) -> tuple[float, Array]:
        spans, forces = spans_and_forces(scaled_shifts)
        energy = float(np.einsum("ij,ij", spans, forces)) + 1e-300
        net_forces = [
            np.bincount(second, along_axis, junction_count) - np.bincount(first, along_axis, junction_count)
            for along_axis in forces
        ]
        return math.log(energy), (net_forces * shift_units).ravel() * (power / energy)

    # On a busy machine BLAS's threads wait for each other, which makes this several times slower.
    with _thread_pools().limit(limits=1):
        minimum = minimize(
            log_energy_and_gradient,
            np.zeros(3 * junction_count),
            jac=True,
            method="L-BFGS-B",
            tol=1e-9,
            options={"maxiter": steps, "maxcor": 5},
        )
    spans, forces = spans_and_forces(minimum.x)
    energies = np.zeros_like(network.spans)
    energies[network.is_linked] = (spans * forces).T
    return energies


@lru_cache(maxsize=8192)
def taut_stretch(network: Network, factors: tuple[float, ...] = (1.0, 1.0, 1.0)) -> float:
    """Estimate the factor by which the box can grow until the strands that bear the load are straight.

    λ = (E/Σn)^(−1/12), where E is the energy of `tensions` with the power 12

    The bonds have unit length here, and the box starts from its edges times `factors`.
    """
    bond_count = np.sum(network.lengths[network.is_linked] + 1)
    return float((tensions(network, _TAUT_POWER, factors).sum() / bond_count) ** (-1 / _TAUT_POWER))


class FileDetails(NamedTuple):
    """These are a file's types and angles, which count only in a gel with a polymer or with `bending`."""

    #: Each bead's index in `type_names`.
    types: Array
    #: What each type may be called: its number and its label, as far as the file has them.
    type_names: tuple[tuple[str, ...], ...]
    #: The three beads of each angle.
    angles: Array
    #: Why the file's angles cannot be used, if they cannot.
    angle_fault: str
    #: The network's digest without these details, and with them.
    digests: tuple[str, str]


@dataclass(frozen=True)
class Imported:
    """This is a washed network from a file. It is known by its digest, under whichever name it was read."""

    digest: str
    name: str = field(compare=False)
    network: Network = field(compare=False, repr=False)
    #: The position and the charge of each bead.
    positions: Array = field(compare=False, repr=False)
    charges: Array = field(compare=False, repr=False)
    #: The file's bytes, packed with gzip.
    content: bytes = field(compare=False, repr=False)
    details: FileDetails = field(compare=False, repr=False)
    #: What the model changes of the file's physics.
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def atoms(self) -> list[tuple[str, int]]:
        """List each bead's type, by its first name, and its charge."""
        names = [self.details.type_names[index][0] for index in self.details.types.tolist()]
        return list(zip(names, self.charges.astype(int).tolist(), strict=True))

    def __str__(self) -> str:
        return self.name

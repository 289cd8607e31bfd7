"""A diamond network: 8 nodes and 16 chains in a periodic cube."""

import math
from collections.abc import Sequence

import numpy as np

from gelhpc.models.base import PARTICLES, Particles
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array
from gelhpc.systems import chemistry, placement
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration, System

NODES = 8
CHAINS = 16

#: In quarters of the box. Each face-centred node has four arms, which end at the other four nodes.
_FACE_CENTRED = np.array([[0, 0, 0], [0, 2, 2], [2, 0, 2], [2, 2, 0]])
_ARMS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
_SITES = np.concatenate([_FACE_CENTRED, _FACE_CENTRED + 1])


def bead_count(chain_length: int) -> int:
    return NODES + CHAINS * chain_length


def box_length(gel: Gel, extension: float) -> float:
    return 4 / math.sqrt(3) * extension * gel.contour_length


def _extension_at(gel: Gel, density: float) -> float:
    length = (bead_count(gel.chain_length) * placement.filling(gel) / density) ** (1 / 3)
    return float(max(length, placement.shortest_period(gel)) / box_length(gel, 1))


def _least_coiled_extension(gel: Gel) -> float:
    return max(placement.shortest_span(gel.chain_length + 1) / gel.contour_length, _extension_at(gel, 0.4))


def least_extension(gel: Gel) -> float:
    """Below it the chains, or the chains with their counterions, have no room. In a poor solvent they may be a melt."""
    return _extension_at(gel, 1.0) if gel.attraction else _least_coiled_extension(gel)


def system(gel: Gel, extension: float, mu_excess: float | Sequence[float]) -> System:
    strands = np.empty((CHAINS, gel.chain_length + 2), dtype=np.int64)
    strands[:, 1:-1] = NODES + np.arange(CHAINS * gel.chain_length).reshape(CHAINS, -1)
    for chain, (node, arm) in enumerate(np.ndindex(4, 4)):
        end = (_SITES[node] + _ARMS[arm]) % 4
        strands[chain, [0, -1]] = node, _SITES.tolist().index(end.tolist())
    length = box_length(gel, extension)
    return System(
        species=chemistry.species(gel),
        box=Box.cube(length),
        volume=length**3,
        bjerrum_length=gel.bjerrum_length,
        bonds=np.column_stack([strands[:, :-1].ravel(), strands[:, 1:].ravel()]),
        strands=strands,
        reactions=chemistry.reactions(gel, mu_excess),
        attraction=gel.attraction,
    )


def configuration(gel: Gel, tight: System, rng: np.random.Generator) -> Configuration:
    """Each chain is coiled around its own edge of the lattice, so none is entangled at any extension."""
    roomy, least = tight, _least_coiled_extension(gel)
    if gel.attraction and tight.box.edges[2] < box_length(gel, least):
        roomy = system(gel, least, ())
    length = roomy.box.edges[2]
    nodes = _SITES * length / 4
    coil = placement.coil(length * math.sqrt(3) / 4, gel.chain_length + 1)[1:-1]
    chains = [nodes[node] + coil @ _frame(_ARMS[arm], rng) for node, arm in np.ndindex(4, 4)]
    beads = placement.relax(roomy, np.concatenate([nodes, *chains]))
    kinds = chemistry.bead_kinds(gel, len(beads), tight.volume)
    first = placement.populate(roomy, kinds, beads, chemistry.first_ions(gel, len(beads), tight.volume), rng)
    return placement.squeeze(roomy, tight, first)


def _frame(direction: Array, rng: np.random.Generator) -> Array:
    along = direction / np.linalg.norm(direction)
    across = np.cross(along, rng.standard_normal(3))
    across /= np.linalg.norm(across)
    return np.array([across, np.cross(along, across), along])


MODEL = Particles(
    name="periodic_gel",
    label="periodic gel",
    summary="The periodic gel is a diamond network of 8 nodes and 16 chains.",
    look=("#000000", "s", ""),
    keys=PARTICLES,
    is_network=True,
    chains=CHAINS,
    bead_count=bead_count,
    volume_per_chain=lambda gel, extension: box_length(gel, extension) ** 3 / CHAINS,
    least_extension=least_extension,
    # A strand has N + 1 bonds between its nodes, and R_max counts N − 1.
    straight_extension=lambda gel: (gel.chain_length + 1) / (gel.chain_length - 1),
    system=system,
    configuration=configuration,
    pressure=lambda gel, extension, diagonal, wall_force: np.asarray(diagonal.mean(axis=-1)),
    # The lattice buckles as a whole, and friction slows that. With so little, its strands relax sooner than a cell's.
    frictions=(0.01, 0.03),
    head_start=0.25,
    least_pilot=64,
    noise=5.0,
)

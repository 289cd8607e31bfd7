"""A diamond network in a periodic box. Each of its cubic cells has 8 junctions and 16 chains."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gelhpc import thresholds
from gelhpc.models import wording
from gelhpc.models.base import Particles, Shearing
from gelhpc.models.key_groups import SIMULATED
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE, Shape
from gelhpc.physics.units import Array
from gelhpc.systems import architecture, chemistry, filling, placement
from gelhpc.systems.architecture import Architecture
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration, System

JUNCTIONS = 8
CHAINS = 16
#: The beads for each σ³ up to which coils and their ions find room at once, and those of a melt.
ROOMY = 0.4
MELT = 1.0


class _Lattice(NamedTuple):
    """The diamond lattice in a box, in whole steps along each axis."""

    #: The junctions. Each of the first half has four arms, which end at the other half.
    junctions: Array
    arms: Array
    #: The number of steps along each edge of the box.
    steps: Array
    #: The box's edges, over the edge of the cubic cell.
    edges: Array

    @property
    def chains(self) -> list[tuple[int, ...]]:
        """List each chain's first junction and its arm."""
        return list(np.ndindex(len(self.junctions) // 2, len(self.arms)))


_FACE_CENTRED = np.array([[0, 0, 0], [0, 2, 2], [2, 0, 2], [2, 2, 0]])
_CUBIC = _Lattice(
    junctions=np.concatenate([_FACE_CENTRED, _FACE_CENTRED + 1]),
    arms=np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]),
    steps=np.array([4, 4, 4]),
    edges=np.ones(3),
)
_BODY_CENTRED = np.array([[0, 0, 0], [2, 2, 2], [0, 0, 4], [2, 2, 6]])
#: The same lattice, turned by 45° about z. Two of its smallest cells on top of each other hold as many chains.
_TURNED = _Lattice(
    junctions=np.concatenate([_BODY_CENTRED, (_BODY_CENTRED + np.array([0, 2, 1])) % [4, 4, 8]]),
    arms=np.array([[0, 2, 1], [2, 0, -1], [-2, 0, -1], [0, -2, 1]]),
    steps=np.array([4, 4, 8]),
    edges=np.sqrt([0.5, 0.5, 4]),
)


def chains(gel: Gel) -> int:
    return CHAINS * gel.cells**3


def bead_count(gel: Gel) -> int:
    if gel.polymer:
        return round(chains(gel) * gel.polymer.beads_per_chain)
    return int(JUNCTIONS + CHAINS * gel.chain_length) * gel.cells**3


def box_length(gel: Gel, extension: float) -> float:
    """Return the edge of one undeformed cubic cell."""
    return 4 / math.sqrt(3) * extension * gel.contour_length


def volume_per_chain(gel: Gel, extension: float) -> float:
    return gel.shape.volume(box_length(gel, extension) ** 3 / CHAINS)


@lru_cache(maxsize=16)
def _repeated(turned: bool, cells: int) -> _Lattice:
    cell = _TURNED if turned else _CUBIC
    shifts = cell.steps * np.array(list(itertools.product(range(cells), repeat=3)))
    halves = [(shifts[:, None] + half).reshape(-1, 3) for half in np.split(cell.junctions, 2)]
    return _Lattice(np.concatenate(halves), cell.arms, cell.steps * cells, cell.edges * cells)


def _lattice(gel: Gel) -> _Lattice:
    return _repeated(gel.shape.turned, gel.cells)


def _box(gel: Gel, extension: float) -> Box:
    length = box_length(gel, extension)
    return Box.of(length * gel.shape.edge_factors(length**3 / CHAINS) * _lattice(gel).edges)


def edge_along_z(gel: Gel, extension: float) -> float:
    return gel.cells * box_length(gel, extension) if gel.shape == CUBE else _box(gel, extension).edges[2]


def _extension_at(gel: Gel, density: float) -> float:
    """Return the extension of the cube that has this density, or of the smallest cube that an engine can run."""
    length = (bead_count(gel) * placement.filling(gel) / density) ** (1 / 3)
    return float(max(length, placement.shortest_period(gel)) / (gel.cells * box_length(gel, 1)))


def _least_coiled_extension(gel: Gel) -> float:
    return max(placement.shortest_span(gel, gel.chain_length + 1) / gel.contour_length, _extension_at(gel, ROOMY))


def full_extension(gel: Gel, as_melt: bool) -> float:
    """Return the extension below which the chains, or the chains with their counterions, have no room."""
    least = _extension_at(gel, MELT) if as_melt else _least_coiled_extension(gel)
    if gel.shape == CUBE:
        return least

    def has_room(extension: float) -> bool:
        return placement.fits(gel, bead_count(gel), _box(gel, extension), MELT if as_melt else ROOMY)

    return placement.least_with_room(has_room, max(least, MODEL.flat_extension(gel)), MODEL.straight_extension(gel))


@lru_cache(maxsize=8)
def _strands(turned: bool, cells: int, length: int) -> Array:
    """Return each strand's beads from junction to junction. The junctions are the first beads."""
    lattice = _repeated(turned, cells)
    number_at = {tuple(place): number for number, place in enumerate(lattice.junctions.tolist())}
    strands = np.empty((len(lattice.chains), length + 2), dtype=np.int64)
    strands[:, 1:-1] = len(number_at) + np.arange(len(strands) * length).reshape(len(strands), -1)
    for chain, (junction, arm) in enumerate(lattice.chains):
        end = (lattice.junctions[junction] + lattice.arms[arm]) % lattice.steps
        strands[chain, 0] = junction
        strands[chain, -1] = number_at[tuple(end.tolist())]
    return strands


@lru_cache(maxsize=8)
def _architecture(gel: Gel) -> Architecture:
    strands = _strands(gel.shape.turned, gel.cells, gel.chain_length)
    bonds = np.column_stack([strands[:, :-1].ravel(), strands[:, 1:].ravel()])
    return architecture.of(gel, int(strands.max()) + 1, bonds, list(strands[:, 1:-1]), list(strands))


def system(gel: Gel, extension: float, mu_excess: float | Sequence[float]) -> System:
    strands = _strands(gel.shape.turned, gel.cells, gel.chain_length)
    box = _box(gel, extension)
    pairs = chemistry.pairs(gel, strands[:, 1:-1], bead_count(gel))
    return architecture.system(gel, _architecture(gel), box, mu_excess, volume=box.volume, strands=strands, pairs=pairs)


def _frame(direction: Array, rng: np.random.Generator) -> Array:
    """Return three perpendicular unit vectors, of which the last has this direction."""
    along = direction / np.linalg.norm(direction)
    across = np.cross(along, rng.standard_normal(3))
    across /= np.linalg.norm(across)
    return np.array([across, np.cross(along, across), along])


def _coiled_beads(gel: Gel, length: float, rng: np.random.Generator) -> Array:
    """Place the junctions in the lattice whose cubic cell has this edge, and coil each chain around its own arm."""
    lattice = _lattice(gel)
    junctions = lattice.junctions * length * lattice.edges / lattice.steps
    directions = lattice.arms * 4 * lattice.edges / lattice.steps
    coil = gel.bond_scale * placement.coil(length * math.sqrt(3) / 4 / gel.bond_scale, gel.chain_length + 1)[1:-1]
    coils = [junctions[junction] + coil @ _frame(directions[arm], rng) for junction, arm in lattice.chains]
    return np.concatenate([junctions, *coils])


def configuration(gel: Gel, final: System, rng: np.random.Generator) -> Configuration:
    """Build the undeformed lattice and then deform it, so that no chain is entangled in any box.

    A collapsed gel is built in a box with room for coils, and squeezed.
    """
    edges = _lattice(gel).edges
    length = final.box.edges[2] / gel.cells if gel.shape == CUBE else _rms(final.box.edges / edges)
    undeformed = replace(final, box=Box.of(length * edges))
    roomy = undeformed
    least = _least_coiled_extension(gel)
    if gel.may_collapse and length < box_length(gel, least):
        roomy = system(replace(gel, shape=Shape(turned=gel.shape.turned)), least, ())
        length = box_length(gel, least)
    built = _architecture(gel)
    skeleton = placement.relaxed_skeleton(gel, roomy, built.skeleton_bonds, _coiled_beads(gel, length, rng))
    particles = filling.particles(gel, built, roomy, skeleton, final.volume, rng)
    particles = placement.squeeze(roomy, undeformed, particles)
    return particles if gel.shape == CUBE else placement.reshape(undeformed, final, particles)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def pressure(gel: Gel, extension: float, diagonal: Array, wall_force: Array) -> Array:
    return np.asarray(diagonal.mean(axis=-1))


def shear(gel: Gel, extension: float, diagonal: Array, wall_force: Array) -> Array | None:
    """Return a sheared box's modulus, or P_x − P_z of a stretched gel or a film. A cube shows neither."""
    x, y, z = gel.shape.rolled(diagonal)
    if gel.shape.strain:
        return np.asarray((y - x) / (2 * math.sinh(2 * gel.shape.strain)))
    return None if gel.shape == CUBE else np.asarray((x + y) / 2 - z)


def shear_signal(shape: Shape) -> float:
    if shape.bonded_volume:
        return 1.0
    if shape.strain:
        return 4 * shape.strain
    return shape.anisotropy(0)


def _sheared_shapes(gel: Gel, strain: float) -> list[Shape]:
    """List two shapes for C′, then two for C₄₄. Each pair cancels the stress that unevenly spread charges leave."""
    return [Shape(strain=sign * strain, turned=turned) for turned in (False, True) for sign in (1, -1)]


def _shear_sentence(gel: Gel) -> str:
    return (
        "The periodic gel's C′ and C₄₄ each came from the stress in two boxes under opposite pure shears,"
        " and its G is (2C′ + 3C₄₄)/5."
    )


MODEL: Particles = Particles(
    name="periodic_gel",
    label="periodic gel",
    summary="The periodic gel is a diamond network with 8 junctions and 16 chains in each cube of its lattice.",
    wording=wording.NETWORK,
    look=("#000000", "s", ""),
    keys=SIMULATED | {"estimator", "junction", "cells"},
    stands_for=None,
    chains=chains,
    bead_count=bead_count,
    volume_per_chain=volume_per_chain,
    box_length=edge_along_z,
    full_extension=full_extension,
    # A strand has N + 1 bonds between its junctions, and R_max counts N − 1.
    straight_extension=lambda gel: (gel.chain_length + 1) / (gel.chain_length - 1),
    system=system,
    configuration=configuration,
    pressure=pressure,
    shear=shear,
    shear_signal=shear_signal,
    sheared_curves=Shearing(
        shapes=_sheared_shapes, sentence=_shear_sentence, relative_bias=1, bias_margin=thresholds.LATTICE_BIAS_MARGIN
    ),
    # A lattice that buckles shows it first in its shear.
    may_buckle=True,
    # The lattice buckles as a whole, and friction slows that. With so little, its strands relax sooner than a cell's.
    friction=0.01,
    cooling_friction=0.03,
    head_start=0.25,
    least_pilot=64,
    noise=5.0,
)

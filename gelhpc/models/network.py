"""A random network in a periodic box, which is either end-linked by gelhpc or read from a file.

Its extension is that of the diamond with the same volume for each chain. A chain is N beads with their share of the
junctions, so that all realisations have one Q_m at one extension, whatever has been washed out of them.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis.curve import Scale
from gelhpc.engines import carrying
from gelhpc.models import periodic_gel, wording
from gelhpc.models.base import Particles, Shearing, stiffened
from gelhpc.models.key_groups import BUILDER, SIMULATED
from gelhpc.physics.network import Network, taut_stretch
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import Shape
from gelhpc.physics.units import Array
from gelhpc.systems import architecture, chemistry, endlinking, filling, placement, relaxing
from gelhpc.systems.architecture import Architecture
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration, System

#: A strand that is over so many times N long is not observed.
_GIANT = 30


def _mixture(gel: Gel) -> endlinking.Mixture:
    return endlinking.Mixture(*(getattr(gel, name) for name in endlinking.Mixture._fields))


def network_of(gel: Gel) -> Network | None:
    """Return the gel's beads and bonds, or None for a gel that stands for all its realisations."""
    if gel.network_file:
        return gel.network_file.network
    return endlinking.washed(_mixture(gel)) if gel.realisation else None


def _spanning(gel: Gel) -> Network | None:
    """Return the network if it spans the box. Without one, sizes are those of a typical network, as a plan needs."""
    network = network_of(gel)
    return network if network and network.dimensions == 3 else None


def _beads_per_chain(gel: Gel) -> float:
    if gel.network_file:
        network = gel.network_file.network
        elastic_strands = max(len(network.elastic.lengths), 1)
        return float(max(network.bead_count / elastic_strands, gel.chain_length))
    return gel.polymer.beads_per_chain if gel.polymer else float(gel.chain_length + 2 / gel.functionality)


@lru_cache(maxsize=64)
def _architecture(gel: Gel, network: Network) -> Architecture:
    """Return the network's architecture. Each strand's sequence is read from either end, by chance."""
    if gel.network_file:
        return architecture.of_file(gel, gel.network_file)
    is_reversed = np.random.RandomState(int(network.digest[:8], 16)).rand(len(network.lengths)) < 0.5
    strands = [strand[::-1] if turn else strand for strand, turn in zip(network.strands, is_reversed, strict=True)]
    paths = [network.path(strand) for strand in range(len(strands))] if gel.bending else []
    return architecture.of(gel, network.bead_count, network.bonds, strands, paths)


def _beads_of(gel: Gel, network: Network) -> int:
    has_side_chains = gel.polymer and gel.polymer.has_side_chains
    return _architecture(gel.as_cube, network).bead_count if has_side_chains else network.bead_count


def chains(gel: Gel) -> float:
    network = _spanning(gel)
    return _beads_of(gel, network) / _beads_per_chain(gel) if network else gel.strands


def bead_count(gel: Gel) -> int:
    network = _spanning(gel)
    return _beads_of(gel, network) if network else round(chains(gel) * _beads_per_chain(gel))


def _cube_volume(gel: Gel, extension: float) -> float:
    """Return V_chain of the undeformed gel."""
    return periodic_gel.box_length(gel, extension) ** 3 / periodic_gel.CHAINS


def _box(gel: Gel, extension: float) -> Box:
    volume = _cube_volume(gel, extension)
    proportions = gel.network_file.network.edges if gel.network_file else np.ones(3)
    edges = proportions * (chains(gel) * volume / proportions.prod()) ** (1 / 3)
    return Box.of(edges * gel.shape.edge_factors(volume))


def _taut_extension(gel: Gel, edge_factors: Array) -> float:
    """Return the extension at which the network is taut in a box of this fixed shape."""
    if network := _spanning(gel):
        linked_volume = network.edges.prod() / chains(gel)
        volume = linked_volume * (gel.bond_length * taut_stretch(network, tuple(edge_factors))) ** 3
    else:  # a typical strand is pulled straight, from the span that it had when it was linked
        bonds = gel.chain_length + 1.0
        linked_span = math.sqrt(endlinking.mean_square_span(np.array(bonds), gel.prepared_at))
        volume = bonds / gel.prepared_at * (gel.bond_length * bonds / linked_span / edge_factors.max()) ** 3
    return float(volume / _cube_volume(gel, 1.0)) ** (1 / 3)


def straight_extension(gel: Gel) -> float:
    """Return about where the strands that bear the load lie straight. A shear is too small to matter."""
    shape = gel.shape._replace(strain=0.0)
    flat = MODEL.flat_extension(gel)
    if not flat:
        return round(_taut_extension(gel, shape.edge_factors(1.0)), 2)
    # A film's shape changes as it swells. Where it is thinnest, its plane alone may be stretched too far.
    extensions: list[float] = np.geomspace(1.02 * flat, 30 * flat, 100).tolist()
    for extension in extensions:
        if extension > _taut_extension(gel, shape.edge_factors(_cube_volume(gel, extension))):
            return round(extension, 2)
    return flat


def _likely_share(gel: Gel, cell_extension: float) -> float:
    """Return the share of `straight_extension` that the network is likely to reach where a cell has this extension.

    It is a rule of thumb for the first volumes. The less room a network has, the more entangled it is; and a loose
    one has few strands that bear the load.
    """
    straight = straight_extension(gel.as_cube)
    strand_share = (cell_extension * (gel.chain_length - 1) + 1) / (gel.chain_length + 1)
    return float(strand_share / math.hypot(1, (0.7 / straight) ** 3) / straight**0.3)


def full_extension(gel: Gel, as_melt: bool) -> float:
    density = periodic_gel.MELT if as_melt else periodic_gel.ROOMY

    def has_room(extension: float) -> bool:
        return placement.fits(gel, bead_count(gel), _box(gel, extension), density)

    return placement.least_with_room(has_room, MODEL.flat_extension(gel), 4 * straight_extension(gel))


def _observed_strands(gel: Gel, network: Network) -> Array:
    """List the beads of each strand that joins two junctions. A shorter strand repeats its last bead."""
    elastic = network.elastic
    is_bridge = elastic.is_linked & ~elastic.is_loop
    # Every strand takes as much room as the longest, so a file's giant strands are left out unless all are giant.
    is_short = elastic.lengths <= _GIANT * gel.chain_length
    if is_short[elastic.is_linked].any():
        is_bridge = is_bridge & is_short
    bridges = np.flatnonzero(is_bridge)
    steps = np.arange(elastic.lengths[bridges].max() + 2)
    strands = np.array([elastic.path(strand).take(steps, mode="clip") for strand in bridges.tolist()])
    return network.backbone.beads[strands] if network.backbone else strands


def system(gel: Gel, extension: float, mu_excess: float | Sequence[float]) -> System:
    network = network_of(gel)
    assert network
    box = _box(gel, extension)
    return architecture.system(
        gel,
        _architecture(gel.as_cube, network),
        box,
        mu_excess,
        volume=box.volume,
        strands=_observed_strands(gel, network),
        pairs=chemistry.pairs(gel, network.strands, network.bead_count),
    )


def _as_linked(gel: Gel, network: Network) -> tuple[Box, Array]:
    """Return the box in which the network was linked, and its beads' positions there."""
    if gel.network_file:
        return relaxing.relaxed(gel.network_file)
    return Box.of(network.edges), endlinking.conformation(_mixture(gel))


def configuration(gel: Gel, final: System, rng: np.random.Generator) -> Configuration:
    """Carry the network from where it was linked into this box, so that all boxes have the same entanglements."""
    network = network_of(gel)
    assert network
    linked_box, linked_beads = _as_linked(gel, network)
    built, scale = _architecture(gel.as_cube, network), gel.bond_scale
    needed = max(built.bead_count * placement.filling(gel), network.bead_count * scale**3)
    room = max(1.0, needed / periodic_gel.ROOMY / final.volume) ** (1 / 3)
    roomy = replace(final, box=Box(tuple(edge * room for edge in final.box.edges)))
    # The skeleton is carried as usual chains, in a box that is smaller or larger as their bonds are.
    usual_box = Box.of(np.array(roomy.box.edges) / scale)
    skeleton = scale * carrying.carried(network.bonds, linked_beads, linked_box, usual_box, rng)
    particles = filling.particles(gel, built, roomy, skeleton, final.volume, rng)
    return placement.squeeze(roomy, final, particles)


def slowest_length(gel: Gel) -> float:
    """Return the length of the strand on which a bead is, on average."""
    if gel.network_file:
        network = gel.network_file.network
        length = float(gel.chain_length * network.structure().get("strand_dispersity", 1))
        if network.backbone:  # its dangling chains may be longer than its strands
            return max(length, float(np.sum(network.lengths**2) / network.bead_count))
        return length
    return float(gel.chain_length * (2 if gel.strand_lengths == "flory_schulz" else 1))


def realisation(gel: Gel, seed: int, number: int) -> Gel:
    """Return a realisation, with the nearest number of charges that the ions can neutralise. A file is its only one."""
    if gel.network_file:
        return gel
    gel = replace(gel, realisation=(seed, number))
    if gel.polymer:
        return gel
    beads = bead_count(gel)
    unit = math.gcd(*(kind.charge for kind in gel.solution.kinds))
    charges = unit * min(round(gel.charge_fraction * beads / unit), beads // unit)
    return replace(gel, charge_fraction=charges / max(beads, 1))


def _sheared_shapes(gel: Gel, strain: float) -> list[Shape]:
    """List one shear about each axis. The three cancel the stress that the box holds, and average its anisotropy.

    A part of second order is left, whose sign is chance. A file has no other realisations to cancel that, so it is
    sheared both ways.
    """
    signs = (1, -1) if gel.network_file else (1,)
    return [Shape(strain=sign * strain, long_axis=axis) for sign in signs for axis in range(3)]


def _shear_sentence(gel: Gel) -> str:
    if gel.network_file:
        return "G of a file's network came from the stress under pure shears in both senses about each axis."
    return "A random network's G came from the stress under three pure shears, one about each axis."


class RandomNetwork(Particles):
    """The behaviours in which a random network differs from a regular one.

    Each realisation lies straight at an extension of its own, and none is linked before it runs.
    """

    def largest_bonded_volume(self, gel: Gel) -> float:
        return self.volume_per_chain(gel.as_cube, straight_extension(gel.as_cube))

    def typical(self, gel: Gel, nominal_fraction: float) -> Gel:
        return replace(gel, realisation=None, charge_fraction=nominal_fraction)

    def likely_extension(self, gel: Gel, cell_extension: float) -> float:
        return straight_extension(gel) * _likely_share(gel, cell_extension)

    def can_bind(self, gel: Gel) -> bool:
        return super().can_bind(gel) if gel.network_file else gel.charge >= 2

    def fixed_charges(self, gel: Gel) -> int:
        """Return 0 for a realisation, whose charges are rounded to suit the ions. A sequence's may be any number."""
        if gel.network_file:
            return super().fixed_charges(gel)
        return 1 if gel.polymer and gel.charge else 0

    def net_charge(self, gel: Gel) -> float:
        network = _spanning(gel)
        if not (network and gel.polymer):
            return super().net_charge(gel)
        charges = np.array([bead.charge for bead in gel.polymer.beads])
        return float(charges[_architecture(gel.as_cube, network).kinds].mean())

    def scale(self, gel: Gel, largest: float = 0.0) -> Scale:
        return Scale(self.flat_extension(gel), max(straight_extension(gel), largest / 0.98))

    def first_guess(self, gel: Gel, nominal_fraction: float, pb_guess: Callable[[Gel], float]) -> float:
        """Guess that the network gets as near to being taut as the PB model's chain."""
        cell_extension = pb_guess(self.typical(gel, nominal_fraction).as_cube)
        return min(_likely_share(gel, stiffened(gel, cell_extension)), 0.9)

    def search_limit(self, failed: Collection[float]) -> float:
        """Allow smaller boxes, since a network that has torn in too large a box says nothing against them."""
        return min(failed, default=math.inf)


MODEL: Particles = RandomNetwork(
    name="network",
    label="random network",
    summary="The random network is periodic, keeps its loops, dangling ends and entanglements, and has no free chains.",
    wording=replace(
        wording.NETWORK,
        preparation=(
            "Random networks were end-linked from {strands} strands (lengths: {strand_lengths}) and junctions of"
            " functionality {functionality}, at {prepared_at} beads per σ³ and to a conversion of {conversion}."
        ),
    ),
    look=("#56B4E9", "X", "-"),
    keys=SIMULATED | BUILDER | {"network_file", "junction"},
    fixed={"estimator": "fit"},
    stands_for=None,
    realisation=realisation,
    network=network_of,
    chains=chains,
    bead_count=bead_count,
    volume_per_chain=periodic_gel.volume_per_chain,
    box_length=lambda gel, extension: _box(gel, extension).edges[2],
    full_extension=full_extension,
    straight_extension=straight_extension,
    system=system,
    configuration=configuration,
    pressure=periodic_gel.pressure,
    shear=periodic_gel.shear,
    shear_signal=periodic_gel.shear_signal,
    may_buckle=True,
    sheared_boxes=Shearing(
        shapes=_sheared_shapes,
        sentence=_shear_sentence,
        relative_bias=thresholds.RANDOM_NETWORK_STRAIN_BIAS,
        bias_margin=thresholds.RANDOM_NETWORK_BIAS_MARGIN,
    ),
    slowest_length=slowest_length,
    # It starts from chains that have moved all the way here, and its many strands average quickly.
    friction=0.04,
    cooling_friction=0.04,
    head_start=0.5,
    least_pilot=40,
    noise=periodic_gel.MODEL.noise,
    longest_outward_step=1,  # it may tear
)

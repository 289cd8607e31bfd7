"""A run's first configuration is made here: chains that are not entangled by accident, and ions between them.

Lengths are in σ. Stored jobs rely on getting the same configuration again, to the last bit.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import cKDTree
from scipy.special import expit

from gelhpc.errors import SimulationError
from gelhpc.physics import chain, interactions
from gelhpc.physics.interactions import ATTRACTION_CUTOFF, BOND_LENGTH, WCA_CUTOFF
from gelhpc.physics.parameters import Gel
from gelhpc.physics.partition import donnan_partition
from gelhpc.physics.units import Array
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration, System

#: A coil stays inside a double cone of this slope, so the four coils at a junction never meet.
_CONE_SLOPE = 0.8
#: The largest radius of a coil, as a share of its span.
_WIDEST_COIL = 0.33
#: The distance between a coil's turns at which they leave each other room.
_LOOSE_PITCH = 1.3
#: The longest bond, and the closest pair of beads, with which dynamics can begin.
_LONGEST_BOND = 1.15
_CLOSEST_PAIR = 0.85
#: Beads that still overlap after so many pushes are stuck.
_PUSHES = 400


# Whether a box has room


def shortest_span(gel: Gel, bonds: int) -> float:
    """Return the shortest end-to-end distance at which a coil of so many bonds has room."""
    return max(3.2, math.sqrt(bonds)) * gel.bond_scale


def shortest_period(gel: Gel) -> float:
    """Return the shortest edge with which a particle meets only one image of another, also in a neighbour list."""
    beads = [bead.diameter for bead in gel.polymer.beads] if gel.polymer else []
    reach = WCA_CUTOFF * max(1.0, *beads, *(kind.diameter for kind in gel.solution.kinds))
    if gel.well_depth:
        reach = max(reach, ATTRACTION_CUTOFF)
    if not gel.has_usual_chains:
        reach = max(reach, chain.longest_bond(gel))
    return 2 * reach + 0.85


def filling(gel: Gel) -> float:
    """Return the volume of a bead with its share of the bulkiest counterions, in units of a bead's volume."""
    volumes_per_charge = [
        kind.diameter**3 / abs(kind.charge) for kind in gel.solution.kinds if kind.charge * gel.bead_charge < 0
    ]
    if polymer := gel.polymer:
        charge_per_bead = abs(polymer.net_charge(gel.ph)) / polymer.beads_per_chain
        return polymer.mean([bead.diameter**3 for bead in polymer.beads]) + charge_per_bead * max(volumes_per_charge)
    charge_per_bead = gel.charge_fraction
    if gel.is_weak and gel.attraction:
        # A weak gel sheds its charge as it collapses, here to half a bead for each σ³.
        charge_per_bead *= float(expit(donnan_partition(gel, 0.5 * gel.charge_fraction).ionisation_logit))
    return 1 + charge_per_bead * max(volumes_per_charge)


def fits(gel: Gel, beads: int, box: Box, density: float) -> bool:
    """Tell whether a box has room for the forces' range, and for so many beads with counterions at this `density`."""
    return bool(box.volume >= beads * filling(gel) / density and box.shortest_period >= shortest_period(gel))


def least_with_room(has_room: Callable[[float], bool], low: float, high: float) -> float:
    """Return the least extension between `low` and `high` at which a box has room, or `high` if none has."""
    for _ in range(30):
        middle = (low + high) / 2
        if has_room(middle):
            high = middle
        else:
            low = middle
    return high


# Placing beads and ions


def coil(span: float, bonds: int) -> Array:
    """Return ``bonds + 1`` points, a bond length apart, on a tapered helix from the origin to (0, 0, span)."""
    progress = np.linspace(0, 1, 20 * bonds + 1)
    cone_radii = _CONE_SLOPE * span * np.minimum(progress, 1 - progress)
    contour = max(bonds * BOND_LENGTH, span * (1 + 1e-9))

    def helix(radius: float, turns: float) -> Array:
        # Under one turn the helix narrows too, down to a straight line.
        radii = np.minimum(cone_radii, radius) * min(turns, 1.0)
        angles = 2 * math.pi * turns * progress
        return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), span * progress])

    def excess_length(turns: float, radius: float) -> float:
        return float(_arc_lengths(helix(radius, turns))[-1] - contour)

    # The helix is widened until its turns leave each other room.
    widest = _WIDEST_COIL * span
    for radius in np.linspace(min(0.25 * math.sqrt(bonds), widest), widest, 8):
        turns = brentq(excess_length, 0, bonds, args=(radius,))
        if span >= _LOOSE_PITCH * turns:
            break

    curve = helix(radius, turns)
    arc = _arc_lengths(curve)
    arc_at_beads = np.linspace(0, arc[-1], bonds + 1)
    return np.column_stack([np.interp(arc_at_beads, arc, coordinate) for coordinate in curve.T])


def _arc_lengths(curve: Array) -> Array:
    """Return the length along a curve from its first point to each of its points."""
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1))])


def populate(
    system: System, bead_kinds: Array, beads: Array, ions: dict[int, int], rng: np.random.Generator
) -> Configuration:
    """Add ions to the beads where there is room, and give all Maxwell's velocities. `ions` counts them by species."""
    kinds = np.concatenate([bead_kinds, np.repeat(list(ions), list(ions.values()))]).astype(np.int64)
    sizes = 0.95 * system.diameters[kinds]
    positions = beads.reshape(-1, 3)
    for attempt in range(2000):
        placed_count = len(positions)
        if placed_count == len(kinds):
            velocities = rng.standard_normal(positions.shape)
            velocities[system.on_axis, :2] = 0
            return Configuration(kinds, positions, velocities)

        # Any candidate may become any of the missing ions, so each needs room for the largest.
        candidate_count = len(kinds) - placed_count + attempt
        points = np.concatenate([positions, _random_points(system.box, candidate_count, rng)])
        point_sizes = np.append(sizes[:placed_count], np.full(candidate_count, sizes[placed_count:].max()))
        # Of two points that overlap, the later one goes, unless it has been placed already.
        is_kept = np.ones(len(points), dtype=bool)
        is_kept[_overlaps(system.box, points, point_sizes)[:, 1]] = False
        is_kept[:placed_count] = True
        positions = points[is_kept][: len(kinds)]
    raise SimulationError(f"no room for {len(kinds)} particles; use a larger extension or less salt")


def _random_points(box: Box, count: int, rng: np.random.Generator) -> Array:
    """Return points that lie uniformly in the box, and at least σ from its wall."""
    uniform = rng.random((count, 3))
    if not box.wall_radius:
        return uniform * box.edges
    radii = (box.wall_radius - 1) * np.sqrt(uniform[:, 0])
    angles = 2 * math.pi * uniform[:, 1]
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), box.edges[2] * uniform[:, 2]])


# Removing overlaps


def _overlaps(box: Box, positions: Array, sizes: Array) -> Array:
    """Return the pairs of particles that are no further apart than the mean of their sizes, the lower index first."""
    pairs = box.tree(positions).query_pairs(sizes.max(), output_type="ndarray")
    return np.asarray(pairs[box.distances(positions, pairs) <= sizes[pairs].mean(axis=1)])


def _pair_codes(pairs: Array, particle_count: int) -> Array:
    """Return one number for each ordered pair of particles."""
    return np.asarray(pairs @ [particle_count, 1])


def bond_lengths(system: System, kinds: Array) -> Array:
    """Return the mean length of each bond, between beads of these species."""
    sizes, places = np.unique(system.diameters[kinds[system.bonds]].mean(axis=1), return_inverse=True)
    return np.array([interactions.mean_length(system.spring, size) for size in sizes.tolist()])[places]


def relax(
    system: System, beads: Array, sizes: Array | None = None, rounds: int = 400, lengths: Array | None = None
) -> Array:
    """Bring the bonds to their `lengths`, and push particles apart to their `sizes`. Return their new positions.

    The steps are too small for a chain to pass through another.
    """
    beads = beads.copy()
    if sizes is None:
        sizes = np.full(len(beads), 1.05)
    if lengths is None:
        lengths = np.full(len(system.bonds), BOND_LENGTH)
    bonded_codes = _pair_codes(np.sort(system.bonds, axis=1), len(beads))
    for _ in range(rounds):
        overlaps = _overlaps(system.box, beads, sizes)
        overlaps = overlaps[~np.isin(_pair_codes(overlaps, len(beads)), bonded_codes)]
        first, second = np.concatenate([system.bonds, overlaps]).T
        targets = np.concatenate([lengths, sizes[overlaps].mean(axis=1)])
        separations = system.box.nearest_image(beads[first] - beads[second])
        distances = np.linalg.norm(separations, axis=1)
        if np.abs(distances - targets).max() < 0.04:
            break
        steps = np.clip(0.3 * (targets - distances), -0.03, 0.03)
        pushes = separations * (steps / distances)[:, None]
        np.add.at(beads, first, pushes)
        np.add.at(beads, second, -pushes)
        beads[system.on_axis, :2] = 0
    return beads


def relaxed_skeleton(gel: Gel, system: System, bonds: Array, beads: Array) -> Array:
    """Return `relax` of a skeleton with these `bonds`, as if its beads were as large as its bonds are long."""
    sizes, lengths = np.full(len(beads), 1.05 * min(gel.bond_scale, 1.0)), np.full(len(bonds), gel.bond_length)
    return relax(replace(system, bonds=bonds), beads, sizes, lengths=lengths)


def with_whole_bonds(system: System, configuration: Configuration) -> Configuration:
    """Move bonded beads until no bond is far from its length. In a crowded box `relax` leaves some too long."""
    if system.has_usual_bonds:
        return configuration
    lengths = bond_lengths(system, configuration.kinds)
    positions = configuration.positions.copy()
    first, second = system.bonds.T
    sizes = np.unique(system.diameters[configuration.kinds[system.bonds]].mean(axis=1)).tolist()
    dimers = [interactions.dimer(system.spring, size) for size in sizes]
    slack = 0.6 * min(dimer.longest - dimer.mean_length for dimer in dimers)
    for _ in range(_PUSHES):
        separations = system.box.nearest_image(positions[first] - positions[second])
        distances = np.linalg.norm(separations, axis=1)
        excess = distances - np.clip(distances, lengths - slack, lengths + slack)
        if np.abs(excess).max() < 0.1 * slack:
            break
        pulls = separations * (0.25 * excess / distances)[:, None]
        np.add.at(positions, first, -pulls)
        np.add.at(positions, second, pulls)
        positions[system.on_axis, :2] = 0
    return replace(configuration, positions=positions)


def _strained(system: System, beads: Array) -> Array:
    """Return the beads of bonds so long, or of pairs so close, that a chain might still slip through."""
    long_bonds = system.bonds[system.box.distances(beads, system.bonds) > _LONGEST_BOND]
    close_pairs = _overlaps(system.box, beads, np.full(len(beads), _CLOSEST_PAIR))
    return np.union1d(long_bonds, close_pairs)


def _around(box: Box, beads: Array, centres: Array, reach: float) -> Array:
    """Return the beads that lie within `reach` of any of the beads with the indices `centres`."""
    folded = box.fold(beads)
    distances, _ = cKDTree(folded[centres], boxsize=box.period).query(folded, distance_upper_bound=reach)
    return np.flatnonzero(distances < reach)


def _bonds_among(bonds: Array, chosen: Array, bead_count: int) -> Array:
    """Return the bonds that join two of the `chosen` beads, numbered by their place among those."""
    new_numbers = np.full(bead_count, -1)
    new_numbers[chosen] = np.arange(len(chosen))
    renumbered = new_numbers[bonds]
    return np.asarray(renumbered[(renumbered >= 0).all(axis=1)])


def pushed_apart(system: System, beads: Array, rng: np.random.RandomState | None = None) -> Array | None:
    """Return positions with which dynamics can begin, however the beads overlap. Return None if they are stuck.

    With an `rng`, beads that are stuck are shaken free, in which they may pass through others.
    """
    beads = beads.copy()
    moving = np.arange(len(beads))
    for attempt in range(_PUSHES):
        moving_system = replace(system, bonds=_bonds_among(system.bonds, moving, len(beads)))
        beads[moving] = relax(moving_system, beads[moving], rounds=30)
        strained = _strained(system, beads)
        if not len(strained):
            return beads
        if rng is not None and attempt % 4 == 3:
            if attempt >= 80:
                # What is still stuck may be a chain through a small ring, which must move too.
                strained = _around(system.box, beads, strained, 1.6)
            beads[strained] += rng.uniform(-0.7, 0.7, (len(strained), 3))
        # Only the surroundings of what is left go on, so the cost grows no faster than the box.
        moving = _around(system.box, beads, strained, 3.5)
    return None


# Carrying a configuration into another box


def squeeze(roomy: System, tight: System, configuration: Configuration) -> Configuration:
    """Shrink a configuration, by about 1 % in each step, into a box in which no coil would fit."""
    positions = configuration.positions
    sizes, lengths = tight.diameters[configuration.kinds], bond_lengths(tight, configuration.kinds)
    length = roomy.box.edges[2]
    final_length = tight.box.edges[2]
    step_count = math.ceil(100 * math.log(length / final_length))
    for next_length in np.geomspace(length, final_length, step_count + 1)[1:]:
        positions = positions * (next_length / length)
        length = float(next_length)
        x, y, z = (length * (edge / final_length) for edge in tight.box.edges)
        system = replace(tight, box=replace(tight.box, edges=(x, y, z)))
        for _ in range(40 if length == final_length else 3):
            if tight.box.wall_radius:
                pull_inside(positions, (tight.box.wall_radius - 1) * length / final_length)
            positions = relax(system, positions, sizes, 3, lengths)
    return replace(configuration, positions=positions)


def pull_inside(positions: Array, largest_radius: float) -> None:
    """Move the particles that are further than this from the z axis straight towards it, in place."""
    radii = np.maximum(np.hypot(positions[:, 0], positions[:, 1]), 1e-9)
    positions[:, :2] *= np.minimum(1, largest_radius / radii)[:, None]


def reshape(start: System, end: System, configuration: Configuration) -> Configuration:
    """Carry a configuration, by about 1 % in each step, into a periodic box of another shape."""
    positions = configuration.positions
    sizes, lengths = end.diameters[configuration.kinds], bond_lengths(end, configuration.kinds)
    step_count = math.ceil(100 * np.abs(np.log(np.divide(end.box.edges, start.box.edges))).max())
    for before, after in itertools.pairwise(np.geomspace(start.box.edges, end.box.edges, step_count + 1)):
        positions = relax(replace(end, box=Box.of(after)), positions * (after / before), sizes, 9, lengths)
    return replace(configuration, positions=relax(end, positions, sizes, lengths=lengths))

"""A skeleton's beads get their side chains, their kinds and their ions here, which gives a run's first particles."""

import math

import numpy as np

from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array
from gelhpc.systems import chemistry, placement
from gelhpc.systems.architecture import Architecture
from gelhpc.systems.system import Configuration, System

#: A new bead of a side chain takes the roomiest of so many places.
_TRIES = 12


def _generations(built: Architecture) -> list[Array]:
    """Return the beads of the side chains, by the number of bonds between them and the skeleton."""
    depths = [0] * built.skeleton_beads
    for bearer in built.bearers.tolist():
        depths.append(depths[bearer] + 1)
    order = np.argsort(depths, kind="stable")
    return np.split(order, np.cumsum(np.bincount(depths))[:-1])[1:]


def _with_side_chains(
    system: System, built: Architecture, skeleton: Array, lengths: Array, rng: np.random.Generator
) -> Array:
    """Return the positions of all beads. All side chains grow at once, bead by bead, towards where there is room."""
    positions = np.zeros((built.bead_count, 3))
    positions[: len(skeleton)] = skeleton
    is_placed = np.arange(built.bead_count) < len(skeleton)
    side_lengths = lengths[len(built.skeleton_bonds) :]
    for beads in _generations(built):
        places = beads - len(skeleton)
        directions = rng.standard_normal((len(beads), _TRIES, 3))
        directions /= np.linalg.norm(directions, axis=2, keepdims=True)
        tries = positions[built.bearers[places], None] + side_lengths[places, None, None] * directions
        # The bearer is always as near, so the second neighbour counts too.
        room = system.box.tree(positions[is_placed]).query(system.box.fold(tries), k=2)[0].sum(axis=2)
        if system.box.wall_radius:
            room -= 10 * np.maximum(np.hypot(tries[..., 0], tries[..., 1]) - (system.box.wall_radius - 1), 0)
        positions[beads] = tries[np.arange(len(beads)), room.argmax(axis=1)]
        is_placed[beads] = True
    return positions


def _relaxed(system: System, built: Architecture, skeleton: Array, kinds: Array, rng: np.random.Generator) -> Array:
    lengths = placement.bond_lengths(system, kinds)
    sizes = 1.05 * system.diameters[kinds]
    beads = _with_side_chains(system, built, skeleton, lengths, rng)
    if system.bending:  # ESPResSo divides by the sine of an angle, so no chain may be quite straight
        beads += rng.uniform(-0.01, 0.01, beads.shape)
        beads[system.on_axis, :2] = 0
    for _ in range(10 + math.ceil(10 * sizes.max())):
        if system.box.wall_radius:
            placement.pull_inside(beads, system.box.wall_radius - 1)
        beads = placement.relax(system, beads, sizes, rounds=20, lengths=lengths)
    if system.box.wall_radius:
        placement.pull_inside(beads, system.box.wall_radius - 0.9)
    return beads


def particles(
    gel: Gel, built: Architecture, roomy: System, skeleton: Array, volume: float, rng: np.random.Generator
) -> Configuration:
    """Return all particles in the `roomy` box, with the charges and the ions that suit the final `volume`.

    `skeleton` has the positions of its beads, among which those of a usual chain have room.
    """
    if gel.polymer:
        kinds = chemistry.polymer_kinds(gel, built.kinds, volume)
        charge = round(roomy.charges[kinds].sum())
        ions = chemistry.polymer_ions(gel, charge, len(kinds), volume)
    else:
        kinds = chemistry.bead_kinds(gel, built.bead_count, volume)
        ions = chemistry.first_ions(gel, len(kinds), volume)
    beads = skeleton if gel.has_usual_chains else _relaxed(roomy, built, skeleton, kinds, rng)
    return placement.populate(roomy, kinds, beads, ions, rng)

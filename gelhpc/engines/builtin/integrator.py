"""Langevin dynamics by BAOAB, with the Coulomb force as a slow impulse (r-RESPA).

A cycle is an odd number of steps with the Coulomb impulse at the middle one. It starts and ends half way
through a drift, which is where the thermostat acts. So do the moves, since no force is stored there.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.coulomb import NONE, add_coulomb_forces
from gelhpc.engines.builtin.jit import entry, kernel
from gelhpc.engines.builtin.moves import sweep
from gelhpc.engines.builtin.pairs import add_species_forces
from gelhpc.engines.builtin.particles import KINETIC
from gelhpc.engines.builtin.short_range import (
    add_dyads,
    add_repulsion,
    add_wall_forces,
    list_neighbours,
    set_bond_forces,
)
from gelhpc.engines.builtin.simd import LANES, bits, load, maximum, splat, store


class Schedule(NamedTuple):
    """So many sweeps, each of some cycles and then some moves."""

    time_step: float
    friction: float
    steps_per_cycle: int
    cycles_per_sweep: int
    moves_per_sweep: int
    sweeps: int


@kernel
def _kick_and_drift(particles: Any, neighbours: Any, kick: float, drift: float, step: float, virial: Any) -> bool:
    """Returns whether the neighbour list has run out. The kinetic tensor is weighted by the time drifted."""
    position, velocity, force, anchor = (particles.position, particles.velocity, particles.force, neighbours.anchor)
    farthest = splat(0.0)
    for i in range(0, particles.number[0], LANES):
        lateral_kick = load(particles.lateral_freedom, i) * kick
        vx = load(velocity, (0, i)) + lateral_kick * load(force, (0, i))
        vy = load(velocity, (1, i)) + lateral_kick * load(force, (1, i))
        vz = load(velocity, (2, i)) + kick * load(force, (2, i))
        moved = splat(0.0)
        for axis, v in ((0, vx), (1, vy), (2, vz)):
            x = load(position, (axis, i)) + drift * v
            store(velocity, (axis, i), v)
            store(position, (axis, i), x)
            x -= load(anchor, (axis, i))
            moved += x * x
        farthest = maximum(farthest, moved)
        add_dyads(virial, KINETIC, drift / step, vx, vy, vz)
    return bool(bits(farthest > 0.25 * neighbours.skin**2))


@kernel
def _thermostat(particles: Any, damping: float, rng: Any) -> None:
    velocity, noise = particles.velocity, math.sqrt(1 - damping * damping)
    for axis in range(3):
        for i in range(particles.number[0]):
            freedom = 1.0 if axis == 2 else particles.lateral_freedom[i]
            velocity[axis, i] = damping * velocity[axis, i] + noise * freedom * rng.standard_normal()


@entry
def run(
    particles: Any,
    box: Any,
    bonds: Any,
    neighbours: Any,
    columns: Any,
    coulomb: Any,
    moves: Any,
    schedule: Any,
    sums: Any,
    counts: Any,
    rng: Any,
) -> None:
    """Add each step's tensors and wall force to `sums`, and each sweep's census to `counts`."""
    step, steps = schedule.time_step, schedule.steps_per_cycle
    damping = math.exp(-schedule.friction * step * steps)
    for _ in range(schedule.sweeps):
        stale = True
        for _ in range(schedule.cycles_per_sweep):
            stale |= _kick_and_drift(particles, neighbours, 0.0, step / 2, step, sums.virial)
            for k in range(steps):
                if stale:
                    list_neighbours(particles, neighbours, columns, bonds.linked, box)
                # Between bonded beads the impulse would resonate with the bond and heat the chain. So that
                # part is taken out of it and spread over the steps: these shares add up to zero.
                share = 1.0 - steps if k == steps // 2 else 1.0
                set_bond_forces(particles, bonds, box, share, sums.virial)
                if box.uniform:
                    add_repulsion(particles, neighbours, box, sums.virial)
                else:
                    add_species_forces(particles, neighbours, bonds, box, sums.virial)
                if box.wall_radius > 0:
                    add_wall_forces(particles, box.wall_radius, sums.scalars)
                if k == steps // 2 and coulomb.method != NONE:
                    add_coulomb_forces(particles, coulomb, box, np.float64(steps), sums)
                drift = step / 2 if k == steps - 1 else step
                stale = _kick_and_drift(particles, neighbours, step, drift, step, sums.virial)
            _thermostat(particles, damping, rng)
        for species in range(len(counts)):
            counts[species] += moves.census[species]
        if schedule.moves_per_sweep:
            sweep(particles, moves, coulomb, box, schedule.moves_per_sweep, rng)

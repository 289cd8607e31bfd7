"""The integrator runs Langevin dynamics by BAOAB, with the Coulomb force on two slower levels (r-RESPA).

A cycle is an odd number of steps, with the impulse of close pairs at the middle one. A lap is an odd number of cycles,
with the impulse of all the rest at its middle. A lap starts and ends half way through a drift, which is where the
thermostat acts. So do the moves, since no force is stored there.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.coulomb import NONE, add_coulomb_forces
from gelhpc.engines.builtin.jit import align_stack, entry, inlined, kernel
from gelhpc.engines.builtin.moves import sweep
from gelhpc.engines.builtin.near import add_near_forces, list_near_pairs
from gelhpc.engines.builtin.neighbours import list_neighbours
from gelhpc.engines.builtin.pairs import add_link_attraction, add_species_forces
from gelhpc.engines.builtin.particles import BOND, KINETIC, XX, XY, XZ, YY, YZ, ZZ
from gelhpc.engines.builtin.short_range import (
    BOND_STIFFNESS,
    add_dyad,
    add_repulsion,
    add_wall_forces,
    set_bond_forces,
)
from gelhpc.engines.builtin.simd import bits, load4, maximum, store

#: The steps from one cooling of the bonds to the next, rounded down to whole laps.
COOLING_STEPS = 25


class Schedule(NamedTuple):
    """A run consists of sweeps, each of which takes some laps of dynamics and then tries some moves."""

    time_step: float
    friction: float
    steps_per_cycle: int
    cycles_per_lap: int
    laps_per_sweep: int
    moves_per_sweep: int
    sweeps: int


@inlined
def _drift(position: Any, velocity: Any, at: Any, speed: Any, time: float) -> Any:
    """Store `speed` as the velocity at the index `at`, move on at that speed for `time`, and return the position."""
    moved = load4(position, at) + time * speed
    store(velocity, at, speed)
    store(position, at, moved)
    return moved


@kernel
def kick_and_drift(
    particles: Any, neighbours: Any, kick: float, drift: float, step: float, virial: Any, first: int, end: int
) -> bool:
    """Kick the particles from `first` up to `end`, let them drift, and return whether the neighbour list has run out.

        v += kick · F
        r += drift · v

    The kinetic tensor in `virial` gains v ⊗ v, weighted by the share of a `step` that was drifted.
    """
    position, velocity, force, anchor = (particles.position, particles.velocity, particles.force, neighbours.anchor)
    # Vectors have four lanes here, so that the sums fit in registers. The product only makes a vector of zeros.
    farthest = xx = yy = zz = xy = xz = yz = 0.0 * load4(particles.lateral_freedom, 0)
    for i in range(first, end, 4):
        # Multiplying by this mask holds beads on the axis without a branch.
        lateral_kick = load4(particles.lateral_freedom, i) * kick
        vx = load4(velocity, (0, i)) + lateral_kick * load4(force, (0, i))
        vy = load4(velocity, (1, i)) + lateral_kick * load4(force, (1, i))
        vz = load4(velocity, (2, i)) + kick * load4(force, (2, i))
        x = _drift(position, velocity, (0, i), vx, drift) - load4(anchor, (0, i))
        y = _drift(position, velocity, (1, i), vy, drift) - load4(anchor, (1, i))
        z = _drift(position, velocity, (2, i), vz, drift) - load4(anchor, (2, i))
        farthest = maximum(farthest, x * x + y * y + z * z)
        xx, yy, zz, xy, xz, yz = xx + vx * vx, yy + vy * vy, zz + vz * vz, xy + vx * vy, xz + vx * vz, yz + vy * vz
    for column, value in ((XX, xx), (YY, yy), (ZZ, zz), (XY, xy), (XZ, xz), (YZ, yz)):
        store(virial, (KINETIC, column, 0), load4(virial, (KINETIC, column, 0)) + value * (drift / step))
    return bool(bits(farthest > 0.25 * neighbours.skin**2))


@kernel
def thermostat(particles: Any, damping: float, rng: Any, first: int, end: int) -> None:
    """Apply one lap's friction and noise to the velocities of the particles from `first` up to `end`.

        v ← damping · v + √(1 − damping²) · ξ

    ξ is a standard normal number. A bead that is held on the axis gets no noise in x and y.
    """
    velocity, noise = particles.velocity, math.sqrt(1 - damping * damping)
    for axis in range(3):
        for i in range(first, end):
            freedom = 1.0 if axis == 2 else particles.lateral_freedom[i]
            velocity[axis, i] = damping * velocity[axis, i] + noise * freedom * rng.standard_normal()


@kernel
def cool_bonds(particles: Any, bonds: Any, step: float, virial: Any, rng: Any, first: int, end: int) -> None:
    """Draw each bond's rate of stretching anew, which keeps Maxwell's distribution and the momentum.

    The far impulse resonates with the bonds. This drains its heat there, where friction would slow whole chains.
    The impulse leaves bonds moving in step, so these kicks have a mean, and must count in the virial.
    """
    position, velocity, freedom = particles.position, particles.velocity, particles.lateral_freedom
    # Between steps a vibration's velocity reads hot by (ωΔt)²/12. Without that, the bonds would cool all the rest.
    variance = 2 * (1 + 2 * BOND_STIFFNESS * step**2 / 12)
    for i in range(first, min(end, bonds.beads)):
        # The product of the three masks asks with one branch for a bond between two free beads.
        if bonds.linked[i] * freedom[i] * freedom[i + 1]:
            d = (
                position[0, i] - position[0, i + 1],
                position[1, i] - position[1, i + 1],
                position[2, i] - position[2, i + 1],
            )
            squared, stretching = d[0] * d[0] + d[1] * d[1] + d[2] * d[2], 0.0
            for axis in range(3):
                stretching += d[axis] * (velocity[axis, i] - velocity[axis, i + 1])
            kick = (math.sqrt(variance * squared) * rng.standard_normal() - stretching) * (0.5 / squared)
            for axis in range(3):
                velocity[axis, i] += kick * d[axis]
                velocity[axis, i + 1] -= kick * d[axis]
            add_dyad(virial, BOND, kick / step, d)


@entry
def run(
    particles: Any,
    box: Any,
    bonds: Any,
    neighbours: Any,
    near: Any,
    columns: Any,
    coulomb: Any,
    moves: Any,
    schedule: Any,
    sums: Any,
    counts: Any,
    rng: Any,
) -> None:
    """Move the particles through the whole `schedule`, with every random number drawn from `rng`.

    Each step's tensors and wall force are added to `sums`, and each sweep's census of the species to `counts`.
    """
    align_stack()
    step, cycle, split = schedule.time_step, schedule.steps_per_cycle, near.per_cutoff > 0
    lap = cycle * schedule.cycles_per_lap
    damping = math.exp(-schedule.friction * step * lap)
    for _ in range(schedule.sweeps):
        stale = True
        first, end = np.int64(0), particles.number[0]
        for lap_number in range(schedule.laps_per_sweep):
            stale |= kick_and_drift(particles, neighbours, 0.0, step / 2, step, sums.virial, first, end)
            if split:
                list_near_pairs(particles, near, columns, bonds.linked, box)
            for k in range(lap):
                # The full Coulomb force acts for a whole lap at its middle step, where its near share is taken out.
                # Both impulses are products with a comparison, which gives 0 at other steps without a branch.
                full_weight = float(lap * (k == lap // 2))
                # Between bonded beads an impulse would resonate with the bond and heat the chain.
                set_bond_forces(particles, bonds, box, 1.0 - full_weight, near.per_cutoff, sums.virial)
                impulse = cycle * (k % cycle == cycle // 2)
                if split and (impulse or stale):
                    add_near_forces(particles, near, neighbours, box, impulse - full_weight)
                elif stale:
                    list_neighbours(particles, neighbours, columns, bonds.linked, box)
                if box.uniform:
                    add_repulsion(particles.position, particles.force, neighbours.pairs, box, sums.virial)
                else:
                    add_species_forces(particles, particles.force, neighbours.pairs, bonds.beads, box, sums.virial)
                    if box.attraction > 0:
                        add_link_attraction(particles, bonds, box, sums.virial, first, end)
                if box.wall_radius > 0:
                    add_wall_forces(particles, box.wall_radius, sums.scalars)
                if full_weight and coulomb.method != NONE:
                    add_coulomb_forces(particles, coulomb, box, full_weight, sums)
                drift = step / 2 if k == lap - 1 else step
                stale = kick_and_drift(particles, neighbours, step, drift, step, sums.virial, first, end)
            if schedule.friction and lap_number % max(1, COOLING_STEPS // lap) == 0:
                cool_bonds(particles, bonds, step, sums.virial, rng, first, end)
            thermostat(particles, damping, rng, first, end)
        for species in range(len(counts)):
            counts[species] += moves.census[species]
        if schedule.moves_per_sweep:
            sweep(particles, moves, coulomb, box, schedule.moves_per_sweep, rng)

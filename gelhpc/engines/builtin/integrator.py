"""The integrator runs Langevin dynamics by BAOAB, with the Coulomb force on two slower levels (r-RESPA).

A cycle is an odd number of steps, with the impulse of close pairs at the middle one. A lap is an odd number of cycles,
with the impulse of all the rest at its middle. A lap starts and ends half way through a drift, which is where the
thermostat acts. So do the moves, since no force is stored there.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin import mesh_solver
from gelhpc.engines.builtin.bonds import LinkShares
from gelhpc.engines.builtin.bounds import enclose, open_rest
from gelhpc.engines.builtin.chains import set_any_pulls
from gelhpc.engines.builtin.coulomb import LINE, P3M
from gelhpc.engines.builtin.drift import drift, kick_from_wall, pull_and_drift
from gelhpc.engines.builtin.jit import align_stack, entry, inlined
from gelhpc.engines.builtin.line_sum import kick_by_line_sum
from gelhpc.engines.builtin.moves import try_moves
from gelhpc.engines.builtin.outbox import receive
from gelhpc.engines.builtin.particles import fold
from gelhpc.engines.builtin.slices import farthest_move, ranges, sums_of
from gelhpc.engines.builtin.stages import kick_charges, kick_contacts, sort
from gelhpc.engines.builtin.team import BOUNDS, DRIFT, MOVES, SPREAD, STEP, take, task_of
from gelhpc.engines.builtin.thermostats import apply_friction, cool_links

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


class _Wear(NamedTuple):
    """The wear says how far the lists have aged. All threads keep the same one, each by itself."""

    #: The most by which two particles can have closed in, since the neighbours were picked and since the search.
    neighbours: float
    search: float
    has_near_list: Any


@inlined
def _kick_pairs(member: Any, world: Any, desk: Any, wear: Any, impulse: float, full_weight: float, step: float) -> Any:
    """Give one step's kicks by all forces between pairs but those of the links, and return the lists' new wear."""
    contacts = world.contacts
    closing = 2 * farthest_move(world.slices)
    since_pick, since_search, has_near_list = wear.neighbours + closing, wear.search + closing, wear.has_near_list
    if (impulse and world.near.per_cutoff) or (full_weight and world.coulomb.method == P3M):
        sorts = full_weight > 0 or not has_near_list or (contacts.is_shared and since_search > contacts.search_skin)
        kick_charges(member, world, desk, (impulse - full_weight, full_weight), step, sorts)
        has_near_list = True
        if contacts.is_shared:
            since_pick = 0.0
            since_search = 0.0 if sorts else since_search
    picks = since_pick > contacts.skin
    sorts = picks and since_search > contacts.search_skin
    kick_contacts(member, world, desk, step, picks, sorts)
    if sorts:
        return _Wear(0.0, 0.0, has_near_list or contacts.is_shared)
    return _Wear(0.0 if picks else since_pick, since_search, has_near_list)


@inlined
def _kick_in_cell(world: Any, full_weight: float, step: float) -> None:
    """Give one step's kicks by a cell's wall and by its direct Coulomb sum. A cell is always a single slice."""
    particles, box, sums = world.particles, world.box, sums_of(world.slices, 0)
    kick_from_wall(particles, box.wall_radius, step, sums.scalars)
    if full_weight and world.coulomb.method == LINE:
        fold(particles, box, np.int64(0), particles.number[0])
        kick_by_line_sum(particles, world.coulomb.line, box, full_weight, step, sums)


@inlined
def _lap(member: Any, world: Any, desk: Any, schedule: Any, wear: Any, key: Any, number: int) -> Any:
    """Take the lap with this `number` in the run, and return the lists' new wear."""
    particles, box, slices, per_cutoff = world.particles, world.box, world.slices, world.near.per_cutoff
    step, cycle, count, tasks = schedule.time_step, schedule.steps_per_cycle, particles.number[0], len(slices.moved)
    lap = cycle * schedule.cycles_per_lap
    while take(member, DRIFT, tasks):
        task = task_of(member)
        slices.moved[task, 0] += drift(particles, box, step / 2, step, slices.virial[task], ranges(slices, task, count))
    for k in range(lap):
        # The full Coulomb force acts for a whole lap at its middle step, where its near share is taken out.
        # Both impulses are products with a comparison, which gives 0 at other steps without a branch.
        full_weight, impulse = float(lap * (k == lap // 2)), float(cycle * (k % cycle == cycle // 2))
        wear = _kick_pairs(member, world, desk, wear, impulse, full_weight, step)
        if box.wall_radius > 0:
            _kick_in_cell(world, full_weight, step)
        # Between linked beads an impulse would resonate with the bond and heat the chain.
        shares = LinkShares(1.0 - full_weight, impulse - full_weight if per_cutoff else 0.0, per_cutoff)
        time = step / 2 if k == lap - 1 else step
        while take(member, STEP, tasks):
            task = task_of(member)
            own, virial = ranges(slices, task, count), slices.virial[task]
            receive(world.contacts.outboxes, particles.velocity, task)
            if not world.bonds.are_usual:
                set_any_pulls(particles, world.bonds.linked, world.chains, desk.pull, box, shares, virial, own[0])
            slices.moved[task, 0] = pull_and_drift(
                particles, world.bonds, desk.pull, box, shares, time, step, virial, own
            )
            if k == lap - 1 and schedule.friction:
                apply_friction(particles, math.exp(-schedule.friction * step * lap), key, number, desk.noise, own)
                if number % schedule.laps_per_sweep % max(1, COOLING_STEPS // lap) == 0:
                    linked, curvature = world.bonds.linked, world.chains.curvature
                    cool_links(particles, linked, curvature, desk.noise, desk.pull, step, virial, own[0])
    return wear


@inlined
def _sweep_of_moves(member: Any, world: Any, desk: Any, attempts: int, left: Any, rng: Any) -> None:
    """Try so many moves. Through `left`, the thread that tries them tells the others how many remain."""
    particles, box, slices, coulomb, moves = world.particles, world.box, world.slices, world.coulomb, world.moves
    count, tasks = particles.number[0], len(slices.moved)
    while take(member, BOUNDS, tasks):
        for first, end in ranges(slices, task_of(member), count):
            fold(particles, box, first, end)
            if coulomb.method != LINE:
                enclose(moves.bounds, particles.folded, first, end, box)
        if task_of(member) == 0:
            open_rest(moves.bounds, count)
    while attempts:
        if coulomb.method == P3M:
            sort(member, coulomb.clusters, particles, world.bonds.label, box, slices, desk.column)
            while take(member, SPREAD, tasks):
                mesh_solver.spread(coulomb.patches, coulomb.mesh, coulomb.clusters, task_of(member))
            mesh_solver.solve(member, coulomb.patches, coulomb.mesh, 0.0)
        # Each move depends on the one before it, so they are a single task.
        while take(member, MOVES, 1):
            left[0] = try_moves(particles, moves, coulomb, box, attempts, rng)
        attempts = left[0]


@entry
def run(member: Any, world: Any, desk: Any, schedule: Any, counts: Any, left: Any, key: Any, rng: Any) -> None:
    """Do this `member`'s share of the `schedule`, with the thermostats' noise from `key` and the moves' from `rng`.

    Each step's tensors and wall force are added to the slices' sums, and each sweep's census to `counts`.
    """
    align_stack()
    for sweep in range(schedule.sweeps):
        wear = _Wear(math.inf, math.inf, np.bool_(False))
        for lap in range(schedule.laps_per_sweep):
            wear = _lap(member, world, desk, schedule, wear, key, sweep * schedule.laps_per_sweep + lap)
        if member.number == 0:
            for species in range(len(counts)):
                counts[species] += world.moves.census[species]
        if schedule.moves_per_sweep:
            _sweep_of_moves(member, world, desk, schedule.moves_per_sweep, left, rng)

"""Every thread runs this kernel, which takes the steps of `integrator.run` as a series of stages."""

import math
from typing import Any

import numpy as np

from gelhpc.engines.builtin.bounds import enclose_range, open_rest
from gelhpc.engines.builtin.coulomb import P3M
from gelhpc.engines.builtin.divided.close_pairs import collect_rows, list_of, push_tile, search_tile, send_rows
from gelhpc.engines.builtin.divided.contacts import send_contacts, set_links
from gelhpc.engines.builtin.divided.far_field import collect_far_forces, solve_together
from gelhpc.engines.builtin.divided.slices import copy_state, ranges
from gelhpc.engines.builtin.divided.team import BOUNDS, DRIFT, MOVES, PAIRS, ROWS, SEARCH, STEP, take, task_of
from gelhpc.engines.builtin.divided.tiles import post
from gelhpc.engines.builtin.integrator import COOLING_STEPS, cool_bonds, kick_and_drift, thermostat
from gelhpc.engines.builtin.jit import align_stack, divided_entry, inlined, kernel
from gelhpc.engines.builtin.moves import try_moves
from gelhpc.engines.builtin.outbox import receive
from gelhpc.engines.builtin.particles import fold_range


@kernel
def _fold(particles: Any, box: Any, own: Any) -> None:
    for first, end in own:
        fold_range(particles, box, first, end)


@inlined
def _any(flags: Any) -> bool:
    raised = False
    for flag in flags:
        raised |= flag
    return raised


@divided_entry
def run(
    whole: Any, slices: Any, close: Any, far: Any, schedule: Any, counts: Any, left: Any, member: Any, desk: Any
) -> None:
    """Do this `member`'s share of the `schedule`, with the scratch space of its `desk`.

    The census is added to `counts`. Through `left`, the thread that tries the moves tells the others how many remain.
    """
    align_stack()
    particles, box, bonds, neighbours, near, coulomb, moves = whole
    step, cycle, per_cutoff = schedule.time_step, schedule.steps_per_cycle, near.per_cutoff
    lap, split, folded, mesh = cycle * schedule.cycles_per_lap, per_cutoff > 0, particles.folded, coulomb.mesh
    damping = math.exp(-schedule.friction * step * lap)
    slice_count, tile_count = len(slices.stale), len(close.outboxes.last)
    for _ in range(schedule.sweeps):
        count = particles.number[0]
        for lap_number in range(schedule.laps_per_sweep):
            while take(member, DRIFT, slice_count):
                number = task_of(member)
                own, virial = ranges(slices, number, count), slices.virial[number]
                slices.stale[number] |= lap_number == 0
                for first, end in own:
                    slices.stale[number] |= kick_and_drift(
                        particles, neighbours, 0.0, step / 2, step, virial, first, end
                    )
            for k in range(lap):
                full_weight = float(lap * (k == lap // 2))
                impulse = cycle * (k % cycle == cycle // 2)
                has_far = full_weight > 0 and coulomb.method == P3M
                renews = _any(slices.stale) or (split and impulse > 0)
                searches = k == 0 if split else renews
                is_sent = split and impulse > 0 and k > 0

                if (searches or renews or has_far) and not is_sent:
                    while take(member, ROWS, slice_count):
                        number = task_of(member)
                        own = ranges(slices, number, count)
                        _fold(particles, box, own)
                        if searches:
                            post(close.tiles, desk.columns, desk.drafts, folded, own, number, np.bool_(False))
                        if renews:
                            send_rows(particles, near, neighbours, close, own, number)
                if searches:
                    while take(member, SEARCH, tile_count):
                        tile = task_of(member)
                        search_tile(close, desk.columns, desk.searched, folded, bonds.linked, box, per_cutoff, tile)
                if has_far:
                    solve_together(member, desk.far, far, slices, mesh, folded, count, box, full_weight)

                while take(member, PAIRS, tile_count):
                    tile = task_of(member)
                    if split and renews:
                        push_tile(close, per_cutoff, neighbours.skin, box, tile)
                    pairs = list_of(close.neighbours, tile)
                    send_contacts(particles, bonds, box, close.outboxes, pairs, slices.virial[tile], tile)

                while take(member, STEP, slice_count):
                    number = task_of(member)
                    own, virial = ranges(slices, number, count), slices.virial[number]
                    set_links(particles, bonds, desk.pull, box, (1.0 - full_weight, per_cutoff), virial, own)
                    receive(close.outboxes, number, particles.force)
                    if split and impulse:
                        collect_rows(particles, near, close, own, number, (impulse - full_weight) * box.bjerrum_length)
                    if has_far:
                        strength = full_weight * box.bjerrum_length
                        collect_far_forces(far, mesh, folded, particles.force, own, number, strength)
                    drift, stale = step / 2 if k == lap - 1 else step, False
                    for first, end in own:
                        stale |= kick_and_drift(particles, neighbours, step, drift, step, virial, first, end)
                    if stale != slices.stale[number]:  # all flags share a cache line, so they are seldom written
                        slices.stale[number] = stale
                    if split and k < lap - 1 and (k + 1) % cycle == cycle // 2:
                        # The next step's rows are sent now, while the positions are in the CPU's cache.
                        _fold(particles, box, own)
                        send_rows(particles, near, neighbours, close, own, number)
                    if k == lap - 1:
                        copy_state(slices.streams[number], desk.stream)
                        for first, end in own:
                            if schedule.friction and lap_number % max(1, COOLING_STEPS // lap) == 0:
                                cool_bonds(particles, bonds, step, virial, desk.rng, first, end)
                            thermostat(particles, damping, desk.rng, first, end)
                        copy_state(desk.stream, slices.streams[number])

        if member.number == 0:
            for species in range(len(counts)):
                counts[species] += moves.census[species]
        attempts = schedule.moves_per_sweep
        if attempts:
            while take(member, BOUNDS, slice_count):
                number = task_of(member)
                own = ranges(slices, number, count)
                _fold(particles, box, own)
                for first, end in own:
                    enclose_range(moves.bounds, folded, first, end, box)
                if number == 0:
                    open_rest(moves.bounds, count)
        while attempts:
            if coulomb.method == P3M:
                solve_together(member, desk.far, far, slices, mesh, folded, particles.number[0], box, 0.0)
            # Each move depends on the one before it, so they are a single task.
            while take(member, MOVES, 1):
                copy_state(slices.streams[slice_count], desk.stream)
                left[0] = try_moves(particles, moves, coulomb, box, attempts, desk.rng)
                copy_state(desk.stream, slices.streams[slice_count])
            attempts = left[0]

"""Reaction moves and Widom insertions, each at the cost of a few passes over the particles."""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.coulomb import LINE, P3M
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.line_sum import pair_terms
from gelhpc.engines.builtin.mesh import MOST_PENDING, charge_change_energy, solve
from gelhpc.engines.builtin.particles import CHARGE, BufferFullError, fold
from gelhpc.engines.builtin.real_space import screened_terms
from gelhpc.engines.builtin.short_range import WCA_CUTOFF_SQUARED, wca_energy
from gelhpc.engines.builtin.simd import LANES, bits, load, lowest_bit, rint, splat, total, where
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

VACANT = -1
_MOST_CHANGES = 8
_TALLY = np.dtype([(name, float) for name in ("attempts", "accepted", "drift", "boltzmann")])


class Moves(NamedTuple):
    """A move is a list of changes of kind, where `VACANT` stands for no particle."""

    #: By move and direction: rows of (old kind, new kind), ended by two vacancies.
    changes: Array
    log_constant: Array
    #: The moves are this many reactions, and then the Widom groups.
    reactions: int
    beads: int
    species_charge: Array
    species_bound: Array
    census: Array
    #: The particles that the move in hand has changed.
    changed: Array
    tally: Array

    @classmethod
    def of(cls, system: System, configuration: Configuration) -> "Moves":
        sides = [(r.reactants, r.products) for r in system.reactions] + [((), group) for group in system.widom]
        changes = np.full((len(sides), 2, _MOST_CHANGES + 1, 2), VACANT)
        for move, both in enumerate(sides):
            for direction, (old, new) in enumerate([both, both[::-1]]):
                kept = sum(system.species[kind].bound for kind in old) or int(bool(old and new))
                steps = [*zip(old[:kept], new[:kept], strict=True)]
                steps += [(kind, VACANT) for kind in old[kept:]] + [(VACANT, kind) for kind in new[kept:]]
                changes[move, direction, : len(steps)] = steps
        return cls(
            changes,
            np.array([reaction.log_constant for reaction in system.reactions], dtype=float),
            len(system.reactions),
            system.bead_count,
            np.append(system.charges, 0.0),  # so that VACANT has none
            np.array([species.bound for species in system.species]),
            np.bincount(configuration.kinds, minlength=len(system.species) + 1),
            np.zeros(_MOST_CHANGES, dtype=np.int64),
            np.zeros(len(sides), dtype=_TALLY),
        )


@inlined
def _surroundings(particles: Any, coulomb: Any, box: Any, i: int, end: int, old: int, new: int) -> Any:
    """The pair potential at vacant slot i, and the WCA energy there of the new kind less that of the old."""
    site, method = particles.site, coulomb.method
    lx, ly, lz = box.edges
    unit = coulomb.real.cutoff if method == P3M else lz
    per_x, per_y, per_z, per_unit2 = np.float32(1 / lx), np.float32(1 / ly), np.float32(1 / lz), np.float32(1 / unit**2)
    potential, contact = splat(np.float32(0)), 0.0
    # No move changes the attraction, since no bead comes or goes.
    resized = old == VACANT or new == VACANT or particles.diameter[old] != particles.diameter[new]
    for j in range(0, end, LANES):
        x, y = site[0, i] - load(site, (0, j)), site[1, i] - load(site, (1, j))
        z = site[2, i] - load(site, (2, j))
        if box.wall_radius == 0:
            x, y = x - lx * rint(x * per_x), y - ly * rint(y * per_y)
        z = z - lz * rint(z * per_z)
        squared = x * x + y * y + z * z
        if method == LINE:
            pair = pair_terms(coulomb.line.coefficients, (x * x + y * y) * per_unit2, z * per_z)[0]
            potential += load(site, (CHARGE, j)) * pair
        elif method == P3M and bits(squared * per_unit2 < 1.0):
            inside = squared * per_unit2 < 1.0
            pair = screened_terms(coulomb.real.coefficients, where(inside, squared * per_unit2, 1.0))[0]
            potential += where(inside, load(site, (CHARGE, j)) * pair, 0.0)
        close = bits(squared < box.reach**2) if box.excluded_volume and resized else 0
        while close:
            k = j + lowest_bit(close)
            close &= close - 1
            if k < end and particles.kind[k] != VACANT:
                distance2 = max(_squared_distance(particles.position, i, k, box), 1e-4)
                contact += _repulsion(particles, new, k, distance2) - _repulsion(particles, old, k, distance2)
    wall = (int(old == VACANT) - int(new == VACANT)) * _wall_energy(particles.position, i, box.wall_radius)
    return total(potential) / unit, contact + wall


@inlined
def _repulsion(particles: Any, kind: int, other: int, distance2: float) -> Any:
    if kind == VACANT:
        return 0.0
    scaled = distance2 / (0.5 * (particles.diameter[kind] + particles.diameter[particles.kind[other]])) ** 2
    return wca_energy(scaled) if scaled < WCA_CUTOFF_SQUARED else 0.0


@inlined
def _squared_distance(position: Any, i: int, j: int, box: Any) -> float:
    result = 0.0
    for axis in range(3):
        d = position[axis, i] - position[axis, j]
        result += (d - box.period[axis] * np.rint(d / box.edges[axis])) ** 2
    return result


@inlined
def _wall_energy(position: Any, i: int, wall_radius: float) -> Any:
    gap2 = (wall_radius - math.sqrt(position[0, i] ** 2 + position[1, i] ** 2)) ** 2
    return wca_energy(max(gap2, 1e-4)) if wall_radius > 0 and gap2 < WCA_CUTOFF_SQUARED else 0.0


@inlined
def _set_kind(particles: Any, moves: Any, i: int, kind: int) -> None:
    particles.kind[i] = kind
    particles.charge[i] = particles.site[CHARGE, i] = moves.species_charge[kind]


@inlined
def _change(particles: Any, moves: Any, coulomb: Any, box: Any, i: int, new: int, end: int, pending: int) -> Any:
    """Give slot i a new kind, and return the change of energy."""
    old = particles.kind[i]
    before, after = moves.species_charge[old], moves.species_charge[new]
    _set_kind(particles, moves, i, VACANT)
    potential, contact = _surroundings(particles, coulomb, box, i, end, old, new)
    _set_kind(particles, moves, i, new)
    moves.census[old] -= 1
    moves.census[new] += 1
    electric = (after - before) * potential
    if coulomb.method == LINE:
        electric += 0.5 * (after**2 - before**2) * coulomb.line.self_potential / box.edges[2]
    elif coulomb.method == P3M:
        electric += (after**2 - before**2) * coulomb.mesh.self_energy
        electric += charge_change_energy(coulomb.mesh, particles.site, i, after - before, pending)
    return box.bjerrum_length * electric + contact


@inlined
def _place(particles: Any, box: Any, i: int, rng: Any) -> None:
    """A vacancy at a uniformly random place."""
    if i + 2 * LANES >= len(particles.kind):
        raise BufferFullError
    while True:
        x, y = rng.random(), rng.random()
        if box.wall_radius == 0 or (x - 0.5) ** 2 + (y - 0.5) ** 2 < 0.25:
            break
    place = (box.edges[0] * x, box.edges[1] * y, box.edges[2] * rng.random())
    for axis in range(3):
        particles.site[axis, i] = place[axis]
        particles.position[axis, i] = place[axis] - (box.wall_radius if axis < 2 else 0.0)
    particles.kind[i] = VACANT


@inlined
def _pick(particles: Any, kind: int, first: int, end: int, rng: Any) -> int:
    while True:
        i = first + int(rng.random() * (end - first))
        if particles.kind[i] == kind:
            return i


@inlined
def _close_vacancies(particles: Any, moves: Any, changes: int, end: int) -> None:
    """Fill each vacancy with the last particle, and clear the slots that this frees."""
    used = end
    for k in range(changes):
        while end > 0 and particles.kind[end - 1] == VACANT:
            end -= 1
        i = moves.changed[k]
        if i < end and particles.kind[i] == VACANT:
            end -= 1
            _set_kind(particles, moves, i, particles.kind[end])
            for axis in range(3):
                particles.position[axis, i] = particles.position[axis, end]
                particles.velocity[axis, i] = particles.velocity[axis, end]
                particles.site[axis, i] = particles.site[axis, end]
    for i in range(end, used):
        _set_kind(particles, moves, i, VACANT)
        for axis in range(3):
            particles.position[axis, i] = particles.velocity[axis, i] = particles.force[axis, i] = 0.0
    particles.number[0] = end


@kernel
def sweep(particles: Any, moves: Any, coulomb: Any, box: Any, attempts: int, rng: Any) -> None:
    """Try `attempts` moves, each drawn at random, and a reaction in either direction with equal chance."""
    fold(particles, box)
    pending = MOST_PENDING
    for _ in range(attempts):
        if coulomb.method == P3M and pending >= MOST_PENDING:
            solve(coulomb.mesh, particles.site, particles.number[0], 0.0)
            pending = 0
        drawn = int(rng.random() * 2 * len(moves.changes))
        move, kept = drawn >> 1, drawn >> 1 < moves.reactions
        backward = drawn & 1 if kept else 0
        steps, tally = moves.changes[move, backward], moves.tally[move]
        count = end = particles.number[0]
        energy, choices, done = 0.0, 1.0, 0
        while max(steps[done, 0], steps[done, 1]) != VACANT:
            old, new = steps[done, 0], steps[done, 1]
            if old == VACANT:
                i, end = end, end + 1
                _place(particles, box, i, rng)
                choices *= box.insertion_volume
            elif moves.census[old] == 0:
                choices = 0.0
                break
            else:
                first, last = (0, moves.beads) if moves.species_bound[old] else (moves.beads, count)
                i = _pick(particles, old, first, last, rng)
                choices *= moves.census[old]
            energy += _change(particles, moves, coulomb, box, i, new, end, pending + done)
            choices /= box.insertion_volume if new == VACANT else moves.census[new]
            moves.changed[done] = i
            done += 1

        tally.attempts += 1
        chance, sign = 0.0, 1 - 2 * backward
        if not kept:
            tally.boltzmann += math.exp(-energy)
        elif choices > 0:
            chance = min(1.0, choices * math.exp(sign * moves.log_constant[move] - energy))
            tally.drift += sign * chance
        if chance > 0 and rng.random() < chance:
            tally.accepted += 1
            pending += done
            for i in range(count, end):
                for axis in range(3):
                    particles.velocity[axis, i] = rng.standard_normal()
        else:
            for k in range(done):
                _set_kind(particles, moves, moves.changed[k], steps[k, 0])
                moves.census[steps[k, 0]] += 1
                moves.census[steps[k, 1]] -= 1
        _close_vacancies(particles, moves, done, end)

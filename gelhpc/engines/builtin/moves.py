"""These kernels make the reaction moves and the Widom insertions."""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.bounds import Bounds, disturb
from gelhpc.engines.builtin.coulomb import LINE, P3M
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.mesh import charge_change_energy
from gelhpc.engines.builtin.particles import CHARGE, BufferFullError, renew_rows
from gelhpc.engines.builtin.simd import LANES, load4, store
from gelhpc.engines.builtin.surroundings import VACANT, surroundings
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The most particles that one move may change.
_MOST_CHANGES = 8
#: The sums for each move. `drift` adds the chances of acceptance forwards less those backwards, and `boltzmann`
#: adds exp(−ΔE) of the test insertions.
_TALLY = np.dtype([(name, float) for name in ("attempts", "accepted", "drift", "boltzmann")])


def _changes_of_kind(system: System, old: tuple[int, ...], new: tuple[int, ...]) -> list[tuple[int, int]]:
    """Return the (old kind, new kind) of each particle in a move that turns the species `old` into `new`."""
    # Beads come first, and change their kind in place. Without beads, one ion does, if both sides have one.
    in_place = sum(1 for kind in old if system.species[kind].bound)
    if in_place == 0 and old and new:
        in_place = 1
    converted = list(zip(old[:in_place], new[:in_place], strict=True))
    removed = [(kind, VACANT) for kind in old[in_place:]]
    inserted = [(VACANT, kind) for kind in new[in_place:]]
    return converted + removed + inserted


class Moves(NamedTuple):
    """A move is a list of changes of kind, where `VACANT` stands for no particle."""

    #: The (old kind, new kind) of each change, by move and direction. Two vacancies end a move's list.
    changes: Array
    #: Each reaction's ln K.
    log_constant: Array
    #: The number of reactions. They are the first moves, and the Widom groups follow.
    reactions: int
    beads: int
    #: A flag for each move, which is true if it changes one of the `pairs` of beads.
    paired: Array
    pairs: Array
    species_charge: Array
    species_bound: Array
    #: The number of particles of each species. The spare last entry takes the changes of `VACANT`.
    census: Array
    #: The particles that the move in hand has changed.
    changed: Array
    tally: Array
    bounds: Bounds

    @classmethod
    def of(cls, system: System, configuration: Configuration, slots: int) -> "Moves":
        sides = [(reaction.reactants, reaction.products) for reaction in system.reactions]
        sides += [((), group) for group in system.widom]
        changes = np.full((len(sides), 2, _MOST_CHANGES + 1, 2), VACANT)
        for move, (reactants, products) in enumerate(sides):
            forward = _changes_of_kind(system, reactants, products)
            backward = _changes_of_kind(system, products, reactants)
            changes[move, 0, : len(forward)] = forward
            changes[move, 1, : len(backward)] = backward
        paired = [reaction.paired for reaction in system.reactions] + [False for _ in system.widom]
        return cls(
            changes=changes,
            log_constant=np.array([reaction.log_constant for reaction in system.reactions], dtype=float),
            reactions=len(system.reactions),
            beads=system.bead_count,
            paired=np.array(paired, dtype=bool),
            pairs=np.ascontiguousarray(system.pairs, dtype=np.int64),
            species_charge=np.append(system.charges, 0.0),  # so that VACANT has none
            species_bound=np.array([species.bound for species in system.species]),
            census=np.bincount(configuration.kinds, minlength=len(system.species) + 1),
            changed=np.zeros(_MOST_CHANGES, dtype=np.int64),
            tally=np.zeros(len(sides), dtype=_TALLY),
            bounds=Bounds.of(slots),
        )


@inlined
def _set_kind(particles: Any, moves: Any, i: int, kind: int) -> None:
    particles.kind[i] = kind
    particles.charge[i] = particles.folded[CHARGE, i] = moves.species_charge[kind]


@inlined
def _change(particles: Any, moves: Any, coulomb: Any, box: Any, i: int, new: int, end: int, pending: int) -> Any:
    """Give slot i a new kind, and return the change of energy.

    The slots up to `end` are in use, and `pending` changes of charge have been made since the mesh was solved.
    """
    old = particles.kind[i]
    before, after = moves.species_charge[old], moves.species_charge[new]
    _set_kind(particles, moves, i, VACANT)
    potential, contact = surroundings(particles, moves.bounds, coulomb, box, i, end, old, new)
    _set_kind(particles, moves, i, new)
    moves.census[old] -= 1
    moves.census[new] += 1
    electric = (after - before) * potential
    if coulomb.method == LINE:
        electric += 0.5 * (after**2 - before**2) * coulomb.line.self_potential / box.edges[2]
    elif coulomb.method == P3M:
        electric += (after**2 - before**2) * coulomb.mesh.self_energy
        electric += charge_change_energy(coulomb.mesh, particles.rows, i, after - before, pending)
    return box.bjerrum_length * electric + contact


@inlined
def _place(particles: Any, box: Any, i: int, rng: Any) -> None:
    """Make slot i a vacancy at a uniformly random place in the box or the cylinder."""
    if i + 2 * LANES >= len(particles.kind):
        raise BufferFullError
    while True:
        x, y = rng.random(), rng.random()
        if box.wall_radius == 0 or (x - 0.5) ** 2 + (y - 0.5) ** 2 < 0.25:
            break
    place = (box.edges[0] * x, box.edges[1] * y, box.edges[2] * rng.random())
    for axis in range(3):
        particles.folded[axis, i] = place[axis]
        particles.position[axis, i] = place[axis] - (box.wall_radius if axis < 2 else 0.0)
    renew_rows(particles, i, box)
    particles.kind[i] = VACANT


@inlined
def _pick(particles: Any, kind: int, first: int, end: int, rng: Any) -> int:
    """Return a random particle of this kind among the slots from `first` up to `end`. There must be one."""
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
            disturb(moves.bounds, i)
            _set_kind(particles, moves, i, particles.kind[end])
            for axis in range(3):
                particles.position[axis, i] = particles.position[axis, end]
                particles.velocity[axis, i] = particles.velocity[axis, end]
                particles.folded[axis, i] = particles.folded[axis, end]
            store(particles.rows, 4 * i, load4(particles.rows, 4 * end))
    for i in range(end, used):
        _set_kind(particles, moves, i, VACANT)
        for axis in range(3):
            particles.position[axis, i] = particles.velocity[axis, i] = 0.0
    particles.number[0] = end


@kernel
def try_moves(particles: Any, moves: Any, coulomb: Any, box: Any, attempts: int, rng: Any) -> int:
    """Try moves until the mesh must be solved anew, and return how many of the `attempts` are left.

        chance = min(1, choices · exp(±ln K − ΔE))

    Each move is drawn at random, and a reaction in either direction with equal chance. `choices` is the number of ways
    to make the move over the number of ways to undo it, where an insertion has the volume as its number. A Widom
    insertion only adds exp(−ΔE) to `moves.tally`, and is always undone.
    """
    pending = 0
    for attempt in range(attempts):
        if coulomb.method == P3M and pending >= coulomb.mesh.most_pending:
            return attempts - attempt
        drawn = int(rng.random() * 2 * len(moves.changes))
        move, is_reaction = drawn >> 1, drawn >> 1 < moves.reactions
        backward = drawn & 1 if is_reaction else 0
        steps, tally = moves.changes[move, backward], moves.tally[move]
        count = end = particles.number[0]
        energy, choices, done = 0.0, 1.0, 0
        pair = int(rng.random() * len(moves.pairs)) if moves.paired[move] else -1
        while max(steps[done, 0], steps[done, 1]) != VACANT:
            old, new = steps[done, 0], steps[done, 1]
            is_given = pair >= 0 and done < 2  # there and back, the pair is drawn with the same chance
            if is_given:
                i = moves.pairs[pair, done]
                if particles.kind[i] != old:
                    choices = 0.0
                    break
            elif old == VACANT:
                i, end = end, end + 1
                _place(particles, box, i, rng)
                disturb(moves.bounds, i)
                choices *= box.insertion_volume
            elif moves.census[old] == 0:
                choices = 0.0
                break
            else:
                first, last = (0, moves.beads) if moves.species_bound[old] else (moves.beads, count)
                i = _pick(particles, old, first, last, rng)
                choices *= moves.census[old]
            energy += _change(particles, moves, coulomb, box, i, new, end, pending + done)
            if not is_given:
                choices /= box.insertion_volume if new == VACANT else moves.census[new]
            moves.changed[done] = i
            done += 1

        tally.attempts += 1
        chance, sign = 0.0, 1 - 2 * backward
        if not is_reaction:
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
    return 0

"""The built-in engine behind the engine protocol."""

import math
from typing import Any

import numpy as np

from gelhpc.engines import reference, short_range_energy
from gelhpc.engines.builtin import integrator, jit, tuning
from gelhpc.engines.builtin.blocks import sort_ions
from gelhpc.engines.builtin.columns import Columns
from gelhpc.engines.builtin.coulomb import Electrostatics, add_coulomb_forces
from gelhpc.engines.builtin.levels import Levels
from gelhpc.engines.builtin.moves import Moves
from gelhpc.engines.builtin.near import Near
from gelhpc.engines.builtin.neighbours import Neighbours
from gelhpc.engines.builtin.particles import AS_MATRIX, BufferFullError, Particles, Space, Sums
from gelhpc.engines.builtin.short_range import Bonds
from gelhpc.engines.protocol import CONTRIBUTIONS, Dynamics, Evaluation, State, check_stretch, inaccurate
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The measured error is kept within these shares of the limit, which leaves room for its fluctuations.
_ERROR_BAND = (0.45, 0.85)
#: What is tried when a direct sum is not accurate enough.
_AFTER: dict[str | None, str | None] = {"line": "precise line", "precise line": None}
#: For each τ: for up to five reactions, and for one Widom group.
_REACTION_MOVES, _WIDOM_MOVES = 100, 400
#: Fewer ions than this gain nothing from being sorted.
_SORTED_FROM = 500


class BuiltinEngine:
    def __init__(self, system: System, state: State, dynamics: Dynamics) -> None:
        self._system, self._dynamics, self._box = system, dynamics, Space.of(system)
        self._tuning = dict(state.tuning) if state.tuning.get("engine") == "builtin" else {}
        self._levels = Levels.of(system, dynamics)
        self._headroom, self._charge = 1, system.charges[state.configuration.kinds].sum()
        if not self._tuning:
            self._tune(state.configuration, 0.6 * system.force_accuracy, line="line")
        self._load(state.configuration)

    def _tune(self, configuration: Configuration, aim: float, line: str | None) -> None:
        charges = self._system.charges[configuration.kinds]
        charged = int(np.count_nonzero(charges))
        cost, method = tuning.choose(self._box, charged, float(charges @ charges), aim, line)
        pairs = self._levels.near_pairs(self._system, configuration)
        self._tuning = {
            "engine": "builtin",
            "coulomb": method._asdict(),
            "split": tuning.split_pays(cost, self._levels.cycles_per_lap, len(charges), pairs),
            "aim": aim,
            "line": line,
            # Stored because they fix the order of sums, which a resumed run must repeat.
            "particles": max(len(charges), 2),
            "charges": max(charged, 2),
        }

    def _load(self, configuration: Configuration) -> None:
        system, box = self._system, self._box
        capacity = self._headroom * (len(configuration.kinds) * 5 // 4 + 64)
        self._particles = Particles.of(system, configuration, capacity)
        slots, density = len(self._particles.kind), self._tuning["particles"] / box.insertion_volume
        self._bonds = Bonds.of(system, configuration, slots)
        method, room = tuning.Method(**self._tuning["coulomb"]), 16 * self._headroom * capacity
        levels, split = self._levels, self._tuning.get("split") and self._levels.cycles_per_lap > 1
        skin = min(max(0.6, min(0.17 * density ** (-1 / 3), 2.0)), 0.499 * box.shortest_period - box.reach)
        skin = levels.contact_skin(self._tuning["particles"]) if split else skin
        self._neighbours = Neighbours.of(skin, slots, room)
        self._near = Near.of(levels.near_cutoff if split else 0.0, slots, 2 * room)
        self._columns = Columns.of(box, levels.near_reach if split else box.reach + skin, density, capacity, 8)
        self._moves = Moves.of(system, configuration, slots)
        self._kernel: Any = None
        charge_density = self._tuning["charges"] / box.insertion_volume
        self._electrostatics = Electrostatics(method, box, charge_density, capacity, slots)

    def _schedule(self, duration: float) -> integrator.Schedule:
        system, dynamics = self._system, self._dynamics
        steps, cycles = self._levels.steps_per_cycle, self._levels.cycles_per_lap if self._near.per_cutoff else 1
        sweeps = max(1, round(duration))
        laps = math.ceil(duration / (sweeps * cycles * steps * dynamics.time_step) - 1e-9)
        moves = _REACTION_MOVES * math.ceil(len(system.reactions) / 5) + _WIDOM_MOVES * len(system.widom)
        return integrator.Schedule(
            duration / (sweeps * laps * cycles * steps), float(dynamics.friction), steps, cycles, laps, moves, sweeps
        )

    def _run(self, schedule: integrator.Schedule, seed: int) -> tuple[Sums, Array]:
        start = self._particles.configuration()
        while True:
            sums, counts = Sums.empty(), np.zeros(len(self._system.species))
            self._moves.tally.fill(0)
            parts = (self._particles, self._box, self._bonds, self._neighbours, self._near, self._columns)
            rng = np.random.Generator(np.random.SFC64(seed))
            arguments = (*parts, self._electrostatics.kernel_data, self._moves, schedule, sums, counts, rng)
            self._kernel = self._kernel or jit.for_arguments(integrator.run, arguments)
            try:
                self._kernel(*arguments)
            except BufferFullError:
                self._headroom *= 2
                self._load(start)
                continue
            counts /= schedule.sweeps
            steps = schedule.sweeps * schedule.laps_per_sweep * schedule.cycles_per_lap * schedule.steps_per_cycle
            self._electrostatics.add_mesh_sums(sums, steps * float(counts @ self._system.charges**2))
            return sums, counts

    def advance(self, duration: float, seed: int) -> dict[str, Array]:
        schedule = self._schedule(duration)
        if self._particles.number[0] - self._bonds.beads >= _SORTED_FROM:
            sort_ions(self._particles, self._box, self._bonds.beads)
        sums, counts = self._run(schedule, seed)
        steps = round(duration / schedule.time_step)
        tensors = sums.virial.sum(axis=2)[:, AS_MATRIX] / (steps * self._system.volume)
        total = tensors.sum(axis=0)
        check_stretch(total, counts @ self._system.charges - self._charge)
        tally, reactions = self._moves.tally, self._moves.reactions
        attempts = np.maximum(tally["attempts"], 1)
        return {
            "pressure_tensor": total,
            **{f"pressure_{name}": tensor for name, tensor in zip(CONTRIBUTIONS, tensors, strict=True)},
            "wall_force": sums.scalars["wall_force"][0] / steps,
            "wall_virial": sums.scalars["wall_virial"][0] / steps,
            "counts": counts,
            "acceptance": (tally["accepted"] / attempts)[:reactions],
            "exchange_drift": tally["drift"][:reactions] / duration,
            "widom": (tally["boltzmann"] / attempts)[reactions:],
        }

    def force_error(self) -> float:
        """The RMS error of the Coulomb force in the present configuration."""
        self._particles.force.fill(0)
        add_coulomb_forces(self._particles, self._electrostatics.kernel_data, self._box, 1.0, Sums.empty())
        self._electrostatics.kernel_data.mesh.power.fill(0)
        return reference.force_error(self._system, self._particles.configuration(), self._particles.force.T)

    def calibrate(self) -> None:
        configuration, limit = self._particles.configuration(), self._system.force_accuracy
        low, high = (share * limit for share in _ERROR_BAND)
        aim, line = self._tuning["aim"], self._tuning["line"]
        for attempt in range(12):
            before = self._tuning
            self._tune(configuration, aim, line)
            if any(self._tuning[key] != before.get(key) for key in ("coulomb", "split", "particles", "charges")):
                self._load(configuration)
            error = self._tuning["force_error"] = self.force_error()
            meshed = self._tuning["coulomb"]["name"] == "p3m"
            if error <= high and (error >= low or attempt > 0 or not meshed):
                return
            line = line if meshed else _AFTER[line]
            aim *= min(1.5, 0.7 * limit / max(error, 1e-300)) if meshed else 1
            aim = min(max(aim, limit / 30), limit)
        raise inaccurate(error, limit)

    def evaluate(self) -> Evaluation:
        configuration = self._particles.configuration()
        # One step of no duration evaluates every force and moves nothing.
        sums, _ = self._run(integrator.Schedule(1e-300, 0.0, 1, 1, 1, 0, 1), seed=0)
        forces = self._particles.force[:, : len(configuration.kinds)].T.copy()
        virials = dict(zip(CONTRIBUTIONS, sums.virial.sum(axis=2)[:, AS_MATRIX], strict=True))
        energy = sums.scalars["coulomb_energy"][0] + short_range_energy.total(self._system, configuration)
        return Evaluation(forces, float(energy), virials, float(sums.scalars["wall_force"][0]))

    def state(self) -> State:
        tuned: dict[str, Any] = dict(self._tuning)
        return State(self._particles.configuration(), tuned)

    def close(self) -> float:
        return 0.0

"""The built-in engine behind the engine protocol."""

import math
from typing import Any

import numpy as np

from gelhpc.engines import reference, short_range_energy
from gelhpc.engines.builtin import integrator, tuning
from gelhpc.engines.builtin.coulomb import Electrostatics, add_coulomb_forces
from gelhpc.engines.builtin.moves import Moves
from gelhpc.engines.builtin.particles import AS_MATRIX, BufferFullError, Particles, Space, Sums
from gelhpc.engines.builtin.short_range import Bonds, Neighbours
from gelhpc.engines.protocol import CONTRIBUTIONS, Dynamics, Evaluation, State, check_stretch, inaccurate
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The measured error is kept within these shares of the limit, which leaves room for its fluctuations.
_ERROR_BAND = (0.45, 0.85)
#: What is tried when a direct sum is not accurate enough.
_AFTER: dict[str | None, str | None] = {"line": "precise line", "precise line": None}
#: For each τ: for up to five reactions, and for one Widom group.
_REACTION_MOVES, _WIDOM_MOVES = 100, 400


def _contact_coupling(system: System) -> float:
    """The largest Coulomb force between touching particles of opposite charge, and at least λ_B."""
    contact = np.add.outer(system.diameters, system.diameters) / 2
    return system.bjerrum_length * max(1.0, float(np.max(-np.outer(system.charges, system.charges) / contact**2)))


class BuiltinEngine:
    def __init__(self, system: System, state: State, dynamics: Dynamics) -> None:
        self._system, self._dynamics, self._box = system, dynamics, Space.of(system)
        self._tuning = dict(state.tuning) if state.tuning.get("engine") == "builtin" else {}
        self._headroom, self._charge = 1, system.charges[state.configuration.kinds].sum()
        if not self._tuning:
            self._tune(state.configuration, 0.6 * system.force_accuracy, line="line")
        self._load(state.configuration)

    def _tune(self, configuration: Configuration, aim: float, line: str | None) -> None:
        charges = self._system.charges[configuration.kinds]
        charged = int(np.count_nonzero(charges))
        method = tuning.choose(self._box, charged, float(charges @ charges), aim, line)
        self._tuning = {
            "engine": "builtin",
            "coulomb": method._asdict(),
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
        self._neighbours = Neighbours.of(box, density, slots, room=16 * self._headroom * capacity)
        self._columns = self._neighbours.columns(box, density, capacity)
        self._moves = Moves.of(system, configuration)
        method = tuning.Method(**self._tuning["coulomb"])
        charge_density = self._tuning["charges"] / box.insertion_volume
        self._electrostatics = Electrostatics(method, box, charge_density, capacity, slots)

    def _schedule(self, duration: float) -> integrator.Schedule:
        system, dynamics = self._system, self._dynamics
        # Stronger coupling makes the Coulomb force between touching ions less slow.
        coupling = _contact_coupling(system)
        steps = 5 if coupling <= 2.5 else 3 if coupling <= 10 else 1
        sweeps = max(1, round(duration))
        cycles = math.ceil(duration / (sweeps * steps * dynamics.time_step) - 1e-9)
        moves = _REACTION_MOVES * math.ceil(len(system.reactions) / 5) + _WIDOM_MOVES * len(system.widom)
        return integrator.Schedule(
            duration / (sweeps * cycles * steps), float(dynamics.friction), steps, cycles, moves, sweeps
        )

    def _run(self, schedule: integrator.Schedule, seed: int) -> tuple[Sums, Array]:
        start = self._particles.configuration()
        while True:
            sums, counts = Sums.empty(), np.zeros(len(self._system.species))
            self._moves.tally.fill(0)
            parts = (self._particles, self._box, self._bonds, self._neighbours, self._columns)
            rng = np.random.Generator(np.random.SFC64(seed))
            try:
                integrator.run(*parts, self._electrostatics.kernel_data, self._moves, schedule, sums, counts, rng)
            except BufferFullError:
                self._headroom *= 2
                self._load(start)
                continue
            counts /= schedule.sweeps
            steps = schedule.sweeps * schedule.cycles_per_sweep * schedule.steps_per_cycle
            self._electrostatics.add_mesh_sums(sums, steps * float(counts @ self._system.charges**2))
            return sums, counts

    def advance(self, duration: float, seed: int) -> dict[str, Array]:
        schedule = self._schedule(duration)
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
            if any(self._tuning[key] != before[key] for key in ("coulomb", "particles", "charges")):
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
        sums, _ = self._run(integrator.Schedule(1e-300, 0.0, 1, 1, 0, 1), seed=0)
        forces = self._particles.force[:, : len(configuration.kinds)].T.copy()
        virials = dict(zip(CONTRIBUTIONS, sums.virial.sum(axis=2)[:, AS_MATRIX], strict=True))
        energy = sums.scalars["coulomb_energy"][0] + short_range_energy.total(self._system, configuration)
        return Evaluation(forces, float(energy), virials, float(sums.scalars["wall_force"][0]))

    def state(self) -> State:
        tuned: dict[str, Any] = dict(self._tuning)
        return State(self._particles.configuration(), tuned)

    def close(self) -> float:
        return 0.0

"""The built-in engine tunes the kernels, gives them their arrays, and turns their sums into means."""

import math
from typing import Any

import numpy as np

from gelhpc.engines import reference, scaling, short_range_energy
from gelhpc.engines.builtin import integrator, jit, tuning
from gelhpc.engines.builtin.bounds import sort_ions
from gelhpc.engines.builtin.columns import Columns
from gelhpc.engines.builtin.coulomb import Electrostatics, add_coulomb_forces
from gelhpc.engines.builtin.divided.division import Division, Whole
from gelhpc.engines.builtin.divided.slices import bead_edges
from gelhpc.engines.builtin.levels import Levels
from gelhpc.engines.builtin.moves import Moves
from gelhpc.engines.builtin.near import Near
from gelhpc.engines.builtin.neighbours import Neighbours
from gelhpc.engines.builtin.particles import AS_MATRIX, BufferFullError, Particles, Space, Sums
from gelhpc.engines.builtin.short_range import Bonds
from gelhpc.engines.protocol import CONTRIBUTIONS, Dynamics, Evaluation, State, check_interval, inaccuracy_error
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The measured error is kept within these shares of the limit, which leaves room for its fluctuations.
_ERROR_BAND = (0.45, 0.85)
#: The direct sum to try when one is not accurate enough. None leaves only P3M.
_NEXT_LINE_SUM: dict[str | None, str | None] = {"line": "precise line", "precise line": None}
#: The entries of the tuning on which the kernels' arrays depend.
_ARRAY_SETTINGS = ("coulomb", "split", "particles", "charges", "slices")
#: The moves in each τ for up to five reactions.
_REACTION_MOVES = 100
#: The test insertions in each τ for one Widom group.
_WIDOM_MOVES = 400
#: Fewer ions than this gain nothing from being sorted.
_SORTED_FROM = 500


class BuiltinEngine:
    """This engine runs in the calling process. `protocol.Engine` describes its public methods."""

    def __init__(self, system: System, state: State, dynamics: Dynamics) -> None:
        self._system = system
        self._dynamics = dynamics
        self._box = Space.of(system)
        self._levels = Levels.of(system, dynamics)
        #: The factor by which the arrays are enlarged. It doubles whenever one of them fills up.
        self._headroom = 1
        #: The CPU seconds that other threads than the caller's have spent.
        self._helpers_seconds = 0.0
        self._initial_charge = system.charges[state.configuration.kinds].sum()
        if state.tuning.get("engine") == "builtin":
            self._tuning = dict(state.tuning)
        else:
            self._tune(state.configuration, 0.6 * system.force_accuracy, line="line")
        self._load(state.configuration)

    def _tune(self, configuration: Configuration, aim: float, line: str | None) -> None:
        """Choose the electrostatic method for a force error of `aim`. `line` names the direct sum that it may be."""
        charges = self._system.charges[configuration.kinds]
        charged = int(np.count_nonzero(charges))
        slices = 1 if self._box.wall_radius else scaling.slices(len(charges))
        cost, method = tuning.choose(self._box, charged, float(charges @ charges), aim, line, divided=slices > 1)
        pairs = self._levels.near_pairs(self._system, configuration)
        self._tuning = {
            "engine": "builtin",
            "coulomb": method.as_json(),
            "split": tuning.split_pays(cost, self._levels.cycles_per_lap, len(charges), pairs),
            "aim": aim,
            "line": line,
            # These counts are stored because they fix the order of sums, which a resumed run must repeat.
            "particles": max(len(charges), 2),
            "charges": max(charged, 2),
        }
        if slices > 1:
            self._tuning["slices"] = slices

    def _load(self, configuration: Configuration) -> None:
        """Make all of the kernels' arrays anew, and put the configuration into them."""
        system, box = self._system, self._box
        capacity = self._headroom * (len(configuration.kinds) * 5 // 4 + 64)
        self._particles = Particles.of(system, configuration, capacity)
        slots = len(self._particles.kind)
        slices = self._tuning.get("slices", 1)
        self._bonds = Bonds.of(system, configuration, slots, cuts=bead_edges(system.bead_count, slices))
        self._make_pair_lists(capacity, slots)
        self._moves = Moves.of(system, configuration, slots)
        method = tuning.Method(**self._tuning["coulomb"])
        charge_density = self._tuning["charges"] / box.insertion_volume
        self._electrostatics = Electrostatics(method, box, charge_density, capacity, slots)
        self._kernel: Any = None
        #: The slices and the threads of a large system, or None for one in one piece.
        self.division: Division | None = None
        if slices > 1:
            whole = Whole(
                self._particles,
                box,
                self._bonds,
                self._neighbours,
                self._near,
                self._electrostatics.kernel_data,
                self._moves,
            )
            densities = (self._tuning["particles"] / box.insertion_volume, charge_density)
            self.division = Division(whole, slices, self._columns.cutoff, densities, self._dynamics.threads)

    def _make_pair_lists(self, capacity: int, slots: int) -> None:
        """Make the lists of neighbours and of near pairs, and the columns in which they are sought."""
        box, levels = self._box, self._levels
        density = self._tuning["particles"] / box.insertion_volume
        if self._tuning.get("split") and levels.cycles_per_lap > 1:
            skin = levels.contact_skin(self._tuning["particles"])
            near_cutoff = levels.near_cutoff
            search_reach = levels.near_reach
        else:
            wanted_skin = max(0.6, min(0.17 * density ** (-1 / 3), 2.0))
            skin = min(wanted_skin, 0.499 * box.shortest_period - box.reach)
            near_cutoff = 0.0
            search_reach = box.reach + skin
        most_pairs = 16 * self._headroom * capacity
        self._neighbours = Neighbours.of(skin, slots, most_pairs)
        self._near = Near.of(near_cutoff, slots, 2 * most_pairs)
        self._columns = Columns.of(box, search_reach, density, capacity, run_length=8)

    def _schedule(self, duration: float) -> integrator.Schedule:
        """Divide `duration` into sweeps of about 1τ, and shorten the time step until whole laps fill them."""
        system, dynamics = self._system, self._dynamics
        steps = self._levels.steps_per_cycle
        cycles = self._levels.cycles_per_lap if self._near.per_cutoff else 1
        sweeps = max(1, round(duration))
        laps = math.ceil(duration / (sweeps * cycles * steps * dynamics.time_step) - 1e-9)
        moves = _REACTION_MOVES * math.ceil(len(system.reactions) / 5) + _WIDOM_MOVES * len(system.widom)
        return integrator.Schedule(
            time_step=duration / (sweeps * laps * cycles * steps),
            friction=float(dynamics.friction),
            steps_per_cycle=steps,
            cycles_per_lap=cycles,
            laps_per_sweep=laps,
            moves_per_sweep=moves,
            sweeps=sweeps,
        )

    def _run(self, schedule: integrator.Schedule, seed: int) -> tuple[Sums, Array]:
        """Run the schedule, and return the sums over its steps and the mean number of each species.

        If an array fills up, all are enlarged and the run is repeated from its start.
        """
        start = self._particles.configuration()
        while True:
            try:
                return self._try_to_run(schedule, seed)
            except BufferFullError:
                self._headroom *= 2
                self._load(start)

    def _try_to_run(self, schedule: integrator.Schedule, seed: int) -> tuple[Sums, Array]:
        counts = np.zeros(len(self._system.species))
        self._moves.tally.fill(0)
        if self.division is None:
            sums = self._run_in_one_piece(schedule, counts, seed)
        else:
            try:
                sums = self.division.run(schedule, counts, seed)
            finally:
                self._helpers_seconds += self.division.team.helpers_seconds
        counts /= schedule.sweeps
        steps = schedule.sweeps * schedule.laps_per_sweep * schedule.cycles_per_lap * schedule.steps_per_cycle
        self._electrostatics.add_mesh_sums(sums, steps * float(counts @ self._system.charges**2))
        return sums, counts

    def _run_in_one_piece(self, schedule: integrator.Schedule, counts: Array, seed: int) -> Sums:
        sums = Sums.empty()
        arguments = (
            self._particles,
            self._box,
            self._bonds,
            self._neighbours,
            self._near,
            self._columns,
            self._electrostatics.kernel_data,
            self._moves,
            schedule,
            sums,
            counts,
            np.random.Generator(np.random.SFC64(seed)),
        )
        if self._kernel is None:
            self._kernel = jit.for_arguments(integrator.run, arguments)
        self._kernel(*arguments)
        return sums

    def advance(self, duration: float, seed: int) -> dict[str, Array]:
        schedule = self._schedule(duration)
        if self.division is not None:
            self.division.sort_ions()
        elif self._particles.number[0] - self._bonds.beads >= _SORTED_FROM:
            sort_ions(self._particles, self._box, self._bonds.beads)
        sums, counts = self._run(schedule, seed)
        steps = round(duration / schedule.time_step)
        tensors = sums.virial.sum(axis=2)[:, AS_MATRIX] / (steps * self._system.volume)
        total = tensors.sum(axis=0)
        check_interval(total, counts @ self._system.charges - self._initial_charge)
        tally = self._moves.tally
        reactions = self._moves.reactions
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
        """Return the RMS error of the Coulomb force in the present configuration, in kT/σ."""
        self._particles.force.fill(0)
        add_coulomb_forces(self._particles, self._electrostatics.kernel_data, self._box, 1.0, Sums.empty())
        self._electrostatics.kernel_data.mesh.power.fill(0)
        return reference.force_error(self._system, self._particles.configuration(), self._particles.force.T)

    def calibrate(self) -> None:
        configuration = self._particles.configuration()
        limit = self._system.force_accuracy
        low, high = (share * limit for share in _ERROR_BAND)
        aim, line = self._tuning["aim"], self._tuning["line"]
        for attempt in range(12):
            before = self._tuning
            self._tune(configuration, aim, line)
            if any(self._tuning.get(key) != before.get(key) for key in _ARRAY_SETTINGS):
                self._load(configuration)
            error = self.force_error()
            self._tuning["force_error"] = error
            uses_mesh = self._tuning["coulomb"]["name"] == "p3m"
            # A mesh that is finer than it need be wastes time, so it gets one chance to become coarser.
            is_too_fine = uses_mesh and attempt == 0 and error < low
            if error <= high and not is_too_fine:
                return
            if uses_mesh:
                aim *= min(1.5, 0.7 * limit / max(error, 1e-300))
            else:
                line = _NEXT_LINE_SUM[line]
            aim = min(max(aim, limit / 30), limit)
        raise inaccuracy_error(error, limit)

    def evaluate(self) -> Evaluation:
        configuration = self._particles.configuration()
        # One step of no duration evaluates every force and moves nothing.
        instant = integrator.Schedule(
            time_step=1e-300,
            friction=0.0,
            steps_per_cycle=1,
            cycles_per_lap=1,
            laps_per_sweep=1,
            moves_per_sweep=0,
            sweeps=1,
        )
        sums, _ = self._run(instant, seed=0)
        forces = self._particles.force[:, : len(configuration.kinds)].T.copy()
        virials = dict(zip(CONTRIBUTIONS, sums.virial.sum(axis=2)[:, AS_MATRIX], strict=True))
        energy = sums.scalars["coulomb_energy"][0] + short_range_energy.total(self._system, configuration)
        return Evaluation(forces, float(energy), virials, float(sums.scalars["wall_force"][0]))

    def state(self) -> State:
        return State(self._particles.configuration(), dict(self._tuning))

    def close(self) -> float:
        seconds, self._helpers_seconds = self._helpers_seconds, 0.0
        return seconds

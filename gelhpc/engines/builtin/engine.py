"""The built-in engine tunes the kernels, gives them their arrays, and turns their sums into means."""

import math

import numpy as np

from gelhpc.engines import reference, scaling, short_range_energy
from gelhpc.engines.builtin import integrator, jit, tuning
from gelhpc.engines.builtin.bounds import sort_ions
from gelhpc.engines.builtin.levels import Levels
from gelhpc.engines.builtin.particles import AS_MATRIX, BufferFullError, Space, Sums
from gelhpc.engines.builtin.team import Team
from gelhpc.engines.builtin.world import Builder, World
from gelhpc.engines.protocol import CONTRIBUTIONS, Dynamics, Evaluation, State, check_interval, inaccuracy_error
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The measured error is kept within these shares of the limit, which leaves room for its fluctuations.
_ERROR_BAND = (0.62, 0.85)
#: A new tuning aims for this share.
_ERROR_AIM = 0.75
#: The direct sum to try when one is not accurate enough. None leaves only P3M.
_NEXT_LINE_SUM: dict[str | None, str | None] = {"line": "precise line", "precise line": None}
#: The entries of the tuning on which the kernels' arrays depend.
_ARRAY_SETTINGS = ("coulomb", "split", "particles", "charges", "slices")
#: The moves in each τ for up to five reactions.
_REACTION_MOVES = 100
#: The test insertions in each τ for one Widom group.
_WIDOM_MOVES = 400
#: A sweep of moves comes once in a τ. With so many slices it comes once in so many τ, since it has to solve the mesh.
_LONG_FROM, _LONG_SWEEP = 16, 5
#: Fewer ions than this gain nothing from being sorted.
_SORTED_FROM = 500
#: One step of almost no duration evaluates every force and moves nothing.
_INSTANT = integrator.Schedule(
    time_step=1e-100, friction=0.0, steps_per_cycle=1, cycles_per_lap=1, laps_per_sweep=1, moves_per_sweep=0, sweeps=1
)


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
            self._tune(state.configuration, 0.65 * system.force_accuracy, line="line")
        self._load(state.configuration)

    def _tune(self, configuration: Configuration, aim: float, line: str | None) -> None:
        """Choose the electrostatic method for a force error of `aim`. `line` names the direct sum that it may be."""
        charges = self._system.charges[configuration.kinds]
        charged = int(np.count_nonzero(charges))
        slices = 1 if self._box.wall_radius else scaling.slices(len(charges))
        cost, method = tuning.choose(self._box, charged, float(charges @ charges), aim, line)
        self._tuning = {
            "engine": "builtin",
            "coulomb": method.as_json(),
            "split": tuning.split_pays(cost, self._levels, self._box, len(charges), max(charged, 2)),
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
        builder = Builder(self._system, configuration, self._levels, self._tuning, self._headroom)
        self._world, self._electrostatics = builder.world, builder.electrostatics
        self._particles, self._moves = builder.world.particles, builder.world.moves
        slices = self._tuning.get("slices", 1)
        #: The threads that share the work, with the clocks of their last run.
        self.team = Team(min(self._dynamics.threads, slices), most_tasks=slices)
        self._desks = [builder.desk() for _ in self.team.members]

    def _schedule(self, duration: float) -> integrator.Schedule:
        """Divide `duration` into sweeps, and shorten the time step until whole laps fill them."""
        system, dynamics = self._system, self._dynamics
        steps = self._levels.steps_per_cycle
        cycles = self._levels.cycles_per_lap if self._world.near.per_cutoff else 1
        sweep_time = _LONG_SWEEP if self._tuning.get("slices", 1) >= _LONG_FROM else 1
        sweeps = max(1, round(duration / sweep_time))
        laps = math.ceil(duration / (sweeps * cycles * steps * dynamics.time_step) - 1e-9)
        moves = _REACTION_MOVES * math.ceil(len(system.reactions) / 5) + _WIDOM_MOVES * len(system.widom)
        return integrator.Schedule(
            time_step=duration / (sweeps * laps * cycles * steps),
            friction=float(dynamics.friction),
            steps_per_cycle=steps,
            cycles_per_lap=cycles,
            laps_per_sweep=laps,
            moves_per_sweep=moves * max(1, round(duration / sweeps)),
            sweeps=sweeps,
        )

    def _run(self, schedule: integrator.Schedule, seed: int) -> tuple[Sums, Array]:
        """Run the schedule, and return the sums over its steps and the mean number of each species.

        If an array fills up, all are enlarged and the run is repeated from its start.
        """
        start = self._particles.configuration()
        while True:
            try:
                return self._try_to_run(self._world, schedule, seed)
            except BufferFullError:
                self._enlarge(start)

    def _enlarge(self, configuration: Configuration) -> None:
        self._headroom *= 2
        self._load(configuration)

    def _try_to_run(self, world: World, schedule: integrator.Schedule, seed: int) -> tuple[Sums, Array]:
        counts = np.zeros(len(self._system.species))
        world.moves.tally.fill(0)
        world.slices.prepare(world.particles.number[0])
        bits = np.random.SFC64(seed)
        key = divmod(int(bits.random_raw()), 2**32)
        shared = (schedule, counts, np.zeros(1, dtype=np.int64), key, np.random.Generator(bits))
        kernel = jit.compiled(integrator.run, (self.team.members[0], world, self._desks[0], *shared))
        try:
            self.team.run(lambda member: kernel(member, world, self._desks[member.number], *shared))
        finally:
            self._helpers_seconds += self.team.helpers_seconds
        sums = world.slices.total()
        counts /= schedule.sweeps
        steps = schedule.sweeps * schedule.laps_per_sweep * schedule.cycles_per_lap * schedule.steps_per_cycle
        self._electrostatics.add_mesh_sums(sums, steps * float(counts @ self._system.charges**2))
        return sums, counts

    def advance(self, duration: float, seed: int) -> dict[str, Array]:
        schedule, beads = self._schedule(duration), self._world.bonds.beads
        if self._particles.number[0] - beads >= _SORTED_FROM:
            sort_ions(self._particles, self._box, beads, self._world.contacts.clusters.tiles.across)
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

    def _probe(self, is_charged: bool = True) -> tuple[Array, Sums]:
        """Return the present forces and their sums, from the kicks that one instant gives to particles at rest."""
        configuration = self._particles.configuration()
        count = len(configuration.kinds)
        while True:
            particles = self._particles
            at_rest = particles._replace(
                velocity=np.zeros_like(particles.velocity),
                position=particles.position.copy(),
                lateral_freedom=np.ones_like(particles.lateral_freedom),
            )
            box = self._box if is_charged else self._box._replace(bjerrum_length=0.0)
            try:
                sums, _ = self._try_to_run(self._world._replace(particles=at_rest, box=box), _INSTANT, seed=0)
                return at_rest.velocity[:, :count].T / _INSTANT.time_step, sums
            except BufferFullError:
                self._enlarge(configuration)

    def _coulomb_forces(self) -> Array:
        return np.asarray(self._probe()[0] - self._probe(is_charged=False)[0])

    def force_error(self) -> float:
        """Return the RMS error of the Coulomb force in the present configuration, in kT/σ."""
        return reference.force_error(self._system, self._particles.configuration(), self._coulomb_forces())

    def calibrate(self) -> None:
        configuration = self._particles.configuration()
        limit = self._system.force_accuracy
        low, high = (share * limit for share in _ERROR_BAND)
        aim, line = self._tuning["aim"], self._tuning["line"]
        error_of = reference.error_gauge(self._system, configuration)
        for attempt in range(12):
            before = self._tuning
            self._tune(configuration, aim, line)
            if any(self._tuning.get(key) != before.get(key) for key in _ARRAY_SETTINGS):
                self._load(configuration)
            error = error_of(self._coulomb_forces())
            self._tuning["force_error"] = error
            uses_mesh = self._tuning["coulomb"]["name"] == "p3m"
            # A mesh that is finer than it need be wastes time, so it gets one chance to become coarser.
            is_too_fine = uses_mesh and attempt == 0 and error < low
            if error <= high and not is_too_fine:
                return
            if uses_mesh:
                aim *= min(1.8, _ERROR_AIM * limit / max(error, 1e-300))
            else:
                line = _NEXT_LINE_SUM[line]
            aim = min(max(aim, limit / 30), 1.5 * limit)
        raise inaccuracy_error(error, limit)

    def evaluate(self) -> Evaluation:
        configuration = self._particles.configuration()
        forces, sums = self._probe()
        virials = dict(zip(CONTRIBUTIONS, sums.virial.sum(axis=2)[:, AS_MATRIX], strict=True))
        virials["kinetic"] = configuration.velocities.T @ configuration.velocities
        energy = sums.scalars["coulomb_energy"][0] + short_range_energy.total(self._system, configuration)
        return Evaluation(forces, float(energy), virials, float(sums.scalars["wall_force"][0]))

    def state(self) -> State:
        return State(self._particles.configuration(), dict(self._tuning))

    def close(self) -> float:
        seconds, self._helpers_seconds = self._helpers_seconds, 0.0
        return seconds

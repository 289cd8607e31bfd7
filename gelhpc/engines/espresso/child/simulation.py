"""The simulation runs the dynamics, the moves and the sampling in ESPResSo.

Two corrections make its numbers those of the model.

P3M is periodic in all three directions. A cylinder's sideways dipole M couples to its images however wide the gap, so
the energy π λ_B M²/V of a needle-shaped sum is added: as a field in the dynamics, and as a second acceptance test after
each batch of reaction moves.

Velocity Verlet obeys the virial theorem with the half-step velocities, not with those it reports. The difference, Σ F⊗F
Δt²/4, is a tenth of a swollen gel's pressure at Δt = 0.01, and is added to the tensor.

ESPResSo 4.2's GPU solver counts the charges only when it is switched on, so its energy is wrong once a move has added
or removed one. The GPU therefore runs only the dynamics. The moves wait for the interval's end, and use the CPU solver.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any, Callable

import compat
import espressomd.observables
import numpy as np
import residuals  # type: ignore[import-not-found]
from box import Box, seconds
from pairs import PairMoves

#: The τ between two samples, a third of a bond's period. A sample costs about as much as two steps.
_SAMPLE_SPACING = 0.05
#: The same in a cylinder, where the residuals take out most of the bonds' vibration.
_CYLINDER_SAMPLE_SPACING = 0.1
#: The moves in each τ that bind ions to pairs of beads, or release them.
_PAIR_MOVES = 10
#: The test insertions in each τ for one Widom group.
_WIDOM_MOVES = 40
#: On a GPU, the moves of so many τ are made together, since changing the solver is slow.
_GPU_SWEEPS = 10
#: The most by which the GPU's virial may differ from the CPU's, in kT for each charge. It allows for a mesh in
#: single precision.
_VIRIAL_TOLERANCE = 1e-3
#: ESPResSo's name for each of our contributions to the pressure.
_CONTRIBUTIONS = {"kinetic": "kinetic", "bond": "bonded", "wca": "non_bonded", "coulomb": "coulomb"}


class Simulation:
    """The parent calls the public methods by name. `heartbeat` tells it meanwhile that the child is alive."""

    def __init__(self, spec: dict[str, Any], heartbeat: Callable[[], Any]) -> None:
        self._spec = spec
        self._heartbeat = heartbeat
        self.box = Box(spec)
        self._system = self.box.system
        self._pressure = espressomd.observables.PressureTensor()
        self._box_volume = float(np.prod(self._system.box_l))
        self._dipole_stiffness = 0.0  # only a cylinder needs the correction
        if spec["wall_radius"]:
            self._dipole_stiffness = 2 * math.pi * spec["bjerrum_length"] / self._box_volume
        self._sample_spacing = _CYLINDER_SAMPLE_SPACING if spec["wall_radius"] else _SAMPLE_SPACING
        self.use_p3m(spec["p3m"])

    def use_p3m(self, parameters: dict[str, Any] | None) -> None:
        self._p3m = parameters
        self.box.set_p3m(parameters)

    def _prepare_forces(self) -> None:
        """Switch to the chosen solver, which may be the GPU's."""
        self.box.set_p3m(self._p3m)

    def _prepare_energies(self) -> None:
        """Switch to the CPU's solver, whose energies are always right."""
        self.box.set_p3m({**self._p3m, "gpu": False} if self._p3m else None)

    def seconds_per_tau(self, parameters: dict[str, Any], reaction_moves: int) -> float:
        """Return the seconds that a τ would take with this P3M, counting the work that a GPU leaves to the CPU."""
        spec = self._spec
        self._system.thermostat.turn_off()
        self.use_p3m(parameters)
        total = self.box.seconds_per_force() / spec["time_step"]
        total += seconds(self._pressure.calculate, 3) / self._sample_spacing
        moves = reaction_moves + _WIDOM_MOVES * len(spec["widom"])
        if spec["pair_reactions"]:
            moves += _PAIR_MOVES
        total += seconds(espressomd.observables.Energy().calculate, 3) * moves
        if parameters["gpu"]:
            total += self._check_gpu_pressure() / _GPU_SWEEPS
        return total

    def _check_gpu_pressure(self) -> float:
        """Check that the GPU's solver gives the CPU's pressure, and return the seconds of a swap there and back.

        The samples use the GPU's solver, so a difference would bias them.
        """
        on_gpu = self._pressure.calculate()
        swap_seconds = seconds(self._prepare_energies, 1)
        difference = self._box_volume * np.abs(self._pressure.calculate() - on_gpu).max()
        charges = int(np.count_nonzero(self.box.charges[self.box.kinds]))
        if not difference <= _VIRIAL_TOLERANCE * max(1, charges):
            raise RuntimeError(f"the virial of the GPU's solver differs from the CPU's by {difference:.2g} kT")
        return swap_seconds + seconds(self._prepare_forces, 1)

    def _dipole(self, positions: Any) -> Any:
        """Return the sideways dipole M = Σ q r, without its component along z."""
        return self.box.charges[self.box.kinds] @ positions * [1, 1, 0]

    def _dipole_energy(self, dipole: Any) -> float:
        return float(0.5 * self._dipole_stiffness * dipole @ dipole)

    def _dipole_virial(self, dipole: Any) -> Any:
        return self._dipole_energy(dipole) * np.eye(3) - self._dipole_stiffness * np.outer(dipole, dipole)

    def _set_field(self, positions: Any) -> None:
        """Apply the field that corrects for the dipole of the charges at these positions."""
        if self._dipole_stiffness:
            self.box.set_field(-self._dipole_stiffness * self._dipole(positions))

    def _still_forces(self) -> Any:
        """Return the forces without the thermostat's friction and noise."""
        self._system.thermostat.turn_off()
        self._system.integrator.run(0, recalc_forces=True)
        return self.box.read("Forces")

    def coulomb_forces(self) -> Any:
        """Return the Coulomb forces alone, as the difference of the forces with and without electrostatics."""
        self._prepare_forces()
        self._set_field(self.box.read("Positions"))
        charged = self._still_forces()
        self.box.set_field(None)
        self.box.set_p3m(None)
        neutral = self._still_forces()
        return charged - neutral

    def _snapshot(self) -> dict[str, Any]:
        """Return the virials by contribution, and the energy. This is slow, so an interval does it only once."""
        self._prepare_energies()
        self.box.set_field(None)
        tensors = self._system.analysis.pressure_tensor()
        energies = self._system.analysis.energy()
        virials = {
            ours: self._box_volume * np.array(tensors.get(theirs, np.zeros((3, 3))))
            for ours, theirs in _CONTRIBUTIONS.items()
        }
        # The trace must equal the energy, whose mesh error is several times smaller than its own.
        trace_error = float(np.trace(virials["coulomb"])) - energies.get("coulomb", 0.0)
        dipole = self._dipole(self.box.read("Positions"))
        virials["coulomb"] += self._dipole_virial(dipole) - trace_error / 3 * np.eye(3)
        energy = energies["total"] - energies["kinetic"] + self._dipole_energy(dipole)
        return {"virials": virials, "energy": energy, "trace_error": trace_error}

    def _wall_force(self) -> float:
        return abs(float(self.box.wall.total_normal_force())) if self.box.wall else 0.0

    def evaluate(self) -> dict[str, Any]:
        """Return the forces, the energy and the virials of the present configuration."""
        self._prepare_forces()
        self._set_field(self.box.read("Positions"))
        forces = self._still_forces()
        wall_force = self._wall_force()
        return {"forces": forces, "wall_force": wall_force, **self._snapshot()}

    def _sample(self, sums: dict[str, Any], positions: Any, velocities: Any, forces: Any) -> None:
        """Add the present tensors (pressure × volume), numbers of particles and wall force to `sums`."""
        step = self._system.time_step
        squared_forces = forces.T @ forces
        if not self.box.wall:  # the thermostat was at work, and its share is taken out
            squared_forces -= 2 * self._spec["friction"] / step * len(forces) * np.eye(3)
        half_step = squared_forces * step**2 / 4
        total = self._box_volume * self._pressure.calculate() + self._dipole_virial(self._dipole(positions))
        sums["pressure_tensor"] += total + half_step
        sums["pressure_time_step"] += half_step
        sums["pressure_kinetic"] += velocities.T @ velocities
        sums["counts"] += np.bincount(self.box.kinds, minlength=len(self.box.charges))
        sums["wall_force"] += self._wall_force()
        if self.box.wall:
            radii = np.hypot(positions[:, 0], positions[:, 1])
            gaps = np.minimum(self._spec["wall_radius"] - radii, 2 ** (1 / 6))
            sums["wall_virial"] += radii @ (48 * gaps**-13 - 24 * gaps**-7)

    def _residuals(self, positions: Any, forces: Any) -> Any:
        """Return the virial theorem's residuals across the axis and along it, each summed over these samples."""
        spec, step = self._spec, self._system.time_step
        across = residuals.across(positions, forces, spec["chain"], spec["beads"], step)
        along = residuals.along(positions, forces, spec["chain"], spec["edges"][2], step)
        return np.array([across, along])

    def _step_to_sample(self, steps: int, has_moved: bool) -> None:
        """Make so many steps. The forces are computed anew if moves may have changed them.

        ESPResSo adds friction and noise to the forces that it reports, and they would drown a cylinder's residuals.
        So there the thermostat rests in the step that is sampled, and makes up for that in the others.
        """
        integrator, thermostat = self._system.integrator, self._system.thermostat
        if not self.box.wall:
            integrator.run(steps, reuse_forces=not has_moved)
            return
        if has_moved:
            thermostat.set_langevin(kT=1.0, gamma=0.0)
            integrator.run(0, recalc_forces=True)
        thermostat.set_langevin(kT=1.0, gamma=self._spec["friction"] * steps / (steps - 1))
        integrator.run(steps - 1, reuse_forces=True)
        thermostat.set_langevin(kT=1.0, gamma=0.0)
        integrator.run(1, reuse_forces=True)

    def _run_dynamics(self, sums: dict[str, Any], samples: int, steps: int) -> None:
        """Take so many `samples`, each after so many `steps` of dynamics."""
        self._prepare_forces()
        ahead = 0.5 * (steps + 1) * self._system.time_step  # the field is held, so it is set for mid-way
        positions, velocities = self.box.read("Positions"), self.box.read("Velocities")
        sampled = []
        for sample in range(samples):
            self._set_field(positions + ahead * velocities)
            self._step_to_sample(steps, has_moved=sample == 0)
            positions, velocities = self.box.read("Positions"), self.box.read("Velocities")
            forces = self.box.read("Forces")
            forces[self._spec["on_axis"], :2] = 0
            self._sample(sums, positions, velocities, forces)
            sampled.append((positions, forces))
        self.box.set_field(None)
        if self.box.wall:
            sums["virial_residuals"] += self._residuals(*np.stack(sampled, axis=1))

    def _react(self, make_moves: Callable[[], None], rng: Any) -> None:
        """Make a batch of moves, and undo it unless it passes a second test, on the change of the dipole's energy."""
        box = self.box
        kinds, positions, velocities = box.kinds, box.read("Positions"), box.read("Velocities")
        energy_before = self._dipole_energy(self._dipole(positions))
        make_moves()
        box.take_stock()
        energy_after = self._dipole_energy(self._dipole(box.read("Positions")))
        if rng.random() >= math.exp(min(0.0, energy_before - energy_after)):
            self._restore(kinds, positions, velocities)

    def _restore(self, kinds: Any, positions: Any, velocities: Any) -> None:
        """Go back to an earlier configuration, whose beads differ from the present ones only in their kinds."""
        box, beads = self.box, self._spec["beads"]
        for ion in box.ids[beads:]:
            self._system.part.by_id(ion).remove()
        for bead in np.flatnonzero(box.kinds[:beads] != kinds[:beads]):
            box.set_kind(bead, kinds[bead])
        box.add(kinds[beads:], positions[beads:], velocities[beads:])
        box.take_stock()

    def _run_moves(self, method: Any, reaction_moves: int, binding: PairMoves, widom: Any, rng: Any) -> None:
        """Make the moves of one τ, and add each group's mean Boltzmann factor of test insertions to `widom`."""
        self._prepare_energies()
        if self._spec["reactions"]:
            self._react(lambda: compat.react(method, reaction_moves), rng)
        if self._spec["pair_reactions"]:
            self._react(lambda: binding.run(_PAIR_MOVES), rng)
        for group in range(len(widom)):
            insert = method.calculate_particle_insertion_potential_energy
            widom[group] += np.mean([math.exp(-insert(reaction_id=group)) for _ in range(_WIDOM_MOVES)])

    def advance(self, duration: float, seed: int, reaction_moves: int) -> dict[str, Any]:
        """Run one interval of `duration` τ, with so many moves in each τ.

        Return its means, the last configuration and the box's net charge.
        """
        spec = self._spec
        rng = np.random.default_rng(seed)
        sweeps = max(1, round(duration))
        samples = max(1, round(duration / sweeps / self._sample_spacing))
        steps = max(2, math.ceil(duration / (sweeps * samples * spec["time_step"]) - 1e-9))
        self._system.time_step = duration / (sweeps * samples * steps)
        self._system.thermostat.set_langevin(kT=1.0, gamma=spec["friction"], seed=int(rng.integers(2**31)))
        method = self.box.reaction_method(int(rng.integers(2**31))) if spec["reactions"] or spec["widom"] else None
        sums: dict[str, Any] = defaultdict(float)
        widom = np.zeros(len(spec["widom"]))
        binding = PairMoves(self.box, rng)
        sweeps_per_batch = _GPU_SWEEPS if self._p3m and self._p3m["gpu"] else 1
        for done in range(0, sweeps, sweeps_per_batch):
            batch = range(min(sweeps_per_batch, sweeps - done))
            for _ in batch:
                self._run_dynamics(sums, samples, steps)
                self._heartbeat()
            for _ in batch:
                self._run_moves(method, reaction_moves, binding, widom, rng)
                self._heartbeat()
        means = self._means(sums, sweeps * samples)
        means["acceptance"] = np.append(self._acceptance(method), binding.acceptance())
        means["widom"] = widom / sweeps
        return {
            "means": means,
            "configuration": [self.box.kinds, self.box.read("Positions"), self.box.read("Velocities")],
            "charge": float(np.sum(self._system.part.all().q)) if self.box.ids else 0.0,
        }

    def _means(self, sums: dict[str, Any], samples: int) -> dict[str, Any]:
        """Turn the sums into means. The bond, WCA and Coulomb pressures are those of the last configuration alone."""
        means = {name: total / samples for name, total in sums.items()}
        snapshot = self._snapshot()
        means["pressure_tensor"] -= snapshot["trace_error"] / 3 * np.eye(3)
        for name in ("bond", "wca", "coulomb"):
            means[f"pressure_{name}"] = snapshot["virials"][name]
        for name in means:
            if name.startswith("pressure"):
                means[name] = means[name] / self._spec["volume"]
        return means

    def _acceptance(self, method: Any) -> Any:
        """Return each reaction's acceptance, as the mean of its two directions, which ESPResSo counts apart."""
        rates = [compat.acceptance(method, direction) for direction in range(2 * len(self._spec["reactions"]))]
        return np.nan_to_num(np.reshape(rates, (-1, 2))).mean(axis=1)

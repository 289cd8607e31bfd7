"""ESPResSo behind the engine protocol."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from gelhpc.engines import reference, short_range_energy
from gelhpc.engines.espresso import discovery
from gelhpc.engines.espresso.process import Child
from gelhpc.engines.espresso.tuning import box_side, candidates, edges, skin
from gelhpc.engines.protocol import Dynamics, Evaluation, State, check_interval, inaccuracy_error
from gelhpc.errors import SimulationError
from gelhpc.physics.parameters import ATTRACTION_CUTOFF, FENE_MAX_LENGTH, FENE_STIFFNESS
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The measured error is kept under this share of the limit, which leaves room for its fluctuations.
_ERROR_CEILING = 0.85
#: The attraction is interpolated linearly, which errs by under 10⁻⁵ of its largest force.
_TABLE_POINTS = 3001
#: A GPU must save a tenth of the time, since timings scatter and its moves, made in batches, mix the ions less well.
_GPU_HANDICAP = 1 / 0.9
_T = TypeVar("_T")


class EspressoEngine:
    def __init__(self, system: System, state: State, dynamics: Dynamics) -> None:
        self._system, self._dynamics, self._configuration = system, dynamics, state.configuration
        self._build, self._spent = discovery.inspect(), 0.0
        self._tuning = dict(state.tuning) if state.tuning.get("engine") == "espresso" else {}
        self._tuning = self._tuning or {
            "engine": "espresso",
            "side": box_side(system, 0.55 * system.force_accuracy),
            "aim": 0.8 * system.force_accuracy,
            "p3m": None,
        }
        self._tuning["version"] = self._build.version
        charged = bool(system.reactions) or system.charges[state.configuration.kinds].any()
        self._needs_p3m = bool(system.bjerrum_length and charged)
        self._may_use_gpu = dynamics.gpu != "false" and self._build.gpus > 0 and self._needs_p3m
        try:
            self._start_child()
        except SimulationError as error:
            self._give_up_gpu(error)

    def _devices(self) -> list[bool]:
        """Which P3M may run here: false is the CPU's, true the GPU's."""
        if not self._may_use_gpu:
            return [False]
        return [True] if self._dynamics.gpu == "true" else [False, True]

    def _start_child(self) -> None:
        if self._tuning["p3m"] and self._tuning["p3m"]["gpu"] not in self._devices():
            self._tuning["p3m"] = self._tuning["p3m"] | {"gpu": self._devices()[0]}
        self._sees_gpu = self._wants_gpu()
        self.child = Child(self.spec(), discovery.visible_gpu(self._build.gpus) if self._sees_gpu else "")

    def _wants_gpu(self) -> bool:
        """A child that sees a GPU holds some of its memory, and once it has used it, copies to it at every step."""
        return self._may_use_gpu and (not self._tuning["p3m"] or self._tuning["p3m"]["gpu"])

    def _restart_child(self) -> None:
        self._spent = self.close()
        self._start_child()

    def _use_p3m(self, parameters: dict[str, Any] | None) -> None:
        self._tuning["p3m"] = parameters
        if self._sees_gpu == self._wants_gpu():
            self.child.call("use_p3m", parameters)
        else:
            self._restart_child()

    def _give_up_gpu(self, error: SimulationError) -> None:
        """A GPU may be taken, full or too old. With `gpu: auto` the CPU goes on from the last good state."""
        if not self._may_use_gpu or self._dynamics.gpu == "true":
            raise error
        self._may_use_gpu, self._tuning["gpu_failure"] = False, str(error)
        self._start_child()

    def _on_any_device(self, work: Callable[[], _T]) -> _T:
        try:
            return work()
        except SimulationError as error:
            spent = self.close()
            self._give_up_gpu(error)
            self._spent = spent
        return work()

    def spec(self) -> dict[str, Any]:
        """All that the child needs."""
        system = self._system
        plain = ("volume", "bjerrum_length", "excluded_volume", "charges", "diameters", "bonds", "on_axis", "widom")
        well = short_range_energy.attraction(np.linspace(0, ATTRACTION_CUTOFF, _TABLE_POINTS), system.attraction)
        return {
            **{name: getattr(system, name) for name in plain},
            **vars(self._configuration),
            "beads": system.bead_count,
            "bead_kinds": [kind for kind, species in enumerate(system.species) if species.bound],
            "attraction": (ATTRACTION_CUTOFF, *well) if system.attraction else None,
            "reactions": [(r.reactants, r.products, r.log_constant) for r in system.reactions if not r.paired],
            "pair_reactions": [
                (r.reactants[0], r.products[0], r.reactants[2:], r.log_constant) for r in system.reactions if r.paired
            ],
            "pairs": system.pairs,
            "fene": (FENE_STIFFNESS, FENE_MAX_LENGTH),
            "time_step": self._dynamics.time_step,
            "friction": self._dynamics.friction,
            "edges": edges(system, self._tuning["side"]),
            "wall_radius": system.box.wall_radius,
            "insertion_volume": system.box.volume,
            "skin": skin(system),
            "p3m": self._tuning["p3m"],
        }

    def force_error(self) -> float:
        """The RMS error of the Coulomb force in the present configuration, the images' share included."""
        forces = np.reshape(self.child.call("coulomb_forces"), (-1, 3))
        return reference.force_error(self._system, self._configuration, forces)

    def _tune(self) -> None:
        """Time the candidates and keep the fastest, which also settles whether the GPU is used."""
        tuning, charges = self._tuning, self._system.charges[self._configuration.kinds]
        self._use_p3m(None)
        fastest, seconds = {}, {}
        for gpu in self._devices():
            device = "gpu" if gpu else "cpu"
            options = candidates(self._system, tuning["side"], float(charges @ charges), tuning["aim"], gpu)
            times = [self.child.call("seconds_per_tau", option) for option in options]
            fastest[device], seconds[device] = options[int(np.argmin(times))], min(times)
        tuning["seconds_per_tau"] = seconds
        self._use_p3m(fastest[min(seconds, key=lambda name: seconds[name] * (_GPU_HANDICAP if name == "gpu" else 1))])

    def calibrate(self) -> None:
        self._on_any_device(self._calibrate)

    def _calibrate(self) -> None:
        system, tuning = self._system, self._tuning
        if not self._needs_p3m:
            return
        limit = system.force_accuracy
        for attempt in range(8):
            if attempt or not tuning["p3m"]:
                self._tune()
            error = tuning["force_error"] = self.force_error()
            if error <= _ERROR_CEILING * limit:
                return
            tuning["aim"] *= 0.65 * limit / error
            if system.box.wall_radius and attempt % 2:  # a finer mesh was not enough
                tuning["side"], tuning["p3m"] = 1.15 * tuning["side"], None
                self._restart_child()
        raise inaccuracy_error(error, limit)

    def advance(self, duration: float, seed: int) -> dict[str, Array]:
        if not self._tuning["p3m"]:
            self.calibrate()
        reply = self._on_any_device(lambda: self.child.call("advance", duration, seed))
        means = {name: np.array(value, dtype=float) for name, value in reply["means"].items()}
        kinds, positions, velocities = reply["configuration"]
        # By the charges that ESPResSo has, and by the species that are stored.
        for charge in (reply["charge"], self._system.charges[kinds].sum()):
            check_interval(means["pressure_tensor"], charge)
        vectors = (np.reshape(values, (-1, 3)) for values in (positions, velocities))
        self._configuration = Configuration(np.array(kinds, dtype=np.int64), *vectors)
        return means

    def evaluate(self) -> Evaluation:
        if not self._tuning["p3m"]:
            self.calibrate()
        reply = self._on_any_device(lambda: self.child.call("evaluate"))
        virials = {name: np.array(tensor) for name, tensor in reply["virials"].items()}
        return Evaluation(np.array(reply["forces"]), reply["energy"], virials, reply["wall_force"])

    def state(self) -> State:
        return State(self._configuration, dict(self._tuning))

    def close(self) -> float:
        self.child.end()
        return self._spent + self.child.cpu_seconds

"""The ESPResSo engine keeps the state and the tuning, and has a child process do the simulating."""

import math
import socket
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from gelhpc.engines import reference, short_range_energy
from gelhpc.engines.espresso import discovery
from gelhpc.engines.espresso.process import Child
from gelhpc.engines.espresso.tuning import box_side, candidates, edges, least_moves, longest_bond, moves, skin
from gelhpc.engines.protocol import Dynamics, Evaluation, State, check_interval, inaccuracy_error
from gelhpc.errors import SimulationError
from gelhpc.physics.interactions import ATTRACTION_CUTOFF
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The measured error is kept under this share of the limit, which leaves room for its fluctuations.
_ERROR_CEILING = 0.85
#: The points in the attraction's table. Linear interpolation then errs by under 10⁻⁵ of its largest force.
_TABLE_POINTS = 3001
#: A GPU must save a tenth of the time, since timings scatter and its moves, made in batches, mix the ions less well.
_GPU_HANDICAP = 1 / 0.9
#: A cylinder with extra moves loses far more by the batches, since its ion number then changes only once in 10τ.
_GPU_HANDICAP_WITH_EXTRA_MOVES = 3.0
#: No ion is inserted nearer to the wall than this, in σ. Its energy there would be over 43 kT.
_WALL_MARGIN = 0.8
_T = TypeVar("_T")


def _first_tuning(system: System) -> dict[str, Any]:
    """Return the tuning of a system that ESPResSo has not run yet. P3M's parameters are chosen later."""
    return {
        "engine": "espresso",
        "side": box_side(system, 0.55 * system.force_accuracy),
        "aim": 0.8 * system.force_accuracy,
        "p3m": None,
    }


def gpu_handicap(system: System, tuning: dict[str, Any]) -> float:
    """Return how many times as fast as the CPU a GPU must be, for `gpu: auto` to use it."""
    return _GPU_HANDICAP_WITH_EXTRA_MOVES if tuning["moves"] > least_moves(system) else _GPU_HANDICAP


class EspressoEngine:
    """This engine can replace its child at any time. `protocol.Engine` describes its public methods."""

    def __init__(self, system: System, state: State, dynamics: Dynamics) -> None:
        self._system = system
        self._dynamics = dynamics
        self._configuration = state.configuration
        self._build = discovery.inspect()
        #: The CPU seconds of the children before the present one.
        self._earlier_seconds = 0.0
        if state.tuning.get("engine") == "espresso":
            self._tuning = dict(state.tuning)
        else:
            self._tuning = _first_tuning(system)
        self._tuning["version"] = self._build.version
        self._tuning.setdefault("moves", least_moves(system))
        may_hold_charges = bool(system.reactions) or system.charges[state.configuration.kinds].any()
        self._needs_p3m = bool(system.bjerrum_length and may_hold_charges)
        if dynamics.gpu == "true" and self._needs_p3m and not self._build.gpus:
            # A run checks only the computer on which it starts.
            raise SimulationError(f"on {socket.gethostname()}, {discovery.no_gpu(self._build)}")
        self._may_use_gpu = dynamics.gpu != "false" and self._build.gpus > 0 and self._needs_p3m
        try:
            self._start_child()
        except SimulationError as error:
            self._give_up_gpu(error)

    def _gpu_choices(self) -> list[bool]:
        """Return the values that P3M's parameter `gpu` may take here."""
        if not self._may_use_gpu:
            return [False]
        if self._dynamics.gpu == "true":
            return [True]
        return [False, True]

    def _start_child(self) -> None:
        p3m, choices = self._tuning["p3m"], self._gpu_choices()
        if p3m and p3m["gpu"] not in choices:
            self._tuning["p3m"] = p3m | {"gpu": choices[0]}
        self._sees_gpu = self._wants_gpu()
        device = discovery.visible_gpu(self._build.gpus) if self._sees_gpu else ""
        self.child = Child(self.spec(), device)

    def _wants_gpu(self) -> bool:
        """Return whether the child should see a GPU, which it does only while P3M is tuned or runs there.

        A child that sees a GPU holds some of its memory, and once it has used it, copies to it at every step.
        """
        if not self._may_use_gpu:
            return False
        p3m = self._tuning["p3m"]
        return not p3m or p3m["gpu"]

    def _restart_child(self) -> None:
        self._earlier_seconds = self.close()
        self._start_child()

    def _use_p3m(self, parameters: dict[str, Any] | None) -> None:
        self._tuning["p3m"] = parameters
        if self._sees_gpu == self._wants_gpu():
            self.child.call("use_p3m", parameters)
        else:
            self._restart_child()

    def _give_up_gpu(self, error: SimulationError) -> None:
        """Start a child on the CPU from the last good state, or raise `error` if no GPU was in play or one is demanded.

        A GPU may be taken, full or too old, and with `gpu: auto` that should not end the run.
        """
        if not self._may_use_gpu or self._dynamics.gpu == "true":
            raise error
        self._may_use_gpu = False
        self._tuning["gpu_failure"] = str(error)
        self._start_child()

    def _on_any_device(self, work: Callable[[], _T]) -> _T:
        """Return the result of `work`. If it fails while a GPU is optional, it is repeated on the CPU."""
        try:
            return work()
        except SimulationError as error:
            spent = self.close()
            self._give_up_gpu(error)
            self._earlier_seconds = spent
        return work()

    def spec(self) -> dict[str, Any]:
        """Return all that the child needs to build the system, as plain data."""
        system, configuration = self._system, self._configuration
        attraction = None
        if system.attraction:
            distances = np.linspace(0, ATTRACTION_CUTOFF, _TABLE_POINTS)
            energies, forces = short_range_energy.attraction(distances, system.attraction)
            attraction = (ATTRACTION_CUTOFF, energies, forces)
        reactions, pair_reactions = [], []
        for reaction in system.reactions:
            reactants, products = reaction.reactants, reaction.products
            if reaction.paired:  # the reactants are the two beads, and then the ions that they take up
                pair_reactions.append((reactants[0], products[0], reactants[2:], reaction.log_constant))
            else:
                reactions.append((reactants, products, reaction.log_constant))
        insertion_radius, insertion_volume, chain = None, system.box.volume, []
        if system.box.wall_radius:
            insertion_radius = system.box.wall_radius - _WALL_MARGIN
            insertion_volume = math.pi * insertion_radius**2 * system.box.edges[2]
            chain = system.strands.ravel().tolist()
        return {
            "volume": system.volume,
            "bjerrum_length": system.bjerrum_length,
            "excluded_volume": system.excluded_volume,
            "charges": system.charges,
            "diameters": system.diameters,
            "bonds": system.bonds,
            "on_axis": system.on_axis,
            "widom": system.widom,
            "kinds": configuration.kinds,
            "positions": configuration.positions,
            "velocities": configuration.velocities,
            "beads": system.bead_count,
            "stickiness": system.stickiness,
            "attraction": attraction,
            "reactions": reactions,
            "pair_reactions": pair_reactions,
            "pairs": system.pairs,
            "spring": (system.spring.stiffness, system.spring.rest_length, system.spring.range),
            "longest_bond": longest_bond(system),
            "angles": system.angles,
            "bending": system.bending,
            "time_step": self._dynamics.time_step,
            "friction": self._dynamics.friction,
            "edges": edges(system, self._tuning["side"]),
            "wall_radius": system.box.wall_radius,
            "insertion_radius": insertion_radius,
            "insertion_volume": insertion_volume,
            "chain": chain,
            "skin": skin(system),
            "p3m": self._tuning["p3m"],
        }

    def force_error(self) -> float:
        """Return the RMS error of the Coulomb force in the present configuration, the images' share included."""
        forces = np.reshape(self.child.call("coulomb_forces"), (-1, 3))
        return reference.force_error(self._system, self._configuration, forces)

    def _tune(self) -> None:
        """Time the candidates and keep the fastest, which also settles whether the GPU is used."""
        tuning = self._tuning
        charges = self._system.charges[self._configuration.kinds]
        self._use_p3m(None)
        fastest, seconds = {}, {}
        for gpu in self._gpu_choices():
            device = "gpu" if gpu else "cpu"
            options = candidates(self._system, tuning["side"], float(charges @ charges), tuning["aim"], gpu)
            times = [self.child.call("seconds_per_tau", option, tuning["moves"]) for option in options]
            fastest[device] = options[int(np.argmin(times))]
            seconds[device] = min(times)
        tuning["seconds_per_tau"] = seconds
        handicaps = {"cpu": 1.0, "gpu": gpu_handicap(self._system, tuning)}
        winner = min(seconds, key=lambda device: seconds[device] * handicaps[device])
        self._use_p3m(fastest[winner])

    def calibrate(self) -> None:
        # Moves that followed the ion number from interval to interval would bias it, so they are chosen only here.
        self._tuning["moves"] = moves(self._system, self._configuration)
        self._on_any_device(self._calibrate_p3m)

    def _require_p3m(self) -> None:
        if self._needs_p3m and not self._tuning["p3m"]:
            self.calibrate()

    def _calibrate_p3m(self) -> None:
        system, tuning = self._system, self._tuning
        if not self._needs_p3m:
            return
        limit = system.force_accuracy
        for attempt in range(8):
            if attempt > 0 or not tuning["p3m"]:
                self._tune()
            error = self.force_error()
            tuning["force_error"] = error
            if error <= _ERROR_CEILING * limit:
                return
            tuning["aim"] *= 0.65 * limit / error
            if system.box.wall_radius and attempt % 2 == 1:  # a finer mesh was not enough, so widen the gap
                tuning["side"] *= 1.15
                tuning["p3m"] = None
                self._restart_child()
        raise inaccuracy_error(error, limit)

    def advance(self, duration: float, seed: int) -> dict[str, Array]:
        self._require_p3m()
        reply = self._on_any_device(lambda: self.child.call("advance", duration, seed, self._tuning["moves"]))
        means = {name: np.array(value, dtype=float) for name, value in reply["means"].items()}
        kinds, positions, velocities = reply["configuration"]
        # The box must be neutral both by the charges that ESPResSo has, and by the species that are stored.
        check_interval(means["pressure_tensor"], reply["charge"])
        check_interval(means["pressure_tensor"], self._system.charges[kinds].sum())
        self._configuration = Configuration(
            np.array(kinds, dtype=np.int64), np.reshape(positions, (-1, 3)), np.reshape(velocities, (-1, 3))
        )
        return means

    def evaluate(self) -> Evaluation:
        self._require_p3m()
        reply = self._on_any_device(lambda: self.child.call("evaluate"))
        virials = {name: np.array(tensor) for name, tensor in reply["virials"].items()}
        return Evaluation(np.array(reply["forces"]), reply["energy"], virials, reply["wall_force"])

    def state(self) -> State:
        return State(self._configuration, dict(self._tuning))

    def close(self) -> float:
        self.child.end()
        return self._earlier_seconds + self.child.cpu_seconds

"""The protocol says what every engine does. An engine knows nothing of gels, signac or MPI."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from gelhpc.errors import SimulationError
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration

#: The contributions to the pressure tensor, which an engine also reports one by one.
CONTRIBUTIONS = ("kinetic", "bond", "wca", "coulomb")


@dataclass(frozen=True)
class Dynamics:
    """These settings say how the ensemble is sampled. None changes it, beyond the time step's small bias."""

    time_step: float = 0.01
    friction: float = 0.2
    gpu: str = "auto"
    #: The most threads that the engine may use. They change no digit, and ESPResSo ignores them.
    threads: int = 1


@dataclass(frozen=True)
class State:
    """A state is all that a run needs to go on, on any engine. `tuning` is JSON that only its own engine reads."""

    configuration: Configuration
    tuning: dict[str, Any] = field(default_factory=dict)


class Evaluation(NamedTuple):
    """An evaluation holds a frozen configuration's forces, potential energy and virials (pressure × volume)."""

    forces: Array
    energy: float
    virials: dict[str, Array]
    wall_force: float


class Engine(Protocol):
    """An engine is made from ``(system, state, dynamics)``, and then advanced interval by interval."""

    def advance(self, duration: float, seed: int) -> dict[str, Array]:
        """Run for `duration` τ with noise from `seed` alone, and return the means over that time.

        They are ``pressure_tensor`` and ``pressure_<contribution>``, ``wall_force``, ``counts`` by species,
        ``acceptance`` and ``exchange_drift`` by reaction, and ``widom`` by group.
        """
        ...

    def calibrate(self) -> None:
        """Measure the electrostatic force error, and retune if it is too large or much too small."""
        ...

    def evaluate(self) -> Evaluation:
        """Return the forces, the energy and the virials of the present configuration, without moving it."""
        ...

    def state(self) -> State:
        """Return the state from which a new engine can go on."""
        ...

    def close(self) -> float:
        """Free everything, and return the CPU seconds that other processes and threads spent for this engine."""
        ...


def check_interval(pressure: Array, excess_charge: float) -> None:
    """Raise `SimulationError` if an interval ends with a pressure that is not finite, or with a net charge."""
    if not np.isfinite(pressure).all():
        raise SimulationError("the pressure is not finite; use a smaller time_step")
    if abs(excess_charge) > 1e-6:
        raise SimulationError(
            f"the box is left with a net charge of {excess_charge:+.3g}, so its moves are broken; use the other engine"
        )


def inaccuracy_error(error: float, limit: float) -> SimulationError:
    """Return the error for an electrostatic force that no tuning makes accurate enough.

    The usual cause is a run that has blown up, and left charges on top of each other.
    """
    remedy = "use a smaller time_step, or the other engine"
    return SimulationError(f"the electrostatic force error stays at {error:.1e}, above {limit:.0e}; {remedy}")

"""What an engine does. It knows nothing of gels, signac or MPI."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from gelhpc.errors import SimulationError
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration

CONTRIBUTIONS = ("kinetic", "bond", "wca", "coulomb")


@dataclass(frozen=True)
class Dynamics:
    """How the ensemble is sampled. None of it changes the ensemble, beyond the time step's small bias."""

    time_step: float = 0.01
    friction: float = 0.2
    gpu: str = "auto"


@dataclass(frozen=True)
class State:
    """All that a run needs to go on, on any engine. `tuning` is JSON that only its own engine reads."""

    configuration: Configuration
    tuning: dict[str, Any] = field(default_factory=dict)


class Evaluation(NamedTuple):
    """A frozen configuration's forces, potential energy and virial tensors (pressure × volume)."""

    forces: Array
    energy: float
    virials: dict[str, Array]
    wall_force: float


class Engine(Protocol):
    """Made from ``(system, state, dynamics)``."""

    def advance(self, duration: float, seed: int) -> dict[str, Array]:
        """Run for `duration` τ with noise from `seed` alone, and return the means over that time.

        They are ``pressure_tensor`` and ``pressure_<contribution>``, ``wall_force``, ``counts`` by species,
        ``acceptance`` and ``exchange_drift`` by reaction, and ``widom`` by group.
        """
        ...

    def calibrate(self) -> None:
        """Measure the electrostatic force error, and retune if it is too large or much too small."""
        ...

    def evaluate(self) -> Evaluation: ...

    def state(self) -> State: ...

    def close(self) -> float:
        """Free everything. Returns the CPU seconds that other processes spent for this engine."""
        ...


def check_stretch(pressure: Array, excess_charge: float) -> None:
    """What must hold after every stretch, on any engine."""
    if not np.isfinite(pressure).all():
        raise SimulationError("the pressure is not finite; use a smaller time_step")
    if abs(excess_charge) > 1e-6:
        raise SimulationError(
            f"the box is left with a net charge of {excess_charge:+.3g}, so its moves are broken; use the other engine"
        )


def inaccurate(error: float, limit: float) -> SimulationError:
    """The usual cause is a run that has blown up, and left charges on top of each other."""
    remedy = "use a smaller time_step, or the other engine"
    return SimulationError(f"the electrostatic force error stays at {error:.1e}, above {limit:.0e}; {remedy}")

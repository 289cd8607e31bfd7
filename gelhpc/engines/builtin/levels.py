"""The levels of time step say how often each share of the Coulomb force acts, and how far its lists must reach."""

import math
from typing import NamedTuple

import numpy as np

from gelhpc.engines.protocol import Dynamics
from gelhpc.systems.system import System

#: The near force's range in σ. The heat that the far impulse leaves in a chain falls with about its fifth power.
_NEAR_CUTOFF = 4.5
#: The speed of approach, in σ/τ, for which the list of near pairs allows. Pairs that close in faster may cross the
#: near cutoff unlisted, and so lack a force that is still tiny.
_APPROACH = 3.0


def _contact_coupling(system: System) -> float:
    """Return the largest Coulomb force between touching particles of opposite charge, and at least λ_B."""
    contact = np.add.outer(system.diameters, system.diameters) / 2
    return system.bjerrum_length * max(1.0, float(np.max(-np.outer(system.charges, system.charges) / contact**2)))


def _steps_per_cycle(coupling: float) -> int:
    """Return a cycle's length in steps. The stronger the coupling, the less slow is the Coulomb force."""
    if coupling <= 2.5:
        return 5
    if coupling <= 10:
        return 3
    return 1


def _cycles_per_lap(coupling: float, steps: int, step: float) -> int:
    """Return the most cycles, of so many `steps` each, for which the far force may be held."""
    longest_lap = 0.75 / coupling if coupling else math.inf
    for cycles in (5, 3):
        if cycles * steps * step <= longest_lap:
            return cycles
    return 1


def closing(particles: int, time: float) -> float:
    """Return by how much the two fastest of so many particles typically close in on each other in this time."""
    return 2 * time * math.sqrt(2 * math.log(particles) + 6)


class Levels(NamedTuple):
    """The near Coulomb force acts once in a cycle of steps, and the far one once in a lap of cycles."""

    steps_per_cycle: int
    #: The cycles in a lap if the Coulomb force is split. Otherwise a lap is one cycle.
    cycles_per_lap: int
    near_cutoff: float
    #: The distance in σ up to which near pairs are listed.
    near_reach: float
    #: A cycle's duration in τ.
    cycle_time: float

    @classmethod
    def of(cls, system: System, dynamics: Dynamics) -> "Levels":
        coupling = _contact_coupling(system)
        # A time step below the default keeps the default's counts, and so shortens all levels alike.
        step = max(dynamics.time_step, Dynamics.time_step)
        steps = _steps_per_cycle(coupling)
        cycles = _cycles_per_lap(coupling, steps, step)
        # The near pairs must also hold all that can touch within a lap.
        cutoff = max(_NEAR_CUTOFF, system.reach + 2.7)
        # Their list is made at a lap's middle impulse, and serves up to the impulse before the next such.
        reach = cutoff + _APPROACH * (cycles - 1) * steps * step
        fits_in_box = cutoff + _APPROACH * cycles * steps * step < 0.499 * system.box.shortest_period
        return cls(steps, cycles if fits_in_box else 1, cutoff, reach, steps * step)

    def contact_skin(self, particles: int) -> float:
        """Return a skin that the fastest particle seldom outruns before the next cycle lists the neighbours anew."""
        return 1.6 * self.cycle_time * math.sqrt(2 * math.log(particles) + 12)

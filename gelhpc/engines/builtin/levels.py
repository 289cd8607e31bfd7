"""How often each part of the Coulomb force acts, and how far the lists must reach for that."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from gelhpc.engines.protocol import Dynamics
from gelhpc.systems.system import Configuration, System

#: The heat that the far impulse leaves in a chain falls with about the fifth power of this distance.
_NEAR_CUTOFF = 4.5
#: In σ/τ. Pairs that close in faster may cross the near cutoff unlisted, and so lack a force that is still tiny.
_APPROACH = 3.0


def _contact_coupling(system: System) -> float:
    """The largest Coulomb force between touching particles of opposite charge, and at least λ_B."""
    contact = np.add.outer(system.diameters, system.diameters) / 2
    return system.bjerrum_length * max(1.0, float(np.max(-np.outer(system.charges, system.charges) / contact**2)))


class Levels(NamedTuple):
    steps_per_cycle: int
    #: Where the Coulomb force is split. Else a lap is one cycle.
    cycles_per_lap: int
    near_cutoff: float
    #: Of the list of near pairs.
    near_reach: float
    cycle_time: float

    @classmethod
    def of(cls, system: System, dynamics: Dynamics) -> "Levels":
        # Stronger coupling makes the Coulomb force less slow. A smaller time step shortens all levels alike.
        coupling, step = _contact_coupling(system), max(dynamics.time_step, Dynamics.time_step)
        steps = 5 if coupling <= 2.5 else 3 if coupling <= 10 else 1
        longest = 0.75 / coupling if coupling else math.inf
        cycles = next(count for count in (5, 3, 1) if count == 1 or count * steps * step <= longest)
        # The near pairs must also hold all that can touch within a lap.
        cutoff = max(_NEAR_CUTOFF, system.reach + 2.7)
        reach = cutoff + _APPROACH * cycles * steps * step
        fits = reach < 0.499 * system.box.shortest_period
        return cls(steps, cycles if fits else 1, cutoff, reach, steps * step)

    def near_pairs(self, system: System, configuration: Configuration) -> int:
        if self.cycles_per_lap == 1:
            return 0
        tree = cKDTree(system.box.fold(np.nan_to_num(configuration.positions)), boxsize=system.box.period)
        return int(tree.count_neighbors(tree, self.near_reach) - tree.n) // 2

    def contact_skin(self, particles: int) -> float:
        """So wide that the fastest particle seldom outruns it before the next cycle makes the list anew."""
        return 1.6 * self.cycle_time * math.sqrt(2 * math.log(particles) + 12)

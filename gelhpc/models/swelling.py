"""A network's way from the box in which it was linked to another, on which no chain passes through one."""

import itertools
import math
from dataclasses import replace

import numpy as np

from gelhpc import engines
from gelhpc.engines.protocol import Dynamics, State
from gelhpc.errors import SimulationError
from gelhpc.physics.units import Array
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration, Species, System

#: In ln(edge), and the τ of dynamics after each such step.
_STEP, _PAUSE = 0.015, 1.0
#: In σ. A bond this long bears 130 kT/σ, and two of them that cross leave their beads no closer than neighbours are.
_TEARING = 1.28


def carried(bonds: Array, beads: Array, start: Box, end: Box, rng: np.random.Generator) -> Array:
    """By dynamics of the uncharged beads, which the built-in engine runs for any engine."""
    system = System((Species("bead", 0, bound=True),), start, start.volume, 0.0, bonds)
    state = State(Configuration(np.zeros(len(beads), dtype=np.int64), beads, rng.standard_normal(beads.shape)))
    steps = math.ceil(np.abs(np.log(np.divide(end.edges, start.edges))).max() / _STEP)
    boxes = [np.array(start.edges), *np.geomspace(start.edges, end.edges, steps + 1)]
    for step, (before, after) in enumerate(itertools.pairwise(boxes)):
        system = replace(system, box=Box(tuple(after.tolist())))
        scaled = State(replace(state.configuration, positions=state.configuration.positions * (after / before)))
        # The first step only takes away the heat of what overlaps are left.
        engine = engines.start("builtin", system, scaled, Dynamics(0.01, 0.5) if step else Dynamics(0.002, 5.0))
        engine.advance(_PAUSE if step else _PAUSE / 2, seed=int(rng.integers(2**63)))
        state = engine.state()
        if system.box.distances(state.configuration.positions, bonds).max() > _TEARING:
            raise SimulationError("the network would tear on its way to this box; use a smaller extension")
    return state.configuration.positions

"""The dynamics that carry bonded beads from one box into another, so that no chain passes through a chain."""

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

#: The box changes in steps of this size in ln(edge), and so many τ of dynamics follow each step.
_STEP = 0.015
_PAUSE = 1.0
#: The longest bond in σ. It bears 130 kT/σ, and two such bonds can cross with no beads closer than neighbours are.
_TEARING = 1.28


def carried(bonds: Array, beads: Array, start: Box, end: Box, rng: np.random.Generator) -> Array:
    """Return the beads' positions in the box `end`. They move uncharged, in the built-in engine whatever the job's."""
    system = System((Species("bead", 0, bound=True),), start, start.volume, 0.0, bonds)
    state = State(Configuration(np.zeros(len(beads), dtype=np.int64), beads, rng.standard_normal(beads.shape)))
    steps = math.ceil(np.abs(np.log(np.divide(end.edges, start.edges))).max() / _STEP)
    # The first box stands twice, since the first step only takes away the heat of the overlaps that are left.
    edges = [np.array(start.edges), *np.geomspace(start.edges, end.edges, steps + 1)]
    for step, (before, after) in enumerate(itertools.pairwise(edges)):
        system = replace(system, box=Box(tuple(after.tolist())))
        scaled = State(replace(state.configuration, positions=state.configuration.positions * (after / before)))
        dynamics = Dynamics(0.002, 5.0) if step == 0 else Dynamics(0.01, 0.5)
        engine = engines.start("builtin", system, scaled, dynamics)
        engine.advance(_PAUSE / 2 if step == 0 else _PAUSE, seed=int(rng.integers(2**63)))
        state = engine.state()
        if system.box.distances(state.configuration.positions, bonds).max() > _TEARING:
            raise SimulationError("the network would tear on its way to this box; use a smaller extension")
    return state.configuration.positions

"""All speed figures are taken at these two points: a single chain's cell and a periodic gel."""

from dataclasses import replace
from typing import Any

import numpy as np

from gelhpc import engines
from gelhpc.engines.protocol import State
from gelhpc.models import MODELS, periodic_gel
from gelhpc.models.point import Point
from gelhpc.physics.parameters import Gel
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration, System

_GEL = Gel(40, 1.0, 0.01)
#: Each point's model, gel, extension and μ_ex. The last is from the salt table of the pyMBE project.
POINTS = {
    "cell": ("single_chain", Gel(64, 0.5, 0.1), 0.35, -0.5082),
    "gel": ("periodic_gel", _GEL, 56.85 / periodic_gel.box_length(_GEL, 1), -0.2085),
}


def point(name: str, **changes: Any) -> Point:
    model, gel, extension, _ = POINTS[name]
    return Point(MODELS[model], replace(gel, **changes), "builtin", 0.01, 1, 128, extension)


def equilibrated(name: str, intervals: int = 60, seed: int = 1, **changes: Any) -> tuple[System, State]:
    *_, mu_excess = POINTS[name]
    changed = point(name, **changes)
    system = changed.system([mu_excess])
    first = changed.configuration(system, np.random.default_rng(seed))
    engine = engines.start("builtin", system, State(first), changed.dynamics())
    for interval in range(intervals):
        engine.advance(10, (seed - 1) * intervals + interval)
    engine.calibrate()
    return system, engine.state()


def tiled(system: System, configuration: Configuration, copies: int) -> tuple[System, Configuration]:
    """Return so many copies of a periodic cube along each axis, joined into one network."""
    edge = system.box.edges[0]
    beads = system.bead_count
    cells = np.array(list(np.ndindex(copies, copies, copies)))
    first, second = system.bonds.T
    crossed = np.rint((configuration.positions[first] - configuration.positions[second]) / edge).astype(int)
    bonds = []
    for number, cell in enumerate(cells):
        other = np.ravel_multi_index((cell + crossed).T, (copies,) * 3, mode="wrap")
        bonds.append(np.column_stack([first + number * beads, second + other * beads]))

    def joined(values: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """Return the values of all copies' beads, and then those of their ions."""
        return np.concatenate([part + shift for part in (values[:beads], values[beads:]) for shift in shifts])

    no_shifts = np.zeros(len(cells), dtype=int)
    kinds = joined(configuration.kinds, no_shifts)
    velocities = joined(configuration.velocities, no_shifts)
    box = Box.cube(copies * edge)
    larger = replace(system, box=box, volume=box.volume, bonds=np.concatenate(bonds), strands=system.strands[:0])
    return larger, Configuration(kinds, joined(configuration.positions, edge * cells), velocities)

"""The two reference points of all speed figures, equilibrated."""

from dataclasses import replace

import numpy as np

from gelhpc import engines
from gelhpc.engines.protocol import State
from gelhpc.models import MODELS, periodic_gel
from gelhpc.models.point import Point
from gelhpc.physics.parameters import Gel
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration, System

_NETWORK = Gel(40, 1.0, 0.01)
#: Model, gel, extension and μ_ex (from the salt table of the pyMBE project).
POINTS = {
    "cell": ("single_chain", Gel(64, 0.5, 0.1), 0.35, -0.5082),
    "gel": ("periodic_gel", _NETWORK, 56.85 / periodic_gel.box_length(_NETWORK, 1), -0.2085),
}


def point(name: str, **changes: float) -> Point:
    model, gel, extension, _ = POINTS[name]
    return Point(MODELS[model], replace(gel, **changes), "builtin", 0.01, 1, 128, extension)


def equilibrated(name: str, intervals: int = 60, seed: int = 1, **changes: float) -> tuple[System, State]:
    at = point(name, **changes)
    system = at.system([POINTS[name][3]])
    first = at.configuration(system, np.random.default_rng(seed))
    engine = engines.start("builtin", system, State(first), at.dynamics())
    for stretch in range(intervals):
        engine.advance(10, (seed - 1) * intervals + stretch)
    engine.calibrate()
    return system, engine.state()


def tiled(system: System, configuration: Configuration, copies: int) -> tuple[System, Configuration]:
    """So many copies of a periodic cube along each axis, joined into one network."""
    edge, beads, cells = system.box.edges[0], system.bead_count, np.array(list(np.ndindex(copies, copies, copies)))
    first, second = system.bonds.T
    crossed = np.rint((configuration.positions[first] - configuration.positions[second]) / edge).astype(int)
    bonds = []
    for number, cell in enumerate(cells):
        other = np.ravel_multi_index((cell + crossed).T, (copies,) * 3, mode="wrap")
        bonds.append(np.column_stack([first + number * beads, second + other * beads]))

    def joined(values: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        return np.concatenate([part + shift for part in (values[:beads], values[beads:]) for shift in shifts])

    none, box = np.zeros(len(cells), dtype=int), Box.cube(copies * edge)
    kinds, velocities = joined(configuration.kinds, none), joined(configuration.velocities, none)
    larger = replace(system, box=box, volume=box.volume, bonds=np.concatenate(bonds), strands=system.strands[:0])
    return larger, Configuration(kinds, joined(configuration.positions, edge * cells), velocities)

"""The two reference points of all speed figures, equilibrated."""

from dataclasses import replace

import numpy as np

from gelhpc import engines
from gelhpc.campaign import setup
from gelhpc.engines.protocol import State
from gelhpc.physics.parameters import Gel
from gelhpc.systems import periodic_gel, single_chain
from gelhpc.systems.system import System

_NETWORK = Gel(40, 1.0, 0.01)
#: Model, gel, extension and μ_ex (from the salt table of the pyMBE project).
POINTS = {
    "cell": ("single_chain", Gel(64, 0.5, 0.1), 0.35, -0.5082),
    "gel": ("periodic_gel", _NETWORK, 56.85 / periodic_gel.box_length(_NETWORK, 1), -0.2085),
}
GEOMETRIES = {"single_chain": single_chain, "periodic_gel": periodic_gel}


def statepoint(name: str) -> dict:
    model, gel, extension, _ = POINTS[name]
    keys = ("chain_length", "charge_fraction", "salt", "permittivity")
    return {"model": model, "extension": extension, "time_step": 0.01, **{key: getattr(gel, key) for key in keys}}


def equilibrated(name: str, stretches: int = 60, **changes: float) -> tuple[System, State]:
    model, gel, extension, mu_excess = POINTS[name]
    gel = replace(gel, **changes)
    system = GEOMETRIES[model].system(gel, extension, mu_excess)
    first = GEOMETRIES[model].configuration(gel, system, np.random.default_rng(1))
    engine = engines.start("builtin", system, State(first), setup.dynamics(statepoint(name)))
    for stretch in range(stretches):
        engine.advance(10, stretch)
    engine.calibrate()
    return system, engine.state()

"""Kernels are always run as loaded from the cache, never as just compiled.

The two are linked differently and round differently, so the rank that compiled would get other bits than the rest.
"""

import sys
from functools import cache

import numpy as np

from gelhpc.engines.builtin import jit
from gelhpc.engines.builtin.cache import COMMON, DIVIDED
from gelhpc.engines.builtin.engine import BuiltinEngine
from gelhpc.engines.protocol import Dynamics, State
from gelhpc.physics.solution import ONE_TO_ONE
from gelhpc.systems import chemistry, placement
from gelhpc.systems.box import Box
from gelhpc.systems.system import System


def _tiny_engine(slices: int) -> BuiltinEngine:
    """Return an engine for a tiny box of salt, which calls the kernels with the types that every system has."""
    system = System(chemistry.ion_species(ONE_TO_ONE), Box.cube(8.0), 8.0**3, 2.0)
    ions = placement.populate(system, np.zeros(0), np.zeros((0, 3)), {0: 4, 1: 4}, np.random.default_rng(0))
    tuning = BuiltinEngine(system, State(ions), Dynamics()).state().tuning
    return BuiltinEngine(system, State(ions, tuning | {"slices": slices}), Dynamics())


def _call_common_kernels() -> None:
    engine = _tiny_engine(slices=1)
    engine.calibrate()
    engine.advance(0.05, seed=0)


def _call_divided_kernel() -> None:
    _tiny_engine(slices=2).evaluate()


@cache
def load_kernels() -> None:
    """Load the kernels from the cache into this process.

    Any number of processes may call this at once. If need be, one of them runs this module to compile the kernels.
    The kernel for divided systems is left until one needs it.
    """
    _call_common_kernels()


if __name__ == "__main__":
    wanted = sys.argv[1]
    jit.compile_into_cache({COMMON: _call_common_kernels, DIVIDED: _call_divided_kernel}[wanted], wanted)

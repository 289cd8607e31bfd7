"""Kernels are always run as loaded from the cache, never as just compiled.

The two are linked differently and round differently, so the rank that compiled would get other bits than the rest.
"""

from functools import cache

import numpy as np

from gelhpc.engines.builtin import jit, spheres
from gelhpc.engines.builtin.engine import BuiltinEngine
from gelhpc.engines.protocol import Dynamics, State
from gelhpc.physics.solution import ONE_TO_ONE
from gelhpc.systems import force_field, placement
from gelhpc.systems.box import Box
from gelhpc.systems.system import System


def _call_every_kernel() -> None:
    """Run a tiny box of salt, which calls each kernel with the types that every other system has too."""
    system = System(force_field.ion_species(ONE_TO_ONE), Box.cube(8.0), 8.0**3, 2.0)
    ions = placement.populate(system, np.zeros(0), np.zeros((0, 3)), {0: 4, 1: 4}, np.random.default_rng(0))
    engine = BuiltinEngine(system, State(ions), Dynamics())
    engine.calibrate()
    engine.advance(0.05, seed=0)
    spheres.largest_sphere(np.ones((1, 4)), most=1.0)


@cache
def load_kernels() -> None:
    """Load the kernels from the cache into this process.

    Any number of processes may call this at once. If need be, one of them runs this module to compile the kernels.
    """
    _call_every_kernel()


if __name__ == "__main__":
    jit.compile_into_cache(_call_every_kernel)

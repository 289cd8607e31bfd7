"""An engine runs a system's dynamics. Each is imported only when it is used, since Numba is slow to load."""

from gelhpc.engines.protocol import Dynamics, Engine, State
from gelhpc.engines.scaling import speedup as speedup
from gelhpc.engines.scaling import useful_threads as useful_threads
from gelhpc.physics.units import Array
from gelhpc.systems.system import System


def _load_kernels() -> None:
    from gelhpc.engines import numba_support

    numba_support.require()
    from gelhpc.engines.builtin.loading import load_kernels

    load_kernels()


def largest_sphere(beads: Array, most: float) -> float:
    """Call `builtin.spheres.largest_sphere`, which is compiled with the built-in engine's kernels."""
    _load_kernels()
    from gelhpc.engines.builtin import spheres

    return spheres.largest_sphere(beads, most)


def start(name: str, system: System, state: State, dynamics: Dynamics) -> Engine:
    """Return the engine of this name, ready to go on from `state`. The caller must close it."""
    if name == "espresso":
        from gelhpc.engines.espresso.engine import EspressoEngine

        return EspressoEngine(system, state, dynamics)
    _load_kernels()
    from gelhpc.engines.builtin.engine import BuiltinEngine

    return BuiltinEngine(system, state, dynamics)

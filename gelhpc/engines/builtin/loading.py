"""Kernels are always run as loaded from the cache, never as just compiled.

The two are linked differently and round differently, so the rank that compiled would get other bits than the rest.
"""

import os
import subprocess
import sys
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from gelhpc.engines.builtin.engine import BuiltinEngine
from gelhpc.engines.builtin.jit import cache_folder
from gelhpc.engines.protocol import Dynamics, State
from gelhpc.physics.solution import ONE_TO_ONE
from gelhpc.systems import reservoir


class _NotCachedError(Exception):
    pass


class _NoCompiling(event.Listener):
    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"].py_func.__module__.startswith("gelhpc."):
            raise _NotCachedError

    def on_end(self, event: Any) -> None:
        pass


def _call_every_kernel() -> None:
    system = reservoir.system(ONE_TO_ONE, [4, 4], 0.01, 2.0)
    first = State(reservoir.configuration(system, [4, 4], np.random.default_rng(0)))
    engine = BuiltinEngine(system, first, Dynamics())
    engine.calibrate()
    engine.advance(0.05, seed=0)


@cache
def load_kernels() -> None:
    try:
        with event.install_listener("numba:compile", _NoCompiling()):
            _call_every_kernel()
    except _NotCachedError:
        same = {"GELHPC_CACHE": str(cache_folder().parent), "PYTHONPATH": os.pathsep.join(sys.path)}
        # Its own session, so that a signal meant for the run lets it finish. If it fails, this process compiles.
        command = [sys.executable, "-m", __name__]
        subprocess.run(
            command, env=os.environ | same, stdin=subprocess.DEVNULL, capture_output=True, start_new_session=True
        )
        _call_every_kernel()


if __name__ == "__main__":
    _call_every_kernel()

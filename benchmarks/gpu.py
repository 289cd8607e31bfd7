"""Time ESPResSo on a GPU and on one CPU core, at several sizes. This needs a CUDA build and an idle GPU.

python benchmarks/gpu.py [cell] [small-gel] [gel] [eight-gels]
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import contextlib
import sys
import time

import common
import numpy as np
import points

from gelhpc import engines
from gelhpc.engines.espresso import discovery
from gelhpc.engines.protocol import Dynamics, Engine, State
from gelhpc.storage.blocks import INTERVAL
from gelhpc.systems.system import Configuration, System

#: Each size's point, what is changed in its gel, and the copies of its box along each axis.
SIZES = {
    "cell": ("cell", {}, 1),
    "small-gel": ("gel", {"chain_length": 10}, 1),
    "gel": ("gel", {}, 1),
    "eight-gels": ("gel", {}, 2),
}
TURNS = 3


def prepared(name: str) -> tuple[System, Configuration]:
    point, changes, copies = SIZES[name]
    system, state = points.equilibrated(point, **changes)
    return points.tiled(system, state.configuration, copies) if copies > 1 else (system, state.configuration)


def seconds_per_tau(engine: Engine, seed: int) -> float:
    """Time an interval with its samples and moves. The wall clock counts, since the CPU may wait for the GPU."""
    began = time.perf_counter()
    engine.advance(INTERVAL, seed)
    return (time.perf_counter() - began) / INTERVAL


def compare(name: str) -> None:
    system, configuration = prepared(name)
    with contextlib.ExitStack() as stack:

        def started(engine_name: str, gpu: str) -> Engine:
            engine = engines.start(engine_name, system, State(configuration), Dynamics(gpu=gpu))
            stack.callback(engine.close)
            began = time.perf_counter()
            engine.calibrate()
            print(f"{name}: {engine_name}, gpu {gpu}: tuned in {time.perf_counter() - began:.1f} s", flush=True)
            return engine

        chosen = started("espresso", "auto").state().tuning
        on_cpu = started("espresso", "false")
        on_gpu = started("espresso", "true")
        running = [on_cpu, on_gpu, started("builtin", "false")]
        turns = [[seconds_per_tau(engine, turn) for engine in running] for turn in range(TURNS)]
        cpu, gpu, builtin = np.transpose(turns)
        for engine in (on_cpu, on_gpu):
            print(f"{name}: {engine.state().tuning}")
        common.report(f"{name}: force error on the GPU", on_gpu.state().tuning["force_error"], high=1e-3)
    print(f"{name}: {len(configuration.kinds)} particles, {1e3 * cpu.mean():.0f} ms for a τ on the CPU")
    gains = cpu / gpu
    expected = chosen["seconds_per_tau"]["cpu"] / chosen["seconds_per_tau"]["gpu"]
    common.report(f"{name}: the CPU's time over the GPU's ({gains.min():.2f} to {gains.max():.2f})", np.median(gains))
    common.report(f"{name}: the GPU's time over the built-in engine's", np.median(gpu / builtin))
    device, taken = ("GPU", gpu) if chosen["p3m"]["gpu"] else ("CPU", cpu)
    common.report(
        f"{name}: `gpu: auto` expects {expected:.2f} and takes the {device}; its time over the better one's",
        np.median(taken) / min(np.median(cpu), np.median(gpu)),
        high=1.25,
    )


if __name__ == "__main__":
    discovery.require("true")
    for size in sys.argv[1:] or SIZES:
        compare(size)
    common.finish()

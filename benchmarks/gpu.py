"""Check ESPResSo's forces, pressure and speed on a GPU against one CPU core. This needs a CUDA build and an idle GPU.

    python benchmarks/gpu.py [cell] [small-gel] [gel] [eight-gels]

Without names it takes the first three sizes, and under five minutes. The exit status is 1 if a check fails.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import contextlib
import math
import sys
import time
from typing import Any

import common
import numpy as np
import points

from gelhpc import engines
from gelhpc.engines.espresso import discovery
from gelhpc.engines.espresso.engine import gpu_handicap
from gelhpc.engines.protocol import Dynamics, Engine, State
from gelhpc.errors import InputError, SimulationError
from gelhpc.storage.blocks import INTERVAL
from gelhpc.systems.system import Configuration, System

#: Each size's point, what is changed in its gel, and the copies of its box along each axis.
SIZES = {
    "cell": ("cell", {}, 1),
    "small-gel": ("gel", {"chain_length": 10}, 1),
    "gel": ("gel", {}, 1),
    "eight-gels": ("gel", {}, 2),
}
USUAL_SIZES = ("cell", "small-gel", "gel")
TURNS = 3
#: Two runs with the same noise stay together for so many τ, although their forces differ a little.
SHARED_TIME = 0.1


def prepared(name: str) -> tuple[System, Configuration]:
    point, changes, copies = SIZES[name]
    system, state = points.equilibrated(point, **changes)
    return points.tiled(system, state.configuration, copies) if copies > 1 else (system, state.configuration)


def check_forces_and_pressure(name: str, system: System, on_cpu: Engine, on_gpu: Engine) -> None:
    """Compare two engines that hold the same configuration. The pressure is sampled in dynamics, as in a job."""
    charges = np.count_nonzero(system.charges[on_cpu.state().configuration.kinds])
    limit = system.force_accuracy
    common.report(f"{name}: the GPU's force error", on_gpu.state().tuning["force_error"], high=limit)
    forces_apart = math.sqrt(np.sum((on_gpu.evaluate().forces - on_cpu.evaluate().forces) ** 2) / charges)
    common.report(f"{name}: the RMS of the GPU's force less the CPU's", forces_apart, high=math.sqrt(2) * limit)
    cpu, gpu = (engine.advance(SHARED_TIME, seed=0)["pressure_tensor"] for engine in (on_cpu, on_gpu))
    what = f"{name}: the GPU's pressure tensor less the CPU's, times the volume, in kT for each charge"
    common.report(what, np.abs(gpu - cpu).max() * system.volume / charges, high=2e-3)


def seconds_per_tau(engine: Engine, seed: int) -> float:
    """Time an interval with its samples and moves. The wall clock counts, since the CPU may wait for the GPU."""
    began = time.perf_counter()
    engine.advance(INTERVAL, seed)
    return (time.perf_counter() - began) / INTERVAL


def check_choice(name: str, system: System, tuning: dict[str, Any], gain: float) -> None:
    """Check the tuning that `gpu: auto` has chosen, given that the GPU is `gain` times as fast as the CPU."""
    if "gpu_failure" in tuning:
        common.report(f"{name}: failures of the GPU under `gpu: auto` ({tuning['gpu_failure']})", 1, high=0)
        return
    expected = tuning["seconds_per_tau"]["cpu"] / tuning["seconds_per_tau"]["gpu"]
    needed = gpu_handicap(system, tuning)
    device, loss = ("GPU", needed / gain) if tuning["p3m"]["gpu"] else ("CPU", gain / needed)
    print(f"{name}: `gpu: auto` expects a gain of {expected:.2f}, asks for {needed:.2f}, and takes the {device}")
    common.report(f"{name}: the cost of that choice over the other's", loss, high=1.25)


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
        for engine in (on_cpu, on_gpu):
            print(f"{name}: {engine.state().tuning}")
        check_forces_and_pressure(name, system, on_cpu, on_gpu)
        running = [on_cpu, on_gpu, started("builtin", "false")]
        turns = [[seconds_per_tau(engine, turn + 1) for engine in running] for turn in range(TURNS)]
    cpu, gpu, builtin = np.transpose(turns)
    print(f"{name}: {len(configuration.kinds)} particles, {1e3 * cpu.mean():.0f} ms for a τ on the CPU")
    gains = cpu / gpu
    common.report(f"{name}: the CPU's time over the GPU's ({gains.min():.2f} to {gains.max():.2f})", np.median(gains))
    common.report(f"{name}: the GPU's time over the built-in engine's", np.median(gpu / builtin))
    check_choice(name, system, chosen, np.median(gains))


def main(sizes: list[str]) -> None:
    for size in sizes:
        if size not in SIZES:
            sys.exit(f"there is no size {size!r}; choose from {', '.join(SIZES)}")
    build = discovery.inspect()
    discovery.check(build, "auto")
    if "CUDA" not in build.features:
        sys.exit("this ESPResSo was built without CUDA; set GELHPC_ESPRESSO to the pypresso of a CUDA build")
    if not build.gpus:
        sys.exit("this ESPResSo has CUDA, but sees no GPU; run this script on a computer that has one")
    for size in sizes or USUAL_SIZES:
        compare(size)
    common.finish()


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (InputError, SimulationError) as error:
        sys.exit(str(error))

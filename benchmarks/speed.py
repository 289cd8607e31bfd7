"""Measure speed, efficiency and memory on one core, as ratios within this run. Use a quiet machine.

    python benchmarks/speed.py [lammps] [efficiency] [espresso] [weak] [memory] [pb]

Without names it runs all. `efficiency` and `espresso` need ESPResSo, and `lammps` the `benchmarks` extra.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import json
import math
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any

import common
import lammps_baseline
import numpy as np
import points
import sampling

import gelhpc
from gelhpc import engines
from gelhpc.engines.builtin.engine import BuiltinEngine
from gelhpc.engines.espresso import discovery, tuning
from gelhpc.engines.espresso.engine import EspressoEngine
from gelhpc.engines.protocol import Dynamics, Engine
from gelhpc.storage.blocks import INTERVAL

equilibrated = cache(points.equilibrated)
SEEDS = range(1, 9)


def seconds_per_tau(engine: Engine, seconds: float = 2.0, duration: float = INTERVAL) -> float:
    began = time.process_time()
    count = 0
    while time.process_time() - began < seconds:
        count += 1
        engine.advance(duration, count)
    return (time.process_time() - began) / (count * duration)


def lammps() -> None:
    for name, target in (("cell", 25), ("gel", 12)):
        system, state = equilibrated(name)
        engine = BuiltinEngine(system, state, Dynamics())
        _, cutoff = lammps_baseline.seconds_per_tau(system, state.configuration, budget=0.5)
        # They take turns, so that a machine whose speed wanders slows both alike.
        turns = []
        for _ in range(7):
            in_lammps, _ = lammps_baseline.seconds_per_tau(system, state.configuration, (cutoff,))
            turns.append((in_lammps, seconds_per_tau(engine, 1.0)))
        theirs, ours = np.mean(turns, axis=0)
        print(f"{name}: µs a step: LAMMPS {1e4 * theirs:.0f} (cut-off {cutoff}), built-in {1e4 * ours:.1f}")
        common.report(f"{name}: force error", engine.force_error(), high=1e-3)
        common.report(f"{name}: LAMMPS's time for a τ over ours", theirs / ours, low=target)


@cache
def plain_cost(name: str, seed: int, same_box: bool = False) -> float:
    """Return the plain script's variance of the mean pressure times its CPU seconds.

    Unless `same_box`, the gap around the cell is too small to be exact, which makes the script faster.
    """
    system, state = equilibrated(name, seed=seed)
    engine = EspressoEngine(system, state, Dynamics(gpu="false"))
    spec: dict[str, Any] = engine.spec() | {"seed": seed, "cycles": 15 if name == "cell" else 4}
    engine.close()
    if system.box.wall_radius and not same_box:
        spec["edges"] = tuning.edges(system, 3 * system.box.wall_radius)
    charges = system.charges[state.configuration.kinds]
    spec["candidates"] = tuning.candidates(system, spec["edges"][0], float(charges @ charges), 1e-3)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "spec.json").write_text(json.dumps(spec, default=lambda array: array.tolist()))
        command = [str(discovery.interpreter()), str(common.HERE / "plain_script.py"), f"{scratch}/spec.json"]
        printed = subprocess.run(command, env=discovery.child_environment(), stdout=subprocess.PIPE, check=True).stdout
    plain = json.loads(printed.splitlines()[-1])
    what = f"{name}: plain script, box {spec['edges'][0]:.0f}σ wide"
    print(f"{what}: {1e3 * plain['seconds']:.0f} µs a step, snapshots scatter by {plain['variance'] ** 0.5:.2e}")
    return plain["variance"] * plain["seconds"]


@cache
def our_run(name: str, engine_name: str, intervals: int, seed: int) -> tuple[float, float, float]:
    """Return the mean pressure, its error, and the CPU seconds."""
    value, error, _, _, seconds = sampling.run(name, engine_name, intervals, seed)
    print(f"{name}: {engine_name}: P = {value:.4e} ± {error:.1e} in {seconds:.1f} s", flush=True)
    return value, error, seconds


def compare_costs(name: str, engine_name: str, intervals: int, target: float, same_box: bool = False) -> None:
    """Run the plain script and an engine in turns, seed by seed. The ratio's error comes from the costs' scatter."""
    turns = [(plain_cost(name, seed, same_box), *our_run(name, engine_name, intervals, seed)) for seed in SEEDS]
    plain, values, errors, seconds = np.transpose(turns)
    ours = errors**2 * seconds
    ratio = plain.mean() / ours.mean()
    error = ratio * math.hypot(*(cost.std(ddof=1) / cost.mean() for cost in (plain, ours))) / math.sqrt(len(SEEDS))
    # Errors that were too small would flatter us.
    scatter = values.std(ddof=1) / math.sqrt(np.mean(errors**2))
    common.report(f"{name}: {engine_name}: the scatter between seeds over the stated error", scatter, high=1.8)
    where = " in the same box" if same_box else ""
    what = f"{name}: {engine_name}: efficiency over the plain script's{where} (± {error:.2g})"
    common.report(what, ratio, low=target)


def efficiency() -> None:
    compare_costs("cell", "builtin", 2000, 3000)
    compare_costs("gel", "builtin", 200, 1000)


def espresso() -> None:
    compare_costs("cell", "espresso", 100, 20, same_box=True)
    compare_costs("cell", "espresso", 100, 20)


def weak() -> None:
    """Time a weak gel at pH 6, where about half of its groups are charged, and a strong gel with as many charges."""
    for name in ("cell", "gel"):
        system, state = points.equilibrated(name, charge_fraction=1.0, pka=4.0, ph=6.0)
        share = np.abs(system.charges[state.configuration.kinds[: system.bead_count]]).mean()
        pair = [(system, state), points.equilibrated(name, charge_fraction=share)]
        running = [engines.start("builtin", *start, Dynamics()) for start in pair]
        weak, strong = np.sum([[seconds_per_tau(engine, 1.0) for engine in running] for _ in range(4)], axis=0)
        common.report(f"{name}, {share:.0%} charged: a weak gel's τ over a strong gel's", weak / strong, high=2)


def _resident_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def memory() -> None:
    text = "model: single_chain\nchain_length: 64\ncharge_fraction: 0.5\nsalt: 0.1\nextension: 0.35\n"
    peaks = []
    with tempfile.TemporaryDirectory() as scratch:
        for sampling_time in (10_000, 60_000):
            path = common.write(Path(scratch), f"{text}sampling_time: {sampling_time}")
            _, peak = common.command("run", path, "--workers", 1, "--no-figures")
            peaks.append(peak)
    common.report("a rank's peak memory over 50,000 τ, MB", peaks[1], high=500)
    common.report("that over its peak in the first 10,000 τ", peaks[1] / peaks[0], high=1.1)
    _memory_of_espresso()


def _memory_of_espresso() -> None:
    try:
        engine = EspressoEngine(*equilibrated("cell"), Dynamics())
    except gelhpc.InputError as error:
        print(f"ESPResSo's memory is not measured: {error}")
        return
    sizes = []
    for interval in range(600):  # short ones, since each makes a new reaction method
        engine.advance(0.25, interval)
        sizes.append(_resident_megabytes(engine.child.pid))
    engine.close()
    common.report(
        f"ESPResSo's child: {sizes[-1]:.0f} MB after 600 intervals, over that after 100",
        sizes[-1] / sizes[99],
        high=1.05,
    )


def pb() -> None:
    gelhpc.solve("donnan", 64, 0.5, 0.1)
    slowest = 0.0
    for state in ((64, 0.5, 0.1), (1000, 1, 2), (5, 1, 1e-6), (350, 0.125, 0)):
        began = time.process_time()
        gelhpc.solve("pb", *state)
        slowest = max(slowest, time.process_time() - began)
    common.report("slowest PB equilibrium with its curve, s", slowest, high=1)


if __name__ == "__main__":
    common.run_parts([lammps, efficiency, espresso, weak, memory, pb], sys.argv[1:])

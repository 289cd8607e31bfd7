"""Time one gel on one thread and on two, at 64 and at 8 copies of the gel point's box. Use a quiet machine.

    python benchmarks/threads.py

The engines take turns, so that a machine whose speed wanders slows all alike. Each ratio is the median over the turns.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import resource
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import common
import numpy as np
import points

from gelhpc.engines.builtin.engine import BuiltinEngine
from gelhpc.engines.builtin.team import MOVES
from gelhpc.engines.protocol import State
from gelhpc.systems.system import Configuration, System

INTERVAL = 10


def started(system: System, state: State, threads: int) -> BuiltinEngine:
    return BuiltinEngine(system, state, replace(points.point("gel").dynamics(), threads=threads))


def seconds(seed: int, *engines: BuiltinEngine) -> float:
    """Return the wall time of one interval of these engines, which run at once."""
    began = time.perf_counter()
    with ThreadPoolExecutor(len(engines)) as pool:
        list(pool.map(lambda engine: engine.advance(INTERVAL, seed), engines))
    return time.perf_counter() - began


def projected_seconds(clocks: np.ndarray, wall: float, threads: int) -> float:
    """Return an interval's time if each stage lasted as long as the longest share of its tasks took on one thread."""
    longest = np.max([share.sum(axis=0) for share in np.array_split(clocks, threads)], axis=0)
    return wall + float(longest.sum() - clocks.sum())


def compare(system: System, state: State, turns: int) -> None:
    """Report the speed of two threads and of one, and that of one piece, which is how a small gel is run."""
    one, two, twin = (started(system, state, threads) for threads in (1, 2, 1))
    piece = started(system, replace(state, tuning=state.tuning | {"slices": 1}), 1)
    rows = []
    for seed in range(turns):
        row = {"piece": seconds(seed, piece), "one": seconds(seed, one)}
        clocks = 1e-9 * one.team.clocks
        row["two"] = seconds(seed, two)
        if not np.array_equal(one.state().configuration.positions, two.state().configuration.positions):
            raise SystemExit("one thread and two give other digits")
        row["serial"] = row["one"] - clocks.sum() + clocks[:, MOVES].sum()
        row["idle"] = row["two"] - 1e-9 * two.team.clocks.sum() / 2
        row["all"] = projected_seconds(clocks, row["one"], len(clocks))
        row["half"] = projected_seconds(clocks, row["one"], len(clocks) // 2)
        row["pair"] = seconds(seed, twin, piece)
        rows.append(row)

    def ratio(above: str, below: str) -> float:
        return float(np.median([row[above] / row[below] for row in rows]))

    count, slices = len(state.configuration.kinds), state.tuning["slices"]
    step = np.median([row["one"] for row in rows]) / (100 * INTERVAL)
    print(f"{count} particles in {slices} slices: {1e6 * step:.0f} µs a step on one thread")
    common.report("  barriers in a step", two.team.barriers / (100 * INTERVAL))
    common.report("  force error", two.force_error(), high=1e-3)
    common.report(f"  {count} particles: two threads' speed over one's", ratio("one", "two"), low=1.8)
    common.report("  two separate engines' speed over one's", ratio("one", "pair") + ratio("piece", "pair"))
    common.report(f"  {count} particles: one thread's speed over one piece's", ratio("piece", "one"))
    common.report("  serial share, %", 100 * ratio("serial", "one"), high=4 if count > 50_000 else np.inf)
    common.report("  share of two threads' time outside their tasks, %", 100 * ratio("idle", "two"))
    common.report(f"  PROJECTED speed-up on {slices // 2} cores", ratio("one", "half"))
    common.report(f"  PROJECTED speed-up on {slices} cores", ratio("one", "all"))


def barrier_cost(system: System, state: State) -> None:
    """Report the time outside the tasks for each barrier of two threads, in a box with only two particles."""
    beads = system.bead_count
    ions = Configuration(*(values[beads : beads + 2] for values in vars(state.configuration).values()))
    empty = replace(system, bonds=system.bonds[:0], strands=system.strands[:0], reactions=(), bjerrum_length=0.0)
    tuning = started(empty, State(ions), 1).state().tuning
    engine = started(empty, State(ions, tuning | {"slices": 2}), 2)
    began = time.perf_counter()
    engine.advance(100 * INTERVAL, seed=0)
    outside = time.perf_counter() - began - 1e-9 * engine.team.clocks.sum() / 2
    common.report("a barrier of two threads, µs", 1e6 * outside / engine.team.barriers)


def main() -> None:
    one_box, small = points.equilibrated("gel")
    for copies, turns in ((4, 5), (2, 15)):
        system, tiled = points.tiled(one_box, small.configuration, copies)
        engine = started(system, State(tiled), 2)
        for interval in range(3):  # so that the copies differ
            engine.advance(INTERVAL, 1000 + interval)
        engine.calibrate()
        if copies == 4:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            common.report("peak memory with 64 copies on two threads, MB", peak, high=1000)
        compare(system, engine.state(), turns)
    barrier_cost(one_box, small)


if __name__ == "__main__":
    main()
    common.finish()

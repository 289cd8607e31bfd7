"""Time a τ here and in GROMACS, on one core and on two, at the gel point and at 8 and 64 such boxes.

    python benchmarks/gromacs.py FOLDER [prepare] [compare]

`prepare` makes the gels, and finds GROMACS's fastest cut-offs, spline orders and meshes that meet the force error.
`compare` then takes the times by the wall clock, so it needs a quiet machine. Without names both run.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import common
import numpy as np
import points
from gromacs_baseline import Launch, Peer, Settings, require_vector_build

from gelhpc.engines.builtin.engine import BuiltinEngine
from gelhpc.engines.protocol import State
from gelhpc.systems.system import Configuration

#: The τ for which GROMACS is timed, by the number of copies along each axis.
DURATIONS = {1: 40, 2: 6, 4: 1}
#: GROMACS is timed with so many of its fastest settings, and the best is kept.
FINALISTS = 3
#: Its ways to use one core and two.
LAUNCHES = {1: [Launch()], 2: [Launch(threads=2), Launch(ranks=2)]}
TURNS = 5


def folder_of(copies: int) -> Path:
    return common.folder() / f"gromacs-{copies}"


def by_speed(peer: Peer, options: list[Settings], duration: int) -> list[Settings]:
    return sorted(options, key=lambda settings: min(peer.cpu_seconds(settings, duration) for _ in range(2)))


def for_larger_box(peer: Peer, ranking: list[Settings]) -> list[Settings]:
    """Return the best settings of a box of half the edge, on meshes a little coarser than twice as large."""
    refined = [peer.refined(settings._replace(mesh=int(1.85 * settings.mesh))) for settings in ranking]
    return [settings for settings in refined if settings]


def prepare() -> None:
    one_box, first = points.equilibrated("gel")
    ranking: list[Settings] = []
    for copies, duration in DURATIONS.items():
        system, tiled = points.tiled(one_box, first.configuration, copies)
        engine = BuiltinEngine(system, State(tiled), points.point("gel").dynamics())
        for interval in range(3):  # so that the copies differ
            engine.advance(10, interval)
        state = engine.state()
        peer = Peer(folder_of(copies), system, state.configuration)
        options = for_larger_box(peer, ranking) if ranking else by_speed(peer, peer.candidates(), duration // 2)
        ranking = options[:FINALISTS]
        np.savez(folder_of(copies) / "gel.npz", bonds=system.bonds, **vars(state.configuration))
        (folder_of(copies) / "settings.json").write_text(json.dumps(ranking))


def our_seconds_per_tau(engine: BuiltinEngine) -> float:
    began, intervals = time.perf_counter(), 0
    while time.perf_counter() - began < 0.8:
        engine.advance(10, intervals)
        intervals += 1
    return (time.perf_counter() - began) / (10 * intervals)


def compare_on(cores: int, engine: BuiltinEngine, peer: Peer, finalists: list[Settings], duration: int) -> None:
    """Report GROMACS's time over ours on so many `cores`, with the fastest of its `finalists` and launches."""
    options = [(settings, launch) for settings in finalists for launch in LAUNCHES[cores]]
    settings, launch = min(options, key=lambda option: peer.seconds_per_tau(*option, duration))
    # They take turns, so that a machine whose speed wanders slows both alike.
    turns = [(our_seconds_per_tau(engine), peer.seconds_per_tau(settings, launch, duration)) for _ in range(TURNS)]
    ours, theirs = np.transpose(turns)
    count = len(peer.configuration.kinds)
    print(f"{count} particles on {cores} core(s): {1e4 * np.median(ours):.1f} µs a step")
    print(f"  GROMACS: {1e4 * np.median(theirs):.1f} µs, error {peer.force_error(settings):.1e}, {settings}, {launch}")
    common.report("  our force error", engine.force_error(), high=1e-3)
    common.report(f"  {count} particles on {cores} core(s): its time over ours", np.median(theirs / ours), low=5)


def compare() -> None:
    one_box, first = points.equilibrated("gel", intervals=0)
    for copies, duration in DURATIONS.items():
        with np.load(folder_of(copies) / "gel.npz") as stored:
            system = replace(points.tiled(one_box, first.configuration, copies)[0], bonds=stored["bonds"])
            configuration = Configuration(stored["kinds"], stored["positions"], stored["velocities"])
        finalists = [Settings(*values) for values in json.loads((folder_of(copies) / "settings.json").read_text())]
        peer = Peer(folder_of(copies), system, configuration)
        for cores in (1, 2) if copies > 1 else (1,):
            dynamics = replace(points.point("gel").dynamics(), threads=cores)
            engine = BuiltinEngine(system, State(configuration), dynamics)
            engine.calibrate()
            compare_on(cores, engine, peer, finalists, duration)


if __name__ == "__main__":
    common.folder()
    print(require_vector_build())
    common.run_parts([prepare, compare], sys.argv[2:])

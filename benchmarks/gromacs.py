"""Time a τ here and in GROMACS, at the gel point and at 8 and 64 such boxes. Use a quiet machine.

    python benchmarks/gromacs.py FOLDER

GROMACS gets the fastest cut-off, spline order and mesh that meet the force error. It is timed with its mesh force
every 5 steps, and every 25 like ours.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import resource

import common
import numpy as np
import points
from gromacs_baseline import Peer, Settings, require_vector_build
from speed import seconds_per_tau

from gelhpc.engines.builtin.engine import BuiltinEngine
from gelhpc.engines.protocol import State

#: The steps between two of GROMACS's mesh forces.
MESH_STEPS = (5, 25)


def by_speed(peer: Peer, options: list[Settings], duration: int) -> list[Settings]:
    """Sort the options, the fastest first. The best five are timed twice more, in case the machine was slow."""
    seconds = {settings: peer.seconds_per_tau(settings, duration) for settings in options}
    if len(options) > 5:
        best = sorted(seconds, key=seconds.__getitem__)[:5]
        for settings in best + best:
            seconds[settings] = min(seconds[settings], peer.seconds_per_tau(settings, duration))
    return sorted(seconds, key=seconds.__getitem__)


def for_larger_box(peer: Peer, ranking: list[Settings]) -> list[Settings]:
    """Return the three best settings of a box of half the edge, on meshes a little coarser than twice as large."""
    refined = [peer.refined(settings._replace(mesh=int(1.85 * settings.mesh))) for settings in ranking[:3]]
    return [settings for settings in refined if settings]


def compare(engine: BuiltinEngine, peer: Peer, fastest: list[Settings], duration: int) -> float:
    """Report GROMACS's time over ours with each of its `fastest` settings. Return our time for each particle."""
    # They take turns, so that a machine whose speed wanders slows both alike.
    turns = [
        [seconds_per_tau(engine, 1.0), *(peer.seconds_per_tau(settings, duration) for settings in fastest)]
        for _ in range(5)
    ]
    ours, *theirs = np.median(turns, axis=0)
    count = len(peer.configuration.kinds)
    print(f"{count} particles: {1e4 * ours:.1f} µs a step")
    common.report("  our force error", engine.force_error(), high=1e-3)
    for settings, seconds in zip(fastest, theirs, strict=True):
        print(f"  GROMACS: {1e4 * seconds:.1f} µs, force error {peer.force_error(settings):.1e}, {settings}")
        what = f"  {count} particles: its time over ours, mesh every {settings.mesh_steps} steps"
        common.report(what, seconds / ours, low=3)
    return ours / count


def main() -> None:
    print(require_vector_build())
    one_box, state = points.equilibrated("gel")
    rankings: dict[int, list[Settings]] = {}
    per_particle = []
    for copies, duration in ((1, 50), (2, 8), (4, 2)):
        system, tiled = points.tiled(one_box, state.configuration, copies)
        engine = BuiltinEngine(system, State(tiled), points.point("gel").dynamics())
        for interval in range(3):  # so that the copies differ
            engine.advance(10, interval)
        engine.calibrate()
        peer = Peer(common.folder() / f"gromacs-{copies}", system, engine.state().configuration)
        if copies == 1:
            options = dict.fromkeys(MESH_STEPS, peer.candidates())
        else:
            options = {steps: for_larger_box(peer, rankings[steps]) for steps in MESH_STEPS}
        for steps in MESH_STEPS:
            with_steps = [settings._replace(mesh_steps=steps) for settings in options[steps]]
            rankings[steps] = by_speed(peer, with_steps, max(1, duration // 4))
        per_particle.append(compare(engine, peer, [rankings[steps][0] for steps in MESH_STEPS], duration))
    common.report("cost for each particle at 64 boxes, over that at one", per_particle[2] / per_particle[0], high=1.3)
    common.report("peak memory, MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, high=1000)


if __name__ == "__main__":
    main()
    common.finish()

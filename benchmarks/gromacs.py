"""Our time for a τ against GROMACS's, at the gel point and at 8 and 64 such boxes. Use a quiet machine.

    python benchmarks/gromacs.py FOLDER

GROMACS gets the fastest cut-off, spline order and mesh that meet the force error. It is timed with its mesh force
every 5 steps, and every 25 like ours.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import resource
import sys
from pathlib import Path

import common
import gromacs_baseline
import numpy as np
import points
from speed import seconds_per_tau

from gelhpc import engines
from gelhpc.engines.protocol import State

INTERVALS = (5, 25)


def fastest(peer: gromacs_baseline.Peer, options: list, duration: int) -> list:
    """The best few are timed again, so that a slow moment of the machine does not rule one out."""
    seconds = {settings: peer.seconds_per_tau(settings, duration) for settings in options}
    for settings in 2 * sorted(seconds, key=seconds.get)[: 5 * (len(options) > 5)]:
        seconds[settings] = min(seconds[settings], peer.seconds_per_tau(settings, duration))
    return sorted(seconds, key=seconds.get)


def main() -> None:
    print(gromacs_baseline.require_vector_build())
    box, state = points.equilibrated("gel")
    best, per_particle = {}, []
    for copies, duration in ((1, 50), (2, 8), (4, 2)):
        system, tiled = points.tiled(box, state.configuration, copies)
        engine = engines.start("builtin", system, State(tiled), points.point("gel").dynamics())
        for stretch in range(3):  # so that the copies differ
            engine.advance(10, stretch)
        engine.calibrate()
        configuration = engine.state().configuration
        peer = gromacs_baseline.Peer(Path(sys.argv[1], f"gromacs-{copies}"), system, configuration)
        found = peer.candidates() if copies == 1 else []
        for interval in INTERVALS:
            # A larger box tries the smaller one's best, on a mesh a little coarser than twice as large.
            scaled = [peer.refined(one._replace(mesh=int(1.85 * one.mesh))) for one in best.get(interval, [])[:3]]
            options = [one._replace(interval=interval) for one in found + scaled if one]
            best[interval] = fastest(peer, options, max(1, duration // 4))
        # In turns, so that a machine whose speed wanders slows both alike.
        turns = [
            [seconds_per_tau(engine, 1.0), *(peer.seconds_per_tau(best[k][0], duration) for k in INTERVALS)]
            for _ in range(5)
        ]
        ours, *theirs = np.median(turns, axis=0)
        count = len(configuration.kinds)
        per_particle.append(ours / count)
        print(f"{count} particles: {1e4 * ours:.1f} µs a step")
        common.report("  our force error", engine.force_error(), high=1e-3)
        for interval, seconds in zip(INTERVALS, theirs, strict=True):
            settings = best[interval][0]
            print(f"  GROMACS: {1e4 * seconds:.1f} µs, force error {peer.force_error(settings):.1e}, {settings}")
            common.report(
                f"  {count} particles: its time over ours, mesh every {interval} steps", seconds / ours, low=3
            )
    common.report("cost for each particle at 64 boxes, over that at one", per_particle[2] / per_particle[0], high=1.3)
    common.report("peak memory, MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, high=1000)


if __name__ == "__main__":
    main()
    common.finish()

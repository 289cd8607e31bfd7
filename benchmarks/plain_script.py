"""This is the usual ESPResSo script: it makes 100 exchange moves and takes one pressure sample every 1,000 steps.

speed.py runs it in pypresso. Its variance comes from extra snapshots in between, whose time is not counted.
Taking its own samples to be independent can only flatter it.
"""

import json
import sys
import time
from pathlib import Path

import espressomd.observables
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "gelhpc" / "engines" / "espresso" / "child"))
import compat
from box import Box


def with_fastest_p3m(spec: dict) -> Box:
    box = Box(spec)
    timings = []
    for parameters in spec["candidates"]:
        box.set_p3m(parameters)
        timings.append(min(box.seconds_per_force() for _ in range(2)))
    box.set_p3m(spec["candidates"][int(np.argmin(timings))])
    return box


def pressure(box: Box, spec: dict, tensor: espressomd.observables.PressureTensor) -> float:
    diagonal = np.diag(tensor.calculate()) * np.prod(box.system.box_l) / spec["volume"]
    if not box.wall:
        return diagonal.mean()
    side = abs(box.wall.total_normal_force()) / (2 * np.pi * (spec["wall_radius"] - 1) * spec["edges"][2])
    return (2 * side + diagonal[2]) / 3


def main(spec: dict) -> None:
    box = with_fastest_p3m(spec)
    box.system.thermostat.set_langevin(kT=1.0, gamma=spec["friction"], seed=spec["seed"])
    exchange = box.reaction_method(seed=spec["seed"])
    tensor = espressomd.observables.PressureTensor()
    seconds = 0.0
    snapshots = []
    for _ in range(spec["cycles"]):
        began = time.process_time()
        compat.react(exchange, 100)
        for _ in range(40):
            box.system.integrator.run(25)
            seconds += time.process_time() - began
            snapshots.append(pressure(box, spec, tensor))
            began = time.process_time()
    print(json.dumps({"seconds": seconds / spec["cycles"], "variance": np.var(snapshots, ddof=1)}))


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()))

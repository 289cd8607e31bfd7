"""Sample one of the benchmarks' points with one engine. This also runs with the gelhpc of commit d6d75fa.

    python benchmarks/sampling.py POINT ENGINE INTERVALS SEED

It prints the mean pressure, the mean number of co-ions, their errors and the CPU seconds, as JSON.
"""

import importlib
import importlib.util
import json
import sys
import time
from typing import NamedTuple

import points

from gelhpc import engines
from gelhpc.storage.blocks import Blocks
from gelhpc.storage.record import Progress, Record
from gelhpc.systems import observables

#: The module that averages a job's samples has another name in earlier versions.
_AVERAGES = "averages" if importlib.util.find_spec("gelhpc.measure.averages") else "measurement"


class Run(NamedTuple):
    pressure: float
    pressure_error: float
    coions: float
    coions_error: float
    #: The CPU seconds of the engine, with its start, its tuning and its child, but without the equilibration.
    seconds: float


def run(name: str, engine_name: str, intervals: int, seed: int) -> Run:
    system, state = points.equilibrated(name, seed=seed)
    began = time.process_time()
    engine = engines.start(engine_name, system, state, points.point(name).dynamics("false"))
    blocks = Blocks({}, 0)
    for interval in range(intervals):
        means = engine.advance(10, 10**6 * seed + interval)
        blocks.add(means | observables.observe(system, engine.state().configuration))
    seconds = engine.close() + time.process_time() - began
    measure = importlib.import_module(f"gelhpc.measure.{_AVERAGES}").measure
    values = measure(points.point(name), Record(Progress(intervals), blocks.arrays())).values
    return Run(*values["pressure"], *values["coions"], seconds)


if __name__ == "__main__":
    print(json.dumps(run(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))))

"""Compare the ESPResSo engine's efficiency on the cell with that of an earlier version.

    python benchmarks/espresso_efficiency.py FOLDER [--before REVISION] [--seeds 8] [--intervals 100]

The efficiency is 1/(variance of the mean pressure × CPU seconds), with ESPResSo's own process and its tuning. Each
version simulates and analyses with its own code, and the two take turns. The defaults take 25 minutes on one core.
"""

import argparse
import json
import math
import sys
from pathlib import Path

import common
import numpy as np
from sampling import Run
from unchanged_versions import Version, unpack

#: The cell's pressure in kT/σ³ and its co-ions, from an independent program that sums the Coulomb forces directly.
DIRECT_SUM = {"pressure": (5.243e-3, 0.008e-3), "coions": (15.35, 0.05)}


def run(version: Version, intervals: int, seed: int) -> Run:
    result = Run(
        *json.loads(version.python(common.HERE.resolve() / "sampling.py", "cell", "espresso", intervals, seed))
    )
    pressure = f"P = {result.pressure:.4e} ± {result.pressure_error:.1e}"
    print(f"{version.folder.name}, seed {seed}: {pressure} in {result.seconds:.1f} s", flush=True)
    return result


def check(name: str, quantity: str, values: np.ndarray, errors: np.ndarray) -> None:
    """Check that the runs agree with each other and with the direct sum. Errors that were too small would flatter."""
    stated = common.root_mean_square(errors)
    scatter = values.std(ddof=1) / stated
    common.report(f"{name}: {quantity}: the scatter between seeds over the stated error", scatter, high=1.8)
    mean = (values.mean(), stated / math.sqrt(len(values)))
    what = f"{name}: {quantity}: {mean[0]:.5g} ± {mean[1]:.2g} less the direct sum's, in errors"
    common.report(what, common.errors_apart(mean, DIRECT_SUM[quantity]), low=-3, high=3)


def cost(name: str, runs: list[Run]) -> common.Pair:
    """Check a version's runs. Return their mean of variance × CPU seconds, with its error."""
    pressures, errors, coions, coion_errors, seconds = np.transpose(runs)
    check(name, "pressure", pressures, errors)
    check(name, "coions", coions, coion_errors)
    costs = errors**2 * seconds
    return costs.mean(), costs.std(ddof=1) / math.sqrt(len(runs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--before", default="d6d75fa")
    parser.add_argument("--seeds", type=int, default=8, help="the number of runs of each version")
    parser.add_argument("--intervals", type=int, default=100, help="the length of a run, in intervals of 10τ")
    arguments = parser.parse_args()
    if arguments.seeds < 2:
        sys.exit("--seeds must be at least 2, since the ratio's error comes from their scatter")

    folder = arguments.folder.resolve()
    source = folder / f"source-{arguments.before}"
    if not source.exists():
        unpack(arguments.before, source)
    before = Version(source, folder / "before")
    after = Version(common.HERE.parent.resolve(), folder / "after")
    runs: dict[Version, list[Run]] = {before: [], after: []}
    for version in runs:
        version.prepare()
    for seed in range(1, arguments.seeds + 1):
        for version in runs:
            runs[version].append(run(version, arguments.intervals, seed))

    old_cost, old_error = cost("before", runs[before])
    new_cost, new_error = cost("after", runs[after])
    seconds = {version: sum(result.seconds for result in runs[version]) for version in runs}
    common.report("the CPU time of a τ, before over after", seconds[before] / seconds[after])
    ratio = old_cost / new_cost
    error = ratio * math.hypot(old_error / old_cost, new_error / new_cost)
    common.report(f"the efficiency, after over before (± {error:.2g})", ratio, low=2)
    common.finish()


if __name__ == "__main__":
    main()

"""Check that the error bars are true, and that the planner saves time.

python benchmarks/error_bars.py FOLDER [seeds] [planner]
"""

import sys

import common
import numpy as np

from gelhpc.api import Results

SMALL = "model: single_chain\nchain_length: 20\ncharge_fraction: 0.5\nsalt: 0.02\nreservoir_pairs: 32\n"
CELL = "model: single_chain\nchain_length: 64\ncharge_fraction: 0.5\nsalt: 0.1\n"
#: The τ for which each of the evenly spaced volumes samples.
EVEN_TIME = 1000


def run(name: str, text: str) -> Results:
    return common.run(common.folder() / name, text)


def seeds() -> None:
    """Compare 40 seeds with one long run. The target is so tight that each run stops on it, not on its first round."""
    rows = run("seeds", SMALL + f"target_error: 0.008\nseed: {list(range(1, 41))}").equilibria
    (long,) = run("long", SMALL + "target_error: 0.002\nseed: 1000").equilibria
    common.report("seeds with a result", len([row for row in rows if row["status"] == "ok"]), low=40)
    for name in ("r_eq", "bulk_modulus"):
        values, errors = np.array([common.with_error(row, name) for row in rows if row[name]]).T
        scatter = values.std(ddof=1)
        common.report(f"{name}: scatter over stated error", scatter / common.root_mean_square(errors), 0.75, 1.3)
        mean = (values.mean(), scatter / len(values) ** 0.5)
        what = f"{name}: mean {values.mean():.5g} less the long run's {long[name]:.5g}, in standard errors"
        common.report(what, common.errors_apart(mean, common.with_error(long, name)), -3, 3)


def sampling_variance(results: Results) -> float:
    """Return the variance of the crossing that comes from sampling the volumes."""
    fit = results.outcomes[0].fit
    assert fit is not None
    gradient = fit.gradients()[0]
    return float(gradient @ fit.sampling_covariance @ gradient)


def planner() -> None:
    """Compare the planner with 40 evenly spaced volumes.

    These get the same fit and the planner's reservoir. Their sampling time is scaled to the planner's error.
    """
    planned = run("planned", CELL + "target_error: 0.01")
    even = run("even", CELL + f"extension: {{from: 0.15, to: 0.85, points: 40}}\nsampling_time: {EVEN_TIME}")
    planned_seconds = sum(row["cpu_seconds"] for row in planned.pressures + planned.reservoirs)
    needed_time = EVEN_TIME * sampling_variance(even) / sampling_variance(planned)
    equilibration = even.outcomes[0].points[0.15].cut_time
    even_seconds = sum(row["cpu_seconds"] for row in even.pressures)
    even_seconds *= (equilibration + needed_time) / (equilibration + EVEN_TIME)
    even_seconds += planned.reservoirs[0]["cpu_seconds"]

    r_eq, error = common.with_error(planned.equilibria[0], "r_eq")
    print(f"planner: {r_eq:.2f} ± {error:.2f} in {planned_seconds:.0f} s")
    r_eq, error = common.with_error(even.equilibria[0], "r_eq")
    print(f"evenly spaced: {r_eq:.2f} ± {error:.2f}; {needed_time:.0f} τ a volume would match the planner")
    common.report("the evenly spaced volumes' CPU time over the planner's", even_seconds / planned_seconds, low=5)


if __name__ == "__main__":
    common.run_parts([seeds, planner], sys.argv[2:])

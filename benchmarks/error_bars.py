"""Are the error bars true, and does the planner save time?

python benchmarks/error_bars.py FOLDER [seeds] [planner]
"""

import math
import sys
from pathlib import Path

import common
import numpy as np

import gelhpc

SMALL = "model: single_chain\nchain_length: 20\ncharge_fraction: 0.5\nsalt: 0.02\nreservoir_pairs: 32\n"
CELL = "model: single_chain\nchain_length: 64\ncharge_fraction: 0.5\nsalt: 0.1\n"


def run(name: str, text: str) -> gelhpc.Results:
    path = common.write(Path(sys.argv[1], name), text)
    common.gelhpc("run", path, "--no-figures")
    return gelhpc.load_results(path)


def seeds() -> None:
    """The target is tight enough that each run stops on it, not on its pilot."""
    rows = run("seeds", SMALL + f"target_error: 0.008\nseed: {list(range(1, 41))}").equilibria
    (long,) = run("long", SMALL + "target_error: 0.002\nseed: 1000").equilibria
    common.report("seeds with a result", sum(row["status"] == "ok" for row in rows), low=40)
    for name in ("r_eq", "bulk_modulus"):
        values, errors = np.array([(row[name], row[f"{name}_error"]) for row in rows if row[name]]).T
        common.report(f"{name}: scatter over stated error", values.std(ddof=1) / np.mean(errors**2) ** 0.5, 0.75, 1.3)
        error = math.hypot(values.std(ddof=1) / len(values) ** 0.5, long[f"{name}_error"])
        what = f"{name}: mean {values.mean():.5g} less the long run's {long[name]:.5g}, in standard errors"
        common.report(what, (values.mean() - long[name]) / error, -3, 3)


def _seconds(results: gelhpc.Results) -> float:
    return sum(row["cpu_seconds"] for row in results.pressures + results.reservoirs)


def planner() -> None:
    """The grid gets the same fit and the planner's reservoir. Its production is scaled to the planner's error."""
    planned = run("planned", CELL + "target_error: 0.01")
    grid = run("grid", CELL + "extension: {from: 0.15, to: 0.85, points: 40}\nsampling_time: 1000")
    (ours,), (theirs,) = planned.equilibria, grid.equilibria
    volumes = sum(row["cpu_seconds"] for row in grid.pressures)
    equilibration = grid.outcomes[0].points[0.15].cut_time
    fit = grid.outcomes[0].fit
    gradient = fit.gradients()[0]
    planned_fit = planned.outcomes[0].fit
    wanted = planned_fit.gradients()[0] @ planned_fit.sampling_covariance @ planned_fit.gradients()[0]
    production = 1000 * gradient @ fit.sampling_covariance @ gradient / wanted
    needed = volumes * (equilibration + production) / (equilibration + 1000) + planned.reservoirs[0]["cpu_seconds"]
    print(f"planner: {ours['r_eq']:.2f} ± {ours['r_eq_error']:.2f} in {_seconds(planned):.0f} s")
    print(
        f"grid: {theirs['r_eq']:.2f} ± {theirs['r_eq_error']:.2f}; {production:.0f} τ a volume would match the planner"
    )
    common.report("the grid's CPU time over the planner's", needed / _seconds(planned), low=5)


if __name__ == "__main__":
    parts = {"seeds": seeds, "planner": planner}
    for chosen in sys.argv[2:] or parts:
        parts[chosen]()
    common.finish()

"""Compare long runs with independent and published values.

    python benchmarks/validate.py FOLDER [rows] [espresso] [engines] [gel] [time-step] [reservoir-size]

Campaigns come from campaigns/, and run or resume in FOLDER. Without names it runs all.
"""

import math
import sys
from typing import Any

import common
import numpy as np

from gelhpc.api import Results
from gelhpc.engines import start
from gelhpc.engines.protocol import Dynamics

Row = dict[str, Any]
#: μ_ex and the excess pressure with their errors, by salt, at ε_r = 80. They are from the pyMBE project's salt table.
RESERVOIRS = {0.01: [(-0.2085, 0.0011), (-1.743e-5, 3e-8)], 0.1: [(-0.5082, 0.0024), (-3.620e-4, 8e-7)]}
#: P_gel and the co-ions with their errors, by extension, from an independent code with a direct 1D-periodic sum.
CELLS = {
    0.62: [(9.15e-4, 6e-6), (0.60, 0.03)],
    0.52: [(5.114e-3, 1.2e-5), (11.7, 0.1)],
    0.35: [(5.243e-3, 8e-6), (15.35, 0.05)],
}
#: The pressure, its error, the Cl⁻ ions and the distance between junctions at pH 9, by salt and extension. They are
#: from J. Landsgesell, D. Beyer, P. Hebbeker, P. Košovan and C. Holm, Macromolecules 55, 3176 (2022), as shared with
#: the pyMBE project.
PUBLISHED_GEL = {
    (0.01, 0.58804): (8.81e-4, 5.1e-5, 7.837, 23.34),
    (0.01, 0.62071): (7.24e-4, 4.2e-5, 10.82, 24.34),
    (0.01, 0.65338): (5.81e-4, 3.3e-5, 14.42, 25.16),
    (0.01, 0.68605): (4.25e-4, 4.0e-5, 18.67, 26.30),
    (0.01, 0.71872): (3.19e-4, 2.7e-5, 23.94, 27.37),
    (0.1, 0.4737): (4.982e-3, 1.15e-4, 110.7, 19.69),
    (0.1, 0.5227): (4.956e-3, 8.3e-5, 171.9, 20.87),
    (0.1, 0.55537): (4.895e-3, 6.4e-5, 220.4, 21.94),
    (0.1, 0.58804): (4.873e-3, 9.6e-5, 275.5, 22.77),
    (0.1, 0.62071): (4.627e-3, 5.0e-5, 336.5, 24.07),
    (0.1, 0.65338): (4.644e-3, 5.0e-5, 406.5, 25.05),
}
PUBLISHED_R_EQ = {0.01: 25.16, 0.1: 20.62}
#: Boxes beyond this extension are over 45σ long.
LARGE_BOX = 0.517
#: Each state's model, N, f, liquid, and τ at each time step. The coupled states are small, since the cost of a given
#: error grows with N².
TIME_STEP_STATES = {
    "cell": ("single_chain", 64, 0.5, "salt: 0.1", 80_000),
    "gel": ("periodic_gel", 40, 1, "salt: 0.01", 5000),
    "cell at ε_r = 20": ("single_chain", 28, 1, "salt: 0, permittivity: 20", 100_000),
    "cell in CaCl2": ("single_chain", 40, 1, "salts: {CaCl2: 5 mM}", 60_000),
    "gel at ε_r = 20": ("periodic_gel", 24, 0.25, "salt: 0, permittivity: 20", 25_000),
    "gel in CaCl2": ("periodic_gel", 20, 0.5, "salts: {CaCl2: 5 mM}", 20_000),
}


def run(name: str) -> Results:
    """Run that file of campaigns/. All share the workspace in FOLDER."""
    return common.run(common.folder(), common.campaign_text(name), name)


def time_step_term(results: Results, row: Row) -> float:
    """Return what ESPResSo's plain pressure lacks at Δt = 0.01 (see docs/engines.md), from the last configuration."""
    case = next(case for case in results.campaign.cases if (case.gel.salt, case.gel.ph) == (row["salt_M"], row["ph"]))
    job = case.volume_job(row["extension"])
    system = job.point.system()
    record = results.campaign.workspace.read(job)
    assert record is not None and record.state is not None
    forces = start("builtin", system, record.state, Dynamics()).evaluate().forces
    return float((forces**2).sum()) * 0.01**2 / (12 * system.volume)


def against_published(what: str, results: Results, boxes: list[tuple[Row, float, float]]) -> None:
    """Compare pressures. Each of the `boxes` is our row, the published pressure and its error."""
    offset = np.array([row["pressure"] - pressure for row, pressure, _ in boxes])
    error = np.array([math.hypot(row["pressure_error"], their_error) for row, _, their_error in boxes])
    term = np.array([time_step_term(results, row) for row, _, _ in boxes])
    common.report(f"{what}: χ² per point of the pressure", np.mean((offset / error) ** 2))
    common.report(f"{what}: the same, with ESPResSo's time-step term", np.mean(((offset - term) / error) ** 2), high=2)
    weight = np.sum((term / error) ** 2)
    ratio = np.sum(offset * term / error**2) / weight
    common.report(f"{what}: our offset over that term (± {weight**-0.5:.2f})", ratio)


def compare(what: str, row: Row, column: str, reference: common.Pair) -> None:
    ours = common.with_error(row, column)
    both = f"{ours[0]:.5g} ± {ours[1]:.2g} against {reference[0]:.5g} ± {reference[1]:.2g}"
    common.report(f"{what}: {column} {both}, in standard errors", common.errors_apart(ours, reference), -3, 3)


def against_other_codes(results: Results) -> None:
    for row in results.reservoirs:
        for column, reference in zip(("mu_excess", "excess_pressure"), RESERVOIRS[row["salt_M"]], strict=True):
            compare(f"{row['salt_M']} M, {row['reservoir_pairs']} pairs", row, column, reference)
    for row in results.pressures:
        extension = row["extension"]
        pressure, (coions, coions_error) = CELLS[extension]
        compare(f"extension {extension}", row, "pressure", pressure)
        # Co-ions are counted at the first estimate of μ_ex, and N grows as exp(μ) at most.
        averages = next(outcome.points[extension] for outcome in results.outcomes if extension in outcome.points)
        (reference_mu, _), _ = RESERVOIRS[row["salt_M"]]
        shift = averages.mu_excess[0] - reference_mu
        compare(f"extension {extension}", row, "coions", (coions, math.hypot(coions_error, coions * shift)))


def engines_against_each_other(results: Results) -> None:
    for row in results.engine_agreement:
        what = f"{row['point']}: {row['quantity']} {row['espresso']:.4g} against {row['builtin']:.4g}"
        common.report(f"{what}, in standard errors", row["standard_errors"], -3, 3)


def rows() -> None:
    against_other_codes(run("rows"))


def espresso() -> None:
    against_other_codes(run("espresso-rows"))


def engines() -> None:
    engines_against_each_other(run("engines"))


def gel() -> None:
    results = run("published-gel")
    columns = ("pressure", "pressure_error", "coions", "end_to_end")
    for salt, r_eq in PUBLISHED_R_EQ.items():
        large_boxes = []
        for row in [row for row in results.pressures if row["salt_M"] == salt]:
            theirs = dict(zip(columns, PUBLISHED_GEL[salt, row["extension"]], strict=True))
            print(salt, row["extension"], *(f"{row[column]:.4g} ({theirs[column]:.4g})" for column in columns))
            if row["extension"] > LARGE_BOX:
                large_boxes.append((row, theirs))
        pressures = [(row, theirs["pressure"], theirs["pressure_error"]) for row, theirs in large_boxes]
        against_published(f"{salt} M", results, pressures)
        for column, limit in (("coions", 0.04), ("end_to_end", 0.01)):
            worst = max((row[column] / theirs[column] - 1 for row, theirs in large_boxes), key=abs)
            common.report(f"{salt} M: largest relative difference in {column}", worst, -limit, limit)
        ours = next(row for row in results.equilibria if row["salt_M"] == salt)
        difference = ours["r_eq"] / r_eq - 1 if ours["r_eq"] else math.nan
        what = f"{salt} M: R_eq {ours['r_eq']} ± {ours['r_eq_error']} ({ours['status']})"
        common.report(what, difference, -0.03, 0.03)


def time_step() -> None:
    """Halve the step at each state's equilibrium. The yardstick is the change of P that makes 1 % in R_eq."""
    folder = common.folder() / "time-step"
    for name, (model, length, fraction, liquid, time) in TIME_STEP_STATES.items():
        keys = f"model: {model}, chain_length: {length}, charge_fraction: {fraction}, {liquid}"
        (equilibrium,) = common.run(folder / f"{name}, equilibrium", f"{{{keys}, target_error: 0.02}}").equilibria
        steps = f"extension: {equilibrium['extension']:.3f}, sampling_time: {time}, time_step: [0.01, 0.005]"
        usual, halved = common.run(folder / name, f"{{{keys}, {steps}}}").pressures
        change = (halved["pressure"] - halved["reservoir_pressure"]) - (usual["pressure"] - usual["reservoir_pressure"])
        error = math.hypot(usual["pressure_error"], halved["pressure_error"])
        yardstick = 0.03 * equilibrium["bulk_modulus"]
        what = f"{name}: change of P − P_res with half the step, over {yardstick:.2g} (± {error / yardstick:.2f})"
        common.report(what, change / yardstick, -1, 1)


def reservoir_size() -> None:
    small, usual = run("reservoir-size").reservoirs
    for column in ("mu_excess", "excess_pressure"):
        compare("32 pairs against 128", small, column, common.with_error(usual, column))


if __name__ == "__main__":
    common.run_parts([rows, espresso, engines, gel, time_step, reservoir_size], sys.argv[2:])

"""Long runs against independent and published values.

    python benchmarks/validate.py FOLDER [rows] [espresso] [engines] [gel] [time-step] [reservoir-size]

Campaigns come from campaigns/, and run or resume in FOLDER. Without names it runs all.
"""

import math
import sys
from pathlib import Path

import common
import numpy as np

import gelhpc
from gelhpc.engines import start
from gelhpc.engines.protocol import Dynamics

#: μ_ex and the excess pressure at ε_r = 80, from the salt table of the pyMBE project.
RESERVOIRS = {0.01: [(-0.2085, 0.0011), (-1.743e-5, 3e-8)], 0.1: [(-0.5082, 0.0024), (-3.620e-4, 8e-7)]}
#: P_gel and co-ions by extension, from an independent code with a direct 1D-periodic sum.
CELLS = {
    0.62: [(9.15e-4, 6e-6), (0.60, 0.03)],
    0.52: [(5.114e-3, 1.2e-5), (11.7, 0.1)],
    0.35: [(5.243e-3, 8e-6), (15.35, 0.05)],
}
#: By salt and extension: pressure, its error, Cl⁻ ions and node distance at pH 9. From J. Landsgesell, D. Beyer,
#: P. Hebbeker, P. Košovan and C. Holm, Macromolecules 55, 3176 (2022), as shared with the pyMBE project.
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
_CELL, _GEL = (f"model: {model}, chain_length: %d, charge_fraction: %g, " for model in ("single_chain", "periodic_gel"))
#: Keys, and τ at each time step. The coupled states are small, since the cost of a given error grows with N².
TIME_STEP_STATES = {
    "cell": (_CELL % (64, 0.5) + "salt: 0.1", 80_000),
    "gel": (_GEL % (40, 1) + "salt: 0.01", 5000),
    "cell at ε_r = 20": (_CELL % (28, 1) + "salt: 0, permittivity: 20", 100_000),
    "cell in CaCl2": (_CELL % (40, 1) + "salts: {CaCl2: 5 mM}", 60_000),
    "gel at ε_r = 20": (_GEL % (24, 0.25) + "salt: 0, permittivity: 20", 25_000),
    "gel in CaCl2": (_GEL % (20, 0.5) + "salts: {CaCl2: 5 mM}", 20_000),
}


def run(name: str) -> gelhpc.Results:
    path = common.write(Path(sys.argv[1]), (common.HERE / "campaigns" / f"{name}.yaml").read_text(), name)
    common.gelhpc("run", path, "--no-figures")
    return gelhpc.load_results(path)


def time_step_term(results: gelhpc.Results, row: dict) -> float:
    """What ESPResSo's plain pressure lacks at Δt = 0.01 (see docs/engines.md), from this box's last configuration."""
    outcome = next(o for o in results.outcomes if (o.case.gel.salt, o.case.gel.ph) == (row["salt_M"], row["ph"]))
    job = outcome.case.volume_job(row["extension"])
    system, state = job.point.system(), results.campaign.workspace.read(job).state
    forces = start("builtin", system, state, Dynamics()).evaluate().forces
    return float((forces**2).sum()) * 0.01**2 / (12 * system.volume)


def against_published(what: str, results: gelhpc.Results, boxes: list[tuple[dict, float, float]]) -> None:
    """`boxes` holds our row, the published pressure and its error."""
    offset, error, term = np.array(
        [
            (row["pressure"] - p, math.hypot(row["pressure_error"], e), time_step_term(results, row))
            for row, p, e in boxes
        ]
    ).T
    common.report(f"{what}: χ² per point of the pressure", np.mean((offset / error) ** 2))
    common.report(f"{what}: the same, with ESPResSo's time-step term", np.mean(((offset - term) / error) ** 2), high=2)
    weight = np.sum((term / error) ** 2)
    common.report(
        f"{what}: our offset over that term (± {weight**-0.5:.2f})", np.sum(offset * term / error**2) / weight
    )


def compare(what: str, row: dict, column: str, value: float, error: float) -> None:
    ours, our_error = row[column], row[f"{column}_error"]
    text = f"{what}: {column} {ours:.5g} ± {our_error:.2g} against {value:.5g} ± {error:.2g}, in standard errors"
    common.report(text, (ours - value) / math.hypot(error, our_error), -3, 3)


def rows(name: str = "rows") -> None:
    results = run(name)
    for row in results.reservoirs:
        for column, reference in zip(("mu_excess", "excess_pressure"), RESERVOIRS[row["salt_M"]], strict=True):
            compare(f"{row['salt_M']} M, {row['reservoir_pairs']} pairs", row, column, *reference)
    for row in results.pressures:
        compare(f"extension {row['extension']}", row, "pressure", *CELLS[row["extension"]][0])
        # Co-ions are counted at the first estimate of μ_ex, and N grows as exp(μ) at most.
        outcome = next(o for o in results.outcomes if row["extension"] in o.points)
        reference_mu = RESERVOIRS[row["salt_M"]][0][0]
        shift = outcome.points[row["extension"]].mu_excess[0] - reference_mu
        coions, error = CELLS[row["extension"]][1]
        compare(f"extension {row['extension']}", row, "coions", coions, math.hypot(error, coions * shift))


def engines(name: str = "engines") -> None:
    for row in run(name).engine_agreement:
        what = f"{row['point']}: {row['quantity']} {row['espresso']:.4g} against {row['builtin']:.4g}"
        common.report(f"{what}, in standard errors", row["standard_errors"], -3, 3)


def gel() -> None:
    results = run("published-gel")
    for salt, r_eq in PUBLISHED_R_EQ.items():
        pairs = [(r, PUBLISHED_GEL[salt, r["extension"]]) for r in results.pressures if r["salt_M"] == salt]
        for row, theirs in pairs:
            ours = (row[name] for name in ("pressure", "pressure_error", "coions", "end_to_end"))
            print(salt, row["extension"], *(f"{a:.4g} ({b:.4g})" for a, b in zip(ours, theirs, strict=True)))
        pairs = [(row, theirs) for row, theirs in pairs if row["extension"] > 0.517]  # boxes over 45σ
        against_published(f"{salt} M", results, [(row, *theirs[:2]) for row, theirs in pairs])
        for column, index, limit in (("coions", 2, 0.04), ("end_to_end", 3, 0.01)):
            worst = max((row[column] / theirs[index] - 1 for row, theirs in pairs), key=abs)
            common.report(f"{salt} M: largest relative difference in {column}", worst, -limit, limit)
        ours = next(row for row in results.equilibria if row["salt_M"] == salt)
        difference = ours["r_eq"] / r_eq - 1 if ours["r_eq"] else math.nan
        common.report(
            f"{salt} M: R_eq {ours['r_eq']} ± {ours['r_eq_error']} ({ours['status']})",
            difference,
            -0.03,
            0.03,
        )


def time_step() -> None:
    """At each state's own equilibrium, against the error of P that makes 1 % in R_eq."""

    def simulated(name: str, keys: str) -> gelhpc.Results:
        path = common.write(Path(sys.argv[1], "time-step", name), f"{{{keys}}}")
        common.gelhpc("run", path, "--no-figures")
        return gelhpc.load_results(path)

    for name, (keys, time) in TIME_STEP_STATES.items():
        (found,) = simulated(f"{name}, equilibrium", f"{keys}, target_error: 0.02").equilibria
        at = f"extension: {found['extension']:.3f}, sampling_time: {time}, time_step: [0.01, 0.005]"
        usual, halved = simulated(name, f"{keys}, {at}").pressures
        error, bar = math.hypot(usual["pressure_error"], halved["pressure_error"]), 0.03 * found["bulk_modulus"]
        change = (halved["pressure"] - halved["reservoir_pressure"]) - (usual["pressure"] - usual["reservoir_pressure"])
        common.report(
            f"{name}: change of P − P_res with half the step, over {bar:.2g} (± {error / bar:.2f})", change / bar, -1, 1
        )


def reservoir_size() -> None:
    small, usual = run("reservoir-size").reservoirs
    for column in ("mu_excess", "excess_pressure"):
        compare("32 pairs against 128", small, column, usual[column], usual[f"{column}_error"])


if __name__ == "__main__":
    parts = {"rows": rows, "espresso": lambda: rows("espresso-rows"), "engines": engines, "gel": gel}
    parts |= {"time-step": time_step, "reservoir-size": reservoir_size}
    for chosen in sys.argv[2:] or parts:
        parts[chosen]()
    common.finish()

"""Compare the models with a measured gel, check the fit's errors on synthetic data, and fit the rod's width.

    python benchmarks/experiment.py FOLDER [PART ...]

The parts are measured, emulator, recipes, starts, coverage and width. The last simulates for about half an hour;
the others take minutes.
"""

import csv
import sys
import time
from typing import Any

import common
import numpy as np
from scipy.optimize import least_squares

import gelhpc
from gelhpc.api import Results
from gelhpc.physics.elasticity import SIMULATED_WIDTH, simulated_width
from gelhpc.report import text
from gelhpc.resources import TEMPLATES

DATA = TEMPLATES / "superabsorbent.csv"
RECIPE = {"model": "pb", "monomer": "acrylic acid", "neutralisation": "75 %", "crosslinker": "1 mol%"}
#: The fit to all twelve measurements.
TWELVE = RECIPE | {"measurements": str(DATA), "fit": ["chain_length", "chi", "binding", "bath"], "salt": 0.154}
#: Copolymers of APTAC and acrylamide in 1 % NaCl: the crosslinker in mol%, the charged share, and the uptake. A model
#: read them off the figures of C. Fengler et al., Macromol. Mater. Eng. 2020, 2000383 (CC BY).
CATIONIC = [(1, 0.25, 20.0), (5, 0.25, 8.84), (1, 0.75, 47.0), (5, 0.75, 17.5)]


def write_sheet(name: str, rows: list[Any]) -> str:
    path = common.folder() / f"{name}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return str(path)


def solved(keys: dict[str, Any]) -> Results:
    return gelhpc.run(keys, progress=False)


def shown(results: Results) -> str:
    fitted = ", ".join(f"{row['parameter']} {text.with_error(row['value'], row['error'])}" for row in results.fit)
    return f"{fitted}; ratios {[round(row['ratio'] or 0, 2) for row in results.measurements]}"


def fit_two_points(model: dict[str, str], chosen: tuple[int, int]) -> None:
    """Fit two of the five points in NaCl, and predict the other three."""
    with DATA.open() as file:
        heading, *points = list(csv.reader(file))[2:]
    others = [point for number, point in enumerate(points[:5]) if number not in chosen]
    keys = {
        "measurements": write_sheet("two", [heading, *(points[number] for number in chosen)]),
        "fit": ["chain_length", "chi"],
        "salt": [f"{salt} mM" for salt, _, _ in others],
    }
    results = solved(RECIPE | model | keys)
    uptakes = [float(uptake) for _, _, uptake in others]
    misses = [row["uptake"] / uptake - 1 for row, uptake in zip(results.equilibria, uptakes, strict=True)]
    common.report(f"{model}, NaCl points {chosen} ({shown(results)}): miss", max(misses, key=abs), -0.05, 0.05)


def fit_all_points(rod_width: str) -> None:
    one_solve = common.seconds_per_solve()
    began = time.thread_time()
    results = solved(TWELVE | {"rod_width": rod_width})
    common.report(f"{rod_width}, all twelve, in calls of solve", (time.thread_time() - began) / one_solve, high=300)
    worst = max((row["ratio"] - 1 for row in results.measurements), key=abs)
    common.report(f"{shown(results)}: miss", worst, -0.2, 0.2)
    print([row["warning"] for row in results.fit], f"χ² {results.fit[0]['chi_squared']:.3g}")


def measured() -> None:
    for rod_width in ("paper", "simulated"):
        unfitted = solved(RECIPE | {"rod_width": rod_width, "measurements": str(DATA), "salt": 0.154})
        print(rod_width, "unfitted", shown(unfitted))
        for chosen in ((0, 4), (0, 3), (1, 3), (1, 4)):
            fit_two_points({"rod_width": rod_width}, chosen)
        fit_all_points(rod_width)
    print("donnan", shown(solved(TWELVE | {"model": "donnan"})))


def emulator() -> None:
    """Repeat the comparison and the fits of `measured` with the emulator."""
    model = {"model": "emulator"}
    print("unfitted", shown(solved(RECIPE | model | {"measurements": str(DATA), "salt": 0.154})))
    for chosen in ((0, 4), (0, 3), (1, 3), (1, 4)):
        fit_two_points(model, chosen)
    results = solved(TWELVE | model)
    print("all twelve", shown(results), [row["warning"] for row in results.fit])
    (row,) = results.equilibria
    print("G in 154 mM NaCl, in kPa:", text.with_error(*common.with_error(row, "shear_modulus_kPa")))


def recipes() -> None:
    """Report the unfitted `pb`'s uptake over the measured one, with APTAC's mass and with the copolymer's."""
    for crosslinker, fraction, uptake in CATIONIC:
        keys = {"monomer": "APTAC", "crosslinker": f"{crosslinker} mol%", "charge_fraction": fraction, "salt": 0.171}
        for name, mass in (("APTAC's mass", {}), ("the mean mass", {"comonomer": "acrylamide"})):
            ratio = gelhpc.solve("pb", **keys, **mass)["uptake"] / uptake
            common.report(f"{crosslinker} mol%, f = {fraction}, with {name}", ratio)


def starts() -> None:
    """Start the fit with each parameter three times too large or too small."""
    keys = {key: value for key, value in TWELVE.items() if key != "crosslinker"}
    best = solved(keys).fit
    for signs in ((1, 1, 1, 1), (-1, -1, -1, -1), (1, -1, -1, 1), (-1, 1, 1, -1)):
        length, chi, log_k, bath = (row["value"] * 3.0**sign for row, sign in zip(best, signs, strict=True))
        start = {
            "chain_length": round(length),
            "chi": min(chi, 3),
            "binding": {"Ca": min(log_k, 12)},
            "bath": f"{bath} mL/g",
        }
        began = time.thread_time()
        again = solved(keys | start).fit
        apart = max(abs(new["value"] - old["value"]) / old["error"] for new, old in zip(again, best, strict=True))
        common.report(f"from {start}, {time.thread_time() - began:.0f} s: errors from the optimum", apart, high=0.1)


def coverage() -> None:
    """Fit six points in NaCl with 3 % of noise, and predict one point among them and one beyond."""
    gel = {"model": "donnan", "charge_fraction": 0.6}
    parameters = {"chain_length": 80, "chi": 0.45}
    salts = np.geomspace(0.003, 0.6, 6)
    predicted_salts = [0.05, 1.0]

    def uptake(salt: float) -> float:
        return gelhpc.solve(**gel, **parameters, salt=salt)["uptake"]

    exact = np.array([uptake(salt) for salt in salts])
    truths = parameters | {f"uptake at {salt:g} M": uptake(salt) for salt in predicted_salts}
    rng = np.random.default_rng(1)
    distances: dict[str, list[float]] = {name: [] for name in truths}
    for _ in range(300):
        noisy = exact * np.exp(0.03 * rng.standard_normal(len(salts)))
        lines = zip(salts, noisy, 0.03 * noisy, strict=True)
        sheet = write_sheet("synthetic", [("NaCl", "uptake", "uptake_error"), *lines])
        results = solved(gel | {"measurements": sheet, "fit": list(parameters), "salt": predicted_salts})
        estimates = [(row["value"], row["error"]) for row in results.fit]
        estimates += [common.with_error(row, "uptake") for row in results.equilibria]
        for (name, truth), (value, error) in zip(truths.items(), estimates, strict=True):
            distances[name].append((value - truth) / error)
    for name, values in distances.items():
        common.report(f"{name}: share within one error", float(np.mean(np.abs(values) < 1)), 0.61, 0.75)


def simulated(name: str) -> Results:
    return common.run(common.folder() / name, common.campaign_text(name))


def fit_width() -> None:
    """Fit the coefficients of `simulated_width` to the single chain, and compare them with those in the code."""
    volumes = []
    for outcome in simulated("rod-width").outcomes:
        for extension, averages in outcome.points.items():
            if averages.status == "ok":
                volumes.append((outcome.case.gel, extension, averages.values["axis_distance"].value))

    def residuals(coefficients: Any) -> list[float]:
        return [
            np.log(simulated_width(gel, extension, gel.charge_fraction, coefficients) / width)
            for gel, extension, width in volumes
        ]

    fit = least_squares(residuals, [0.3, 1, 0.5, 0.2])
    lengths, extensions = np.array([(gel.chain_length, extension) for gel, extension, _ in volumes]).T
    print(f"{len(volumes)} volumes at extensions {extensions.min()} to {extensions.max()}: {fit.x.round(3)}")
    common.report("largest difference from those in the code", np.abs(fit.x - SIMULATED_WIDTH).max(), high=0.03)
    for length in sorted(set(lengths)):
        misses = fit.fun[lengths == length]
        print(f"N = {length}: form over simulation {np.exp(misses.mean()):.3f}, scatter {misses.std():.3f}")


def width() -> None:
    fit_width()
    for row in simulated("rod-check").equilibria:
        print(row["model"], row["rod_width"], row["chain_length"], text.with_error(row["r_eq"], row["r_eq_error"]))
    lengths = np.geomspace(100, 2000, 40).round()
    for fraction, salt in ((0.75, 0.154), (0.125, 0.1), (0.5, 0.01)):
        rows = [gelhpc.solve("pb", int(length), fraction, salt, rod_width="simulated") for length in lengths]
        slopes = np.diff(np.log([row["bulk_modulus"] for row in rows])) / np.diff(np.log(lengths))
        common.report(f"f = {fraction}, {salt} M: K's exponent is from {slopes.min():.2f} to", slopes.max(), high=-1)


if __name__ == "__main__":
    common.run_parts([measured, emulator, recipes, starts, coverage, width], sys.argv[2:])

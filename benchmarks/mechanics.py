"""Check shear, stretch and load against theory, against LAMMPS, and over many seeds.

    python benchmarks/mechanics.py FOLDER [PART ...]

The parts are theory, linear, slope, lammps, table, cost and seeds. Campaigns run or resume in FOLDER, and take about
two core-hours in all. `lammps` needs the `benchmarks` extra.
"""

import math
import sys
from collections import Counter
from typing import Any
from unittest import mock

import common
import lammps_shear
import numpy as np

import gelhpc
from gelhpc import thresholds
from gelhpc.api import Results
from gelhpc.cases.cost import interval_seconds
from gelhpc.measure.outcome import Outcome
from gelhpc.physics.elasticity import stretching_force
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE
from gelhpc.physics.units import PRESSURE_KPA
from gelhpc.report import text
from gelhpc.rows.shear import boxes as shear_boxes
from gelhpc.rows.shear import lattice, lattice_moduli

GEL = {"model": "periodic_gel", "chain_length": 20, "charge_fraction": 0.5, "salt": 0}
#: An independent C′ of that gel and its error, from a stretch along one axis in LAMMPS, whose size is not stated.
INDEPENDENT_C_PRIME = (2.77e-3, 0.06e-3)
#: Both programs run at this strain, which is so large that LAMMPS resolves it in minutes.
LAMMPS_STRAIN = 0.15
Keys = dict[str, Any]
Row = dict[str, Any]


def run(name: str, keys: Keys) -> Results:
    return gelhpc.run(keys, common.folder() / name, figures=False, progress=False)


def with_whole_curves(name: str, keys: Keys) -> Outcome:
    """Return the outcome of one case whose sheared boxes each find their own crossing."""
    with mock.patch.object(lattice, "_takes_curves", return_value=True):
        (outcome,) = run(name, keys).outcomes
    return outcome


def at_strain(name: str, keys: Keys, strain: float) -> Outcome:
    """Return the outcome of one case whose boxes are sheared by this strain, in place of the planner's."""
    with mock.patch.object(shear_boxes, "strain_of", return_value=strain):
        return with_whole_curves(name, keys)


def sheared_boxes(outcome: Outcome) -> tuple[list[Outcome], list[Outcome]]:
    """Return the two boxes that give C′, and the two that give C₄₄."""
    return list(outcome.parts[1:3]), list(outcome.parts[3:])


def mean_modulus(boxes: list[Outcome]) -> common.Pair:
    """Return the mean of the boxes' own moduli, without the error that a row adds for the strain."""
    values, errors = np.array([box.equilibrium.shear_modulus for box in boxes]).T
    return values.mean(), math.hypot(*errors) / len(boxes)


def slope_of_stress(model: str, state: tuple[int, float, float]) -> float:
    pressed = gelhpc.solve(model, *state, stretch=1 - 1e-4)
    pulled = gelhpc.solve(model, *state, stretch=1 + 1e-4)
    return (pulled["stress_kPa"] - pressed["stress_kPa"]) / 2e-4


def shrinking_over_load(model: str, state: tuple[int, float, float], free: Row) -> float:
    """Return the relative loss of volume over load/K. Two small loads cancel the second order."""
    changes = []
    for share in (1e-4, 2e-4):
        loaded = gelhpc.solve(model, *state, load=f"{share * free['bulk_modulus_kPa']} kPa")
        changes.append(loaded["Q_m"] / free["Q_m"] - 1)
    once, twice = changes
    return (twice - 4 * once) / 2e-4


def theory() -> None:
    """Check the two slopes that one free energy implies."""
    states = [(length, f, salt) for length in (20, 80) for f in (0.125, 0.5, 1) for salt in (0, 0.01, 0.1)]
    for model, most in (("donnan", 1e-6), ("katchalsky", 1e-6), ("pb", math.inf)):
        young, bulk, shares = [], [], []
        for state in states:
            free = gelhpc.solve(model, *state)
            if not free["young_modulus_kPa"]:
                continue
            tension = -stretching_force(Gel(*state), free["extension"]) * (free["r_eq"] + BOND_LENGTH)
            shares.append(free["shear_modulus"] * 3 * free["volume_per_chain"] / tension)
            young.append(slope_of_stress(model, state) / free["young_modulus_kPa"] - 1)
            bulk.append(shrinking_over_load(model, state, free) - 1)
        what = f"{model}, {len(young)} states: slope of the stress over E, less 1"
        common.report(what, max(young, key=abs), -most, most)
        print(f"{model}: G over the chain's force alone is {min(shares):.7g} to {max(shares):.7g}")
        common.report(f"{model}: change of volume over load/K, less 1", max(bulk, key=abs), -10 * most, 10 * most)


def linear() -> None:
    """Print the boxes' own moduli at several strains, and check C′ at the planner's strain."""
    gels = {"linear": GEL, "salty": GEL | {"charge_fraction": 0.25, "salt": 0.01}}
    targets_by_strain = {
        "linear": {0.07: 0.025, 0.1: 0.02, 0.15: 0.015, 0.2: 0.015},
        "salty": {0.1: 0.04, 0.15: 0.03, 0.2: 0.025},
    }
    for name, keys in gels.items():
        for strain, target in targets_by_strain[name].items():
            outcome = at_strain(name, keys | {"shear_error": target}, strain)
            moduli = [mean_modulus(boxes) for boxes in sheared_boxes(outcome)]
            shown = [text.with_error(1e3 * value, 1e3 * error) for value, error in moduli]
            print(f"{outcome.case.title}, strain {strain}: C′ and C₄₄ are", *shown, "× 10⁻³", flush=True)
    (row,) = run("linear", GEL | {"shear_error": 0.03}).equilibria
    c_prime = common.with_error(row, "c_prime")
    print("as planned: C′", text.with_error(*c_prime), "C₄₄", text.with_error(*common.with_error(row, "c44")))
    common.report("relative error of C′", row["c_prime_error"] / row["c_prime"], high=0.03)
    distance = common.errors_apart(c_prime, INDEPENDENT_C_PRIME)
    common.report("C′ from the independent LAMMPS value, in errors", distance, -3, 3)


def slope() -> None:
    """Check the bound on how steeply a modulus changes with the volume, which a box at one volume has in its error."""
    for fraction, salt in ((0, 0), (0.25, 0.3), (0.5, 0.01), (1, 0)):
        keys = GEL | {"chain_length": 12, "charge_fraction": fraction, "salt": salt, "shear_error": 0.3}
        outcome = with_whole_curves(f"slope/{fraction}-{salt}", keys | {"target_error": 0.03})
        bulk = outcome.equilibrium.bulk_modulus.value
        for modulus, boxes in zip(("C′", "C₄₄"), sheared_boxes(outcome), strict=True):
            slopes, errors = np.array([slope_in_volume(box) for box in boxes]).T
            bound = lattice_moduli.steepest_slope(mean_modulus(boxes)[0], bulk)
            error = math.hypot(*errors) / len(boxes) / bound
            what = f"{outcome.case.title}: the slope of {modulus} over its bound, with an error of {error:.2f}"
            common.report(what, abs(slopes.mean()) / bound, high=1 + 2 * error)


def slope_in_volume(box: Outcome) -> common.Pair:
    """Return the derivative of a box's modulus by ln V, from a line through the three volumes nearest its crossing."""
    assert box.curve and box.curve.shear is not None
    offsets = np.log(box.curve.volumes / box.equilibrium.volume.value)
    nearest = np.argsort(np.abs(offsets))[:3]
    values, errors, _ = box.curve.shear[nearest].T
    line, covariance = np.polyfit(offsets[nearest], values, 1, w=1 / errors, cov="unscaled")
    return line[0], math.sqrt(covariance[0, 0])


def lammps() -> None:
    taut = GEL | {"chain_length": 12, "charge_fraction": 1}
    for name, keys, times in (("linear", GEL, (3500, 2000)), ("taut", taut, (1500, 1000))):
        outcome = at_strain(name, keys | {"shear_error": 0.015}, LAMMPS_STRAIN)
        for modulus, boxes, time in zip(("C′", "C₄₄"), sheared_boxes(outcome), times, strict=True):
            extension = float(np.mean([box.equilibrium.extension for box in boxes]))
            point = outcome.case.shaped(CUBE).family.at(extension)
            ours = mean_modulus(boxes)
            theirs = lammps_shear.modulus(point, LAMMPS_STRAIN, turned=modulus == "C₄₄", time=time)
            both = f"{text.with_error(*ours)} against {text.with_error(*theirs)} in LAMMPS"
            what = f"{outcome.case.title}, {modulus}: {both}, in errors"
            common.report(what, common.errors_apart(ours, theirs), -3, 3)


def in_kpa(row: Row, column: str) -> str:
    if row[column] is None:
        return ""
    value, error = common.with_error(row, column)
    return text.with_error(value * PRESSURE_KPA, error * PRESSURE_KPA)


def table() -> None:
    """Print the moduli of four models, as the rows of the table in docs/validation.md."""
    keys = GEL | {"charge_fraction": [0.25, 0.5, 1], "salt": [0, 0.01, 0.1], "shear_error": 0.08}
    rows = run("table", keys | {"model": ["periodic_gel", "single_chain", "pb", "donnan"]}).equilibria
    states = 9
    for state in range(states):
        gel, *cells = rows[state::states]
        shown = [f"{gel['nominal_charge_fraction']:g}", f"{gel['salt_M']:g}"]
        shown += [in_kpa(gel, "c_prime"), in_kpa(gel, "c44")]
        shown += [text.with_error(*common.with_error(row, "shear_modulus_kPa")) for row in (gel, *cells)]
        print(f"| {' | '.join(shown)} |", gel["shear_status"], flush=True)


def modelled_seconds(results: Results) -> float:
    """Return the CPU time of the stored jobs by the cost model, which does not depend on the machine's load."""
    seconds = 0.0
    for job in {job for outcome in results.outcomes for job in outcome.stored_jobs}:
        record = results.campaign.workspace.read(job, samples=False)
        assert record is not None
        seconds += record.progress.intervals * interval_seconds(job.point)
    return seconds


def error_of_g(results: Results) -> float:
    return float(np.mean([row["shear_modulus_error"] / abs(row["shear_modulus"]) for row in results.equilibria]))


def cost() -> None:
    """Run the single chain to 1 % in R_eq, without and with a target of 3 % in G."""
    for fraction, salt in ((0.5, 0), (0.5, 0.01), (1, 0.01), (0.25, 0.01), (1, 0.1)):
        seed = [1, 2, 3, 4, 5] if salt < 0.1 else 1
        keys = {"model": "single_chain", "chain_length": 40, "charge_fraction": fraction, "salt": salt, "seed": seed}
        plain = run(f"cost/{fraction}-{salt}-plain", keys)
        aimed = run(f"cost/{fraction}-{salt}-aimed", keys | {"shear_error": 0.03})
        what = f"f = {fraction}, {salt} M: error of G {error_of_g(plain):.1%} to {error_of_g(aimed):.1%}, at a cost of"
        common.report(what, modelled_seconds(aimed) / modelled_seconds(plain), high=2)


CHAIN = {"model": "single_chain", "chain_length": 16, "charge_fraction": 0.5, "salt": 0.02, "reservoir_pairs": 32}
#: This gel has no electrostatics, which would take most of the time.
SMALL = GEL | {"chain_length": 16, "charge_fraction": 0.25, "permittivity": "inf"}
#: Each state's keys, its number of seeds, the τ of its long run, and the columns that are compared.
SEEDED = {
    "aimed": (CHAIN | {"shear_error": 0.05}, 30, 60_000, ("shear_modulus", "r_eq")),
    "loaded": (CHAIN | {"load": "200 kPa"}, 30, 60_000, ("Q_m", "bulk_modulus", "shear_modulus")),
    "stretched": (CHAIN | {"stretch": 1.4}, 30, 40_000, ("Q_m", "stress_kPa", "r_eq")),
    "pressed": (CHAIN | {"stretch": 0.93}, 30, 40_000, ("Q_m", "stress_kPa", "r_eq")),
    "film": (CHAIN | {"bonded_at": 6}, 30, 60_000, ("Q_m", "film_stress_kPa", "r_eq")),
    "network": (SMALL | {"shear_error": 0.1}, 30, 12_000, ("c_prime", "c44", "shear_modulus")),
}


def without_allowance_for_strain(results: Results) -> list[Row]:
    """Return the rows, with errors that lack the allowance for the strain. The long run has the same strain."""
    case = results.campaign.cases[0]
    if not case.needs_sheared_boxes:
        return results.equilibria
    # Without its bias, another strain would be chosen.
    same_strain = mock.patch.object(shear_boxes, "strain_of", return_value=shear_boxes.strain_of(case))
    with same_strain, mock.patch.object(thresholds, "STRAIN_BIAS", 0.0):
        return gelhpc.load_results(results.campaign.path).equilibria


def seeds() -> None:
    """Take each seed's distance from one long run, in units of its stated error, as calibration.py does."""
    for state, (keys, count, longest, columns) in SEEDED.items():
        (long,) = run(f"seeds/{state}-long", keys | {"seed": 1000, "sampling_time": longest}).equilibria
        rows = without_allowance_for_strain(run(f"seeds/{state}", keys | {"seed": list(range(1, count + 1))}))
        print(state, dict(Counter((row["status"], row["shear_status"]) for row in rows)))
        for column in columns:
            known = [common.with_error(row, column) for row in rows if row[column] is not None]
            rms = common.root_mean_square((value - long[column]) / error for value, error in known)
            common.report(f"{state}, {len(known)} rows: RMS distance of {column}", rms, 0.7, 1.3)


if __name__ == "__main__":
    common.run_parts([theory, linear, slope, lammps, table, cost, seeds], sys.argv[2:])

"""Shear, stretch and load against theory, LAMMPS and seeds.

    python benchmarks/mechanics.py FOLDER [PART ...]

The parts are theory, linear, lammps, table, cost and seeds. Campaigns run or resume in FOLDER, and take about two
core-hours in all. `lammps` needs the `benchmarks` extra.
"""

import math
import sys
from collections import Counter
from pathlib import Path
from unittest import mock

import common
import numpy as np

import gelhpc
from gelhpc.cases import parts
from gelhpc.physics.elasticity import stretching_force
from gelhpc.physics.parameters import BOND_LENGTH, Gel
from gelhpc.physics.shape import CUBE
from gelhpc.physics.units import PRESSURE_KPA
from gelhpc.report import text
from gelhpc.results.columns import error_column

GEL = {"model": "periodic_gel", "chain_length": 20, "charge_fraction": 0.5, "salt": 0}
#: C′ of that gel from a stretch along one axis in LAMMPS, whose size is not stated.
EARLIER = 2.77e-3, 0.06e-3
#: Large, so that LAMMPS resolves it in minutes. Both programs run at it.
LAMMPS_STRAIN = 0.15


def run(name: str, keys: dict) -> gelhpc.Results:
    return gelhpc.run(keys, Path(sys.argv[1], name), figures=False, progress=False)


def at_strain(name: str, keys: dict, strain: float) -> gelhpc.Results:
    with mock.patch.object(parts, "strain", lambda case: strain):
        return run(name, keys)


def pair(row: dict, name: str) -> tuple[float, float]:
    return row[name], row[error_column(name)]


def apart(one: tuple[float, float], other: tuple[float, float]) -> float:
    return (one[0] - other[0]) / math.hypot(one[1], other[1])


def theory() -> None:
    """The two slopes that one free energy implies."""
    states = [(n, f, salt) for n in (20, 80) for f in (0.125, 0.5, 1) for salt in (0, 0.01, 0.1)]
    for model, most in (("donnan", 1e-6), ("katchalsky", 1e-6), ("pb", math.inf)):
        young, bulk, shear = [], [], []
        for state in states:
            if not (free := gelhpc.solve(model, *state))["young_modulus_kPa"]:
                continue
            tension = -stretching_force(Gel(*state), free["extension"]) * (free["r_eq"] + BOND_LENGTH)
            shear.append(free["shear_modulus"] * 3 * free["volume_per_chain"] / tension)
            low, high = (gelhpc.solve(model, *state, stretch=1 + step)["stress_kPa"] for step in (-1e-4, 1e-4))
            young.append((high - low) / 2e-4 / free["young_modulus_kPa"] - 1)
            loads = (f"{share * free['bulk_modulus_kPa']} kPa" for share in (1e-4, 2e-4))
            once, twice = (gelhpc.solve(model, *state, load=load)["Q_m"] / free["Q_m"] - 1 for load in loads)
            bulk.append((twice - 4 * once) / 2e-4 - 1)
        common.report(
            f"{model}, {len(young)} states: slope of the stress over E, less 1", max(young, key=abs), -most, most
        )
        print(f"{model}: G over the chain's force alone is {min(shear):.7g} to {max(shear):.7g}")
        common.report(f"{model}: change of volume over load/K, less 1", max(bulk, key=abs), -10 * most, 10 * most)


def linear() -> None:
    """The boxes' own moduli at four strains, without the error that the planner adds for the strain."""
    salty = GEL | {"charge_fraction": 0.25, "salt": 0.01}
    for name, keys, targets in (("linear", GEL, (0.025, 0.02, 0.015, 0.015)), ("salty", salty, (0, 0.04, 0.03, 0.025))):
        for strain, target in ((s, t) for s, t in zip((0.07, 0.1, 0.15, 0.2), targets, strict=True) if t):
            (outcome,) = at_strain(name, keys | {"shear_error": target}, strain).outcomes
            boxes = np.array([one.equilibrium.shear_modulus for one in outcome.parts[1:]]).reshape(2, 2, 2)
            moduli = (text.with_error(1e3 * both[:, 0].mean(), 500 * math.hypot(*both[:, 1])) for both in boxes)
            print(f"{outcome.case.title}, strain {strain}: C′ and C₄₄ are", *moduli, "× 10⁻³", flush=True)
    (row,) = run("linear", GEL | {"shear_error": 0.03}).equilibria
    print("as planned: C′", text.with_error(*pair(row, "c_prime")), "C₄₄", text.with_error(*pair(row, "c44")))
    common.report("relative error of C′", row["c_prime_error"] / row["c_prime"], high=0.03)
    common.report("C′ from the earlier LAMMPS value, in errors", apart(pair(row, "c_prime"), EARLIER), -3, 3)


def lammps() -> None:
    import lammps_shear

    taut = GEL | {"chain_length": 12, "charge_fraction": 1}
    for name, keys, times in (("linear", GEL, (3500, 2000)), ("taut", taut, (1500, 1000))):
        (outcome,) = at_strain(name, keys | {"shear_error": 0.015}, LAMMPS_STRAIN).outcomes
        for turned, boxes, time in zip((False, True), (outcome.parts[1:3], outcome.parts[3:]), times, strict=True):
            values, errors = np.array([one.equilibrium.shear_modulus for one in boxes]).T
            point = outcome.case.shaped(CUBE).family.at(float(np.mean([one.equilibrium.extension for one in boxes])))
            ours, theirs = (
                (values.mean(), math.hypot(*errors) / 2),
                lammps_shear.modulus(point, LAMMPS_STRAIN, turned, time),
            )
            what = f"{outcome.case.title}, {'C₄₄' if turned else 'C′'}"
            both = f"{text.with_error(*ours)} against {text.with_error(*theirs)} in LAMMPS"
            common.report(f"{what}: {both}, in errors", apart(ours, theirs), -3, 3)


def table() -> None:
    keys = GEL | {"charge_fraction": [0.25, 0.5, 1], "salt": [0, 0.01, 0.1], "shear_error": 0.08}
    rows = run("table", keys | {"model": ["periodic_gel", "single_chain", "pb", "donnan"]}).equilibria
    for state in range(9):
        gel, *cells = rows[state::9]
        own = [gel[name] and [x * PRESSURE_KPA for x in pair(gel, name)] for name in ("c_prime", "c44")]
        moduli = [*(one or (None, None) for one in own), *(pair(row, "shear_modulus_kPa") for row in (gel, *cells))]
        shown = " | ".join(text.with_error(*one) for one in moduli)
        print(f"| {gel['nominal_charge_fraction']:g} | {gel['salt_M']:g} | {shown} |", gel["shear_status"], flush=True)


def cost() -> None:
    """The single chain to 1 % in R_eq, without and with 3 % in G, over five seeds."""
    for fraction, salt in ((0.5, 0), (0.5, 0.01), (1, 0.01), (0.25, 0.01), (1, 0.1)):
        keys = {"model": "single_chain", "chain_length": 40, "charge_fraction": fraction, "salt": salt}
        keys |= {"seed": [1, 2, 3, 4, 5] if salt < 0.1 else 1}
        spent, errors = [], []
        for name, more in (("plain", {}), ("aimed", {"shear_error": 0.03})):
            results = run(f"cost/{fraction}-{salt}-{name}", keys | more)
            jobs = {job for outcome in results.outcomes for job in outcome.stored_jobs}
            stored = ((job, results.campaign.workspace.read(job, samples=False)) for job in jobs)
            spent.append(sum(record.progress.intervals * job.point.interval_seconds() for job, record in stored))
            errors.append(
                np.mean([row["shear_modulus_error"] / abs(row["shear_modulus"]) for row in results.equilibria])
            )
        what = f"f = {fraction}, {salt} M: error of G {errors[0]:.1%} to {errors[1]:.1%}, at a cost of"
        common.report(what, spent[1] / spent[0], high=2)


CHAIN = {"model": "single_chain", "chain_length": 16, "charge_fraction": 0.5, "salt": 0.02, "reservoir_pairs": 32}
#: Without electrostatics, which takes most of the time.
SMALL = GEL | {"chain_length": 16, "charge_fraction": 0.25, "permittivity": "inf"}
#: By state: its keys, the number of seeds, τ of the long run, and the columns.
SEEDED = {
    "aimed": (CHAIN | {"shear_error": 0.05}, 30, 60_000, ("shear_modulus", "r_eq")),
    "loaded": (CHAIN | {"load": "200 kPa"}, 30, 60_000, ("Q_m", "bulk_modulus", "shear_modulus")),
    "stretched": (CHAIN | {"stretch": 1.4}, 30, 40_000, ("Q_m", "stress_kPa", "r_eq")),
    "pressed": (CHAIN | {"stretch": 0.93}, 30, 40_000, ("Q_m", "stress_kPa", "r_eq")),
    "film": (CHAIN | {"bonded_at": 6}, 30, 60_000, ("Q_m", "film_stress_kPa", "r_eq")),
    "network": (SMALL | {"shear_error": 0.1}, 30, 12_000, ("c_prime", "c44", "shear_modulus")),
}


def seeds() -> None:
    """As in calibration.py: each seed's distance from one long run, in units of its stated error."""
    for state, (keys, count, longest, names) in SEEDED.items():
        (long,) = run(f"seeds/{state}-long", keys | {"seed": 1000, "sampling_time": longest}).equilibria
        results = run(f"seeds/{state}", keys | {"seed": list(range(1, count + 1))})
        # The long run has the same strain, so what the errors allow for that is left out.
        strain = abs(parts.first(results.campaign.cases[0])[-1].gel.shape.strain)
        with mock.patch.multiple(parts, strain=lambda _, own=strain: own, nonlinearity=lambda *_: 0.0):
            rows = gelhpc.load_results(results.campaign.path).equilibria
        print(state, dict(Counter((row["status"], row["shear_status"]) for row in rows)))
        for name in names:
            found = np.array([apart(pair(row, name), (long[name], 0)) for row in rows if row[name] is not None])
            common.report(f"{state}, {len(found)} rows: RMS distance of {name}", np.sqrt(np.mean(found**2)), 0.7, 1.3)


if __name__ == "__main__":
    for part in sys.argv[2:] or ("theory", "linear", "lammps", "table", "cost", "seeds"):
        globals()[part]()
    common.finish()

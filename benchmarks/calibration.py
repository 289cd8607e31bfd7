"""Is an `ok` true off the easy path?

    python benchmarks/calibration.py FOLDER [STATE ...]

Five states run over many seeds: at three lengths, and to a target. Each `ok` row is compared with one long run, in
units of its stated error. Campaigns run or resume in FOLDER, and take about a core-hour in all.

The RMS of n such distances scatters by 1/√(2n) even if the errors are exact. So the bounds are held for each length
over all states, and for each state over all lengths, wherever there are 30 rows or more.
"""

import sys
from collections import Counter, defaultdict
from pathlib import Path

import common
import numpy as np

import gelhpc
from gelhpc.results.columns import error_column

CELL = "model: single_chain, reservoir_pairs: 32, "
#: By state: its keys, its seeds, τ of the ample and of the long run, and a target that the pilot does not meet.
STATES = {
    "salt-free": ("model: single_chain, chain_length: 12, charge_fraction: 1, salt: 0", 40, 3000, 100_000, 0.003),
    "molar": (CELL + "chain_length: 12, charge_fraction: 1, salt: 1", 30, 3000, 60_000, 0.007),
    "coupled": (CELL + "chain_length: 16, charge_fraction: 1, salt: 0.02, permittivity: 30", 30, 3000, 60_000, 0.006),
    "weak-mixed": (
        CELL + "chain_length: 16, charge_fraction: 0.5, salts: {NaCl: 20 mM, CaCl2: 2 mM}, pka: 4, ph: 5",
        *(30, 3000, 60_000, 0.006),
    ),
    "periodic": ("model: periodic_gel, chain_length: 8, charge_fraction: 0.25, salt: 0", 20, 2000, 25_000, 0.002),
}
#: A cell's long run gets five volumes. With three, it would share the others' blindness to the curve's bend.
LONG_EXTENSIONS = {
    "salt-free": [0.5987, 0.6682, 0.7311, 0.7858, 0.832],
    "molar": [0.4502, 0.525, 0.5987, 0.6682, 0.7311],
    "coupled": [0.5, 0.5744, 0.6457, 0.7109, 0.7685],
    "weak-mixed": [0.3318, 0.4013, 0.475, 0.5498, 0.6225],
}
#: Far too short, and just long enough to be considered.
SHORT, BRIEF = 30, 450
QUANTITIES = {"R_eq": "r_eq", "K": "bulk_modulus", "G": "shear_modulus"}
QUANTITIES |= {"E": "young_modulus_kPa", "ν": "poisson_ratio_drained"}


def run(state: str, length: str, keys: str) -> list[dict]:
    path = common.write(Path(sys.argv[1], state, length), f"{{{STATES[state][0]}, {keys}}}")
    common.gelhpc("run", path, "--no-figures")
    return gelhpc.load_results(path).equilibria


def distance(row: dict, long: dict, name: str) -> float:
    return np.nan if None in (row[name], long[name]) else (row[name] - long[name]) / row[error_column(name)]


def main(states: list[str]) -> None:
    distances, statuses = defaultdict(list), defaultdict(Counter)
    for state in states:
        _, seeds, ample, longest, target = STATES[state]
        listed = LONG_EXTENSIONS.get(state, "auto")
        (long,) = run(state, "long", f"sampling_time: {longest}, seed: 1000, extension: {listed}")
        times = {"short": SHORT, "brief": BRIEF, "ample": ample}
        lengths = {name: f"sampling_time: {time}" for name, time in times.items()} | {
            "target": f"target_error: {target}"
        }
        for length, keys in lengths.items():
            rows = run(state, length, f"{keys}, seed: {list(range(1, seeds + 1))}")
            found = [
                [distance(row, long, name) for name in QUANTITIES.values()] for row in rows if row["status"] == "ok"
            ]
            counted = Counter(row["status"] for row in rows)
            rms = np.sqrt(np.mean(np.square(found), axis=0)).round(2) if found else ""
            print(f"{state}, {length}: {dict(counted)} {rms}", flush=True)
            for group in (state, length):
                distances[group] += found
            statuses[length] += counted
    for length, counted in statuses.items():
        common.report(
            f"{length}: share that is ok", counted["ok"] / counted.total(), 0.95 * (length in ("ample", "target"))
        )
    for group, found in distances.items():
        for name, column in zip(QUANTITIES, np.array(found).T, strict=False):
            if not len(values := column[~np.isnan(column)]):
                continue
            bounds = (0.7, 1.3) if len(values) >= 30 else ()
            common.report(f"{group}, {len(values)} rows: RMS distance of {name}", np.sqrt(np.mean(values**2)), *bounds)
            common.report(f"{group}: largest distance of {name}", np.abs(values).max(), high=4.5)


if __name__ == "__main__":
    main(sys.argv[2:] or list(STATES))
    common.finish()

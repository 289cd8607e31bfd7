"""Check that the errors of `ok` rows are true, in states that are hard to sample.

    python benchmarks/calibration.py FOLDER [STATE ...]

Five states run over many seeds: at three lengths, and to a target. Each `ok` row is compared with one long run, in
units of its stated error. Campaigns run or resume in FOLDER, and take about a core-hour in all.

The RMS of n such distances scatters by 1/√(2n) even if the errors are exact. So the bounds are held for each length
over all states, and for each state over all lengths, wherever there are 30 rows or more.
"""

import sys
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import common


@dataclass(frozen=True)
class State:
    keys: str
    #: A target for R_eq that the planner's first round does not meet.
    target: float
    #: The long run's extensions. A cell gets five: with three, it would miss the curve's bend as the others do.
    long_extensions: list[float] | str = "auto"
    seeds: int = 30
    #: The τ of the ample runs, and of the one long run.
    ample_time: int = 3000
    long_time: int = 60_000


CELL = "model: single_chain, reservoir_pairs: 32, "
STATES = {
    "salt-free": State(
        "model: single_chain, chain_length: 12, charge_fraction: 1, salt: 0",
        seeds=40,
        long_time=100_000,
        target=0.003,
        long_extensions=[0.5987, 0.6682, 0.7311, 0.7858, 0.832],
    ),
    "molar": State(
        CELL + "chain_length: 12, charge_fraction: 1, salt: 1",
        target=0.007,
        long_extensions=[0.4502, 0.525, 0.5987, 0.6682, 0.7311],
    ),
    "coupled": State(
        CELL + "chain_length: 16, charge_fraction: 1, salt: 0.02, permittivity: 30",
        target=0.006,
        long_extensions=[0.5, 0.5744, 0.6457, 0.7109, 0.7685],
    ),
    "weak-mixed": State(
        CELL + "chain_length: 16, charge_fraction: 0.5, salts: {NaCl: 20 mM, CaCl2: 2 mM}, pka: 4, ph: 5",
        target=0.006,
        long_extensions=[0.3318, 0.4013, 0.475, 0.5498, 0.6225],
    ),
    "periodic": State(
        "model: periodic_gel, chain_length: 8, charge_fraction: 0.25, salt: 0",
        seeds=20,
        ample_time=2000,
        long_time=25_000,
        target=0.002,
    ),
}
#: The τ of a run that is far too short, and of one that is just long enough to be considered.
SHORT, BRIEF = 30, 450
COLUMNS = {
    "R_eq": "r_eq",
    "K": "bulk_modulus",
    "G": "shear_modulus",
    "E": "young_modulus_kPa",
    "ν": "poisson_ratio_drained",
}
Row = dict[str, Any]


def run(state: str, length: str, keys: str) -> list[Row]:
    return common.run(common.folder() / state / length, f"{{{STATES[state].keys}, {keys}}}").equilibria


def lengths(state: State) -> dict[str, str]:
    """Return the key that sets each length of run."""
    return {
        "short": f"sampling_time: {SHORT}",
        "brief": f"sampling_time: {BRIEF}",
        "ample": f"sampling_time: {state.ample_time}",
        "target": f"target_error: {state.target}",
    }


def distances(rows: list[Row], long: Row, column: str) -> list[float]:
    """Return each `ok` row's distance from the long run, in units of the row's stated error."""
    if long[column] is None:
        return []
    known = [common.with_error(row, column) for row in rows if row["status"] == "ok" and row[column] is not None]
    return [(value - long[column]) / error for value, error in known]


def report_distances(group: str, quantity: str, values: list[float]) -> None:
    what = f"{group}, {len(values)} rows: RMS distance of {quantity}"
    if len(values) >= 30:
        common.report(what, common.root_mean_square(values), 0.7, 1.3)
    else:
        common.report(what, common.root_mean_square(values))
    common.report(f"{group}: largest distance of {quantity}", max(map(abs, values)), high=4.5)


def main(names: list[str]) -> None:
    # A group is all rows of one state, or all of one length.
    groups: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    statuses: dict[str, Counter[str]] = defaultdict(Counter)
    for name in names:
        state = STATES[name]
        (long,) = run(name, "long", f"sampling_time: {state.long_time}, seed: 1000, extension: {state.long_extensions}")
        for length, key in lengths(state).items():
            rows = run(name, length, f"{key}, seed: {list(range(1, state.seeds + 1))}")
            counts = Counter(row["status"] for row in rows)
            statuses[length] += counts
            rms = {}
            for quantity, column in COLUMNS.items():
                if values := distances(rows, long, column):
                    groups[name][quantity] += values
                    groups[length][quantity] += values
                    rms[quantity] = round(common.root_mean_square(values), 2)
            print(f"{name}, {length}: {dict(counts)} {rms}", flush=True)
    for length, counts in statuses.items():
        least = 0.95 if length in ("ample", "target") else 0
        common.report(f"{length}: share that is ok", counts["ok"] / counts.total(), low=least)
    for group, quantities in groups.items():
        for quantity, values in quantities.items():
            report_distances(group, quantity, values)


if __name__ == "__main__":
    main(sys.argv[2:] or list(STATES))
    common.finish()

"""Compare the CPU time of an answer with what an earlier version needs for it.

    python benchmarks/answers.py FOLDER [PART ...] [--before REVISION] [--seeds 1 2 ...] [--only before|after]

The parts are network-swelling, network-shear, lattice-shear and loose-shear, and all run if none is named. The earlier
version takes two hours. Runs that FOLDER holds are not repeated, so delete FOLDER/after when the code has changed.

The time is that of the jobs. For a network, the time of linking its realisations is added on both sides.
"""

import argparse
import csv
import statistics
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import common
import numpy as np
from unchanged_versions import Version, unpack

from gelhpc.analysis import series
from gelhpc.physics.network import taut_stretch
from gelhpc.systems import endlinking

NETWORK = {"model": "network", "chain_length": 10, "charge_fraction": 0.3, "salt": 0.01}
LATTICE = {"model": "periodic_gel", "chain_length": 20, "charge_fraction": 0.5, "salt": 0.01}
LOOSE = {"chain_length": 9, "salt": 0, "target_error": 0.04, "shear_error": 0.2, "schedule": "wide"}


@dataclass(frozen=True)
class Answer:
    keys: dict[str, Any]
    #: The column that is asked for, and the relative error to which it is asked.
    column: str
    error: float
    #: How many times cheaper it should have become.
    goal: float


ANSWERS = {
    "network-swelling": Answer(NETWORK, "Q_m", 0.02, goal=4),
    "network-shear": Answer(NETWORK | {"shear_error": 0.05}, "shear_modulus_kPa", 0.05, goal=4),
    "lattice-shear": Answer(LATTICE | {"shear_error": 0.05}, "shear_modulus_kPa", 0.05, goal=2),
    "loose-shear": Answer(LATTICE | LOOSE, "shear_modulus_kPa", 0.2, goal=2),
}


def number_and_error(row: dict[str, str], column: str) -> common.Pair:
    value, error = common.with_error(row, column)
    return float(value), float(error)


def read(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@cache
def linking_seconds() -> float:
    """Return the CPU time that a run spends on each realisation outside its jobs, which no version has changed."""
    began = time.process_time()
    for number in (1, 2, 3):
        taut_stretch(endlinking.washed(endlinking.Mixture(10, 128, 4, "equal", 1.0, 0.2, (0, number))))
    return (time.process_time() - began) / 3


def run(version: Version, name: str, seed: int) -> tuple[float, common.Pair]:
    """Run or resume one answer on one core. Return the CPU seconds of its jobs, and its value."""
    answer = ANSWERS[name]
    path = common.write(version.folder / f"{name}-{seed}", repr(answer.keys | {"seed": seed}))
    version.python("-m", "gelhpc", "run", path, "--no-figures", "--workers", 1)
    (row,) = read(path.parent / "results" / "equilibria.csv")
    reservoirs = read(path.parent / "results" / "reservoirs.csv")
    seconds = sum(float(line["cpu_seconds"]) for line in [row, *reservoirs])
    if row["realisations"]:
        seconds += int(row["realisations"]) * linking_seconds()
    value, error = number_and_error(row, answer.column)
    label = f"{name}, {version.folder.name}, seed {seed}: {value:.4g} ± {error:.2g} in {seconds:.0f} s"
    common.report(f"{label}, relative error", error / value, high=answer.error)
    return seconds, (value, error)


def mean_value(values: list[common.Pair]) -> common.Pair:
    error = common.root_mean_square(error for _, error in values) / len(values) ** 0.5
    return statistics.mean(value for value, _ in values), error


def compare_realisations(name: str, versions: list[Version], seeds: list[int]) -> None:
    """Both versions simulate the same networks, and the earlier one gives each a whole curve of its own."""
    pairs = []
    for seed in seeds:
        before, after = (
            read(version.folder / f"{name}-{seed}" / "results" / "realisations.csv") for version in versions
        )
        pairs += [pair for pair in zip(before, after, strict=False) if all(row["status"] == "ok" for row in pair)]
    for column in ("Q_m", "r_eq", "bulk_modulus_kPa"):
        values = [[number_and_error(row, column) for row in pair] for pair in pairs]
        distance = common.root_mean_square(common.errors_apart(after, before) for before, after in values)
        common.report(f"{len(pairs)} realisations: RMS distance of {column} after from before", distance, high=1.3)
        shift = series.mean(np.array([after[0] / before[0] - 1 for before, after in values]))
        print(f"their mean relative difference: {shift.value:.4f} ± {shift.error:.4f}")


def compare(name: str, versions: list[Version], seeds: list[int]) -> None:
    seconds: dict[Version, list[float]] = {version: [] for version in versions}
    values: dict[Version, list[common.Pair]] = {version: [] for version in versions}
    for seed in seeds:
        for version in versions:
            spent, value = run(version, name, seed)
            seconds[version].append(spent)
            values[version].append(value)
    if len(versions) == 2:
        before, after = versions
        ratio = sum(seconds[before]) / sum(seconds[after])
        common.report(f"{name}: mean CPU time, before over after", ratio, low=ANSWERS[name].goal)
        apart = common.errors_apart(mean_value(values[after]), mean_value(values[before]))
        common.report(f"{name}: the mean after less the mean before, in errors", apart, low=-3, high=3)
        if ANSWERS[name].keys["model"] == "network":
            compare_realisations(name, versions, seeds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--before", default="d6d75fa")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--only", choices=["before", "after"])
    arguments = parser.parse_args()
    for name in arguments.parts:
        if name not in ANSWERS:
            parser.error(f"there is no part {name!r}; choose from {', '.join(ANSWERS)}")

    folder = arguments.folder.resolve()
    versions = []
    if arguments.only != "after":
        source = folder / f"source-{arguments.before}"
        if not source.exists():
            unpack(arguments.before, source)
        versions.append(Version(source, folder / "before"))
    if arguments.only != "before":
        versions.append(Version(common.HERE.parent.resolve(), folder / "after"))
    for version in versions:
        version.prepare()
    for name in arguments.parts or ANSWERS:
        compare(name, versions, arguments.seeds)
    common.finish()


if __name__ == "__main__":
    main()

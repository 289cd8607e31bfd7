"""Speed against GROMACS, and against the first release, as ratios within this run. Use a quiet machine.

    python benchmarks/gains.py FOLDER [gromacs] [gel] [chains] [ranks] [status] [analyze] [compiling]

Without names it runs all, in about an hour. The release comes from this checkout's history, and is run in turns with
the present code, on one core. `ranks` is SIMULATED, as `clock.py` describes.
"""

import csv
import io
import os
import shutil
import subprocess
import sys
import tarfile
import time
from functools import cache
from pathlib import Path

import common
import numpy as np

RELEASE = "961be1e"
FOLDER = Path(sys.argv[1]).resolve()
SIDES = ("before", "after")
#: What the release's `clock.py` lacks.
_CLOCK_BEFORE = """
paper = lambda: grid.load(campaign_templates()["paper"]).cases
def timed(cases):
    jobs = [c.volume_job(guess.middle_extension(c)) for c in cases if not c.is_mean_field] + [cases[0].reservoir_job()]
    # At the usual step, this release's trial breaks a bond at ε_r = 20. Its cost model scales with the step.
    points = [job.statepoint | ({"time_step": 0.005} if cases[0].gel.permittivity == 20 else {}) for job in jobs]
    return {point["model"]: preparation.slowness(point, "auto", 5) for point in points}
def plans(cases, *_):
    return [list(Planner(c, lambda job, end, c=c: stand_in(c, job, end)).rounds()) for c in cases]
"""
#: The gel at ε_r = 20 is so unlike the others that it gets a trial and 16 ranks of its own.
_CLOCK = """
coupled = [c for c in paper() if c.gel.permittivity == 20 and "periodic_gel" in str(c.model)]
usual = [c for c in paper() if c not in coupled]
typical = [c for c in usual if (c.gel.chain_length, c.nominal_fraction, c.gel.salt) == (64, 0.5, 0.05)]
for cases, trials, ranks in ((usual, typical, 240), (coupled, coupled, 16)):
    print(busy_share(plans(cases, 0.01, "wide"), timed(trials), ranks)[1])
"""


@cache
def tree(side: str) -> Path:
    if side == "after":
        return common.HERE.parent
    archive = subprocess.run(["git", "archive", RELEASE], cwd=common.HERE.parent, stdout=subprocess.PIPE, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(FOLDER / "release", filter="data")
    return FOLDER / "release"


def python(side: str, *arguments: object, **variables: str) -> tuple[float, str]:
    """The seconds that it takes, and what it prints."""
    variables |= {"PYTHONPATH": str(tree(side)), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command, began = [sys.executable, *map(str, arguments)], time.perf_counter()
    where = {"cwd": tree(side) / "benchmarks", "env": os.environ | variables}
    said = subprocess.run(command, **where, stdout=subprocess.PIPE, text=True, check=True).stdout
    return time.perf_counter() - began, said


def simulate(side: str, name: str, text: str) -> tuple[float, list[dict]]:
    """The CPU seconds of all jobs, reservoirs included, and the rows."""
    shutil.rmtree(FOLDER / side / name, ignore_errors=True)
    path = common.write(FOLDER / side / name, text)
    python(side, "-m", "gelhpc", "run", path, "--no-figures", "--workers", 1)
    rows, boxes = (
        list(csv.DictReader((path.parent / "results" / f"{table}.csv").read_text().splitlines()))
        for table in ("equilibria", "reservoirs")
    )
    return sum(float(row["cpu_seconds"]) for row in rows + boxes), rows


def in_turns(name: str, texts: list[str], target: float) -> dict[str, list[dict]]:
    turns = [[simulate(side, f"{name}-{k}", text) for side in SIDES] for k, text in enumerate(texts)]
    found = {side: [row for turn in turns for row in turn[k][1]] for k, side in enumerate(SIDES)}
    for side, rows in found.items():
        met = np.mean([row["target_met"] == "True" for row in rows])
        common.report(f"{name}, {side}: share of {len(rows)} rows that are at 1 %", met, low=1)
    before, after = np.sum([[seconds for seconds, _ in turn] for turn in turns], axis=0)
    common.report(f"{name}: CPU time, before ({before:.0f} s) over after ({after:.0f} s)", before / after, low=target)
    (old, old_error), (new, new_error) = (
        np.array([[float(row[column] or "nan") for row in rows] for column in ("r_eq", "r_eq_error")])
        for rows in found.values()
    )
    distances = (new - old) / np.hypot(old_error, new_error)
    common.report(f"{name}: R_eq after less before, RMS in errors", np.sqrt(np.mean(distances**2)))
    common.report(f"{name}: their mean, in its error", distances.mean() * np.sqrt(len(distances)), -3, 3)
    return found


def gromacs() -> None:
    ended = subprocess.run([sys.executable, common.HERE / "gromacs.py", FOLDER])
    common.report("exit status of gromacs.py", ended.returncode, high=0)


def gel() -> None:
    text = "{model: periodic_gel, chain_length: 40, charge_fraction: 1, salt: 0.01, target_error: 0.01, seed: %d}"
    for side, rows in in_turns("gel", [text % seed for seed in range(1, 6)], target=4).items():
        print(side, *(f"{row['r_eq']:.6} ± {row['r_eq_error']:.5};" for row in rows))


def chains() -> None:
    """One salt at a time, since the states of a salt share their reservoir."""
    text = "{model: single_chain, chain_length: [40, 64, 80], charge_fraction: [0.125, 0.25, 0.5, 1], salt: %g, "
    text += "reservoir_pressure: paper, target_error: 0.01}"
    in_turns("chains", [text % salt for salt in (0.01, 0.02, 0.05, 0.1, 0.2)], target=1.5)


def ranks() -> None:
    codes = {side: "from clock import *" + _CLOCK_BEFORE * (side == "before") + _CLOCK for side in SIDES}
    before, after = (list(map(float, python(side, "-c", code)[1].split())) for side, code in codes.items())
    what = "SIMULATED, `paper` on 256 ranks, %s: before (%.0f s) over wide (%.0f s)"
    common.report(what % ("without the gel at ε_r = 20", before[0], after[0]), before[0] / after[0])
    common.report(what % ("whole", max(before), max(after)), max(before) / max(after), low=5)


def _on_clones(command: list[str], count: int, stored: int, target: float) -> None:
    """Each side reads the files that it writes itself. A job of the release has no digest, and is slower."""
    for side in SIDES:
        python(side, "-c", f"import scale; scale._cloned('{command[0]}', {count}, {stored})", FOLDER / side)
    runs = [("before", "before"), ("after", "after"), ("after", "before")]
    before, after, on_old = (
        python(code, "-m", "gelhpc", *command, FOLDER / files / command[0])[0] for code, files in runs
    )
    common.report(
        f"{command[0]}, {count:,} jobs: before ({before:.1f} s) over after ({after:.1f} s)", before / after, target
    )
    common.report(f"{command[0]}: the same with the release's files ({on_old:.1f} s)", before / on_old)


def status() -> None:
    _on_clones(["status"], 100_000, 1000, target=10)


def analyze() -> None:
    _on_clones(["analyze", "--no-figures"], 3000, 3000, target=4)


def compiling() -> None:
    code = "from gelhpc.engines.builtin.loading import load_kernels; load_kernels()"
    shutil.rmtree(FOLDER / "kernels", ignore_errors=True)
    before, after = (python(side, "-c", code, GELHPC_CACHE=str(FOLDER / "kernels" / side))[0] for side in SIDES)
    common.report(f"first compilation: before ({before:.0f} s) over after ({after:.0f} s)", before / after)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (gromacs, gel, chains, ranks, status, analyze, compiling)}
    for chosen in sys.argv[2:] or parts:
        parts[chosen]()
    common.finish()

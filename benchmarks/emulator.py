"""Time the emulator, compare it with the published weak gel, and measure what it saves the planner.

    python benchmarks/emulator.py FOLDER [speed] [published] [desalination] [start]

`python -m training judge` compares it with our own simulations.
"""

import math
import shutil
import sys
import time
from dataclasses import replace
from typing import Any

import chemistry
import common
import numpy as np
import validate

import gelhpc
from gelhpc.campaign import saving
from gelhpc.report import progress
from gelhpc.runner import session

#: 10,000 strong gels. `pb` solves only a few of the lengths, since its time for a row does not depend on their number.
GRID = {
    "chain_length": {"from": 10, "to": 109, "points": 100},
    "charge_fraction": {"from": 0.1, "to": 1, "points": 10},
    "salt": {"from": "1 mM", "to": "1 M", "points": 10},
}
FEW_LENGTHS = {"chain_length": [20, 45, 70, 95]}
#: The gels whose first volumes are compared: N, f and the salt.
STARTS = [(10, 1, 0.01), (12, 0.25, 0.3), (16, 0, 0), (20, 0.5, 0), (24, 1, 0.15), (30, 0.1, 0.01), (40, 0.5, 0.05)]


def seconds_per_row(keys: dict[str, Any], in_folder: bool) -> float:
    """Return the CPU time of a run on one worker, until its main table is made or all its tables are written."""
    folder = common.folder() / "speed" if in_folder else None
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    began = time.process_time()
    rows = gelhpc.run(keys, folder, workers=1, figures=False, progress=False).equilibria
    return (time.process_time() - began) / len(rows)


def speed() -> None:
    weak = {"chain_length": [20, 70], "pka": 4.5, "ph": 5}
    for what, keys, of_pb, in_folder in (
        ("10,000 strong gels in memory", GRID, FEW_LENGTHS, False),
        ("10,000 strong gels in a folder", GRID, FEW_LENGTHS, True),
        ("200 weak gels in memory", GRID | weak, {}, False),
    ):
        ours = seconds_per_row(keys | {"model": "emulator"}, in_folder)
        theirs = seconds_per_row(keys | of_pb | {"model": "pb"}, in_folder)
        common.report(
            f"{what}: {1e3 * ours:.1f} ms for a row, over pb's {1e3 * theirs:.0f} ms", ours / theirs, high=0.1
        )


def published() -> None:
    """Compare the emulator and our simulation with the 18 published boxes, and the emulator with the equilibria."""
    simulated = validate.run("published-weak-gel")
    terms = np.array([validate.time_step_term(simulated, row) for row in simulated.pressures])
    boxes = [(row["salt_M"], row["ph"], row["extension"]) for row in simulated.pressures]
    emulated = [gelhpc.pressure_curve("emulator", 40, 1, salt, [at], pka=4, ph=ph)[0] for salt, ph, at in boxes]
    pressures, errors, ionisations = np.array([chemistry.BOXES[box] for box in boxes]).T
    for name, rows in (("periodic_gel", simulated.pressures), ("emulator", emulated)):
        ours, our_errors, our_ionisations = np.array(
            [(row["pressure"], row["pressure_error"], row["ionisation"]) for row in rows]
        ).T
        variances = errors**2 + our_errors**2
        common.report(f"{name}: χ² per point of the pressure", np.mean((ours - pressures) ** 2 / variances))
        with_term = np.mean((ours - pressures - terms) ** 2 / variances)
        common.report(f"{name}: the same, with ESPResSo's time-step term", with_term, high=2)
        common.report(f"{name}: largest miss of the ionisation", np.abs(our_ionisations - ionisations).max(), high=0.01)
    for salt, lengths in chemistry.EQUILIBRIUM_BOXES.items():
        rows = [gelhpc.solve("emulator", 40, 1, salt, pka=4, ph=ph) for ph in range(1, 14)]
        ours = np.cbrt([16 * row["volume_per_chain"] for row in rows])
        print(f"{salt} M, the emulator's box over the published one at pH 1 to 13:", np.round(ours / lengths, 3))


def desalination() -> None:
    """Compare a cycle with the simulated one, which tests the ions and the errors that the cycle gets."""
    text = "{model: [emulator, periodic_gel], chain_length: 20, charge_fraction: 0.5, sampling_time: 6000,"
    text += " desalination: {feed: 100 mM, product: 70 mM}}"
    emulated, simulated = common.run(common.folder() / "desalination", text).desalination
    for name, error in (("recovery", "recovery_error"), ("work_J_per_L", "work_error_J_per_L")):
        ours, theirs = (emulated[name], emulated[error]), (simulated[name], simulated[error])
        what = f"{name}: {ours[0]:.4g} ± {ours[1]:.2g} against the simulated {theirs[0]:.4g} ± {theirs[1]:.2g}"
        common.report(f"{what}, in errors", common.errors_apart(ours, theirs), -3, 3)
    common.report("the loop over the work", abs(emulated["loop_J_per_L"] / emulated["work_J_per_L"]), high=1e-6)


def seconds_from(start: str, keys: dict[str, Any], name: str) -> float:
    """Return the CPU time of a periodic gel's volumes, if these begin around the emulator's crossing or pb's."""
    campaign = saving.prepare(keys, common.folder() / "start" / f"{name}-{start}", "run")
    campaign = replace(campaign, cases=tuple(replace(case, starts_from_pb=start == "pb") for case in campaign.cases))

    def run(workers: Any) -> Any:
        return session.run(campaign, workers, progress.display(False), math.inf, False, lambda tables: None, 1)[1]

    return sum(row["cpu_seconds"] for row in session.on_workers(None, 1, run).equilibria)


def start() -> None:
    ratios = []
    for length, fraction, salt in STARTS:
        keys = {"model": "periodic_gel", "chain_length": length, "charge_fraction": fraction, "salt": salt}
        ours, theirs = (seconds_from(model, keys, f"{length}") for model in ("emulator", "pb"))
        print(f"N = {length}, f = {fraction}, {salt} M: {ours:.1f} s from the emulator, {theirs:.1f} s from pb")
        ratios.append(ours / theirs)
    common.report(
        "the time from the emulator over that from pb, as a geometric mean", np.exp(np.log(ratios).mean()), high=1
    )


if __name__ == "__main__":
    common.run_parts([speed, published, desalination, start], sys.argv[2:])

"""Time each step of a user's work in two versions."""

import os
import resource
import shutil
from collections.abc import Callable
from dataclasses import dataclass

from common import report
from unchanged_versions import Version

#: No step may take more than this many times as long as before.
SLOWEST = 1.03
SOLVED_GRID = {
    "model": "donnan",
    "chain_length": {"from": 20, "to": 65, "points": 10},
    "charge_fraction": {"from": 0.1, "to": 1, "points": 10},
    "salt": {"from": 0.001, "to": 1, "points": 10},
}
STORED_GRID = SOLVED_GRID | {"chain_length": [20, 40, 60]}
#: Its simulations differ mostly in their seed. Otherwise `plan` would spend all its time on PB's first guesses.
GRID = SOLVED_GRID | {
    "sweeps": [
        {},
        {"chain_length": {"from": 100, "to": 169, "points": 70}},
        {"model": "single_chain", "chain_length": 40, "charge_fraction": 0.5, "seed": list(range(1, 201))},
    ]
}


@dataclass(frozen=True)
class Step:
    name: str
    #: Python's arguments.
    arguments: tuple[str, ...]
    #: This runs before each repeat, and is not timed.
    prepare: Callable[[Version], object] | None = None


def gelhpc(*arguments: str) -> tuple[str, ...]:
    return ("-m", "gelhpc", *arguments)


def fresh_run(step: str, campaign: str) -> Step:
    arguments = gelhpc("run", campaign, "--workers=1", "--no-figures")
    return Step(step, arguments, prepare=lambda version: version.new_campaign(campaign))


def write_grids(version: Version) -> None:
    for name, keys in (("grid", GRID), ("stored-grid", STORED_GRID)):
        shutil.rmtree(version.folder / name, ignore_errors=True)
        (version.folder / name).mkdir()
        (version.folder / name / "campaign.yaml").write_text(repr(keys))


#: A step may use what an earlier one has stored.
STEPS = [
    Step("import", ("-c", "import gelhpc; gelhpc.solve")),
    Step("--help", gelhpc("--help")),
    Step("solve", gelhpc("solve", "--chain-length=64", "--charge-fraction=0.5", "--salt=0.1")),
    Step("load 10,000 cases", ("-c", "import gelhpc; gelhpc.load_results('grid')"), write_grids),
    Step("plan 10,000 cases", gelhpc("plan", "grid", "--no-trial")),
    Step("solve 1,000 cases in memory", ("-c", f"import gelhpc; gelhpc.run({SOLVED_GRID}).equilibria")),
    fresh_run("fit", "solved-fit"),
    fresh_run("run simulations", "simulated-mechanics"),
    Step("run 300 mean-field jobs", gelhpc("run", "stored-grid", "--workers=1", "--no-figures"), write_grids),
    Step("status of 300 mean-field jobs", gelhpc("status", "stored-grid")),
    Step("analyze 300 mean-field jobs", gelhpc("analyze", "stored-grid", "--no-figures")),
    Step("status of simulations", gelhpc("status", "simulated-mechanics")),
    Step("analyze simulations", gelhpc("analyze", "simulated-mechanics", "--no-figures")),
    Step("analyze simulations with figures", gelhpc("analyze", "simulated-mechanics")),
]


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cpu_seconds(step: Step, version: Version) -> float:
    if step.prepare:
        step.prepare(version)
    began = seconds_of_children()
    version.python(*step.arguments)
    return seconds_of_children() - began


def compare(before: Version, after: Version, repeats: int) -> None:
    """Report each step's least CPU time, after over before. The versions take turns, and take turns to go first."""
    print(f"\nCPU time, after over before. The machine's load is {os.getloadavg()[0]:.1f}.")
    for step in STEPS:
        seconds: dict[Version, list[float]] = {before: [], after: []}
        order = [before, after]
        for _ in range(repeats):
            for version in order:
                seconds[version].append(cpu_seconds(step, version))
            order.reverse()
        old = min(seconds[before])
        new = min(seconds[after])
        report(f"{step.name}, {new:.3f} s over {old:.3f} s", new / old, high=SLOWEST)

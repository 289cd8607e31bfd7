"""Check that gelhpc scales to many ranks and many jobs.

    python benchmarks/scale.py FOLDER [ranks] [crowd] [paper] [jobs]

`ranks` needs two quiet cores. `paper` runs the paper's 60 single-chain states, unless FOLDER holds them.
"""

import json
import shutil
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import common

import gelhpc
from gelhpc.campaign import loading
from gelhpc.measure.job_cache import with_averages

MPIEXEC = str(Path(sys.prefix, "bin", "mpiexec"))
CHAIN = "model: single_chain\nchain_length: 40\ncharge_fraction: 1\nsalt: 0\n"


def fresh(name: str, text: str) -> Path:
    """Write a campaign file into an empty folder, and return its path."""
    shutil.rmtree(common.folder() / name, ignore_errors=True)
    return common.write(common.folder() / name, text)


def run_on_one_worker(path: Path, launcher: Sequence[str] = ()) -> float:
    """Return the run's seconds. A launcher's ranks take the place of the worker."""
    seconds, _ = common.command("run", path, "--no-figures", "--workers", 1, launcher=launcher)
    return seconds


def ranks() -> None:
    text = CHAIN + "extension: {from: 0.4, to: 0.8, points: 12}\nsampling_time: 6000"
    common.command("plan", fresh("ranks", text))  # compiles the kernels
    one = run_on_one_worker(fresh("ranks", text), (MPIEXEC, "-n", "1"))
    two = run_on_one_worker(fresh("ranks", text), (MPIEXEC, "-n", "2"))
    common.report(f"one rank's time ({one:.0f} s) over two ranks'", one / two, low=1.8)


def crowd() -> None:
    """Start 32 ranks with an empty kernel cache, and compare their digits with those of one worker."""
    text = CHAIN.replace("salt: 0", "salt: 0.01") + "extension: {from: 0.4, to: 0.8, points: 40}\nsampling_time: 200"
    cache = common.folder().resolve() / "crowd" / "kernels"
    tables = []
    for launcher in (("env", f"GELHPC_CACHE={cache}", MPIEXEC, "-n", "32"), ()):
        path = fresh("crowd", text)
        run_on_one_worker(path, launcher)
        tables.append([(row["pressure"], row["coions"]) for row in gelhpc.load_results(path).pressures])
    identical = [many for many, one in zip(*tables, strict=True) if many == one]
    common.report("of 40 points, those identical on 32 ranks and on one", len(identical), low=40)


def paper() -> None:
    results = common.run(common.folder() / "paper", common.campaign_text("paper-single-chain"))
    chains = [row for row in results.equilibria if row["model"] == "single_chain"]
    common.report("single-chain states at 1 %", len([row for row in chains if row["target_met"]]), low=60)
    common.report("core-hours", sum(row["cpu_seconds"] for row in chains + results.reservoirs) / 3600, high=1)


def cloned(name: str, count: int, stored: int) -> Path:
    """Return the path of a campaign of `count` jobs, whose first `stored` hold copies of one real job's data."""
    original_path = fresh("original", CHAIN + "extension: 0.5\nsampling_time: 1000")
    run_on_one_worker(original_path)
    original = loading.load(original_path)
    record = original.workspace.read(original.cases[0].volume_job(0.5))
    assert record is not None
    points = f"extension: {{from: 0.4, to: 0.8, points: 10}}\nsampling_time: 1000\nseed: {list(range(count // 10))}"
    campaign = loading.load(fresh(name, CHAIN + points))
    jobs = (case.volume_job(extension) for case in campaign.cases for extension in case.extensions or ())
    for number, job in enumerate(jobs):
        campaign.workspace.folder(job).mkdir(parents=True)
        (campaign.workspace.folder(job) / "signac_statepoint.json").write_text(json.dumps(job.statepoint))
        if number < stored:
            campaign.workspace.write(job, with_averages(job, replace(record, measured={}), at_end_of_round=True))
    return campaign.path


def jobs() -> None:
    commands = {
        "plan": ["plan", "--no-trial"],
        "status": ["status"],
        "run's start": ["run", "--walltime", "0.001"],
    }
    few_jobs = cloned("jobs-10000", 10_000, stored=100)
    many_jobs = cloned("jobs-100000", 100_000, stored=1000)
    for name, command in commands.items():
        few, _ = common.command(*command, few_jobs, allowed=(0, 3))
        many, memory = common.command(*command, many_jobs, allowed=(0, 3))
        common.report(f"{name}: 100,000 jobs ({many:.1f} s) over 10,000", many / few, high=12)
        common.report(f"{name}: peak memory, MB", memory, high=1000)


if __name__ == "__main__":
    common.run_parts([ranks, crowd, paper, jobs], sys.argv[2:])

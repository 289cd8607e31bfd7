"""Many ranks and many jobs.

    python benchmarks/scale.py FOLDER [ranks] [crowd] [paper] [jobs]

`ranks` needs two quiet cores. `paper` runs the paper's 60 single-chain states, unless FOLDER holds them.
"""

import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import common

import gelhpc
from gelhpc.campaign import loading
from gelhpc.measure.job_cache import with_averages

MPIEXEC = str(Path(sys.prefix, "bin", "mpiexec"))
CHAIN = "model: single_chain\nchain_length: 40\ncharge_fraction: 1\nsalt: 0\n"


def fresh(name: str, text: str) -> Path:
    shutil.rmtree(Path(sys.argv[1], name), ignore_errors=True)
    return common.write(Path(sys.argv[1], name), text)


def ranks() -> None:
    text = CHAIN + "extension: {from: 0.4, to: 0.8, points: 12}\nsampling_time: 6000"
    common.gelhpc("plan", fresh("ranks", text))  # compiles the kernels
    one, two = (
        common.gelhpc("run", fresh("ranks", text), "--no-figures", "--workers", 1, launcher=(MPIEXEC, "-n", n))[0]
        for n in "12"
    )
    common.report(f"one rank's time ({one:.0f} s) over two ranks'", one / two, low=1.8)


def crowd() -> None:
    """A first run, with an empty kernel cache."""
    text = CHAIN.replace("salt: 0", "salt: 0.01") + "extension: {from: 0.4, to: 0.8, points: 40}\nsampling_time: 200"
    cache, tables = Path(sys.argv[1], "crowd", "kernels"), []
    for launcher in (("env", f"GELHPC_CACHE={cache.resolve()}", MPIEXEC, "-n", "32"), ()):
        path = fresh("crowd", text)
        common.gelhpc("run", path, "--no-figures", "--workers", 1, launcher=launcher)
        tables.append([(row["pressure"], row["coions"]) for row in gelhpc.load_results(path).pressures])
    common.report(
        "of 40 points, those identical on 32 ranks and on one",
        sum(a == b for a, b in zip(*tables, strict=True)),
        40,
    )


def paper() -> None:
    path = common.write(Path(sys.argv[1], "paper"), (common.HERE / "campaigns" / "paper-single-chain.yaml").read_text())
    common.gelhpc("run", path, "--no-figures")
    results = gelhpc.load_results(path)
    chains = [row for row in results.equilibria if row["model"] == "single_chain"]
    common.report("single-chain states at 1 %", sum(bool(row["target_met"]) for row in chains), low=60)
    common.report("core-hours", sum(row["cpu_seconds"] for row in chains + results.reservoirs) / 3600, high=1)


def _cloned(name: str, count: int, stored: int) -> Path:
    """A campaign of `count` points, whose first `stored` hold copies of one real job's data."""
    seed = fresh("seed", CHAIN + "extension: 0.5\nsampling_time: 1000")
    common.gelhpc("run", seed, "--no-figures", "--workers", 1)
    original = loading.load(seed)
    record = original.workspace.read(original.cases[0].volume_job(0.5))
    points = f"extension: {{from: 0.4, to: 0.8, points: 10}}\nsampling_time: 1000\nseed: {list(range(count // 10))}"
    campaign = loading.load(fresh(name, CHAIN + points))
    jobs = (case.volume_job(extension) for case in campaign.cases for extension in case.extensions)
    for number, job in enumerate(jobs):
        campaign.workspace.folder(job).mkdir(parents=True)
        (campaign.workspace.folder(job) / "signac_statepoint.json").write_text(json.dumps(job.statepoint))
        if number < stored:
            campaign.workspace.write(job, with_averages(job, replace(record, measured={}), True))
    return campaign.path


def jobs() -> None:
    commands = {
        "plan": ["plan", "--no-trial"],
        "status": ["status"],
        "run's start": ["run", "--walltime", "0.001"],
    }
    paths = [_cloned(f"jobs-{count}", count, stored=count // 100) for count in (10_000, 100_000)]
    for name, command in commands.items():
        (few, _), (many, memory) = (common.gelhpc(*command, path, allowed=(0, 3)) for path in paths)
        common.report(f"{name}: 100,000 jobs ({many:.1f} s) over 10,000", many / few, high=12)
        common.report(f"{name}: peak memory, MB", memory, high=1000)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ranks, crowd, paper, jobs)}
    for chosen in sys.argv[2:] or parts:
        parts[chosen]()
    common.finish()

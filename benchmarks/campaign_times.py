"""Time whole campaigns and commands on one core. Use a quiet machine.

    python benchmarks/campaign_times.py FOLDER [gel] [chains] [status] [analyze] [compiling]

Without names it runs all. To compare two versions, use unchanged.py.
"""

import shutil
import subprocess
import sys
import time
from typing import Any

import common
import scale

import gelhpc


def simulate(name: str, keys: dict[str, Any]) -> tuple[float, list[dict[str, Any]]]:
    """Run a campaign afresh on one worker. Return the CPU seconds of all its jobs, and its rows."""
    folder = common.folder() / name
    shutil.rmtree(folder, ignore_errors=True)
    path = common.write(folder, repr(keys))
    common.command("run", path, "--no-figures", "--workers", 1)
    results = gelhpc.load_results(path)
    return sum(row["cpu_seconds"] for row in results.equilibria + results.reservoirs), results.equilibria


def total_seconds(name: str, campaigns: list[dict[str, Any]]) -> float:
    seconds, rows = 0.0, []
    for number, keys in enumerate(campaigns):
        spent, more_rows = simulate(f"{name}-{number}", keys | {"target_error": 0.01})
        seconds += spent
        rows += more_rows
    at_target = [row for row in rows if row["target_met"]]
    common.report(f"{name}: share of {len(rows)} rows that are at 1 %", len(at_target) / len(rows), low=1)
    return seconds


def gel() -> None:
    keys = {"model": "periodic_gel", "chain_length": 40, "charge_fraction": 1, "salt": 0.01}
    campaigns = [keys | {"seed": seed} for seed in range(1, 6)]
    common.report("gel: mean CPU seconds", total_seconds("gel", campaigns) / len(campaigns))


def chains() -> None:
    """Run the paper's 60 states one salt at a time, since the states of a salt share their reservoir."""
    keys = {
        "model": "single_chain",
        "chain_length": [40, 64, 80],
        "charge_fraction": [0.125, 0.25, 0.5, 1],
        "reservoir_pressure": "paper",
    }
    campaigns = [keys | {"salt": salt} for salt in (0.01, 0.02, 0.05, 0.1, 0.2)]
    common.report("chains: CPU seconds of all", total_seconds("chains", campaigns))


def status() -> None:
    seconds, _ = common.command("status", scale.cloned("status", 100_000, stored=1000))
    common.report("status on 100,000 jobs, of which 1,000 hold samples: seconds", seconds)


def analyze() -> None:
    seconds, _ = common.command("analyze", "--no-figures", scale.cloned("analyze", 3000, stored=3000))
    common.report("analyze --no-figures on 3,000 jobs: seconds", seconds)


def compiling() -> None:
    cache = common.folder().resolve() / "kernels"
    shutil.rmtree(cache, ignore_errors=True)
    code = "from gelhpc.engines.builtin.loading import load_kernels; load_kernels()"
    began = time.perf_counter()
    subprocess.run(["env", f"GELHPC_CACHE={cache}", sys.executable, "-c", code], check=True)
    common.report("first compilation: seconds", time.perf_counter() - began)


if __name__ == "__main__":
    common.run_parts([gel, chains, status, analyze, compiling], sys.argv[2:])

"""Compare the particles and the memory that `gelhpc plan` forecasts with those of real runs.

    python benchmarks/memory.py FOLDER [builtin|espresso]

The folder must be new. Each campaign has one volume, and runs on as many threads as that can keep busy, until it has
stored its first checkpoint. The peak is that of `gelhpc run` with one worker, plus that of ESPResSo's process.
"""

import contextlib
import re
import subprocess
import sys
import time
from pathlib import Path

import common

import gelhpc
from gelhpc.campaign.loading import load
from gelhpc.engines.builtin import cache

GEL = "model: periodic_gel, chain_length: 64, charge_fraction: 1, salt: 10 mM, reservoir_pairs: 32"
NETWORK = "model: network, realisations: 1, salt: 0, charge_fraction: 1, chain_length: 20"
CAMPAIGNS = {
    "a single chain": "model: single_chain, chain_length: 64, charge_fraction: 0.5, salt: 0, extension: 0.7",
    "a periodic gel": f"{GEL}, extension: 0.8",
    "a network": f"{NETWORK}, strands: 250, extension: 0.7",
    "a dense network in a poor solvent": f"{NETWORK}, strands: 750, attraction: 1, extension: 0.25",
    "a large network": f"{NETWORK}, strands: 2500, extension: 0.7",
}
#: ESPResSo would take minutes for an interval of the others.
ON_ESPRESSO = ("a single chain", "a periodic gel")


def peak_bytes(pid: int) -> int:
    """Return the peak memory of a process, plus that of its present children."""
    with contextlib.suppress(OSError):  # it may end at any moment
        tasks = Path(f"/proc/{pid}/task").iterdir()
        children = [int(child) for task in tasks for child in (task / "children").read_text().split()]
        if peak := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return 1024 * int(peak[1]) + sum(map(peak_bytes, children))
    return 0


def stored_particles(folder: Path) -> int:
    """Return the most particles in any job's checkpoint, or 0 if there is none."""
    workspace = load(folder).workspace
    records = [workspace.read(job) for job in workspace.jobs(workspace.sampled())]
    return max((len(record.state.configuration.kinds) for record in records if record and record.state), default=0)


def peak_of_run(folder: Path, threads: int, jobs: int) -> int:
    """Run the campaign until so many jobs have a checkpoint, and return its peak memory in bytes."""
    line = [sys.executable, "-m", "gelhpc", "run", str(folder), "--no-figures", "--workers=1", f"--threads={threads}"]
    peak = 0
    with subprocess.Popen(line, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and len(list(folder.glob("workspace/*/signac_data.h5"))) < jobs:
            peak = max(peak, peak_bytes(process.pid))
            time.sleep(0.1)
        peak = max(peak, peak_bytes(process.pid))
        process.kill()
    return peak


def main() -> None:
    root = common.folder()
    root.mkdir(parents=True)
    engine = sys.argv[2] if len(sys.argv) > 2 else "builtin"
    cache.fetch()  # the compiler's memory is not a job's
    for name in ON_ESPRESSO if engine == "espresso" else CAMPAIGNS:
        folder = root / name.replace(" ", "-")
        plan = gelhpc.plan(common.write(folder, f"{{{CAMPAIGNS[name]}, engine: {engine}}}"), trial=False)
        (planned,) = plan["cases"]
        peak = peak_of_run(folder, planned["threads"], jobs=1 + len(plan["reservoirs"]))
        particles = stored_particles(folder)
        print(f"{name}: {particles:,} particles, {planned['threads']} threads, {peak / 1e6:.0f} MB")
        common.report("  particles, forecast over counted", planned["particles"] / particles, low=0.85, high=1.15)
        common.report("  memory, forecast over measured", planned["memory_bytes"] / peak, low=1, high=2)
    common.finish()


if __name__ == "__main__":
    main()

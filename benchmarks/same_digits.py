"""Run a campaign from the command line on 1, 2, 3 and 8 threads, and once with two kills, and compare its tables.

    python benchmarks/same_digits.py FOLDER

The folder must be new. It takes about six core-minutes.
"""

import csv
import os
import subprocess
import sys
import time
from pathlib import Path

import common

import gelhpc

#: The larger of its two volumes can keep eight threads busy. The runs are as short as they can be.
CAMPAIGN = (
    "{model: periodic_gel, chain_length: 50, charge_fraction: 0.5, salt: 0.4, extension: [0.5, 0.8], "
    "sampling_time: 40, reservoir_pairs: 64}"
)
#: The seconds between two looks at a run.
POLL = 0.5


def run(folder: Path, threads: int, killed_after: float | None = None) -> int:
    """Run or resume the campaign, and return the most threads that its process had, those of Python among them.

    The run gets SIGKILL soon after the campaign has stored `killed_after` core-hours of work.
    """
    path = common.write(folder, CAMPAIGN)
    line = [sys.executable, "-m", "gelhpc", "run", str(path), "--no-figures", "--workers=1", f"--threads={threads}"]
    most_threads = 0
    with subprocess.Popen(line, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            most_threads = max(most_threads, len(list(Path(f"/proc/{process.pid}/task").iterdir())))
            is_due = killed_after is not None and gelhpc.status(path)["core_hours"] > killed_after
            time.sleep(POLL)
            if is_due:
                process.kill()
    if process.returncode != (0 if killed_after is None else -9):
        sys.exit(f"{' '.join(line)} ended with status {process.returncode}")
    return most_threads


def cells(folder: Path) -> list[str]:
    """Return the text of every cell of the tables, but for the CPU time."""
    texts = []
    for path in sorted((folder / "results").glob("*.csv")):
        with path.open(encoding="utf-8") as file:
            texts += [text for row in csv.DictReader(file) for column, text in row.items() if column != "cpu_seconds"]
    return texts


def compare(what: str, folder: Path, expected: list[str]) -> None:
    differing = sum(text != other for text, other in zip(cells(folder), expected, strict=True))
    common.report(f"{what}: cells that differ", differing, high=0)


def main() -> None:
    root = common.folder()
    root.mkdir(parents=True)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    (planned,) = gelhpc.plan(common.write(root / "1", CAMPAIGN), trial=False)["cases"]
    common.report(f"threads that {planned['particles']:,} particles can keep busy", planned["threads"], low=8)
    idle_threads = run(root / "1", 1) - 1
    expected = cells(root / "1")
    core_hours = gelhpc.status(root / "1")["core_hours"]
    common.report("cells of the tables", len(expected), low=1)
    common.report("1 thread: CPU seconds", 3600 * core_hours)
    for threads in (2, 3, 8):
        folder = root / str(threads)
        common.report(f"{threads} threads: threads seen", run(folder, threads) - idle_threads, low=threads)
        common.report(f"{threads} threads: CPU time over that on one", gelhpc.status(folder)["core_hours"] / core_hours)
        compare(f"{threads} threads", folder, expected)
    run(root / "killed", 3, killed_after=0.2 * core_hours)
    run(root / "killed", 8, killed_after=0.6 * core_hours)
    run(root / "killed", 2)
    compare("killed on 3 threads and on 8, and ended on 2", root / "killed", expected)
    common.finish()


if __name__ == "__main__":
    main()

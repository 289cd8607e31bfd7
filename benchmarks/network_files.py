"""Read, plan and run the data files that LAMMPS, OVITO, ASE and pylimer-tools write, and time the refusal of huge ones.

    python benchmarks/network_writers.py FOLDER
    python benchmarks/network_files.py FOLDER [ENGINE]

Every file is planned, and run for a moment at one volume. The commands run in this process, which saves their start.
"""

import contextlib
import csv
import gzip
import io
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from common import finish, report, write
from scipy.spatial import cKDTree

from gelhpc import InputError
from gelhpc.campaign import loading
from gelhpc.cli.app import app
from gelhpc.physics.network import Imported

BOX = "title\n\n72 atoms\n80 bonds\n0 9 xlo xhi\n0 9 ylo yhi\n0 9 zlo zhi\n\n"
#: Each huge file's start, the line that follows it, and how often.
HUGE = {
    "8 million atoms for 72": (f"{BOX}Atoms\n\n", "1 1 1 0 0 0\n", 8_000_000),
    "90 million empty lines": (BOX, "\n", 90_000_000),
    "8 million velocities": (f"{BOX}Velocities\n\n", "1 0 0 0\n", 8_000_000),
    "one line of 90 MB": (f"{BOX}Atoms\n\n", "1 ", 45_000_000),
}


def loaded(path: Path) -> Imported:
    keys = {"model": "network", "network_file": str(path), "charge_fraction": 0.25, "salt": 0}
    (case,) = loading.of_keys(keys, path.with_name("campaign.yaml"), "benchmark").cases
    assert case.gel.network_file is not None
    return case.gel.network_file


def fingerprint(file: Imported) -> np.ndarray:
    """Return numbers that depend on neither the atoms' order nor the box's orientation."""
    network = file.network
    folded = file.positions % network.edges % network.edges
    nearest = cKDTree(folded, boxsize=network.edges).query(folded, 2)[0][:, 1]
    sizes = np.linalg.norm(network.spans, axis=1).sum(), nearest.sum()
    return np.array([network.bead_count, len(network.bonds), network.chain_length, *network.edges, *sizes])


def succeeds(*arguments: object) -> bool:
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        status = app(list(map(str, arguments)), standalone_mode=False)
    if status:
        print(printed.getvalue())
    return not status


def runs(path: Path, folder: Path, engine: str) -> bool:
    """Return whether the file can be planned, and a run of it gives a pressure."""
    keys = f"charge_fraction: 0.25, salt: 0, extension: [0.4], sampling_time: 10, engine: {engine}"
    write(folder, f"{{model: network, network_file: {path}, {keys}}}")
    if not (succeeds("plan", folder, "--no-trial") and succeeds("run", folder, "--workers", 1, "--no-figures")):
        return False
    with (folder / "results" / "pressures.csv").open(encoding="utf-8") as file:
        return any(row["pressure"] for row in csv.DictReader(file))


def seconds_to_refuse(path: Path) -> float:
    began = time.process_time()
    with contextlib.suppress(InputError):
        loaded(path)
        sys.exit(f"{path} was not refused")
    return time.process_time() - began


def refuse_huge(folder: Path) -> None:
    for name, (start, line, count) in HUGE.items():
        with gzip.open(folder / "huge.data.gz", "wt", compresslevel=1) as file:
            file.write(start)
            file.writelines(line * (count // 100) for _ in range(100))
        report(f"{name}, CPU seconds until refused", seconds_to_refuse(folder / "huge.data.gz"), high=2)
        tracemalloc.start()  # it slows the reader, so that is timed without it
        seconds_to_refuse(folder / "huge.data.gz")
        report(f"{name}, MB allocated", tracemalloc.get_traced_memory()[1] / 1e6, high=20)
        tracemalloc.stop()


def read_alike(paths: list[Path], original: Imported) -> None:
    """Check that these files, which hold one network, are all read as that network."""
    misread = []
    for path in paths:
        file = loaded(path)
        charge = original.charges.sum() if path.parent.name == "charged" else 0
        if file.charges.sum() != charge or not np.allclose(fingerprint(file), fingerprint(original), rtol=1e-7):
            misread.append(path)
            print(f"{path.name} is misread")
    report(f"of {len(paths)} files of one network, misread", len(misread), high=0)


def run_all(paths: list[Path], folder: Path, engine: str) -> None:
    """Run each file. They share a workspace, so those that are the same to the last digit share their job."""
    failed = []
    for path in paths:
        has_run = runs(path, folder, engine)
        if not has_run:
            failed.append(path)
        print(f"{path.parent.name}/{path.name}: {'ran' if has_run else 'FAILED'}", flush=True)
    report(f"of {len(paths)} files, failed to run", len(failed), high=0)


def main(folder: Path, engine: str = "builtin") -> None:
    alike = sorted([*folder.glob("charged/*"), *folder.glob("neutral/*")])
    read_alike(alike, loaded(folder / "charged" / "lammps-full.data"))
    with tempfile.TemporaryDirectory() as scratch:
        refuse_huge(Path(scratch))
        run_all([*sorted(folder.glob("other/*")), *alike], Path(scratch, "runs"), engine)
    finish()


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute(), *sys.argv[2:])

"""Run campaigns with the gelhpc that is on the path, and write down all that they put out.

    python benchmarks/unchanged_outputs.py [--no-figures] FOLDER...

Each folder holds a campaign.yaml, and gets an outputs.json. unchanged.py starts this script once for each version, so
it uses the public interface alone.
"""

import argparse
import contextlib
import csv
import hashlib
import html
import io
import json
import logging
import os
import re
import runpy
import sys
import time
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from PIL import Image

import gelhpc

#: These columns and fields hold a measured time.
TIMES = {"cpu_seconds", "core_hours", "core_hours_left"}
DURATION = re.compile(r"\d[\d,.]* (s|min|h)\b")
DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d")
PROGRESS_LINE = re.compile(r"^(\[\d|fit, step ).*\n", re.MULTILINE)


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def without_times(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name not in TIMES}


def masked(text: str) -> str:
    """Return the text without what depends on the clock."""
    return DATE.sub("DATE", DURATION.sub("TIME", PROGRESS_LINE.sub("", text)))


def command(*arguments: str) -> dict[str, Any]:
    """Run ``python -m gelhpc`` in this process, which saves its imports. Return its exit status and its words."""
    printed = io.StringIO()
    sys.argv = ["gelhpc", *arguments]
    exit_status = 0
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        try:
            runpy.run_module("gelhpc", run_name="__main__")
        except SystemExit as ending:
            exit_status = int(ending.code or 0)
    return {"exit status": exit_status, "text": masked(printed.getvalue().replace(str(Path.cwd()), "FOLDER"))}


def stored_arrays(group: h5py.Group) -> dict[str, Any]:
    """Return each array's shape, type, unit and checksum."""
    arrays = {}
    for name, dataset in group.items():
        values = np.asarray(dataset[()])
        arrays[name] = f"{values.shape} {values.dtype} {dataset.attrs.get('unit')} {checksum(values.tobytes())}"
    return arrays


def job(folder: Path) -> dict[str, Any]:
    """Return a job's state point, document, length, samples and checkpoint."""
    outputs: dict[str, Any] = {"state point": (folder / "signac_statepoint.json").read_text()}
    document = folder / "signac_job_document.json"
    if document.exists():
        outputs["document"] = json.loads(document.read_text())
    if (folder / "signac_data.h5").exists():
        with h5py.File(folder / "signac_data.h5", "r") as file:
            outputs["progress"] = without_times(json.loads(file["progress"][()]))
            for group in ("samples", "checkpoint"):
                if group in file:
                    outputs[group] = stored_arrays(file[group])
    return outputs


def table(path: Path) -> dict[str, Any]:
    """Return a CSV file's columns and cells. The cells stay text, so that they are compared to the last digit."""
    with path.open(encoding="utf-8", newline="") as file:
        reader = csv.DictReader(file)
        return {"columns": " ".join(reader.fieldnames or ()), "rows": [without_times(row) for row in reader]}


def report() -> dict[str, str]:
    page = Path("results/report.html").read_text(encoding="utf-8")
    page = re.sub(r"<style>.*?</style>", "", page, flags=re.DOTALL)
    return {"text": masked(html.unescape(re.sub(r"<[^>]*>", " ", page)))}


def pixels(path: Path) -> str:
    with Image.open(path) as image:
        return f"{image.width}×{image.height} pixels, {checksum(image.tobytes())}"


def exports() -> dict[str, Any]:
    outputs: dict[str, Any] = {}
    for kind in ("gsd", "lammps"):
        outputs[kind] = command("export", "--format", kind, "--output", "exported")
    for path in sorted(Path("exported").glob("*")):
        outputs[path.name] = checksum(path.read_bytes())
    return outputs


def outputs_here(figures: bool) -> dict[str, Any]:
    """Run the campaign in the current folder, and return its outputs."""
    outputs: dict[str, Any] = {"gelhpc plan": command("plan", "--no-trial"), "plan": gelhpc.plan(trial=False)}
    outputs["gelhpc run"] = command("run", "--workers", "1", "--no-figures")
    if not Path("results").exists():
        sys.exit(f"{Path.cwd()} has no results: {outputs['gelhpc run']['text']}")
    outputs["gelhpc status"] = command("status")
    outputs["status"] = without_times(gelhpc.status())
    outputs["jobs"] = {folder.name: job(folder) for folder in sorted(Path("workspace").iterdir())}
    outputs["fits"] = {path.name: without_times(json.loads(path.read_text())) for path in Path("fits").glob("*.json")}
    outputs["tables"] = {path.name: table(path) for path in sorted(Path("results").glob("*.csv"))}
    outputs["report without figures"] = report()
    if figures:
        outputs["gelhpc analyze"] = command("analyze")
        outputs["report"] = report()
        outputs["files"] = " ".join(sorted(path.name for path in Path("results").iterdir()))
        outputs["figures"] = {path.name: pixels(path) for path in sorted(Path("results").glob("*.png"))}
        outputs["exports"] = exports()
    return outputs


def cpu_seconds() -> float:
    """Return the CPU time of this process and of its children that have ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--no-figures", action="store_true", help="leave out the figures and the exports")
    options = parser.parse_args()
    # The commands print the same notes.
    logging.getLogger("gelhpc").addHandler(logging.NullHandler())
    for folder in options.folders:
        began = cpu_seconds()
        with contextlib.chdir(folder):
            outputs = outputs_here(figures=not options.no_figures)
        (folder / "outputs.json").write_text(json.dumps(outputs, indent=1))
        print(f"{folder.parent.name}, {folder.name}: {cpu_seconds() - began:.1f} s of CPU time", flush=True)


if __name__ == "__main__":
    main()

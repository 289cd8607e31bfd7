"""`gelhpc export` writes the last configurations of jobs here, as files for OVITO or LAMMPS."""

import re
from pathlib import Path

from gelhpc import rows
from gelhpc.campaign.campaign import Campaign
from gelhpc.cases.jobs import Job
from gelhpc.errors import InputError
from gelhpc.formats import gsd_file
from gelhpc.storage import atomic
from gelhpc.storage.workspace import Workspace
from gelhpc.systems.export import lammps_data, particle_data

#: The ending of a file's name, by its format.
_SUFFIXES = {"gsd": "gsd", "lammps": "data"}


def export(campaign: Campaign, job: str | None, output: Path | None, format: str = "gsd") -> list[Path]:
    """Write the `job` whose id starts so, or else each case's point nearest to equilibrium. Return the files."""
    if format not in _SUFFIXES:
        raise InputError(f"--format: {format[:40]!r} is unknown; use {' or '.join(_SUFFIXES)}")
    outcomes = rows.outcomes(campaign)
    if job:
        jobs = [_job_starting_with(job, campaign.workspace)]
    else:
        jobs = [outcome.nearest_job() for outcome in outcomes if outcome.points]
    if not jobs:
        raise InputError(f"{campaign.path}: no simulated point has samples yet; `gelhpc run` makes them")
    folder = output or campaign.results_folder / "snapshots"
    return [_write(campaign.workspace, chosen, folder, format) for chosen in jobs]


def _job_starting_with(start: str, workspace: Workspace) -> Job:
    matches = [job for job in workspace.jobs() if job.id.startswith(start)]
    if len(matches) != 1:
        raise InputError(f"--job: {len(matches)} jobs start with {start!r}; give a folder's name from workspace/")
    return Job.stored(matches[0], workspace)


def _file_name(job: Job, format: str) -> str:
    stem = re.sub(r"[^\w.=]+", "_", job.title, flags=re.ASCII)
    # Seawater's salts can make a title longer than a file's name may be.
    if len(stem) >= 250:
        stem = f"{stem[:230]}_{job.id[:8]}"
    return f"{stem}.{_SUFFIXES[format]}"


def _write(workspace: Workspace, job: Job, folder: Path, format: str) -> Path:
    record = workspace.read(job)
    if not record or not record.state:
        raise InputError(f"--job: {job.title} has no particles stored; choose a simulated point")
    if Job.at(job.point).statepoint.get("topology") != job.statepoint.get("topology"):
        raise InputError(f"--job: {job.title} was linked otherwise where it ran; export it on that machine")
    system = job.point.system()
    configuration = record.state.configuration
    path = folder / _file_name(job, format)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if format == "lammps":
            path.write_text(lammps_data(system, configuration), encoding="utf-8")
        else:
            gsd_file.write(path, particle_data(system, configuration))
    except OSError as error:
        raise atomic.explain(path, error) from error
    return path

"""Configurations as files for OVITO or LAMMPS."""

import re
from pathlib import Path

import gsd.fl
import gsd.hoomd
import numpy as np

from gelhpc.campaign.loading import Campaign
from gelhpc.cases.jobs import Job
from gelhpc.errors import InputError
from gelhpc.formats.lammps import writer
from gelhpc.planning import replay
from gelhpc.storage import atomic
from gelhpc.storage.workspace import Workspace
from gelhpc.systems.system import Configuration, System

_SUFFIXES = {"gsd": "gsd", "lammps": "data"}
#: gsd 5 would write schema 2.0, which only adds double precision, and which older readers refuse.
_SCHEMA = [1, 4]


def _find(workspace: Workspace, start: str) -> Job:
    found = [job for job in workspace.jobs() if job.id.startswith(start)]
    if len(found) != 1:
        raise InputError(f"--job: {len(found)} jobs start with {start!r}; give a folder's name from workspace/")
    return Job.stored(found[0], workspace)


def export(campaign: Campaign, job: str | None, output: Path | None, format: str = "gsd") -> list[Path]:
    """That job, or else each case's point nearest to equilibrium."""
    if format not in _SUFFIXES:
        raise InputError(f"--format: {format[:40]!r} is unknown; use {' or '.join(_SUFFIXES)}")
    nearest = (one.nearest_job() for one in replay.outcomes(campaign) if one.points)
    jobs = [_find(campaign.workspace, job)] if job else list(nearest)
    if not jobs:
        raise InputError(f"{campaign.path}: no simulated point has samples yet; `gelhpc run` makes them")
    return [_write(campaign.workspace, one, output or campaign.results_folder / "snapshots", format) for one in jobs]


def _frame(system: System, configuration: Configuration) -> gsd.hoomd.Frame:
    frame = gsd.hoomd.Frame()
    frame.configuration.box = [*system.box.edges, 0, 0, 0]
    frame.particles.N = len(configuration.kinds)
    frame.particles.types = [species.name for species in system.species]
    frame.particles.typeid = configuration.kinds
    frame.particles.charge = system.charges[configuration.kinds]
    frame.particles.diameter = system.diameters[configuration.kinds]
    frame.particles.velocity = configuration.velocities
    folded = system.box.fold(configuration.positions)
    frame.particles.position = folded - system.box.period / 2  # GSD's box is centred on the origin
    frame.particles.image = np.rint((configuration.positions - folded) / system.box.edges)
    frame.bonds.N, frame.bonds.types, frame.bonds.group = len(system.bonds), ["fene"], system.bonds
    return frame


def _write(workspace: Workspace, job: Job, folder: Path, format: str) -> Path:
    record = workspace.read(job)
    if not record or not record.state:
        raise InputError(f"--job: {job.title} has no particles stored; choose a simulated point")
    if Job.at(job.point).statepoint.get("topology") != job.statepoint.get("topology"):
        raise InputError(f"--job: {job.title} was linked otherwise where it ran; export it on that machine")
    system, configuration = job.point.system(), record.state.configuration
    name = re.sub(r"[^\w.=]+", "_", job.title, flags=re.ASCII)
    # Seawater's salts can make a title longer than a file's name may be.
    path = folder / f"{name if len(name) < 250 else f'{name[:230]}_{job.id[:8]}'}.{_SUFFIXES[format]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if format == "lammps":
            path.write_text(writer.data_file(system, configuration), encoding="utf-8")
        else:
            with gsd.fl.open(str(path), "w", application="gelhpc", schema="hoomd", schema_version=_SCHEMA) as file:
                gsd.hoomd.HOOMDTrajectory(file).append(_frame(system, configuration))
    except OSError as error:
        raise atomic.explain(path, error) from error
    return path

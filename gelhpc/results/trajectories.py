"""A row's frames become one GSD file in ``results/trajectories``. It is a copy, which can always be made again."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from gelhpc.errors import DamagedFileError
from gelhpc.formats import gsd_file
from gelhpc.formats.particles import ParticleData, ParticleType
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.trajectory import Trajectory
from gelhpc.storage import atomic
from gelhpc.storage.blocks import INTERVAL
from gelhpc.structure.frame import Frame
from gelhpc.systems.export import bond_name, particle_types

FOLDER = "trajectories"
#: The most bytes that a particle takes in a frame of the file: its position, its type and its charge.
PARTICLE_BYTES = 12 + 4 + 4
#: The header of a file that gelhpc has written begins so, and goes on with a digest of the frames.
_APPLICATION = "gelhpc frames "


def _name(trajectory: Trajectory, padded: bool) -> str:
    """Name the file by its gel. The job's id keeps apart gels whose titles agree, or are cut short."""
    job = trajectory.first_job
    title = re.sub(r" realisation=\d+| frames$", "", job.title)
    stem = re.sub(r"[^\w.=]+", "_", title, flags=re.ASCII)[:180]
    return f"{stem}_{job.id[:8]}_{len(trajectory)}_frames{'_padded' if padded else ''}.gsd"


def _particles(frame: Frame, types: tuple[ParticleType, ...], slots: Iterable[int] = ()) -> ParticleData:
    """Return the frame as plain data. With `slots`, each type of ion has so many places, and NaN in the empty ones."""
    type_ids, positions = frame.type_ids, frame.positions
    if slots := list(slots):
        groups = [positions[frame.is_bead]]
        for kind, count in enumerate(slots):
            present = positions[~frame.is_bead & (type_ids == kind)]
            groups += [present, np.full((count - len(present), 3), np.nan)]
        positions = np.concatenate(groups)
        type_ids = np.concatenate([type_ids[frame.is_bead], np.repeat(np.arange(len(slots)), slots)])
    return ParticleData(frame.box, np.zeros(3), types, type_ids, positions, frame.bonds)


def _steps(trajectory: Trajectory, padded: bool) -> Iterator[tuple[int, ParticleData]]:
    """Yield each frame with the number of time steps in its own run."""
    point = trajectory.first_job.point
    system = point.system()
    types = particle_types(system)
    slots = np.zeros(len(types) if padded else 0, dtype=int)
    if padded:
        for frame in trajectory.frames():
            slots = np.maximum(slots, np.bincount(frame.type_ids[~frame.is_bead], minlength=len(types)))
    steps_per_interval = round(INTERVAL / point.step)
    for frame in trajectory.frames():
        particles = _particles(frame, types, slots)._replace(bond_name=bond_name(system))
        yield round(frame.time / INTERVAL) * steps_per_interval, particles


def file_of(trajectory: Trajectory, results_folder: Path, padded: bool = False) -> Path:
    """Return the path of the trajectory's file, which is written unless it is up to date."""
    path = results_folder / FOLDER / _name(trajectory, padded)
    application = _APPLICATION + trajectory.digest()
    if gsd_file.describe(path) == (application, len(trajectory)):
        return path
    with atomic.replacing(path) as aside:
        gsd_file.write_trajectory(aside, _steps(trajectory, padded), application)
    return path


def write_all(outcomes: Iterable[Outcome], results_folder: Path) -> None:
    """Write the file of each trajectory, and remove those that earlier analyses wrote. The user's own files stay."""
    current = set()
    for trajectory in (trajectory for outcome in outcomes for trajectory in outcome.trajectories):
        current |= {_name(trajectory, padded) for padded in (False, True)}
        with contextlib.suppress(DamagedFileError):  # the row tells of it
            file_of(trajectory, results_folder)
    for path in (results_folder / FOLDER).glob("*_frames*.gsd"):
        is_named_by_us = re.search(r"_[0-9a-f]{8}_\d+_frames(_padded)?\.gsd$", path.name)
        if is_named_by_us and path.name not in current and gsd_file.describe(path)[0].startswith(_APPLICATION):
            path.unlink(missing_ok=True)

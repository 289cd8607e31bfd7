"""Configurations are written here as GSD files, which OVITO, freud, MDAnalysis and HOOMD-blue open."""

from collections.abc import Iterable
from pathlib import Path

import gsd.fl
import gsd.hoomd
import numpy as np

from gelhpc.formats.particles import ParticleData

#: gsd 5 would write schema 2.0, which only adds double precision, and which older readers refuse.
_SCHEMA = [1, 4]


def _hoomd_frame(step: int, data: ParticleData) -> gsd.hoomd.Frame:
    charges = np.array([particle_type.charge for particle_type in data.types], dtype=float)
    diameters = np.array([particle_type.diameter for particle_type in data.types])
    hoomd = gsd.hoomd.Frame()
    hoomd.configuration.step = step
    hoomd.configuration.box = [*data.edges, 0, 0, 0]
    hoomd.particles.N = len(data.type_indices)
    hoomd.particles.types = [particle_type.name for particle_type in data.types]
    hoomd.particles.typeid = data.type_indices
    hoomd.particles.charge = charges[data.type_indices]
    hoomd.particles.diameter = diameters[data.type_indices]
    hoomd.particles.velocity = data.velocities
    hoomd.particles.position = data.positions - data.centre  # GSD's box is centred on the origin.
    hoomd.particles.image = data.images
    hoomd.bonds.N = len(data.bonds)
    hoomd.bonds.types = [data.bond_name]
    hoomd.bonds.group = data.bonds
    if data.angles is not None:
        hoomd.angles.N = len(data.angles)
        hoomd.angles.types = ["cosine"]
        hoomd.angles.group = data.angles
    return hoomd


def write_trajectory(path: Path, steps: Iterable[tuple[int, ParticleData]], application: str) -> None:
    """Write a frame for each configuration, with the number of its time step. The header names the `application`."""
    with gsd.fl.open(str(path), "w", application=application, schema="hoomd", schema_version=_SCHEMA) as file:
        trajectory = gsd.hoomd.HOOMDTrajectory(file)
        for step, data in steps:
            trajectory.append(_hoomd_frame(step, data))
            file.flush()  # this bounds gsd's buffer, and shows a full disk, which closing the file would not


def write(path: Path, data: ParticleData) -> None:
    """Write a file that holds this one configuration."""
    write_trajectory(path, [(0, data)], "gelhpc")


def describe(path: Path) -> tuple[str, int]:
    """Return the application that wrote a file, and its number of frames. A missing or broken file has neither."""
    try:
        with gsd.fl.open(str(path), "r") as file:
            return str(file.application), int(file.nframes)
    except (OSError, RuntimeError, ValueError, MemoryError):
        return "", 0

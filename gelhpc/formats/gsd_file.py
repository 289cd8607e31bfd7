"""A frame is written here as a GSD file, which OVITO, freud and HOOMD-blue open."""

from pathlib import Path

import gsd.fl
import gsd.hoomd
import numpy as np

from gelhpc.formats.frame import Frame

#: gsd 5 would write schema 2.0, which only adds double precision, and which older readers refuse.
_SCHEMA = [1, 4]


def _hoomd_frame(frame: Frame) -> gsd.hoomd.Frame:
    charges = np.array([particle_type.charge for particle_type in frame.types], dtype=float)
    diameters = np.array([particle_type.diameter for particle_type in frame.types])
    hoomd = gsd.hoomd.Frame()
    hoomd.configuration.box = [*frame.edges, 0, 0, 0]
    hoomd.particles.N = len(frame.type_indices)
    hoomd.particles.types = [particle_type.name for particle_type in frame.types]
    hoomd.particles.typeid = frame.type_indices
    hoomd.particles.charge = charges[frame.type_indices]
    hoomd.particles.diameter = diameters[frame.type_indices]
    hoomd.particles.velocity = frame.velocities
    hoomd.particles.position = frame.positions - frame.centre  # GSD's box is centred on the origin.
    hoomd.particles.image = frame.images
    hoomd.bonds.N = len(frame.bonds)
    hoomd.bonds.types = ["fene"]
    hoomd.bonds.group = frame.bonds
    return hoomd


def write(path: Path, frame: Frame) -> None:
    """Write a file that holds this one frame."""
    with gsd.fl.open(str(path), "w", application="gelhpc", schema="hoomd", schema_version=_SCHEMA) as file:
        gsd.hoomd.HOOMDTrajectory(file).append(_hoomd_frame(frame))

"""A system's configuration becomes plain data here, for the writers of files."""

import numpy as np

from gelhpc.formats.lammps import writer
from gelhpc.formats.particles import ParticleData, ParticleType
from gelhpc.physics.parameters import FENE_MAX_LENGTH, FENE_STIFFNESS, WCA_CUTOFF
from gelhpc.systems.system import Configuration, System


def particle_types(system: System) -> tuple[ParticleType, ...]:
    """Return the system's types. All beads form one molecule."""
    return tuple(ParticleType(kind.name, kind.charge, kind.diameter, int(kind.bound)) for kind in system.species)


def particle_data(system: System, configuration: Configuration) -> ParticleData:
    """Return the particles, folded into their box."""
    box = system.box
    folded = box.fold(configuration.positions)
    return ParticleData(
        edges=np.array(box.edges),
        centre=box.period / 2,
        types=particle_types(system),
        type_indices=configuration.kinds,
        positions=folded,
        images=np.rint((configuration.positions - folded) / box.edges).astype(int),
        velocities=configuration.velocities,
        bonds=system.bonds,
    )


def _lammps_settings(system: System) -> list[str]:
    """Return the commands that give LAMMPS our forces, and say what it would still lack."""
    electrostatics = f"dielectric {1 / system.bjerrum_length:.12g}" if system.bjerrum_length else "no electrostatics"
    settings = [
        f"bond_style fene; bond_coeff 1 {FENE_STIFFNESS:g} {FENE_MAX_LENGTH:g} 1 1",
        "special_bonds lj 0 1 1 coul 1 1 1",
        f"lj/cut up to {WCA_CUTOFF:.6f} times the mean diameter; {electrostatics}",
    ]
    if system.attraction:
        settings.append(f"the beads' attraction of {system.attraction:g} kT is not in this file")
    if system.box.wall_radius:
        settings.append(f"periodic along z only, inside a wall of radius {system.box.wall_radius:.12g}")
    return settings


def lammps_data(system: System, configuration: Configuration) -> str:
    """Return a LAMMPS data file. Our forces stand in its comments, so that it can be read under any pair style."""
    return writer.text(particle_data(system, configuration), _lammps_settings(system))

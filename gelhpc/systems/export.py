"""A system's configuration becomes plain data here, for the writers of files."""

import numpy as np

from gelhpc.formats.lammps import writer
from gelhpc.formats.particles import ParticleData, ParticleType
from gelhpc.physics.interactions import ATTRACTION_CUTOFF, KREMER_GREST, WCA_CUTOFF
from gelhpc.systems import force_field
from gelhpc.systems.system import Configuration, System


def particle_types(system: System) -> tuple[ParticleType, ...]:
    """Return the system's types. All beads form one molecule."""
    return tuple(ParticleType(kind.name, kind.charge, kind.diameter, int(kind.bound)) for kind in system.species)


def bond_name(system: System) -> str:
    return "fene" if system.spring.range else "harmonic"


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
        angles=system.angles if len(system.angles) else None,
        bond_name=bond_name(system),
    )


def _bond_settings(system: System) -> list[str]:
    """Return the commands for the bonds. LAMMPS's `fene` can hold the repulsion of the usual beads."""
    spring = system.spring
    if spring == KREMER_GREST and all(bead.diameter == 1 for bead in system.species if bead.bound):
        fene = f"bond_style fene; bond_coeff 1 {spring.stiffness:g} {spring.range:g} 1 1"
        return [fene, "special_bonds lj 0 1 1 coul 1 1 1"]
    if spring.range:
        style = f"fene/expand; bond_coeff 1 {spring.stiffness:g} {spring.range:g} 0 0 {spring.rest_length:g}"
    else:
        style = f"harmonic; bond_coeff 1 {spring.stiffness / 2:g} {spring.rest_length:g}"
    return [f"bond_style {style}", "special_bonds lj 1 1 1 coul 1 1 1"]


def _has_named_beads(system: System) -> bool:
    names = [species.name for species in system.species if species.bound]
    return bool(names) and names[:2] != [force_field.NEUTRAL, force_field.CHARGED]


def _lammps_settings(system: System) -> list[str]:
    """Return the commands that give LAMMPS our forces, and say what it would still lack."""
    electrostatics = f"dielectric {1 / system.bjerrum_length:.12g}" if system.bjerrum_length else "no electrostatics"
    settings = [
        *_bond_settings(system),
        f"lj/cut up to {WCA_CUTOFF:.6f} times the mean diameter; {electrostatics}",
    ]
    if len(system.angles):
        settings.append(f"angle_style cosine; angle_coeff 1 {system.bending:g}")
    if system.attraction and _has_named_beads(system):
        beads = [bead for bead in system.species if bead.bound]
        depths = ", ".join(f"{bead.name} {system.attraction * bead.stickiness**2:.6g}" for bead in beads)
        settings.append(f"the beads' wells of range {ATTRACTION_CUTOFF:g} are not in this file; their depths: {depths}")
    elif system.attraction:
        settings.append(f"the beads' attraction of {system.attraction:g} kT is not in this file")
    if system.box.wall_radius:
        settings.append(f"periodic along z only, inside a wall of radius {system.box.wall_radius:.12g}")
    return settings


def lammps_data(system: System, configuration: Configuration) -> str:
    """Return a LAMMPS data file. Our forces stand in its comments, so that it can be read under any pair style."""
    # LAMMPS takes no label that begins with a digit.
    with_labels = _has_named_beads(system) and not any(species.name[0].isdigit() for species in system.species)
    return writer.text(particle_data(system, configuration), _lammps_settings(system), with_labels)

"""A configuration as a LAMMPS data file of the full style, in reduced units."""

import numpy as np

from gelhpc.physics.parameters import FENE_MAX_LENGTH, FENE_STIFFNESS, WCA_CUTOFF
from gelhpc.systems.system import Configuration, System


def data_file(system: System, configuration: Configuration) -> str:
    """The settings that give our forces stand in comments, so that it can be read under any pair style."""
    box, kinds = system.box, configuration.kinds
    folded = box.fold(configuration.positions)
    images = np.rint((configuration.positions - folded) / box.edges).astype(int)
    lows = (box.period - box.edges) / 2
    dielectric = f"dielectric {1 / system.bjerrum_length:.12g}" if system.bjerrum_length else "no electrostatics"
    lines = [
        "LAMMPS data file from gelhpc, for units lj and atom_style full",
        "",
        f"# bond_style fene; bond_coeff 1 {FENE_STIFFNESS:g} {FENE_MAX_LENGTH:g} 1 1",
        "# special_bonds lj 0 1 1 coul 1 1 1",
        f"# lj/cut up to {WCA_CUTOFF:.6f} times the mean diameter; {dielectric}",
    ]
    if system.attraction:
        lines.append(f"# the beads' attraction of {system.attraction:g} kT is not in this file")
    if box.wall_radius:
        lines.append(f"# periodic along z only, inside a wall of radius {box.wall_radius:.12g}")
    lines += [
        "",
        f"{len(kinds)} atoms\n{len(system.species)} atom types\n{len(system.bonds)} bonds\n1 bond types\n",
        *(
            f"{a!r} {b!r} {axis}lo {axis}hi"
            for a, b, axis in zip(lows.tolist(), (lows + box.edges).tolist(), "xyz", strict=True)
        ),
        "\nMasses\n",
        *(f"{k} 1 # {one.name}, diameter {one.diameter:g}" for k, one in enumerate(system.species, 1)),
        "\nAtoms # full\n",
    ]
    for atom, (kind, position, image) in enumerate(zip(kinds.tolist(), folded.tolist(), images.tolist(), strict=True)):
        species = system.species[kind]
        lines.append(" ".join(map(repr, (atom + 1, int(species.bound), kind + 1, species.charge, *position, *image))))
    lines.append("\nVelocities\n")
    lines += (f"{atom} {x!r} {y!r} {z!r}" for atom, (x, y, z) in enumerate(configuration.velocities.tolist(), 1))
    if len(system.bonds):
        lines.append("\nBonds\n")
    lines += (f"{bond} 1 {first} {second}" for bond, (first, second) in enumerate((system.bonds + 1).tolist(), 1))
    return "\n".join(lines) + "\n"

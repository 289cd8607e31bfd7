"""The energy of all but Coulomb's forces is written out plainly here, since dynamics needs only the forces."""

import numpy as np
from scipy.spatial import cKDTree

from gelhpc.physics.interactions import ATTRACTION_CUTOFF, WCA_CUTOFF
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System


def _wca(distances: Array) -> float:
    """Return the summed WCA energy of pairs at these distances, each in units of the pair's diameter."""
    inverse6 = distances[distances < WCA_CUTOFF] ** -6.0
    return float(np.sum(4 * inverse6 * (inverse6 - 1) + 1))


def attraction(distances: Array, depth: Array | float) -> tuple[Array, Array]:
    """Return the energy and the outward force of the attraction between two beads at each of these distances.

    The attraction is a flat well of this `depth` under the repulsion, and rises from there to zero as a cosine.
    """
    rate = np.pi / (ATTRACTION_CUTOFF**2 - WCA_CUTOFF**2)
    phase = np.clip(rate * (distances**2 - WCA_CUTOFF**2), 0, np.pi)
    return -depth * (1 + np.cos(phase)) / 2, -depth * rate * distances * np.sin(phase)


def cosines(system: System, positions: Array) -> Array:
    """Return cos θ of each angle, which is 1 where its bonds are in line."""
    bonds = system.box.nearest_image(np.diff(positions[system.angles], axis=1))
    directions = bonds / np.linalg.norm(bonds, axis=2, keepdims=True)
    return np.asarray((directions[:, 0] * directions[:, 1]).sum(axis=1))


def total(system: System, configuration: Configuration) -> float:
    """Return the whole potential energy in kT, apart from the Coulomb energy."""
    positions = configuration.positions

    def distances(pairs: Array) -> Array:
        first, second = positions[pairs.T]
        return np.asarray(np.linalg.norm(system.box.nearest_image(first - second), axis=1))

    energy = float(system.spring.energy(distances(system.bonds)).sum())
    energy += system.bending * float(np.sum(1 - cosines(system, positions)))
    tree = cKDTree(system.box.fold(positions), boxsize=system.box.period)
    # Bonded beads repel each other even without excluded volume.
    touching = tree.query_pairs(system.reach, output_type="ndarray") if system.excluded_volume else system.bonds
    pair_diameters = system.diameters[configuration.kinds[touching]].mean(axis=1)
    energy += _wca(distances(touching) / pair_diameters)
    depths = system.attraction * system.stickiness[configuration.kinds[touching]].prod(axis=1)
    well_energies, _ = attraction(distances(touching), depths)
    energy += float(well_energies.sum())
    if system.box.wall_radius:
        energy += _wca(system.box.wall_radius - np.hypot(positions[:, 0], positions[:, 1]))
    return energy

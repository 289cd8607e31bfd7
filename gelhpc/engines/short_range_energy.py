"""The energy of bonds, pairs and the wall, written out plainly. Dynamics needs only their forces."""

import numpy as np
from scipy.spatial import cKDTree

from gelhpc.physics.parameters import ATTRACTION_CUTOFF, FENE_MAX_LENGTH, FENE_STIFFNESS, WCA_CUTOFF
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System


def _wca(distances: Array) -> float:
    inverse6 = distances[distances < WCA_CUTOFF] ** -6.0
    return float(np.sum(4 * inverse6 * (inverse6 - 1) + 1))


def attraction(distances: Array, depth: float) -> tuple[Array, Array]:
    """The energy and the outward force of two beads: a flat well under the repulsion, rising to zero as a cosine."""
    rate = np.pi / (ATTRACTION_CUTOFF**2 - WCA_CUTOFF**2)
    phase = np.clip(rate * (distances**2 - WCA_CUTOFF**2), 0, np.pi)
    return -depth * (1 + np.cos(phase)) / 2, -depth * rate * distances * np.sin(phase)


def total(system: System, configuration: Configuration) -> float:
    positions = configuration.positions

    def distances(pairs: Array) -> Array:
        return np.asarray(np.linalg.norm(system.box.nearest_image(np.subtract(*positions[pairs.T])), axis=1))

    stretch = distances(system.bonds) / FENE_MAX_LENGTH
    energy = -0.5 * FENE_STIFFNESS * FENE_MAX_LENGTH**2 * float(np.sum(np.log1p(-(stretch**2))))
    tree = cKDTree(system.box.fold(positions), boxsize=system.box.period)
    touching = tree.query_pairs(system.reach, output_type="ndarray") if system.excluded_volume else system.bonds
    energy += _wca(distances(touching) / system.diameters[configuration.kinds[touching]].mean(axis=1))
    beads = touching[np.all(touching < system.bead_count, axis=1)]
    energy += float(attraction(distances(beads), system.attraction)[0].sum())
    if system.box.wall_radius:
        energy += _wca(system.box.wall_radius - np.hypot(positions[:, 0], positions[:, 1]))
    return energy

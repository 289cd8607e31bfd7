"""What a configuration says about its chains."""

import numpy as np

from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

PROFILE_BINS = 24


def observe(system: System, configuration: Configuration) -> dict[str, Array]:
    """The chains' mean size, and in a cell the number of each species in shells of equal width."""
    if not len(system.strands):
        return {}
    positions = configuration.positions
    beads = positions[system.strands]
    paths = np.cumsum(system.nearest_image(beads[:, 1:] - beads[:, :-1]), axis=1)
    ends = paths[:, -1:]
    distances = np.sqrt(np.square(ends).sum(axis=2))
    off_line = np.square(paths).sum(axis=2) - np.square((paths * ends).sum(axis=2) / distances)
    observed = {
        "end_to_end": distances.mean(),
        "axis_distance": np.sqrt(np.abs(off_line)).sum() / system.strands.size,
    }
    if system.wall_radius is not None:
        shell = (np.hypot(positions[:, 0], positions[:, 1]) * (PROFILE_BINS / system.wall_radius)).astype(int)
        counts = np.bincount(configuration.kinds * PROFILE_BINS + shell, minlength=len(system.species) * PROFILE_BINS)
        observed["radial_counts"] = counts.reshape(-1, PROFILE_BINS)
    return observed

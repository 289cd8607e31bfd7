"""An observable is computed from the particles after each interval.

To add one, list it in `OBSERVABLES`. Its storage, its mean and error, and its columns follow from that.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: The number of shells between a cell's axis and its wall.
PROFILE_BINS = 24


class Snapshot(NamedTuple):
    """A snapshot is what an observable is computed from."""

    system: System
    configuration: Configuration
    #: The vector from a strand's first bead to each of its other beads, along the bonds: [strand, bead, axis].
    paths: Array


class Observable(NamedTuple):
    name: str
    unit: str
    description: str
    #: The function that computes it. This returns None in a system to which it does not apply.
    source: Callable[[Snapshot], Any]
    #: True for a number, which gets a mean, an error and two columns. An array is only stored.
    is_number: bool = True
    #: True if a drift in it means that the run has not equilibrated.
    watched: bool = False


def _end_to_end(snapshot: Snapshot) -> Any:
    """Return the mean length of the strands' end-to-end vectors R."""
    end_vectors = snapshot.paths[:, -1:]
    return np.sqrt(np.square(end_vectors).sum(axis=2)).mean()


def _axis_distance(snapshot: Snapshot) -> Any:
    """Return the beads' mean distance from the line through the ends of their strand.

    r⊥ = √(r² − (r·R)²/R²), with r from the strand's first bead
    """
    paths = snapshot.paths
    end_vectors = paths[:, -1:]
    along_axis = (paths * end_vectors).sum(axis=2) / np.sqrt(np.square(end_vectors).sum(axis=2))
    distances = np.sqrt(np.abs(np.square(paths).sum(axis=2) - np.square(along_axis)))
    # A shorter strand repeats its last bead, which lies on the axis and must count only once.
    bead_count = len(paths) + np.count_nonzero(np.diff(snapshot.system.strands))
    return distances.sum() / bead_count


def _radial_counts(snapshot: Snapshot) -> Any:
    """Count the particles by species and by shell around the z axis. A box without a wall has no shells."""
    wall_radius = snapshot.system.box.wall_radius
    if not wall_radius:
        return None
    positions = snapshot.configuration.positions
    shells = (np.hypot(positions[:, 0], positions[:, 1]) * (PROFILE_BINS / wall_radius)).astype(int)
    bins = snapshot.configuration.kinds * PROFILE_BINS + shells
    counts = np.bincount(bins, minlength=len(snapshot.system.species) * PROFILE_BINS)
    return counts.reshape(-1, PROFILE_BINS)


OBSERVABLES = [
    Observable("end_to_end", "σ", "end-to-end distance", _end_to_end, watched=True),
    Observable("axis_distance", "σ", "monomers' distance from the axis, ⟨r⟩", _axis_distance, watched=True),
    Observable("radial_counts", "1", "each species' number in shells of equal width", _radial_counts, is_number=False),
]


def observe(system: System, configuration: Configuration) -> dict[str, Array]:
    """Return the value of each observable that applies, by its name. A system without chains has none."""
    if not len(system.strands):
        return {}
    beads = configuration.positions[system.strands]
    bond_vectors = system.box.nearest_image(beads[:, 1:] - beads[:, :-1])
    snapshot = Snapshot(system, configuration, np.cumsum(bond_vectors, axis=1))
    values = {}
    for observable in OBSERVABLES:
        value = observable.source(snapshot)
        if value is not None:
            values[observable.name] = value
    return values

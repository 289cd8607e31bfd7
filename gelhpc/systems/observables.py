"""What is observed of the chains after each stretch. Storage, measuring and the columns follow from `OBSERVABLES`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

PROFILE_BINS = 24


class Snapshot(NamedTuple):
    system: System
    configuration: Configuration
    #: By strand and bead: the way from the strand's first bead.
    paths: Array


class Observable(NamedTuple):
    name: str
    unit: str
    description: str
    #: Gives ``None`` in a system to which it does not apply.
    source: Callable[[Snapshot], Any]
    #: A number gets a mean, an error and two columns. An array is only stored.
    is_number: bool = True
    #: Whether a drift in it means that the run has not equilibrated.
    watched: bool = False


def _end_to_end(seen: Snapshot) -> Any:
    return np.sqrt(np.square(seen.paths[:, -1:]).sum(axis=2)).mean()


def _axis_distance(seen: Snapshot) -> Any:
    paths, ends = seen.paths, seen.paths[:, -1:]
    along = (paths * ends).sum(axis=2) / np.sqrt(np.square(ends).sum(axis=2))
    beads = len(paths) + np.count_nonzero(np.diff(seen.system.strands))
    return np.sqrt(np.abs(np.square(paths).sum(axis=2) - np.square(along))).sum() / beads


def _radial_counts(seen: Snapshot) -> Any:
    if not (wall := seen.system.box.wall_radius):
        return None
    kinds, positions = seen.configuration.kinds, seen.configuration.positions
    shell = (np.hypot(positions[:, 0], positions[:, 1]) * (PROFILE_BINS / wall)).astype(int)
    counts = np.bincount(kinds * PROFILE_BINS + shell, minlength=len(seen.system.species) * PROFILE_BINS)
    return counts.reshape(-1, PROFILE_BINS)


OBSERVABLES = [
    Observable("end_to_end", "σ", "end-to-end distance", _end_to_end, watched=True),
    Observable("axis_distance", "σ", "monomers' distance from the axis, ⟨r⟩", _axis_distance, watched=True),
    Observable("radial_counts", "1", "each species' number in shells of equal width", _radial_counts, is_number=False),
]


def observe(system: System, configuration: Configuration) -> dict[str, Array]:
    if not len(system.strands):
        return {}
    beads = configuration.positions[system.strands]
    seen = Snapshot(system, configuration, np.cumsum(system.box.nearest_image(beads[:, 1:] - beads[:, :-1]), axis=1))
    return {one.name: value for one in OBSERVABLES if (value := one.source(seen)) is not None}

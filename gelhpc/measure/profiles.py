"""Radial density profiles in the single chain's cell."""

import math
from typing import NamedTuple

import numpy as np

from gelhpc.analysis import series
from gelhpc.cases.jobs import Job
from gelhpc.errors import UNSOLVABLE, InputError
from gelhpc.models import pb
from gelhpc.models.point import Point
from gelhpc.physics.units import Array
from gelhpc.storage import blocks
from gelhpc.storage.workspace import Workspace
from gelhpc.systems import force_field


class Profile(NamedTuple):
    """The density of each kind of particle, in shells around the cell's axis."""

    #: The shells' middles in σ.
    radius: Array
    #: The densities in σ⁻³ and their errors, by the kind's name.
    densities: dict[str, tuple[Array, Array]]


def of_job(workspace: Workspace, job: Job) -> Profile:
    record = workspace.read(job)
    samples = {}
    if record:
        samples = blocks.uniform(record.samples, record.progress.equilibration_time, record.progress.intervals)
    if "radial_counts" not in samples:
        raise InputError(f"job {job.id[:8]} has no radial profile; only an equilibrated single chain has one")
    system, counts = job.point.system(), samples["radial_counts"]
    edges = np.linspace(0, system.box.wall_radius, counts.shape[2] + 1)
    volumes = math.pi * np.diff(edges**2) * system.box.edges[2]
    by_kind = {"monomer": counts[:, [species.bound for species in system.species]].sum(axis=1)}
    for index, species in enumerate(system.species):
        if not species.bound:
            by_kind[species.name] = counts[:, index]
    densities = {}
    for name, shells in by_kind.items():
        means, errors = np.array([series.mean(shell) for shell in shells.T]).T
        densities[name] = means / volumes, np.nan_to_num(errors) / volumes
    return Profile((edges[1:] + edges[:-1]) / 2, densities)


def of_theory(point: Point) -> Profile | None:
    """Return the PB model's profile in the same cell as a single chain, unless it has no answer there."""
    gel = point.gel
    if not gel.has_usual_chains:
        return None
    try:
        with np.errstate(all="raise", under="ignore"):
            radius, monomers, ions = pb.profile(gel, point.extension)
    except UNSOLVABLE:
        return None
    names = [species.name for species in force_field.ion_species(gel.solution.kinds)]
    densities = {"monomer": monomers, **dict(zip(names, ions, strict=True))}
    return Profile(radius, {name: (density, np.zeros(len(radius))) for name, density in densities.items()})

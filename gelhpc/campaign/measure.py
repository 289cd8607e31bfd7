"""From a job's samples to its pressure or its chemical potential, and from those to a case's P–V curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gelhpc.analysis import series
from gelhpc.analysis.equilibrium import Curve
from gelhpc.analysis.series import Estimate
from gelhpc.campaign import setup
from gelhpc.campaign.case import GEOMETRIES, Case, gel_of
from gelhpc.physics.electrolyte import finite_size_shift
from gelhpc.physics.units import Array
from gelhpc.storage import blocks
from gelhpc.storage.record import Record
from gelhpc.systems.chemistry import ANION


@dataclass(frozen=True)
class Measurement:
    """One job, or several replicas of it.

    Attributes
    ----------
    values
        For a volume: ``pressure``, ``coions``, ``end_to_end`` and ``axis_distance``. For a reservoir:
        ``mu_excess`` and ``excess_pressure``, and the ``difference`` c·μ_ex − P_ex, whose error gives their
        covariance.
    mu_excess
        The chemical potential that a volume ran at.
    cut_time
        Where the samples that count begin, in τ.
    """

    values: dict[str, Estimate]
    sampled_time: float
    cpu_seconds: float
    equilibrated: bool
    mu_excess: float = 0.0
    cut_time: float = 0.0


def pressure_series(statepoint: dict[str, Any], samples: dict[str, Array]) -> tuple[Array, list[Array]]:
    """P_gel (a reservoir's excess pressure) of each block, and other series whose true mean is zero."""
    system = setup.system(statepoint, [])
    total, kinetic = (np.einsum("tii->ti", samples[name]) for name in ("pressure_tensor", "pressure_kinetic"))
    held = len(system.on_axis) * np.array([1, 1, 0])
    ideal = (samples["counts"].sum(axis=1)[:, None] - held) / system.volume
    heat = kinetic - ideal
    if statepoint["model"] == "reservoir":
        return (total - kinetic).mean(axis=1), [heat.sum(axis=1)]
    pressure = GEOMETRIES[statepoint["model"]].pressure(
        gel_of(statepoint), statepoint["extension"], total - heat, samples["wall_force"]
    )
    controls = [heat[:, 2], heat[:, 0] + heat[:, 1]]
    if "exchange_drift" in samples:
        controls += list(samples["exchange_drift"].T)
    if system.wall_radius is not None and "wall_virial" in samples:
        # The virial theorem across the cell: the wall alone holds the particles in.
        controls.append(total[:, 0] + total[:, 1] - samples["wall_virial"] / system.volume)
    return pressure, controls


def measure(statepoint: dict[str, Any], record: Record, stretches: int | None = None) -> Measurement | None:
    """From the first `stretches`, or from all. ``None`` while the job is still equilibrating."""
    progress = record.progress
    stretches = progress.stretches if stretches is None else stretches
    samples = blocks.uniform(record.samples, progress.equilibration_time, stretches)
    if not samples:
        return None
    pressure, controls = pressure_series(statepoint, samples)
    if statepoint["model"] == "reservoir":
        watched = {"widom": samples["widom"][:, 0]}
    else:
        watched = {"coions": samples["counts"][:, ANION]}
        watched |= {name: samples[name] for name in ("end_to_end", "axis_distance")}
    start = series.settled_from([pressure, *watched.values()])
    kept = slice(len(pressure) // 2 if start is None else start, None)
    pressure, controls = pressure[kept], [control[kept] for control in controls]
    watched = {name: observable[kept] for name, observable in watched.items()}
    if statepoint["model"] == "reservoir":
        values = _reservoir(statepoint, pressure, controls, watched["widom"])
    else:
        values = {name: series.mean(observable) for name, observable in watched.items()}
        values["pressure"] = series.controlled_mean(pressure, controls, list(watched.values()))
    return Measurement(
        values,
        sampled_time=stretches * blocks.STRETCH - progress.equilibration_time,
        cpu_seconds=progress.cpu_seconds,
        equilibrated=start is not None,
        mu_excess=sum(progress.mu_excess),
        cut_time=progress.equilibration_time + kept.start * float(samples["duration"][0]),
    )


def _reservoir(statepoint: dict[str, Any], excess: Array, controls: list[Array], widom: Array) -> dict[str, Estimate]:
    gel, factor = gel_of(statepoint), max(float(widom.mean()), 1e-300)
    mu_shift, pressure_shift = finite_size_shift(statepoint["reservoir_pairs"], gel.salt_density, gel.bjerrum_length)
    mu = -math.log(factor) - mu_shift - (widom / factor - 1)  # to first order in each block's deviation
    excess = excess - pressure_shift
    named = {"mu_excess": mu, "excess_pressure": excess, "difference": gel.salt_density * mu - excess}
    return {name: series.controlled_mean(values, controls) for name, values in named.items()}


def pool(replicas: Sequence[Measurement]) -> Measurement:
    times = [replica.sampled_time for replica in replicas]
    # Among many replicas, a few fail the drift test by chance.
    settled = sum(replica.sampled_time for replica in replicas if replica.equilibrated)
    return Measurement(
        {name: series.combine([r.values[name] for r in replicas], times) for name in replicas[0].values},
        sampled_time=sum(times),
        cpu_seconds=sum(replica.cpu_seconds for replica in replicas),
        equilibrated=settled >= 0.75 * sum(times),
        mu_excess=float(np.average([replica.mu_excess for replica in replicas], weights=times)),
        cut_time=replicas[0].cut_time,
    )


def reservoir_pressure(case: Case, reservoir: Measurement | None) -> float:
    measured = reservoir and case.measures_reservoir_pressure
    return 2 * case.gel.salt_density + (reservoir.values["excess_pressure"].value if reservoir and measured else 0)


def mu_response(case: Case, extension: float, point: Measurement) -> float:
    """∂P_gel/∂μ, which is ∂N_coions/∂V by a Maxwell relation; here for a Donnan equilibrium."""
    salt = case.gel.salt_density
    if not salt:
        return 0.0
    ratio = point.values["coions"].value / (case.geometry.CHAINS * case.volume_per_chain(extension) * salt)
    return 2 * salt * ratio / (1 + ratio**2)


def curve(case: Case, points: dict[float, Measurement], reservoir: Measurement | None) -> Curve:
    """Each pressure is moved from the μ_ex that it ran at to the reservoir's present, better one."""
    extensions = np.array(sorted(points))
    ordered = [points[extension] for extension in extensions]
    pressure, error = np.array([point.values["pressure"] for point in ordered]).T
    shared = np.zeros((len(ordered), 2))
    if reservoir:
        response = np.array([mu_response(case, *pair) for pair in zip(extensions, ordered, strict=True)])
        mu, excess, difference = (reservoir.values[k] for k in ("mu_excess", "excess_pressure", "difference"))
        pressure = pressure + response * (mu.value - np.array([point.mu_excess for point in ordered]))
        shared[:, 0] = response * mu.error
        if case.measures_reservoir_pressure and mu.error > 0:
            scaled = case.gel.salt_density * mu.error
            along = (scaled**2 + excess.error**2 - difference.error**2) / (2 * scaled)
            along = float(np.clip(along, -excess.error, excess.error))
            shared -= [along, math.sqrt(excess.error**2 - along**2)]
    if case.model == "periodic_gel":
        end_to_end, end_to_end_error = np.array([point.values["end_to_end"] for point in ordered]).T
    else:
        end_to_end, end_to_end_error = extensions * case.gel.contour_length, np.zeros(len(ordered))
    overpressure = pressure - reservoir_pressure(case, reservoir)
    return Curve(extensions, overpressure, error, shared, case.volume_per_chain, end_to_end, end_to_end_error)

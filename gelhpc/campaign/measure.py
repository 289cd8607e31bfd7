"""From a job's samples to its pressure or its chemical potential."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gelhpc.analysis import series
from gelhpc.analysis.series import Estimate
from gelhpc.campaign import bath, setup
from gelhpc.campaign.case import GEOMETRIES, Case, gel_of
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array
from gelhpc.storage import blocks
from gelhpc.storage.record import Record
from gelhpc.systems import chemistry

#: A reaction's acceptance times the sampled τ. Under it only a few dozen moves have succeeded, so the reaction's
#: control is still far from its mean of zero, and would bias the pressure.
_LEAST_ACTIVITY = 1.0
#: In τ. A shorter run has too few blocks to show its own correlations, so its error bar cannot be checked.
_LEAST_TIME = 300.0
#: From so many replicas on, their scatter is itself a good error bar.
_MANY_REPLICAS = 8
#: A μ_ex, in kT, which moves no result.
_NEARLY_IDEAL = 0.01


@dataclass(frozen=True)
class Measurement:
    """One job, or several replicas of it.

    Attributes
    ----------
    values
        For a volume: ``pressure``, ``coions``, ``end_to_end``, ``axis_distance``, ``ionisation``, and
        ``ions_<k>`` for each kind. For a reservoir: see `bath.estimates`.
    mu_excess
        The chemical potentials that a volume ran at.
    cut_time
        Where the samples that count begin, in τ.
    long_enough, consistent
        Whether the run can have a true error bar, and whether its replicas agree within theirs.
    """

    values: dict[str, Estimate]
    sampled_time: float
    cpu_seconds: float
    equilibrated: bool
    mu_excess: tuple[float, ...] = ()
    cut_time: float = 0.0
    long_enough: bool = True
    consistent: bool = True

    @property
    def status(self) -> str:
        passed = {"too_short": self.long_enough, "not_equilibrated": self.equilibrated, "inconsistent": self.consistent}
        return next((flaw for flaw, good in passed.items() if not good), "ok")


def least_time(statepoint: dict[str, Any]) -> float:
    """The τ of sampling that an error bar needs. A gel's equilibration spans several of its slowest relaxations."""
    if statepoint["model"] == "reservoir":
        return _LEAST_TIME
    return max(_LEAST_TIME, setup.equilibration_stretches(statepoint) * blocks.STRETCH)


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
        active = samples["duration"] @ samples["acceptance"]
        controls += list(samples["exchange_drift"].T[active >= _LEAST_ACTIVITY])
    if system.wall_radius is not None and "wall_virial" in samples:
        # The virial theorem across the cell: the wall alone holds the particles in.
        controls.append(total[:, 0] + total[:, 1] - samples["wall_virial"] / system.volume)
    return pressure, controls


def composition_series(gel: Gel, counts: Array) -> dict[str, Array]:
    """The co-ions, the ionisation, and the number of each kind of ion."""
    ions, (_, charged, _) = counts[:, : len(gel.solution.kinds)], chemistry.bead_species(gel)
    groups = np.maximum(counts[:, charged:].sum(axis=1), 1)
    return {
        "coions": ions[:, gel.solution.charges * gel.bead_charge > 0].sum(axis=1),
        "ionisation": counts[:, charged] / groups if gel.is_weak else np.ones(len(counts)),
        **{f"ions_{kind}": number for kind, number in enumerate(ions.T)},
    }


def measure(statepoint: dict[str, Any], record: Record, stretches: int | None = None) -> Measurement | None:
    """From the first `stretches`, or from all. ``None`` while the job is still equilibrating."""
    progress = record.progress
    stretches = min(stretches or progress.stretches, progress.stretches)
    discarded = min(progress.equilibration_time, setup.equilibration_stretches(statepoint) * blocks.STRETCH)
    samples = blocks.uniform(record.samples, discarded, stretches)
    if len(samples.get("duration", ())) < 2:
        return None
    pressure, controls = pressure_series(statepoint, samples)
    if statepoint["model"] == "reservoir":
        observed, watched = {}, list(samples["widom"].T)
    else:
        gel = gel_of(statepoint)
        observed = composition_series(gel, samples["counts"])
        # A trace ion comes in rare bursts, which look like a drift and hardly touch the pressure.
        common = [name for name, values in observed.items() if name.startswith("ions") and values.mean() > 0.5]
        names = ["coions", "end_to_end", "axis_distance", *([] if gel.is_simple else ["ionisation", *common])]
        observed |= {name: samples[name] for name in ("end_to_end", "axis_distance")}
        watched = [observed[name] for name in names]
    start = series.settled_from([pressure, *watched])
    kept = slice(len(pressure) // 2 if start is None else start, None)
    pressure, controls = pressure[kept], [control[kept] for control in controls]
    if statepoint["model"] == "reservoir":
        values = bath.estimates(statepoint, pressure, controls, samples["widom"][kept])
    else:
        values = {name: series.mean(observable[kept]) for name, observable in observed.items()}
        values["pressure"] = series.controlled_mean(pressure, controls, [slow[kept] for slow in watched])
    sampled_time = stretches * blocks.STRETCH - discarded
    if not (long_enough := sampled_time >= least_time(statepoint)):
        factor = series.few_samples_factor(round(len(pressure) / series.inefficiency(pressure)))
        values = {name: Estimate(value, factor * error) for name, (value, error) in values.items()}
    return Measurement(
        values,
        sampled_time=sampled_time,
        cpu_seconds=progress.cpu_seconds,
        equilibrated=start is not None,
        mu_excess=() if statepoint["model"] == "reservoir" else tuple(progress.mu_excess),
        cut_time=discarded + kept.start * float(samples["duration"][0]),
        long_enough=long_enough,
    )


def pool(replicas: Sequence[Measurement]) -> Measurement:
    """Replicas that have only just begun wait, unless there are no others. A copy of another counts once."""
    distinct = list({repr(replica.values): replica for replica in replicas}.values())
    spent, replicas = sum(one.cpu_seconds for one in distinct), [one for one in distinct if one.long_enough] or distinct
    times = [replica.sampled_time for replica in replicas]
    combined = {name: series.combine([r.values[name] for r in replicas], times) for name in replicas[0].values}
    chance = min(chance for name, (_, chance) in combined.items() if name.endswith(("pressure", "end_to_end")))
    # Among many replicas, a few fail the drift test by chance.
    settled = sum(replica.sampled_time for replica in replicas if replica.equilibrated)
    return Measurement(
        {name: estimate for name, (estimate, _) in combined.items()},
        sampled_time=sum(times),
        cpu_seconds=spent,
        equilibrated=settled >= 0.75 * sum(times),
        mu_excess=tuple(np.array(times) @ [replica.mu_excess for replica in replicas] / sum(times)),
        cut_time=replicas[0].cut_time,
        long_enough=replicas[0].long_enough,
        consistent=chance > series.IMPLAUSIBLE or len(replicas) >= _MANY_REPLICAS,
    )


def for_case(case: Case, reservoir: Measurement) -> Measurement:
    """A reservoir box, which many cases may share, as it applies to this one."""
    values = bath.for_solution(case.gel, case.reservoir_family(), reservoir.values)
    whole = bath.largest_mu(case.gel)
    if whole > _NEARLY_IDEAL or (reservoir.equilibrated and reservoir.consistent):
        return replace(reservoir, values=values)
    # Ions this far apart meet too seldom to average, but then all of μ_ex can count as its error.
    values |= {name: Estimate(values[name].value, max(values[name].error, whole)) for name in bath.mu_names(values)}
    return replace(reservoir, values=values, equilibrated=True, consistent=True)

"""From a job's samples to its pressure or its chemical potential."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gelhpc.analysis import series
from gelhpc.analysis.series import Estimate
from gelhpc.cases.case import Case
from gelhpc.measure import reservoir_values
from gelhpc.models.point import Point
from gelhpc.models.reservoir import Reservoir
from gelhpc.physics.electrolyte import debye_hueckel
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array
from gelhpc.storage import blocks
from gelhpc.storage.record import Record
from gelhpc.systems import chemistry
from gelhpc.systems.observables import OBSERVABLES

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
class Averages:
    """One job, or several replicas of it."""

    #: Of a volume: ``pressure``, ``shear`` and their sum ``shear_and_gel``, `composition_series` and the observables.
    #: Of a reservoir: `bath.estimates`.
    values: dict[str, Estimate]
    sampled_time: float
    cpu_seconds: float
    equilibrated: bool
    #: The chemical potentials that a volume ran at, and the τ at which the samples that count begin.
    mu_excess: tuple[float, ...] = ()
    cut_time: float = 0.0
    #: Whether the run can have a true error bar, and whether its replicas agree within theirs.
    long_enough: bool = True
    consistent: bool = True
    may_buckle: bool = False

    @property
    def status(self) -> str:
        passed = {"too_short": self.long_enough, "not_equilibrated": self.equilibrated, "inconsistent": self.consistent}
        return next((flaw for flaw, good in passed.items() if not good), "ok")


def discarded_time(point: Point, record: Record) -> float:
    """A volume keeps the equilibration that it began with, since that suits the dynamics that it began with."""
    stored = record.progress.equilibration_time
    return min(stored, point.equilibration_intervals() * blocks.INTERVAL) if isinstance(point, Reservoir) else stored


def least_time(point: Point, discarded: float = 0.0) -> float:
    """The τ of sampling that an error bar needs. A gel's equilibration spans several of its slowest relaxations."""
    if isinstance(point, Reservoir):
        return _LEAST_TIME
    return max(_LEAST_TIME, discarded, point.equilibration_intervals() * blocks.INTERVAL)


def stress_series(point: Point, samples: dict[str, Array]) -> tuple[Array, Array | None, list[Array]]:
    """For each block: the pressure, the shear if the box shows one, and other series whose true mean is zero.

    A reservoir's pressure is its excess, and a deformed gel's is that on its free faces. The shear is G, or a
    film's P_x − P_z.
    """
    system, shape = point.system(), point.gel.shape
    total, kinetic = (np.einsum("tii->ti", samples[name]) for name in ("pressure_tensor", "pressure_kinetic"))
    held = len(system.on_axis) * np.array([1, 1, 0])
    ideal = (samples["counts"].sum(axis=1)[:, None] - held) / system.volume
    heat = kinetic - ideal
    if isinstance(point, Reservoir):
        return (total - kinetic).mean(axis=1), None, [heat.sum(axis=1)]
    seen = point.gel, point.extension, total - heat, samples["wall_force"]
    pressure, shear = point.geometry.pressure(*seen), point.geometry.shear(*seen)
    if shear is not None and (shape.bonded_volume or shape.aspect != 1):
        pressure = pressure + shape.free_share * shear
        shear = shear if shape.bonded_volume else shear / shape.anisotropy(system.volume)
    x, y, z = shape.rolled(heat)
    controls = [z, x + y, *[x - y] * bool(shape.strain)]
    if "exchange_drift" in samples:
        active = samples["duration"] @ samples["acceptance"]
        controls += list(samples["exchange_drift"].T[active >= _LEAST_ACTIVITY])
    if system.box.wall_radius and "wall_virial" in samples:
        # The virial theorem across the cell: the wall alone holds the particles in.
        controls.append(total[:, 0] + total[:, 1] - samples["wall_virial"] / system.volume)
    return pressure, shear, controls


def composition_series(gel: Gel, counts: Array) -> dict[str, Array]:
    """The co-ions, the ionised and the bound share, and the number of each kind of ion."""
    ions, (_, charged, _) = counts[:, : len(gel.solution.kinds)], chemistry.bead_species(gel)
    groups = np.maximum(counts[:, charged:].sum(axis=1), 1)
    bound = counts[:, -1] / groups if gel.binding else 0
    return {
        "coions": ions[:, gel.solution.charges * gel.bead_charge > 0].sum(axis=1),
        "ionisation": counts[:, charged] / groups + bound if gel.is_weak else np.ones(len(counts)),
        **({"bound_share": counts[:, -1] / groups} if gel.binding else {}),
        **{f"ions_{kind}": number for kind, number in enumerate(ions.T)},
    }


def measure(point: Point, record: Record, intervals: int | None = None) -> Averages | None:
    """From the first `intervals`, or from all. ``None`` while the job is still equilibrating."""
    progress = record.progress
    intervals = min(intervals or progress.intervals, progress.intervals)
    discarded = discarded_time(point, record)
    samples = blocks.uniform(record.samples, discarded, intervals)
    if len(samples.get("duration", ())) < 2:
        return None
    pressure, shear, controls = stress_series(point, samples)
    if isinstance(point, Reservoir):
        observed, watched = {}, list(samples["widom"].T)
    else:
        gel, seen = point.gel, [one for one in OBSERVABLES if one.is_number and one.name in samples]
        observed = composition_series(gel, samples["counts"]) | {one.name: samples[one.name] for one in seen}
        # A trace ion comes in rare bursts, which look like a drift and hardly touch the pressure.
        common = [name for name, values in observed.items() if name.startswith("ions") and values.mean() > 0.5]
        names = ["coions", *(one.name for one in seen if one.watched), *["ionisation", *common] * (not gel.is_simple)]
        watched = [observed[name] for name in names + ["bound_share"] * bool(gel.binding)]
    # A lattice that buckles shows it first in its shear.
    buckling = [shear] if shear is not None and point.model.is_network else []
    start = series.settled_from([pressure, *watched, *buckling])
    kept = slice(len(pressure) // 2 if start is None else start, None)
    pressure, controls = pressure[kept], [control[kept] for control in controls]
    if isinstance(point, Reservoir):
        values = reservoir_values.estimates(point, pressure, controls, samples["widom"][kept])
    else:
        values = {name: series.mean(observable[kept]) for name, observable in observed.items()}
        stresses = {"pressure": pressure}
        if shear is not None:
            stresses |= {"shear": shear[kept], "shear_and_gel": shear[kept] + pressure}
        slow = [observable[kept] for observable in watched]
        values |= {name: series.controlled_mean(stress, controls, slow) for name, stress in stresses.items()}
    sampled_time = intervals * blocks.INTERVAL - discarded
    if not (long_enough := sampled_time >= least_time(point, discarded)):
        factor = series.few_samples_factor(round(len(pressure) / series.inefficiency(pressure)))
        values = {name: Estimate(value, factor * error) for name, (value, error) in values.items()}
    return Averages(
        values,
        sampled_time=sampled_time,
        cpu_seconds=progress.cpu_seconds,
        equilibrated=start is not None,
        mu_excess=() if isinstance(point, Reservoir) else tuple(progress.mu_excess),
        cut_time=discarded + kept.start * float(samples["duration"][0]),
        long_enough=long_enough,
        may_buckle=bool(buckling),
    )


def pool(replicas: Sequence[Averages]) -> Averages:
    """Replicas that have only just begun wait, unless there are no others. A copy of another counts once."""
    if len(replicas) == 1:
        return replicas[0]
    distinct = list({repr(replica.values): replica for replica in replicas}.values())
    spent, replicas = sum(one.cpu_seconds for one in distinct), [one for one in distinct if one.long_enough] or distinct
    times = [replica.sampled_time for replica in replicas]
    names = [name for name in replicas[0].values if all(name in replica.values for replica in replicas)]
    combined = {name: series.combine([replica.values[name] for replica in replicas], times) for name in names}
    checked = ("pressure", "end_to_end", *["shear"] * replicas[0].may_buckle)
    chance = min(chance for name, (_, chance) in combined.items() if name.endswith(checked))
    # Among many replicas, a few fail the drift test by chance.
    settled = sum(replica.sampled_time for replica in replicas if replica.equilibrated)
    return Averages(
        {name: estimate for name, (estimate, _) in combined.items()},
        sampled_time=sum(times),
        cpu_seconds=spent,
        equilibrated=settled >= 0.75 * sum(times),
        mu_excess=tuple(np.array(times) @ [replica.mu_excess for replica in replicas] / sum(times)),
        cut_time=replicas[0].cut_time,
        long_enough=replicas[0].long_enough,
        consistent=chance > series.IMPLAUSIBLE or len(replicas) >= _MANY_REPLICAS,
    )


def for_case(case: Case, reservoir: Averages) -> Averages:
    """A reservoir box, which many cases may share, as it applies to this one."""
    values = reservoir_values.for_solution(case.gel, case.reservoir, reservoir.values)
    solution = case.gel.solution
    whole = float(np.abs(debye_hueckel(solution.kinds, solution.densities(), case.gel.bjerrum_length)[0]).max())
    if whole > _NEARLY_IDEAL or (reservoir.equilibrated and reservoir.consistent):
        return replace(reservoir, values=values)
    # Ions this far apart meet too seldom to average, but then all of μ_ex can count as its error.
    values |= {
        name: Estimate(values[name].value, max(values[name].error, whole)) for name in reservoir_values.mu_names(values)
    }
    return replace(reservoir, values=values, equilibrated=True, consistent=True)

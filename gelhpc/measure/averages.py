"""A job's averages: the means of its samples with their errors, and whether they can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gelhpc import thresholds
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
from gelhpc.systems import force_field
from gelhpc.systems.force_field import CHARGED
from gelhpc.systems.observables import OBSERVABLES
from gelhpc.systems.system import System

#: The names of a volume's parts of the pressure begin so.
PART = "part_"
#: The name of a weak polymer's mean charge of a bead.
NET_CHARGE = "net_charge"


@dataclass(frozen=True)
class Averages:
    """The averages of one job, or of several replicas of it."""

    #: The means by name. A volume has ``pressure``, ``shear`` and their sum ``shear_and_gel``, those of
    #: `composition_series`, the observables and the `PART`s. A reservoir has those of `reservoir_values.estimates`.
    values: dict[str, Estimate]
    sampled_time: float
    cpu_seconds: float
    equilibrated: bool
    #: The chemical potentials that a volume ran at.
    mu_excess: tuple[float, ...] = ()
    #: The τ at which the samples that count begin.
    cut_time: float = 0.0
    #: True if the run is long enough to have a true error bar.
    long_enough: bool = True
    #: True if its replicas agree within their errors.
    consistent: bool = True
    #: True if the shear is watched like the pressure, since the box may buckle.
    may_buckle: bool = False

    @property
    def status(self) -> str:
        if not self.long_enough:
            return "too_short"
        if not self.equilibrated:
            return "not_equilibrated"
        return "ok" if self.consistent else "inconsistent"


def discarded_time(point: Point, record: Record) -> float:
    """Return the τ that are always discarded.

    A volume keeps the equilibration that it began with, since that suits the dynamics that it began with.
    """
    stored = record.progress.equilibration_time
    if isinstance(point, Reservoir):
        return min(stored, point.equilibration_intervals() * blocks.INTERVAL)
    return stored


def least_time(point: Point, discarded: float = 0.0) -> float:
    """Return the τ of sampling that an error bar needs.

    A gel needs at least as long as its equilibration, which spans several of its slowest relaxations.
    """
    if isinstance(point, Reservoir):
        return thresholds.LEAST_SAMPLED_TIME
    return max(thresholds.LEAST_SAMPLED_TIME, discarded, point.equilibration_intervals() * blocks.INTERVAL)


def _ideal_diagonal(system: System, samples: dict[str, Array]) -> Array:
    # Beads that are held on the axis move along z alone.
    held = len(system.on_axis) * np.array([1, 1, 0])
    return np.asarray((samples["counts"].sum(axis=1)[:, None] - held) / system.volume)


def _pressure_and_shear(point: Point, diagonal: Array, wall_force: Array) -> tuple[Array, Array | None]:
    """Return the pressure on the free faces, and the model's own shear. Both are linear in the arguments."""
    shape = point.gel.shape
    pressure = point.geometry.pressure(point.gel, point.extension, diagonal, wall_force)
    shear = point.geometry.shear(point.gel, point.extension, diagonal, wall_force)
    if shear is not None and (shape.bonded_volume or shape.aspect != 1):
        pressure = pressure + shape.free_share * shear
    return pressure, shear


def _part_series(point: Point, samples: dict[str, Array], pressure: Array) -> dict[str, Array]:
    """Return each block's parts of the pressure, by their names.

    The bonds get what the others leave. ESPResSo samples its parts less often than their sum, so they would miss it.
    """
    system, wall_force = point.system(), samples["wall_force"]
    diagonals = {"ideal": _ideal_diagonal(system, samples)}
    for name in ("wca", "coulomb", "time_step"):
        if f"pressure_{name}" in samples:
            diagonals[name] = np.einsum("tii->ti", samples[f"pressure_{name}"])
    parts = {name: _pressure_and_shear(point, diagonal, 0 * wall_force)[0] for name, diagonal in diagonals.items()}
    if system.box.wall_radius:
        parts["wall"] = _pressure_and_shear(point, 0 * diagonals["ideal"], wall_force)[0]
    return parts | {"bond": pressure - sum(parts.values())}


def stress_series(point: Point, samples: dict[str, Array]) -> tuple[Array, Array | None, list[Array]]:
    """Return each block's pressure, its shear if the box shows one, and control variates, whose true mean is zero.

    A reservoir's pressure is its excess, and a deformed gel's is that on its free faces. The shear is G, or a
    film's P_x − P_z.
    """
    system, shape = point.system(), point.gel.shape
    total = np.einsum("tii->ti", samples["pressure_tensor"])
    kinetic = np.einsum("tii->ti", samples["pressure_kinetic"])
    excess_heat = kinetic - _ideal_diagonal(system, samples)
    if isinstance(point, Reservoir):
        return (total - kinetic).mean(axis=1), None, [excess_heat.sum(axis=1)]

    pressure, shear = _pressure_and_shear(point, total - excess_heat, samples["wall_force"])
    if shear is not None and shape.aspect != 1 and not shape.bonded_volume:
        shear = shear / shape.anisotropy(system.volume)

    x, y, z = shape.rolled(excess_heat)
    controls = [z, x + y]
    if shape.strain:
        controls.append(x - y)
    if "exchange_drift" in samples:
        activity = samples["duration"] @ samples["acceptance"]
        controls.extend(samples["exchange_drift"].T[activity >= thresholds.LEAST_REACTION_ACTIVITY])
    if system.box.wall_radius and "wall_virial" in samples:
        # The virial theorem across the cell: the wall alone holds the particles in.
        controls.append(total[:, 0] + total[:, 1] - samples["wall_virial"] / system.volume)
    if "virial_residuals" in samples:
        # These explain most of the noise, so they serve alone while half of the blocks are too few to fit all.
        residuals = list(samples["virial_residuals"].T / system.volume)
        needed = thresholds.BLOCKS_PER_CONTROL * (len(controls) + len(residuals) + 1)
        controls = controls + residuals if len(pressure) // 2 >= needed else residuals
    return pressure, shear, controls


def ionisation_name(kind: str) -> str:
    return f"ionisation_{kind}"


def _polymer_series(gel: Gel, counts: Array) -> dict[str, Array]:
    """Return the ionised share of all acids and bases. A weak polymer also has each one's, and its net charge."""
    field = force_field.of(gel)
    if not field.titrations:
        return {"ionisation": np.ones(len(counts))}
    charged = counts[:, [field.index(titration.charged) for titration in field.titrations]]
    groups = charged + counts[:, [field.index(titration.uncharged) for titration in field.titrations]]
    is_bead = np.array([species.bound for species in field.species])
    charges = np.array([species.charge for species in field.species])
    found = {
        "ionisation": charged.sum(axis=1) / np.maximum(groups.sum(axis=1), 1),
        NET_CHARGE: counts @ (charges * is_bead) / (counts @ is_bead),
    }
    for titration, shares in zip(field.titrations, (charged / np.maximum(groups, 1)).T, strict=True):
        found[ionisation_name(titration.uncharged)] = shares
    return found


def _group_series(gel: Gel, counts: Array) -> dict[str, Array]:
    """Return the ionised share of a gel's one kind of group, and the bound share if ions bind."""
    charged = force_field.of(gel).index(CHARGED)
    groups = np.maximum(counts[:, charged:].sum(axis=1), 1)
    bound = counts[:, -1] / groups if gel.binding else np.zeros(len(counts))
    found = {"ionisation": counts[:, charged] / groups + bound if gel.is_weak else np.ones(len(counts))}
    return found | {"bound_share": bound} if gel.binding else found


def composition_series(gel: Gel, counts: Array) -> dict[str, Array]:
    """Return each block's co-ions, its ionised and its bound share, and its number of each kind of ion."""
    ions = counts[:, : len(gel.solution.kinds)]
    composition = {"coions": ions[:, gel.solution.charges * gel.bead_charge > 0].sum(axis=1)}
    composition |= _polymer_series(gel, counts) if gel.polymer else _group_series(gel, counts)
    for kind, numbers in enumerate(ions.T):
        composition[f"ions_{kind}"] = numbers
    return composition


def _observed_series(gel: Gel, samples: dict[str, Array]) -> tuple[dict[str, Array], list[Array]]:
    """Return a volume's series other than its stresses, and those of them that are watched for drift."""
    observables = [observable for observable in OBSERVABLES if observable.is_number and observable.name in samples]
    observed = composition_series(gel, samples["counts"])
    observed.update((observable.name, samples[observable.name]) for observable in observables)
    watched = ["coions", *(observable.name for observable in observables if observable.watched)]
    if not gel.is_simple:
        watched.append("ionisation")
        if NET_CHARGE in observed:
            watched.append(NET_CHARGE)
        ions = [name for name in observed if name.startswith("ions")]
        watched += [name for name in ions if observed[name].mean() > thresholds.LEAST_WATCHED_IONS]
    if gel.binding:
        watched.append("bound_share")
    return observed, [observed[name] for name in watched]


def _settled_part(watched: Sequence[Array]) -> tuple[slice, bool]:
    """Return the blocks that count, and whether they are free of drift. If none are, the last half counts."""
    start = series.settled_from(watched)
    if start is None:
        return slice(len(watched[0]) // 2, None), False
    return slice(start, None), True


def _volume_values(
    observed: dict[str, Array], pressure: Array, shear: Array | None, controls: list[Array], slow: list[Array]
) -> dict[str, Estimate]:
    values = {name: series.mean(observable) for name, observable in observed.items()}
    values["pressure"] = series.controlled_mean(pressure, controls, slow)
    if shear is not None:
        values["shear"] = series.controlled_mean(shear, controls, slow)
        values["shear_and_gel"] = series.controlled_mean(shear + pressure, controls, slow)
    return values


def measure(point: Point, record: Record, intervals: int | None = None) -> Averages | None:
    """Return the averages of the first `intervals`, or of all. The result is None while the job is equilibrating."""
    progress = record.progress
    intervals = min(intervals or progress.intervals, progress.intervals)
    discarded = discarded_time(point, record)
    samples = blocks.uniform(record.samples, discarded, intervals)
    if len(samples.get("duration", ())) < 2:
        return None

    pressure, shear, controls = stress_series(point, samples)
    if isinstance(point, Reservoir):
        may_buckle = False
        kept, equilibrated = _settled_part([pressure, *samples["widom"].T])
        controls = [control[kept] for control in controls]
        values = reservoir_values.estimates(point, pressure[kept], controls, samples["widom"][kept])
    else:
        observed, watched = _observed_series(point.gel, samples)
        buckling = [shear] if shear is not None and point.geometry.may_buckle else []
        may_buckle = bool(buckling)
        kept, equilibrated = _settled_part([pressure, *watched, *buckling])
        controls = [control[kept] for control in controls]
        values = _volume_values(
            observed={name: observable[kept] for name, observable in observed.items()},
            pressure=pressure[kept],
            shear=None if shear is None else shear[kept],
            controls=controls,
            slow=[observable[kept] for observable in watched],
        )
        # With the pressure's own controls, the parts' means add up to the pressure's.
        for name, part in _part_series(point, samples, pressure).items():
            values[PART + name] = series.controlled_mean(part[kept], controls)

    sampled_time = intervals * blocks.INTERVAL - discarded
    long_enough = sampled_time >= least_time(point, discarded)
    if not long_enough:
        independent_blocks = round(len(pressure[kept]) / series.inefficiency(pressure[kept]))
        factor = series.few_samples_factor(independent_blocks)
        values = {name: Estimate(value, factor * error) for name, (value, error) in values.items()}
    return Averages(
        values,
        sampled_time=sampled_time,
        cpu_seconds=progress.cpu_seconds,
        equilibrated=equilibrated,
        mu_excess=() if isinstance(point, Reservoir) else tuple(progress.mu_excess),
        cut_time=discarded + kept.start * float(samples["duration"][0]),
        long_enough=long_enough,
        may_buckle=may_buckle,
    )


def pool(replicas: Sequence[Averages]) -> Averages:
    """Combine a job's replicas.

    Replicas that have only just begun wait, unless there are no others. A copy of another replica counts once.
    """
    if len(replicas) == 1:
        return replicas[0]
    distinct = list({repr(replica.values): replica for replica in replicas}.values())
    counted = [replica for replica in distinct if replica.long_enough] or distinct
    first = counted[0]
    times = [replica.sampled_time for replica in counted]

    values, chances = {}, {}
    for name in first.values:
        if all(name in replica.values for replica in counted):
            values[name], chances[name] = series.combine([replica.values[name] for replica in counted], times)
    checked = ["pressure", "excess_pressure", "end_to_end"]
    if first.may_buckle:
        checked.append("shear")
    least_chance = min(chance for name, chance in chances.items() if name in checked)
    settled_time = sum(replica.sampled_time for replica in counted if replica.equilibrated)
    return Averages(
        values,
        sampled_time=sum(times),
        cpu_seconds=sum(replica.cpu_seconds for replica in distinct),
        equilibrated=settled_time >= thresholds.LEAST_SETTLED_SHARE * sum(times),
        mu_excess=tuple(np.array(times) @ [replica.mu_excess for replica in counted] / sum(times)),
        cut_time=first.cut_time,
        long_enough=first.long_enough,
        consistent=least_chance > thresholds.IMPLAUSIBLE_SCATTER or len(counted) >= thresholds.MANY_REPLICAS,
    )


def for_case(case: Case, reservoir: Averages) -> Averages:
    """Return the averages of a reservoir's box, which many cases may share, as they apply to this case."""
    values = reservoir_values.for_solution(case.gel, case.reservoir, reservoir.values)
    solution = case.gel.solution
    theoretical_mu, _ = debye_hueckel(solution.kinds, solution.densities(), case.gel.bjerrum_length)
    largest_mu = float(np.abs(theoretical_mu).max())
    if largest_mu > thresholds.NEGLIGIBLE_MU or (reservoir.equilibrated and reservoir.consistent):
        return replace(reservoir, values=values)
    # Ions this far apart meet too seldom to average, but then all of μ_ex can count as its error.
    widened = {
        name: Estimate(values[name].value, max(values[name].error, largest_mu))
        for name in reservoir_values.mu_names(values)
    }
    return replace(reservoir, values=values | widened, equilibrated=True, consistent=True)

"""The desalination cycle of a strong gel in NaCl, from its curves in open reservoirs. 1 kPa is a work of 1 J/L."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis import desalination
from gelhpc.analysis.curve import UNKNOWN
from gelhpc.analysis.desalination import Isotherm
from gelhpc.analysis.series import Estimate, Sample
from gelhpc.cases import columns
from gelhpc.cases.desalination import Desalination
from gelhpc.measure import contents, curves, solved_values, verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, error_column
from gelhpc.measure.tabulate import case_row, grouped
from gelhpc.rows.desalination import instant_cycle

#: The columns of a cycle, in the order in which `analysis.desalination.cycle` gives them.
CYCLE_COLUMNS = ("compression", "recovery", "work_J_per_L", "minimum_J_per_L", "loop_J_per_L")
OUT_OF_REACH = "no squeeze on these curves gives this product; raise `compression`, or bring it nearer the feed"


class _Cycle(NamedTuple):
    status: str
    detail: str = ""
    #: One for each of `CYCLE_COLUMNS`, if the status is ``ok``.
    estimates: Sequence[Estimate] = ()


def isotherm(outcome: Outcome) -> Isotherm | None:
    """Return the gel's pressure and salt against its volume, if it has an equilibrium and enough sound volumes."""
    case, gel, reservoir = outcome.case, outcome.case.gel, outcome.reservoir
    if not outcome.is_ok or not gel.salt:
        return None
    points = contents.along(outcome)
    anion_or_cation = 1 if gel.bead_charge < 0 else 0
    coions = [point.densities[anion_or_cation] for point in points]
    densities, errors, reservoir_errors = (np.array(column) for column in zip(*coions, strict=True))
    is_known = (densities > 0) & np.isfinite(errors)
    if outcome.points:
        is_known &= [verdict.volume_status(outcome.points[at], reservoir) == "ok" for at in sorted(outcome.points)]
    if is_known.sum() < thresholds.LEAST_ISOTHERM_VOLUMES:
        return None

    volumes = np.array([point.volume for point in points])[is_known]
    curve = outcome.curve
    overpressure = curve.overpressure if curve else outcome.solution["overpressure"]
    own_errors, modes = None, None
    if curve:
        own_errors = np.array([curve.error[is_known], errors[is_known] * volumes])
        mu_modes, pressure_modes = curves.error_modes(case, reservoir)
        modes = {
            "mu": mu_modes,
            "pressure": pressure_modes,
            "overpressure": curve.shared_error[is_known],
            "salt": reservoir_errors[is_known] * volumes[:, None],
        }
    return Isotherm(
        density=gel.salt_density,
        mu=float(gel.solution.log_activities(curves.liquid_mu(case, reservoir, gel)).sum()),
        pressure=curves.reservoir_pressure(case, reservoir),
        volumes=volumes,
        overpressure=overpressure[is_known],
        salt=densities[is_known] * volumes,
        free_volume=outcome.equilibrium.volume,
        errors=own_errors,
        modes=modes,
    )


def _cells(names: Sequence[str], estimates: Sequence[Estimate], factors: Sequence[float]) -> Row:
    """Return each estimate with its error, times the factor that gives it the column's unit."""
    row: Row = {}
    for name, (value, error), factor in zip(names, estimates, factors, strict=True):
        row[name] = value * factor
        row[error_column(name)] = error * factor
    return row


def compression(outcomes: Sequence[Outcome]) -> Iterator[Row]:
    """Squeeze each gel, and each realisation, in its reservoir from its free volume down."""
    for row in outcomes:
        for outcome in row.per_realisation:
            if curve := isotherm(outcome):
                yield from _compression_rows(outcome, curve)


def _compression_rows(outcome: Outcome, curve: Isotherm) -> Iterator[Row]:
    free, units = curve.free_volume.value, outcome.case.gel.units
    smaller_volumes = curve.volumes[curve.volumes < free][::-1]
    names = ("compression", "salt_inside_M", "work_per_chain", "work_J_per_L")
    factors = (1, 1 / units.molar, 1, units.kpa)

    def squeeze(drawn: Sequence[Isotherm]) -> list[float]:
        """Return the values of `names` at each volume in turn."""
        (gel,) = drawn
        start = gel.free_volume.value
        values = []
        for volume in (start, *smaller_volumes):
            work = gel.work(start, volume)
            values += [start / volume, gel.salt_at(volume) / volume, work, work / start]
        return values

    estimates = desalination.with_errors(squeeze, [curve]) or []
    if solved_values.has_errors(outcome.solution):
        of_volume, of_modulus = (
            solved_values.volume_error(outcome.solution),
            solved_values.modulus_error(outcome.solution),
        )
        shares = itertools.cycle((of_volume, solved_values.exchange_error(outcome.solution), of_modulus, of_modulus))
        estimates = [Estimate(value, share * abs(value)) for (value, _), share in zip(estimates, shares, strict=False)]
    for index, volume in enumerate((free, *smaller_volumes)):
        at_volume = estimates[len(names) * index : len(names) * (index + 1)]
        yield case_row(outcome, {"volume_per_chain": volume, **_cells(names, at_volume, factors)})


def cycles(outcomes: Sequence[Outcome], cycle: Desalination) -> Iterator[Row]:
    """Give one row for each gel, from its curves at the product's salt, at the feed's, and at any between."""
    assert cycle.feed
    in_range = [outcome for outcome in outcomes if cycle.product <= outcome.case.gel.salt <= cycle.feed]
    rows = [columns.state(outcome.case) | {"outcome": outcome} for outcome in in_range]
    for _, members in grouped(rows, [key for key in columns.KEYS if key != "salt_M"]):
        by_salt: dict[float, Outcome] = {row["salt_M"]: row["outcome"] for row in members}
        # A realisation is the same network in every salt, so each has a cycle of its own.
        realisations = zip(*(outcome.per_realisation for outcome in by_salt.values()), strict=False)
        result = _mean([_cycle(dict(zip(by_salt, same, strict=True)), cycle) for same in realisations])
        first = members[0]["outcome"]
        kpa = first.case.gel.units.kpa
        numbers = _cells(CYCLE_COLUMNS, result.estimates or [UNKNOWN] * len(CYCLE_COLUMNS), (1, 1, kpa, kpa, kpa))
        ends = {"feed_M": cycle.feed, "product_M": cycle.product}
        row = case_row(first, {**ends, "status": result.status, **numbers, "detail": result.detail})
        del row["salt_M"]
        yield row


def _cycle(by_salt: dict[float, Outcome], cycle: Desalination) -> _Cycle:
    ends = [outcome for salt, outcome in by_salt.items() if salt in (cycle.feed, cycle.product)]
    isotherms = {salt: curve for salt in sorted(by_salt) if (curve := isotherm(by_salt[salt]))}
    if cycle.feed not in isotherms or cycle.product not in isotherms:
        too_few = "the salt in the gel was seen at under four volumes; raise `sampling_time`"
        return _flaw(ends) or _Cycle("too_short", too_few)
    feed = by_salt[cycle.feed]
    if feed.case.family.is_instant:
        estimates = instant_cycle.estimates(feed, isotherms[cycle.product], isotherms[cycle.feed])
    else:
        estimates = desalination.with_errors(desalination.cycle, list(isotherms.values()))
    if estimates:
        return _Cycle("ok", estimates=estimates)
    return _flaw(ends) or _Cycle("out_of_reach", OUT_OF_REACH)


def _flaw(ends: Sequence[Outcome]) -> _Cycle | None:
    """Return what is wrong with the curve in the product or in the feed, if anything is."""
    for outcome in ends:
        place = f"at {outcome.case.gel.salt:g} M"
        if not outcome.is_ok:
            return _Cycle(outcome.equilibrium.status, f"{place}, {outcome.equilibrium.detail}")
        for extension, point in outcome.points.items():
            if (status := verdict.volume_status(point, outcome.reservoir)) != "ok":
                return _Cycle(status, f"{place}, extension {extension:g} needs more samples; raise `sampling_time`")
    return None


def _mean(realisations: Sequence[_Cycle]) -> _Cycle:
    """Average the realisations' cycles. Their own errors may all be the reservoirs', so the mean keeps them whole."""
    for realisation in realisations:
        if not realisation.estimates:
            return realisation
    if len(realisations) == 1:
        return realisations[0]
    means = []
    for values, errors in np.array([realisation.estimates for realisation in realisations]).transpose(1, 2, 0):
        sample = Sample.of(values, errors)
        from_scatter = sample._replace(noise=0).error()
        means.append(Estimate(sample.mean, float(np.hypot(from_scatter, sample.noise))))
    return _Cycle("ok", estimates=means)

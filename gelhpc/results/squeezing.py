"""Rows on squeezing a gel, and on the desalination cycle. A pressure of 1 kPa is a work of 1 J/L."""

from collections.abc import Iterator, Sequence

import numpy as np

from gelhpc.analysis import desalination
from gelhpc.analysis.desalination import Isotherm
from gelhpc.analysis.series import Estimate, Sample
from gelhpc.campaign.options import Desalination
from gelhpc.measure import contents, curves, verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.results import columns, comparisons
from gelhpc.results.closed_cycle import ADVICE
from gelhpc.results.columns import Row
from gelhpc.results.phases import case_row

_CYCLE = ("compression", "recovery", "work_J_per_L", "minimum_J_per_L", "loop_J_per_L")
_UNKNOWN = Estimate(np.nan, np.nan)
#: A status with its detail, and the values of `_CYCLE`.
_Cycle = tuple[tuple[str, str], Sequence[Estimate] | None]


def isotherm(outcome: Outcome) -> Isotherm | None:
    """``None`` unless the gel has an equilibrium, and four volumes at which its salt is known."""
    case, reservoir, points = outcome.case, outcome.reservoir, contents.along(outcome)
    if outcome.equilibrium.status != "ok" or not case.gel.salt:
        return None
    volumes = np.array([point.volume for point in points])
    coions = [point.densities[case.gel.bead_charge < 0] for point in points]
    salt, errors, shared = (np.array(column) for column in zip(*coions, strict=True))
    trusted = [verdict.volume_status(outcome.points[e], reservoir) == "ok" for e in sorted(outcome.points)] or True
    if (known := (salt > 0) & np.isfinite(errors) & trusted).sum() < 4:
        return None
    mu = case.gel.solution.log_activities(curves.mu_of(reservoir)).sum()
    outside = case.gel.salt_density, float(mu), curves.reservoir_pressure(case, reservoir)
    free, salt, volumes = outcome.equilibrium.volume, (salt * volumes)[known], volumes[known]
    if (curve := outcome.curve) is None:
        return Isotherm(*outside, volumes, outcome.solution["overpressure"][known], salt, free)
    modes = dict(zip(("mu", "pressure"), curves.error_modes(case, reservoir), strict=True))
    modes |= {"overpressure": curve.shared_error[known], "salt": shared[known] * volumes[:, None]}
    own = np.array([curve.error[known], errors[known] * volumes])
    return Isotherm(*outside, volumes, curve.overpressure[known], salt, free, own, modes)


def _with_errors(names: Sequence[str], estimates: Sequence[Estimate], scales: Sequence[float]) -> Row:
    row: Row = {}
    for name, (value, error), scale in zip(names, estimates, scales, strict=True):
        row |= {name: value * scale, columns.error_column(name): error * scale}
    return row


def _compression_rows(outcome: Outcome, whole: Isotherm) -> Iterator[Row]:
    free, units = whole.free_volume.value, outcome.case.gel.units
    volumes = whole.volumes[whole.volumes < free][::-1]

    def squeezed(isotherms: Sequence[Isotherm]) -> list[float]:
        (one,), found = isotherms, []
        for volume in (start := one.free_volume.value, *volumes):
            work = one.work(start, volume)
            found += [start / volume, one.salt_at(volume) / volume, work, work / start]
        return found

    estimates = desalination.with_errors(squeezed, [whole]) or []
    names = ("compression", "salt_inside_M", "work_per_chain", "work_J_per_L")
    for k, volume in enumerate((free, *volumes)):
        values = _with_errors(names, estimates[4 * k : 4 * k + 4], (1, 1 / units.molar, 1, units.kpa))
        yield case_row(outcome, {"volume_per_chain": volume} | values)


def compression(outcomes: Sequence[Outcome]) -> list[Row]:
    """Each gel in its reservoir, from its free volume down."""
    return [row for outcome in outcomes if (whole := isotherm(outcome)) for row in _compression_rows(outcome, whole)]


def _obstacle(ends: Sequence[Outcome], otherwise: tuple[str, str] | None = None) -> tuple[str, str]:
    """Why the curves of the product and the feed give no cycle."""
    for outcome in ends:
        salt, result = f"at {outcome.case.gel.salt:g} M", outcome.equilibrium
        if result.status != "ok":
            return result.status, f"{salt}, {result.detail}"
        for extension, point in outcome.points.items():
            if (status := verdict.volume_status(point, outcome.reservoir)) != "ok":
                return status, f"{salt}, extension {extension:g} needs more samples; raise `sampling_time`"
    return otherwise or ("too_short", "the salt in the gel was seen at under four volumes; raise `sampling_time`")


def _cycle(by_salt: dict[float, Outcome], cycle: Desalination) -> _Cycle:
    ends = [one for salt, one in by_salt.items() if salt in (cycle.feed, cycle.product)]
    known = {salt: one for salt in sorted(by_salt) if (one := isotherm(by_salt[salt]))}
    if not known.keys() >= {cycle.feed, cycle.product}:
        return _obstacle(ends), None
    estimates = desalination.with_errors(desalination.cycle, list(known.values()))
    return ("ok", "") if estimates else _obstacle(ends, ("out_of_reach", ADVICE)), estimates


def _mean(found: Sequence[_Cycle]) -> _Cycle:
    """Each one's error may all be the reservoirs', which no mean lessens."""
    if len(found) == 1 or not all(estimates for _, estimates in found):
        return min(found, key=lambda one: bool(one[1]))
    quantities = np.array([estimates for _, estimates in found]).transpose(1, 2, 0)
    samples = (Sample.of(values, errors) for values, errors in quantities)
    return ("ok", ""), [
        Estimate(one.mean, float(np.hypot(one._replace(noise=0).error(), one.noise))) for one in samples
    ]


def cycles(outcomes: Sequence[Outcome], cycle: Desalination) -> list[Row]:
    """One row for each gel, from its curves at the product's salt, at the feed's, and at any between."""
    assert cycle.feed
    rows = [columns.state(o.case) | {"outcome": o} for o in outcomes if cycle.product <= o.case.gel.salt <= cycle.feed]
    found = []
    for _, members in comparisons.grouped(rows, [key for key in columns.KEYS if key != "salt_M"]):
        by_salt = {row["salt_M"]: row["outcome"] for row in members}
        ends = [one for salt, one in by_salt.items() if salt in (cycle.feed, cycle.product)]
        # A realisation is the same network in every salt, so each has a cycle of its own.
        each = [
            dict(zip(by_salt, same, strict=True)) for same in zip(*(o.each for o in by_salt.values()), strict=False)
        ]
        (status, detail), estimates = _mean([_cycle(one, cycle) for one in each])
        values = {"feed_M": cycle.feed, "product_M": cycle.product, "status": status}
        values |= _with_errors(_CYCLE, estimates or [_UNKNOWN] * 5, (1, 1, *[ends[0].case.gel.units.kpa] * 3))
        row = case_row(members[0]["outcome"], values | {"detail": detail})
        found.append({key: value for key, value in row.items() if key != "salt_M"})
    return found

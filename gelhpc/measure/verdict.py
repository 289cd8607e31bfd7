"""The verdict on one curve: whether its row may say ``ok``, and what to do if it may not.

The planner steers by the same verdict. An ``ok`` outside its model's range carries the warnings of `caveats`.
"""

import math
from dataclasses import replace

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis import coexistence
from gelhpc.analysis.coexistence import Coexistence
from gelhpc.analysis.curve import Curve, Equilibrium
from gelhpc.analysis.equilibrium import by_interpolation, local_fit
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.meanfield import solver
from gelhpc.meanfield.balance import is_in_poor_solvent
from gelhpc.meanfield.solver import Solution
from gelhpc.measure import averages, curves, reservoir_values, solved, solved_values
from gelhpc.measure.averages import Averages
from gelhpc.measure.outcome import Outcome
from gelhpc.storage.blocks import INTERVAL

#: This number stands for the reservoir among the extensions.
RESERVOIR = math.inf
#: The flaws that a job can have, with their words. A row gets the first that one of its jobs has.
_FLAWS = {
    "reservoir_moved": f"run at a μ_ex over {thresholds.MOST_MU_MOVE} kT from the reservoir's present one",
    "too_short": "sampled too briefly for a true error bar",
    "not_equilibrated": "still drifting, or too slow to average",
    "inconsistent": "replicas disagree beyond their errors",
}
#: Every status that a row can have.
STATUSES: tuple[str, ...] = (
    "ok",
    "incomplete",
    "failed",
    "no_crossing",
    "multiple_crossings",
    "too_coarse",
    "too_noisy",
    *_FLAWS,
    "out_of_reach",
    "bath_too_small",
    "not_percolating",
)
_NOT_FINITE = Equilibrium("failed", "the model gives no finite answer here; use less extreme values")


def _if_finite(result: Equilibrium) -> Equilibrium:
    values, errors = np.array([result.r_eq, result.volume, result.bulk_modulus]).T
    return result if np.isfinite([values, errors]).all() and (values > 0).all() else _NOT_FINITE


def _if_closed(phases: Coexistence | None) -> Coexistence | None:
    """Keep a loop only if both its ends lie on the curve.

    Under tension any network's pressure passes a minimum. In a good solvent, that alone is no second phase.
    """
    return phases if phases and np.isfinite([phases.collapsed.value, phases.swollen.value]).all() else None


def _other_gel(case: Case, swells: bool) -> str:
    """Advise a change to a gel that `swells` beyond its curve, or else shrinks beyond it."""
    if swells:
        return "use more salt or less charge"
    if case.load:
        return "use a smaller `load`"
    if case.is_deformed:
        return "use a smaller `bonded_at`" if case.bonded_at else "use a `stretch` nearer to 1"
    return "use a longer chain, more charge or less attraction"


# A solved curve


def of_solution(case: Case, solution: Solution) -> Outcome:
    """Return the outcome of a mean-field model, in its stable state."""
    outcome = _of_solved_curve(case, solution)
    if outcome.phases is None or _state_at_crossing(outcome) in (None, outcome.phases.stable):
        return outcome
    # Near a transition, the stored crossing and the curve disagree on which state is stable. The solver weighs both
    # states more finely than the curve does, so it decides anew.
    outcome = _of_solved_curve(case, solver.solve(case.curve))
    if outcome.phases and (state := _state_at_crossing(outcome)):
        outcome.phases = replace(outcome.phases, stable=state)
    return outcome


def _state_at_crossing(outcome: Outcome) -> str | None:
    """Say on which side of a poor solvent's loop the gel lies."""
    if not outcome.phases or not outcome.is_ok or not is_in_poor_solvent(outcome.case.gel):
        return None
    divide = math.sqrt(np.prod(outcome.solution["volume"][list(outcome.phases.turns)]))
    return "collapsed" if outcome.equilibrium.volume.value < divide else "swollen"


def _of_solved_curve(case: Case, solution: Solution) -> Outcome:
    if not np.isfinite(solution["overpressure"]).all():
        return Outcome(case, _NOT_FINITE)
    if flaw := solved.flaw(case, solution):
        remedy = solved.remedy(case, flaw) or _other_gel(case, swells=solution["overpressure"][-1] > 0)
        result = Equilibrium(flaw.status, flaw.detail.format(remedy=remedy))
    else:
        result = _if_finite(solved_values.equilibrium(case, solution))
    return Outcome(case, result, solution=solution, phases=_exact_phases(case, solution))


def _exact_phases(case: Case, solution: Solution) -> Coexistence | None:
    volumes = solution["volume"]
    phases = case.family.mean_field.phases(volumes, solution["overpressure"])
    if phases and is_in_poor_solvent(case.gel):
        dry_volume = case.gel.chain_length * case.gel.dry_volume
        if dry_volume > thresholds.LOOP_POLYMER_SHARE * volumes[phases.turns[0]]:
            return phases
    return _if_closed(phases)


# A simulated curve


def volume_status(point: Averages, reservoir: Averages | None) -> str:
    return "reservoir_moved" if curves.move(point, reservoir) > thresholds.MOST_MU_MOVE else point.status


def reservoir_status(reservoir: Averages) -> str:
    errors = [reservoir.values[name].error for name in reservoir_values.mu_names(reservoir.values)]
    return reservoir.status if all(error <= thresholds.MOST_MU_ERROR for error in errors) else "too_short"


def of_samples(case: Case, points: dict[float, Averages], reservoir: Averages | None) -> Outcome:
    """Return the outcome of a simulated curve, which must have at least one volume."""
    curve = curves.curve(case, points, reservoir)
    outcome = Outcome(case, _NOT_FINITE, points=points, reservoir=reservoir, curve=curve)
    if not (np.isfinite([curve.overpressure, curve.total_error]).all() and (curve.error > 0).all()):
        return outcome
    result = _judge(outcome, curve)
    if result.status == "ok":
        outcome.equilibrium = _if_finite(result)
    else:
        outcome.equilibrium = replace(result, detail=f"{result.detail}; {_advice(outcome, curve, result)}")
    return outcome


def with_flaw_of_jobs(outcome: Outcome) -> Outcome:
    """Return the outcome with the first flaw of any of its jobs as its status, or as it is if they have none."""
    statuses = {extension: volume_status(point, outcome.reservoir) for extension, point in outcome.points.items()}
    if outcome.reservoir:
        statuses[RESERVOIR] = reservoir_status(outcome.reservoir)
    flaw = _first_flaw(statuses)
    if not (flaw and outcome.curve):
        return outcome
    result, doubted = flaw
    flawed = replace(outcome, doubted=doubted)
    flawed.equilibrium = replace(result, detail=f"{result.detail}; {_advice(flawed, outcome.curve, result)}")
    return flawed


def _waiting(outcome: Outcome, statuses: dict[float, str]) -> list[float]:
    """List the volumes that wait outside the fit: they have only begun, or an earlier and shorter plan left them."""
    pilot_time = outcome.case.pilot_intervals() * INTERVAL
    return [
        extension
        for extension, status in statuses.items()
        if status in ("too_short", "reservoir_moved")
        or (status != "ok" and outcome.points[extension].sampled_time < pilot_time)
    ]


def _bulk_of_chain(case: Case) -> float:
    """Return the number of usual beads that take as much room as one chain."""
    polymer = case.gel.polymer
    if not polymer:
        return float(case.gel.chain_length)
    return polymer.beads_per_chain * polymer.mean([bead.diameter**3 for bead in polymer.beads])


def _stable_part(case: Case, curve: Curve) -> tuple[Curve, Coexistence | None]:
    """Return the part of the curve on which the gel lies, with the resolution that it needs; and the curve's loop."""
    gel = case.gel
    phases = coexistence.maxwell(curve.volumes, curve.overpressure, curve.error, curve.shared_error)
    if gel.well_depth:
        return coexistence.stable_branch(curve, phases, _bulk_of_chain(case)), phases
    if gel.is_strongly_coupled and coexistence.is_condensed(curve, gel.charge):
        curve = coexistence.condensed(curve)
    return curve, _if_closed(phases)


def _behind_fit(case: Case, fit: LocalFit, waiting: list[float]) -> list[float]:
    """List the volumes on which a fit's answer rests."""
    extensions: list[float] = fit.curve.extension[fit.used].tolist()
    if case.gel.well_depth:  # which state is stable depends on the whole curve
        extensions += [extension for extension in waiting if extension in ladder.first_extensions(case)]
    return extensions


def _first_flaw(statuses: dict[float, str]) -> tuple[Equilibrium, list[float]] | None:
    """Return the first of `_FLAWS` that any of these jobs has, with the extensions of all that have it."""
    for flaw, words in _FLAWS.items():
        if flawed := sorted(extension for extension, status in statuses.items() if status == flaw):
            names = ("the reservoir" if extension == RESERVOIR else f"extension {extension:g}" for extension in flawed)
            return Equilibrium(flaw, f"{words}: {', '.join(names)}"), flawed
    return None


def _judge(outcome: Outcome, curve: Curve) -> Equilibrium:
    """Return the curve's equilibrium, and fill in the outcome's loop, its fit and its doubted volumes on the way."""
    case, points, reservoir = outcome.case, outcome.points, outcome.reservoir
    statuses = {extension: volume_status(points[extension], reservoir) for extension in sorted(points)}
    waiting = _waiting(outcome, statuses)
    trusted = curve.part(~np.isin(curve.extension, waiting)) if len(waiting) < len(points) else curve
    trusted, outcome.phases = _stable_part(case, trusted)
    fit = local_fit(trusted)
    if case.gel.well_depth and outcome.phases and outcome.phases.stable == "undecided":
        fit = Equilibrium("multiple_crossings", "the collapsed and the swollen state are about equally stable")

    # A flaw of a job that the answer rests on comes before any flaw of the curve. Without a fit all jobs count.
    if isinstance(fit, LocalFit):
        outcome.fit = fit
        statuses = {extension: statuses[extension] for extension in _behind_fit(case, fit, waiting)}
    elif fit.status == "no_crossing" and len(set(curve.overpressure > 0)) == 1:
        return fit  # even the waiting volumes agree that the crossing lies elsewhere
    if reservoir:
        statuses[RESERVOIR] = reservoir_status(reservoir)
    if flaw := _first_flaw(statuses):
        result, outcome.doubted = flaw
        return result

    if not isinstance(fit, LocalFit):
        outcome.doubted = [] if fit.status in ("no_crossing", "too_coarse") else list(statuses)
        return fit
    outcome.interpolated = by_interpolation(trusted)
    return outcome.interpolated if case.estimator == "paper" else fit.equilibrium()


def _advised_spacing(case: Case) -> float:
    """Return the spacing that is advised for a curve that is too coarse, as a share of the usual one."""
    if case.gel.well_depth:
        return 0.5
    return 0.25 if case.gel.is_strongly_coupled else 1


def _advised_time(outcome: Outcome, status: str) -> float:
    """Return the `sampling_time` that is likely to mend this status, to two digits."""
    jobs = {RESERVOIR: outcome.reservoir} | outcome.points
    doubted = [jobs[extension] for extension in outcome.doubted or outcome.points]
    longest = max(job.sampled_time for job in doubted if job)
    factor = 16 if status == "too_noisy" else 4
    time = max(longest * factor, 8 * averages.least_time(outcome.case.family))
    return float(f"{time:.1e}")


def _advice(outcome: Outcome, curve: Curve, result: Equilibrium) -> str:
    """Say what to change, so that a simulated row with this flaw gets a result."""
    case = outcome.case
    if result.status == "reservoir_moved":
        return f"start afresh with `seed: {case.family.seed + 1}`"
    if result.status == "no_crossing" and case.extensions:
        return f"set `extension: auto`, or add {ladder.around(case, result.near)} to `extension`"
    if result.status == "no_crossing":
        swells = result.near > curve.extension[0]
        return f"no box can be {'stretched' if swells else 'filled'} further, so {_other_gel(case, swells)}"
    if result.status == "too_coarse":
        return f"add {ladder.around(case, result.near, _advised_spacing(case))} to `extension`"
    advice = f"set `sampling_time: {_advised_time(outcome, result.status):.0f}`"
    if result.status == "multiple_crossings" and case.gel.well_depth:
        return f"{advice}, or move `attraction` away from the transition"
    return advice

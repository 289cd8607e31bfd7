"""Whether one curve gives a row that may say ``ok``, and what to do if it may not.

The planner steers by the same verdict. An ``ok`` outside its model's range carries the warnings of `caveats`.
"""

import math
from dataclasses import replace

import numpy as np

from gelhpc.analysis import coexistence
from gelhpc.analysis.curve import Curve, Equilibrium
from gelhpc.analysis.equilibrium import by_interpolation, local_fit
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.analysis.series import Estimate
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.meanfield import solver
from gelhpc.meanfield.balance import THETA
from gelhpc.measure import averages, curves, reservoir_values, solved
from gelhpc.measure.averages import Averages
from gelhpc.measure.outcome import Outcome
from gelhpc.models.base import MeanField
from gelhpc.physics.units import Array
from gelhpc.storage.blocks import INTERVAL

#: Stands for the reservoir among the extensions.
RESERVOIR = math.inf
#: Beyond this error in μ_ex, a few lucky insertions make up Widom's mean, and the error is itself unsure.
_MOST_MU_ERROR = 0.1
_FLAWS = {
    "reservoir_moved": f"run at a μ_ex over {curves.MOST_MOVE} kT from the reservoir's present one",
    "too_short": "sampled too briefly for a true error bar",
    "not_equilibrated": "still drifting, or too slow to average",
    "inconsistent": "replicas disagree beyond their errors",
}
STATUSES: tuple[str, ...] = (
    "ok",
    "incomplete",
    "failed",
    "no_crossing",
    "multiple_crossings",
    "too_coarse",
    "too_noisy",
    *_FLAWS,
)
STATUSES += ("out_of_reach", "bath_too_small", "not_percolating")
_NOT_FINITE = Equilibrium("failed", "the model gives no finite answer here; use less extreme values")


def volume_status(point: Averages, reservoir: Averages | None) -> str:
    return "reservoir_moved" if curves.move(point, reservoir) > curves.MOST_MOVE else point.status


def reservoir_status(reservoir: Averages) -> str:
    known = all(reservoir.values[name].error <= _MOST_MU_ERROR for name in reservoir_values.mu_names(reservoir.values))
    return reservoir.status if known else "too_short"


def _if_finite(result: Equilibrium) -> Equilibrium:
    values, errors = np.array([result.r_eq, result.volume, result.bulk_modulus]).T
    return result if np.isfinite([values, errors]).all() and (values > 0).all() else _NOT_FINITE


def _if_closed(phases: coexistence.Coexistence | None) -> coexistence.Coexistence | None:
    """Under tension any network's pressure passes a minimum. In a good solvent, that alone is no second phase."""
    return phases if phases and np.isfinite([phases.collapsed.value, phases.swollen.value]).all() else None


def _stress(case: Case, solution: dict[str, Array], result: Equilibrium) -> Estimate:
    shape, volume = solver.solved_gel(case.gel, solution).shape, result.volume.value
    uneven = shape.anisotropy(volume) * result.shear_modulus.value
    if case.bonded_at:
        return Estimate(-uneven - case.reduced_load, 0.0)
    return Estimate(uneven * volume * case.stretch**2 / shape.clamped_volume, 0.0)


def of_solution(case: Case, solution: dict[str, Array]) -> Outcome:
    """Returns the outcome of a mean-field model, in its stable state."""
    outcome = _of_curve(case, solution)
    if _state_at_crossing(outcome) in (None, outcome.phases and outcome.phases.stable):
        return outcome
    # Version 0.3 could store the other state near a transition. Today's solver weighs both more finely than the curve.
    outcome = _of_curve(case, solver.solve(case.curve))
    if outcome.phases and (state := _state_at_crossing(outcome)):
        outcome.phases = replace(outcome.phases, stable=state)
    return outcome


def _state_at_crossing(outcome: Outcome) -> str | None:
    """Says on which side of a poor solvent's loop the gel lies."""
    if not outcome.phases or outcome.equilibrium.status != "ok" or (outcome.case.gel.chi or 0) <= THETA:
        return None
    divide = math.sqrt(np.prod(outcome.solution["volume"][list(outcome.phases.turns)]))
    return "collapsed" if outcome.equilibrium.volume.value < divide else "swollen"


def _of_curve(case: Case, solution: dict[str, Array]) -> Outcome:
    roots, contour = solution["crossing_extension"], case.gel.contour_length
    if not np.isfinite(solution["overpressure"]).all():
        return Outcome(case, _NOT_FINITE)
    if flaw := solved.flaw(case, solution):
        remedy = solved.remedy(case, flaw) or _other_gel(case, solution["overpressure"][-1] > 0)
        result = Equilibrium(flaw.status, flaw.detail.format(remedy=remedy))
    else:
        exact = (roots[0] * contour, solution["crossing_volume"][0], solution["crossing_modulus"][0])
        r_eq, volume, modulus = (Estimate(float(value), 0.0) for value in exact)
        # A neutral chain's is zero, and comes out as the root's rounding error.
        found = float(solution["crossing_shear"][0])
        rigidity = Estimate(found if abs(found) > 1e-9 * modulus.value else 0.0, 0.0)
        result = _if_finite(Equilibrium("ok", "", float(roots[0]), r_eq, volume, modulus, shear_modulus=rigidity))
        result = replace(result, stress=_stress(case, solution, result)) if case.is_deformed else result
    if isinstance(case.model, MeanField) and not case.model.has_phases:
        return Outcome(case, result, solution=solution)
    exact_curve = np.zeros(len(solution["volume"]))
    phases = coexistence.maxwell(solution["volume"], solution["overpressure"], exact_curve, exact_curve[:, None])
    # A loop that begins in a dense gel is the solvent's, even if its swollen end lies beyond the curve.
    is_dense = phases and case.gel.chain_length * case.gel.dry_volume > 0.05 * solution["volume"][phases.turns[0]]
    is_poor = is_dense and (case.gel.chi or 0) > THETA
    return Outcome(case, result, solution=solution, phases=phases if is_poor else _if_closed(phases))


def of_samples(case: Case, points: dict[float, Averages], reservoir: Averages | None) -> Outcome:
    """For a particle model, with at least one volume."""
    curve = curves.curve(case, points, reservoir)
    outcome = Outcome(case, _NOT_FINITE, points=points, reservoir=reservoir, curve=curve)
    if not (np.isfinite([curve.overpressure, curve.total_error]).all() and (curve.error > 0).all()):
        return outcome
    result = _weigh(outcome, curve)
    if result.status != "ok":
        result = replace(result, detail=f"{result.detail}; {_advice(outcome, curve, result)}")
    outcome.equilibrium = _if_finite(result) if result.status == "ok" else result
    return outcome


def _weigh(outcome: Outcome, curve: Curve) -> Equilibrium:
    case, points, reservoir = outcome.case, outcome.points, outcome.reservoir
    statuses = {extension: volume_status(points[extension], reservoir) for extension in sorted(points)}
    # A volume that has only begun, or that an earlier and shorter plan left behind, waits outside the fit.
    pilot = case.pilot_intervals() * INTERVAL
    waiting = [
        extension
        for extension, status in statuses.items()
        if status in ("too_short", "reservoir_moved") or (status != "ok" and points[extension].sampled_time < pilot)
    ]
    trusted = curve.part(~np.isin(curve.extension, waiting)) if len(waiting) < len(points) else curve
    phases = coexistence.maxwell(trusted.volumes, trusted.overpressure, trusted.error, trusted.shared_error)
    outcome.phases = phases if case.gel.attraction else _if_closed(phases)
    if case.gel.attraction:
        trusted = coexistence.stable_branch(trusted, phases, case.gel.chain_length)
    elif case.gel.is_strongly_coupled and coexistence.is_condensed(trusted, case.gel.charge):
        trusted = coexistence.condensed(trusted)
    fit = local_fit(trusted)
    if case.gel.attraction and phases and phases.stable == "undecided":
        fit = Equilibrium("multiple_crossings", "the collapsed and the swollen state are about equally stable")
    if isinstance(fit, LocalFit):
        outcome.fit, weighed = fit, trusted.extension[fit.used].tolist()
        # Which state is stable depends on the whole curve.
        weighed += [extension for extension in waiting if extension in ladder.first_extensions(case)] * bool(
            case.gel.attraction
        )
    elif fit.status == "no_crossing" and len(set(curve.overpressure > 0)) == 1:
        return fit
    else:
        weighed = list(statuses)
    statuses = {extension: statuses[extension] for extension in weighed}
    statuses |= {RESERVOIR: reservoir_status(reservoir)} if reservoir else {}
    for flaw, words in _FLAWS.items():
        if flawed := sorted(extension for extension, status in statuses.items() if status == flaw):
            outcome.doubted = flawed
            names = ("the reservoir" if e == RESERVOIR else f"extension {e:g}" for e in flawed)
            return Equilibrium(flaw, f"{words}: {', '.join(names)}")
    if not isinstance(fit, LocalFit):
        outcome.doubted = [] if fit.status in ("no_crossing", "too_coarse") else list(statuses)
        return fit
    outcome.interpolated = by_interpolation(trusted)
    return outcome.interpolated if case.estimator == "paper" else fit.equilibrium()


def _other_gel(case: Case, swells: bool) -> str:
    if case.load and not swells:
        return "use a smaller `load`"
    if case.is_deformed and not swells:
        return "use a smaller `bonded_at`" if case.bonded_at else "use a `stretch` nearer to 1"
    return "use more salt or less charge" if swells else "use a longer chain, more charge or less attraction"


def _advice(outcome: Outcome, curve: Curve, result: Equilibrium) -> str:
    case = outcome.case
    if result.status == "reservoir_moved":
        return f"start afresh with `seed: {case.family.seed + 1}`"
    if result.status == "no_crossing" and case.extensions:
        return f"set `extension: auto`, or add {ladder.around(case, result.near)} to `extension`"
    if result.status == "no_crossing":
        swells = result.near > curve.extension[0]
        return f"no box can be {'stretched' if swells else 'filled'} further, so {_other_gel(case, swells)}"
    if result.status == "too_coarse":
        resolution = 0.5 if case.gel.attraction else 0.25 if case.gel.is_strongly_coupled else 1
        return f"add {ladder.around(case, result.near, resolution)} to `extension`"
    measured = {RESERVOIR: outcome.reservoir} | outcome.points
    longest = max(one.sampled_time for extension in outcome.doubted or outcome.points if (one := measured[extension]))
    time = max(longest * (16 if result.status == "too_noisy" else 4), 8 * averages.least_time(case.family))
    advice = f"set `sampling_time: {float(f'{time:.1e}'):.0f}`"
    if result.status == "multiple_crossings" and case.gel.attraction:
        return f"{advice}, or move `attraction` away from the transition"
    return advice

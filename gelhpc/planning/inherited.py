"""Curves that another release has finished. Its planner took other steps than ours, and ours would only spend time."""

from dataclasses import replace

from gelhpc import models
from gelhpc.analysis.equilibrium import local_fit
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.stored import Stored, completed
from gelhpc.planning.planner import Round
from gelhpc.storage import legacy
from gelhpc.storage.blocks import INTERVAL


def finished_curve(case: Case, stored: Stored) -> Outcome | None:
    """Return the outcome that another release has stored for this curve, if that is all the case asks for."""
    if stored.is_untouched(case.family):
        return None
    first_job = case.volume_job(ladder.first_extensions(case)[0])
    provenances = (stored.provenance(job) for job in stored.family(case.family))
    if not legacy.is_all_by_other_releases(stored.provenance(first_job), provenances):
        return None
    outcome = stored.simulated_curve(case)
    return outcome if not outcome.problems and _has_all_it_asks(outcome) else None


def releases_that_began(case: Case, stored: Stored) -> set[str]:
    if stored.is_untouched(case.family):
        return set()
    versions = (legacy.beginner(stored.provenance(job)) for job in stored.family(case.family))
    return {version for version in versions if version}


def as_begun(case: Case, stored: Stored) -> Case:
    """Return the row with the first volumes that it began with, so that none of its stored jobs is passed over."""
    if case.model is models.REFERENCE and legacy.started_from_pb(releases_that_began(case, stored)):
        return replace(case, starts_from_pb=True)
    return case


def round_of(outcome: Outcome, stored: Stored) -> Round:
    """Return a round that asks of the curve's jobs just what they have, so that they are counted as done."""
    case = outcome.case
    reservoir_jobs = stored.family(case.reservoir) if case.gel.has_reservoir_ions else []
    records = {job: stored.cache.record(job) for job in [*reservoir_jobs, *outcome.jobs]}
    return Round({job: record.progress.intervals for job, record in records.items() if record})


def _met_its_targets(outcome: Outcome) -> bool:
    """Say whether a curve meets its targets, or met them by the fit of its own release."""
    if outcome.target_met or not (outcome.has_target and outcome.fit and outcome.fit.convex):
        return bool(outcome.target_met)
    old_fit = local_fit(outcome.fit.curve, may_be_convex=False)
    if not isinstance(old_fit, LocalFit):
        return False
    return bool(completed(replace(outcome, fit=old_fit)).target_met)


def _has_all_it_asks(outcome: Outcome) -> bool:
    case = outcome.case
    first_extensions = set(ladder.first_extensions(case))
    if not case.sampling_time:
        return _met_its_targets(outcome) and outcome.points.keys() >= first_extensions
    unfinished = {"incomplete", "failed", "reservoir_moved"}
    if not case.extensions:  # then the planner would add volumes
        unfinished |= {"no_crossing", "too_coarse"}
    asked = INTERVAL * case.pilot_intervals()
    long_enough = {extension for extension, point in outcome.points.items() if point.sampled_time >= asked}
    return long_enough >= first_extensions and outcome.equilibrium.status not in unfinished

"""The planners against what is stored: which cases have ended, and with what outcome."""

import contextlib
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import cache, partial

from gelhpc._version import __version__
from gelhpc.campaign.loading import Campaign
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.errors import DamagedFileError, InputError, StorageError
from gelhpc.measure import failures
from gelhpc.measure.outcome import INCOMPLETE, Outcome
from gelhpc.measure.stored import Stored
from gelhpc.planning import joint, networks
from gelhpc.planning.planner import Planner, Round, Rounds
from gelhpc.storage.blocks import INTERVAL


def _has_all_it_asks(outcome: Outcome) -> bool:
    case, status = outcome.case, outcome.equilibrium.status
    if not case.sampling_time:
        return bool(outcome.target_met) and outcome.points.keys() >= set(ladder.first_extensions(case))
    long = {e for e, point in outcome.points.items() if point.sampled_time >= INTERVAL * case.pilot_intervals()}
    unfinished = ("incomplete", "failed", "reservoir_moved", *("no_crossing", "too_coarse") * (not case.extensions))
    return long >= set(ladder.first_extensions(case)) and status not in unfinished


def inherited(case: Case, stored: Stored) -> Round | None:
    """What another release has stored for this case, if that is all it asks for.

    That release's planner took other steps than ours would, and taking ours now would only spend time.
    """
    if case.is_mean_field or stored.is_untouched(case.family):
        return None
    first = stored.version(case.volume_job(ladder.first_extensions(case)[0]))
    if first in (None, __version__) or __version__ in map(stored.version, stored.family(case.family)):
        return None
    outcome = stored.curve(case)
    if outcome.problems or not _has_all_it_asks(outcome):
        return None
    reservoirs = stored.family(case.reservoir) if case.gel.has_reservoir_ions else []
    records = {job: stored.cache.record(job) for job in [*reservoirs, *outcome.jobs]}
    return Round({job: record.progress.intervals for job, record in records.items() if record})


def curve_rounds(case: Case, stored: Stored, planner: Callable[[Case], Planner]) -> Rounds:
    if ended := inherited(case, stored):
        yield ended
        return stored.curve(case)
    return (yield from planner(case).rounds())


def rounds(case: Case, stored: Stored, planner: Callable[[Case], Planner]) -> Generator[Round, None, object]:
    """Of a whole row."""
    planned = partial(curve_rounds, stored=stored, planner=planner)
    return (networks.rounds if case.model.is_random else joint.rounds)(case, planned)


def _reached(case: Case, stored: Stored) -> tuple[bool, int]:
    """Whether the planner has ended, and how many realisations it has finished."""

    def is_met(job: Job, intervals: int) -> bool:
        record = stored.cache.record(job)
        return (record is not None and record.progress.intervals >= intervals) or bool(
            case.model.is_random and stored.workspace.document(job).get("failure")
        )

    planner, count = partial(Planner, read=stored.cache.averages, start=stored.cache.equilibration), 0
    with contextlib.suppress(DamagedFileError):  # the outcome tells of it
        for step in rounds(case, stored, planner):
            count = step.realisations
            if not all(is_met(*demand) for demand in step.demands.items()):
                break
        else:
            return True, count
    return False, count


def outcome_of(case: Case, stored: Stored) -> Outcome:
    """An error in one case's analysis makes it ``failed``. A workspace that cannot be read ends them all."""
    try:
        return _outcome_so_far(case, stored)
    except (StorageError, InputError):
        raise
    except Exception as error:
        return failures.failed(case, error)


def _outcome_so_far(case: Case, stored: Stored) -> Outcome:
    """While a run would go on, that is the only advice which holds."""
    reached = cache(partial(_reached, case, stored))
    outcome = stored.outcome(case, reached()[1] if case.model.is_random else 0)
    result, settled = outcome.equilibrium, ("ok", "failed", "incomplete", None)
    if (result.status not in settled or result.shear_status not in settled) and not reached()[0]:
        waiting = replace(result, shear_status=INCOMPLETE.status, shear_detail=INCOMPLETE.detail)
        outcome.equilibrium = waiting if result.status == "ok" else INCOMPLETE
    return outcome


def outcomes(campaign: Campaign, stored: Stored | None = None) -> Iterator[Outcome]:
    if campaign.experiment and campaign.experiment.is_pending:
        return (Outcome(case) for case in campaign.cases)
    stored = stored or Stored(campaign.workspace)
    return (outcome_of(case, stored) for case in campaign.cases)

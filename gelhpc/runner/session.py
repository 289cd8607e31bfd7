"""These functions make one run from its start to its end, for the command line and for Python alike."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from gelhpc import rows
from gelhpc.campaign import saving
from gelhpc.campaign.campaign import Campaign
from gelhpc.cases.case import Case
from gelhpc.errors import InputError
from gelhpc.keys import values
from gelhpc.measure import failures
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.stored import Stored
from gelhpc.phrasing import counted
from gelhpc.results.tables import Tables
from gelhpc.runner import batch, executors, fitter, preparation, stopping
from gelhpc.runner.dispatch import Dispatcher, Ending, Observer
from gelhpc.runner.ledger import Ledger, Tally
from gelhpc.storage import atomic, lock

_Result = TypeVar("_Result")


def seconds(walltime: Any, name: str) -> float:
    """Return a walltime in seconds, or infinity for ``None``. A refusal begins with the `name` of its flag."""
    if walltime is None:
        return math.inf
    try:
        return values.seconds(walltime)
    except values.RefusalError as error:
        raise InputError(f"{name}: {error}") from None


@contextlib.contextmanager
def holding(campaign: Campaign) -> Iterator[dict[str, Any]]:
    """Hold the campaign's workspace, save its file there if that is still to do, and yield the lock's note."""
    try:
        campaign.workspace.root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise atomic.explain(campaign.workspace.root, error) from error
    with lock.hold(campaign.workspace.run_folder) as note:
        saving.save(campaign)
        yield note


def on_workers(world: Any, count: int | None, direct: Callable[[executors.Workers], _Result]) -> _Result:
    """Call `direct` once with the workers, and return its result.

    The workers are the ranks of the communicator `world`, or without one `count` local processes. Rank 0 makes the
    call, and every rank gets its result or its error.
    """
    if world is None:
        with executors.local(count) as workers:
            return direct(workers)
    result: Any = None
    error_here: BaseException | None = None
    with stopping.listening():
        with executors.ranks(world) as ranks:
            if ranks is not None:
                try:
                    result = direct(ranks)
                except BaseException as error:
                    error_here = error
        result, error_of_root = world.bcast((result, error_here))
    if error_of_root:
        raise error_here or error_of_root  # rank 0 raises the original, which has its traceback
    return result


def run(
    campaign: Campaign,
    workers: executors.Workers,
    observer: Observer,
    deadline: float,
    retry_failed: bool,
    publish: Callable[[Tables], None],
    threads: int | None,
) -> tuple[Ending, Tables | None]:
    """Fit the campaign if it asks for that, run its jobs, and `publish` its results while the workspace is held.

    Return how the run ended, and the results. A run that stops early has none, since no time is left to analyse it.
    The `deadline` is in seconds since the epoch. `threads` is the number that the user has asked for each job.
    """
    preparation.check_engines(campaign)
    with holding(campaign) as note:
        try:
            with stopping.listening():
                campaign = fitter.fitted(campaign, observer.say, deadline)
        except fitter.StoppedError as stop:
            return Ending(_nothing_begun(campaign), stopped=str(stop)), None
        note["workers"] = workers.count
        cases = "1 case" if len(campaign.cases) == 1 else f"{len(campaign.cases)} cases"
        observer.say(f"{campaign.name}: {cases} on {workers.description}")
        with stopping.listening(), observer:
            dispatcher = Dispatcher(campaign, workers, observer, note, deadline, retry_failed, threads)
            ending = dispatcher.run()
        note["running"] = []
        if ending.error:
            raise ending.error
        instant = sum(case.family.is_instant for case in campaign.cases)
        if instant < len(campaign.cases):
            observer.sum_up(ending.tally)
        if ending.stopped:
            if ending.progressed:
                with contextlib.suppress(OSError):
                    (campaign.workspace.run_folder / batch.PROGRESS_MARK).touch()
            return ending, None
        if instant:
            observer.say(f"Computing {counted(instant, 'row')} for which no job needs to run.")
        results = Tables(campaign, _outcomes(campaign, dispatcher.ledger))
        publish(results)
    return ending, results


def _nothing_begun(campaign: Campaign) -> Tally:
    cases = len(campaign.cases)
    return Tally(done=0, running=0, waiting=0, failed=0, open_cases=cases, cpu_seconds=0.0, cpu_seconds_left=0.0)


def _outcomes(campaign: Campaign, ledger: Ledger) -> list[Outcome]:
    """Return each case's outcome after a run. A case whose rounds raised an error in that run has failed."""
    stored = Stored(campaign.workspace, ledger.set_aside)
    # An outcome's own case may be one of the row's parts, by which the ledger would not know the row.
    return [
        failures.failed(case, ledger.broken[case]) if case in ledger.broken else outcome
        for case, outcome in zip(campaign.cases, rows.outcomes(campaign, stored), strict=True)
    ]


def _solved(case: Case) -> Outcome:
    """Return the outcome of a mean-field case, with its CPU time. An error makes it a failed outcome."""
    began = time.thread_time()
    try:
        outcome = rows.solve(case)
    except Exception as error:
        outcome = failures.failed(case, error)
    outcome.cpu_seconds = time.thread_time() - began
    return outcome


def solve_in_memory(campaign: Campaign, workers: int, observer: Observer) -> list[Outcome]:
    """Return the outcomes of a campaign of mean-field cases, solved by so many local workers without a workspace."""
    outcomes: list[Outcome] = []
    cpu_seconds = 0.0
    last_shown = time.monotonic()
    with executors.pool(workers) as pool, observer:
        for outcome in pool.map(_solved, campaign.cases):
            outcomes.append(outcome)
            cpu_seconds += outcome.cpu_seconds
            if time.monotonic() - last_shown > 0.5:
                last_shown = time.monotonic()
                tally = _tally_in_memory(len(outcomes), len(campaign.cases), workers, cpu_seconds)
                observer.show(tally, workers, loading=False)
    return outcomes


def _tally_in_memory(done: int, cases: int, workers: int, cpu_seconds: float) -> Tally:
    left = cases - done
    running = min(workers, left)
    return Tally(
        done=done,
        running=running,
        waiting=left - running,
        failed=0,
        open_cases=left,
        cpu_seconds=cpu_seconds,
        cpu_seconds_left=cpu_seconds * left / done,
    )

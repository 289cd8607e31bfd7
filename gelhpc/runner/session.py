"""One run from start to end, as the command line and Python both make it."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from gelhpc.campaign import saving
from gelhpc.campaign.loading import Campaign
from gelhpc.cases.case import Case
from gelhpc.errors import InputError
from gelhpc.keys import values
from gelhpc.meanfield import solver
from gelhpc.measure import failures, verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.stored import Stored
from gelhpc.planning import replay
from gelhpc.results.tables import Tables
from gelhpc.runner import batch, executors, fitter, preparation, stopping
from gelhpc.runner.dispatch import Dispatcher, Ending, Observer
from gelhpc.runner.ledger import Tally
from gelhpc.storage import atomic, lock

_Result = TypeVar("_Result")


def seconds(walltime: Any, name: str) -> float:
    try:
        return math.inf if walltime is None else values.seconds(walltime)
    except values.RefusalError as error:
        raise InputError(f"{name}: {error}") from None


@contextlib.contextmanager
def holding(campaign: Campaign) -> Iterator[dict[str, Any]]:
    """Its workspace, with the campaign's file in place."""
    try:
        campaign.workspace.root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise atomic.explain(campaign.workspace.root, error) from error
    with lock.hold(campaign.workspace.run_folder) as note:
        saving.save(campaign)
        yield note


def on_workers(world: Any, count: int | None, direct: Callable[[executors.Workers], _Result]) -> _Result:
    """Call `direct` once, with local workers or with the `world`'s ranks. All ranks get its result or its error."""
    if world is None:
        with executors.local(int(count or executors.available_cores())) as workers:
            return direct(workers)
    ending: tuple[Any, BaseException | None] = None, None
    with stopping.listening():
        with executors.ranks(world) as ranks:
            try:
                ending = ranks and direct(ranks), None
            except BaseException as error:
                ending = None, error
        result, failure = world.bcast(ending)
    if failure:
        raise ending[1] or failure  # the root's own has its traceback
    return result


def run(
    campaign: Campaign,
    workers: executors.Workers,
    observer: Observer,
    deadline: float,
    retry_failed: bool,
    publish: Callable[[Tables], None],
) -> tuple[Ending, Tables | None]:
    """A run that stops early is not analysed, since its time is up."""
    preparation.check_engines(campaign)
    with holding(campaign) as note:
        try:
            with stopping.listening():
                campaign = fitter.fitted(campaign, observer.say, deadline)
        except fitter.StoppedError as stop:
            return Ending(Tally(0, 0, 0, 0, len(campaign.cases), 0.0, 0.0), str(stop)), None
        note["workers"], cases = workers.count, len(campaign.cases)
        observer.say(f"{campaign.name}: {cases} {'case' if cases == 1 else 'cases'} on {workers.description}")
        with stopping.listening(), observer:
            dispatcher = Dispatcher(campaign, workers, observer, note, deadline, retry_failed)
            ending = dispatcher.run()
        note["running"] = []
        if ending.error:
            raise ending.error
        observer.sum_up(ending.tally)
        if ending.stopped:
            if ending.progressed:
                with contextlib.suppress(OSError):
                    (campaign.workspace.run_folder / batch.PROGRESS_MARK).touch()
            return ending, None
        stored = Stored(campaign.workspace, dispatcher.ledger.set_aside)
        broken = dispatcher.ledger.broken
        outcomes = [
            failures.failed(one.case, broken[one.case]) if one.case in broken else one
            for one in replay.outcomes(campaign, stored)
        ]
        publish(results := Tables(campaign, outcomes))
    return ending, results


def solved(case: Case) -> Outcome:
    began = time.thread_time()
    try:
        outcome = verdict.of_solution(case, solver.solve(case.curve))
    except Exception as error:
        outcome = failures.failed(case, error)
    outcome.cpu_seconds = time.thread_time() - began
    return outcome


def solve_in_memory(campaign: Campaign, workers: int, observer: Observer) -> list[Outcome]:
    outcomes: list[Outcome] = []
    spent, shown = 0.0, time.monotonic()
    with executors.pool(workers) as pool, observer:
        for outcome in pool.map(solved, campaign.cases):
            outcomes.append(outcome)
            spent, left = spent + outcome.cpu_seconds, len(campaign.cases) - len(outcomes)
            if time.monotonic() - shown > 0.5:
                running, shown = min(workers, left), time.monotonic()
                tally = Tally(len(outcomes), running, left - running, 0, left, spent, spent * left / len(outcomes))
                observer.show(tally, workers, loading=False)
    return outcomes

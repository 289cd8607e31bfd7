"""The run itself: hand out tasks until the campaign is done or has to stop."""

import contextlib
import math
import time
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, Protocol

from gelhpc.campaign.loading import Campaign
from gelhpc.errors import DamagedFileError, GelhpcError, WorkerDiedError
from gelhpc.measure import failures
from gelhpc.runner import preparation, task
from gelhpc.runner.executors import Workers
from gelhpc.runner.ledger import Ledger, Tally
from gelhpc.runner.scheduler import JobState
from gelhpc.runner.stopping import Stop


class Observer(contextlib.AbstractContextManager[Any], Protocol):
    """It shows progress while it is entered."""

    def sum_up(self, tally: Tally) -> None: ...

    def say(self, message: str) -> None: ...

    def warn(self, message: str) -> None: ...

    def show(self, tally: Tally, workers: int, loading: bool) -> None: ...


@dataclass(frozen=True)
class Ending:
    tally: Tally
    #: Why the run ended before the campaign did.
    stopped: str | None = None
    out_of_budget: bool = False
    #: A full disk or the like. The run has stopped, and can be resumed.
    error: GelhpcError | None = None
    progressed: bool = False


class Dispatcher:
    """The caller holds the workspace, and `note` is what its lock publishes."""

    def __init__(
        self,
        campaign: Campaign,
        workers: Workers,
        observer: Observer,
        note: dict[str, Any],
        deadline: float = math.inf,
        retry_failed: bool = False,
    ) -> None:
        self._campaign, self._workers, self._observer, self._note = campaign, workers, observer, note
        self._workspace = campaign.workspace
        self._stop = Stop(self._workspace.run_folder / "stop", deadline)
        self._stop.flag.unlink(missing_ok=True)
        self._workspace.create({file.name: file.digest for case in campaign.cases if (file := case.gel.network_file)})
        campaign.memory.save(self._workspace.root)
        self.ledger = Ledger(campaign, repair=observer.warn, retry_failed=retry_failed)
        for case in campaign.cases:
            self.ledger.add(case)
        self._running: dict[Future[Any], JobState | None] = {}
        self._held: list[JobState] = []
        self._compiled: bool | None = None
        self._stopped: str | None = None
        self._error: GelhpcError | None = None
        #: The intervals of each job that has advanced in this run.
        self._advanced: dict[str, int] = {}
        #: Workers lost to each job since it last advanced.
        self._deaths: Counter[str] = Counter()
        # A rank's death ends the whole run. So each task is marked, and one that never came back runs apart next time.
        self._marks = self._workspace.run_folder / "tasks"
        with contextlib.suppress(OSError):
            self._marks.mkdir(exist_ok=True)
        self._suspects = {mark.name for mark in self._marks.glob("*")}
        self._budget = 3600 * campaign.options.max_core_hours - self.ledger.tally().cpu_seconds

    def run(self) -> Ending:
        shown = -math.inf
        try:
            while True:
                self._stopped = self._stopped or self._stop.reason()
                if self._stopped or self._budget <= 0:
                    self._stop.request()
                else:
                    self._fill()
                if not self._running:
                    break
                self._note["running"] = [state.job.id for state in self._running.values() if state]
                # Counting costs time in a large campaign, which the root has little of.
                if time.monotonic() - shown > max(0.5, 2e-4 * len(self.ledger.scheduler.jobs)):
                    self._observer.show(self.ledger.tally(), self._workers.count, loading=self._compiled is False)
                    shown = time.monotonic()
                for future in wait(self._running, timeout=0.25, return_when=FIRST_COMPLETED).done:
                    self._finish(future)
        except BaseException:
            self._stop.request()
            wait(self._running)
            raise
        self.ledger.wait_for_files(self._advanced)
        tally = self.ledger.tally()
        unfinished = tally.open_cases > 0
        out_of_budget = unfinished and self._budget <= 0
        stopped = self._stopped if unfinished and not out_of_budget else None
        return Ending(tally, stopped, out_of_budget, self._error, bool(self._advanced))

    def _fill(self) -> None:
        while self._workers.has_room:
            state = self.ledger.scheduler.take()
            if state is None:
                return
            if self._compiled or state.job.point.engine != "builtin":
                self._submit(state)
                continue
            self._held.append(state)
            if self._compiled is None:
                self._compiled = False
                self._observer.say("Loading the kernels; the first run on a machine compiles them.")
                self._running[self._workers.submit(preparation.compile_kernels)] = None

    def _submit(self, state: JobState) -> None:
        # A shared job reports back as soon as it can release a case.
        intervals = min(needed for needed, _ in state.waiters)
        gpu = self._campaign.options.gpu
        work = task.Task(
            self._workspace, state.job, intervals, self._stop, state.mu_excess, state.restarts, gpu, state.intervals
        )
        apart = state.job.id in self._suspects and not self._workers.guarded
        if not state.job.point.is_mean_field:
            with contextlib.suppress(OSError):  # the task will report a full disk
                (self._marks / state.job.id).touch()
        self._running[self._workers.submit(task.execute_apart if apart else task.execute, work)] = state

    def _finish(self, future: Future[Any]) -> None:
        state = self._running.pop(future)
        self._workers.release(future)
        if state:
            (self._marks / state.job.id).unlink(missing_ok=True)
        try:
            result = future.result()
            if state is None:
                self._compiled = True
                while self._held:
                    self.ledger.scheduler.give_back(self._held.pop())
            else:
                self._record(state, result)
        except WorkerDiedError as error:
            self._lose(state, error)
        except DamagedFileError as error:
            self._stopped, self._error = "met a damaged file", DamagedFileError(f"{error}; run again to repeat it")
        except GelhpcError as error:
            self._stopped, self._error = "cannot go on", self._error or error
        except Exception as error:
            if state is None or error is not future.exception():
                raise  # it did not come from a job
            self._record(state, task.Result(state.intervals, state.cpu_seconds, failures.explained(error)))

    def _lose(self, state: JobState | None, death: WorkerDiedError) -> None:
        if state is None:
            self._stopped = f"lost the worker that loaded the kernels ({death})"
            return
        self._deaths[state.job.id] += not self._stop.reason()
        cause = f"its worker died twice ({death}), as for lack of memory; use fewer workers on a node, or a smaller gel"
        self._record(state, task.Result(state.intervals, state.cpu_seconds, cause * (self._deaths[state.job.id] > 1)))

    def _record(self, state: JobState, result: task.Result) -> None:
        if result.intervals > state.intervals:
            self._advanced[state.job.id] = result.intervals
            self._suspects.discard(state.job.id)
            del self._deaths[state.job.id]
        self._budget -= result.cpu_seconds - state.cpu_seconds
        state.intervals, state.cpu_seconds = result.intervals, result.cpu_seconds
        self._stopped = self._stopped or result.stopped
        if result.failure:
            self._workspace.update_document(state.job, failure=result.failure)
            state.failure = result.failure
            self._observer.warn(f"{state.job.title} failed: {result.failure}")
        self.ledger.scheduler.give_back(state)

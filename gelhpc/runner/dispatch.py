"""The run itself: hand out tasks until the campaign is done or has to stop."""

import math
import time
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass
from typing import Any, Protocol

from gelhpc.campaign.case import title
from gelhpc.campaign.grid import Campaign
from gelhpc.errors import DamagedFileError, GelhpcError
from gelhpc.runner import preparation, task
from gelhpc.runner.executors import Workers
from gelhpc.runner.ledger import Ledger, Tally
from gelhpc.runner.scheduler import JobState
from gelhpc.runner.stopping import Stop


class Observer(Protocol):
    def say(self, message: str) -> None: ...

    def warn(self, message: str) -> None: ...

    def show(self, tally: Tally, workers: int) -> None: ...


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
        self._workspace.create()
        self._ledger = Ledger(campaign, repair=observer.warn, retry_failed=retry_failed)
        self._running: dict[Future[Any], JobState | None] = {}
        self._held: list[JobState] = []
        self._compiled: bool | None = None
        self._stopped: str | None = None
        self._error: GelhpcError | None = None
        self._progressed = False
        self._budget = 3600 * campaign.options.max_core_hours - self._ledger.tally().cpu_seconds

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
                if time.monotonic() - shown > max(0.5, 2e-4 * len(self._ledger.scheduler.jobs)):
                    self._observer.show(self._ledger.tally(), self._workers.count)
                    shown = time.monotonic()
                for future in wait(self._running, timeout=0.25, return_when=FIRST_COMPLETED).done:
                    self._finish(future)
        except BaseException:
            self._stop.request()
            wait(self._running)
            raise
        tally = self._ledger.tally()
        unfinished = tally.open_cases > 0
        out_of_budget = unfinished and self._budget <= 0
        stopped = self._stopped if unfinished and not out_of_budget else None
        return Ending(tally, stopped, out_of_budget, self._error, self._progressed)

    def _fill(self) -> None:
        while self._workers.has_room:
            state = self._ledger.scheduler.take()
            if state is None:
                return
            if self._compiled or state.job.statepoint.get("engine") != "builtin":
                self._submit(state)
                continue
            self._held.append(state)
            if self._compiled is None:
                self._compiled = False
                self._observer.say("Loading the kernels; the first run on a machine compiles them.")
                self._running[self._workers.submit(preparation.compile_kernels)] = None

    def _submit(self, state: JobState) -> None:
        # A shared job reports back as soon as it can release a case.
        stretches = min(needed for needed, _ in state.waiters)
        gpu = self._campaign.options.gpu
        work = task.Task(self._workspace, state.job, stretches, self._stop, state.mu_excess, state.restarts, gpu)
        self._running[self._workers.submit(task.execute, work)] = state

    def _finish(self, future: Future[Any]) -> None:
        state = self._running.pop(future)
        self._workers.release(future)
        try:
            result = future.result()
            if state is None:
                self._compiled = True
                while self._held:
                    self._ledger.scheduler.give_back(self._held.pop())
            else:
                self._record(state, result)
        except DamagedFileError as error:
            self._stopped, self._error = (
                "met a damaged file",
                DamagedFileError(f"{error}; run again to repeat it"),
            )
        except GelhpcError as error:
            self._stopped, self._error = "cannot go on", self._error or error
        except BrokenExecutor:
            self._stopped = "lost a worker, which was killed or ran out of memory"

    def _record(self, state: JobState, result: task.Result) -> None:
        self._progressed |= result.stretches > state.stretches
        self._budget -= result.cpu_seconds - state.cpu_seconds
        state.stretches, state.cpu_seconds = result.stretches, result.cpu_seconds
        self._stopped = self._stopped or result.stopped
        if result.failure:
            self._workspace.update_document(state.job, failure=result.failure)
            state.failure = result.failure
            self._observer.warn(f"{title(state.job.statepoint)} failed: {result.failure}")
        self._ledger.scheduler.give_back(state)

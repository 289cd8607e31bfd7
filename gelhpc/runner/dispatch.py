"""The dispatcher hands out tasks to the workers until the campaign is done or has to stop."""

import contextlib
import math
import time
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, Protocol

from gelhpc import origin
from gelhpc.campaign.campaign import Campaign
from gelhpc.errors import DamagedFileError, GelhpcError, WorkerDiedError
from gelhpc.measure import failures
from gelhpc.models.key_groups import NO_ENGINE
from gelhpc.runner import preparation, task
from gelhpc.runner.executors import Workers
from gelhpc.runner.ledger import Ledger, Tally
from gelhpc.runner.scheduler import JobState
from gelhpc.runner.stopping import Stop


class Observer(contextlib.AbstractContextManager[Any], Protocol):
    """An observer tells the user how a run goes. It shows the progress while it is entered as a context."""

    def sum_up(self, tally: Tally) -> None: ...

    def say(self, message: str) -> None: ...

    def warn(self, message: str) -> None: ...

    def show(self, tally: Tally, workers: int, loading: bool) -> None: ...


@dataclass(frozen=True)
class Ending:
    """An ending says how far a run came, and why it ended."""

    tally: Tally
    #: The reason, if the run ended before the campaign did and had budget left.
    stopped: str | None = None
    #: The run ended before the campaign did because `max_core_hours` is spent.
    out_of_budget: bool = False
    #: An error that stopped the run, such as a full disk. The run can be resumed.
    error: GelhpcError | None = None
    #: The run has stored something new.
    progressed: bool = False


class Dispatcher:
    """A dispatcher makes one run of a campaign on these workers.

    The caller holds the workspace, and `note` is what its lock publishes. The `deadline` is in seconds since the epoch.
    `threads` is the number that the user has asked for each job, in place of the campaign's own.
    """

    def __init__(
        self,
        campaign: Campaign,
        workers: Workers,
        observer: Observer,
        note: dict[str, Any],
        deadline: float = math.inf,
        retry_failed: bool = False,
        threads: int | None = None,
    ) -> None:
        self._campaign = campaign
        self._workers = workers
        self._sharing = workers.cores.sharing(threads or campaign.cluster.threads)
        self._observer = observer
        self._note = note
        self._workspace = campaign.workspace
        self._stop = Stop(self._workspace.run_folder / "stop", deadline)
        self._stop.flag.unlink(missing_ok=True)
        network_files = (case.gel.network_file for case in campaign.cases)
        self._workspace.create({file.name: file.digest for file in network_files if file})
        campaign.memory.save(self._workspace.root)
        self.ledger = Ledger(campaign, repair=observer.warn, retry_failed=retry_failed)
        for case in campaign.cases:
            self.ledger.add(case)
        #: The job of each task that is under way. The task that loads the kernels has none.
        self._running: dict[Future[Any], JobState | None] = {}
        #: One worker loads the built-in engine's kernels, and that engine's jobs wait here until it has.
        self._waiting_for_kernels: list[JobState] = []
        self._is_loading_kernels = False
        self._has_kernels = False
        self._stopped: str | None = None
        self._error: GelhpcError | None = None
        #: The intervals that each job holds, for the jobs that have advanced in this run.
        self._advanced: dict[str, int] = {}
        #: The number of workers lost to each job since it last advanced.
        self._deaths: Counter[str] = Counter()
        # A rank's death ends the whole run. So each task is marked, and one that never came back runs apart next time.
        self._marks = self._workspace.run_folder / "tasks"
        with contextlib.suppress(OSError):
            self._marks.mkdir(exist_ok=True)
        self._suspects = {mark.name for mark in self._marks.glob("*")}
        self._cpu_seconds_left = 3600 * campaign.options.max_core_hours - self.ledger.tally().cpu_seconds
        self._last_shown = -math.inf

    def run(self) -> Ending:
        """Run until no task is left or may be started, and wait for those under way, also after an exception."""
        try:
            while True:
                self._stopped = self._stopped or self._stop.reason()
                if self._stopped or self._cpu_seconds_left <= 0:
                    self._stop.request()
                else:
                    self._fill_workers()
                if not self._running:
                    break
                self._show_progress()
                for future in wait(self._running, timeout=0.25, return_when=FIRST_COMPLETED).done:
                    self._finish(future)
        except BaseException:
            self._stop.request()
            wait(self._running)
            raise
        self.ledger.wait_for_files(self._advanced)
        return self._ending()

    def _show_progress(self) -> None:
        running = self._running_jobs()
        self._note["running"] = [state.job.id for state in running]
        self._note["cores"] = {state.job.id: state.cores for state in running if state.cores > 1}
        # A tally of a large campaign takes time, of which the dispatching rank has little.
        pause = max(0.5, 2e-4 * len(self.ledger.scheduler.jobs))
        if time.monotonic() - self._last_shown > pause:
            self._observer.show(self.ledger.tally(), self._workers.count, loading=self._is_loading_kernels)
            self._last_shown = time.monotonic()

    def _ending(self) -> Ending:
        tally = self.ledger.tally()
        is_unfinished = tally.open_cases > 0
        out_of_budget = is_unfinished and self._cpu_seconds_left <= 0
        stopped = self._stopped if is_unfinished and not out_of_budget else None
        return Ending(tally, stopped, out_of_budget, self._error, progressed=bool(self._advanced))

    def _running_jobs(self) -> list[JobState]:
        return [state for state in self._running.values() if state]

    def _fill_workers(self) -> None:
        if not self._workers.free:
            return
        running = self._running_jobs()
        starting = self._take_jobs(busy_cores=sum(state.cores for state in running))
        for state, cores in zip(starting, self._sharing.cores(starting, running), strict=True):
            state.cores = cores
            self._submit(state)

    def _take_jobs(self, busy_cores: int) -> list[JobState]:
        """Take jobs from the queue while there are workers and cores for them."""
        taken: list[JobState] = []
        while len(taken) < self._workers.free and busy_cores < self._sharing.together:
            state = self.ledger.scheduler.take()
            if state is None:
                break
            # One of the kernels looks for a frame's pores, whichever engine has made it.
            needs_kernels = state.job.point.engine == "builtin" or state.job.point.frame_spacing
            if needs_kernels and not self._has_kernels:
                self._wait_for_kernels(state)
                continue
            busy_cores += self._sharing.least_cores(state)
            if busy_cores > self._sharing.together:
                self.ledger.scheduler.give_back(state)  # smaller jobs must not pass it, or it might never start
                break
            taken.append(state)
        return taken

    def _wait_for_kernels(self, state: JobState) -> None:
        self._waiting_for_kernels.append(state)
        if not self._is_loading_kernels:
            self._is_loading_kernels = True
            self._observer.say("Loading the kernels; the first run on a machine compiles them.")
            self._running[self._workers.submit(preparation.compile_kernels)] = None

    def _release_waiting_jobs(self) -> None:
        self._is_loading_kernels = False
        self._has_kernels = True
        while self._waiting_for_kernels:
            self.ledger.scheduler.give_back(self._waiting_for_kernels.pop())

    def _submit(self, state: JobState) -> None:
        work = task.Task(
            self._workspace,
            state.job,
            # A job that several cases wait for reports back as soon as it can release one of them.
            intervals=min(needed for needed, _ in state.waiters),
            stop=self._stop,
            mu_excess=state.mu_excess,
            restarts=state.restarts,
            gpu=self._campaign.options.gpu,
            stored=state.intervals,
            threads=self._sharing.threads(state),
            keeps_to_cores=self._sharing.asked is None,
            commit=origin.commit(),
        )
        runs_apart = state.job.id in self._suspects and not self._workers.guarded
        if state.job.point.engine != NO_ENGINE:  # only an engine can take its process down
            with contextlib.suppress(OSError):  # the task will report a full disk
                (self._marks / state.job.id).touch()
        future = self._workers.submit(task.execute_apart if runs_apart else task.execute, work)
        self._running[future] = state

    def _finish(self, future: Future[Any]) -> None:
        """Take in a task that has ended. An error either fails its job, or stops the run."""
        state = self._running.pop(future)
        self._workers.release(future)
        if state:
            (self._marks / state.job.id).unlink(missing_ok=True)
        try:
            result = future.result()
            if state is None:
                self._release_waiting_jobs()
            else:
                self._record(state, result)
        except WorkerDiedError as error:
            self._record_death(state, error)
        except DamagedFileError as error:
            self._stopped = "met a damaged file"
            self._error = DamagedFileError(f"{error}; run again to repeat it")
        except GelhpcError as error:
            self._stopped = "cannot go on"
            self._error = self._error or error
        except Exception as error:
            if state is None or error is not future.exception():
                raise  # it did not come from a job
            self._record(state, task.Result(state.intervals, state.cpu_seconds, failures.explained(error)))

    def _record_death(self, state: JobState | None, death: WorkerDiedError) -> None:
        """Put a job whose worker has died back into the queue. It fails if that happens again before it advances."""
        if state is None:
            self._stopped = f"lost the worker that loaded the kernels ({death})"
            return
        if not self._stop.reason():  # a worker that is killed while the run stops is not the job's fault
            self._deaths[state.job.id] += 1
        failure = None
        if self._deaths[state.job.id] > 1:
            remedy = "use fewer workers on a node, or a smaller gel"
            failure = f"its worker died twice ({death}), as for lack of memory; {remedy}"
        self._record(state, task.Result(state.intervals, state.cpu_seconds, failure))

    def _record(self, state: JobState, result: task.Result) -> None:
        """Bring the job's state up to date with a task's result, and give the job back to the scheduler."""
        if result.intervals > state.intervals:
            self._advanced[state.job.id] = result.intervals
            self._suspects.discard(state.job.id)
            del self._deaths[state.job.id]
        self._cpu_seconds_left -= result.cpu_seconds - state.cpu_seconds
        state.intervals = result.intervals
        state.cpu_seconds = result.cpu_seconds
        self._stopped = self._stopped or result.stopped
        if result.failure:
            self._workspace.update_document(state.job, failure=result.failure)
            state.failure = result.failure
            self._observer.warn(f"{state.job.title} failed: {result.failure}")
        self.ledger.scheduler.give_back(state)

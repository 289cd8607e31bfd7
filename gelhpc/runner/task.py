"""One task: advance one job for a bounded time, and checkpoint it.

Each stretch draws its noise from the job's id and its own number, and starts from nothing but the stored
state. So where a task ends changes no number, and it may end by the clock.
"""

import contextlib
import hashlib
import platform
import time
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

import numpy as np

from gelhpc import engines
from gelhpc._version import __version__
from gelhpc.cases.jobs import Job
from gelhpc.engines.protocol import State
from gelhpc.errors import SimulationError
from gelhpc.meanfield import solver
from gelhpc.measure import failures
from gelhpc.measure.averages import discarded_time
from gelhpc.measure.job_cache import with_averages
from gelhpc.runner.process import Process
from gelhpc.runner.stopping import Stop
from gelhpc.storage.blocks import INTERVAL, Blocks
from gelhpc.storage.record import Progress, Record
from gelhpc.storage.workspace import Workspace
from gelhpc.systems import observables

#: Seconds between checkpoints. ESPResSo takes longer to start, so its tasks are longer.
TASK_SECONDS = {"builtin": 10.0, "espresso": 60.0}
_STOP_POLL = 0.25
#: A job gets one retry, and one more for each so many intervals that it has run.
_INTERVALS_PER_RETRY = 500


@dataclass(frozen=True)
class Task:
    workspace: Workspace
    job: Job
    intervals: int
    stop: Stop
    mu_excess: list[float] = field(default_factory=list)
    #: How often `run --retry-failed` has given the job another chance.
    restarts: int = 0
    gpu: str = "auto"
    #: The intervals that the job is known to hold.
    stored: int = 0


@dataclass(frozen=True)
class Result:
    intervals: int
    cpu_seconds: float
    failure: str | None = None
    stopped: str | None = None


def seed(job: Job, *numbers: int) -> int:
    digest = hashlib.blake2b(f"{job.id} {numbers}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def _provenance(**more: Any) -> dict[str, Any]:
    versions = {name: metadata.version(name) for name in ("numpy", "numba", "scipy")}
    machine = {"python": platform.python_version(), "machine": platform.machine()}
    return {"gelhpc": __version__, **versions, **machine, "written": time.strftime("%Y-%m-%dT%H:%M:%S%z"), **more}


def execute(task: Task) -> Result:
    if task.job.point.is_mean_field:
        return _solve(task)
    return _Simulation(task).run()


def execute_apart(task: Task) -> Result:
    """In a process of its own, whose death the rank survives."""
    with contextlib.closing(Process()) as process:
        result: Result = process.call(execute, task)
    return result


def _solve(task: Task) -> Result:
    began = time.thread_time()
    try:
        solution = solver.solve(task.job.point)
    except Exception as error:
        return Result(0, 0.0, failure=failures.explained(error))
    progress = Progress(intervals=1, cpu_seconds=time.thread_time() - began)
    task.workspace.write(task.job, Record(progress, solution, provenance=_provenance()))
    return Result(1, progress.cpu_seconds)


def _calibrates_before(stretch: int, equilibration: int) -> bool:
    """Often while the ion number settles, then at each doubling of the run."""
    return stretch in (0, 2, 8) or (stretch % equilibration == 0 and (stretch // equilibration).bit_count() == 1)


class _Simulation:
    def __init__(self, task: Task) -> None:
        self._task, self._point = task, task.job.point
        self._began, self._clock = time.thread_time(), time.monotonic()
        fresh = Progress(equilibration_time=self._point.equilibration_intervals() * INTERVAL, mu_excess=task.mu_excess)
        record = task.workspace.read(task.job, at_least=task.stored) or Record(fresh, {})
        self._equilibration = max(1, round(discarded_time(self._point, record) / INTERVAL))
        self._progress, self._state = record.progress, record.state
        self._measured = (task.workspace.read(task.job, samples=False) or record).measured
        self._blocks = Blocks(record.samples, record.progress.intervals)
        self._system = self._point.system(self._progress.mu_excess)
        self._stopped: str | None = None

    def run(self) -> Result:
        progress, failure, cool = self._progress, None, False
        while True:
            try:
                if cool and self._state:
                    self._state = self._cooled(self._state)
                self._advance()
                break
            except MemoryError:
                failure = "ran out of memory; use fewer workers on a node, a shorter chain or less salt"
                break
            except SimulationError as error:
                if self._task.stop.reason():  # the signal may have reached the engine's own process too
                    self._stopped = self._task.stop.reason()
                    break
                if progress.retries > self._task.restarts + progress.intervals // _INTERVALS_PER_RETRY:
                    failure = f"{error} (at {progress.intervals * INTERVAL:g} τ, after a retry)"
                    break
                progress.retries += 1
                cool = progress.intervals < self._equilibration
        progress.cpu_seconds += time.thread_time() - self._began
        if self._state:
            provenance = _provenance(time_step=self._point.time_step, tuning=self._state.tuning)
            task, record = self._task, Record(progress, self._blocks.arrays(), self._state, provenance, self._measured)
            task.workspace.write(task.job, with_averages(task.job, record, progress.intervals == task.intervals))
        return Result(progress.intervals, progress.cpu_seconds, failure, self._stopped)

    def _cooled(self, state: State) -> State:
        engine = engines.start(self._point.engine, self._system, state, self._point.gentle_dynamics(self._task.gpu))
        try:
            engine.calibrate()
            engine.advance(3 * INTERVAL, seed(self._task.job, -2, self._progress.retries, self._task.restarts))
            return engine.state()
        finally:
            self._progress.cpu_seconds += engine.close()

    def _advance(self) -> None:
        """From the last good state; after a failure, with other noise."""
        task, progress, name = self._task, self._progress, self._point.engine
        salt = (progress.retries, task.restarts)
        if self._state is None:
            rng = np.random.default_rng(seed(task.job, -1, *salt))
            self._state = State(self._point.configuration(self._system, rng))
        dynamics = self._point.dynamics(task.gpu, progress.intervals)
        engine, polled = engines.start(name, self._system, self._state, dynamics), 0.0
        try:
            while progress.intervals < task.intervals and not self._stopped:
                if dynamics != (due := self._point.dynamics(task.gpu, progress.intervals)):
                    ended, engine, dynamics = engine, engines.start(name, self._system, self._state, due), due
                    progress.cpu_seconds += ended.close()
                if _calibrates_before(progress.intervals, self._equilibration):
                    engine.calibrate()
                means = engine.advance(INTERVAL, seed(task.job, progress.intervals, *salt))
                self._state = engine.state()
                self._blocks.add(means | observables.observe(self._system, self._state.configuration))
                progress.intervals += 1
                now = time.monotonic()
                if now - self._clock > TASK_SECONDS[name]:
                    break
                if now - polled > _STOP_POLL:
                    self._stopped, polled = task.stop.reason(), now
        finally:
            progress.cpu_seconds += engine.close()

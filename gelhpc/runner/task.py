"""A task advances one job for a bounded time, and then stores its samples and its checkpoint.

Each interval draws its noise from the job's id and its own number, and starts from nothing but the stored state. So
where a task ends changes no number, and a task may end by the clock.
"""

import contextlib
import hashlib
import platform
import time
from dataclasses import dataclass, field, replace
from importlib import metadata
from typing import Any

import numpy as np

from gelhpc import engines
from gelhpc._version import __version__
from gelhpc.cases import cost
from gelhpc.cases.jobs import Job
from gelhpc.engines.protocol import Dynamics, Engine, State
from gelhpc.errors import SimulationError
from gelhpc.meanfield import solver
from gelhpc.measure import failures, trajectory
from gelhpc.measure.averages import discarded_time
from gelhpc.measure.job_cache import with_averages
from gelhpc.models.base import MeanField
from gelhpc.physics.units import Array
from gelhpc.runner import cores
from gelhpc.runner.process import Process
from gelhpc.runner.stopping import Stop
from gelhpc.storage.blocks import INTERVAL, Blocks
from gelhpc.storage.record import Progress, Record
from gelhpc.storage.workspace import Workspace
from gelhpc.structure.frame import centred
from gelhpc.systems import observables
from gelhpc.systems.system import Configuration

#: The seconds between two checkpoints, by engine. ESPResSo takes longer to start, so its tasks are longer.
TASK_SECONDS = {"builtin": 10.0, "espresso": 60.0}
#: The seconds between two looks for a request to stop.
_STOP_POLL = 0.25
#: A job gets one retry, and one more for each so many intervals that it has run.
_INTERVALS_PER_RETRY = 500
#: The numbers that stand in a seed in place of an interval's, for the draws outside the intervals.
_FIRST_CONFIGURATION = -1
_COOLING = -2


@dataclass(frozen=True)
class Task:
    """A task is what the dispatcher sends to a worker."""

    workspace: Workspace
    job: Job
    #: The number of intervals that the job should reach. The task may end before that.
    intervals: int
    stop: Stop
    #: The excess chemical potentials with which a new job starts. A job that has begun keeps its own.
    mu_excess: list[float] = field(default_factory=list)
    #: The number of times that `run --retry-failed` has given the job another chance.
    restarts: int = 0
    gpu: str = "auto"
    #: The number of intervals that the job is known to hold.
    stored: int = 0
    threads: int = 1
    #: The user has not asked for these threads, so a rank with fewer cores runs fewer of them.
    keeps_to_cores: bool = False
    #: The commit of gelhpc. The dispatcher looks it up, so that a thousand ranks need not each ask git.
    commit: str | None = None


@dataclass(frozen=True)
class Result:
    """A result is what a worker reports of a task. Its intervals and its CPU time are those of the whole job."""

    intervals: int
    cpu_seconds: float
    #: The cause, if the job has failed.
    failure: str | None = None
    #: The reason, if the task ended on a request to stop.
    stopped: str | None = None


def seed(job: Job, *numbers: int) -> int:
    """Return a 64-bit seed that depends on the job's id and these numbers alone."""
    digest = hashlib.blake2b(f"{job.id} {numbers}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def _provenance(task: Task, **more: Any) -> dict[str, Any]:
    return {
        "gelhpc": __version__,
        "commit": task.commit,
        **{package: metadata.version(package) for package in ("numpy", "numba", "scipy")},
        "python": platform.python_version(),
        "machine": platform.machine(),
        "written": time.strftime("%Y-%m-%dT%H:%M:%S%z"),
        **more,
    }


def _within_this_rank(task: Task) -> Task:
    return replace(task, threads=cores.within_this_rank(task.threads)) if task.keeps_to_cores else task


def execute(task: Task) -> Result:
    """Solve or simulate the task's job, and store what comes of it."""
    if isinstance(task.job.point.model, MeanField):
        return _solve(task)
    needed, available = cost.memory_bytes(task.job.point), cores.memory_bytes()
    # Trying would bring the whole machine to a halt. The forecast may be three times too high.
    if needed > 4 * available:
        problem = f"needs about {needed / 1e9:,.0f} GB of memory, and its machine has {available / 1e9:.0f} GB"
        return Result(task.stored, 0.0, failure=f"{problem}; use a shorter chain or less salt")
    return _Simulation(_within_this_rank(task)).run()


def execute_apart(task: Task) -> Result:
    """Execute the task in a process of its own, whose death the rank survives."""
    with contextlib.closing(Process()) as process:
        result: Result = process.call(execute, _within_this_rank(task))
    return result


def _solve(task: Task) -> Result:
    began = time.thread_time()
    try:
        solution = solver.solve(task.job.point)
    except Exception as error:
        return Result(intervals=0, cpu_seconds=0.0, failure=failures.explained(error))
    progress = Progress(intervals=1, cpu_seconds=time.thread_time() - began)
    task.workspace.write(task.job, Record(progress, solution, provenance=_provenance(task)))
    return Result(progress.intervals, progress.cpu_seconds)


def _calibrates_before(interval: int, equilibration: int) -> bool:
    """Say whether the engine calibrates itself before this interval, in a job that equilibrates for so many.

    It does so often while the number of ions settles, then after the equilibration and at each doubling of that.

    >>> [interval for interval in range(100) if _calibrates_before(interval, 20)]
    [0, 2, 8, 20, 40, 80]
    """
    if interval in (0, 2, 8):
        return True
    multiple, remainder = divmod(interval, equilibration)
    is_power_of_two = multiple.bit_count() == 1
    return remainder == 0 and is_power_of_two


class _Simulation:
    """A simulation is one task of a job that an engine runs. It goes on from the job's checkpoint, if there is one."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._point = task.job.point
        self._cpu_began = time.thread_time()
        self._clock_began = time.monotonic()
        fresh = Progress(equilibration_time=self._point.equilibration_intervals() * INTERVAL, mu_excess=task.mu_excess)
        record = task.workspace.read(task.job, at_least=task.stored) or Record(fresh, {})
        self._equilibration_intervals = max(1, round(discarded_time(self._point, record) / INTERVAL))
        self._progress = record.progress
        #: The version of gelhpc that began the job. A release that did not store it is known by its last write.
        self._begun_by = record.provenance.get("begun_by", record.provenance.get("gelhpc", __version__))
        #: The last good state, from which a retry starts.
        self._state = record.state
        # The averages of earlier rounds lie in the digest, and only a record without samples has them.
        self._measured = (task.workspace.read(task.job, samples=False) or record).measured
        self._blocks = Blocks(record.samples, record.progress.intervals)
        self._system = self._point.system(self._progress.mu_excess)
        self._stopped: str | None = None
        #: The number of the first frame that this task takes, and the kinds and positions of each that it has taken.
        self._first_frame = self._point.frames_in(record.progress.intervals)
        self._frames: list[tuple[Array, Array]] = []

    def run(self) -> Result:
        failure = self._advance_with_retries()
        if self._frames:
            trajectory.store(self._task.workspace, self._task.job, self._first_frame, self._frames)
        self._progress.cpu_seconds += time.thread_time() - self._cpu_began
        if self._state:
            self._store(self._state)
        return Result(self._progress.intervals, self._progress.cpu_seconds, failure, self._stopped)

    def _store(self, state: State) -> None:
        task = self._task
        provenance = _provenance(task, begun_by=self._begun_by, time_step=self._point.time_step, tuning=state.tuning)
        record = Record(self._progress, self._blocks.arrays(), state, provenance, self._measured)
        at_end_of_round = self._progress.intervals == task.intervals
        task.workspace.write(task.job, with_averages(task.job, record, at_end_of_round))

    def _advance_with_retries(self) -> str | None:
        """Advance the job, and try again after an error while it has retries left. Return the cause if it fails."""
        progress = self._progress
        needs_cooling = False
        while True:
            try:
                if needs_cooling and self._state:
                    self._state = self._cooled(self._state)
                self._advance()
                return None
            except MemoryError:
                return "ran out of memory; use fewer workers on a node, a shorter chain or less salt"
            except SimulationError as error:
                if self._task.stop.reason():  # the signal may have reached the engine's own process too
                    self._stopped = self._task.stop.reason()
                    return None
                if progress.retries > self._task.restarts + progress.intervals // _INTERVALS_PER_RETRY:
                    return f"{error} (at {progress.intervals * INTERVAL:g} τ, after a retry)"
                progress.retries += 1
                needs_cooling = progress.intervals < self._equilibration_intervals

    def _seed(self, number: int) -> int:
        """Return the seed of the interval with this number. Each retry and each restart gets other noise."""
        return seed(self._task.job, number, self._progress.retries, self._task.restarts)

    def _start(self, state: State, dynamics: Dynamics) -> Engine:
        return engines.start(self._point.engine, self._system, state, replace(dynamics, threads=self._task.threads))

    def _cooled(self, state: State) -> State:
        """Return the state after three intervals of gentle dynamics, which are not sampled."""
        engine = self._start(state, self._point.gentle_dynamics(self._task.gpu))
        try:
            engine.calibrate()
            engine.advance(3 * INTERVAL, self._seed(_COOLING))
            return engine.state()
        finally:
            self._progress.cpu_seconds += engine.close()

    def _keep_frame(self, particles: Configuration) -> None:
        """Keep the configuration as a frame, if one is due."""
        if self._point.frames_in(self._progress.intervals) > self._first_frame + len(self._frames):
            self._frames.append((particles.kinds.copy(), centred(self._system, particles.positions)))

    def _advance(self) -> None:
        """Run from the last good state until the job is long enough, the task's time is up, or it has to stop."""
        task = self._task
        point = self._point
        progress = self._progress
        if self._state is None:
            rng = np.random.default_rng(self._seed(_FIRST_CONFIGURATION))
            self._state = State(point.configuration(self._system, rng))
        dynamics = point.dynamics(task.gpu, progress.intervals)
        engine = self._start(self._state, dynamics)
        last_poll = 0.0
        try:
            while progress.intervals < task.intervals and not self._stopped:
                due = point.dynamics(task.gpu, progress.intervals)
                if due != dynamics:  # the friction falls once the run's first heat has gone
                    old_engine = engine
                    engine = self._start(self._state, due)
                    dynamics = due
                    progress.cpu_seconds += old_engine.close()
                if _calibrates_before(progress.intervals, self._equilibration_intervals):
                    engine.calibrate()
                means = engine.advance(INTERVAL, self._seed(progress.intervals))
                self._state = engine.state()
                self._blocks.add(means | observables.observe(self._system, self._state.configuration))
                progress.intervals += 1
                self._keep_frame(self._state.configuration)
                now = time.monotonic()
                if now - self._clock_began > TASK_SECONDS[point.engine]:
                    break
                if now - last_poll > _STOP_POLL:
                    self._stopped = task.stop.reason()
                    last_poll = now
        finally:
            progress.cpu_seconds += engine.close()

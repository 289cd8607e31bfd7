"""A campaign's scheduler, fed from the workspace."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from gelhpc import rows
from gelhpc.campaign.campaign import Campaign
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.errors import DamagedFileError, InputError, StorageError
from gelhpc.measure.averages import Averages
from gelhpc.measure.stored import Stored
from gelhpc.models.point import Point
from gelhpc.planning import forecast
from gelhpc.planning.planner import Planner, Round
from gelhpc.rows.swelling import SIMULATED
from gelhpc.runner.scheduler import JobState, Scheduler
from gelhpc.storage import frames

#: This machine's speed is taken to be the cost model's until it has run for several times so many seconds.
_SECONDS_OF_TRUST = 5


@dataclass(frozen=True)
class Tally:
    """The number of jobs by status, and their CPU seconds. What is left is an estimate."""

    done: int
    running: int
    waiting: int
    failed: int
    open_cases: int
    cpu_seconds: float
    cpu_seconds_left: float
    #: The seconds left of the job that has most to do, which no number of workers shortens.
    longest_left: float = 0.0
    #: The cores of the running jobs together.
    cores: int = 0

    def seconds_left(self, workers: int) -> float:
        busy_cores = max(1, min(workers, self.running + self.waiting), self.cores)
        return max(self.cpu_seconds_left / busy_cores, self.longest_left)


class Ledger:
    """Replays the rounds of the cases that are added, on what is stored.

    Only the workspace's holder may give `repair`. With it, a damaged file is set aside and `repair` is told.
    Without it nothing is written, and a damaged job counts as failed.
    """

    def __init__(
        self,
        campaign: Campaign,
        repair: Callable[[str], None] | None = None,
        retry_failed: bool = False,
        running: Sequence[str] = (),
    ) -> None:
        self._workspace = campaign.workspace
        self._repair = repair
        self._retry_failed = retry_failed
        self.stored = Stored(self._workspace, running=running)
        self.scheduler = Scheduler(self._look_up, breadth_first=math.isfinite(campaign.options.max_core_hours))
        #: The cases whose rounds have raised an error.
        self.broken: dict[Case, Exception] = {}
        self._planners: list[tuple[Case, Planner]] = []
        #: The forecast seconds of a planner's volumes and of its reservoir, which count until it has aimed.
        self._forecasts: dict[Planner, tuple[float, float]] = {}
        #: The number of first replicas of each family that has not begun, by extension.
        self._unbegun: dict[Point, dict[float, int]] = {}
        self._unbegun_cases = 0
        self._equilibrations: dict[str, int] = {}

    def add(self, case: Case) -> None:
        if not self._repair and rows.kind_of(case) is SIMULATED and self.stored.is_untouched(case.family):
            self._count_unbegun(case)
        else:
            self.scheduler.start([self._guarded(case, rows.rounds(case, self.stored, self._planner))])

    def _count_unbegun(self, case: Case) -> None:
        """Count a curve's first jobs without making them, which keeps `status` quick on a large new campaign."""
        planner = self._planner(case)
        self.scheduler.start([self._guarded(case, planner.opening())])
        if planner.has_opened:
            replicas = forecast.replicas(case, forecast.first_intervals(case))
            self._unbegun.setdefault(case.family, {}).update(dict.fromkeys(ladder.first_extensions(case), replicas))
            self._unbegun_cases += 1

    def _planner(self, case: Case) -> Planner:
        is_untouched = self.stored.is_untouched(case.family)
        planner = Planner(case, self._averages, None if is_untouched else self._equilibration)
        self._planners.append((case, planner))
        return planner

    def _guarded(self, case: Case, rounds: Iterator[Round]) -> Iterator[Round]:
        """An error ends this case's rounds alone, unless it is the workspace's or the machine's."""
        try:
            yield from rounds
        except (StorageError, InputError):
            raise
        except Exception as error:
            self.broken[case] = error

    def _look_up(self, job: Job) -> JobState:
        if not self._workspace.folder(job).exists():
            return JobState(job)
        document = self._workspace.document(job)
        state = JobState(job, failure=document.get("failure"), restarts=document.get("restarts", 0))
        if state.failure and self._retry_failed:
            state.failure = None
            state.restarts += 1
            self._workspace.update_document(job, failure=None, restarts=state.restarts)
        try:
            record = self.stored.cache.record(job)
            if record and self._repair:
                frames.check(self._workspace.folder(job), job.point.frames_in(record.progress.intervals))
        except DamagedFileError as error:
            if self._repair:
                self.set_aside(job, error)
            else:
                state.failure = f"{error}; `gelhpc run` sets it aside and repeats that point"
            return state
        if self._repair:
            self._workspace.add(job)
        if record:
            state.intervals = record.progress.intervals
            state.cpu_seconds = record.progress.cpu_seconds
        return state

    def set_aside(self, job: Job, error: DamagedFileError) -> None:
        target = self._workspace.set_aside(job)
        self.stored.cache.forget(job)
        if self._repair:
            self._repair(f"{error}; moved to {target}, and {job.title} runs again")

    def _averages(self, job: Job, intervals: int) -> Averages | None:
        stored = self.scheduler.jobs[job.id].intervals
        return self.stored.cache.averages(job, intervals, at_least=stored) if stored else None

    def _equilibration(self, job: Job) -> int:
        if job.id not in self._equilibrations:
            self._equilibrations[job.id] = self.stored.cache.equilibration(job)
        return self._equilibrations[job.id]

    def tally(self) -> Tally:
        jobs = self.scheduler.jobs.values()
        begun = [state for state in jobs if state.intervals]
        spent = sum(state.cpu_seconds for state in jobs)
        # A job that has run knows its own speed, which on ESPResSo can be far from the cost model's.
        left_of_begun = [state.intervals_left * state.cpu_seconds / state.intervals for state in begun]
        modelled_spent = sum(state.intervals * state.interval_cost for state in begun)
        slowness = (spent + _SECONDS_OF_TRUST) / (modelled_spent + _SECONDS_OF_TRUST)
        statuses = Counter(state.status for state in jobs)
        unbegun_jobs = sum(sum(replicas.values()) for replicas in self._unbegun.values())
        return Tally(
            done=statuses["done"],
            running=statuses["running"],
            waiting=statuses["waiting"] + unbegun_jobs,
            failed=statuses["failed"],
            open_cases=self.scheduler.open_cases + self._unbegun_cases,
            cpu_seconds=spent,
            cpu_seconds_left=sum(left_of_begun) + slowness * self._modelled_seconds_left(),
            longest_left=max(
                (left / state.cores for left, state in zip(left_of_begun, begun, strict=True)), default=0.0
            ),
            cores=sum(state.cores for state in jobs if state.running),
        )

    def _modelled_seconds_left(self) -> float:
        """Return the cost of the jobs that have not begun, and of those that have not been asked for yet."""
        jobs = self.scheduler.jobs
        left = sum(state.cost_left for state in jobs.values() if not state.intervals) + self.scheduler.later_cost()
        reservoirs: dict[str, float] = {}
        for case, planner in self._planners:
            if planner.has_aimed:
                continue
            if planner not in self._forecasts:
                self._forecasts[planner] = forecast.case_seconds(case), forecast.reservoir_seconds(case)
            volume_seconds, reservoir_seconds = self._forecasts[planner]
            left += max(volume_seconds - planner.asked_seconds, 0.0)
            if reservoir_seconds and (state := jobs.get(Job.at(case.reservoir).id)):
                not_asked_for = reservoir_seconds - state.wanted * state.interval_cost
                reservoirs[state.job.id] = max(reservoirs.get(state.job.id, 0.0), not_asked_for)
        return left + sum(reservoirs.values())

    def wait_for_files(self, since: dict[str, int]) -> None:
        """Wait until this node sees all that the workers have reported of these jobs."""
        for job_id, intervals in since.items():
            self._workspace.read(self.scheduler.jobs[job_id].job, samples=False, at_least=intervals)

    def failures(self) -> list[JobState]:
        return [state for state in self.scheduler.jobs.values() if state.failure]

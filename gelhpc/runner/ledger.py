"""A campaign's scheduler, fed from the workspace."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from gelhpc.campaign.loading import Campaign
from gelhpc.cases import ladder, parts
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.errors import DamagedFileError, InputError, StorageError
from gelhpc.measure.averages import Averages
from gelhpc.measure.stored import Stored
from gelhpc.models.point import Point
from gelhpc.planning import forecast, replay
from gelhpc.planning.planner import Planner, Round
from gelhpc.runner.scheduler import JobState, Scheduler


@dataclass(frozen=True)
class Tally:
    """Jobs by status, and CPU seconds. What is left is an estimate."""

    done: int
    running: int
    waiting: int
    failed: int
    open_cases: int
    cpu_seconds: float
    cpu_seconds_left: float
    #: Of the job that has most to do, which no number of workers shortens.
    longest_left: float = 0.0

    def seconds_left(self, workers: int) -> float:
        return max(self.cpu_seconds_left / max(1, min(workers, self.running + self.waiting)), self.longest_left)


class Ledger:
    """Replays the planners of the cases that are added, on what is stored.

    With `repair`, which only the workspace's holder may give, a damaged file is set aside and `repair` is told.
    Without it, nothing is written, and such a job counts as failed.
    """

    def __init__(
        self,
        campaign: Campaign,
        repair: Callable[[str], None] | None = None,
        retry_failed: bool = False,
        running: Sequence[str] = (),
    ) -> None:
        self._workspace, self._repair, self._retry_failed = campaign.workspace, repair, retry_failed
        self.stored = Stored(self._workspace, running=running)
        self.scheduler = Scheduler(self._look_up, breadth_first=math.isfinite(campaign.options.max_core_hours))
        #: Until a planner has aimed, a forecast says what its volumes and its reservoir are likely to cost.
        self._forecasts: list[tuple[Case, Planner]] = []
        self._likely: dict[Planner, tuple[float, float]] = {}
        #: The first replicas, by extension, of families that have not begun. To count them, they need not become jobs.
        self._unbegun: dict[Point, dict[float, int]] = {}
        self._unbegun_cases = 0
        self._starts: dict[str, int] = {}
        #: The cases whose planner has raised an error.
        self.broken: dict[Case, Exception] = {}

    def _planner(self, case: Case) -> Planner:
        untouched = not case.is_mean_field and self.stored.is_untouched(case.family)
        planner = Planner(case, self._measure, None if untouched else self._equilibration)
        if not case.is_mean_field:
            self._forecasts.append((case, planner))
        return planner

    def _guarded(self, case: Case, rounds: Iterator[Round]) -> Iterator[Round]:
        """An error ends this case's rounds alone, unless it is the workspace's or the machine's."""
        try:
            yield from rounds
        except (StorageError, InputError):
            raise
        except Exception as error:
            self.broken[case] = error

    def add(self, case: Case) -> None:
        if parts.is_stretched(case) or parts.is_sheared(case) or case.model.is_random:
            self.scheduler.start([self._guarded(case, replay.rounds(case, self.stored, self._planner))])
            return
        if ended := replay.inherited(case, self.stored):
            self.scheduler.start([iter([ended])])
            return
        planner = self._planner(case)
        only_counted = not (case.is_mean_field or self._repair) and self.stored.is_untouched(case.family)
        self.scheduler.start([self._guarded(case, planner.opening() if only_counted else planner.rounds())])
        if only_counted and planner.has_opened:
            replicas = forecast.replicas(case, forecast.first_intervals(case))
            self._unbegun.setdefault(case.family, {}).update(dict.fromkeys(ladder.first_extensions(case), replicas))
            self._unbegun_cases += 1

    def _look_up(self, job: Job) -> JobState:
        if not self._workspace.folder(job).exists():
            return JobState(job)
        document = self._workspace.document(job)
        state = JobState(job, failure=document.get("failure"), restarts=document.get("restarts", 0))
        if state.failure and self._retry_failed:
            state.failure, state.restarts = None, state.restarts + 1
            self._workspace.update_document(job, failure=None, restarts=state.restarts)
        try:
            record = self.stored.cache.record(job)
        except DamagedFileError as error:
            if self._repair:
                self.set_aside(job, error)
            else:
                state.failure = f"{error}; `gelhpc run` sets it aside and repeats that point"
            return state
        if self._repair:
            self._workspace.add(job)
        if record:
            state.intervals, state.cpu_seconds = record.progress.intervals, record.progress.cpu_seconds
        return state

    def set_aside(self, job: Job, error: DamagedFileError) -> None:
        target = self._workspace.set_aside(job)
        if self._repair:
            self._repair(f"{error}; moved to {target}, and {job.title} runs again")

    def _measure(self, job: Job, intervals: int) -> Averages | None:
        stored = self.scheduler.jobs[job.id].intervals
        return self.stored.cache.averages(job, intervals, at_least=stored) if stored else None

    def _equilibration(self, job: Job) -> int:
        if job.id not in self._starts:
            self._starts[job.id] = self.stored.cache.equilibration(job)
        return self._starts[job.id]

    def tally(self) -> Tally:
        jobs = self.scheduler.jobs.values()
        statuses = Counter(state.status for state in jobs)
        spent = sum(state.cpu_seconds for state in jobs)
        modelled = sum(state.intervals * state.interval_cost for state in jobs if state.intervals)
        # A job that has run knows its own speed, which on ESPResSo can be far from the model's.
        timed = [s.intervals_left * s.cpu_seconds / s.intervals for s in jobs if s.intervals]
        left = sum(state.cost_left for state in jobs if not state.intervals) + self.scheduler.later_cost()
        reservoirs = dict[str, float]()
        for case, planner in self._forecasts:
            if not planner.has_aimed:
                if planner not in self._likely:
                    self._likely[planner] = forecast.case_seconds(case), forecast.reservoir_seconds(case)
                volumes, reservoir = self._likely[planner]
                left += max(volumes - planner.asked_seconds, 0.0)
                if reservoir and (state := self.scheduler.jobs.get(Job.at(case.reservoir).id)):
                    reservoirs[state.job.id] = max(
                        reservoirs.get(state.job.id, 0.0), reservoir - state.wanted * state.interval_cost
                    )
        left += sum(reservoirs.values())
        speed = (spent + 5) / (modelled + 5)  # of this machine against the cost model
        counts = (statuses[status] for status in ("done", "running", "waiting", "failed"))
        done, running, waiting, failed = counts
        seconds = spent, sum(timed) + speed * left, max(timed, default=0.0)
        waiting += sum(sum(replicas.values()) for replicas in self._unbegun.values())
        return Tally(done, running, waiting, failed, self.scheduler.open_cases + self._unbegun_cases, *seconds)

    def wait_for_files(self, since: dict[str, int]) -> None:
        """Until this node sees all that the workers have reported of these jobs."""
        for job_id, intervals in since.items():
            self._workspace.read(self.scheduler.jobs[job_id].job, samples=False, at_least=intervals)

    def failures(self) -> list[JobState]:
        return [state for state in self.scheduler.jobs.values() if state.failure]

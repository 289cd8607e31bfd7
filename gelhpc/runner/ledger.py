"""A campaign's scheduler, fed from the workspace."""

import math
from collections import Counter, OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

from gelhpc.config.campaign import Campaign
from gelhpc.config.jobs import Job
from gelhpc.errors import DamagedFileError
from gelhpc.measure import measurement
from gelhpc.measure.measurement import Measurement
from gelhpc.measure.stored import Stored
from gelhpc.planning import forecast, replay
from gelhpc.planning.planner import Planner
from gelhpc.runner.scheduler import JobState, Scheduler

_REMEMBERED = 4096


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
    """Replays every planner on what is stored.

    With `repair`, which only the workspace's holder may give, a damaged file is set aside and `repair` is told.
    Without it, nothing is written, and such a job counts as failed.
    """

    def __init__(
        self, campaign: Campaign, repair: Callable[[str], None] | None = None, retry_failed: bool = False
    ) -> None:
        self._campaign, self._workspace = campaign, campaign.workspace
        self._repair, self._retry_failed = repair, retry_failed
        self._measured: OrderedDict[tuple[str, int], Measurement | None] = OrderedDict()
        stored = Stored(self._workspace)
        ended = {case: step for case in campaign.cases if (step := replay.inherited(case, stored))}
        self._planners = {case: Planner(case, self._measure) for case in campaign.cases if case not in ended}
        self.scheduler = Scheduler(self._look_up, breadth_first=math.isfinite(campaign.options.max_core_hours))
        self.scheduler.start(iter([step]) for step in ended.values())
        self.scheduler.start(planner.rounds() for planner in self._planners.values())
        self._forecasts = {
            case: (forecast.case_seconds(case), forecast.reservoir_seconds(case))
            for case, planner in self._planners.items()
            if not (case.is_mean_field or planner.has_aimed)
        }

    def _look_up(self, job: Job) -> JobState:
        if not self._workspace.folder(job).exists():
            return JobState(job)
        document = self._workspace.document(job)
        state = JobState(job, failure=document.get("failure"), restarts=document.get("restarts", 0))
        if state.failure and self._retry_failed:
            state.failure, state.restarts = None, state.restarts + 1
            self._workspace.update_document(job, failure=None, restarts=state.restarts)
        try:
            # In full, so that its checksums are checked before anything builds on it.
            record = self._workspace.read(job)
        except DamagedFileError as error:
            if self._repair:
                self.set_aside(job, error)
            else:
                state.failure = f"{error}; `gelhpc run` sets it aside and repeats that point"
            return state
        if self._repair:
            self._workspace.add(job)
        if record:
            state.stretches, state.cpu_seconds = record.progress.stretches, record.progress.cpu_seconds
        return state

    def set_aside(self, job: Job, error: DamagedFileError) -> None:
        target = self._workspace.set_aside(job)
        if self._repair:
            self._repair(f"{error}; moved to {target}, and {job.title} runs again")

    def _measure(self, job: Job, stretches: int) -> Measurement | None:
        state, key = self.scheduler.jobs[job.id], (job.id, stretches)
        if key not in self._measured:
            record = self._workspace.read(job, at_least=state.stretches) if state.stretches else None
            self._measured[key] = measurement.measure(job.point, record, stretches) if record else None
            if len(self._measured) > _REMEMBERED:
                self._measured.popitem(last=False)
        self._measured.move_to_end(key)
        return self._measured[key]

    def tally(self) -> Tally:
        jobs = self.scheduler.jobs.values()
        statuses = Counter(state.status for state in jobs)
        spent = sum(state.cpu_seconds for state in jobs)
        modelled = sum(state.stretches * state.stretch_cost for state in jobs if state.stretches)
        # A job that has run knows its own speed, which on ESPResSo can be far from the model's.
        timed = [s.stretches_left * s.cpu_seconds / s.stretches for s in jobs if s.stretches]
        left = sum(state.cost_left for state in jobs if not state.stretches) + self.scheduler.later_cost()
        reservoirs = dict[str, float]()
        for case, (volumes, reservoir) in self._forecasts.items():
            if not (planner := self._planners[case]).has_aimed:
                left += max(volumes - planner.asked_seconds, 0.0)
                if reservoir and (state := self.scheduler.jobs.get(Job.at(case.reservoir).id)):
                    reservoirs[state.job.id] = max(
                        reservoirs.get(state.job.id, 0.0), reservoir - state.wanted * state.stretch_cost
                    )
        left += sum(reservoirs.values())
        speed = (spent + 5) / (modelled + 5)  # of this machine against the cost model
        counts = (statuses[status] for status in ("done", "running", "waiting", "failed"))
        done, running, waiting, failed = counts
        seconds = spent, sum(timed) + speed * left, max(timed, default=0.0)
        return Tally(done, running, waiting, failed, self.scheduler.open_cases, *seconds)

    def wait_for_files(self, since: dict[str, int]) -> None:
        """Until this node sees all that the workers have reported of these jobs."""
        for job_id, stretches in since.items():
            self._workspace.read(self.scheduler.jobs[job_id].job, samples=False, at_least=stretches)

    def failures(self) -> list[JobState]:
        return [state for state in self.scheduler.jobs.values() if state.failure]

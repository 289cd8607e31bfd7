"""The scheduler turns the planners' rounds into a queue of jobs. It knows nothing of clocks or ranks."""

import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from gelhpc.cases import cost
from gelhpc.cases.jobs import Job
from gelhpc.models.reservoir import Reservoir
from gelhpc.planning.planner import Round


@dataclass(slots=True)
class _Case:
    rounds: Iterator[Round]
    #: The number of jobs that its present round still waits for.
    unmet: int = 0
    #: The number of its present round, counted from 1.
    number: int = 0
    later_cost: float = 0.0


@dataclass(slots=True)
class JobState:
    job: Job
    #: The intervals that are stored.
    intervals: int = 0
    cpu_seconds: float = 0.0
    failure: str | None = None
    restarts: int = 0
    #: The most intervals that any case has asked for.
    wanted: int = 0
    running: bool = False
    #: The cores of the job's present task, or of its last one.
    cores: int = 1
    mu_excess: list[float] = field(default_factory=list)
    #: The cases that wait for this job, with the length that each needs.
    waiters: list[tuple[int, _Case]] = field(default_factory=list)
    #: The number of the job's latest entry in the queue. Its earlier entries are void.
    ticket: int = 0
    _interval_cost: float = field(default=0.0, init=False)

    @property
    def interval_cost(self) -> float:
        """The modelled seconds of one interval. They are kept, since the model is too slow to ask at every count."""
        self._interval_cost = self._interval_cost or cost.interval_seconds(self.job.point)
        return self._interval_cost

    @property
    def status(self) -> str:
        if self.failure:
            return "failed"
        if self.running:
            return "running"
        return "done" if self.intervals >= self.wanted else "waiting"

    @property
    def intervals_left(self) -> int:
        return 0 if self.failure else max(self.wanted - self.intervals, 0)

    @property
    def cost_left(self) -> float:
        return self.intervals_left * self.interval_cost if self.intervals_left else 0


class Scheduler:
    """The queue of jobs. Reservoirs go first, since gels wait for them, and then the costliest jobs.

    With `breadth_first`, earlier rounds go before later ones, so that a run cut short has a result for each case.
    """

    def __init__(self, look_up: Callable[[Job], JobState], breadth_first: bool = False) -> None:
        self._look_up = look_up
        self._breadth_first = breadth_first
        self.jobs: dict[str, JobState] = {}
        self._cases: list[_Case] = []
        self._queue: list[tuple[tuple[float, ...], int, JobState]] = []
        self._tickets = itertools.count(1)
        self.open_cases = 0

    def start(self, planners: Iterable[Iterator[Round]]) -> None:
        for rounds in planners:
            self._cases.append(_Case(rounds))
            self.open_cases += 1
            self._advance(self._cases[-1])

    def _advance(self, case: _Case) -> None:
        """Take the case's rounds up to the first that has to wait for a job."""
        for step in case.rounds:
            case.number += 1
            case.later_cost = step.later_cost
            for job, intervals in step.demands.items():
                if job.id not in self.jobs:
                    self.jobs[job.id] = self._look_up(job)
                state = self.jobs[job.id]
                is_longer = intervals > state.wanted
                state.wanted = max(state.wanted, intervals)
                if state.intervals < intervals and not state.failure:
                    state.mu_excess = step.mu_excess
                    state.waiters.append((intervals, case))
                    case.unmet += 1
                    if is_longer or len(state.waiters) == 1:
                        self._enqueue(state)
            if case.unmet:
                return
        case.later_cost = 0.0
        self.open_cases -= 1

    def _enqueue(self, state: JobState) -> None:
        if state.running or not state.waiters:
            return
        first_round = min(case.number for _, case in state.waiters) if self._breadth_first else 0
        urgency = (first_round, not isinstance(state.job.point, Reservoir), -state.wanted * state.interval_cost)
        state.ticket = next(self._tickets)
        heapq.heappush(self._queue, (urgency, state.ticket, state))

    def take(self) -> JobState | None:
        """Return the next job to run and mark it as running. Return ``None`` if all wait for running ones."""
        while self._queue:
            _, ticket, state = heapq.heappop(self._queue)
            if ticket == state.ticket:
                state.running = True
                return state
        return None

    def give_back(self, state: JobState) -> None:
        """Take a job back after a task. The caller has brought its `intervals` and `failure` up to date."""
        state.running = False
        served = [case for needed, case in state.waiters if state.failure or needed <= state.intervals]
        waiting = [(needed, case) for needed, case in state.waiters if needed > state.intervals]
        state.waiters = [] if state.failure else waiting
        self._enqueue(state)
        for case in served:
            case.unmet -= 1
            if not case.unmet:
                self._advance(case)

    def later_cost(self) -> float:
        return sum(case.later_cost for case in self._cases)

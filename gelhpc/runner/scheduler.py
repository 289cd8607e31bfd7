"""Which job runs next. It turns the planners' rounds into a queue, and knows nothing of clocks or ranks."""

import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from gelhpc.cases.jobs import Job
from gelhpc.models.reservoir import Reservoir
from gelhpc.planning.planner import Round


@dataclass(slots=True)
class _Case:
    rounds: Iterator[Round]
    unmet: int = 0
    number: int = 0
    later_cost: float = 0.0


@dataclass(slots=True)
class JobState:
    job: Job
    intervals: int = 0
    cpu_seconds: float = 0.0
    failure: str | None = None
    restarts: int = 0
    wanted: int = 0
    running: bool = False
    mu_excess: list[float] = field(default_factory=list)
    #: The cases that wait for this job, with the length that each needs.
    waiters: list[tuple[int, _Case]] = field(default_factory=list)
    #: Counts the job's entries in the queue; only the last is valid.
    ticket: int = 0
    _interval_cost: float = field(default=0.0, init=False)

    @property
    def interval_cost(self) -> float:
        """By the cost model, which is too slow to ask at every count."""
        self._interval_cost = self._interval_cost or self.job.point.interval_seconds()
        return self._interval_cost

    @property
    def status(self) -> str:
        if self.failure:
            return "failed"
        return "running" if self.running else "done" if self.intervals >= self.wanted else "waiting"

    @property
    def intervals_left(self) -> int:
        return 0 if self.failure else max(self.wanted - self.intervals, 0)

    @property
    def cost_left(self) -> float:
        return self.intervals_left and self.intervals_left * self.interval_cost


class Scheduler:
    """Reservoirs go first, since gels wait for them; then the costliest job, whose case has the longest way to go.

    With `breadth_first`, earlier rounds go before later ones, so that a run cut short has a result for each case.
    """

    def __init__(self, look_up: Callable[[Job], JobState], breadth_first: bool = False) -> None:
        self._look_up, self._breadth_first = look_up, breadth_first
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
        for step in case.rounds:
            case.number, case.later_cost = case.number + 1, step.later_cost
            for job, intervals in step.demands.items():
                if job.id not in self.jobs:
                    self.jobs[job.id] = self._look_up(job)
                state = self.jobs[job.id]
                longer, state.wanted = intervals > state.wanted, max(state.wanted, intervals)
                if state.intervals < intervals and not state.failure:
                    state.mu_excess = step.mu_excess
                    state.waiters.append((intervals, case))
                    case.unmet += 1
                    if longer or len(state.waiters) == 1:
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
        """The next job to run, now marked as running; ``None`` if all wait for running ones."""
        while self._queue:
            _, ticket, state = heapq.heappop(self._queue)
            if ticket == state.ticket:
                state.running = True
                return state
        return None

    def give_back(self, state: JobState) -> None:
        """After a task, with the job's `intervals` and `failure` brought up to date."""
        state.running = False
        served = [case for needed, case in state.waiters if state.failure or needed <= state.intervals]
        state.waiters = [] if state.failure else [pair for pair in state.waiters if pair[0] > state.intervals]
        self._enqueue(state)
        for case in served:
            case.unmet -= 1
            if not case.unmet:
                self._advance(case)

    def later_cost(self) -> float:
        return sum(case.later_cost for case in self._cases)

"""The tasks of a run share its cores. Threads change no digit, so each task may get another number of them."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

from gelhpc.phrasing import counted
from gelhpc.runner.cores import Cores
from gelhpc.runner.scheduler import JobState


@dataclass(frozen=True)
class Sharing:
    """A sharing says how many cores each task gets. None gets more than its job can keep busy."""

    #: The cores that every task gets.
    each: int = 1
    #: The most cores of all tasks together. A task waits until there is room for its own.
    together: float = math.inf
    #: The number of cores of which the idle ones go to the large jobs. It is 0 if none are handed out.
    pooled: int = 0
    #: The threads that the user has asked for. A task runs them however few its cores are.
    asked: int | None = None

    def least_cores(self, state: JobState) -> int:
        return min(self.each, state.job.point.useful_threads())

    def cores(self, starting: Sequence[JobState], running: Sequence[JobState]) -> list[int]:
        """Return the cores of the tasks that start now, beside those that are running.

        A task takes no more than its fair share, even if more cores are idle. Those are then free for a running job
        that has less than its share, whose next task begins within seconds.
        """
        counts = [self.least_cores(state) for state in starting]
        idle = self.pooled - sum(counts) - sum(state.cores for state in running)
        if idle <= 0 or not starting:
            return counts
        shares = _fair_shares([*starting, *running], self.pooled)
        for place in range(len(starting)):
            extra = min(shares[place] - counts[place], idle)
            counts[place] += extra
            idle -= extra
        return counts

    def threads(self, state: JobState) -> int:
        """Return the threads of a task that has got its cores."""
        return min(self.asked, state.job.point.useful_threads()) if self.asked else state.cores


def _fair_shares(states: Sequence[JobState], cores: int) -> list[int]:
    """Give each job one core, and each further core to the job that would otherwise end last."""
    shares = [1] * len(states)
    slowest_first: list[tuple[float, int]] = []

    def offer_more(place: int) -> None:
        state = states[place]
        if shares[place] < state.job.point.useful_threads():
            seconds_left = state.cost_left / state.job.point.speedup(shares[place])
            heapq.heappush(slowest_first, (-seconds_left, place))

    for place in range(len(states)):
        offer_more(place)
    for _ in range(cores - len(states)):
        if not slowest_first:
            break
        _, place = heapq.heappop(slowest_first)
        shares[place] += 1
        offer_more(place)
    return shares


@dataclass(frozen=True)
class LocalCores:
    """These are the cores of a run on one machine."""

    machine: Cores
    #: The number of workers, if the user has named it.
    workers: int | None = None

    def _of_a_job(self) -> int:
        """Return the cores that a job has for the threads that the user asks for."""
        return max(1, self.machine.usable // (self.workers or 1))

    def sharing(self, asked: int | None) -> Sharing:
        if asked is None:  # whoever limits the workers, and asks for no threads, wants the other cores left alone
            workers = self.workers or self.machine.usable
            return Sharing(together=workers, pooled=min(workers, self.machine.unasked))
        together = math.inf if self.workers else self.machine.usable
        return Sharing(each=min(asked, self._of_a_job()), together=together, asked=asked)

    def shortage(self, threads: int) -> str:
        """Say why so many threads for a job must take turns. The text is empty if each has a core."""
        if threads <= self._of_a_job():
            return ""
        running = f"{threads} threads"
        if self.workers and self.workers > 1:
            running = f"{self.workers} workers of {running}"
        turns = f"{running} must take turns on {counted(self.machine.usable, 'core')}, which wastes time"
        return f"{turns}; use `--threads {self._of_a_job()}`"


@dataclass(frozen=True)
class RankCores:
    """These are the cores of each rank of a run."""

    ranks: Sequence[Cores]

    def sharing(self, asked: int | None) -> Sharing:
        if asked is None:  # a rank with fewer cores lowers the number itself
            return Sharing(each=max(rank.unasked for rank in self.ranks))
        return Sharing(each=min(asked, max(rank.usable for rank in self.ranks)), asked=asked)

    def shortage(self, threads: int) -> str:
        """Say why so many threads for a job must take turns. The text is empty if each has a core."""
        fewest = min(rank.usable for rank in self.ranks)
        if threads <= fewest:
            return ""
        turns = f"{threads} threads must take turns on a rank's {counted(fewest, 'core')}, which wastes time"
        launchers = f"`srun --cpus-per-task={threads}` or Open MPI's `--map-by node:PE={threads}`"
        return f"{turns}; use `--threads {fewest}`, or give each rank more cores with {launchers}"

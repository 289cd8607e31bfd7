"""The tasks of a run share its cores. Threads change no digit, so each task may get another number of them."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

from gelhpc.runner.scheduler import JobState


@dataclass(frozen=True)
class Sharing:
    """A sharing says how many threads each task gets. None gets more than its job can keep busy."""

    #: The threads that every task gets.
    each: int = 1
    #: The most threads of all tasks together. A task waits until there is room for its own.
    together: float = math.inf
    #: The number of cores of which the idle ones go to the large jobs. It is 0 if none are handed out.
    pooled: int = 0

    def least_threads(self, state: JobState) -> int:
        return min(self.each, state.job.point.useful_threads())

    def threads(self, starting: Sequence[JobState], running: Sequence[JobState]) -> list[int]:
        """Return the threads of the tasks that start now, beside those that are running.

        A task takes no more than its fair share, even if more cores are idle. Those are then free for a running job
        that has less than its share, whose next task begins within seconds.
        """
        counts = [self.least_threads(state) for state in starting]
        idle = self.pooled - sum(counts) - sum(state.threads for state in running)
        if idle <= 0 or not starting:
            return counts
        shares = _fair_shares([*starting, *running], self.pooled)
        for place in range(len(starting)):
            extra = min(shares[place] - counts[place], idle)
            counts[place] += extra
            idle -= extra
        return counts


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

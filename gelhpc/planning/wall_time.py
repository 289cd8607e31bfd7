"""These functions forecast how long a campaign takes on so many ranks and threads, under each schedule."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from gelhpc.campaign.options import Cluster
from gelhpc.cases import cost, ladder
from gelhpc.cases.case import Case
from gelhpc.models.point import Point
from gelhpc.planning import forecast

#: The forecasts are rough, so another schedule or layout is advised only if it takes under this share of the time.
_MOST_SHARE = 0.75
#: The other schedule must also save more than so many seconds.
_LEAST_SAVED = 60.0
#: No more threads are advised for a rank, since many a node has no more cores.
_MOST_ADVISED_THREADS = 32


class Outlook(NamedTuple):
    #: The CPU time if each job runs on one thread.
    cpu_seconds: float
    #: The wall time on any number of ranks.
    least_seconds: float
    #: The wall time of all jobs together. Threads make it shorter than the CPU time.
    rank_seconds: float
    #: The CPU time on the ranks' threads, if these keep their cores busy while they wait for each other.
    thread_seconds: float

    @property
    def ranks(self) -> int:
        """The number of ranks beyond which more of them mostly wait."""
        return max(1, math.ceil(self.rank_seconds / self.least_seconds))

    def seconds(self, ranks: int) -> float:
        return max(self.rank_seconds / ranks, self.least_seconds)


class Layout(NamedTuple):
    """A layout divides a batch job's cores into ranks of so many threads. The campaign then takes these seconds."""

    ranks: int
    threads: int
    seconds: float


def outlook(
    simulated: Iterable[Case],
    solved: int,
    schedule: str,
    slowness: Callable[[Point], float] = lambda _: 1.0,
    threads: int = 1,
) -> Outlook:
    """Forecast these simulated curves under one schedule, together with so many solved ones.

    `slowness` gives this machine's time for a point over the cost model's. Each rank has so many `threads`.
    """
    longest = cost.SOLVE_SECONDS if solved else 0.0
    # Each curve's usual job, with the seconds of all its jobs on one thread.
    curves: list[tuple[Point, float]] = []
    reservoirs: dict[Point, float] = {}
    for curve in simulated:
        case = curve if curve.schedule == schedule else replace(curve, schedule=schedule)
        wait = 0.0
        if seconds := forecast.reservoir_seconds(case):
            box = case.reservoir
            reservoirs[box] = max(reservoirs.get(box, 0.0), slowness(box) * seconds)
            pilot = box.equilibration_intervals() + forecast.RESERVOIR_PILOT
            wait = slowness(box) * pilot * cost.interval_seconds(box) / box.speedup(threads)
        # Without threads the volume does not matter, and finding it takes time.
        usual = case.family if threads == 1 else case.family.at(ladder.middle_extension(case))
        curves.append((usual, slowness(case.family) * forecast.case_seconds(case)))
        longest = max(
            longest, wait + slowness(case.family) * forecast.least_wall_seconds(case) / usual.speedup(threads)
        )
    spent = on_ranks = on_threads = solved * cost.SOLVE_SECONDS
    for point, seconds in [*curves, *reservoirs.items()]:
        wall_seconds = seconds / point.speedup(threads)
        busy_threads = 1 if threads == 1 else min(threads, point.useful_threads())
        spent += seconds
        on_ranks += wall_seconds
        on_threads += wall_seconds * busy_threads
    return Outlook(spent, longest, on_ranks, on_threads)


def _is_clearly_quicker(seconds: float, than: float) -> bool:
    return seconds < min(_MOST_SHARE * than, than - _LEAST_SAVED)


def better_schedule(outlooks: dict[str, Outlook], present: str, ranks: int) -> str | None:
    """Return the schedule that is clearly quicker than the present one on so many ranks, if there is one."""
    best = min(outlooks, key=lambda name: outlooks[name].seconds(ranks))
    return best if _is_clearly_quicker(outlooks[best].seconds(ranks), outlooks[present].seconds(ranks)) else None


def better_layout(
    cluster: Cluster, present: Outlook, outlook_on: Callable[[int], Outlook], useful_threads: int
) -> Layout | None:
    """Return a layout that is clearly quicker than the cluster's own and has no more cores, if there is one.

    `outlook_on` forecasts the campaign for a number of threads, and no job can keep more than `useful_threads` busy.
    The threads are doubled only where that clearly pays, since a core does less as a thread than as a rank.
    """
    if useful_threads == 1 and not cluster.threads:
        return None
    nodes = cluster.nodes or 1
    cores_on_node = cluster.ranks * (cluster.threads or 1) // nodes

    def layout_with(threads: int) -> Layout:
        forecasted = outlook_on(threads)
        ranks_on_node = min(cores_on_node // threads, math.ceil(forecasted.ranks / nodes))
        ranks = nodes * max(ranks_on_node, 1)
        return Layout(ranks, threads, forecasted.seconds(ranks))

    best = layout_with(1)
    threads = 2
    while threads <= min(useful_threads, cores_on_node, _MOST_ADVISED_THREADS):
        layout = layout_with(threads)
        if layout.seconds < _MOST_SHARE * best.seconds:
            best = layout
        threads *= 2
    return best if _is_clearly_quicker(best.seconds, present.seconds(cluster.ranks)) else None

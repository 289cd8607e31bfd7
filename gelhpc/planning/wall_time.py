"""These functions forecast how long a campaign takes on so many ranks, under each schedule."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from gelhpc.cases import cost
from gelhpc.cases.case import Case
from gelhpc.models.point import Point
from gelhpc.planning import forecast

#: The forecasts are rough, so the other schedule is advised only if it takes under this share of the time.
_MOST_SHARE = 0.75
#: The other schedule must also save more than so many seconds.
_LEAST_SAVED = 60.0


class Outlook(NamedTuple):
    cpu_seconds: float
    #: The wall time on any number of ranks.
    least_seconds: float

    @property
    def ranks(self) -> int:
        """The number of ranks beyond which more of them mostly wait."""
        return max(1, math.ceil(self.cpu_seconds / self.least_seconds))

    def seconds(self, ranks: int) -> float:
        return max(self.cpu_seconds / ranks, self.least_seconds)


def outlook(
    simulated: Iterable[Case], solved: int, schedule: str, slowness: Callable[[Point], float] = lambda _: 1.0
) -> Outlook:
    """Forecast these simulated curves under one schedule, together with so many solved ones.

    `slowness` gives this machine's time for a point over the cost model's.
    """
    spent = solved * cost.SOLVE_SECONDS
    longest = cost.SOLVE_SECONDS if solved else 0.0
    reservoirs: dict[Point, float] = {}
    for curve in simulated:
        case = curve if curve.schedule == schedule else replace(curve, schedule=schedule)
        wait = 0.0
        if seconds := forecast.reservoir_seconds(case):
            box = case.reservoir
            reservoirs[box] = max(reservoirs.get(box, 0.0), slowness(box) * seconds)
            pilot = box.equilibration_intervals() + forecast.RESERVOIR_PILOT
            wait = slowness(box) * pilot * cost.interval_seconds(box)
        spent += slowness(case.family) * forecast.case_seconds(case)
        longest = max(longest, wait + slowness(case.family) * forecast.least_wall_seconds(case))
    return Outlook(spent + sum(reservoirs.values()), longest)


def better_schedule(outlooks: dict[str, Outlook], present: str, ranks: int) -> str | None:
    """Return the schedule that is clearly quicker than the present one on so many ranks, if there is one."""
    best = min(outlooks, key=lambda name: outlooks[name].seconds(ranks))
    now = outlooks[present].seconds(ranks)
    return best if outlooks[best].seconds(ranks) < min(_MOST_SHARE * now, now - _LEAST_SAVED) else None

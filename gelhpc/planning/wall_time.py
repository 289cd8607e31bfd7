"""How long a campaign takes on so many ranks under each schedule, by the forecasts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from gelhpc.cases.case import Case
from gelhpc.models.point import Point
from gelhpc.planning import forecast, networks

#: The forecasts are rough, so the other schedule must save a quarter of the time, and a minute.
_WORTH, _LEAST_SAVED = 0.75, 60.0


class Outlook(NamedTuple):
    cpu_seconds: float
    #: The wall time on any number of ranks.
    least_seconds: float

    @property
    def ranks(self) -> int:
        """More of them mostly wait."""
        return max(1, math.ceil(self.cpu_seconds / self.least_seconds))

    def seconds(self, ranks: int) -> float:
        return max(self.cpu_seconds / ranks, self.least_seconds)


def outlook(cases: Sequence[Case], schedule: str, slowness: Callable[[Point], float] = lambda _: 1.0) -> Outlook:
    """`slowness` is this machine's time for a point over the cost model's."""
    spent, longest, boxes = 0.0, 0.0, dict[Point, float]()
    curves = (part for case in cases for part in networks.curves(case))
    for case in (one if one.schedule == schedule else replace(one, schedule=schedule) for one in curves):
        factor, first = slowness(case.family), 0.0
        if seconds := forecast.reservoir_seconds(case):
            box = case.reservoir
            boxes[box] = max(boxes.get(box, 0.0), slowness(box) * seconds)
            first = slowness(box) * (box.equilibration_intervals() + forecast.RESERVOIR_PILOT) * box.interval_seconds()
        spent += factor * forecast.case_seconds(case)
        longest = max(longest, first + factor * forecast.least_wall_seconds(case))
    return Outlook(spent + sum(boxes.values()), longest)


def better_schedule(outlooks: dict[str, Outlook], present: str, ranks: int) -> str | None:
    now, best = outlooks[present].seconds(ranks), min(outlooks, key=lambda name: outlooks[name].seconds(ranks))
    return best if outlooks[best].seconds(ranks) < min(_WORTH * now, now - _LEAST_SAVED) else None

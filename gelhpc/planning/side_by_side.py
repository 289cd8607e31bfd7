"""The rounds of several planners as one series of rounds, so that their jobs run at the same time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from gelhpc.planning.planner import Round


def side_by_side(planners: Sequence[Iterator[Round]]) -> Iterator[Round]:
    """Take one round of each planner that has not ended, and join them. Go on until all have ended."""
    going = list(planners)
    while going:
        # A round has one μ_ex for the jobs that it starts, so only rounds that agree in it can be joined.
        by_potential: dict[tuple[float, ...], list[Round]] = defaultdict(list)
        still_going = []
        for planner in going:
            if step := next(planner, None):
                by_potential[tuple(step.mu_excess)].append(step)
                still_going.append(planner)
        going = still_going
        for steps in by_potential.values():
            yield _joined(steps)


def _joined(steps: Sequence[Round]) -> Round:
    # The demands are sorted by length, so that the longest one wins for a job that several planners share.
    demands = sorted((demand for step in steps for demand in step.demands.items()), key=lambda demand: demand[1])
    return Round(dict(demands), steps[0].mu_excess, sum(step.later_cost for step in steps))

"""These functions say what a row is expected to run, before it has any samples."""

from typing import NamedTuple

from gelhpc import rows
from gelhpc.cases.case import Case
from gelhpc.models.point import Point
from gelhpc.planning import forecast
from gelhpc.rows.ensemble import realisations


class Expected(NamedTuple):
    """These are the curves that one row is expected to run."""

    case: Case
    simulated: list[Case]
    solved: int
    #: The first volume with the most particles, if the row has a simulated curve.
    largest_job: Point | None = None
    #: The status of a file's network that cannot be run, for which `run` starts nothing.
    obstacle: str | None = None


def of_case(case: Case) -> Expected:
    if case.gel.network_file and (blocked := realisations.obstacle([case])):
        return Expected(case, [], 0, obstacle=blocked.equilibrium.status)
    simulated, solved = rows.expected_curves(case)
    largest_job = max(map(forecast.largest_job, simulated), key=Point.particles, default=None)
    return Expected(case, simulated, solved, largest_job)


def largest_jobs(expected: list[Expected]) -> list[Point]:
    """Return the largest job of each simulated row, and the reservoir of each that has one."""
    gels = [row.largest_job for row in expected if row.largest_job]
    return gels + [row.case.reservoir for row in expected if row.simulated and row.case.gel.has_reservoir_ions]

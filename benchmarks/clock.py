"""SIMULATE how long the `paper` template takes on many workers, and how busy they are.

    python benchmarks/clock.py [wide] [targets]

The planners and the scheduler are the real ones. Samples are stand-ins: PB's pressures with the noise that
`gelhpc plan` assumes, and they never drift. A task's time is the cost model's, scaled by a timed trial of each model.
Dispatching is free.
"""

import heapq
import itertools
import math
import sys
from dataclasses import replace
from functools import cache, partial

import common
import numpy as np

from gelhpc import models
from gelhpc.analysis.series import Estimate
from gelhpc.campaign import loading
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.measure.averages import Averages
from gelhpc.models import pb
from gelhpc.models.base import Model
from gelhpc.models.point import Point
from gelhpc.models.reservoir import Reservoir
from gelhpc.planning import forecast
from gelhpc.planning.planner import Planner, Round
from gelhpc.resources import campaign_templates
from gelhpc.runner import preparation
from gelhpc.runner.scheduler import JobState, Scheduler
from gelhpc.runner.task import TASK_SECONDS
from gelhpc.storage.blocks import INTERVAL

pb_point = cache(pb.MODEL.point)


def reservoir_stand_in(case: Case, job: Job, time: float) -> Averages:
    error = math.sqrt(forecast.RESERVOIR_NOISE / time)
    values = {
        # Replicas must differ, since copies count once.
        "mu_excess": Estimate(1e-12 * job.point.replica, error),
        "excess_pressure": Estimate(0, 1e-3 * error * case.gel.salt_density),
        "difference_0_1": Estimate(0, error * case.gel.salt_density),
    }
    return Averages(values, time, 0, True)


def stand_in(case: Case, job: Job, end: int) -> Averages:
    """Return what a job might have averaged after `end` intervals."""
    time = INTERVAL * (end - job.point.equilibration_intervals())
    if isinstance(job.point, Reservoir):
        return reservoir_stand_in(case, job, time)
    gel = case.gel
    extension = job.point.extension
    solved = pb_point(gel, extension)
    box_volume = case.chains * case.volume_per_chain(extension)
    error = math.sqrt(case.geometry.noise * job.point.particles()[0] / time) / box_volume
    noise = error * np.random.default_rng([int(job.id, 16), end]).standard_normal()
    values = {
        "pressure": Estimate(solved.overpressure + 2 * gel.salt_density + noise, error),
        "end_to_end": Estimate(extension * gel.contour_length, 0),
        "ionisation": Estimate(1, 0),
    }
    for kind, number in enumerate(solved.ions):
        values[f"ions_{kind}"] = Estimate(case.chains * number, 0)
    return Averages(values, time, 0, True, (0.0,))


def on_the_clock(plans: list[list[Round]], slowness: dict[Model, float], workers: int) -> tuple[float, float]:
    """Return the seconds until all plans have run, and the share of that time for which the workers are busy."""
    scheduler = Scheduler(JobState)
    scheduler.start(map(iter, plans))
    now = busy = 0.0
    running: list[tuple[float, str, int]] = []
    while True:
        while len(running) < workers and (state := scheduler.take()):
            interval_seconds = state.interval_cost * slowness.get(state.job.point.model, 1)
            awaited = min(end for end, _ in state.waiters) - state.intervals
            intervals = min(awaited, int(TASK_SECONDS["builtin"] / interval_seconds) + 1)
            busy += intervals * interval_seconds
            heapq.heappush(running, (now + intervals * interval_seconds, state.job.id, intervals))
        if not running:
            return now, busy / (now * workers)
        now, job_id, intervals = heapq.heappop(running)
        scheduler.jobs[job_id].intervals += intervals
        scheduler.give_back(scheduler.jobs[job_id])


def paper() -> list[Case]:
    return list(loading.load(campaign_templates()["paper"]).cases)


def typical(cases: list[Case]) -> list[Case]:
    return [case for case in cases if (case.gel.chain_length, case.nominal_fraction, case.gel.salt) == (64, 0.5, 0.05)]


def timed(cases: list[Case]) -> dict[Model, float]:
    """Return each simulated model's time on this machine over the cost model's."""
    simulated = [case for case in cases if not is_solved(case)]
    trials: list[Point] = [case.family.at(ladder.middle_extension(case)) for case in simulated]
    trials.append(cases[0].reservoir)
    return {point.model: preparation.slowness(point, "auto", 5) for point in trials}


def is_solved(case: Case) -> bool:
    return case.model in models.solvable()


def plan(case: Case) -> list[Round]:
    if is_solved(case):
        return [Round({Job.at(case.curve): 1})]
    return list(Planner(case, partial(stand_in, case)).rounds())


def plans(cases: list[Case], target: float, schedule: str) -> list[list[Round]]:
    return [plan(replace(case, target_error=target, schedule=schedule)) for case in cases]


def wide() -> None:
    """Run to 1 % on 256 ranks. The gel at ε_r = 20 is so unlike the others that it has its own trial and 16 ranks."""
    coupled = [case for case in paper() if (case.model.name, case.gel.permittivity) == ("periodic_gel", 20)]
    usual = [case for case in paper() if case not in coupled]
    usual_seconds, _ = on_the_clock(plans(usual, 0.01, "wide"), timed(typical(usual)), workers=240)
    coupled_seconds, _ = on_the_clock(plans(coupled, 0.01, "wide"), timed(coupled), workers=16)
    common.report("simulated seconds on 256 ranks, without the gel at ε_r = 20", usual_seconds)
    common.report("simulated seconds on 256 ranks, with it", max(usual_seconds, coupled_seconds))


def targets() -> None:
    """Run to two targets, with both schedules, on three numbers of workers."""
    slowness = timed(typical(paper()))
    for target, schedule in itertools.product((0.01, 0.001), ("lean", "wide")):
        rounds = plans(paper(), target, schedule)
        for workers in (32, 256, 4096):
            seconds, share = on_the_clock(rounds, slowness, workers)
            what = f"simulated, at {target:.1%}, {schedule}: {share * workers * seconds / 3600:,.1f} core-hours"
            least = 0.95 if (workers, target, schedule) == (256, 0.001, "wide") else 0
            common.report(f"{what} on {workers} workers take {seconds / 60:.1f} min; busy", share, low=least)


if __name__ == "__main__":
    common.run_parts([wide, targets], sys.argv[1:])

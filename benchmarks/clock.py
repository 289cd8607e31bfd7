"""How busy many workers are on the `paper` template, SIMULATED.

    python benchmarks/clock.py

The planners and the scheduler are the real ones. Samples are stand-ins: PB's pressures with the noise that
`gelhpc plan` assumes, and they never drift. A task's time is the cost model's, scaled by a timed trial of each model.
Dispatching is free.
"""

import heapq
import itertools
import math
from dataclasses import replace
from functools import cache

import common
import numpy as np

from gelhpc.analysis.series import Estimate
from gelhpc.campaign import loading
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.measure.averages import Averages
from gelhpc.models import MODELS
from gelhpc.models.reservoir import Reservoir
from gelhpc.planning import forecast
from gelhpc.planning.planner import Planner, Round
from gelhpc.resources import campaign_templates
from gelhpc.runner import preparation
from gelhpc.runner.scheduler import JobState, Scheduler
from gelhpc.runner.task import TASK_SECONDS
from gelhpc.storage.blocks import INTERVAL

pb = cache(MODELS["pb"].point)


def stand_in(case: Case, job: Job, end: int) -> Averages:
    gel = case.gel
    time = INTERVAL * (end - job.point.equilibration_intervals())
    if isinstance(job.point, Reservoir):
        error = math.sqrt(forecast.RESERVOIR_NOISE / time)
        # Replicas must differ, since copies count once.
        values = {
            "mu_excess": Estimate(1e-12 * job.point.replica, error),
            "excess_pressure": Estimate(0, 1e-3 * error * gel.salt_density),
        }
        return Averages(values | {"difference_0_1": Estimate(0, error * gel.salt_density)}, time, 0, True)
    extension, chains = job.point.extension, case.geometry.chains
    point, box = pb(gel, extension), chains * case.volume_per_chain(extension)
    error = math.sqrt(case.geometry.noise * job.point.particles()[0] / time) / box
    noise = error * np.random.default_rng([int(job.id, 16), end]).standard_normal()
    values = {"pressure": Estimate(point.overpressure + 2 * gel.salt_density + noise, error)}
    values |= {"end_to_end": Estimate(extension * gel.contour_length, 0), "ionisation": Estimate(1, 0)}
    values |= {f"ions_{kind}": Estimate(chains * number, 0) for kind, number in enumerate(point.ions)}
    return Averages(values, time, 0, True, (0.0,))


def busy_share(plans: list[list[Round]], slowness: dict, workers: int) -> tuple[float, float]:
    scheduler = Scheduler(JobState)
    scheduler.start(map(iter, plans))
    now, busy, running = 0.0, 0.0, []
    while True:
        while len(running) < workers and (state := scheduler.take()):
            each = state.interval_cost * slowness.get(state.job.point.model, 1)
            count = min(min(end for end, _ in state.waiters) - state.intervals, int(TASK_SECONDS["builtin"] / each) + 1)
            busy += count * each
            heapq.heappush(running, (now + count * each, state.job.id, count))
        if not running:
            return busy / (now * workers), now
        now, job_id, count = heapq.heappop(running)
        scheduler.jobs[job_id].intervals += count
        scheduler.give_back(scheduler.jobs[job_id])


def paper() -> tuple[Case, ...]:
    return loading.load(campaign_templates()["paper"]).cases


def timed(cases: list[Case]) -> dict:
    trials = [case.family.at(ladder.middle_extension(case)) for case in cases if not case.is_mean_field]
    return {point.model: preparation.slowness(point, "auto", 5) for point in (*trials, cases[0].reservoir)}


def plans(cases: list[Case], target: float, schedule: str) -> list[list[Round]]:
    aimed = [replace(case, target_error=target, schedule=schedule) for case in cases]
    return [list(Planner(case, lambda job, end, case=case: stand_in(case, job, end)).rounds()) for case in aimed]


def main() -> None:
    slowness = timed([c for c in paper() if (c.gel.chain_length, c.nominal_fraction, c.gel.salt) == (64, 0.5, 0.05)])
    for target, schedule in itertools.product((0.01, 0.001), ("lean", "wide")):
        rounds = plans(list(paper()), target, schedule)
        for workers in (32, 256, 4096):
            share, seconds = busy_share(rounds, slowness, workers)
            what = f"simulated, at {target:.1%}, {schedule}: {share * workers * seconds / 3600:,.1f} core-hours"
            least = 0.95 * ((workers, target, schedule) == (256, 0.001, "wide"))
            common.report(f"{what} on {workers} workers take {seconds / 60:.1f} min; busy", share, least)


if __name__ == "__main__":
    main()
    common.finish()

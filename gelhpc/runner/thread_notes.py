"""A user who asks for threads is told where they will have no effect, or less than was asked for."""

from collections.abc import Callable

from gelhpc.campaign.campaign import Campaign
from gelhpc.models.point import Point
from gelhpc.runner import expectation

_KEY = "cluster: threads"
_ESPRESSO = "ESPResSo runs each job on one thread"
#: A model that keeps to one thread with so many particles does so with any number.
_VERY_MANY_PARTICLES = 10**9


def _largest_jobs(campaign: Campaign) -> list[Point]:
    return expectation.largest_jobs([expectation.of_case(case) for case in campaign.cases])


def _useful_threads(jobs: list[Point]) -> int:
    return max((job.useful_threads() for job in jobs), default=1)


def _why_one_thread(jobs: list[Point]) -> str:
    """Say why none of these simulated jobs can use a second thread."""
    if not jobs:
        return "a mean-field model is solved on one thread"
    largest = max(jobs, key=lambda job: (job.particles(), job.engine != "espresso"))
    if largest.engine == "espresso":
        return _ESPRESSO
    if largest.model.useful_threads(largest.engine, _VERY_MANY_PARTICLES) == 1:
        return f"`model: {largest.model.name}` runs on one thread"
    return f"the largest job, of about {largest.particles()[0]:,} particles, is too small for a second thread"


def _unused(jobs: list[Point], threads: int) -> list[str]:
    """Say which of so many threads these jobs will not use."""
    useful = _useful_threads(jobs)
    if useful == 1:
        return [f"has no effect, since {_why_one_thread(jobs)}"]
    notes = []
    if useful < threads:
        notes.append(f"the largest job can keep only {useful} threads busy, and gets no more")
    if any(job.engine == "espresso" for job in jobs):
        notes.append(f"has no effect on `engine: espresso`, since {_ESPRESSO}")
    return notes


def of_run(
    campaign: Campaign, threads: int | None, name: str, shortage: Callable[[int], str] = lambda _: ""
) -> list[str]:
    """Return the notes on the `threads` that a run was given under this `name`, or else on those of its campaign.

    `shortage` says why the run's cores do not suffice for a number of threads, if they do not.
    """
    if threads is None:
        threads = campaign.cluster.threads
        name = _KEY
    if threads is None or threads == 1:
        return []
    jobs = _largest_jobs(campaign)
    notes = _unused(jobs, threads)
    if lack := shortage(min(threads, _useful_threads(jobs))):
        notes.append(lack)
    return [f"{name}: {note}" for note in notes]


def of_cluster(campaign: Campaign) -> list[str]:
    """Return the notes on the cores that the `cluster` block books for threads."""
    threads = campaign.cluster.threads
    if threads is None or threads == 1:
        return []
    jobs = _largest_jobs(campaign)
    useful = _useful_threads(jobs)
    if useful == 1:
        remedy = "remove the key"
    elif useful < threads:
        remedy = f"lower it to {useful}"
    else:
        remedy = "give each engine a campaign of its own"
    return [f"{_KEY}: {note}; {remedy}, or the batch job leaves cores idle" for note in _unused(jobs, threads)[:1]]

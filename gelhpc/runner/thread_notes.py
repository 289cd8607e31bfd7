"""A user who asks for threads is told where they will have no effect, or less than was asked for."""

from gelhpc import engines
from gelhpc.campaign.campaign import Campaign
from gelhpc.models.point import Point
from gelhpc.runner import expectation

_ESPRESSO = "ESPResSo runs each job on one thread"


def _why_one_thread(jobs: list[Point]) -> str:
    """Say why none of these simulated jobs can use a second thread."""
    if not jobs:
        return "a mean-field model is solved on one thread"
    if all(job.engine == "espresso" for job in jobs):
        return _ESPRESSO
    largest = max(jobs, key=lambda job: job.particles())
    particles, _ = largest.particles()
    if engines.useful_threads("builtin", particles) == 1:
        return f"the largest job, of about {particles:,} particles, is too small for a second thread"
    return _ESPRESSO if largest.engine == "espresso" else "a cell with a wall runs on one thread"


def of_run(campaign: Campaign, threads: int | None, name: str, shortage: str = "") -> list[str]:
    """Return the notes on so many threads for each job. Each begins with the `name` by which they were asked for.

    `shortage` says why the run's cores do not suffice for them, if they do not.
    """
    if threads is None or threads == 1:
        return []
    jobs = expectation.largest_jobs([expectation.of_case(case) for case in campaign.cases])
    useful = max((job.useful_threads() for job in jobs), default=1)
    if useful == 1:
        return [f"{name}: has no effect, since {_why_one_thread(jobs)}"]
    notes = []
    if useful < threads:
        notes.append(f"the largest job can keep only {useful} threads busy, and gets no more")
    if any(job.engine == "espresso" for job in jobs):
        notes.append(f"has no effect on `engine: espresso`, since {_ESPRESSO}")
    if shortage:
        notes.append(shortage)
    return [f"{name}: {note}" for note in notes]


def of_cluster(campaign: Campaign) -> list[str]:
    """Return the notes on the threads that the `cluster` block asks for."""
    notes = of_run(campaign, campaign.cluster.threads, "cluster: threads")
    return [f"{note}; the batch job would book cores and leave them idle" for note in notes]

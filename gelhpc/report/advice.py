"""`plan` and `submit` advise a batch job on its ranks, its threads and its schedule."""

from typing import Any

from gelhpc.campaign.options import Cluster
from gelhpc.report.text import duration, schedule_advice

#: The speed of more threads than this has not been measured.
MEASURED_THREADS = 2
PROJECTION = "The speed of more than two threads is a projection."


def _on_layout(plan: dict[str, Any], cluster: Cluster) -> str:
    layout = plan["better_layout"]
    present = next(schedule for schedule in plan["schedules"].values() if schedule["in_use"])
    keys = f"`cluster: {{ranks: {layout['ranks']}, threads: {layout['threads']}}}`"
    times = f"{duration(layout['seconds'])} in place of {duration(present['cluster_seconds'])}"
    cores = cluster.ranks * (cluster.threads or 1)
    return f"Within {cores:,} cores, {keys} would take about {times}."


def _layout_gains_most(plan: dict[str, Any]) -> bool:
    """Say whether there is a better layout, and no schedule that is quicker still."""
    layout, schedule = plan["better_layout"], plan["better_schedule"]
    if not layout:
        return False
    return not schedule or bool(layout["seconds"] < plan["schedules"][schedule]["cluster_seconds"])


def on_cluster(plan: dict[str, Any], cluster: Cluster) -> list[str]:
    """Return the advice on the `cluster` block that gains most. There are no lines if nothing is to gain."""
    most_threads = cluster.threads or 1
    if _layout_gains_most(plan):
        advice = _on_layout(plan, cluster)
        most_threads = max(most_threads, plan["better_layout"]["threads"])
    else:
        advice = schedule_advice(plan, cluster.ranks)
    if not advice:
        return []
    return [advice, PROJECTION] if most_threads > MEASURED_THREADS else [advice]

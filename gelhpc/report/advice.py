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


def on_cluster(plan: dict[str, Any], cluster: Cluster) -> list[str]:
    """Return the lines of advice on the `cluster` block. There are none if nothing is to gain."""
    lines = []
    most_threads = cluster.threads or 1
    if layout := plan["better_layout"]:
        lines.append(_on_layout(plan, cluster))
        most_threads = max(most_threads, layout["threads"])
    # Ranks that would wait need not be given up if a better layout puts their cores to use.
    if plan["better_schedule"] or not layout:
        lines.append(schedule_advice(plan, cluster.ranks))
    lines = [line for line in lines if line]
    if lines and most_threads > MEASURED_THREADS:
        lines.append(PROJECTION)
    return lines

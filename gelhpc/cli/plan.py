"""``gelhpc plan``."""

import sys
from typing import Annotated

import typer

from gelhpc.cli.common import MOST_LINES, CampaignPath, load, print_table


def plan(
    campaign: CampaignPath = None,
    trial: Annotated[bool, typer.Option(help="Time a few seconds of simulation for the estimate.")] = True,
) -> None:
    """Check the campaign, list its state points, and estimate its cost. Nothing is written."""
    from gelhpc.campaign.unused_keys import TEMPERATURE
    from gelhpc.phrasing import counted
    from gelhpc.report import text
    from gelhpc.report.text import duration, schedule_advice
    from gelhpc.runner import overview

    loaded = load(campaign)
    found = overview.plan(loaded, trial, lambda message: print(message, file=sys.stderr))
    for liquid in found["liquids"][:MOST_LINES]:
        print(text.liquid(liquid), end="\n\n")
    for recipe in found["recipes"][:MOST_LINES]:
        print(text.recipe(recipe), end="\n\n")
    if (experiment := loaded.experiment) and experiment.parameters:
        names, state = ", ".join(one.name for one in experiment.parameters), "fitted" if experiment.fit else "starting"
        fitted = f"fitted to {len(experiment.data)} measurements with {experiment.model.name}"
        print(f"{names}: {fitted}. At the {state} values.\n")
    if any(case.gel.temperature for case in loaded.cases):
        print(f"The temperature {TEMPERATURE}.\n")
    body, counts = [], [len(row["extensions"]) for row in found["cases"]]
    for case, row, count in zip(loaded.cases, found["cases"], counts, strict=True):
        listed = ", ".join(f"{e:g}" for e in row["extensions"]) if count < 6 else f"{count} values"
        if count and not case.extensions:
            listed += ", ..."
        body.append([row["case"], row.get("status", listed), duration(row["cpu_seconds"])])
    body += [[row["reservoir"], "", duration(row["cpu_seconds"])] for row in found["reservoirs"]]
    print_table(["state", "extensions", "CPU time"], body, rest="states")
    solved = sum(case.is_mean_field for case in loaded.cases)
    jobs = f"{counted(solved, 'mean-field curve')}, {counted(len(found['reservoirs']), 'reservoir')}"
    print(f"\n{jobs}, and {counted(sum(counts), 'volume point')} to start with.")
    hours, basis = found["core_hours"], "from a trial on this machine" if found["timed"] else "for a typical core"
    print(f"About {hours:.2g} core-hours ({duration(3600 * hours)}) from scratch, {basis}.")
    print(f"It can keep about {counted(found['ranks'], 'rank')} busy at the start.")
    if schedules := found["schedules"]:
        body = [
            [
                f"{name} (in use)" if one["in_use"] else name,
                duration(3600 * one["core_hours"]),
                duration(one["least_seconds"]),
                f"{one['ranks']:,}",
            ]
            for name, one in schedules.items()
        ]
        print()
        print_table(["schedule", "CPU time", "wall time at best", "ranks that pay"], body, rest="")
        if advice := schedule_advice(found, loaded.cluster.ranks):
            print(advice)

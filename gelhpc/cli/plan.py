"""``gelhpc plan`` shows what a campaign will run, and what that will cost."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gelhpc.cli.common import MOST_LINES, CampaignPath, load, print_table
from gelhpc.phrasing import counted

if TYPE_CHECKING:
    from gelhpc.campaign.campaign import Campaign

#: The most extensions that a case's line lists. Of more, it gives the number.
_MOST_EXTENSIONS = 5


def plan(
    campaign: CampaignPath = None,
    trial: Annotated[bool, typer.Option(help="Time a few seconds of simulation for the estimate.")] = True,
) -> None:
    """Check the campaign, list its state points, and estimate its cost. Nothing is written."""
    from gelhpc.runner import overview

    loaded = load(campaign)
    estimate = overview.plan(loaded, trial, lambda message: print(message, file=sys.stderr))
    _print_how_the_keys_were_read(loaded, estimate)
    _print_states(loaded, estimate)
    _print_totals(estimate)
    if estimate["schedules"]:
        _print_schedules(loaded, estimate)


def _print_how_the_keys_were_read(campaign: "Campaign", estimate: dict[str, Any]) -> None:
    from gelhpc.keys.declarations import BY_NAME
    from gelhpc.report import text

    for liquid in estimate["liquids"][:MOST_LINES]:
        print(text.liquid(liquid), end="\n\n")
    for recipe in estimate["recipes"][:MOST_LINES]:
        print(text.recipe(recipe), end="\n\n")
    experiment = campaign.experiment
    if experiment:
        print(f"The columns of {experiment.path.name}:", *experiment.readings, sep="\n  ", end="\n\n")
    if campaign.reasons_for_fit:
        print(*text.choice(campaign.reasons_for_fit), sep="\n", end="\n\n")
    if experiment and experiment.parameters:
        fit = f"fitted to {len(experiment.data)} measurements with {experiment.model.name}"
        stage = "fitted" if experiment.fit else "starting"
        print(f"{experiment.parameter_names}: {fit}. At the {stage} values.\n")
    if any(case.gel.temperature for case in campaign.cases):
        print(f"The temperature {BY_NAME['temperature'].sweep_note}.\n")


def _listed(extensions: list[float], are_all: bool) -> str:
    """Write a case's first extensions. Dots follow them unless they `are_all`, since the planner adds others."""
    if len(extensions) > _MOST_EXTENSIONS:
        listed = f"{len(extensions)} values"
    else:
        listed = ", ".join(f"{extension:g}" for extension in extensions)
    return f"{listed}, ..." if extensions and not are_all else listed


def _size(entry: dict[str, Any]) -> list[str]:
    """Write the particles, the memory and the threads of a state's largest job, if it is simulated."""
    if entry["particles"] is None:
        return ["", "", ""]
    return [f"{entry['particles']:,}", f"{entry['memory_bytes'] / 1e9:,.1f} GB", str(entry["threads"])]


def _print_states(campaign: "Campaign", estimate: dict[str, Any]) -> None:
    from gelhpc.report.text import duration

    body = []
    for case, entry in zip(campaign.cases, estimate["cases"], strict=True):
        extensions = _listed(entry["extensions"], are_all=bool(case.extensions))
        # Only a case that cannot be run has a status, which stands in place of its extensions.
        body.append([entry["case"], entry.get("status", extensions), duration(entry["cpu_seconds"]), *_size(entry)])
    for entry in estimate["reservoirs"]:
        body.append([entry["reservoir"], "", duration(entry["cpu_seconds"]), *_size(entry)])
    header = ["state", "extensions", "CPU time", "particles", "memory", "most threads"]
    if not estimate["schedules"]:  # nothing is simulated
        header = header[:3]
    print_table(header, [line[: len(header)] for line in body], rest="states")


def _print_totals(estimate: dict[str, Any]) -> None:
    from gelhpc.report.text import duration

    # A case that can be run and starts with no volumes is solved as one curve.
    solved = [entry for entry in estimate["cases"] if not entry["extensions"] and "status" not in entry]
    curves = counted(len(solved), "mean-field curve")
    reservoirs = counted(len(estimate["reservoirs"]), "reservoir")
    volumes = counted(sum(len(entry["extensions"]) for entry in estimate["cases"]), "volume point")
    print(f"\n{curves}, {reservoirs}, and {volumes} to start with.")
    hours = estimate["core_hours"]
    basis = "from a trial on this machine" if estimate["timed"] else "for a typical core"
    print(f"About {hours:.2g} core-hours ({duration(3600 * hours)}) from scratch, {basis}.")
    if size := estimate["trajectory_bytes"]:
        amount = f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"
        print(f"The frames take about {amount} on disk, in the workspace and in their GSD files together.")
    print(f"The first runs of all its boxes can keep up to {counted(estimate['ranks'], 'rank')} busy.")


def _print_schedules(campaign: "Campaign", estimate: dict[str, Any]) -> None:
    from gelhpc.report import advice
    from gelhpc.report.text import duration

    body = [
        [
            f"{name} (in use)" if schedule["in_use"] else name,
            duration(3600 * schedule["core_hours"]),
            duration(schedule["least_seconds"]),
            f"{schedule['ranks']:,}",
        ]
        for name, schedule in estimate["schedules"].items()
    ]
    print()
    print_table(["schedule", "CPU time", "wall time at best", "ranks that pay"], body, rest="")
    lines = advice.on_cluster(estimate, campaign.cluster)
    threads = campaign.cluster.threads or 1
    if threads > 1:
        present = next(schedule for schedule in estimate["schedules"].values() if schedule["in_use"])
        cpu_time = duration(3600 * present["core_hours_on_threads"])
        lines.insert(0, f"The wall times are for ranks of {threads} threads, which may take {cpu_time} of CPU time.")
    if threads > advice.MEASURED_THREADS and advice.PROJECTION not in lines:
        lines.append(advice.PROJECTION)
    for line in lines:
        print(line)

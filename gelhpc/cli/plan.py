"""``gelhpc plan``."""

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from gelhpc.cli.common import CampaignPath, load, print_table

if TYPE_CHECKING:
    from gelhpc.config.case import Case

#: A trial of a larger system would take too long to be worth it.
_LARGEST_TRIAL = 20_000


def plan(
    campaign: CampaignPath = None,
    trial: Annotated[bool, typer.Option(help="Time a few seconds of simulation for the estimate.")] = True,
) -> None:
    """Check the campaign, list its state points, and estimate its cost. Nothing is written."""
    from gelhpc.config import lattice
    from gelhpc.config.jobs import title
    from gelhpc.planning import forecast
    from gelhpc.report.text import duration
    from gelhpc.runner import preparation

    loaded = load(campaign)
    preparation.check_engines(loaded)
    simulated = [case for case in loaded.cases if not case.is_mean_field]
    too_large = _warn_of_memory(simulated)
    slowness = _trials([c for c in simulated if c not in too_large], loaded.options.gpu) if trial else {}
    reservoirs: dict[str, float] = {}
    body, total, volumes = [], 0.0, 0
    for case in loaded.cases:
        factor = slowness.get((case.family.engine, case.model.name), 1.0)
        seconds = factor * forecast.case_seconds(case)
        extensions = [] if case.is_mean_field else lattice.first_extensions(case)
        listed = ", ".join(f"{e:g}" for e in extensions) if len(extensions) < 6 else f"{len(extensions)} values"
        body.append([case.title, listed + ", ..." * bool(extensions and not case.extensions), duration(seconds)])
        total, volumes = total + seconds, volumes + len(extensions)
        if extensions and case.gel.has_reservoir_ions:
            name = title(case.reservoir)
            factor = slowness.get((case.family.engine, "reservoir"), 1.0)
            reservoirs[name] = max(reservoirs.get(name, 0.0), factor * forecast.reservoir_seconds(case))
    body += [[name, "", duration(seconds)] for name, seconds in reservoirs.items()]
    total += sum(reservoirs.values())
    print_table(["state", "extensions", "CPU time"], body, rest="states")
    curves = len(loaded.cases) - len(simulated)
    print(
        f"\n{curves:,} mean-field curves, {len(reservoirs):,} reservoirs, and {volumes:,} volume points to start with."
    )
    basis = "from a trial on this machine" if slowness else "for a typical core"
    print(f"About {total / 3600:.2g} core-hours ({duration(total)}) from scratch, {basis}.")
    print(f"It can keep about {volumes or curves:,} ranks busy.")


def _warn_of_memory(cases: Sequence["Case"]) -> set["Case"]:
    from gelhpc.config import lattice

    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    needs = {case: case.family.at(lattice.first_extensions(case)[-1]).memory_bytes() for case in cases}
    too_large = [case for case in cases if needs[case] > memory]
    for case in too_large[:10]:
        need = f"about {needs[case] / 1e9:,.0f} GB of memory, and this machine has {memory / 1e9:.0f} GB"
        print(f"warning: {case.title} needs {need}; use a shorter chain or less salt", file=sys.stderr)
    return set(too_large)


def _trials(cases: Sequence["Case"], gpu: str) -> dict[tuple[str, str], float]:
    """For each engine and model, on its case of middling size."""
    from gelhpc.config import lattice
    from gelhpc.engines.builtin import cache
    from gelhpc.errors import SimulationError
    from gelhpc.runner import preparation

    if any(case.family.engine == "builtin" for case in cases) and not cache.is_compiled():
        print("Compiling the kernels, which takes about a minute, once on a machine.", file=sys.stderr)
    found = {}
    groups: dict[tuple[str, str], list[Case]] = {}
    for case in cases:
        for model in (case.model.name, "reservoir")[: 1 + case.gel.has_reservoir_ions]:
            groups.setdefault((case.family.engine, model), []).append(case)
    for kind, alike in groups.items():
        points = [
            case.reservoir if kind[1] == "reservoir" else case.family.at(lattice.middle_extension(case))
            for case in alike[:: len(alike) // 50 + 1]
        ]
        points = sorted((p for p in points if p.particles()[0] <= _LARGEST_TRIAL), key=lambda p: p.stretch_seconds())
        if points:
            print(f"Timing {kind[1]} on the {kind[0]} engine; --no-trial skips this.", file=sys.stderr)
            try:
                found[kind] = preparation.slowness(points[len(points) // 2], gpu)
            except SimulationError as error:
                print(f"warning: the trial failed: {error}", file=sys.stderr)
    return found

"""A campaign before it runs and while it does, as plain dictionaries. Nothing is written."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from gelhpc.campaign.loading import Campaign
from gelhpc.cases import ladder, parts, realisations
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import amounts_text, title
from gelhpc.errors import SimulationError
from gelhpc.keys import liquids
from gelhpc.keys.declarations import SCHEDULES
from gelhpc.measure import ensemble
from gelhpc.measure.outcome import Outcome
from gelhpc.models import reservoir
from gelhpc.models.base import Model
from gelhpc.models.point import Point
from gelhpc.physics.bath import species_of
from gelhpc.planning import forecast, networks, replay, wall_time
from gelhpc.results import columns
from gelhpc.runner import batch, preparation
from gelhpc.runner.ledger import Ledger
from gelhpc.storage import lock

#: A trial of a larger system would take too long to be worth it.
_LARGEST_TRIAL = 20_000


def _too_large(cases: Sequence[Case], say: Callable[[str], None]) -> set[Case]:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    needs = {case: case.family.at(ladder.first_extensions(case)[-1]).memory_bytes() for case in cases}
    too_large = [case for case in cases if needs[case] > memory]
    for case in too_large[:10]:
        need = f"about {needs[case] / 1e9:,.0f} GB of memory, and this machine has {memory / 1e9:.0f} GB"
        say(f"warning: {case.title} needs {need}; use a shorter chain or less salt")
    return set(too_large)


def _runnable(case: Case) -> Case | None:
    if not case.model.is_random:
        return case
    is_small = case.geometry.bead_count(case.gel) <= _LARGEST_TRIAL
    return one if is_small and not ensemble.obstacle([one := realisations.numbered(case, 1)]) else None


def _trials(cases: Sequence[Case], gpu: str, say: Callable[[str], None]) -> dict[tuple[str, Model], float]:
    """For each engine and model, on its case of middling size."""
    from gelhpc.engines.builtin import cache

    if any(case.family.engine == "builtin" for case in cases) and not cache.is_compiled():
        say("Compiling the kernels, which takes half a minute, once on a machine.")
    found = {}
    groups: dict[tuple[str, Model], list[Case]] = {}
    for case in cases:
        for model in (case.model, reservoir.MODEL)[: 1 + case.gel.has_reservoir_ions]:
            groups.setdefault((case.family.engine, model), []).append(case)
    for (engine, model), alike in groups.items():
        points = [
            case.reservoir if model is reservoir.MODEL else case.family.at(ladder.middle_extension(case))
            for case in filter(None, map(_runnable, alike[:: len(alike) // 50 + 1]))
        ]
        points = sorted((p for p in points if p.particles()[0] <= _LARGEST_TRIAL), key=lambda p: p.interval_seconds())
        if points:
            say(f"Timing {model.name} on the {engine} engine.")
            try:
                found[engine, model] = preparation.slowness(points[len(points) // 2], gpu)
            except SimulationError as error:
                say(f"warning: the trial failed: {error}")
    return found


def _obstacle(case: Case) -> str | None:
    """Give the status of a file's network that cannot be run, for which `run` starts nothing."""
    blocked = ensemble.obstacle([case]) if case.gel.network_file else None
    return blocked.equilibrium.status if blocked else None


def schedules(campaign: Campaign, slowness: Callable[[Point], float] = lambda _: 1.0) -> dict[str, Any]:
    """What each schedule would take, and the better one for the ranks of the `cluster` block if it is not in use."""
    cases = [case for case in campaign.cases if not _obstacle(case)]
    if all(case.is_mean_field for case in cases):
        return {"schedules": {}, "better_schedule": None}
    outlooks = {name: wall_time.outlook(cases, name, slowness) for name in SCHEDULES}
    present, ranks = "wide" if any(case.is_wide for case in campaign.cases) else "lean", campaign.cluster.ranks
    listed = {
        name: {
            "in_use": name == present,
            "core_hours": one.cpu_seconds / 3600,
            "ranks": one.ranks,
            "least_seconds": one.least_seconds,
            "cluster_seconds": one.seconds(ranks),
        }
        for name, one in outlooks.items()
    }
    return {"schedules": listed, "better_schedule": wall_time.better_schedule(outlooks, present, ranks)}


def _liquids(campaign: Campaign) -> list[dict[str, Any]]:
    """Each medium and buffer as species in mol/L. A simulation's lack their traces, so a solved one's win."""
    found = {}
    for case in sorted(campaign.cases, key=lambda case: case.is_mean_field):
        if (gel := case.gel).ions or case.medium:
            name = case.liquid or amounts_text(gel.salts, "M")
            ions = sorted(gel.ions or species_of(replace(gel, charge_fraction=0)), key=lambda ion: -ion[2])
            found[name, gel.ph, gel.temperature] = {
                "liquid": name,
                "source": case.medium and liquids.medium(case.medium).source,
                "temperature_K": gel.units.kelvin,
                "ph": gel.ph,
                "ionic_strength_M": gel.salt,
                "species": [{"name": ion, "valence": z, "concentration_M": c} for ion, z, c in ions],
            }
    return list(found.values())


def _recipes(campaign: Campaign) -> list[dict[str, Any]]:
    """What each means to its model."""
    own = (case for case in campaign.cases if case.monomer or case.crosslinker or case.neutralisation is not None)
    names = (
        "monomer",
        "crosslinker_mol_percent",
        "neutralisation",
        "chain_length",
        "charge_fraction",
        "polymer_density",
    )
    rows = (columns.state(case, names) | {"monomer_mass": case.monomer_mass} for case in own)
    return list({tuple(row.values()): row for row in rows}.values())


def plan(campaign: Campaign, trial: bool, say: Callable[[str], None]) -> dict[str, Any]:
    preparation.check_engines(campaign)
    if idle := batch.idle_gpus(campaign):
        say(f"warning: {idle}")
    simulated = [case for case in campaign.cases if not case.is_mean_field and not _obstacle(case)]
    too_large = _too_large(simulated, say)
    slowness = _trials([c for c in simulated if c not in too_large], campaign.options.gpu, say) if trial else {}
    cases: list[dict[str, Any]] = []
    boxes: dict[str, float] = {}
    for case in campaign.cases:
        if status := _obstacle(case):
            cases.append({"case": case.title, "extensions": [], "cpu_seconds": 0.0, "status": status})
            continue
        curves = networks.curves(case)
        seconds = slowness.get((case.family.engine, case.model), 1.0) * sum(map(forecast.case_seconds, curves))
        extensions = (
            [] if case.is_mean_field else ladder.first_extensions(parts.first(case)[-1 * parts.is_stretched(case)])
        )
        cases.append({"case": case.title, "extensions": extensions, "cpu_seconds": seconds})
        if extensions and case.gel.has_reservoir_ions:
            name, factor = title(case.reservoir), slowness.get((case.family.engine, reservoir.MODEL), 1.0)
            boxes[name] = max(boxes.get(name, 0.0), factor * forecast.reservoir_seconds(case))
    return {
        "core_hours": (sum(case["cpu_seconds"] for case in cases) + sum(boxes.values())) / 3600,
        "timed": bool(slowness),
        "ranks": sum(forecast.first_jobs(one) for case in simulated for one in networks.curves(case)) or len(cases),
        **schedules(campaign, lambda point: slowness.get((point.engine, point.model), 1.0)),
        "cases": cases,
        "recipes": _recipes(campaign),
        "liquids": _liquids(campaign),
        "reservoirs": [{"reservoir": name, "cpu_seconds": seconds} for name, seconds in boxes.items()],
    }


def _standing(outcome: Outcome) -> dict[str, Any]:
    case, result = outcome.case, outcome.equilibrium
    shown = columns.state(case, columns.STATE) | {"status": result.status}
    shown |= dict(zip(("r_eq", "r_eq_error"), result.r_eq, strict=True))
    shown |= dict(zip(("relative_r_eq_error", "relative_bulk_modulus_error"), result.relative_errors, strict=True))
    shown |= {"relative_bulk_modulus_error": None} if case.is_deformed else {}
    target = None if case.is_mean_field or case.sampling_time else case.target_error
    return {"case": case.title, **columns.complete(shown, list(shown)), "target_error": target}


def status(campaign: Campaign) -> dict[str, Any]:
    holder = lock.holder(campaign.workspace.run_folder)
    ledger, cases = Ledger(campaign, running=holder.get("running", ())), []
    for case in campaign.cases:  # one by one, while its files are still remembered
        ledger.add(case)
        is_pending = campaign.experiment and campaign.experiment.is_pending
        cases.append(_standing(Outcome(case) if is_pending else replay.outcome_of(case, ledger.stored)))
    for job_id in ledger.scheduler.jobs.keys() & set(holder.get("running", ())):
        ledger.scheduler.jobs[job_id].running = True
    tally = ledger.tally()
    failures = [{"job": one.job.id, "point": one.job.title, "cause": one.failure} for one in ledger.failures()]
    return {
        **{name: getattr(tally, name) for name in ("done", "running", "waiting", "failed")},
        "core_hours": tally.cpu_seconds / 3600,
        "core_hours_left": tally.cpu_seconds_left / 3600,
        "seconds_left": tally.seconds_left(holder.get("workers", 1)) if holder else None,
        "holder": {key: holder[key] for key in ("host", "pid", "started")} if holder else None,
        "failures": failures,
        "cases": cases,
    }

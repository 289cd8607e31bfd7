"""A campaign before it runs and while it does, as plain dictionaries. Nothing is written."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from gelhpc import rows
from gelhpc.campaign.campaign import Campaign
from gelhpc.cases import columns, cost, ladder
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import amounts_text, title
from gelhpc.errors import SimulationError
from gelhpc.keys import liquids
from gelhpc.keys.declarations import SCHEDULES
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import complete
from gelhpc.models import reservoir
from gelhpc.models.base import Model
from gelhpc.models.point import Point
from gelhpc.phrasing import counted
from gelhpc.physics.bath import species_of
from gelhpc.planning import forecast, wall_time
from gelhpc.results import trajectories
from gelhpc.rows import frames
from gelhpc.rows.ensemble import realisations
from gelhpc.runner import batch, cores, expectation, preparation, thread_notes
from gelhpc.runner.expectation import Expected
from gelhpc.runner.ledger import Ledger
from gelhpc.storage import frames as frame_files
from gelhpc.storage import lock
from gelhpc.structure import survey
from gelhpc.systems import force_field

#: A trial of more particles than this would take too long to be worth it.
_LARGEST_TRIAL = 20_000
#: The point of a trial is chosen from about so many cases.
_TRIAL_CANDIDATES = 50
_MOST_MEMORY_WARNINGS = 10
_RECIPE_COLUMNS = (
    "monomer",
    "crosslinker_mol_percent",
    "neutralisation",
    "chain_length",
    "charge_fraction",
    "polymer_density",
    "comonomer",
    "made_at",
)


def _size(point: Point | None) -> dict[str, Any]:
    """Return the particles, the memory and the useful threads of a simulated job. All are ``None`` without one."""
    if point is None:
        return {"particles": None, "memory_bytes": None, "threads": None}
    return {
        "particles": point.particles()[0],
        "memory_bytes": round(cost.memory_bytes(point)),
        "threads": point.useful_threads(),
    }


def _small_enough(expected: list[Expected], say: Callable[[str], None]) -> list[Case]:
    """Return the simulated cases for which this machine has enough memory, and warn of the others."""
    memory = cores.memory_bytes()
    needs = {row.case: cost.memory_bytes(row.largest_job) for row in expected if row.largest_job}
    too_large = [case for case in needs if needs[case] > memory]
    for case in too_large[:_MOST_MEMORY_WARNINGS]:
        need = f"about {needs[case] / 1e9:,.0f} GB of memory, and this machine has {memory / 1e9:.0f} GB"
        say(f"warning: {case.title} needs {need}; use a shorter chain or less salt")
    return [case for case in needs if needs[case] <= memory]


def _warn_of_collapse(cases: Sequence[Case], say: Callable[[str], None]) -> None:
    collapsing = [case for case in cases if case.gel.may_collapse]
    if not collapsing:
        return
    gel = collapsing[0].gel
    cause = "its beads attract each other" if gel.well_depth else "its counterions bind strongly"
    if gel.is_ampholyte:
        cause = "its charges of both signs attract each other"
    others = f" (as may {counted(len(collapsing) - 1, 'other gel')})" if len(collapsing) > 1 else ""
    effect = "A collapsed gel costs far more than this forecast, and its row may end with a status in place of a result"
    say(f"warning: {collapsing[0].title} may collapse{others}, since {cause}. {effect}.")


def _runnable(case: Case) -> Case | None:
    """Return a case that a trial can run. A random network has to be built for that, which a large one is not worth."""
    if not case.model.realisation:
        return case
    if case.geometry.bead_count(case.gel) > _LARGEST_TRIAL:
        return None
    first = realisations.numbered(case, 1)
    return None if realisations.obstacle([first]) else first


def _trial_point(cases: Sequence[Case], model: Model) -> Point | None:
    """Return a point of middling cost among these cases' gels, or among their reservoirs."""
    candidates = filter(None, map(_runnable, cases[:: len(cases) // _TRIAL_CANDIDATES + 1]))
    if model is reservoir.MODEL:
        points: list[Point] = [case.reservoir for case in candidates]
    else:
        points = [case.family.at(ladder.middle_extension(case)) for case in candidates]
    small = sorted((point for point in points if point.particles()[0] <= _LARGEST_TRIAL), key=cost.interval_seconds)
    return small[len(small) // 2] if small else None


def _trials(cases: Sequence[Case], gpu: str, say: Callable[[str], None]) -> dict[tuple[str, Model], float]:
    """Time each engine on each model. Return this machine's time over the cost model's."""
    from gelhpc.engines.builtin import cache

    if any(case.family.engine == "builtin" for case in cases) and not cache.is_compiled():
        say("Compiling the kernels, which takes half a minute, once on a machine.")
    groups: dict[tuple[str, Model], list[Case]] = defaultdict(list)
    for case in cases:
        groups[case.family.engine, case.model].append(case)
        if case.gel.has_reservoir_ions:
            groups[case.family.engine, reservoir.MODEL].append(case)
    slowness = {}
    for (engine, model), alike in groups.items():
        if point := _trial_point(alike, model):
            say(f"Timing {model.name} on the {engine} engine.")
            try:
                slowness[engine, model] = preparation.slowness(point, gpu)
            except SimulationError as error:
                say(f"warning: the trial failed: {error}")
    return slowness


def schedules(campaign: Campaign) -> dict[str, Any]:
    """Return what each schedule would take on the `cluster` block's cores, and what would suit those better."""
    return _schedules(campaign, [expectation.of_case(case) for case in campaign.cases], lambda point: 1.0)


def _schedules(campaign: Campaign, expected: list[Expected], slowness: Callable[[Point], float]) -> dict[str, Any]:
    simulated = [curve for row in expected for curve in row.simulated]
    if not simulated:
        return {"schedules": {}, "better_schedule": None, "better_layout": None}
    solved = sum(row.solved for row in expected)
    threads = campaign.cluster.threads or 1
    outlooks = {name: wall_time.outlook(simulated, solved, name, slowness, threads) for name in SCHEDULES}
    present = "wide" if any(case.is_wide for case in campaign.cases) else "lean"
    ranks = campaign.cluster.ranks
    listed = {
        name: {
            "in_use": name == present,
            "core_hours": outlook.cpu_seconds / 3600,
            "core_hours_on_threads": outlook.thread_seconds / 3600,
            "ranks": outlook.ranks,
            "least_seconds": outlook.least_seconds,
            "cluster_seconds": outlook.seconds(ranks),
        }
        for name, outlook in outlooks.items()
    }
    useful_threads = max(point.useful_threads() for point in expectation.largest_jobs(expected))
    outlook_on = partial(wall_time.outlook, simulated, solved, present, slowness)
    layout = wall_time.better_layout(campaign.cluster, outlooks[present], outlook_on, useful_threads)
    return {
        "schedules": listed,
        "better_schedule": wall_time.better_schedule(outlooks, present, ranks),
        "better_layout": layout._asdict() if layout else None,
    }


def _liquids(expected: list[Expected]) -> list[dict[str, Any]]:
    """Describe each medium and buffer by its species in mol/L."""
    described = {}
    # A simulation leaves out a liquid's trace species, so a solved case comes last and replaces its entry.
    for row in sorted(expected, key=lambda row: row.solved > 0):
        case, gel = row.case, row.case.gel
        if not (gel.ions or case.medium):
            continue
        name = case.liquid or amounts_text(gel.salts, "M")
        ions = sorted(gel.ions or species_of(replace(gel, charge_fraction=0)), key=lambda ion: -ion[2])
        described[name, gel.ph, gel.temperature] = {
            "liquid": name,
            "source": liquids.medium(case.medium).source if case.medium else None,
            "temperature_K": gel.units.kelvin,
            "ph": gel.ph,
            "ionic_strength_M": gel.salt,
            "species": [{"name": ion, "valence": valence, "concentration_M": molar} for ion, valence, molar in ions],
        }
    return list(described.values())


def _recipes(campaign: Campaign) -> list[dict[str, Any]]:
    """Say what each distinct recipe means to its model."""
    recipes = {}
    for case in campaign.cases:
        if case.monomer or case.crosslinker or case.neutralisation is not None:
            recipe = columns.state(case, _RECIPE_COLUMNS) | {"monomer_mass": case.monomer_mass}
            recipes[tuple(recipe.values())] = recipe
    return list(recipes.values())


def plan(campaign: Campaign, trial: bool, say: Callable[[str], None]) -> dict[str, Any]:
    """Forecast the campaign's cost. With `trial`, short runs tell how fast this machine is."""
    preparation.check_engines(campaign)
    if idle := batch.idle_gpus(campaign):
        say(f"warning: {idle}")
    for note in thread_notes.of_cluster(campaign):
        say(f"warning: {note}")
    expected = [expectation.of_case(case) for case in campaign.cases]
    to_simulate = _small_enough(expected, say)
    _warn_of_collapse(to_simulate, say)
    timed = _trials(to_simulate, campaign.options.gpu, say) if trial else {}

    def slowness(point: Point) -> float:
        return timed.get((point.engine, point.model), 1.0)

    cases = [_planned_case(row, slowness) for row in expected]
    reservoirs = _planned_reservoirs(expected, slowness)
    first_jobs = sum(forecast.first_jobs(curve) for row in expected for curve in row.simulated)
    return {
        "core_hours": (_cpu_seconds(cases) + _cpu_seconds(reservoirs)) / 3600,
        "timed": bool(timed),
        "trajectory_bytes": sum(case["trajectory_bytes"] for case in cases),
        "ranks": first_jobs or len(cases),
        **_schedules(campaign, expected, slowness),
        "cases": cases,
        "recipes": _recipes(campaign),
        "liquids": _liquids(expected),
        "reservoirs": reservoirs,
    }


def _cpu_seconds(planned: list[dict[str, Any]]) -> float:
    return float(sum(entry["cpu_seconds"] for entry in planned))


def _planned_reservoirs(expected: list[Expected], slowness: Callable[[Point], float]) -> list[dict[str, Any]]:
    """List each reservoir once, at the cost that its most demanding case asks for."""
    planned: dict[str, dict[str, Any]] = {}
    for case in (row.case for row in expected if row.simulated and row.case.gel.has_reservoir_ions):
        box = case.reservoir
        name = title(box)
        if name not in planned:
            planned[name] = {"reservoir": name, "cpu_seconds": 0.0, **_size(box)}
        seconds = slowness(box) * forecast.reservoir_seconds(case)
        planned[name]["cpu_seconds"] = max(planned[name]["cpu_seconds"], seconds)
    return list(planned.values())


def _planned_case(row: Expected, slowness: Callable[[Point], float]) -> dict[str, Any]:
    case = row.case
    if row.obstacle:
        nothing = {"extensions": [], "cpu_seconds": 0.0, "trajectory_bytes": 0, **_size(None)}
        return {"case": case.title, **nothing, "status": row.obstacle}
    seconds = slowness(case.family) * (sum(map(forecast.case_seconds, row.simulated)) + frames.expected_seconds(case))
    if row.solved:
        seconds += row.solved * cost.interval_seconds(case.family)
    extensions = ladder.first_extensions(rows.main_curve(case)) if row.simulated else []
    cost_of_row = {"cpu_seconds": seconds, "trajectory_bytes": _trajectory_bytes(case)}
    return {"case": case.title, "extensions": extensions, **cost_of_row, **_size(row.largest_job)}


def _trajectory_bytes(case: Case) -> int:
    """Return what the row's frames take in the workspace, with their surveys, and again in their GSD files."""
    total = 0
    for point, count in frames.expected_runs(case):
        in_files = point.particles()[0] * (frame_files.PARTICLE_BYTES + trajectories.PARTICLE_BYTES)
        total += count * (in_files + survey.size(len(force_field.of(point.gel).species)))
    return total


def _standing(outcome: Outcome) -> dict[str, Any]:
    case, result = outcome.case, outcome.equilibrium
    r_eq_error, bulk_modulus_error = result.relative_errors
    row = columns.state(case, columns.STATE) | {
        "status": result.status,
        "r_eq": result.r_eq.value,
        "r_eq_error": result.r_eq.error,
        "relative_r_eq_error": r_eq_error,
        "relative_bulk_modulus_error": None if case.is_deformed else bulk_modulus_error,
    }
    has_target = "target_error" in case.model.keys and not case.sampling_time
    return {"case": case.title, **complete(row, list(row)), "target_error": case.target_error if has_target else None}


def status(campaign: Campaign) -> dict[str, Any]:
    """Say how far the campaign's jobs and cases have come."""
    holder = lock.holder(campaign.workspace.run_folder)
    running = holder.get("running", ())
    ledger = Ledger(campaign, running=running)
    awaits_fit = campaign.experiment and campaign.experiment.is_pending
    cases = []
    for case in campaign.cases:  # one by one, while its files are still remembered
        ledger.add(case)
        cases.append(_standing(Outcome(case) if awaits_fit else rows.outcome_of(case, ledger.stored)))
    for job_id in ledger.scheduler.jobs.keys() & set(running):
        ledger.scheduler.jobs[job_id].running = True
        ledger.scheduler.jobs[job_id].cores = holder.get("cores", {}).get(job_id, 1)
    tally = ledger.tally()
    failures = [{"job": state.job.id, "point": state.job.title, "cause": state.failure} for state in ledger.failures()]
    return {
        "done": tally.done,
        "running": tally.running,
        "waiting": tally.waiting,
        "failed": tally.failed,
        "core_hours": tally.cpu_seconds / 3600,
        "core_hours_left": tally.cpu_seconds_left / 3600,
        "seconds_left": tally.seconds_left(holder.get("workers", 1)) if holder else None,
        "holder": {key: holder[key] for key in ("host", "pid", "started")} if holder else None,
        "failures": failures,
        "cases": cases,
    }

"""Where scripts and notebooks start. Each command of the command line is a function of the same name here."""

import logging
import math
import numbers
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gelhpc import arguments, models
from gelhpc.campaign import loading, saving
from gelhpc.errors import InputError, SimulationError
from gelhpc.keys import key as reading
from gelhpc.keys import spellings
from gelhpc.keys.declarations import all_keys
from gelhpc.meanfield import solver
from gelhpc.measure import failures, profiles, verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.planning import replay
from gelhpc.results import main_tables
from gelhpc.results.columns import Row
from gelhpc.results.tables import Tables

# Figures, pages and the runner are imported where they are used, so that `solve` starts at once.
if TYPE_CHECKING:
    from matplotlib.figure import Figure

Place = str | Path | None
_log = logging.getLogger("gelhpc")


@dataclass(repr=False)
class Results(Tables):
    """Each table is a list of dictionaries with the columns of the CSV file of the same name."""

    #: Why `run` ended before the campaign did, if it did.
    stopped: str | None = None

    @cached_property
    def figures(self) -> list[str]:
        """The names that `figure` takes."""
        from gelhpc.report import gallery

        return gallery.names(self)

    def figure(self, name: str) -> "Figure":
        from gelhpc.report import gallery

        if name not in self.figures:
            raise InputError(f"figure: these results have no {name!r}; they have {', '.join(self.figures) or 'none'}")
        return next(gallery.draw(self, name)).figure

    def radial_profile(self, row: int) -> profiles.Profile:
        """Returns the densities around the single chain of that row of `equilibria`, nearest to its equilibrium."""
        if not (isinstance(row, numbers.Integral) and -len(self.outcomes) <= row < len(self.outcomes)):
            raise InputError(f"radial_profile: row: there is no row {row!r}; use 0 to {len(self.outcomes) - 1}")
        return super().radial_profile(row)

    def __repr__(self) -> str:
        from gelhpc.report import terminal

        return terminal.main_tables(self)

    def _repr_html_(self) -> str:
        from gelhpc.report import pages

        return f"<style>{pages.render('tables.css')}</style>{pages.main_tables(self)}"


def _mean_field(source: str, keys: dict[str, Any]) -> tuple[Outcome, loading.Campaign]:
    keys = saving.plain(keys)
    reading.refuse_unknown(source, spellings.normal(keys, source), [*(key.name for key in all_keys()), "poisson_ratio"])
    campaign = loading.of_keys(keys, Path(), source)
    case, *others = campaign.cases
    if others:
        raise InputError(f"{source}: takes one value for each key; use a campaign for lists")
    if not case.is_mean_field:
        raise InputError(
            f"{source}: model: {case.model.name} needs `run` with a folder; use {models.mean_field()} here"
        )
    try:
        return verdict.of_solution(case, solver.solve(case.curve)), campaign
    except (ArithmeticError, ValueError) as error:
        raise SimulationError(f"{source}: {case.title}: {failures.explained(error)}") from error


def _tell(campaign: loading.Campaign) -> loading.Campaign:
    for note in campaign.notes:
        _log.warning(note)
    return replace(campaign, path=campaign.path.absolute())  # a notebook may change its folder later


def _loaded(function: str, path: Place) -> loading.Campaign:
    arguments.check_paths(function, path=path)
    return _tell(loading.load(path))


def solve(model: str, chain_length: Any = None, charge_fraction: Any = None, salt: Any = None, **keys: Any) -> Row:
    """One mean-field equilibrium, as a row of ``equilibria.csv``.

    Values are numbers, or text as in campaign.yaml. Further `keys` are all that a mean-field model takes, such as
    ``medium`` in place of `salt`, or ``crosslinker`` in place of `chain_length`.

    >>> round(solve("pb", 64, 0.5, "10 mM")["r_eq"], 2)
    28.87
    """
    given = {"model": model, "chain_length": chain_length, "charge_fraction": charge_fraction, "salt": salt}
    outcome, campaign = _mean_field("solve", given | keys)
    row = main_tables.equilibrium_row(outcome, campaign.options.poisson_ratio)
    notes = (note.removeprefix("solve: ").replace("; ", ", so ") for note in campaign.notes)
    return row | {"warning": "; ".join(filter(None, (row["warning"], *notes)))}


def pressure_curve(
    model: str,
    chain_length: Any = None,
    charge_fraction: Any = None,
    salt: Any = None,
    extensions: Sequence[float] | None = None,
    **keys: Any,
) -> list[Row]:
    """A mean-field P–V curve as rows of ``pressures.csv``: at `extensions`, or else around its crossing.

    See `solve` for the keys.
    """
    given = {"model": model, "chain_length": chain_length, "charge_fraction": charge_fraction, "salt": salt}
    listed = {} if extensions is None else {"extension": saving.plain(extensions)}
    if listed and not isinstance(listed["extension"], list | dict):
        raise InputError(f"pressure_curve: extensions: {extensions!r} is no list; write it like [0.3, 0.5]")
    if listed and keys.get("extension") is not None:
        raise InputError("pressure_curve: extensions: stands in place of `extension`; delete one of them")
    outcome, campaign = _mean_field("pressure_curve", given | keys | listed)
    _tell(campaign)
    return list(main_tables.pressure_rows(outcome))


def run(
    campaign: Mapping[str, Any] | Place = None,
    folder: Place = None,
    workers: int | None = None,
    *,
    walltime: str | float | None = None,
    retry_failed: bool = False,
    figures: bool = True,
    progress: bool = True,
) -> Results:
    """Run or resume a campaign, given as a dictionary of keys or as the path of its file.

    A dictionary is saved in `folder` as campaign.yaml. Without a folder, mean-field models are solved in memory.
    After an interrupt, the same call goes on. Under mpirun, all ranks must call it, and all get the results.

    >>> results = run({"model": "donnan", "chain_length": [40, 80], "charge_fraction": 0.5, "salt": "10 mM"})
    >>> [(row["chain_length"], row["status"]) for row in results.equilibria]
    [(40, 'ok'), (80, 'ok')]
    """
    from gelhpc.report import html
    from gelhpc.report.progress import display
    from gelhpc.runner import fitter, mpi, session

    arguments.check_paths("run", folder=folder)
    deadline = time.time() + session.seconds(walltime, "walltime")
    if workers is not None and not (isinstance(workers, numbers.Integral) and workers > 0):
        raise InputError(f"run: workers: {workers!r} is not a number of processes; use 1 or more")
    if isinstance(campaign, Mapping) and folder is None:
        loaded = _tell(saving.prepare(campaign, None, "run"))
        needs = [f"model: {case.model.name}" for case in loaded.cases if not case.is_mean_field]
        if walltime is not None:
            needs.append("walltime")
        if math.isfinite(loaded.options.max_core_hours):
            needs.append("max_core_hours")
        if needs:
            raise InputError(f'run: {needs[0]} needs a place to store its progress; add folder="my-gel"')
        loaded = fitter.fitted(loaded, display(progress).say)
        return Results(loaded, session.solve_in_memory(loaded, int(workers or 1), display(progress)))

    def direct(pool: Any) -> Results:
        loaded, publish = _tell(saving.prepare(campaign, folder, "run")), partial(html.write, figures=figures)
        ending, tables = session.run(loaded, pool, display(progress), deadline, retry_failed, publish)
        stopped = "has spent its max_core_hours" if ending.out_of_budget else ending.stopped
        if stopped:
            _log.warning("The run %s, so these are the results so far. Run it again to go on.", stopped)
        loaded = tables.campaign if tables else loading.as_stored(loaded)
        return Results(loaded, tables.outcomes if tables else list(replay.outcomes(loaded)), stopped)

    return session.on_workers(mpi.world(wants_local=workers is not None), workers, direct)


def load_results(path: Place = None, estimator: str | None = None) -> Results:
    """Analyse what a campaign has stored so far, and write nothing.

    `path` is the campaign file or its folder; by default the nearest from the current folder up. `estimator`
    (``fit`` or ``paper``) overrides the campaign's.
    """
    return results_of(_loaded("load_results", path), estimator)


def results_of(campaign: loading.Campaign, estimator: str | None = None) -> Results:
    if estimator is not None:
        if estimator not in ("fit", "paper"):
            raise InputError(f"estimator: {estimator!r} is unknown; use fit or paper")
        cases = (replace(one, estimator=estimator) if "estimator" in one.model.keys else one for one in campaign.cases)
        campaign = replace(campaign, cases=tuple(cases))
    return Results(campaign, list(replay.outcomes(campaign)))


def analyze(path: Place = None, estimator: str | None = None, figures: bool = True) -> Results:
    """Like `load_results`, and write the tables, the figures, the report and the jobs' documents."""
    from gelhpc.report import html

    html.write(results := load_results(path, estimator), figures)
    return results


def init(folder: str | Path = ".", template: str = "quickstart") -> Path:
    """Write a commented campaign.yaml, and return its path."""
    arguments.check_paths("init", folder=folder)
    arguments.check_texts("init", template=template)
    return saving.write_template(Path(folder or ".").expanduser(), template, "template")


def plan(campaign: Mapping[str, Any] | Place = None, trial: bool = True) -> dict[str, Any]:
    """What a campaign will cost: ``core_hours``, the ``ranks`` that it can keep busy, ``schedules`` and ``cases``."""
    from gelhpc.runner import overview

    return overview.plan(_tell(saving.prepare(campaign, None, "plan")), trial, _log.warning)


def status(path: Place = None) -> dict[str, Any]:
    """What ``gelhpc status --json`` prints."""
    from gelhpc.runner import overview

    return overview.status(_loaded("status", path))


def submit(campaign: Mapping[str, Any] | Place = None, folder: Place = None, dry_run: bool = False) -> str:
    """Submit a campaign as a batch job. Returns what the scheduler says, or with `dry_run` the script."""
    from gelhpc.report.text import schedule_advice
    from gelhpc.runner import batch, overview, session

    arguments.check_paths("submit", folder=folder)
    if (loaded := _tell(saving.prepare(campaign, folder, "submit"))).in_memory:
        raise InputError('submit: a batch job needs a place to run in; add folder="my-gel"')
    if advice := schedule_advice(overview.schedules(loaded), loaded.cluster.ranks):
        _log.warning(advice)
    if idle := batch.idle_gpus(loaded):
        _log.warning(idle)
    if dry_run:
        return batch.script_of(loaded)
    if loaded.unsaved:
        with session.holding(loaded):
            pass  # holding it saves it
    return batch.submit(loaded)


def export(path: Place = None, job: str | None = None, output: Place = None, format: str = "gsd") -> list[Path]:
    """Write a `job`, or each case's point nearest to equilibrium, as ``gsd`` or ``lammps``. Returns the paths."""
    from gelhpc.report import snapshots

    arguments.check_paths("export", output=output)
    arguments.check_texts("export", job=job or "", format=format)
    return snapshots.export(_loaded("export", path), job, Path(output) if output else None, format)


def dashboard(path: Place = None, port: int = 8888, host: str = "localhost") -> None:
    """Serve the dashboard until interrupted."""
    from gelhpc.report.dashboard import serve

    arguments.check_texts("dashboard", host=host)
    if not (isinstance(port, numbers.Integral) and 0 <= port <= 65535):
        raise InputError(f"dashboard: port: {port!r} is no port; use a whole number from 1024 to 65535")
    serve(_loaded("dashboard", path), host, port)


def doctor() -> None:
    """Print which MPI, PHREEQC, ESPResSo and GPUs this machine has."""
    from gelhpc.runner import diagnosis

    print(diagnosis.of_machine())

"""The evidence is what has really run, as the stored jobs tell it. The report's methods and provenance rest on it."""

import contextlib
import string
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.errors import StorageError
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row
from gelhpc.models import MODELS
from gelhpc.models.point import Point
from gelhpc.models.reservoir import Reservoir
from gelhpc.models.wording import Wording
from gelhpc.physics.parameters import Gel
from gelhpc.report import text
from gelhpc.report.remarks import joined
from gelhpc.results.tables import Tables
from gelhpc.storage.workspace import Workspace

#: The most solved jobs that are opened, and the most simulated ones. They are spread evenly over a larger campaign.
_MOST_JOBS = 2000
#: The most values that a sentence lists.
MOST_VALUES = 8


@dataclass(frozen=True, slots=True)
class Done:
    """This is a case for which something has run."""

    row: Row
    outcome: Outcome
    #: Those of the row's curves that have a solution or samples. A row without parts has at most its own.
    curves: list[Outcome]

    @property
    def case(self) -> Case:
        return self.outcome.case

    @property
    def gel(self) -> Gel:
        return self.outcome.case.gel

    @property
    def is_ok(self) -> bool:
        return bool(self.row["status"] == "ok")

    @property
    def has_reservoir(self) -> bool:
        """Say whether the row rests on a simulated reservoir."""
        return any(curve.reservoir for curve in self.curves)


class Run(NamedTuple):
    """A run is one stored job, with what it has noted of the versions and the settings that it ran with."""

    point: Point
    provenance: dict[str, Any]

    @property
    def tuning(self) -> dict[str, Any]:
        """Return the settings that the engine chose. A mean-field job has none."""
        return dict(self.provenance.get("tuning", {}))


@dataclass(frozen=True)
class Evidence:
    """The evidence of a campaign is its cases for which something has run, and their jobs."""

    cases: list[Done]
    runs: list[Run]

    @cached_property
    def solved(self) -> list[Done]:
        """List the cases that have a mean-field solution."""
        return [done for done in self.cases if any(curve.solution for curve in done.curves)]

    @cached_property
    def simulated(self) -> list[Done]:
        """List the cases that have samples."""
        return [done for done in self.cases if any(curve.points for curve in done.curves)]

    def where(self, holds: Callable[[Case], Any]) -> list[Done]:
        """List the cases of which this is true."""
        return [done for done in self.cases if holds(done.outcome.case)]


def _jobs_of(curve: Outcome) -> list[Job]:
    """List the jobs whose samples a curve has used, with those of its reservoir."""
    if not curve.reservoir:
        return curve.jobs
    return curve.jobs + [job for job in curve.stored_jobs if isinstance(job.point, Reservoir)]


def _runs(workspace: Workspace, curves: Iterable[Outcome], further: Iterable[Job] = ()) -> Iterator[Run]:
    jobs = list(dict.fromkeys([*(job for curve in curves for job in _jobs_of(curve)), *further]))
    step = len(jobs) // _MOST_JOBS + 1
    for job in jobs[::step]:
        with contextlib.suppress(StorageError):  # the report names a damaged job among its warnings
            if stored := workspace.read(job, samples=False):
                yield Run(job.point, stored.provenance)


def gather(results: Tables) -> Evidence:
    """Return the evidence of what has run for these results."""
    cases = []
    for row, outcome in zip(results.equilibria, results.outcomes, strict=True):
        if curves := [curve for curve in outcome.per_curve if curve.solution or curve.points]:
            cases.append(Done(row, outcome, curves))
    # The two kinds are thinned out apart, so that a large solved grid cannot crowd out a few simulations.
    solved = [curve for done in cases for curve in done.curves if curve.solution]
    simulated = [curve for done in cases for curve in done.curves if curve.points]
    workspace = results.campaign.workspace
    framed = [run.job for done in cases for trajectory in done.outcome.trajectories for run in trajectory.all_runs]
    return Evidence(cases, [*_runs(workspace, solved), *_runs(workspace, simulated, framed)])


def values(numbers: Iterable[Any], last: str = "and") -> str:
    """List the distinct values in rising order, with the word `last` before the last one, or give the range of many.

    >>> values([40, 20, None, 40]), values(range(1, 11))
    ('20 and 40', '1 to 10 (10 values)')
    """
    ordered = sorted(set(numbers) - {None})
    written = list(dict.fromkeys(text.plain(value) for value in ordered))
    if len(written) > MOST_VALUES and written[0][-1].isdigit():  # names have no range
        return f"{written[0]} to {written[-1]} ({len(written)} values)"
    return joined(written, last)


def column(cases: Iterable[Done], name: str, last: str = "and") -> str:
    """List the values that these cases have in a column of equilibria.csv."""
    return values((done.row[name] for done in cases), last)


def of_some(some: Sequence[Done], every: Sequence[Done], clause: str) -> str:
    """Make a sentence of this clause, which does not claim it for all cases if it holds only for some."""
    if len(some) < len(every):
        return f"In some cases, {clause}."
    return f"{clause[0].upper()}{clause[1:]}."


def models_say(cases: Iterable[Done], topic: Callable[[Wording], str]) -> Iterator[str]:
    """Yield what the models of these cases say on a topic, each sentence once and in the order of `MODELS`.

    A name in braces is filled with the values in that column, of the cases whose model has that sentence.
    """
    cases_by_sentence: dict[str, list[Done]] = {topic(model.wording): [] for model in MODELS.values()}
    for done in cases:
        cases_by_sentence[topic(done.case.model.wording)].append(done)
    for sentence, its_cases in cases_by_sentence.items():
        if sentence and its_cases:
            names = [name for _, name, _, _ in string.Formatter().parse(sentence) if name]
            yield sentence.format_map({name: column(its_cases, name, "or") for name in names})

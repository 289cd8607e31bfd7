"""What has really run, as the stored jobs tell it. The report's methods and provenance rest on this alone."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gelhpc.cases.jobs import Job
from gelhpc.errors import StorageError
from gelhpc.measure.outcome import Outcome
from gelhpc.models.point import Point
from gelhpc.models.reservoir import Reservoir
from gelhpc.report import text
from gelhpc.report.remarks import joined
from gelhpc.results.columns import Row
from gelhpc.results.tables import Tables

#: Of a larger campaign, so many jobs are opened, evenly spread over it.
_MOST_JOBS = 2000
_MOST_VALUES = 8


class Done(NamedTuple):
    """A case for which something has run."""

    row: Row
    outcome: Outcome

    @property
    def is_ok(self) -> bool:
        return bool(self.row["status"] == "ok")

    @property
    def pieces(self) -> list[Outcome]:
        """List those of its curves that have a solution or samples."""
        return [one for one in self.outcome.parts or [self.outcome] if one.solution or one.points]


class Run(NamedTuple):
    """One stored job."""

    point: Point
    provenance: dict[str, Any]

    @property
    def tuning(self) -> dict[str, Any]:
        return dict(self.provenance.get("tuning", {}))


@dataclass(frozen=True)
class Evidence:
    cases: list[Done]
    runs: list[Run]

    def where(self, holds: Callable[[Any], Any]) -> list[Done]:
        """List the cases of which this is true. It is given each one's `Case`."""
        return [one for one in self.cases if holds(one.outcome.case)]


def _jobs(outcome: Outcome) -> list[Job]:
    boxes = [job for job in outcome.stored_jobs if isinstance(job.point, Reservoir)] if outcome.reservoir else []
    return [*outcome.jobs, *boxes]


def gather(results: Tables) -> Evidence:
    every = (Done(*pair) for pair in zip(results.equilibria, results.outcomes, strict=True))
    cases = [one for one in every if one.pieces]
    jobs = list({job.id: job for one in cases for piece in one.pieces for job in _jobs(piece)}.values())
    solved = [job for job in jobs if job.point.is_mean_field]
    simulated = [job for job in jobs if not job.point.is_mean_field]
    runs = []
    for kind in (solved, simulated):
        for job in kind[:: len(kind) // _MOST_JOBS + 1]:
            with contextlib.suppress(StorageError):  # the report names a damaged job among its warnings
                if stored := results.campaign.workspace.read(job, samples=False):
                    runs.append(Run(job.point, stored.provenance))
    return Evidence(cases, runs)


def values(numbers: Iterable[Any], last: str = "and") -> str:
    """List the distinct values in their order, or give the range of many."""
    written = list(dict.fromkeys(text.plain(value) for value in sorted(set(numbers) - {None})))
    if len(written) > _MOST_VALUES and written[0][-1].isdigit():
        return f"{written[0]} to {written[-1]} ({len(written)} values)"
    return joined(written, last)


def of_some(some: Sequence[Done], every: Sequence[Done], clause: str) -> str:
    """Make a sentence of this clause, which does not claim it for all cases if it holds only for some."""
    return f"In some cases, {clause}." if len(some) < len(every) else f"{clause[0].upper()}{clause[1:]}."


def column(cases: Iterable[Done], name: str, last: str = "and") -> str:
    return values((one.row[name] for one in cases), last)

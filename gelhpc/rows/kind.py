"""This module defines a kind of row, and what it is given to work with.

A row of the results may rest on several *parts*, such as a free gel and two stretched boxes. Each part is an ordinary
`Case`. A kind of row says which parts a row needs, and how their outcomes become the row.
"""

from collections.abc import Generator, Sequence
from typing import Protocol

from gelhpc.cases.case import Case
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Quantity, Table
from gelhpc.measure.stored import Stored
from gelhpc.models.point import Point
from gelhpc.planning.planner import Round

#: The rounds of jobs that a row asks for. Each must be finished before the next is taken.
Rounds = Generator[Round, None, None]


class Parts(Protocol):
    """A kind of row asks this object what is known of the row's parts.

    For the results, that is all that is stored. While the row is planned, it is only what the row has asked for itself.
    """

    def outcome(self, part: Case) -> Outcome:
        """Return the part's outcome, as its own kind of row assembles it."""

    def begun_extensions(self, part: Case) -> list[float]:
        """Return the extensions at which the part's gel has begun to be simulated."""

    def releases_that_began(self, part: Case) -> set[str]:
        """Return the versions of gelhpc that have begun jobs of the part's gel."""

    def last_round(self, kind: "RowKind", case: Case) -> Round | None:
        """Return the round at which this row stands: its first unfinished one, or else its last."""

    def solved_curve(self, case: Case) -> Outcome:
        """Return the outcome of one mean-field curve."""

    def simulated_curve(self, case: Case) -> Outcome:
        """Return the outcome of one simulated curve."""

    @property
    def stored(self) -> Stored:
        """All that the workspace holds, for a kind whose jobs are no curve's."""


class Planning(Parts, Protocol):
    """The means to ask for a row's parts."""

    def run(self, parts: Sequence[Case]) -> Rounds:
        """Run these parts side by side, until all have ended."""

    def run_as(self, kind: "RowKind", part: Case) -> Rounds:
        """Run one part as a row of this kind."""

    def simulate_curve(self, case: Case) -> Rounds:
        """Run one simulated curve, until it has met its targets."""

    def first_curves(self, parts: Sequence[Case]) -> list[Case]:
        """Return the curves that these parts are expected to need."""


class RowKind:
    """A kind of row. A new one needs `applies_to`, `first_parts` and `assemble`, and a place in `KINDS`."""

    #: The columns and tables that rows of this kind add to the results.
    quantities: Sequence[Quantity] = ()
    tables: Sequence[Table] = ()

    def applies_to(self, case: Case) -> bool:
        raise NotImplementedError

    def first_parts(self, case: Case) -> list[Case]:
        """Return the parts that a row is expected to need, before anything has run."""
        raise NotImplementedError

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        """Ask for the row's parts. A kind whose later parts depend on its earlier ones overrides this."""
        yield from parts.run(self.first_parts(case))

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        """Make the row from its parts. This is called at any moment of a run, so parts may be incomplete."""
        raise NotImplementedError

    def main_part(self, case: Case) -> Case | None:
        """Return the part whose first extensions `gelhpc plan` shows, if the row has parts."""
        return next(iter(self.first_parts(case)), None)

    def parts_near(self, case: Case, point: Point) -> list[Case]:
        """Return the parts among which the dashboard looks for the one that has a job at this point."""
        return self.first_parts(case)


def first_kind(case: Case, kinds: Sequence[RowKind]) -> tuple[RowKind, Sequence[RowKind]]:
    """Return the first of these kinds that applies to the case, and the kinds after it, which its parts may be of."""
    for index, kind in enumerate(kinds):
        if kind.applies_to(case):
            return kind, kinds[index + 1 :]
    raise LookupError(f"no kind of row applies to {case.title}")


def first_curves(case: Case, kinds: Sequence[RowKind]) -> list[tuple[RowKind, Case]]:
    """Follow a row's first parts down to single curves. Return each with its kind."""
    kind, later_kinds = first_kind(case, kinds)
    parts = kind.first_parts(case)
    if not parts:
        return [(kind, case)]
    return [curve for part in parts for curve in first_curves(part, later_kinds)]

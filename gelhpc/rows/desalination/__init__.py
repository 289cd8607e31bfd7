"""A gel in a desalination cycle. Its row is that of its swelling, and the cycle adds two tables.

A strong gel in NaCl has an *open* cycle, which is read off its curves in the feed and in the product. Any other has a
*closed* cycle, in which the liquid that the gel gives off is solved for.
"""

from collections.abc import Iterable
from dataclasses import replace

from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.cases.desalination import Desalination
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, Table
from gelhpc.rows.desalination import closed_cycle, open_cycle
from gelhpc.rows.kind import Parts, RowKind


def _cycle_of(outcomes: list[Outcome]) -> Desalination | None:
    """All cases of a campaign have the same cycle."""
    return outcomes[0].case.desalination if outcomes else None


def _compression(outcomes: list[Outcome]) -> Iterable[Row]:
    if (cycle := _cycle_of(outcomes)) is None:
        return []
    return closed_cycle.compression(outcomes, cycle) if cycle.is_closed else open_cycle.compression(outcomes)


def _cycles(outcomes: list[Outcome]) -> Iterable[Row]:
    if (cycle := _cycle_of(outcomes)) is None:
        return []
    return closed_cycle.cycles(outcomes, cycle) if cycle.is_closed else open_cycle.cycles(outcomes, cycle)


class Desalinating(RowKind):
    tables = (Table("compression", _compression), Table("desalination", _cycles))

    def applies_to(self, case: Case) -> bool:
        return case.desalination is not None

    def first_parts(self, case: Case) -> list[Case]:
        """An open cycle needs the curve down to the squeezed gel, at the same volumes in each salt."""
        cycle = case.desalination
        assert cycle
        if cycle.is_closed or not cycle.feed:
            return [case]
        in_feed = case.model.likely_extension(case.gel, ladder.pb_extension(replace(case.gel, salt=cycle.feed)))
        squeezed = round(in_feed / cycle.compression ** (1 / 3), 3)
        return [replace(case, scan_from=max(squeezed, 0.002))]

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        (gel,) = self.first_parts(case)
        return parts.outcome(gel)

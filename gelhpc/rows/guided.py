"""A realisation of a random network that is simulated at one volume, and borrows the shape of its curve from others."""

import math
from dataclasses import replace

from gelhpc import thresholds
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure.borrowing import with_borrowed_crossing
from gelhpc.measure.outcome import Outcome
from gelhpc.rows.kind import Parts, Planning, Rounds, RowKind


class Guided(RowKind):
    """A case to which an ensemble has given a guide. It gets a whole curve only if one volume will not do."""

    def applies_to(self, case: Case) -> bool:
        return case.guide is not None

    def first_parts(self, case: Case) -> list[Case]:
        return [one_volume(case)]

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        yield from parts.run([one_volume(case)])
        outcome = self.assemble(case, parts)
        if not _is_enough(case, outcome):
            yield from parts.run([_whole_curve(case)])

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        """Prefer the realisation's own crossing, wherever its volumes give one."""
        assert case.guide
        outcome = parts.outcome(_whole_curve(case))
        if not outcome.points and not outcome.problems:  # a planned row knows its one volume only as such
            outcome = replace(parts.outcome(one_volume(case)), case=_whole_curve(case))
        return with_borrowed_crossing(outcome, case.guide)


def _whole_curve(case: Case) -> Case:
    return replace(case, guide=None)


def one_volume(case: Case) -> Case:
    """Return the case at the middle one of its first volumes, with the shortest run that the checks allow."""
    extensions = (ladder.middle_extension(case),)
    return replace(case, guide=None, extensions=extensions, first_production=case.shortest_run())


def _is_enough(case: Case, outcome: Outcome) -> bool:
    """Say whether the one volume lies near enough to the crossing, and meets the realisation's own target."""
    if not outcome.step:
        return False
    r_eq_error, _ = outcome.equilibrium.relative_errors
    return abs(outcome.step.length) <= case.longest_step and r_eq_error <= case.target_error


def longest_step(allowed_error: float) -> float:
    """Return how far a realisation may step in ln V, if the mean of all may have this relative error in V.

    Steps that are spread evenly up to this length leave an error of a third of that. It stays under the length at which
    the results refuse a step, since they may rest on more samples than the planner has seen.
    """
    return min(math.sqrt(allowed_error / thresholds.BORROWED_BEND_ERROR), 2 / 3 * thresholds.LONGEST_BORROWED_STEP)

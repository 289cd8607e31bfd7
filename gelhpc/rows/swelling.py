"""The two kinds of row that have no parts: a gel's swelling from one solved curve, or from one simulated curve.

All other kinds rest on these in the end. A load, a film and a closed bath need no more than one curve either.
"""

from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.measure.outcome import Outcome
from gelhpc.models.base import MeanField
from gelhpc.planning.planner import Round
from gelhpc.rows.kind import Parts, Planning, Rounds, RowKind


class SolvedSwelling(RowKind):
    """A mean-field model's row, which is one job. That job also finds a stretch, so this kind comes early.

    An instant model's job has nothing to run, since its curve is solved whenever it is asked for.
    """

    def applies_to(self, case: Case) -> bool:
        return isinstance(case.model, MeanField)

    def first_parts(self, case: Case) -> list[Case]:
        return []

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        if not case.family.is_instant:
            yield Round({Job.at(case.curve): 1})

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        return parts.solved_curve(case)


class SimulatedSwelling(RowKind):
    """A particle model's row from its own P–V curve. This is the last kind, and takes all that is left."""

    def applies_to(self, case: Case) -> bool:
        return True

    def first_parts(self, case: Case) -> list[Case]:
        return []

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        yield from parts.simulate_curve(case)

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        return parts.simulated_curve(case)


SOLVED = SolvedSwelling()
SIMULATED = SimulatedSwelling()

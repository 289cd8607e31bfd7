"""The rows of a campaign: their rounds, their outcomes, and the curves that they are expected to need."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NoReturn

from gelhpc.campaign.campaign import Campaign
from gelhpc.cases.case import Case
from gelhpc.errors import InputError, StorageError
from gelhpc.meanfield import solver
from gelhpc.measure import failures, verdict
from gelhpc.measure.outcome import INCOMPLETE, Outcome
from gelhpc.measure.stored import Stored
from gelhpc.models.point import Point
from gelhpc.planning import inherited
from gelhpc.planning.planner import Planner
from gelhpc.rows import swelling
from gelhpc.rows.kind import Rounds, RowKind, first_curves, first_kind
from gelhpc.rows.parts import PlannedParts, StoredParts
from gelhpc.rows.registry import KINDS

#: These statuses are shown at any moment of a run. Any other may still be mended by the rounds that are to come.
_SETTLED = ("ok", "failed", "incomplete", None)


def kind_of(case: Case) -> RowKind:
    return first_kind(case, KINDS)[0]


def rounds(case: Case, stored: Stored, planner: Callable[[Case], Planner]) -> Rounds:
    """Yield the rounds of a whole row. `planner` makes the planner of each of its simulated curves."""
    kind, later_kinds = first_kind(case, KINDS)
    yield from kind.rounds(inherited.as_begun(case, stored), PlannedParts(later_kinds, stored, planner))


def outcomes(campaign: Campaign, stored: Stored | None = None) -> Iterator[Outcome]:
    """Return the outcome of each of the campaign's cases, by what is stored."""
    if campaign.experiment and campaign.experiment.is_pending:
        return (Outcome(case) for case in campaign.cases)
    stored = stored or Stored(campaign.workspace)
    return (outcome_of(case, stored) for case in campaign.cases)


def outcome_of(case: Case, stored: Stored) -> Outcome:
    """Return one row's outcome. An error in its analysis makes it ``failed``, unless the workspace cannot be read."""
    try:
        return _outcome_so_far(inherited.as_begun(case, stored), stored)
    except (StorageError, InputError):
        raise
    except Exception as error:
        return failures.failed(case, error)


def _outcome_so_far(case: Case, stored: Stored) -> Outcome:
    kind, later_kinds = first_kind(case, KINDS)
    parts = StoredParts(later_kinds, stored)
    outcome = kind.assemble(case, parts)
    result = outcome.equilibrium
    if (result.status in _SETTLED and result.shear_status in _SETTLED) or parts.standing(kind, case).has_ended:
        return outcome
    # While a run would go on, that is the only advice which holds.
    if outcome.is_ok:
        outcome.equilibrium = replace(result, shear_status=INCOMPLETE.status, shear_detail=INCOMPLETE.detail)
    else:
        outcome.equilibrium = INCOMPLETE
    return outcome


class _SolvedParts:
    """The parts of a row that is solved at once, without a workspace."""

    def __init__(self, kinds: Sequence[RowKind]) -> None:
        self._kinds = kinds

    def outcome(self, part: Case) -> Outcome:
        kind, later_kinds = first_kind(part, self._kinds)
        return kind.assemble(part, _SolvedParts(later_kinds))

    def solved_curve(self, case: Case) -> Outcome:
        return verdict.of_solution(case, solver.solve(case.curve))

    def _needs_a_workspace(self, *_: object) -> NoReturn:
        raise InputError('a simulation needs a place to store its progress; add folder="my-gel"')

    simulated_curve = begun_extensions = releases_that_began = last_round = _needs_a_workspace
    stored = property(_needs_a_workspace)


def solve(case: Case) -> Outcome:
    """Solve the row of a mean-field model in memory."""
    return _SolvedParts(KINDS).outcome(case)


def expected_curves(case: Case) -> tuple[list[Case], int]:
    """Return the simulated curves that a row is expected to need, and the number of its solved ones."""
    curves = first_curves(case, KINDS)
    simulated = [curve for kind, curve in curves if kind is swelling.SIMULATED]
    return simulated, len(curves) - len(simulated)


def simulates(case: Case) -> bool:
    """Say whether any of a row's curves is simulated, so that the row needs a workspace."""
    simulated, _ = expected_curves(case)
    return bool(simulated)


def main_curve(case: Case) -> Case:
    """Return the one curve that stands for a row in `gelhpc plan`."""
    kind, later_kinds = first_kind(case, KINDS)
    while (part := kind.main_part(case)) is not None:
        case = part
        kind, later_kinds = first_kind(case, later_kinds)
    return case


def curves_near(case: Case, point: Point) -> list[Case]:
    """Return those curves of a row whose box has the shape of this point's, so that they may have its job."""

    def search(case: Case, kinds: Sequence[RowKind]) -> list[Case]:
        kind, later_kinds = first_kind(case, kinds)
        parts = kind.parts_near(case, point)
        return [curve for part in parts for curve in search(part, later_kinds)] if parts else [case]

    return [curve for curve in search(case, KINDS) if curve.gel.shape == point.gel.shape]


def curve_outcome(curve: Case, stored: Stored) -> Outcome:
    """Return the outcome of one of a row's curves alone, by its samples."""
    return StoredParts([swelling.SOLVED, swelling.SIMULATED], stored).outcome(curve)

"""A realisation of a random network that is simulated at one volume, and borrows the shape of its curve from others."""

import math
from collections.abc import Sequence
from dataclasses import replace

from gelhpc import thresholds
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure import verdict
from gelhpc.measure.borrowing import with_borrowed_crossing
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.stored import completed
from gelhpc.rows.kind import Parts, Planning, Rounds, RowKind


class Guided(RowKind):
    """A case to which an ensemble has given a guide. It gets a whole curve only if one volume will not do."""

    def applies_to(self, case: Case) -> bool:
        return case.guide is not None

    def first_parts(self, case: Case) -> list[Case]:
        return [one_volume(case)]

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        """Run one volume. If that lies far off, run the rung nearest to the crossing, and at last a whole curve."""
        first = one_volume(case)
        yield from parts.run([first])
        outcome = self.assemble(case, parts)
        if outcome.step and abs(outcome.step.length) > case.longest_step:
            case = replace(case, guess=outcome.equilibrium.extension)
            if (second := one_volume(case)) != first:
                yield from parts.run([second])
                outcome = self.assemble(case, parts)
        if not _is_enough(case, outcome):
            yield from parts.run([_whole_curve(case)])

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        """Prefer the realisation's own crossing, wherever it has a whole curve."""
        assert case.guide
        whole = _whole_curve(case)
        outcome = parts.outcome(whole)
        if not outcome.points and not outcome.problems:  # while it is planned, its volumes are parts of their own
            singles = [parts.outcome(replace(whole, extensions=(one,))) for one in parts.begun_extensions(whole)]
            outcome = _as_one_curve(whole, singles) or outcome
        return with_borrowed_crossing(outcome, case.guide)


def _as_one_curve(case: Case, singles: Sequence[Outcome]) -> Outcome | None:
    points = {extension: point for single in singles for extension, point in single.points.items()}
    if not points:
        return None
    reservoirs = [single.reservoir for single in singles if single.reservoir]
    longest = max(reservoirs, key=lambda reservoir: reservoir.sampled_time, default=None)
    return completed(verdict.of_samples(case, points, longest))


def _whole_curve(case: Case) -> Case:
    return replace(case, guide=None)


def one_volume(case: Case) -> Case:
    """Return the case at the middle one of its first volumes, with the shortest run that the checks allow."""
    extensions = (ladder.middle_extension(case),)
    return replace(case, guide=None, extensions=extensions, first_production=case.shortest_run())


def _is_enough(case: Case, outcome: Outcome) -> bool:
    """Say whether a volume lies near enough to the crossing, and meets the realisation's own target."""
    if not outcome.is_ok:
        return False
    r_eq_error, _ = outcome.equilibrium.relative_errors
    is_near = not outcome.step or abs(outcome.step.length) <= case.longest_step
    return is_near and r_eq_error <= case.target_error


def longest_step(allowed_error: float) -> float:
    """Return how far a realisation may step in ln V, if the mean of all may have this relative error in V.

    Steps that are spread evenly up to this length leave an error of a third of that. It stays under the length at which
    the results refuse a step, since they may rest on more samples than the planner has seen.
    """
    return min(math.sqrt(allowed_error / thresholds.BORROWED_BEND_ERROR), thresholds.LONGEST_BORROWED_STEP / 2)

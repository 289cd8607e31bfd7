"""The two sources from which a kind of row gets its parts: the workspace, and the row's own planning.

Both hand each part on to the first later kind that applies to it. So a kind need not know what its parts are: they may
be stretched, or be ensembles.
"""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.errors import DamagedFileError
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.stored import Stored, completed
from gelhpc.planning import inherited
from gelhpc.planning.planner import Planner, Round
from gelhpc.planning.side_by_side import side_by_side
from gelhpc.rows.kind import Rounds, RowKind, first_curves, first_kind


def _identity(part: Case) -> Case:
    """Return the part without its `sampling_time`, since a part that has run for longer is still the same part."""
    return replace(part, sampling_time=None) if part.sampling_time else part


class PlannedParts:
    """The parts of one row while it is planned. They are known only by the samples that the row has asked for.

    Other rows may have added to the same jobs, and what the row asks for next must not depend on that.
    """

    def __init__(self, kinds: Sequence[RowKind], stored: Stored, planner: Callable[[Case], Planner]) -> None:
        self._kinds = kinds
        self.stored = stored
        self._planner = planner
        #: Each part that has ended, with the function that assembles it. Most kinds never ask.
        self._ended: dict[Case, Callable[[], Outcome]] = {}
        self._curve: Outcome | None = None
        self._last_round: Round | None = None

    def run(self, parts: Sequence[Case]) -> Rounds:
        runs = [self.run_as(first_kind(part, self._kinds)[0], part) for part in parts]
        yield from runs[0] if len(runs) == 1 else side_by_side(runs)

    def run_as(self, kind: RowKind, part: Case) -> Rounds:
        _, later_kinds = first_kind(part, self._kinds)
        its_parts = PlannedParts(later_kinds, self.stored, self._planner)
        for step in kind.rounds(part, its_parts):
            its_parts._last_round = step
            yield step
        self._ended[_identity(part)] = cache(partial(kind.assemble, part, its_parts))

    def simulate_curve(self, case: Case) -> Rounds:
        if finished := inherited.finished_curve(case, self.stored):
            self._curve = finished
            yield inherited.round_of(finished, self.stored)
        else:
            self._curve = yield from self._planner(case).rounds()

    def first_curves(self, parts: Sequence[Case]) -> list[Case]:
        return [curve for part in parts for _, curve in first_curves(part, self._kinds)]

    def releases_that_began(self, part: Case) -> set[str]:
        return inherited.releases_that_began(part, self.stored)

    def outcome(self, part: Case) -> Outcome:
        assemble = self._ended.get(_identity(part))
        return assemble() if assemble else Outcome(part)

    def begun_extensions(self, part: Case) -> list[float]:
        outcomes = [assemble() for other, assemble in self._ended.items() if other.family == part.family]
        return list({extension for outcome in outcomes for extension in outcome.points})

    def last_round(self, kind: RowKind, case: Case) -> Round | None:
        return self._last_round

    def solved_curve(self, case: Case) -> Outcome:
        return self.stored.solved_curve(case)

    def simulated_curve(self, case: Case) -> Outcome:
        return completed(self._curve or Outcome(case))


class Standing(NamedTuple):
    """A standing says how far the stored jobs have taken a row's planning."""

    has_ended: bool
    #: The first round that is not finished, or else the last.
    last_round: Round | None


class StoredParts:
    """The parts of one row by all that the workspace holds."""

    def __init__(self, kinds: Sequence[RowKind], stored: Stored) -> None:
        self._kinds = kinds
        self.stored = stored
        self._standings: dict[Case, Standing] = {}

    def outcome(self, part: Case) -> Outcome:
        kind, later_kinds = first_kind(part, self._kinds)
        return kind.assemble(part, StoredParts(later_kinds, self.stored))

    def begun_extensions(self, part: Case) -> list[float]:
        return self.stored.begun_extensions(part)

    def releases_that_began(self, part: Case) -> set[str]:
        return inherited.releases_that_began(part, self.stored)

    def last_round(self, kind: RowKind, case: Case) -> Round | None:
        return self.standing(kind, case).last_round

    def solved_curve(self, case: Case) -> Outcome:
        return self.stored.solved_curve(case)

    def simulated_curve(self, case: Case) -> Outcome:
        return self.stored.simulated_curve(case)

    def standing(self, kind: RowKind, case: Case) -> Standing:
        """Replay the row's rounds on the stored samples, up to the first that is not finished."""
        if case not in self._standings:
            self._standings[case] = self._replay(kind, case)
        return self._standings[case]

    def _replay(self, kind: RowKind, case: Case) -> Standing:
        jobs = self.stored.cache
        planner = partial(Planner, read=jobs.averages, start=jobs.equilibration)
        step = None
        with contextlib.suppress(DamagedFileError):  # the outcome tells of it
            for step in kind.rounds(case, PlannedParts(self._kinds, self.stored, planner)):
                if not all(self._is_finished(job, intervals, step) for job, intervals in step.demands.items()):
                    return Standing(False, step)
            return Standing(True, step)
        return Standing(False, step)

    def _is_finished(self, job: Job, intervals: int, step: Round) -> bool:
        record = self.stored.cache.record(job)
        if record and record.progress.intervals >= intervals:
            return True
        # An ensemble needs the count of its realisations, so its replay goes on past a failed job, as its run did.
        return bool(step.realisations and self.stored.workspace.document(job).get("failure"))
